"""The steady state of the scheme itself, so that a run with no event does not move.

Marching in time wets the bed and puts jumps near their places. Implicit steps of growing length
(pseudo-transient continuation) then remove what would take too long to die away.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from steady.shared import Floats
from transient.doubts import Doubt
from transient.errors import SolverError
from transient.solvers.channels import state
from transient.solvers.channels.bursts import march
from transient.solvers.channels.conduit_doubts import forget_air, suction_at_the_start
from transient.solvers.channels.equations import Equations
from transient.solvers.channels.first_levels import flood
from transient.solvers.channels.model import Model
from transient.solvers.channels.priming import prime
from transient.solvers.channels.recording import Logbook
from transient.solvers.channels.saving import blank_logbook
from transient.solvers.channels.slots import narrowing

_ROUNDS, _LATER_ROUNDS, _MOST_CELL_STEPS = 7, 4, 2e8
_MOST_ITERATIONS, _PATIENCE = 200, 25
# Imbalances are shares of the flow that the largest wave in the network could carry.
_SETTLED, _ALMOST_SETTLED = 1e-11, 1e-3
# Where a surface meets a crown Newton's method can stall, at this harmless share of the flow.
_NEARLY_SETTLED = 1e-5
# Cells that trade less than this share of the flow are watched, to see whether they keep any.
_RESTLESS, _WATCHED_ROUNDS = 0.1, 20
# A steady level must stay within this (m) for this many steps.
_HELD, _TRIAL_STEPS = 1e-4, 400
_SEARCHING = "in the search for the steady state"
_STABILITY_TRIALS = 3
# The first step that fills pools, in explicit steps, and how often it is doubled.
_POOL_STEP, _POOL_ROUNDS = 1e4, 12
# An implicit step costs about this many explicit ones, and above this many cells they go first.
_ITERATION_COST, _MANY_CELLS = 20, 1000


class _Problem(Equations):
    """The imbalance of every cell, as a function of the areas and flows of all."""

    def sizes(self, rates: Floats) -> Floats:
        """Each cell's imbalance, as a share of what the largest wave carries."""
        cells = self.waters.cells
        speed = np.maximum(cells[state.SPEED, self.cell], 1e-3)
        flow = max((speed * cells[state.AREA, self.cell]).max(), 1e-9)
        return (abs(rates) * self.spacing[:, None] / [flow, flow * speed.max()]).max(axis=1)

    def moved(self, values: Floats, change: Floats, depth: Floats, width: Floats) -> Floats:
        """A step past a crown is taken in depth, since a little too much area is a great head."""
        moved, cells = values + change, self.waters.cells
        past = (self.crown > 0) & (moved[:, 0] > cells[state.FULL_AREA, self.cell])
        if (past := past & (cells[state.SEALED, self.cell] == 0)).any():
            self.model.set_depths(self.cell[past], (depth + change[:, 0] / width)[past])
            moved[past, 0] = cells[state.AREA, self.cell[past]]
        return moved

    def is_wild(self) -> bool:
        """Beside waves far faster than a closed conduit's own, any imbalance would seem small."""
        fastest = max(reach.table.wave_speed or 0.0 for reach in self.model.reaches.values())
        return 0 < 2 * fastest < self.waters.cells[state.SPEED, self.cell].max()

    def tolerance(self, wanted: float = _SETTLED) -> float:
        """What round-off in the levels allows, where the datum is far below."""
        level, depth = self.waters.cells[[state.LEVEL, state.DEPTH]][:, self.cell]
        return max(wanted, 1e-15 * abs(level).max() / max(depth.max(), 1e-3))


@np.errstate(over="ignore", invalid="ignore")  # A wild step is caught by its size.
def _continue(problem: _Problem, *, filling: bool = False, wanted: float = _SETTLED) -> bool:
    """Take implicit steps until settled. If they stall, leave the best state that they found.

    While a long reach is `filling` its imbalance only travels, so long steps are then no stall.
    """
    best = values = problem.values()
    rates, seals = problem.rates(values), problem.waters.cells[state.SEALED]
    best_seals = seals.copy()
    shortest = 1 / max(problem.waters.clock["rate"][0], 1e-9)
    # From the step of a pressure wave, it takes longer to grow to that of a surface wave.
    step, waited, patience = 4 * shortest, 0, _PATIENCE * (2 if problem.crown.any() else 1)
    least = last = float(np.linalg.norm(problem.sizes(rates)))
    for _ in range(_MOST_ITERATIONS + filling * 2 * problem.count // _ITERATION_COST):
        if problem.sizes(rates).max() <= problem.tolerance(wanted):
            return True
        surface = problem.waters.cells[[state.DEPTH, state.WIDTH]][:, problem.cell]
        solve = problem.solver(problem.jacobian(values, rates), step)
        if solve is None:
            break
        change = solve(step * rates)
        area = values[:, :1]
        allowed = np.where(change[:, :1] < 0, 0.7 * area, area + 0.05 * area.max())
        change *= np.minimum(allowed / (abs(change[:, :1]) + 1e-300), 1)
        values = problem.moved(values, change, *surface)
        rates = problem.rates(values)
        values = problem.values()
        size = float(np.linalg.norm(problem.sizes(rates)))
        if problem.is_wild():
            break
        waited += not (filling and step > _ITERATION_COST * shortest)
        if size < least:
            best, waited, least = values, 0 if size < 0.9 * least else waited, size
            best_seals = seals.copy()
        if waited > patience or not np.isfinite(size):
            break
        step = np.clip(step * (2 if size < 1.2 * last else 0.25), shortest, 1e9 * shortest)
        last = size
    seals[:] = best_seals
    problem.rates(best)
    return False


def _place_of_most(model: Model, sizes: Floats) -> str:
    worst = int(sizes.argmax())
    reach = model.reaches[model.each_cell(list(model.reaches))[worst]]
    return f"channel {reach.name} near {reach.chainage[model.cell[worst] - reach.first]:.6g} m"


def _disturb(problem: _Problem, logbook: Logbook) -> Floats:
    """Nudge a steady state and march on. Returns how far each level has then moved."""
    model, settled = problem.model, problem.values()
    depth = model.waters.cells[state.DEPTH, model.cell]
    # In a slot, the usual nudge would be a centimetre of head.
    nudge = 1e-7 * np.sin(np.arange(len(settled)) ** 2) * np.where(problem.crown > 0, 1e-4, 1)
    problem.rates(settled * (1 + nudge)[:, None])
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
    problem.rates(settled)
    if moved.max() > _HELD:
        yield Doubt(
            f"The steady flow is unstable in {_place_of_most(problem.model, moved)}: with no event "
            f"its level moves by {moved.max():.1g} m or more. Jumps, and fast flow just over a "
            "flood plain, can do this. See whether more cells change it.",
            float(moved.max()),
        )


def _wavering(problem: _Problem, logbook: Logbook) -> tuple[float, float]:
    """The mean rate (m³/s) at which the cells fill or drain, and the most that a level moves.

    A jump at the edge of a flood plain may rock for ever, in a river that is otherwise steady.
    """
    model, start, clock = problem.model, problem.values(), problem.waters.clock[0]
    cells, began, moved = model.waters.cells, float(clock["time"]), 0.0
    depth, seals = cells[state.DEPTH, model.cell], cells[state.SEALED].copy()
    for _ in range(_WATCHED_ROUNDS):
        march(model, logbook, _TRIAL_STEPS, _SEARCHING)
        moved = max(moved, abs(cells[state.DEPTH, model.cell] - depth).max())
    stored = abs(problem.values() - start)[:, 0] @ problem.spacing / (clock["time"] - began)
    cells[state.SEALED] = seals
    problem.rates(start)
    return float(stored), float(moved)


def _take_short_cut(problem: _Problem, logbook: Logbook) -> bool:
    """Marching across all the cells costs the square of their number, and most flows do without."""
    start = problem.values()
    march(problem.model, logbook, _TRIAL_STEPS, _SEARCHING)
    if _continue(problem, filling=True):
        return True
    problem.rates(start)
    return False


def _search(problem: _Problem, logbook: Logbook, rounds: int = _ROUNDS) -> bool:
    if problem.count > _MANY_CELLS and _take_short_cut(problem, logbook):
        return True
    steps = max(2 * problem.count, 200)
    for _ in range(rounds):
        march(problem.model, logbook, steps, _SEARCHING)
        if _continue(problem):
            return True
        steps *= 2
        if steps * problem.count > _MOST_CELL_STEPS:
            break
    return False


@np.errstate(over="ignore", invalid="ignore")
def _fill_pools(problem: _Problem, logbook: Logbook) -> bool:
    """A pool behind a small opening takes hours to fill, and the stream below it stalls long steps.

    So in turn one long step raises the pools, and marching mends what that did to the stream.
    """
    values, before = problem.values(), problem.values()
    step = _POOL_STEP / max(problem.waters.clock["rate"][0], 1e-9)
    for _ in range(_POOL_ROUNDS):
        rates = problem.rates(values)
        if not (solve := problem.solver(problem.jacobian(values, rates), step)):
            break
        change, area = solve(step * rates), values[:, :1]
        problem.rates(values + change * np.minimum(0.3 * area / (abs(change[:, :1]) + 1e-300), 1))
        march(problem.model, logbook, max(2 * problem.count, 200), _SEARCHING)
        values, step = problem.values(), 2 * step
        if _continue(problem):
            return True
    problem.rates(before)
    return False


def _search_conduits(problem: _Problem, logbook: Logbook) -> bool:
    """Marching does its work in the widest slots. After that it only shakes a stall loose."""
    settled, rounds = False, _ROUNDS
    for _ in narrowing(problem.model):
        settled = (settled and _continue(problem)) or _search(problem, logbook, rounds)
        rounds = _LATER_ROUNDS
    return settled and _polish(problem)


def _polish(problem: _Problem) -> bool:
    """A pressure wave could carry so much that the usual share of it is coarse."""
    if problem.crown.any():
        _continue(problem, wanted=0.0)
    return True


def resettler(model: Model) -> Callable[[], bool]:
    """For a model that is settled and then changed a little. It says whether it succeeds."""
    problem = _Problem(model, with_nodes=False)
    return lambda: _continue(problem) and _polish(problem)


def settle(model: Model) -> list[str]:
    """Bring a held model to its steady state, and return warnings."""
    model.evaluate(0.0)
    model.waters.cells[state.SEALED] = 0.0
    warnings = [
        f"Channel {name} starts dry, being shut off from every level: give it an `initial` if not."
        for name in flood(model)
        if model.reaches[name].table.initial is None
    ]
    prime(model)
    warnings += _balance(_Problem(model, with_nodes=False))
    forget_air(model)
    return [*warnings, *suction_at_the_start(model)]


def _balance(problem: _Problem) -> list[str]:
    model, conduits = problem.model, problem.crown.any()
    imbalance = problem.sizes(problem.rates(problem.values())).max()
    if imbalance <= problem.tolerance():
        return []
    logbook = blank_logbook()
    if (
        _search_conduits(problem, logbook)
        if conduits
        else _search(problem, logbook) or _fill_pools(problem, logbook)
    ):
        return list(_stabilise(problem, logbook))
    rates = problem.rates(problem.values())
    place = _place_of_most(model, problem.sizes(rates))
    flow = max(abs(model.waters.cells[state.FLUX, model.cell]).max(), 1e-300)
    share = float(abs(rates[:, 0]) @ problem.spacing / flow)
    if conduits and share < _NEARLY_SETTLED:
        return list(_stabilise(problem, logbook))
    if share < _RESTLESS:
        stored, moved = _wavering(problem, logbook)
        if min(share, stored / flow) < _ALMOST_SETTLED:
            return [
                Doubt(
                    f"The steady flow still wavers, most in {place}: by {share:.1e} of itself, and "
                    f"by {moved:.1g} m in level. See whether more cells change it.",
                    moved,
                )
            ]
    raise SolverError(
        f"no steady state was found: the flow keeps changing in {place}. Give that channel "
        "more cells, or give every channel an `initial`"
    )
