"""The time loop for channels."""

import numpy as np

from steady.shared import Floats
from transient.compiled.compiler import kernel
from transient.compiled.marks import inner
from transient.compiled.records import Records
from transient.elements.common.parts import STATES
from transient.solvers.channels.active_cells import rest_the_still, wake_ahead
from transient.solvers.channels.calling import call_stage
from transient.solvers.channels.cells import correct, predict, rewind
from transient.solvers.channels.recording import Logbook, is_full, write_down
from transient.solvers.channels.state import TANK, ChannelNode, Clock, ReachState, Waters
from transient.solvers.controls.loops import MOST_SWEEPS, Loops, finish_loops, try_output

RUNNING, FINISHED, TOO_LONG, DIVERGED, UNBALANCED = range(5)

COURANT = 0.6
"""Of a chosen step. Above 0.62 the limiter would no longer rule out new extremes."""

_MOST_COURANT = 1.0
_MOST_RETRIES = 60


@inner
def _next_time(clock: Clock, stops: Floats, retries: int) -> float:
    """Chosen steps are evened out so as to land on each stop."""
    if clock.fixed_step:
        time = clock.offset + (clock.steps + 1) * clock.fixed_step
        return stops[-1] if time > stops[-1] - 1e-6 * clock.fixed_step else time
    while stops[clock.stop] <= clock.time:
        clock.stop += 1
    step = min(COURANT / clock.rate, clock.longest_step) * 0.5**retries
    remaining = stops[clock.stop] - clock.time
    count = np.ceil(remaining / step - 1e-9)
    return stops[clock.stop] if count <= 1 else clock.time + remaining / count


@inner
def _move(
    cells: Floats,
    reaches: Records[ReachState],
    nodes: Records[ChannelNode],
    clock: Clock,
    step: float,
    second: bool,
) -> bool:
    """Take one stage. False if a cell gave more water than it held."""
    sound = True
    for index in range(len(reaches)):
        wake_ahead(cells, reaches[index], step, clock.gravity)
        if second:
            overdrawn = correct(cells, reaches[index], step, clock.gravity)
        else:
            overdrawn = predict(cells, reaches[index], step, clock.gravity)
        if overdrawn:
            sound, clock.limiter = False, index
    for index in range(len(nodes)):
        node = nodes[index]
        if second:
            node.volume = 0.5 * (node.start_volume + node.volume + step * node.filling)
        else:
            node.start_volume, node.start_outflow = node.volume, node.outflow
            node.volume, node.start_lacking = node.volume + step * node.filling, node.lacking
    return sound


@inner
def _count_volumes(nodes: Records[ChannelNode], clock: Clock, poured: float, step: float) -> None:
    clock.entered += poured
    for index in range(len(nodes)):
        node = nodes[index]
        volume = 0.5 * step * (node.start_outflow + node.outflow)
        clock.left, clock.entered = clock.left + max(volume, 0.0), clock.entered - min(volume, 0.0)
        node.owed += 0.5 * step * (node.start_lacking + node.lacking)
        if node.capped:
            node.capped_at = min(node.capped_at, clock.time)
        if node.kind == TANK and node.volume > node.most:
            clock.left += node.volume - node.most
            node.volume, node.spilled_at = node.most, min(node.spilled_at, clock.time)


@inner
def _lateral_inflow(reaches: Records[ReachState]) -> float:
    total = 0.0
    for index in range(len(reaches)):
        reach = reaches[index]
        total += reach.lateral * reach.spacing * (reach.end - reach.first) - reach.seeping
    return total


@inner
def _take_back(cells: Floats, reaches: Records[ReachState], nodes: Records[ChannelNode]) -> None:
    for index in range(len(reaches)):
        rewind(cells, reaches[index])
    for index in range(len(nodes)):
        nodes[index].volume = nodes[index].start_volume


@inner
def _regulate(waters: Waters, control: Loops, time: float, after: float) -> None:
    """Move the gates as a step ends, by backward Euler. They then stay so for the next step."""
    for index in range(len(control.loops)):
        link = control.links[index]
        link.step = link.weight = time - control.loops[index].time
        for slot in range(STATES):
            link.base[slot] = link.state[slot]
    for _ in range(MOST_SWEEPS):
        moved = False
        for index in range(len(control.loops)):
            while try_output(control.loops[index], control.links[index], time):
                moved = True
                call_stage(waters.clock[0].stage, waters, after, 0.0, False)
        if not moved or len(control.loops) == 1:
            break
    finish_loops(control, time)


@kernel
def advance(
    waters: Waters, logbook: Logbook, control: Loops | None, stops: Floats, steps: int
) -> int:
    """Take up to this many steps towards the last of `stops`, and return the outcome.

    A step that proves too long for what happens during it is taken again at half the length.
    """
    cells, reaches, nodes, clock = waters.cells, waters.reaches, waters.nodes, waters.clock[0]
    last_step, retries, slowing = clock.steps + steps, 0, 0.0
    while True:
        # A step in a schedule belongs to the time step that follows it.
        last = clock.time >= stops[-1]
        after = clock.time + (0.0 if last or steps == 0 else 1e-12 * max(clock.time, 1e-9))
        call_stage(clock.stage, waters, after, slowing, slowing > 0)
        if control is not None and clock.time > control.loops[0].time:
            _regulate(waters, control, clock.time, after)
        if clock.rate == np.inf or retries > _MOST_RETRIES:
            return DIVERGED
        if not clock.balanced:
            return UNBALANCED
        last = write_down(cells, reaches, logbook, clock, last)
        if last or clock.steps == last_step or is_full(logbook):
            return FINISHED if last else RUNNING
        if clock.steps == last_step - steps and not retries:
            rest_the_still(cells, reaches, clock.gravity)
        time, limiter = _next_time(clock, stops, retries), clock.limiter
        step, poured = time - clock.time, _lateral_inflow(reaches)
        if step <= 0:
            return DIVERGED
        if clock.rate * step > _MOST_COURANT:
            return TOO_LONG
        sound = _move(cells, reaches, nodes, clock, step, False)
        if sound:
            call_stage(clock.stage, waters, time, step, False)
            sound = clock.rate * step <= _MOST_COURANT
        if sound and _move(cells, reaches, nodes, clock, step, True):
            clock.time, clock.steps, retries, slowing = time, clock.steps + 1, 0, step
            _count_volumes(nodes, clock, 0.5 * step * (poured + _lateral_inflow(reaches)), step)
            if limiter >= len(reaches):
                nodes[limiter - len(reaches)].limited_steps += 1
            elif limiter >= 0:
                reaches[limiter].limited_steps += 1
        elif clock.fixed_step:
            return TOO_LONG
        else:
            _take_back(cells, reaches, nodes)
            retries, slowing = retries + 1, 0.0
