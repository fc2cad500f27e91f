"""Leaves out the cells that no wave has reached: a dry valley, or still water on a level bed.

Each reach has one run of cells that are awake. Those outside it gain exactly nothing, so the
result is the same to the last bit.
"""

from steady.shared import Floats
from transient.compiled.marks import inner
from transient.compiled.records import Records
from transient.solvers.channels.cells import gains
from transient.solvers.channels.state import (
    AREA,
    CARRIED_FLOW,
    EXPLICIT_TIME,
    FLOW,
    START_AREA,
    START_FLOW,
    ReachState,
)

# A change reaches two cells further in one stage, and those need two of their own neighbours.
_MARGIN = 4
# Cells in a cache line. Sweeps are quickest when they start on one.
_LINE = 8


@inner
def _wake(cells: Floats, i: int, step: float) -> None:
    """Give a cell what the first stage would have kept, in case it wakes for the second."""
    cells[START_AREA, i], cells[START_FLOW, i], cells[CARRIED_FLOW, i] = cells[AREA, i], 0.0, 0.0
    cells[EXPLICIT_TIME, i] = 0.5 * step


@inner
def _wake_if_stirring(
    cells: Floats, reach: ReachState, i: int, step: float, gravity: float
) -> None:
    volume, momentum = gains(cells, i, gravity)
    still = volume == 0 and momentum == 0 and cells[FLOW, i] == 0 and reach.lateral == 0
    # Air can reach any cell of a closed conduit in one step, and so can water from the side.
    if still and not (reach.crown or reach.leaks or reach.eddies or reach.has_plains):
        return
    low, high = max((i - _MARGIN) // _LINE * _LINE, reach.first), min(i + _MARGIN + 1, reach.end)
    if reach.awake_first == reach.awake_end:
        reach.awake_first = reach.awake_end = low
    while reach.awake_first > low:
        reach.awake_first -= 1
        _wake(cells, reach.awake_first, step)
    while reach.awake_end < high:
        _wake(cells, reach.awake_end, step)
        reach.awake_end += 1


@inner
def wake_ahead(cells: Floats, reach: ReachState, step: float, gravity: float) -> None:
    """Before a stage. Only the reach's ends, and the edges of the run, can have been disturbed."""
    first, end = reach.awake_first, reach.awake_end
    if first == reach.first and end == reach.end:
        return
    for offset in range(min(_MARGIN, end - first)):
        for i in (first + offset, end - 1 - offset):
            _wake_if_stirring(cells, reach, i, step, gravity)
    for i in (reach.first, reach.end - 1):
        _wake_if_stirring(cells, reach, i, step, gravity)


@inner
def rest_the_still(cells: Floats, reaches: Records[ReachState], gravity: float) -> None:
    """Between steps, once every cell has been evaluated."""
    for index in range(len(reaches)):
        reach = reaches[index]
        reach.awake_end = reach.awake_first
        for i in range(reach.first, reach.end):
            _wake_if_stirring(cells, reach, i, 0.0, gravity)


def wake_all(reaches: Records[ReachState]) -> None:
    """Outside the time loop any cell may be changed, so all must be awake."""
    reaches["awake_first"], reaches["awake_end"] = reaches["first"], reaches["end"]
