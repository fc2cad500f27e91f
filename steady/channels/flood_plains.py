"""A surveyed section in which not all the water moves alike: what it stores, and what it carries.

The rules are those of the HEC-RAS Hydraulic Reference Manual, chapters 2 and 3.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from steady._laws import Floats, Indices
from steady.channels.sections import Surveyed, split_at
from steady.channels.uniform import Channel

# Water behind a levee, or in an ineffective area, joins the river over this rise (m).
JOINING = 0.15
# So that a section which is all dead water still has a flow area, it moves by this share.
_LEAST_SHARE = 1e-3
# The flow area grows at most this many times as fast as the water's.
_CATCHING_UP = 2.0
_DEPTHS = np.r_[
    0, 0.005, 0.01, 0.02, 0.035, np.arange(0.05, 0.3, 0.025), np.arange(0.3, 2, 0.05),
    np.geomspace(2, 25, 100), np.geomspace(27, 1000, 24),
]  # fmt: skip


class Ineffective(NamedTuple):
    """Between two stations (m), water stands still until it rises past `level`.

    If it is `permanent`, the water below that level never moves.
    """

    from_station: float
    to_station: float
    level: float = math.inf
    permanent: bool = False


class SectionCurves(NamedTuple):
    """Against depth (m): the area that stores, the flow area A/√α and the conveyance.

    The velocity head is Q² / (2g · moving²), and the friction slope Q² / conveyance².
    """

    depth: Floats
    stored: Floats
    moving: Floats
    conveyance: Floats


def plain_curves(channel: Channel) -> SectionCurves:
    """Of a section whose water all moves at one speed. A closed one ends at its crown."""
    crown = channel.section._deepest
    depth = _DEPTHS if math.isinf(crown) else crown * np.sin(np.linspace(0, np.pi / 2, 120)) ** 2
    area, slope = channel.section.area(depth), channel.friction_slope(1.0, depth[1:])
    return SectionCurves(depth, area, area, np.r_[0.0, np.maximum(slope, 1e-200) ** -0.5])


def obstructed(points: ArrayLike, blocks: Sequence[tuple[float, float, float]]) -> Floats:
    """The ground, raised to a level between two stations (m) for each block."""
    ground = np.array(points, float)
    for start, end, level in blocks:
        ground = split_at(split_at(ground, 0, (start, end)), 1, (level,))
        lines = np.stack([ground[:-1], ground[1:]], 1)
        middle = lines[:, :, 0].mean(1)
        inside = (start < middle) & (middle < end)
        lines[inside, :, 1] = np.maximum(lines[inside, :, 1], level)
        # Each side of a block is one upright line, from the ground to its top.
        ground = lines[(lines[:, 0, 0] != lines[:, 1, 0]) | ~np.isin(middle, (start, end))]
        ground = ground.reshape(-1, 2)
        ground = ground[np.r_[True, np.diff(ground, axis=0).any(1)]]
    return ground


@dataclass(frozen=True)
class FloodSection:
    """Stations and levels are in m. `levees` are pairs of a station and the level of a crest.

    `divisions` cut it into panels of conveyance. `banks` bound the main channel, whose panels are
    one if it is `composite`. With an `energy_coefficient`, α = A² Σ (Kᵢ³/Aᵢ²) / K³, summed over the
    two plains and the main channel, or with no banks over the panels.
    """

    ground: Floats
    divisions: Sequence[float] = ()
    banks: Sequence[float] = ()
    composite: bool = False
    ineffective: Sequence[Ineffective] = ()
    levees: Sequence[tuple[float, float]] = ()
    energy_coefficient: bool = False

    def _within(self, stations: Sequence[float]) -> list[float]:
        return sorted({x for x in stations if self.ground[0, 0] < x < self.ground[-1, 0]})

    def _stream(self) -> float:
        """A station that tells a left levee from a right one."""
        if self.banks:
            return float(np.mean(self.banks))
        station, level = self.ground.T
        lowest = np.flatnonzero(level == level.min())
        return float(station[lowest[lowest <= lowest[0] + 1]].mean())

    def _flooding(self, station: Floats) -> Floats:
        """The level at which the river gets to each station, over its levees."""
        level, stream = np.full(np.shape(station), -np.inf), self._stream()
        for at, crest in self.levees:
            behind = station < at if at < stream else station > at
            level[behind] = np.maximum(level[behind], crest)
        return level

    def _stirring(self, station: Floats) -> tuple[Floats, Floats]:
        """The level at which water at each station starts to move, and whether only that above."""
        level, permanent = np.full(np.shape(station), -np.inf), np.zeros(np.shape(station), bool)
        for area in self.ineffective:
            inside = (area.from_station < station) & (station < area.to_station)
            inside &= area.level > level
            level[inside], permanent[inside] = area.level, area.permanent
        return level, permanent

    def _edges(self) -> list[float]:
        areas = (x for area in self.ineffective for x in area[:2])
        return self._within([*self.divisions, *self.banks, *areas, *(x for x, _ in self.levees)])

    @property
    def invert(self) -> float:
        """The lowest ground over which a low flow runs. Depths are above it."""
        station, level = split_at(self.ground, 0, self._edges()).T
        middle, low = (station[:-1] + station[1:]) / 2, np.minimum(level[:-1], level[1:])
        runs = np.maximum(self._flooding(middle), self._stirring(middle)[0]) <= low
        runs &= np.diff(station) > 0
        if self.banks:  # A main channel that is all dead water still fills first.
            runs |= (self.banks[0] < middle) & (middle < self.banks[1]) & (np.diff(station) > 0)
        return float(low[runs].min() if runs.any() else low.min())

    def _with_walls(self) -> Floats:
        """A levee that stands above the ground is a thin wall, which the water wets."""
        ground = split_at(self.ground, 0, [at for at, _ in self.levees])
        for at, crest in self.levees:
            own = np.flatnonzero(ground[:, 0] == at)
            if 0 < at - ground[0, 0] < np.ptp(ground[:, 0]) and ground[own, 1].max() < crest:
                foot = own[ground[own, 1].argmax()]
                ground = np.insert(ground, foot + 1, [[at, crest], ground[foot]], axis=0)
        return ground

    def curves(
        self,
        manning: ArrayLike,
        lengths: tuple[float, float] = (1.0, 1.0),
        exponent: float = 2 / 3,
    ) -> SectionCurves:
        """`manning` is for all panels or for each, and K = A R^exponent / n.

        `lengths` are the distances over the two plains, for 1 along the main channel. They scale
        what each plain stores, and the friction by its share of the flow.
        """
        edges, invert = self._edges(), self.invert
        bounds = np.array([self.ground[0, 0], *edges, self.ground[-1, 0]])
        middle = (bounds[:-1] + bounds[1:]) / 2
        flooding, (stirring, permanent) = self._flooding(middle), self._stirring(middle)
        joining = np.r_[flooding, stirring] - invert
        depth = _depths_about(joining)
        strips = Surveyed(self._with_walls(), edges)
        level = invert + depth[:, None]
        area, perimeter = strips._panels_along(level - strips.invert)
        flooded = np.clip((level - flooding) / JOINING, 0, 1)
        stirred = np.clip((level - stirring) / JOINING, 0, 1)
        under = np.clip(np.where(permanent, stirring, -np.inf), strips.invert, level.max())
        dead = strips._panels_along(under[None] - strips.invert)[0]
        live = flooded * np.where(permanent, np.maximum(area - dead, 0), stirred * area)
        wetted = flooded * stirred * perimeter
        if not live[1].any():
            live, wetted = live + _LEAST_SHARE * area, wetted + _LEAST_SHARE * perimeter
        part = np.searchsorted(self.banks, middle) if self.banks else np.ones(len(middle), int)
        longer = np.array([lengths[0], 1.0, lengths[1]])
        stored = (flooded * area) @ longer[part]
        panel = np.searchsorted(self.divisions, middle)
        roughness = np.broadcast_to(manning, len(self.divisions) + 1)[panel]
        group = 3 * np.where((part == 1) & self.composite, 0, panel) + part
        area, conveyance = panels(live, wetted, roughness, group, exponent)
        part = np.unique(group) % 3
        whole = conveyance.sum(1) + 1e-300
        moving, share = area.sum(1), conveyance / whole[:, None]
        friction_length = np.maximum(share @ longer[part], 1e-6)
        if self.energy_coefficient:
            if self.banks:
                area, share = (each @ np.eye(3)[part] for each in (area, share))
            moving[1:] = moving_area(area[1:], share[1:])
        moving[1:] = _with_one_critical_depth(
            depth[1:], moving[1:], stored[1:], joining if self.energy_coefficient else None
        )
        moving[0] = 0.0
        return SectionCurves(depth, stored - stored[0], moving, whole / np.sqrt(friction_length))


def _depths_about(thresholds: Floats) -> Floats:
    """The usual depths, and those between which water joins the river."""
    joining = np.unique(np.r_[thresholds, thresholds + JOINING])
    joining = joining[(joining > 0.05) & (joining < _DEPTHS[-1])]
    depth = np.unique(np.r_[_DEPTHS, joining])
    return depth[np.diff(depth, prepend=-1.0) > 2e-3]


def panels(
    area: Floats, perimeter: Floats, manning: Floats, group: Indices, exponent: float = 2 / 3
) -> tuple[Floats, Floats]:
    """The area (m²) and the conveyance (m³/s) of each group of strips, with Horton's n."""
    groups, member = np.unique(group, return_inverse=True)
    summed = np.eye(len(groups))[member]
    area, drag = area @ summed, (perimeter * np.maximum(manning, 1e-50) ** (1 / exponent)) @ summed
    return area, area * (area / np.maximum(drag, 1e-200)) ** exponent


def moving_area(area: Floats, share: Floats) -> Floats:
    """A/√α = (Σ sᵢ³/Aᵢ²)^-½ (m²), for a row of panels with these shares of the conveyance."""
    return (share**3 / np.maximum(area, 1e-60) ** 2).sum(1) ** -0.5


def _with_one_critical_depth(
    depth: Floats, area: Floats, stored: Floats, joining: Floats | None
) -> Floats:
    """A flow area for which A³/T never falls as the depth (above 0) grows: 1/A² is then convex.

    Water that has just spread over a plain does not yet move with the stream. Counted as if it did,
    it would make a tranquil flow supercritical. So the area lags, and catches up as the plain
    deepens. α holds most of that lag already, but all but stalls the area at a bank. Where it is
    used, such bumps are first cut off between the depths at which dead water is `joining`.
    """
    # An area that stood still would hold back all its growth after.
    area = np.minimum.accumulate((area / depth**0.5)[::-1])[::-1] * depth**0.5
    heads = area**-2.0
    if joining is not None:
        cuts = np.unique(np.r_[0, np.searchsorted(depth[:-1], joining - 1e-9), len(depth) - 1])
        for first, last in pairwise(cuts):
            heads[first : last + 1] = _hull(depth[first : last + 1], heads[first : last + 1])
    most = (_CATCHING_UP * np.maximum(np.diff(stored), np.diff(heads**-0.5) / 3)).tolist()
    lagged, fall = heads.tolist(), math.inf
    for row, rise in enumerate(np.diff(depth).tolist()):
        least = max(lagged[row] - fall * rise, (lagged[row] ** -0.5 + most[row]) ** -2)
        lagged[row + 1] = max(least, lagged[row + 1])
        fall = (lagged[row] - lagged[row + 1]) / rise
    return np.array(lagged) ** -0.5


def _hull(x: Floats, y: Floats) -> Floats:
    """The highest convex line that is nowhere above these points."""
    kept: list[tuple[float, float]] = []
    for point in zip(x.tolist(), y.tolist(), strict=True):
        while len(kept) > 1:
            (x0, y0), (x1, y1) = kept[-2:]
            if (y1 - y0) * (point[0] - x1) < (point[1] - y1) * (x1 - x0):
                break
            kept.pop()
        kept.append(point)
    return np.interp(x, *np.array(kept).T)
