"""The cross-sections of a channel."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np

from steady import channels
from steady.shared import Floats, FloodSection, Ineffective, obstructed
from transient.quantities import units
from transient.quantities.keys import (
    AnyCase,
    Coefficient,
    Distance,
    Length,
    Level,
    Name,
    OneOrMore,
    Tabulated,
)
from transient.quantities.section import Nested, Section, key
from transient.quantities.tables import Table

# Each shape's class, and the keys that are its arguments.
_SHAPES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "rectangle": (channels.Rectangle, ("width",)),
    "trapezoid": (channels.Trapezoid, ("width", "side_slope")),
    "triangle": (channels.Triangle, ("side_slope",)),
    "wide": (channels.Wide, ()),
    "circle": (channels.Circle, ("diameter",)),
    "box": (channels.Box, ("width", "height")),
    "arch": (channels.Arch, ("width", "height")),
    "horseshoe": (channels.Horseshoe, ("diameter",)),
    "compound": (channels.Compound, ("width", "side_slope", "depth", "plain_width")),
    "surveyed": (channels.Surveyed, ("points",)),
}
_Shape = Literal[
    "rectangle", "trapezoid", "triangle", "wide", "circle", "box", "arch", "horseshoe", "compound",
    "surveyed",
]  # fmt: skip
_Ground = Annotated[
    Table, Tabulated(units.LENGTH, across=units.LENGTH, constant_allowed=False, ordered=False)
]
_FOR_ALL = ("shape", "chainage", "manning", "station", "contraction", "expansion")
_OF_PLAINS = ("composite", "plain_lengths", "ineffective", "levees")
_FOR_SURVEYS = ("divisions", "banks", "obstructions", *_OF_PLAINS)
# How high (m) an open shape is taken to go, where its outline is needed.
_OUTLINE_HEIGHT = 30.0
_ABOUT = (1 - 1e-12, 1 + 1e-12)


class Obstruction(Section):
    """A building or a fill in a section."""

    from_station: Level = key("Its left side.")
    to_station: Level = key("Its right side.")
    level: Level = key("Of its top.")

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if self.to_station <= self.from_station:
            yield "to_station", "must be more than from_station"


class IneffectiveArea(Obstruction):
    """A part of a section that stores water and carries none."""

    level: Level | None = key("Above which it flows after all. By default it never does.", None)  # type: ignore[assignment]
    permanent: bool = key("Whether the water below that level stays still even then.", False)


class Levee(Section):
    """The ground behind it stays dry until the river rises over it."""

    station: Level = key("Where it stands.")
    level: Level = key("Of its crest.")


def _several(table: type[Section]) -> Nested:
    return Nested(table=table, many=True, may_be_empty=True)


class CrossSection(Section):
    """A channel's `section`, or one of a list of them."""

    shape: Annotated[_Shape, AnyCase] = key("`wide` is 1 m of width with no side friction.")
    chainage: Distance | None = key("Where it stands, if it is one of a list.", None)
    width: Distance | None = key(
        "Of the bed of a rectangle, trapezoid, box, arch or compound section.", None
    )
    side_slope: Coefficient | None = key("Across for 1 up.", None)
    diameter: Length | None = key("Of a circle or a horseshoe.", None)
    height: Length | None = key("Of a box or an arch, from its floor to its crown.", None)
    depth: Length | None = key("Of a compound section's main channel, below its plains.", None)
    plain_width: Length | None = key("Of each of a compound section's two flood plains.", None)
    points: _Ground | None = key("Elevation against station, for a surveyed section.", None)
    divisions: tuple[Level, ...] = key("The stations that cut a surveyed section into panels.", ())
    manning: Annotated[tuple[Coefficient, ...], OneOrMore] | None = key(
        "Its own n, or one for each panel from left to right, in place of the channel's.", None
    )
    station: Name | None = key("A name, under which results give the level here.", None)
    banks: tuple[Level, ...] = key("The two stations that bound the main channel.", ())
    composite: bool = key("Whether the panels between the banks are one, with Horton's n.", False)
    plain_lengths: tuple[Distance, ...] = key(
        "The distances to the next section over the left and the right plain.", ()
    )
    ineffective: Annotated[tuple[IneffectiveArea, ...], _several(IneffectiveArea)] = key(
        "Where water is stored, but does not flow.", ()
    )
    levees: Annotated[tuple[Levee, ...], _several(Levee)] = key("What keeps a plain dry.", ())
    obstructions: Annotated[tuple[Obstruction, ...], _several(Obstruction)] = key(
        "What is built in it.", ()
    )
    contraction: Coefficient | None = key("In place of the channel's, up to the next one.", None)
    expansion: Coefficient | None = key("Likewise.", None)

    @property
    def crown(self) -> float | None:
        """The height of a closed section."""
        return self.diameter or self.height

    @property
    def has_plains(self) -> bool:
        """Whether what it stores and what it carries differ."""
        return any(getattr(self, name) for name in _OF_PLAINS)

    @property
    def ground(self) -> Floats:
        """(station, level) points. Any shape but a survey stands on (0, 0)."""
        if self.points is not None:
            blocks = [(own.from_station, own.to_station, own.level) for own in self.obstructions]
            return obstructed(self.points.points, blocks)
        shape = self.geometry()
        depth = np.unique(np.r_[shape._corners(), self.crown or _OUTLINE_HEIGHT])
        # A level plain, or a lid, has one width just below it and another above.
        trials = np.clip(np.multiply.outer(_ABOUT, depth), 1e-12, depth[-1])
        below, above = shape.surface_width(trials)
        right = np.column_stack([np.column_stack([below, above]).ravel() / 2, depth.repeat(2)])
        right = right[np.r_[True, ~np.isclose(right[1:], right[:-1]).all(1)]]
        return np.vstack([right[::-1] * [-1, 1], right])

    @property
    def panel_edges(self) -> tuple[float, ...]:
        if self.shape != "compound":
            return self.divisions
        bank = float(self.geometry().surface_width(self.depth)) / 2
        return -bank, bank

    @property
    def invert(self) -> float:
        """The level of the ground that stands on the channel's bed."""
        if self.ineffective or self.levees:
            return self.flood_section(False).invert
        if self.obstructions:
            return float(self.ground[:, 1].min())
        return min(self.points.values) if self.points else 0.0

    @property
    def bank_height(self) -> float:
        """Above its invert: the lower end of a survey, or a crown. Otherwise it is infinite."""
        if self.points is None:
            return self.crown or np.inf
        ground = self.ground if self.obstructions else self.points.points
        return float(min(ground[0][1], ground[-1][1]) - self.invert) or np.inf

    @property
    def levee_height(self) -> float:
        """That of its lowest levee, or infinity."""
        return min(own.level for own in self.levees) - self.invert if self.levees else np.inf

    def strays(self) -> list[str]:
        """The keys that put something wholly beside the section."""
        first, last = (self.points.points[end][0] for end in (0, -1)) if self.points else (0, 0)
        spans = {
            "levees": [(own.station, own.station) for own in self.levees],
            "ineffective": [(own.from_station, own.to_station) for own in self.ineffective],
            "obstructions": [(own.from_station, own.to_station) for own in self.obstructions],
        }
        return [name for name, own in spans.items() if any(b < first or a > last for a, b in own)]

    def geometry(self) -> channels.Section:
        if self.points is not None:
            return channels.Surveyed(self.ground, self.divisions)
        shape, arguments = _SHAPES[self.shape]
        return shape(*(getattr(self, name) for name in arguments))

    def flood_section(self, energy_coefficient: bool) -> FloodSection:
        ineffective = [
            Ineffective(
                a.from_station, a.to_station, np.inf if a.level is None else a.level, a.permanent
            )
            for a in self.ineffective
        ]
        levees = [(own.station, own.level) for own in self.levees]
        return FloodSection(
            self.ground,
            self.panel_edges,
            self.banks,
            self.composite,
            ineffective,
            levees,
            energy_coefficient,
        )

    def value_faults(self) -> Iterator[tuple[str, str]]:
        needed = _SHAPES[self.shape][1]
        allowed = {*_FOR_ALL, *needed, *(_FOR_SURVEYS if self.shape == "surveyed" else ())}
        missing = [name for name in needed if getattr(self, name) is None]
        spare = sorted(self.model_fields_set - allowed)
        yield from ((name, f"is missing: a {self.shape} section needs it") for name in missing)
        yield from ((name, f"is not for a {self.shape} section: remove it") for name in spare)
        if self.points is not None and self.points.interpolation != "linear":
            yield "points", "are joined by straight lines: remove interpolation"
        for name in ("banks", "plain_lengths"):
            if len(getattr(self, name)) not in (0, 2):
                yield name, "takes two values: the left and then the right"
        if list(self.banks) != sorted(self.banks):
            yield "banks", "are stations: give the left one first"
        if (self.composite or self.plain_lengths) and not self.banks:
            yield "banks", "is missing: composite and plain_lengths need it"
        if not missing and not spare:
            try:
                channels.Channel(self.geometry(), manning=self.manning or 0.0)
            except ValueError as error:
                yield "", f"cannot be used: {error}"

    def overhang(self) -> float:
        """How far (m) its stations go back, if that is further than the section is high."""
        if self.points is None:
            return 0.0
        stations = [station for station, _ in self.points.points]
        if stations == sorted(stations):
            return 0.0
        back = float((np.maximum.accumulate(stations) - stations).max())
        return back if back > np.ptp(self.points.values) else 0.0
