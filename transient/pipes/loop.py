"""The waterhammer time loop."""

from steady._laws import Floats
from transient.compiled import Record, Records, inner, kernel
from transient.pipes.clusters import Circuit, solve_cluster
from transient.pipes.ends import deliver_waves, reflect_waves
from transient.pipes.links import finish_links, prepare_links
from transient.pipes.lone_links import solve_lone_link
from transient.pipes.nodes import settle_nodes
from transient.pipes.recording import (
    Recorder,
    is_full,
    read_forces,
    read_probes,
    save_frame,
    save_series,
    watch_extremes,
)
from transient.pipes.smoothing import smooth_boiled
from transient.pipes.sweep import SLACK, Points, rewind, sweep, windows
from transient.pipes.triggers import STOPPED, check_triggers
from transient.pipes.walls.effects import after_sweep, before_sweep

SOLVED, ENDED, UNBALANCED, DIVERGED = range(4)


@inner
def _solve_boundaries(
    circuit: Circuit,
    pipes: Records,
    forward: Floats,
    backward: Floats,
    tally: Record,
    step: float,
    step_number: int,
) -> int:
    time = step_number * step
    deliver_waves(pipes, circuit.nodes, forward, backward)
    prepare_links(circuit.links, step, time, step_number == 1)
    for index in range(len(circuit.clusters)):
        cluster = circuit.clusters[index]
        if not (solve_lone_link(circuit, cluster) or solve_cluster(circuit, cluster, step)):
            tally.at_fault = index
            return UNBALANCED
    finish_links(circuit.links, circuit.nodes, time, tally)
    settle_nodes(circuit.nodes, step, time, tally)
    tally.at_fault = reflect_waves(pipes, circuit.nodes, circuit.links, forward, backward)
    return DIVERGED if tally.at_fault >= 0 else SOLVED


@inner
def _observe(
    circuit: Circuit,
    pipes: Records,
    points: Points,
    recorder: Recorder,
    step: float,
    step_number: int,
) -> int:
    (forward, backward), tally = windows(points, step_number), recorder.tally[0]
    read_probes(recorder.probes, points, forward, backward)
    read_forces(recorder.forces, forward, backward, step_number == 0)
    watch_extremes(recorder.extremes, step_number * step)
    stops = check_triggers(recorder.triggers, circuit.links, step_number * step) == STOPPED
    if stops:
        recorder.series_steps[tally.rows_saved] = step_number
        recorder.frame_steps[tally.frames_saved] = step_number
    if step_number == recorder.frame_steps[tally.frames_saved]:
        tally.at_fault = save_frame(recorder, tally, pipes, points, forward, backward)
        if tally.at_fault >= 0:
            return DIVERGED
    if step_number == recorder.series_steps[tally.rows_saved]:
        save_series(recorder, tally)
    return ENDED if stops or tally.rows_saved == len(recorder.series_steps) else SOLVED


@kernel
def advance(
    circuit: Circuit,
    pipes: Records,
    points: Points,
    walls: Records,
    recorder: Recorder,
    step: float,
    count: int,
    blocks: int,
) -> int:
    """Take `count` more steps, or fewer if the run ends or a buffer fills. Step 0 only records.

    It sweeps this many blocks. Any others are the caller's to sweep after each step.
    """
    tally = recorder.tally[0]
    for step_number in range(tally.last_step + 1, tally.last_step + 1 + count):
        (forward, backward), outcome = windows(points, step_number), SOLVED
        if step_number > 0:
            smooth_boiled(points, *windows(points, step_number - 1))
            if step_number % SLACK == 0:
                rewind(points)
            outcome = _solve_boundaries(circuit, pipes, forward, backward, tally, step, step_number)
        if outcome == SOLVED:
            outcome = _observe(circuit, pipes, points, recorder, step, step_number)
        if outcome > ENDED:
            return outcome
        before_sweep(walls, forward, backward)
        sweep(points, forward, backward, step_number, 0, blocks)
        after_sweep(walls)
        tally.last_step = step_number
        if outcome == ENDED or is_full(recorder, tally):
            return outcome
    return SOLVED
