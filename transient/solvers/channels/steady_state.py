"""The steady state of the scheme itself, so that a run with no event does not move.

Marching in time wets the bed and puts jumps near their places. Implicit steps of growing length
(pseudo-transient continuation) then remove what would take too long to die away.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.sparse import csc_matrix, diags
from scipy.sparse.linalg import splu

from steady.shared import Floats, Indices, zones
from transient.errors import SolverError
from transient.solvers.channels import state
from transient.solvers.channels.bursts import march
from transient.solvers.channels.first_levels import flood
from transient.solvers.channels.model import Model
from transient.solvers.channels.recording import Logbook
from transient.solvers.channels.saving import blank_logbook
from transient.solvers.channels.stages import evaluate, imbalance

_ROUNDS, _MOST_CELL_STEPS = 7, 2e8
_MOST_ITERATIONS, _PATIENCE = 200, 25
# Imbalances are shares of the flow that the largest wave in the network could carry.
_SETTLED, _ALMOST_SETTLED = 1e-11, 1e-3
# A steady level must stay within this (m) for this many steps.
_HELD, _TRIAL_STEPS = 1e-4, 400
_SEARCHING = "in the search for the steady state"
_STATE = [state.AREA, state.FLOW]
_STABILITY_TRIALS = 3


class _Problem:
    """The imbalance of every cell, as a function of the areas and flows of all."""

    def __init__(self, model: Model) -> None:
        self.model, self.waters, self.cell = model, model.waters, model.cell
        self.spacing = model.each_cell(self.waters.reaches["spacing"])
        self.rows, self.columns, self.colour = self._pattern()

    def values(self) -> Floats:
        return self.waters.cells[_STATE][:, self.cell].T.copy()

    def imbalance(self, values: Floats) -> Floats:
        cells = self.waters.cells
        cells[state.AREA, self.cell], cells[state.FLOW, self.cell] = values.T
        evaluate(self.waters, 0.0, 0.0, False)
        lateral = self.model.each_cell(self.waters.reaches["lateral"])
        rates = imbalance(self.waters, self.cell, self.spacing, lateral)
        rates[cells[state.DEPTH, self.cell] <= state.DRY, 1] = 0.0
        return rates

    def sizes(self, rates: Floats) -> Floats:
        """Each cell's imbalance, as a share of what the largest wave carries."""
        cells = self.waters.cells
        speed = np.maximum(cells[state.SPEED, self.cell], 1e-3)
        flow = max((speed * cells[state.AREA, self.cell]).max(), 1e-9)
        return (abs(rates) * self.spacing[:, None] / [flow, flow * speed.max()]).max(axis=1)

    def tolerance(self) -> float:
        """What round-off in the levels allows, where the datum is far below."""
        level, depth = self.waters.cells[[state.LEVEL, state.DEPTH]][:, self.cell]
        return max(_SETTLED, 1e-15 * abs(level).max() / max(depth.max(), 1e-3))

    def _pattern(self) -> tuple[Indices, Indices, Indices]:
        """Which cells move which, and groups of cells that can be nudged together."""
        waters, cell, size = self.waters, self.cell, len(self.cell)
        rows, columns = (
            np.repeat(np.arange(size), 5),
            (np.arange(size)[:, None] + range(-2, 3)).ravel(),
        )
        near = cell[np.clip(columns, 0, size - 1)] - cell[rows] == columns - rows
        pairs = [(rows[near], columns[near])]
        cluster = zones(len(waters.nodes), waters.barriers["start"], waters.barriers["end"])
        cluster = np.repeat(cluster, waters.nodes["last_end"] - waters.nodes["first_end"])
        for label in np.unique(cluster):
            ends = waters.ends[cluster == label]
            members = np.searchsorted(cell, ends["cell"])
            felt = members - np.arange(3)[:, None] * ends["outward"]
            pairs.append(tuple(grid.ravel() for grid in np.meshgrid(members, felt.ravel())))
        rows, columns = np.concatenate(pairs, axis=1)
        moves = csc_matrix((np.ones(len(rows)), (rows, columns)), shape=(size, size))
        colour = [-1] * size
        for index, rivals in enumerate((moves.T @ moves).tolil().rows):
            taken = {colour[rival] for rival in rivals}
            colour[index] = next(free for free in count() if free not in taken)
        rows, columns = moves.nonzero()
        return rows, columns, np.array(colour)

    def jacobian(self, values: Floats, rates: Floats) -> csc_matrix:
        """By differences."""
        width, speed = self.waters.cells[[state.WIDTH, state.SPEED]][:, self.cell]
        area = 1e-7 * values[:, 0] + 1e-12 * np.maximum(width, 1e-3)
        nudges = np.stack([area, area * np.maximum(speed, 1e-3)], axis=1)
        blocks = np.zeros((len(self.rows), 2, 2))
        for colour in range(self.colour.max() + 1):
            entries = self.colour[self.columns] == colour
            for which in range(2):
                nudged = values.copy()
                nudged[:, which] += nudges[:, which] * (self.colour == colour)
                change = (self.imbalance(nudged) - rates)[self.rows[entries]]
                blocks[entries, :, which] = change / nudges[self.columns[entries], which, None]
        rows = np.repeat(2 * self.rows, 4) + np.tile([0, 0, 1, 1], len(self.rows))
        columns = np.repeat(2 * self.columns, 4) + np.tile([0, 1, 0, 1], len(self.rows))
        return csc_matrix((blocks.ravel(), (rows, columns)), shape=(values.size, values.size))


@np.errstate(over="ignore", invalid="ignore")  # A wild step is caught by its size.
def _continue(problem: _Problem) -> bool:
    """Take implicit steps until settled. If they stall, leave the best state that they found."""
    best = values = problem.values()
    rates = problem.imbalance(values)
    shortest = 1 / max(problem.waters.clock["rate"][0], 1e-9)
    step, waited = 4 * shortest, 0
    least = last = float(np.linalg.norm(problem.sizes(rates)))
    for _ in range(_MOST_ITERATIONS):
        if problem.sizes(rates).max() <= problem.tolerance():
            return True
        matrix = diags(np.full(values.size, 1 / step)) - problem.jacobian(values, rates)
        try:
            change = splu(matrix.tocsc()).solve(rates.ravel()).reshape(-1, 2)
        except RuntimeError:  # The matrix is singular.
            break
        area = values[:, :1]
        allowed = np.where(change[:, :1] < 0, 0.7 * area, area + 0.05 * area.max())
        values = values + change * np.minimum(allowed / (abs(change[:, :1]) + 1e-300), 1)
        rates = problem.imbalance(values)
        values = problem.values()
        size = float(np.linalg.norm(problem.sizes(rates)))
        waited += 1
        if size < least:
            best, waited, least = values, 0 if size < 0.9 * least else waited, size
        if waited > _PATIENCE or not np.isfinite(size):
            break
        step = np.clip(step * (2 if size < 1.2 * last else 0.25), shortest, 1e9 * shortest)
        last = size
    problem.imbalance(best)
    return False


def _place_of_most(model: Model, sizes: Floats) -> str:
    worst = int(sizes.argmax())
    reach = model.reaches[model.each_cell(list(model.reaches))[worst]]
    return f"channel {reach.name} near {reach.chainage[model.cell[worst] - reach.first]:.6g} m"


def _disturb(problem: _Problem, logbook: Logbook) -> Floats:
    """Nudge a steady state and march on. Returns how far each level has then moved."""
    model, settled = problem.model, problem.values()
    depth = model.waters.cells[state.DEPTH, model.cell]
    problem.imbalance(settled * (1 + 1e-7 * np.sin(np.arange(len(settled)) ** 2))[:, None])
    march(model, logbook, _TRIAL_STEPS, _SEARCHING)
    return abs(model.waters.cells[state.DEPTH, model.cell] - depth)


def _stabilise(problem: _Problem, logbook: Logbook) -> Iterator[str]:
    """Newton's method finds steady states that the least disturbance would destroy, too.

    A jump can often rest in several ways within its cell, so the search goes on from where the
    disturbance leads. The steadiest state is kept, with a warning if it does not hold.
    """
    found = [(problem.values(), _disturb(problem, logbook))]
    while len(found) < _STABILITY_TRIALS and found[-1][1].max() > _HELD and _continue(problem):
        found.append((problem.values(), _disturb(problem, logbook)))
    settled, moved = min(found, key=lambda trial: trial[1].max())
    problem.imbalance(settled)
    if moved.max() > _HELD:
        yield (
            f"The steady flow is unstable in {_place_of_most(problem.model, moved)}: with no event "
            f"its level moves by {moved.max():.1g} m or more. Jumps, and fast flow just over a "
            "flood plain, can do this. See whether more cells change it."
        )


def settle(model: Model) -> list[str]:
    """Bring a held model to its steady state, and return warnings."""
    evaluate(model.waters, 0.0, 0.0, False)
    closed, problem = flood(model), _Problem(model)
    warnings = [
        f"Channel {name} starts dry, being shut off from every level: give it an `initial` if not."
        for name in closed
        if model.reaches[name].table.initial is None
    ]
    if problem.sizes(problem.imbalance(problem.values())).max() <= problem.tolerance():
        return warnings
    steps, logbook = max(2 * len(model.cell), 200), blank_logbook()
    for _ in range(_ROUNDS):
        march(model, logbook, steps, _SEARCHING)
        if _continue(problem):
            return [*warnings, *_stabilise(problem, logbook)]
        steps *= 2
        if steps * len(model.cell) > _MOST_CELL_STEPS:
            break
    rates = problem.imbalance(problem.values())
    place = _place_of_most(model, problem.sizes(rates))
    stored = abs(rates[:, 0]) @ problem.spacing
    share = stored / max(abs(model.waters.cells[state.FLUX, model.cell]).max(), 1e-300)
    if share > _ALMOST_SETTLED:
        raise SolverError(
            f"no steady state was found: the flow keeps changing in {place}. Give that channel "
            "more cells, or give every channel an `initial`"
        )
    return [*warnings, f"The steady flow still wavers by {share:.1e} of itself, most in {place}."]
