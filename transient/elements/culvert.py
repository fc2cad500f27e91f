"""A culvert, by the method of HDS-5."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from steady.channels import Barrel
from steady.constants import GRAVITY
from steady.shared import INLETS, Floats, culvert_rating
from transient.elements.common.cross_sections import CrossSection
from transient.elements.common.overflow import Ends, Structure, sides_of, tabled
from transient.quantities.keys import AnyCase, Coefficient, Length, Levels, Positive
from transient.quantities.section import Nested, key

_NAMES = ", ".join(f"`{name}`" for name in dict.fromkeys(INLETS["circle"] | INLETS["box"]))


class Culvert(Structure, kind="culvert", rank=8.3):
    """Barrels under a road. They pass at once what the two levels allow, and store nothing."""

    needs: ClassVar = {"road_length": "road", "road_coefficient": "road"}

    length: Length = key("Of a barrel.")
    section: Annotated[CrossSection, Nested(table=CrossSection)] = key(
        "Of a barrel: a circle, box, arch or horseshoe."
    )
    bed: Levels = key("The level of the invert. Only that at the two ends counts.")
    manning: Coefficient = key("The coefficient n.")
    inlet: Annotated[str, AnyCase] = key(
        f"One of {_NAMES}, as its shape allows.", "square_headwall"
    )
    barrels: Annotated[int, Field(strict=True, ge=1, le=1000)] = key("How many, side by side.", 1)
    entry_loss: Coefficient | None = key("Ke. By default that of its inlet.", None)
    exit_loss: Coefficient = key("The share of the barrel's velocity head that is lost.", 1.0)
    road: Levels | None = key(
        "The level over which water also passes, or one for each station.", None
    )
    road_length: Length | None = key("Across the stream, for a road of one level.", None)
    road_coefficient: Positive = key("C in Q = C L H^1.5, in m^½/s.", 1.6)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if not self.section.crown:
            yield "section", "must be closed: a circle, box, arch or horseshoe"
        elif self.inlet not in INLETS[self.section.shape]:
            known = ", ".join(INLETS[self.section.shape])
            yield "inlet", f"for a {self.section.shape} is one of {known}, not '{self.inlet}'"
        if self.section.manning is not None:
            yield "section", "takes no manning in a culvert: give the culvert's own"
        if self.manning > 1:
            yield "manning", "is over 1: give n, such as 0.012, and not Strickler's 1/n"
        if self.road and (len(self.road.points) == 1) != (self.road_length is not None):
            yield "road", "is one level with a road_length, or rows of [station, level] without"
        elif self.road and max(self.road.values) <= min(self.inverts):
            yield "road", "is below the invert: give its level above the datum"
        if self.road_coefficient > 2.3:
            yield "road_coefficient", "is in m^½/s, about 1.6: multiply one in feet by 0.552"

    @property
    def inverts(self) -> tuple[float, float]:
        return self.bed.curve(1e-12 * self.length), self.bed.curve(self.length)

    @property
    def lowest_level(self) -> float:
        return min(self.inverts)

    def barrel(self, gravity: float = GRAVITY) -> Barrel:
        return Barrel(
            self.section.geometry(),
            self.length,
            (self.inverts[0] - self.inverts[1]) / self.length,
            self.manning,
            self.inlet,
            entry_loss=self.entry_loss,
            exit_loss=self.exit_loss,
            gravity=gravity,
        )

    @property
    def is_tabled(self) -> bool:
        return True

    def overflow(self, gravity: float, ends: Ends = (None, None)) -> dict[str, Any]:
        return tabled(_rating(self, ends, gravity))


@lru_cache(maxsize=64)
def _rating(culvert: Culvert, ends: Ends, gravity: float) -> Floats:
    road = None
    if culvert.road:
        points, level = culvert.road.points, culvert.road.values[0]
        crest = ((0.0, level), (culvert.road_length, level)) if culvert.road_length else points
        road = np.array(crest), culvert.road_coefficient
    barrel, sides = culvert.barrel(gravity), sides_of(ends)
    return culvert_rating(barrel, culvert.barrels, culvert.inverts[0], road, sides)
