"""The levels at which the channels and the pipes agree on the flow at each junction."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from steady.curves import PIECE_WIDTH
from steady.shared import Floats
from transient.case.channel_checks import node_elevations
from transient.errors import InputError, SolverError
from transient.solvers.channels import state
from transient.solvers.channels.model import Model
from transient.solvers.channels.steady_state import resettler, settle
from transient.solvers.controls.loops import VALUE

_MOST_ITERATIONS, _MOST_CUTS = 60, 12
# As shares of what a wave can carry: a surplus that is round-off, one that may be, and one that
# must do in water that is all but still, whose flow hardly shows in its levels.
_BALANCED, _NEARLY, _ENOUGH = 2e-10, 1e-7, 5e-5
# In metres: the first step at most, one by which a level is running away, and those for slopes.
_FIRST_REACH, _FURTHEST, _NUDGES = 0.5, 1e3, (1e-8, 1e-4)
FILM = 5e-4
"""A level less than this (m) over the bed is held as dry, since a film is slow to settle."""


class HeldChannels:
    """A model whose joins are held at given levels, and its controlled gates at given openings.

    Flows could not be given instead: often only the pipes fix a canal's level.
    """

    def __init__(self, model: Model, junctions: list[str], gates: list[str]) -> None:
        self.beds = np.array([*map(node_elevations(model.case).get, junctions)], float)
        self.model, self.gates = model, gates
        self._rows = model.case.nodes.rows(junctions)
        self._pieces = np.zeros((len(junctions) + len(gates), PIECE_WIDTH))
        self._curves = [(piece.ctypes.data, 1) for piece in self._pieces]
        self._entry_heads = model.waters.ends["entry_heads"].copy()
        for gate, curve in zip(gates, self._curves[len(junctions) :], strict=True):
            model.waters.structures["size_schedule"][model.structure_index[gate]] = curve

    def open_gates(self, openings: Mapping[str, float]) -> None:
        self._pieces[len(self._rows) :, VALUE] = [openings[gate] for gate in self.gates]

    def hold(self, levels: Floats) -> None:
        nodes, is_wet = self.model.waters.nodes, levels > self.beds + FILM
        self._pieces[: len(levels), VALUE] = np.where(is_wet, levels, self.beds - FILM)
        for row, curve in zip(self._rows, self._curves, strict=False):
            nodes["kind"][row], nodes["curve"][row], nodes["piped"][row] = state.RESERVOIR, curve, 0
            self.model.waters.ends["entry_heads"][
                nodes["first_end"][row] : nodes["last_end"][row]
            ] = 0

    def release(self, piped: Floats) -> None:
        """They are junctions again, to which the pipes bring these flows."""
        nodes = self.model.waters.nodes
        nodes["kind"][self._rows], nodes["piped"][self._rows] = state.JUNCTION, piped
        self.model.waters.ends["entry_heads"] = self._entry_heads

    def settle_from_dry(self, levels: Floats) -> list[str]:
        """So that no pool is left which no stream feeds, and no flow in still water."""
        self.hold(levels)
        self.model.waters.cells[state.FLOW] = 0.0
        return settle(self.model)

    @cached_property
    def resettle(self) -> Callable[[], bool]:
        return resettler(self.model)

    @property
    def wave_flow(self) -> float:
        """What the largest wave carries (m³/s). A share of it moves levels by that of a depth."""
        speed, area = self.model.waters.cells[[state.SPEED, state.AREA]][:, self.model.cell]
        # A pressure wave could carry far more, but only under a far greater head.
        crown = self.model.each_cell(self.model.waters.reaches["crown"])
        speed = np.where(crown > 0, np.sqrt(self.model.case.site.gravity * crown), speed)
        return max(float((speed * area).max()), 1e-3)

    def surplus(self, levels: Floats, *, settled: bool) -> Floats:
        """What each is brought by all but the pipes: at once, or when the flow has `settled`."""
        self.hold(levels)
        if settled and not self.resettle():
            self.settle_from_dry(levels)
        self.model.evaluate(0.0)
        nodes = self.model.waters.nodes[self._rows]
        return nodes["outflow"] + nodes["supply"]


_Side = Callable[[Floats], Floats]


def balanced_levels(
    channels: _Side, pipes: _Side, levels: Floats, scale: float
) -> tuple[Floats, int | None]:
    """Newton's method on what the two sides bring to each junction, which falls as its level rises.

    Returns the best levels, and the junction that is furthest out if they fail. `scale` is a flow.
    """
    if not len(levels):
        return levels, None
    flows, reach, moved = np.array([channels(levels), pipes(levels)]), _FIRST_REACH, np.inf
    for _ in range(_MOST_ITERATIONS):
        if _share_left(flows, scale) <= _BALANCED or reach > _FURTHEST:
            break
        surplus, is_near = flows.sum(axis=0), _share_left(flows, scale) <= _NEARLY
        nudges = np.clip(0.01 * moved, *_NUDGES) * np.eye(len(levels))
        # A valve's flow goes as a root: only even differences see that two levels can rise as one.
        of_pipes = [(pipes(levels + own) - pipes(levels - own)) / 2 for own in nudges]
        of_channels = [channels(levels + own) - flows[0] for own in nudges]
        slopes = np.add(of_pipes, of_channels).T / nudges[0, 0]
        # Where no flow feels a level, this much storage sends it the way of its surplus.
        storage = 1e-3 * min(np.abs(surplus).max(), 0.01 * scale) / reach * np.eye(len(levels))
        step = np.linalg.lstsq(storage - slopes, surplus, rcond=None)[0]
        step *= min(reach / max(np.abs(step).max(), 1e-300), 1.0)
        for cuts in range(2 if is_near else _MOST_CUTS):
            trial = levels + step / 2**cuts
            try:
                tried = np.array([channels(trial), pipes(trial)])
            except (InputError, SolverError):
                continue
            # It must gain some of what was foreseen, which on a plateau is nothing.
            left = (surplus, surplus + slopes @ (trial - levels), tried.sum(axis=0))
            before, foreseen, after = map(np.linalg.norm, left)
            if after <= (0.75 + 1e-6) * before + 0.25 * foreseen:
                moved = np.abs(trial - levels).max()
                levels, flows, reach = trial, tried, max(2 * moved, _FIRST_REACH / 2**cuts)
                break
        else:
            break
    return levels, None if _share_left(flows, scale) <= _ENOUGH else int(
        abs(flows.sum(axis=0)).argmax()
    )


def _share_left(flows: Floats, scale: float) -> float:
    return np.abs(flows.sum(axis=0)).max() / max(np.abs(flows).max(), scale)
