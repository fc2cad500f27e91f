"""The shapes of channels. Depths (m) are above the lowest point, as numbers or arrays."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from steady._checks import require_not_negative, require_positive
from steady._design import require
from steady._laws import Floats, Indices, Values

# Ground that rises by less than this (m) is level but for round-off.
_LEVEL = 1e-7


class Section(ABC):
    """A cross-section. `height` is the depth at which it spills or runs full."""

    height = math.inf
    _deepest = math.inf

    @abstractmethod
    def _measures(self, depth: Values) -> tuple[Values, Values, Values, Values]:
        """Area, surface width, wetted perimeter and moment."""

    def _measure(self, depth: Values, which: int) -> Values:
        require_not_negative(depth=depth)
        require(depth <= self._deepest, f"depth is above the crown, at {self._deepest:g} m")
        return (self._measures(depth)[which] + np.zeros(np.shape(depth)))[()]

    def _panels(self, depth: Values) -> tuple[Floats, Floats]:
        """The area and the wetted perimeter of each panel, along a last axis."""
        return np.expand_dims(self.area(depth), -1), np.expand_dims(self.perimeter(depth), -1)

    def _corners(self) -> Floats:
        """Depths, from 0, between which the width is as good as straight."""
        return np.zeros(1)

    def area(self, depth: Values) -> Values:
        """The wetted area A (m²)."""
        return self._measure(depth, 0)

    def surface_width(self, depth: Values) -> Values:
        """T = dA/dy (m)."""
        return self._measure(depth, 1)

    def perimeter(self, depth: Values) -> Values:
        """The wetted perimeter P (m)."""
        return self._measure(depth, 2)

    def moment(self, depth: Values) -> Values:
        """I = ∫ A dy (m³), the area's moment about the surface. The water's thrust is ρ g I."""
        return self._measure(depth, 3)

    def hydraulic_radius(self, depth: Values) -> Values:
        """R = A / P (m)."""
        return self.area(depth) / np.maximum(self.perimeter(depth), 1e-300)


class Trapezoid(Section):
    """A level bed `width` (m) wide, with sides `side_slope` across to 1 up.

    >>> float(Trapezoid(3, 1).area(2))
    10.0
    """

    def __init__(self, width: float, side_slope: float) -> None:
        require_not_negative(width=width, side_slope=side_slope)
        require(width + side_slope > 0, "a section needs a width or a side_slope")
        self.width, self.side_slope = width, side_slope
        self._sides = 2 * math.hypot(1, side_slope)

    def _measures(self, depth: Values) -> tuple[Values, Values, Values, Values]:
        spread = self.side_slope * depth
        return (
            depth * (self.width + spread),
            self.width + 2 * spread,
            self.width + self._sides * depth,
            depth**2 * (self.width / 2 + spread / 3),
        )


class Rectangle(Trapezoid):
    """Upright walls `width` (m) apart."""

    def __init__(self, width: float) -> None:
        super().__init__(width, 0.0)


class Triangle(Trapezoid):
    """A V with sides `side_slope` across to 1 up."""

    def __init__(self, side_slope: float) -> None:
        super().__init__(0.0, side_slope)


class Wide(Rectangle):
    """One metre of a channel so wide that its sides add no friction: R is the depth."""

    def __init__(self) -> None:
        super().__init__(1.0)
        self._sides = 0.0


class Circle(Section):
    """A part-full pipe of this `diameter` (m).

    >>> round(float(Circle(2).area(1)), 4)
    1.5708
    """

    def __init__(self, diameter: float) -> None:
        require_positive(diameter=diameter)
        self.diameter = self.height = self._deepest = diameter

    def _measures(self, depth: Values) -> tuple[Values, Values, Values, Values]:
        radius, angle = self.diameter / 2, 2 * np.arcsin(np.sqrt(depth / self.diameter))
        area = radius**2 * (angle - np.sin(2 * angle) / 2)
        width = 2 * np.sqrt(depth * (self.diameter - depth))
        return area, width, self.diameter * angle, area * (depth - radius) + width**3 / 12

    def _corners(self) -> Floats:
        return self.diameter * np.sin(np.linspace(0, np.pi / 2, 181)) ** 2


class Surveyed(Section):
    """Straight lines through (station, elevation) points (m), continued by upright walls.

    Verticals at the stations in `divisions` cut it into panels, each with its own roughness and
    hydraulic radius. All ground below the surface is wet, even behind a levee. Stations may go
    back under an overhang.

    >>> float(Surveyed([(0, 12), (2, 10), (5, 10), (7, 12)]).area(2))
    10.0
    """

    def __init__(self, points: ArrayLike, divisions: Sequence[float] = ()) -> None:
        table = np.array(points, dtype=float)
        require(table.ndim == 2 and table.shape[1] == 2, "points must be (station, elevation)")
        require(np.isfinite(table), "points must be finite")
        station, elevation = table.T
        require(
            np.diff([station[0], *divisions, station[-1]]) > 0,
            "stations must span a width, with any divisions in order between its ends",
        )
        self.invert = float(elevation.min())
        require(not _crosses_itself(table), "the ground crosses itself: put the points in order")
        station, elevation = split_at(table, 0, divisions).T
        ground = elevation - self.invert
        self.height = float(min(ground[0], ground[-1]))
        self._run, rise = np.diff(station), np.diff(ground)
        self._low, self._rise = np.minimum(ground[:-1], ground[1:]), abs(rise)
        require(self._low[self._run > 0].min() == 0, "the lowest point is in a slot with no width")
        self._ends = ground[[0, -1]]
        # A wall on a division belongs to the panel whose water it touches.
        middle = (station[:-1] + station[1:]) / 2
        sides = [np.searchsorted(divisions, middle, side) for side in ("left", "right")]
        self._membership = np.eye(len(divisions) + 1)[np.where(rise > 0, *sides)]
        if (self._run < 0).any():
            above = self.surface_width(self._corners() + _LEVEL)
            require(above > 0, "an overhang closes the section: put the points in order")

    def _strips(self, depth: Values) -> tuple[Floats, Floats, Floats, Floats]:
        """The four measures of the water over each line, along a last axis."""
        deep = np.maximum(np.expand_dims(depth, -1) - self._low, 0.0)
        shallow = np.maximum(deep - self._rise, 0.0)
        wet = np.where(deep > self._rise, 1.0, deep / np.maximum(self._rise, 1e-300))
        width = wet * self._run
        moment = width * (deep**2 + deep * shallow + shallow**2) / 6
        return width * (deep + shallow) / 2, width, wet * np.hypot(self._run, self._rise), moment

    def _walls(self, depth: Values) -> Floats:
        return np.maximum(np.expand_dims(depth, -1) - self._ends, 0.0)

    def _measures(self, depth: Values) -> tuple[Values, Values, Values, Values]:
        area, width, perimeter, moment = (strips.sum(-1) for strips in self._strips(depth))
        return area, width, perimeter + self._walls(depth).sum(-1), moment

    def _panels(self, depth: Values) -> tuple[Floats, Floats]:
        require_not_negative(depth=depth)
        area, _, perimeter, _ = self._strips(depth)
        walls = self._walls(depth) @ np.eye(self._membership.shape[1])[[0, -1]]
        return area @ self._membership, perimeter @ self._membership + walls

    def _corners(self) -> Floats:
        corners = np.unique(np.concatenate([self._low, self._low + self._rise]))
        return corners[np.diff(corners, prepend=-1.0) > _LEVEL]

    def _bands(self) -> tuple[Floats, Floats]:
        """The corners, and just above each, every panel's width, perimeter and their slopes.

        Each line adds to the slopes between its two ends, so this costs no more than a sort.
        """
        corners, panels = self._corners(), self._membership.shape[1]
        low, high, ends = (
            np.searchsorted(corners, depth, "right") - 1
            for depth in (self._low, self._low + self._rise, self._ends)
        )
        level, panel = low == high, self._membership.argmax(1)
        sloping = ~level / np.maximum(corners[high] - corners[low], _LEVEL)

        def from_up(corner: Indices, amounts: Floats) -> Floats:
            added = np.bincount(panel * len(corners) + corner, amounts, panels * len(corners))
            return added.reshape(panels, -1).cumsum(1)

        bands = np.empty((4, panels, len(corners)))
        for row, size in ((0, self._run), (2, np.hypot(self._run, self._rise))):
            slope = from_up(low, size * sloping) - from_up(high, size * sloping)
            # Below 0 is round-off, but under an overhang.
            slope = np.maximum(slope, 0.0) if size.min() >= 0 else slope
            slope[:, -1] = 0.0
            if row:
                slope[0, ends[0] :] += 1
                slope[-1, ends[1] :] += 1
            bands[row], bands[row + 1] = from_up(low, size * level), slope
            bands[row, :, 1:] += np.cumsum(slope[:, :-1] * np.diff(corners), 1)
        return corners, bands

    def _panels_along(self, depth: Floats) -> tuple[Floats, Floats]:
        """As `_panels`, but quicker, for a column of depths or one for each panel."""
        corners, (width, widening, perimeter, slope) = self._bands()
        span, below = np.diff(corners), np.zeros(width.shape)
        below[:, 1:] = np.cumsum(span * (width[:, :-1] + span / 2 * widening[:, :-1]), 1)
        band = np.maximum(np.searchsorted(corners, depth) - 1, 0)
        own, over = (np.arange(len(width)), band), np.maximum(depth - corners[band], 0.0)
        area = below[own] + over * (width[own] + over / 2 * widening[own])
        return np.maximum(area, 0.0), (perimeter[own] + over * slope[own]) * (area > 0)


def split_at(ground: Floats, axis: int, values: Sequence[float]) -> Floats:
    """With a point wherever the ground crosses one of these stations (axis 0) or levels."""
    for value in values:
        before, after = ground[:-1, axis] - value, ground[1:, axis] - value
        line = np.flatnonzero(before * after < 0)
        if len(line):
            share = before[line] / (before[line] - after[line])
            added = ground[line] + share[:, None] * (ground[line + 1] - ground[line])
            added[:, axis] = value
            ground = np.insert(ground, line + 1, added, axis=0)
    return ground


def _crosses_itself(ground: Floats) -> bool:
    """Whether it does, or has water on the wrong side of a line that goes back."""
    start, way = ground[:-1], np.diff(ground, axis=0)
    for back in np.flatnonzero(way[:, 0] < 0):
        # A roof has a floor under it, and a wall or the bank above: one more floor than roofs.
        station, level = start[back] + way[back] / 2
        share = (station - start[:, 0]) / np.where(way[:, 0] == 0, np.nan, way[:, 0])
        under = (share >= 0) & (share < 1) & (start[:, 1] + share * way[:, 1] < level - _LEVEL)
        if np.sign(way[under, 0]).sum() != 1:
            return True
    return False


class Compound(Surveyed):
    """A trapezoid `depth` (m) deep between two level flood plains, each `plain_width` (m) wide.

    Its panels are the left plain, the main channel and the right plain. Upright walls bound it.

    >>> float(Compound(10, 0, 2, 20).area(3))
    70.0
    """

    def __init__(self, width: float, side_slope: float, depth: float, plain_width: float) -> None:
        require_positive(depth=depth, plain_width=plain_width)
        bank = float(Trapezoid(width, side_slope).surface_width(depth)) / 2
        right = [(width / 2, 0.0), (bank, depth), (bank + plain_width, depth)]
        super().__init__([(-x, y) for x, y in reversed(right)] + right, (-bank, bank))
        self.height = math.inf
