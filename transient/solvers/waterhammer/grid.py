"""The time step, and how each pipe is fitted to it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from steady.shared import Floats, Indices, Values, listed
from transient.case.model import Case
from transient.doubts import Doubt
from transient.errors import InputError
from transient.solvers.network.conduits import Conduits
from transient.solvers.solver import numbered_steps
from transient.solvers.work import refuse_too_large, refuse_too_long

MOST_STEPS = 2_000_000_000

# Explicit friction is stable while a step is below this share of a pipe's `friction_time`.
_STABLE_FRICTION = 0.5
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Grid:
    """Arrays have one entry for each pipe in service."""

    time_step: float
    set_by: str
    steps: int
    first_step: int
    offset: float
    """The time of step 0, which is not the first in a run that goes on from another."""
    reaches: Indices
    """0 for a lumped pipe."""
    delay: Floats
    """The part of a step that is interpolated, where rounding would adjust too much."""
    adjustment: Floats
    """The fitted travel time over the true one, less 1."""
    warnings: tuple[str, ...]

    def time_of(self, steps: Values) -> Values:
        return self.offset + steps * self.time_step

    @property
    def lumped(self) -> Values:
        return self.reaches == 0

    @property
    def points(self) -> Indices:
        return np.maximum(self.reaches, 1) + 1


def plan_grid(
    case: Case,
    conduits: Conduits,
    events: Mapping[str, float],
    step: float,
    set_by: str,
    begins: float,
) -> Grid:
    """`events` gives the time scale of each schedule, and of each device that moves by itself."""
    duration = case.run.duration or 0.0
    crossing = conduits.travel_time / step
    points, chosen = crossing.sum() + len(crossing), f"{step:.3g} s (set by {set_by})"
    mend = f"give a longer time_step than {chosen}, or check the"
    refuse_too_large(case, points, "[run] time_step", f"{mend} lengths and wave speeds")
    refuse_too_long(
        case,
        duration / step,
        points,
        "[run] time_step" if case.run.time_step else "[run] duration",
        f"{mend} duration ({duration:g} s), lengths and wave speeds",
    )
    if duration / step > MOST_STEPS:
        raise InputError(
            case.source,
            f"[run] time_step: {step:.3g} s needs {duration / step:.3g} steps, and the limit is "
            f"{MOST_STEPS:.0e}: give a longer one, or a shorter duration",
        )

    nearest = np.round(crossing)
    swamped = step > _STABLE_FRICTION * conduits.friction_time
    rounded = (
        np.abs(nearest / crossing - 1) <= max(case.run.max_adjustment, _ROUND_OFF)
    ) & ~swamped
    reaches = np.where(swamped, 0, np.where(rounded, nearest, np.floor(crossing))).astype(np.intp)
    return Grid(
        step,
        set_by,
        max(math.ceil(duration / step - 1e-6), 1),
        *numbered_steps(begins, step),
        reaches,
        np.where(rounded | (reaches == 0), 0.0, crossing - reaches),
        np.where(rounded, nearest / crossing - 1, 0.0),
        tuple(_warnings(case, step, conduits, events, reaches, swamped & (crossing > 1))),
    )


def _warnings(
    case: Case,
    step: float,
    conduits: Conduits,
    events: Mapping[str, float],
    reaches: Indices,
    swamped: Values,
) -> Iterator[str]:
    hurried = [name for name, time in events.items() if time < 4 * step * (1 - 1e-9)]
    if hurried:
        yield (
            f"The time step, {step:.3g} s, is too long to follow {listed(hurried)}. "
            "Set a shorter [run] time_step."
        )
    if swamped.any():
        names = np.array(conduits.names)[swamped]
        yield (
            f"Friction in {listed(names)} is too strong for waves at this step, so each is lumped. "
            "Check its diameter and roughness, or set a shorter [run] time_step."
        )
    if not conduits.names and not case.is_part:
        yield 'There are no pipes to carry waves: solver = "quasi_steady" suits this case better.'
    lumped = conduits.length[reaches == 0].sum()
    if lumped > 0.2 * conduits.length.sum():
        yield Doubt(
            f"{lumped / conduits.length.sum():.0%} of the pipe length is lumped at this step, so "
            "its waves are not resolved. Set a shorter [run] time_step.",
            of_method=True,
        )
