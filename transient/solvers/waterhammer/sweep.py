"""The sweep over every grid point: friction, cavities and envelopes.

Each point carries the two characteristics H + BQ (`forward`) and H - BQ (`backward`), where
B = a/gA. At Courant number 1 each moves one point a step, so the arrays are not rewritten: the
window through which they are seen slides. All pipes lie end to end in one run of points.
"""

from typing import Any, NamedTuple

from steady.shared import Floats
from transient.compiled.marks import inner, view
from transient.solvers.gauges import NEW_EXTREME
from transient.solvers.network.cavities import with_cavity

SLACK = 1024
"""Steps between copies that bring the sliding windows back to where they began."""

BLOCK = 1024
"""Points that are swept together, and share `cavitating`, `uniform` and `watched`."""

# A block that has left its envelope is expected to go on widening it for this many steps.
_WATCHED_STEPS = 64


class Points(NamedTuple):
    """Arrays over the grid points. A cavity is in metres of head: see `with_cavity`."""

    forward: Floats
    backward: Floats
    linear: Floats
    quadratic: Floats
    floor: Floats
    gas: Floats
    cavity: Floats
    max_head: Floats
    min_head: Floats
    max_cavity: Floats
    # From the run that this one goes on from: the largest cavity, and head over the floor.
    past_cavity: Floats
    past_rise: Floats
    void_share: Floats
    exchange: Floats
    max_step: Any
    min_step: Any
    max_cavity_step: Any
    cavitating: Any
    """For each block, whether any point holds a cavity."""
    boiled: Any
    """For each block, whether any point ever has."""
    uniform: Any
    """For each block, whether all points have the same friction, so one need be read."""
    watched: Any
    """For each block, the steps left before it is again expected to stay within its envelope."""


@view
def windows(points: Points, step_number: int) -> tuple[Floats, Floats]:
    """The forward and backward characteristics at the grid points, at this step."""
    shift, count = step_number % SLACK, len(points.floor)
    return points.forward[SLACK - shift :][:count], points.backward[shift:][:count]


@inner
def rewind(points: Points) -> None:
    count = len(points.floor)
    for index in range(count):
        points.forward[SLACK + count - 1 - index] = points.forward[count - 1 - index]
    for index in range(count):
        points.backward[index] = points.backward[SLACK + index]


@view
def _block(points: Points, forward: Floats, backward: Floats, number: int) -> Points:
    """Views that start at zero, which is what lets the loops over them vectorise."""
    part = slice(number * BLOCK, (number + 1) * BLOCK)
    return Points(
        forward[part],
        backward[part],
        points.linear[part],
        points.quadratic[part],
        points.floor[part],
        points.gas[part],
        points.cavity[part],
        points.max_head[part],
        points.min_head[part],
        points.max_cavity[part],
        points.past_cavity,
        points.past_rise,
        points.void_share,
        points.exchange,
        points.max_step[part],
        points.min_step[part],
        points.max_cavity_step[part],
        points.cavitating,
        points.boiled,
        points.uniform,
        points.watched,
    )


@inner
def _apply_friction(block: Points, index: int, linear: float, quadratic: float) -> float:
    """Take the next reach's loss from both characteristics, and return the head."""
    forward, backward = block.forward[index], block.backward[index]
    spread = forward - backward
    loss = spread * (linear + quadratic * abs(spread))
    block.forward[index], block.backward[index] = forward - loss, backward + loss
    return 0.5 * (forward + backward)


@inner
def _widen_envelope(block: Points, index: int, head: float, step_number: int) -> None:
    highest, lowest = block.max_head[index], block.min_head[index]
    if head > highest + NEW_EXTREME:
        block.max_step[index] = step_number
    if head < lowest - NEW_EXTREME:
        block.min_step[index] = step_number
    block.max_head[index], block.min_head[index] = max(highest, head), min(lowest, head)


@inner
def _sweep_calm(block: Points, uniform: bool) -> bool:
    """Friction alone. Returns whether a point left its envelope, as one that boils must."""
    outside, linear, quadratic = False, block.linear[0], block.quadratic[0]
    for index in range(len(block.floor)):
        if not uniform:
            linear, quadratic = block.linear[index], block.quadratic[index]
        head = _apply_friction(block, index, linear, quadratic)
        outside |= (head > block.max_head[index]) | (head < block.min_head[index])
    return outside


@inner
def _sweep_liquid(block: Points, uniform: bool, step_number: int) -> bool:
    """Friction and envelopes. Returns whether any point has fallen to vapour pressure."""
    boiling, linear, quadratic = 0, block.linear[0], block.quadratic[0]
    for index in range(len(block.floor)):
        if not uniform:
            linear, quadratic = block.linear[index], block.quadratic[index]
        head, floor = _apply_friction(block, index, linear, quadratic), block.floor[index]
        boiling += head < floor
        _widen_envelope(block, index, max(head, floor), step_number)
    return boiling > 0


@inner
def _sweep_cavities(block: Points, step_number: int) -> bool:
    """Grow and shrink cavities after friction. Returns whether any remains."""
    remaining = 0
    for index in range(len(block.floor)):
        free_head = 0.5 * (block.forward[index] + block.backward[index])
        head, cavity = with_cavity(
            free_head, block.cavity[index], block.floor[index], block.gas[index]
        )
        block.forward[index] += 2 * (head - free_head)
        block.backward[index] += 2 * (head - free_head)
        block.cavity[index] = cavity
        remaining += cavity > 0
        if cavity > block.max_cavity[index]:
            block.max_cavity[index], block.max_cavity_step[index] = cavity, step_number
        _widen_envelope(block, index, head, step_number)
    return remaining > 0


@inner
def sweep(
    points: Points, forward: Floats, backward: Floats, step_number: int, first: int, end: int
) -> None:
    """In these blocks, turn the characteristics that arrived at each point into those leaving."""
    for number in range(first, end):
        block = _block(points, forward, backward, number)
        if points.cavitating[number]:
            for index in range(len(block.floor)):
                _apply_friction(block, index, block.linear[index], block.quadratic[index])
        elif points.watched[number] > 0:
            points.watched[number] -= 1
            if not _sweep_liquid(block, points.uniform[number], step_number):
                continue
        elif not _sweep_calm(block, points.uniform[number]):
            continue
        points.cavitating[number] = _sweep_cavities(block, step_number)
        points.watched[number] = _WATCHED_STEPS


@inner
def watch_closely(points: Points) -> None:
    """Take the next envelope before friction, so that it bounds a saved profile to the last bit."""
    for number in range(len(points.watched)):
        points.watched[number] = max(points.watched[number], 1)


@inner
def state_at(points: Points, forward: Floats, backward: Floats, index: int) -> tuple[float, float]:
    """The head and the cavity that the coming sweep will find at a point."""
    free_head = 0.5 * (forward[index] + backward[index])
    return with_cavity(free_head, points.cavity[index], points.floor[index], points.gas[index])
