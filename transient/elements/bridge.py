"""A bridge over a channel."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np

import steady.shared
from steady.shared import Floats
from transient.elements.common.cross_sections import CrossSection
from transient.elements.common.overflow import Ends, Structure, sides_of, tabled
from transient.elements.common.place import Fault
from transient.quantities import units
from transient.quantities.keys import (
    AnyCase,
    Coefficient,
    Distance,
    Fraction,
    Level,
    Levels,
    Positive,
    Tabulated,
)
from transient.quantities.section import Nested, Section, key
from transient.quantities.tables import Table


class Pier(Section):
    """A pier of a bridge, from the ground to the soffit."""

    station: Level = key("Of its middle.")
    width: Annotated[Table, Tabulated(units.LENGTH, least=0, across=units.LENGTH)] = key(
        "Across the stream, or that at each level."
    )


class Bridge(Structure, kind="bridge", rank=8.6):
    """A bridge between two channels: low flow between its piers, pressure flow and overtopping."""

    soffit: Levels = key("The level of the deck's underside, or one for each station.")
    deck: Levels = key("The level of the road, or one for each station.")
    abutments: tuple[Level, ...] = key(
        "The two stations beyond which an embankment carries the road.", ()
    )
    piers: Annotated[tuple[Pier, ...], Nested(table=Pier, many=True, may_be_empty=True)] = key(
        "Each takes its area from the opening, and adds to its friction.", ()
    )
    pier_coefficient: Positive | None = key(
        "Yarnell's K: 0.9 for round noses, 1.25 for square. His afflux counts if it is more.", None
    )
    section: Annotated[CrossSection, Nested(table=CrossSection)] | None = key(
        "The ground under it. By default that of the channel at `from`.", None
    )
    bed: Level | None = key("Of that ground. By default a survey's own, or the channel's.", None)
    length: Distance | None = key("From one channel to the other; by default `deck_width`.", None)
    deck_width: Distance = key("Along the stream.", 0.0)
    contraction: Coefficient = key("The share of each gain in velocity head that is lost.", 0.3)
    expansion: Coefficient = key("The same of each fall.", 0.5)
    high_flow: Annotated[Literal["pressure", "energy"], AnyCase] = key(
        "Once the deck is reached: as an orifice and a weir, or as one more obstruction.",
        "pressure",
    )
    orifice_coefficient: Fraction = key("With the deck under water on both sides.", 0.8)
    road_coefficient: Positive = key("C in Q = C L H^1.5, in m^½/s.", 1.44)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if self.abutments and (len(self.abutments) != 2 or self.abutments[0] >= self.abutments[1]):
            yield "abutments", "takes two stations: the left and then the right"
        if max(self.deck.values) < max(self.soffit.values):
            yield "deck", "is below the soffit: both are levels above the datum"
        if self.section and self.section.crown:
            yield "section", "is the open ground under it: for a barrel, use a [culvert]"
        if self.road_coefficient > 2.3:
            yield "road_coefficient", "is in m^½/s, about 1.44: multiply one in feet by 0.552"

    @property
    def lowest_level(self) -> float:
        return self.section.invert if self.bed is None and self.section else self.bed or 0.0

    def model(self, gravity: float, ends: Ends) -> steady.shared.Bridge:
        """On the ground that it is given, or else that of a channel beside it."""
        beside = ends[0] or ends[1]
        section = self.section or (beside.section if beside else None)
        if section is None or section.crown:
            raise Fault("section", "is missing: no open channel ends alone at either of its nodes")
        ground, own = section.ground, self.section is not None
        if (bed := self.bed) is None and not (own and section.points):
            if beside is None:
                raise Fault("bed", "is missing: no channel ends alone at either of its nodes")
            bed = beside.bed
        ground[:, 1] += 0.0 if bed is None else bed - section.invert
        manning: Any = section.manning if own else None
        if manning is None:
            manning = (beside.manning.min() if own else beside.manning) if beside else 0.0
        for pier in self.piers:
            if not ground[0, 0] <= pier.station <= ground[-1, 0]:
                span = f"from {ground[0, 0]:g} to {ground[-1, 0]:g} m"
                raise Fault("piers", f"station {pier.station:g} m is off the section, {span}")
        try:
            return steady.shared.Bridge(
                ground=ground,
                divisions=section.panel_edges,
                manning=np.broadcast_to(manning, len(section.panel_edges) + 1),
                soffit=self._soffit(ground[:, 1].min()),
                deck=np.array(self.deck.points),
                piers=[(pier.station, np.array(pier.width.points)) for pier in self.piers],
                length=max(self.length or 0.0, self.deck_width),
                deck_width=self.deck_width,
                contraction=self.contraction,
                expansion=self.expansion,
                pier_coefficient=self.pier_coefficient,
                orifice_coefficient=None
                if self.high_flow == "energy"
                else self.orifice_coefficient,
                road_coefficient=self.road_coefficient,
                energy_coefficient=bool(beside and beside.energy_coefficient),
                gravity=gravity,
            )
        except ValueError as error:
            raise Fault("soffit", f"{error}: check its level, and the abutments") from None

    def _soffit(self, lowest: float) -> Floats:
        points = np.array(self.soffit.points)
        if not self.abutments:
            return points
        left, right = self.abutments
        ends = np.interp(self.abutments, *points.T)
        within = points[(left < points[:, 0]) & (points[:, 0] < right)]
        return np.vstack(
            [(left, lowest), (left, ends[0]), within, (right, ends[1]), (right, lowest)]
        )

    @property
    def is_tabled(self) -> bool:
        return True

    def overflow(self, gravity: float, ends: Ends = (None, None)) -> dict[str, Any]:
        return tabled(_rating(self, ends, gravity))


@lru_cache(maxsize=64)
def _rating(bridge: Bridge, ends: Ends, gravity: float) -> Floats:
    return bridge.model(gravity, ends).rating(sides_of(ends))
