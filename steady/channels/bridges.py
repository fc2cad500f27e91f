"""Bridges: low flow between piers, pressure flow under the deck, and flow over it.

The methods are those of the HEC-RAS Hydraulic Reference Manual, chapter 5.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from steady._design import require
from steady._laws import Floats, Values
from steady.channels.flood_plains import moving_area, panels
from steady.channels.ratings import Approach, Grid, Sides, Tranquil, level_steps
from steady.constants import GRAVITY

_STRIPS, _TRIALS = 200, 4
_LEVELS = np.r_[
    np.linspace(0, 1, 101) ** 1.5, np.linspace(1, 3, 61)[1:], np.geomspace(3.1, 100, 40)
]
# Cd of the deck as a sluice, with only its upstream side under water.
_SLUICE = 0.5
# Pressure flow takes over as the energy rises this far past the soffit, in heights of the opening.
_TAKING_OVER = 0.15
# As the tailwater's share of the head over the road goes between these, the deck is no more a weir.
_DROWNED = (0.8, 0.95)


@dataclass(frozen=True)
class Bridge:
    """`ground`, `soffit` and `deck` are (station, level) points in m, whose ends are held.

    `manning` is against station too, and `divisions` cut the ground into panels of conveyance.
    Each pier is a station and (level, width) points. `length` runs from the channel on one side to
    that on the other, and `deck_width` is the part of it under the deck.
    """

    ground: Floats
    divisions: Sequence[float]
    manning: Floats
    soffit: Floats
    deck: Floats
    piers: Sequence[tuple[float, Floats]]
    length: float
    deck_width: float
    contraction: float
    expansion: float
    pier_coefficient: float | None
    orifice_coefficient: float | None
    """None if high flows too are by energy alone."""
    road_coefficient: float
    energy_coefficient: bool = False
    gravity: float = GRAVITY

    def __post_init__(self) -> None:
        ground, soffit, _ = self._strips[2:]
        require((soffit > ground).any(), "there is no opening: the soffit is all under the ground")

    @cached_property
    def _strips(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Upright strips: their edges and middles, and the ground, soffit and deck at each."""
        first, last = self.ground[[0, -1], 0]
        corners = [*(own[:, 0] for own in (self.ground, self.soffit, self.deck)), self.divisions]
        edges = np.concatenate([np.linspace(first, last, _STRIPS), *corners])
        edges = np.unique(np.clip(edges, first, last))
        middle, outline = (edges[:-1] + edges[1:]) / 2, np.maximum.accumulate(self.ground[:, 0])
        ground = np.interp(middle, outline, self.ground[:, 1])
        deck = np.maximum(np.interp(middle, *self.deck.T), ground)
        soffit = np.clip(np.interp(middle, *self.soffit.T), ground, deck)
        return edges, middle, ground, soffit, deck

    @cached_property
    def _span(self) -> tuple[float, float]:
        """The lowest and the highest level of the opening."""
        ground, soffit, _ = (own[self._strips[3] > self._strips[2]] for own in self._strips[2:])
        return float(ground.min()), float(soffit.max())

    @cached_property
    def _levels(self) -> Floats:
        floor, top = self._span
        return floor + (top - floor) * _LEVELS

    @cached_property
    def _pier_strips(self) -> tuple[Floats, Floats]:
        """At each level, the area that piers take from each strip, and the perimeter they add."""
        edges, middle, ground, soffit, _ = self._strips
        level, taken = self._levels, np.zeros((2, len(self._levels), len(middle)))
        for station, widths in self.piers:
            half = np.interp((level[:-1] + level[1:]) / 2, *widths.T)[:, None] / 2
            covered = np.minimum(station + half, edges[1:]) - np.maximum(station - half, edges[:-1])
            rise = np.diff(np.clip(level[:, None], ground, soffit), axis=0)
            taken[0, 1:] += np.cumsum(np.maximum(covered, 0) * rise, 0)
            sides = np.maximum(covered, 0) / np.maximum(half, 1e-12)
            taken[1, 1:] += np.cumsum(sides * rise, 0)
        return taken[0], taken[1]

    def _inside(self, *, over_the_deck: bool) -> Approach:
        edges, middle, ground, soffit, deck = self._strips
        level, width = self._levels[:, None], np.diff(edges)
        under = np.clip(level, ground, soffit) - ground
        above = np.maximum(level - deck, 0) * over_the_deck
        area = np.maximum(under * width - self._pier_strips[0], 0) + above * width
        # Walls are wherever the water's bottom or top steps from one strip to the next.
        steps = np.diff(np.pad(under + above, ((0, 0), (1, 1))), axis=1)
        walls = np.maximum(steps, 0)[:, :-1] + np.maximum(-steps, 0)[:, 1:]
        floors = width * ((under > 0) * (1.0 + (level >= soffit)) + (above > 0))
        is_wall = walls > 3 * width
        perimeter = (
            np.where(is_wall, floors + walls, np.hypot(floors, walls)) + self._pier_strips[1]
        )
        panel = np.searchsorted(self.divisions, middle)
        area, conveyance = panels(area, perimeter, self.manning[panel], panel)
        moving, whole = area.sum(1), conveyance.sum(1) + 1e-300
        if self.energy_coefficient:
            share = conveyance / whole[:, None]
            wet = moving > 0  # A pier may stand on the lowest ground.
            moving[wet] = moving_area(area[wet], share[wet])
        return Approach(self._levels, moving, whole)

    def _eddies(self, before: Values, after: Values) -> Values:
        """The loss (m) as the velocity head changes from one value to another."""
        return np.maximum(self.contraction * (after - before), self.expansion * (before - after))

    def _step(
        self,
        flow: Floats,
        reach: Approach | None,
        length: float,
        below: tuple[Floats, Floats, Floats],
    ) -> tuple[Floats, Floats, Floats]:
        """From an energy, velocity head and friction slope, to those so far upstream in a reach.

        It is never less than the reach's least energy: that is how an opening chokes.
        """
        energy, head, slope = below
        if reach is None:
            return energy + self._eddies(0.0, head) + length * slope / 4, 0 * head, 0 * slope
        tranquil, own = Tranquil(reach, flow, self.gravity), energy
        for trial in range(_TRIALS):
            level = tranquil.level(own)
            own_head = reach.velocity_head(flow, level, self.gravity)
            own_slope = reach.friction_slope(flow, level)
            # By the mean conveyance.
            friction = (
                4 * length * slope * own_slope / (np.sqrt(slope) + np.sqrt(own_slope) + 1e-60) ** 2
            )
            needed = energy + self._eddies(own_head, head) + friction
            needed = np.maximum(needed, tranquil.least_energy)
            own = (own + 2 * needed) / 3 if trial else needed
        return needed, own_head, own_slope

    def _by_energy(
        self,
        inside: Approach,
        sides: Sides,
        flow: Floats,
        tail: Floats,
    ) -> Floats:
        above, below = sides
        tail = tail + 0 * flow
        state = tail, 0 * tail, 0 * tail
        if below is not None:
            tail = np.maximum(tail, Tranquil(below, flow, self.gravity).critical_level)
            head = below.velocity_head(flow, tail, self.gravity)
            state = tail + head, head, below.friction_slope(flow, tail)
        approach, first = max(self.length - self.deck_width, 0.0) / 2, state
        for reach, length in ((inside, approach), (inside, self.deck_width), (above, approach)):
            state = self._step(flow, reach, length, state)
        if self.pier_coefficient and below is not None:
            level = tail + self._by_yarnell(tail, first[1], below)
            return np.maximum(state[0], level + below.velocity_head(flow, level, self.gravity))
        return state[0]

    def _by_yarnell(self, tail: Floats, head: Floats, below: Approach) -> Floats:
        """The afflux 2K (K + 10ω - 0.6)(α + 15α⁴) V²/2g (Yarnell 1934), for tranquil flow.

        ω is the velocity head over the depth downstream, and α the share that the piers obstruct.
        """
        edges, _, ground, soffit, _ = self._strips
        gross = (np.clip(self._levels[:, None], ground, soffit) - ground) @ np.diff(edges)
        share = np.interp(tail, self._levels, self._pier_strips[0].sum(1) / (gross + 1e-30))
        k, ratio = self.pier_coefficient or 0.0, head / np.maximum(tail - below.level[0], 1e-9)
        return 2 * k * (k + 10 * ratio - 0.6) * (share + 15 * share**4) * head

    def _under_the_deck(
        self,
        opening: Approach,
        sides: Sides,
        flow: Floats,
        tail: Floats,
    ) -> Floats:
        """Low flow, and then the higher of Q = 0.5 A √(2g (H - Z/2)) and C A √(2g (H - tail))."""
        low, (floor, top) = self._by_energy(opening, sides, flow, tail), self._span
        head = opening.velocity_head(flow, opening.level[-1], self.gravity)
        sluice = (floor + top) / 2 + head / _SLUICE**2
        pressed = np.maximum(sluice, tail + head / (self.orifice_coefficient or 1.0) ** 2)
        share = np.clip((low - top) / (_TAKING_OVER * (top - floor)), 0, 1)
        return low + share * np.maximum(pressed - low, 0)

    def rating(self, sides: Sides) -> Floats:
        """Its table, between the channels at its `from` and `to` ends."""
        (floor, top), (edges, _, _, _, deck) = self._span, self._strips
        crest = np.column_stack([np.repeat(edges, 2)[1:-1], np.repeat(deck, 2)])
        lowest = min([floor, *(side.level[0] for side in sides if side is not None)])
        road = float(level_steps(crest)[1].min())
        grid = Grid(lowest, floor, top - floor, [road])
        drowned = (grid.tail - road) / np.maximum(grid.head - road, 1e-9)
        whole, opening = self._inside(over_the_deck=True), self._inside(over_the_deck=False)
        typical = float(opening.moving[-1] * np.sqrt(self.gravity * (top - floor)))
        over = grid.over(crest, self.road_coefficient) if self.orifice_coefficient else None

        def passed(sides: Sides) -> Floats:
            flow = grid.flows(partial(self._by_energy, whole, sides), typical)
            if over is not None:
                under = grid.flows(partial(self._under_the_deck, opening, sides), typical)
                flow += np.interp(drowned, _DROWNED, (1, 0)) * (under + over - flow)
            return grid.possible(flow, sides[1], self.gravity)

        return grid.table(passed(sides), passed(sides[::-1]))
