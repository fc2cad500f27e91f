"""A sluice gate, upright or radial."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, ClassVar

from transient.elements.common.element import Timed
from transient.elements.common.overflow import Ends, Structure
from transient.quantities.keys import Distance, Length, Level, Positive, Size
from transient.quantities.section import key
from transient.quantities.tables import Table


class Gate(Timed, Structure, kind="gate", rank=8):
    """An upright or radial gate. It flows either way, free or drowned, and as a weir when clear."""

    needs: ClassVar = {"radius": "pivot_height", "pivot_height": "radius"}

    sill: Level = key("Its level.")
    width: Length = key("Of the opening.")
    opening: Size = key("The height of the lip above the sill.")
    discharge_coefficient: Positive = key(
        "On the area of the opening. A radial gate's grows from this as its lip leans.", 0.61
    )
    radius: Length | None = key("Of a radial gate, from its pivot to its skin.", None)
    pivot_height: Distance | None = key("Of that pivot, above the sill.", None)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if self.radius and (self.pivot_height or 0.0) > self.radius:
            yield "pivot_height", "is more than the radius, so the gate cannot shut: give a height"

    @property
    def lowest_level(self) -> float:
        return self.sill

    def overflow(self, gravity: float, ends: Ends = (None, None)) -> dict[str, Any]:
        return {
            "crest_schedule": Table.constant(self.sill),
            "size_schedule": self.opening,
            "coefficient": self.discharge_coefficient * math.sqrt(2 * gravity),
            "gate_width": self.width,
            "radius": self.radius or 0.0,
            "pivot_height": self.pivot_height or 0.0,
        }
