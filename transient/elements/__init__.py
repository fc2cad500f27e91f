"""One module for each kind of element. The names here are for writing a kind of your own.

Importing any of it needs no compiler.
"""

from steady.shared import Passage
from transient.compiled.marks import inner
from transient.compiled.records import CurveField, Record
from transient.compiled.roots import find_root
from transient.doubts import Doubt
from transient.elements.common.element import Device, Link, Timed
from transient.elements.common.parts import Law, LinkState, Part, Reading, look_up
from transient.elements.common.place import Fault, Place
from transient.quantities.keys import (
    Area,
    Coefficient,
    Duration,
    Flow,
    FlowSchedule,
    Length,
    Level,
    Opening,
    Pressure,
    Volume,
)
from transient.quantities.section import key

__all__ = [
    "Area",
    "Coefficient",
    "CurveField",
    "Device",
    "Doubt",
    "Duration",
    "Fault",
    "Flow",
    "FlowSchedule",
    "Law",
    "Length",
    "Level",
    "Link",
    "LinkState",
    "Opening",
    "Part",
    "Passage",
    "Place",
    "Pressure",
    "Reading",
    "Record",
    "Timed",
    "Volume",
    "find_root",
    "inner",
    "key",
    "look_up",
]
