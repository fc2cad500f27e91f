"""A weir, by its formula or its rating."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any, ClassVar

import numpy as np

from steady import Curve
from steady.shared import Floats, crest_rating, nappe_flow
from transient.elements.common.charts import Chart
from transient.elements.common.element import Timed
from transient.elements.common.overflow import Ends, Structure, sides_of, tabled
from transient.elements.common.place import Seen
from transient.quantities import units
from transient.quantities.keys import ZERO, Coefficient, Positive, Profile, Size, Tabulated, falls
from transient.quantities.section import Choice, key
from transient.quantities.tables import Table

_Rating = Annotated[
    Table, Tabulated(units.FLOW, least=0, across=units.LENGTH, constant_allowed=False)
]


class Weir(Timed, Structure, kind="weir", rank=7):
    """A weir, spillway or breach. It flows either way, and drowns by Villemonte's formula."""

    choices: ClassVar = (
        Choice.of("length side_slope", "rating", "profile"),
        Choice.of("crest", "profile"),
        Choice.of("discharge_coefficient", "rating", required=False),
    )
    needs: ClassVar = {
        "length": "discharge_coefficient",
        "profile": "discharge_coefficient",
        "discharge_coefficient": "length profile",
        "side_slope": "length",
    }

    crest: Annotated[Table, Tabulated(units.LENGTH)] | None = key("Its level.", None)
    length: Size | None = key("Of the crest; 0 for a V-notch.", None)
    discharge_coefficient: Positive | None = key("Cd in Q = ⅔ Cd √(2g) L h^1.5.", None)
    side_slope: Coefficient = key("Of each side, across for 1 up.", 0.0)
    rating: _Rating | None = key("Free flow against head over the crest, from (0, 0).", None)
    profile: Profile | None = key(
        "Level against station, for a broad crest that is not level, in place of `crest`.", None
    )

    def value_faults(self) -> Iterator[tuple[str, str]]:
        rating = self.rating
        if rating and (rating.points[0] != (0, 0) or not rating.varies or falls(rating.values)):
            yield "rating", "must start at [0, 0], head over the crest then flow, and rise"
        if self.profile and self.profile.points[0][0] == self.profile.points[-1][0]:
            yield "profile", "has no length: give rows of [station, level] across the crest"

    @property
    def crest_levels(self) -> list[float]:
        """The levels that its lowest point takes."""
        return self.crest.values if self.crest else [min((self.profile or ZERO).values)]

    @property
    def lowest_level(self) -> float:
        return min(self.crest_levels)

    @property
    def is_tabled(self) -> bool:
        return self.profile is not None

    def overflow(self, gravity: float, ends: Ends = (None, None)) -> dict[str, Any]:
        coefficient = (self.discharge_coefficient or 0.0) * math.sqrt(2 * gravity)
        if self.profile:
            return tabled(_rating(self.profile, nappe_flow(coefficient, 0.0, 1.0), ends, gravity))
        values: dict[str, Any] = {"crest_schedule": self.crest}
        if table := self.rating:
            curve = Curve(table.points, interpolation=table.interpolation, extend=True)
            return values | {"rating": curve}
        values |= {"size_schedule": self.length, "side_slope": self.side_slope}
        return values | {"coefficient": coefficient}

    def result_warnings(self, name: str, seen: Seen) -> Iterator[str]:
        if self.rating is not None:
            wet = [end for end in (self.start, self.end) if seen.kinds[end] != "outlet"]
            level = max((seen.heads[end][1] for end in wet), default=-math.inf)
            chart = Chart.of(self.rating, "rating", "head over the crest", "m")
            yield from chart.left(self.kind, name, 0.0, level - min(self.crest_levels))


@lru_cache(maxsize=64)
def _rating(profile: Table, coefficient: float, ends: Ends, gravity: float) -> Floats:
    return crest_rating(np.array(profile.points), coefficient, sides_of(ends), gravity)
