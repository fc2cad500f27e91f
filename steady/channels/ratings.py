"""A structure's flow against the water on its two sides, as the table that `tabled_flow` reads.

A culvert's or a bridge's law gives the headwater for a flow, and is costly. So it is worked out
once, over every flow and tailwater, and turned round.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from steady._laws import Floats, Values
from steady._structures import BACKWARD, FLOOR, FORWARD, HEADWATER, TAILWATERS
from steady.curves import PIECE_WIDTH

Headwater = Callable[[Floats, Floats], Floats]
"""The energy level upstream (m), for a column of flows (m³/s) and a row of tailwater levels."""

# Above the floor and the sill, in heights of the opening.
_RISES = np.r_[0, np.geomspace(2e-4, 0.1, 30), np.arange(0.12, 2, 0.02), np.geomspace(2, 80, 90)]
_OVER_A_CREST = np.r_[0, np.geomspace(2e-3, 2, 36)]
# As shares of what the opening passes under a head of its own height.
_FLOWS = np.r_[np.geomspace(1e-7, 0.01, 30)[:-1], np.geomspace(0.01, 30, 130)]
_MODULAR_LIMIT, _HIGHEST = 0.8, 1e4
# A sloping crest is taken as level steps of this height (m) at the most.
_STEP, _MOST_STEPS = 0.02, 400


class Approach(NamedTuple):
    """The channel on one side of a structure: against level (m), its A/√α and conveyance."""

    level: Floats
    moving: Floats
    conveyance: Floats

    def velocity_head(self, flow: Values, level: Values, gravity: float) -> Values:
        area = np.maximum(np.interp(level, self.level, self.moving), 1e-30)
        return (flow / area) ** 2 / (2 * gravity)

    def friction_slope(self, flow: Values, level: Values) -> Values:
        return (flow / np.maximum(np.interp(level, self.level, self.conveyance), 1e-30)) ** 2


class Tranquil:
    """The subcritical flow in an `Approach`, for a column of flows."""

    def __init__(self, reach: Approach, flow: Floats, gravity: float) -> None:
        heads = np.minimum(reach.velocity_head(flow, reach.level, gravity), _HIGHEST)
        energy, rows = reach.level + heads, np.arange(len(flow))[:, None]
        first = energy.argmin(1)[:, None]
        column = np.maximum(np.arange(len(reach.level)), first)
        energy = np.maximum.accumulate(energy[rows, column], 1)
        self.critical_level, self.least_energy = reach.level[first], energy[:, :1]
        # Lifted apart, all the flows' curves are one that rises.
        self._most, self._lifts = energy[:, -1:], 4 * _HIGHEST * rows
        self._curve = (energy + self._lifts).ravel(), reach.level[column].ravel()

    def level(self, energy: Floats) -> Floats:
        """With less than the least energy, it is critical."""
        return np.interp(np.clip(energy, self.least_energy, self._most) + self._lifts, *self._curve)


Sides = tuple[Approach | None, Approach | None]
"""Those at a structure's `from` and `to` ends. None is still water."""


class Grid:
    """The energy levels upstream, by row, and the tailwaters at which a table has its flows."""

    def __init__(self, floor: float, sill: float, height: float, crests: Sequence[float]) -> None:
        """No water passes below the `sill`, and no tailwater below the `floor` is felt."""
        over = np.add.outer(np.array(crests, float), _OVER_A_CREST).ravel()
        levels = np.unique(np.r_[sill + height * _RISES, over[over > sill]])
        levels = levels[np.diff(levels, prepend=-np.inf) > 1e-4 * height]
        self.floor, self.head = floor, levels[:, None]
        self.tail = self.head - (self.head - floor) * np.linspace(0, 1, TAILWATERS) ** 2
        self._tails = np.unique(np.r_[floor + height * _RISES, levels[-1]])

    def flows(self, headwater: Headwater, typical: float) -> Floats:
        """By the inverse of a law. `typical` is the flow (m³/s) that about fills the opening."""
        flows, tails = typical * _FLOWS, self._tails
        needed = np.maximum.accumulate(headwater(flows[:, None], tails))
        needed = np.vstack([np.maximum(tails, self.head[0]), needed])
        squares, place = np.r_[0, flows] ** 2, np.interp(self.tail, tails, np.arange(len(tails)))
        column = np.minimum(place.astype(np.intp), len(tails) - 2)

        def needs(row: Values) -> Floats:
            first = needed[row, column]
            return first + (place - column) * (needed[row, column + 1] - first)

        low, high = np.zeros_like(column), np.full_like(column, len(flows))
        while (high - low > 1).any():
            middle = (low + high) // 2
            passes = needs(middle) < self.head
            low, high = np.where(passes, middle, low), np.where(passes, high, middle)
        below, above = needs(low), needs(low + 1)
        share = np.clip((self.head - below) / np.maximum(above - below, 1e-300), 0, 1)
        return np.sqrt(squares[low] + share * (squares[low + 1] - squares[low]))

    def over(self, crest: Floats, coefficient: float) -> Floats:
        """What passes over a broad crest of these (station, level) points."""
        flow = np.zeros(self.tail.shape)
        for length, level in zip(*level_steps(crest), strict=True):
            rows = slice(int(np.searchsorted(self.head[:, 0], level)), None)
            heads = self.head[rows] - level, self.tail[rows] - level
            flow[rows] += broad_crest_flow(coefficient * length, *heads)
        return flow

    def possible(self, flow: Floats, below: Approach | None, gravity: float) -> Floats:
        """No more than leaves the channel below with all the energy, and more for more head."""
        if below is not None:
            area = np.interp(self.tail, below.level, below.moving)
            lossless = area * np.sqrt(2 * gravity * (self.head - self.tail))
            flow = np.minimum(flow, np.maximum.accumulate(lossless, 1))
        flow[0], flow[:, 0] = 0.0, 0.0
        flow = np.maximum.accumulate(flow, 1)
        # At the same tailwater. In the same column a deck passes less once it is reached.
        for row in range(1, len(flow)):
            lower = np.interp(self.tail[row], self.tail[row - 1, ::-1], flow[row - 1, ::-1])
            flow[row] = np.maximum(flow[row], lower)
        return flow

    def table(self, forward: Values, backward: Values) -> Floats:
        table = np.zeros((*self.tail.shape, PIECE_WIDTH))
        table[..., HEADWATER], table[..., FLOOR] = self.head, self.floor
        table[..., FORWARD], table[..., BACKWARD] = forward, backward
        return table.reshape(-1, PIECE_WIDTH)


def broad_crest_flow(capacity: float, head: Values, tail: Values) -> Values:
    """Q = C L H^1.5 (m³/s) for a `capacity` C L, with the energy and the tailwater over the crest.

    It drowns from a ratio of 0.8, as a paved road does (HDS-5, figure 3.11). From there it falls to
    nothing as an ideal broad crest does from ⅔: by (3√3/2) r √(1 - r).
    """
    drowned = np.clip((tail / np.maximum(head, 1e-300) - _MODULAR_LIMIT) / 0.2, 0, 1)
    return capacity * np.maximum(head, 0) ** 1.5 * (1 + drowned / 2) * np.sqrt(1 - drowned)


def level_steps(crest: Floats) -> tuple[Floats, Floats]:
    """A crest as level pieces: the length (m) that it has at each level."""
    run, low = np.diff(crest[:, 0]), np.minimum(crest[:-1, 1], crest[1:, 1])
    rise = abs(np.diff(crest[:, 1]))
    step = max(_STEP, np.ptp(crest[:, 1]) / _MOST_STEPS)
    counts = np.maximum(np.ceil(rise / step), 1).astype(np.intp)
    line = np.repeat(np.arange(len(run)), counts)
    part = (np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts[
        line
    ]
    level, length = low[line] + part * rise[line], (run / counts)[line]
    alike = np.round((level - level.min()) / step).astype(np.intp)
    total = np.bincount(alike, length).astype(float)
    return total[total > 0], np.bincount(alike, length * level)[total > 0] / total[total > 0]


def crest_rating(
    crest: Floats,
    coefficient: float,
    sides: Sides,
    gravity: float,
) -> Floats:
    """The table of a weir with a surveyed crest. `coefficient` is C in Q = C L H^1.5."""
    lowest = float(level_steps(crest)[1].min())
    grid = Grid(lowest, lowest, float(np.clip(np.ptp(crest[:, 1]), 1, 5)), ())
    flow = grid.over(crest, coefficient)
    return grid.table(*(grid.possible(flow.copy(), below, gravity) for below in sides[::-1]))
