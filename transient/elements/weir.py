"""A weir, by its formula or its rating."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Annotated, ClassVar

from steady import Curve
from steady.curves import pieces_of
from steady.shared import LinkLaw, rated_flow, weir_flow
from transient.elements.common.charts import Chart
from transient.elements.common.element import Link, Timed
from transient.elements.common.overflow import overflow_law, overflow_part
from transient.elements.common.parts import Part
from transient.elements.common.place import Place, Seen
from transient.quantities import units
from transient.quantities.keys import ZERO, Coefficient, Positive, Size, Tabulated, falls
from transient.quantities.section import Choice, key
from transient.quantities.tables import Table

_Rating = Annotated[
    Table, Tabulated(units.FLOW, least=0, across=units.LENGTH, constant_allowed=False)
]


class Weir(Timed, Link, kind="weir", rank=7):
    """A weir, spillway or breach. It flows either way, and drowns by Villemonte's formula."""

    choices: ClassVar = (Choice.of("length discharge_coefficient side_slope", "rating"),)
    needs: ClassVar = {
        "length": "discharge_coefficient",
        "discharge_coefficient": "length",
        "side_slope": "length",
    }

    crest: Annotated[Table, Tabulated(units.LENGTH)] = key("Its level.")
    length: Size | None = key("Of the crest; 0 for a V-notch.", None)
    discharge_coefficient: Positive | None = key("Cd in Q = ⅔ Cd √(2g) L h^1.5.", None)
    side_slope: Coefficient = key("Of each side, across for 1 up.", 0.0)
    rating: _Rating | None = key("Free flow against head over the crest, from (0, 0).", None)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        rating = self.rating
        if rating and (rating.points[0] != (0, 0) or not rating.varies or falls(rating.values)):
            yield "rating", "must start at [0, 0], head over the crest then flow, and rise"

    @cached_property
    def rating_curve(self) -> Curve | None:
        table = self.rating
        return (
            Curve(table.points, interpolation=table.interpolation, extend=True) if table else None
        )

    def steady_law(self, place: Place) -> LinkLaw:
        coefficient = (self.discharge_coefficient or 0.0) * place.conditions.jet
        discharge = partial(weir_flow, coefficient, (self.length or ZERO).initial, self.side_slope)
        if self.rating_curve:
            discharge = partial(rated_flow, pieces_of(self.rating_curve))
        return overflow_law(self, place, self.crest.initial, discharge)

    def result_warnings(self, name: str, seen: Seen) -> Iterator[str]:
        if self.rating is not None:
            wet = [end for end in (self.start, self.end) if seen.kinds[end] != "outlet"]
            level = max((seen.heads[end][1] for end in wet), default=-math.inf)
            chart = Chart.of(self.rating, "rating", "head over the crest", "m")
            yield from chart.left(self.kind, name, 0.0, level - min(self.crest.values))

    def part(self, place: Place) -> Part:
        return overflow_part(
            place,
            self.crest,
            self.length or ZERO,
            coefficient=(self.discharge_coefficient or 0.0) * place.conditions.jet,
            side_slope=self.side_slope,
            rating=self.rating_curve,
        )
