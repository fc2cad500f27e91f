"""Runs a case as a rigid column, or as a succession of steady states."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from transient.case.start import Start
from transient.compiled import Records, read_addresses
from transient.devices.catalogue import build_parts, time_scales
from transient.errors import InputError, SolverError
from transient.pipes.column import suitability
from transient.pipes.column.history import History
from transient.pipes.column.loop import ENDED, PACE, RUNNING, VALUES, advance_column
from transient.pipes.column.model import ColumnModel
from transient.pipes.conduits import Conduits
from transient.pipes.gauges import all_addresses
from transient.pipes.triggers import report_triggers
from transient.results.network import describe_network
from transient.results.stations import Stations
from transient.results.variables import Contents

MOST_STEPS = 20_000_000

_FEWEST_STEPS, _FEWEST_SAVED = 2000, 500
_STEPS_IN_A_TIME_SCALE = 20
# Switches are placed to this share of the run, but no closer than the time below (s).
_INSTANT, _SHORTEST_INSTANT = 1e-8, 1e-4
# The loop returns to Python after about this many link-steps, for progress and Ctrl-C.
_CHUNK = 20_000


class Column:
    """A run that has been planned, and not yet compiled."""

    def __init__(self, start: Start) -> None:
        self.start, run = start, start.case.run
        self.duration = run.duration or 0.0
        self.conduits = Conduits(start)
        self._parts = {family: build_parts(start, family) for family in ("link", "device")}
        self.warnings = tuple(suitability.sudden_events(start.case))
        for key, step in (
            ("[run] time_step", run.time_step),
            ("[output] interval", start.case.output.interval),
        ):
            if step and self.duration / step > MOST_STEPS:
                raise InputError(
                    start.case.source,
                    f"{key}: makes over {MOST_STEPS:.0e} steps: give a longer one",
                )

    def facts(self) -> list[tuple[str, str]]:
        run = self.start.case.run
        adaptive = f"chosen as it goes, for an error of {run.tolerance:g} m a step"
        step = f"{run.time_step:.6g} s (set by [run] time_step)" if run.time_step else adaptive
        return [("Time step", step), ("Lumped", f"all {len(self.conduits.names)} pipes")]

    def run(self, progress: Callable[[float], object], stream: object = None) -> Contents:
        """Its rows are thinned as they come, to a fixed size, so nothing is streamed."""
        contents, saved = self._run(self.duration, progress)
        elapsed = contents["time"][-1]
        stopped = "stopped_by" in contents.attributes and elapsed > 0
        if stopped and saved < _FEWEST_SAVED and not self.start.case.run.time_step:
            # It stopped early, so run it again with steps that suit the time that it really takes.
            contents, _ = self._run(elapsed, progress)
        return contents

    def _pace(self, span: float) -> Records:
        case, pace = self.start.case, np.zeros(1, PACE)
        fixed = case.run.time_step
        lagging = [scale for _, scale in time_scales(self._parts, lagging_only=True)]
        longest = fixed or min(
            span / _FEWEST_STEPS, min(lagging, default=np.inf) / _STEPS_IN_A_TIME_SCALE
        )
        pace["duration"], pace["longest"], pace["step"] = self.duration, longest, longest
        pace["instant"] = min(max(_INSTANT * span, _SHORTEST_INSTANT), longest / 100)
        pace["tolerance"] = 0.0 if fixed else case.run.tolerance
        pace["interval"] = fixed or case.output.interval or np.inf
        pace["restarts"], pace["at_fault"] = 2, -1
        return pace

    def _run(self, span: float, progress: Callable[[float], object]) -> tuple[Contents, int]:
        model, stations = (
            ColumnModel(self.start, self._parts, self.conduits),
            Stations.at_bends(self.start),
        )
        history, pace, circuit = History(model, stations, span), self._pace(span), model.circuit
        addresses, limits = all_addresses(model.gauges), np.zeros(len(circuit.links), np.intp)
        history.add(np.r_[0.0, 1.0, 0.0, read_addresses(addresses)][None])
        rows, outcome = (
            np.zeros((max(_CHUNK // max(len(limits), 1), 1), VALUES + len(addresses))),
            RUNNING,
        )
        contents = describe_network(self.start, stations)
        with contents.keeping_what_is_done():
            while outcome == RUNNING:
                outcome, written = advance_column(
                    circuit,
                    model.triggers,
                    model.breaks,
                    model.memory,
                    pace,
                    addresses,
                    rows,
                    limits,
                )
                if written:
                    history.add(rows[:written])
                progress(min(pace["time"][0] / span, 1.0))
                if pace["steps"][0] > MOST_STEPS:
                    raise SolverError(
                        f"the run has taken {MOST_STEPS:.0e} steps to reach {pace['time'][0]:.6g} "
                        f"s, held back by {self._set_by(model, limits, 0)}: look for something "
                        "that switches on and off"
                    )
            if outcome != ENDED:
                raise model.layout.wiring.unbalanced(
                    circuit.clusters[pace["at_fault"][0]], pace["time"][0]
                )

        run, elapsed = self.start.case.run, float(pace["time"][0])
        history.report(contents)
        report_triggers(contents, self.start, model.triggers)
        contents.attributes |= {
            "cavitation": "off",
            "time_step": run.time_step
            or max(elapsed, pace["instant"][0]) / max(history.steps - 1, 1),
            "time_step_set_by": "[run] time_step"
            if run.time_step
            else self._set_by(model, limits, history.steps),
            "volume_error": model.volume_error(elapsed),
        }
        contents.warnings += [*self.warnings, *model.layout.warnings()]
        contents.warnings += self._neglected(history, elapsed)
        return contents, history.steps

    def _neglected(self, history: History, elapsed: float) -> Iterator[str]:
        case, conduits, jumps = self.start.case, self.conduits, history.jumps
        if case.run.solver == "quasi_steady":
            yield from suitability.neglected_inertia(conduits, history.peak_flow, elapsed)
            return
        yield from suitability.missing_surge(case, conduits, jumps.highest, jumps.max_time)
        if not self.warnings:
            peaks = (history.peak_flow, history.peak_inertia)
            yield from suitability.neglected_elasticity(case, conduits, *peaks)

    @staticmethod
    def _set_by(model: ColumnModel, limits: Records, steps: int) -> str:
        if limits.sum() <= steps / 4:
            return "[run] duration and the schedules"
        worst = next(
            wired for wired in model.layout.wiring.wired if wired.position == limits.argmax()
        )
        return f"the error in {worst.label}"
