"""A burst or a leak: an emitter whose size follows a schedule."""

from __future__ import annotations

from typing import ClassVar

from steady.geometry import circle_area
from transient.elements.common import emitter
from transient.elements.common.element import Device, Timed
from transient.elements.common.parts import Part
from transient.elements.common.place import Conditions, Place
from transient.quantities.keys import ONE, Area, Fraction, Length, Opening
from transient.quantities.section import Choice, key
from transient.quantities.tables import Table


class Burst(Timed, Device, kind="burst", rank=7):
    """A hole that discharges to air. One that is open at the start is a leak."""

    choices: ClassVar = (Choice.of("area", "diameter"),)

    area: Area | None = key("Of the hole.", None)
    diameter: Length | None = key("Of a round hole.", None)
    discharge_coefficient: Fraction = key("Cd in Q = Cd A √(2g p).", 0.6)
    opening: Opening = key("The share of the hole that is open.", ONE)

    @property
    def effective_area(self) -> float:
        return self.discharge_coefficient * (self.area or circle_area(self.diameter))

    def steady_leak(self, conditions: Conditions) -> float:
        return self.opening.initial * self.effective_area * conditions.jet

    def part(self, place: Place) -> Part:
        size = self.effective_area * place.conditions.jet
        points = tuple((time, size * share) for time, share in self.opening.points)
        schedule = Table(points, self.opening.interpolation)
        return emitter.build(schedule, 1.0, 0.5, place.elevation, place.head)
