"""Runs a case by the method of characteristics."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from transient.case.start import Start
from transient.compiled import Record
from transient.devices.catalogue import build_parts, time_scales
from transient.errors import SolverError
from transient.pipes import report
from transient.pipes.balance import stored_volume, volume_error
from transient.pipes.conduits import Conduits
from transient.pipes.default_step import affordable_step, best_fitting, default_step, event_times
from transient.pipes.grid import plan_grid
from transient.pipes.loop import ENDED, SOLVED, UNBALANCED
from transient.pipes.model import Model
from transient.pipes.recording import is_full
from transient.pipes.resolution import WORTHWHILE, Resolution
from transient.pipes.saving import Saving
from transient.pipes.sharing import take_steps
from transient.pipes.triggers import report_triggers
from transient.results.network import describe_network
from transient.results.stream import Stream
from transient.results.variables import Contents

# The loop returns to Python about this often (s), for progress and Ctrl-C.
_CHUNK_SECONDS = 0.1
# A run is not repeated for a grid less than this many times as fine.
_WORTH_REFINING = 1.3


class Waterhammer:
    """A run that has been planned: its grid is known, and nothing has been compiled."""

    def __init__(self, start: Start) -> None:
        self.start = start
        self.conduits = Conduits(start)
        self._parts = {family: build_parts(start, family) for family in ("link", "device")}
        case = start.case
        self._events = {**dict(event_times(case)), **dict(time_scales(self._parts))}
        given = case.run.time_step
        self._plan(*((given, "[run] time_step") if given else self._default_step()))

    def _default_step(self) -> tuple[float, str]:
        case = self.start.case
        return default_step(case, case.run.duration or 0.0, self.conduits, self._events)

    def _plan(self, step: float, set_by: str) -> None:
        self.grid = plan_grid(self.start.case, self.conduits, self._events, step, set_by)
        self.warnings = self.grid.warnings

    def run(self, progress: Callable[[float], object], stream: Stream | None = None) -> Contents:
        """On the default grid, it starts again on a finer one if the run shows the need."""
        while True:
            contents, resolution = self._run_once(progress, stream)
            step, set_by = min(resolution.wanted_steps(), default=(math.inf, ""))
            if self.start.case.run.time_step:
                contents.advised_step = min(step, self._unless_costly(self._default_step()[0]))
                return contents
            if contents.failure or step > self.grid.time_step / _WORTH_REFINING:
                return contents
            self._plan(best_fitting(step, self.conduits.travel_time), set_by)
            if stream:
                stream.restart()

    def _unless_costly(self, step: float) -> float:
        duration = self.start.case.run.duration or 0.0
        return max(step, affordable_step(self.conduits, duration, WORTHWHILE))

    def _run_once(
        self, progress: Callable[[float], object], stream: Stream | None
    ) -> tuple[Contents, Resolution]:
        model = Model(self.start, self._parts, self.conduits, self.grid)
        saving = Saving(model, streamed=stream is not None)
        contents = describe_network(self.start, model.stations)
        rows, tally = (
            report.Rows(contents, model, saving, stream),
            saving.recorder.tally.view(np.recarray)[0],
        )
        outcome, count = take_steps(model, saving.recorder, 1), 1
        if outcome not in (SOLVED, ENDED):  # Nothing has been computed that could be kept.
            raise self._failure(model, outcome, tally)
        at_first = stored_volume(model, 0)
        with contents.keeping_what_is_done():
            while outcome == SOLVED:
                if stream and is_full(saving.recorder, tally):
                    rows.flush()
                began, first = time.perf_counter(), tally.last_step
                outcome = take_steps(model, saving.recorder, count)
                rate = (tally.last_step - first) / max(time.perf_counter() - began, 1e-6)
                count = int(min(_CHUNK_SECONDS * rate, 10 * count)) + 1
                progress(tally.last_step / self.grid.steps)
            if outcome != ENDED:
                raise self._failure(model, outcome, tally)

        rows.close()
        report.add_extremes(contents, model, saving)
        report.add_grid(contents, model)
        report.add_cavities(contents, model)
        report_triggers(contents, self.start, saving.recorder.triggers)
        # A failed step leaves the grid half done, so then nothing is accounted for.
        contents.attributes["volume_error"] = 1.0
        if outcome <= ENDED:
            gained = stored_volume(model, tally.last_step) - at_first
            contents.attributes["volume_error"] = volume_error(
                model, gained, tally.entered, tally.left
            )
        contents.warnings += [*self.warnings, *model.warnings(), *saving.notes]
        resolution = Resolution(model)
        contents.warnings += resolution.doubts()
        return contents, resolution

    def _failure(self, model: Model, outcome: int, tally: Record) -> SolverError:
        time, at_fault = (tally.last_step + 1) * self.grid.time_step, tally.at_fault
        if outcome == UNBALANCED:
            return model.layout.wiring.unbalanced(model.circuit.clusters[at_fault], time)
        return SolverError(
            f"the run diverged at {time:.6g} s in pipe {self.conduits.names[at_fault]}: "
            "set a shorter [run] time_step, or check that pipe's friction"
        )
