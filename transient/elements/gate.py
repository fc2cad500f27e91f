"""A sluice gate."""

from __future__ import annotations

from functools import partial

from steady.shared import LinkLaw, gate_flow
from transient.elements.common.element import Link, Timed
from transient.elements.common.overflow import overflow_law, overflow_part
from transient.elements.common.parts import Part
from transient.elements.common.place import Place
from transient.quantities.keys import Length, Level, Positive, Size
from transient.quantities.section import key
from transient.quantities.tables import Table


class Gate(Timed, Link, kind="gate", rank=8):
    """A vertical sluice gate. It flows either way, free or drowned, and as a weir when clear."""

    sill: Level = key("Its level.")
    width: Length = key("Of the opening.")
    opening: Size = key("The height of the lip above the sill.")
    discharge_coefficient: Positive = key("On the area of the opening.", 0.61)

    def steady_law(self, place: Place) -> LinkLaw:
        coefficient = self.discharge_coefficient * place.conditions.jet
        discharge = partial(gate_flow, coefficient, self.width, self.opening.initial)
        return overflow_law(self, place, self.sill, discharge)

    def part(self, place: Place) -> Part:
        coefficient = self.discharge_coefficient * place.conditions.jet
        sill = Table.constant(self.sill)
        return overflow_part(
            place, sill, self.opening, coefficient=coefficient, gate_width=self.width
        )
