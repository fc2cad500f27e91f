"""What the time loop writes down: extremes at every step, and series and profiles when due."""

from typing import NamedTuple

import numpy as np

from steady.shared import Floats, Indices, select
from transient.compiled.marks import inlined, inner, unmasked
from transient.compiled.records import Record, Records, value_at
from transient.elements.common.parts import NEVER
from transient.solvers.channels.state import (
    AREA,
    AREA_SHARE,
    DEPTH,
    DRY,
    FLUX,
    Clock,
    ReachState,
    span,
)
from transient.solvers.controls.loops import Loops
from transient.solvers.gauges import NEW_EXTREME, Extremes, watch_extremes
from transient.solvers.triggers import STOPPED, Triggers, check_triggers

# The rows of the envelope. The highest and the lowest are each followed by their time.
MAX_DEPTH, MIN_DEPTH, MAX_FLOW, MIN_FLOW, MAX_VELOCITY, MIN_VELOCITY = range(0, 12, 2)
FIRST_DEPTH, ARRIVAL, ENVELOPE_ROWS = 12, 13, 14

# The velocity of a film that is thinner than this (m) scours nothing, and is not kept.
_FILM = 0.01


# A cell or the reach's end: the addresses of its depth and bed, and its face further from a probe.
class _Side(Record):
    depth: int
    bed: int
    face: int


class ProbeState(Record):
    behind: _Side
    ahead: _Side
    share: float
    face: int
    head: float
    depth: float
    flow: float
    first_depth: float
    arrival: float


class Tally(Record):
    # Series are saved at every step, or else at `series_times`.
    every_step: bool
    next_series: int
    next_frame: int
    rows: int
    frames: int
    # A time this near (s) counts as reached.
    slack: float
    arrival_height: float
    watches_velocity: bool
    recorded_step: int


class Logbook(NamedTuple):
    """It holds the rows and frames of one burst. Each list of times ends with infinity."""

    tally: Records[Tally]
    extremes: Records[Extremes]
    triggers: Triggers
    control: Loops
    probes: Records[ProbeState]
    envelope: Floats
    series_times: Floats
    series_addresses: Indices
    series: Floats
    frame_times: Floats
    saved_times: Floats
    frames: Floats


@inlined
def cell_flow(cells: Floats, i: int) -> float:
    """The mean of what crosses a cell's faces. Its own flow has a false peak within a jump."""
    return 0.5 * (cells[FLUX, i - 1] + cells[FLUX, i]) * (abs(cells[DEPTH, i]) > DRY)


@inlined
def _widen(envelope: Floats, row: int, i: int, value: float, time: float) -> None:
    highest, lowest = envelope[row, i], envelope[row + 2, i]
    max_time = select(value > highest + NEW_EXTREME, time, envelope[row + 1, i])
    min_time = select(value < lowest - NEW_EXTREME, time, envelope[row + 3, i])
    envelope[row, i], envelope[row + 1, i] = unmasked(max(highest, value)), unmasked(max_time)
    envelope[row + 2, i], envelope[row + 3, i] = unmasked(min(lowest, value)), unmasked(min_time)


@inner
def _watch_cells(
    cells: Floats, reach: ReachState, envelope: Floats, height: float, time: float
) -> None:
    first, count = span(reach)
    for offset in range(count):
        i = first + offset
        _widen(envelope, MAX_DEPTH, i, cells[DEPTH, i], time)
    for offset in range(count):
        i = first + offset
        _widen(envelope, MAX_FLOW, i, cell_flow(cells, i), time)
    for offset in range(count):
        i = first + offset
        moved = abs(cells[DEPTH, i] - envelope[FIRST_DEPTH, i]) > height
        envelope[ARRIVAL, i] = unmasked(min(envelope[ARRIVAL, i], time if moved else NEVER))


@inner
def _watch_velocity(cells: Floats, reach: ReachState, envelope: Floats, time: float) -> None:
    first, count = span(reach)
    for offset in range(count):
        i = first + offset
        deep = (cells[DEPTH, i] > _FILM) | (cells[DEPTH, i] < 0)
        velocity = cell_flow(cells, i) / max(cells[AREA, i] * cells[AREA_SHARE, i], 1e-30) * deep
        _widen(envelope, MAX_VELOCITY, i, velocity, time)


@inner
def _read_probe(cells: Floats, probe: ProbeState, height: float, time: float) -> None:
    behind, ahead = value_at(probe.behind.depth), value_at(probe.ahead.depth)
    bed, next_bed = value_at(probe.behind.bed), value_at(probe.ahead.bed)
    level, next_level = bed + behind, next_bed + ahead
    bed += probe.share * (next_bed - bed)
    # At a shore the surface stays level, and does not climb the dry bank.
    if 0 <= behind <= DRY < ahead:
        level = min(level, next_level)
    elif 0 <= ahead <= DRY < behind:
        next_level = min(level, next_level)
    probe.head = max(level + probe.share * (next_level - level), bed + min(behind, ahead, 0.0))
    probe.depth = probe.head - bed
    flux, next_flux = cells[FLUX, probe.behind.face], cells[FLUX, probe.ahead.face]
    probe.flow = 0.5 * (cells[FLUX, probe.face] + flux + probe.share * (next_flux - flux))
    if np.isnan(probe.first_depth):
        probe.first_depth = probe.depth
    elif abs(probe.depth - probe.first_depth) > height:
        probe.arrival = min(probe.arrival, time)


@inner
def _passed(times: Floats, index: int, time: float) -> int:
    while times[index] <= time:
        index += 1
    return index


@inner
def write_down(
    cells: Floats, reaches: Records[ReachState], logbook: Logbook, clock: Clock, last: bool
) -> bool:
    """Returns whether the run ends here: at its `last` step, or because a trigger says so."""
    tally, time = logbook.tally[0], clock.time
    if tally.recorded_step >= clock.steps:
        return last
    last |= check_triggers(logbook.triggers, time) == STOPPED
    tally.recorded_step = clock.steps
    for index in range(len(logbook.probes)):
        _read_probe(cells, logbook.probes[index], tally.arrival_height, time)
    watch_extremes(logbook.extremes, time)
    for index in range(len(reaches)):
        _watch_cells(cells, reaches[index], logbook.envelope, tally.arrival_height, time)
        if tally.watches_velocity:
            _watch_velocity(cells, reaches[index], logbook.envelope, time)
    due = _passed(logbook.series_times, tally.next_series, time + tally.slack)
    if last or due > tally.next_series or tally.every_step:
        for column in range(len(logbook.series_addresses)):
            logbook.series[tally.rows, column] = value_at(logbook.series_addresses[column])
        tally.rows, tally.next_series = tally.rows + 1, due
    due = _passed(logbook.frame_times, tally.next_frame, time + tally.slack)
    if last or due > tally.next_frame:
        logbook.saved_times[tally.frames] = time
        for before in range(cells.shape[1] - 1):
            i = before + 1
            logbook.frames[0, tally.frames, i] = cells[DEPTH, i]
            logbook.frames[1, tally.frames, i] = cell_flow(cells, i)
        tally.frames, tally.next_frame = tally.frames + 1, due
    return last


@inner
def is_full(logbook: Logbook) -> bool:
    return 0 < len(logbook.saved_times) == logbook.tally[0]["frames"]
