"""A run of channels that is under way."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from steady.curves import integral_to
from transient.compiled.records import pieces, snapshot
from transient.results.channel_variables import channel_contents
from transient.results.final_state import State, required_rows
from transient.results.recorder import Recorder
from transient.results.result_file import ResultFile
from transient.results.variables import Contents
from transient.solvers.channels import report, state, warnings
from transient.solvers.channels.bursts import burst_steps, element_names, take_steps
from transient.solvers.channels.long_steps import LongSteps
from transient.solvers.channels.model import Model
from transient.solvers.channels.recording import FIRST_DEPTH, is_full
from transient.solvers.channels.saving import Saving
from transient.solvers.controls.loops import loop_state, review_loops, start_loops
from transient.solvers.controls.set_points import Setting
from transient.solvers.gauges import Gauge, widened
from transient.solvers.solver import Stepper, numbered_steps

# However slow the waves, a run has this many steps, so that smooth schedules are followed.
_FEWEST_STEPS = 200
# And this many in a controller's reset, derivative or stroke time.
_STEPS_IN_A_LOOP = 10


class ChannelStepper(Stepper):
    """With a `span` of no length it records one instant, as a steady state needs."""

    def __init__(
        self,
        model: Model,
        solver: str,
        span: tuple[float, float],
        earlier: State | None,
        file: ResultFile | None,
        notes: list[str],
        settings: Mapping[str, Setting],
    ) -> None:
        self._model, self._begins, case = model, span[0], model.case
        self._earlier = earlier
        self._clock = clock = model.waters.clock[0]
        if solver != "steady":
            clock["time"], clock["longest_step"] = span[0], (span[1] - span[0]) / _FEWEST_STEPS
            for own in case.elements["controller"].values():
                clock["longest_step"] = min(
                    clock["longest_step"], own.time_scale / _STEPS_IN_A_LOOP
                )
            if step := case.run.time_step:
                clock["fixed_step"], (clock["steps"], clock["offset"]) = (
                    step,
                    numbered_steps(span[0], step),
                )
        self._first_step, self._at_first = int(clock["steps"]), model.stored_volume()
        contents = channel_contents(case)
        self.recorder = Recorder(contents, span, file)
        self._saving = Saving(model, self.recorder, span, earlier, settings)
        book = self._saving.logbook
        if settings:
            start_loops(case, book.control, earlier)  # For the gates' openings.
        if solver != "steady":
            model.evaluate(span[0])
        start_loops(case, book.control, earlier)
        book.envelope[FIRST_DEPTH] = model.waters.cells[state.DEPTH]
        report.describe(contents, model, solver)
        contents.warnings += [*warnings.before_running(case, model.reaches), *model.notes, *notes]
        self.triggers, self.ended = book.triggers, take_steps(model, book, self._saving.stops, 0)
        for reach in model.reaches.values() if solver != "steady" and not earlier else ():
            if reach.table.initial:
                book.frames[1, 0, reach.own] = reach.table.initial.flow.along(reach.chainage)
        self._saving.hand_over()
        self._steps = LongSteps(model, book, self._saving.stops)

    @property
    def time(self) -> float:
        return float(self._clock["time"])

    def advance(self) -> None:
        try:
            self.ended = self._steps.advance()
        finally:
            self._saving.hand_over()

    @property
    def model(self) -> Model:
        return self._model

    @property
    def gauges(self) -> Mapping[str, Gauge]:
        """Of every node and link."""
        return self._saving.gauges

    def watch(self, outside: Mapping[str, Gauge]) -> None:
        """Let its controllers watch joined pipes too."""
        control = self._saving.logbook.control
        self._saving.watch(control, widened(self.gauges, outside))
        start_loops(self._model.case, control, self._earlier)

    def advance_to(self, time: float) -> None:
        """By explicit steps. Its rows, which include one at that time, wait for `hand_over`."""
        book, corners = self._saving.logbook, self._saving.stops[:-1]
        first, last = corners.searchsorted((self.time, time - 1e-12 * time), "right")
        stops, self._clock["stop"], arrived = np.append(corners[first:last], time), 0, False
        while not arrived:
            if is_full(book) or 2 * book.tally[0]["rows"] > len(book.series):
                self.hand_over()
            arrived = take_steps(self._model, book, stops, burst_steps(self._model, book))

    def hand_over(self) -> None:
        self._saving.hand_over()

    def end_now(self) -> None:
        """Any step's end will do."""

    def add_findings(self, contents: Contents) -> None:
        report.add_extremes(contents, self._model, self._saving)
        contents.warnings += warnings.after_running(self._model, contents)
        contents.warnings += review_loops(self._model.case, self._saving.logbook.control)

    @property
    def volume_handled(self) -> float:
        """The larger of that stored and that which has passed (m³)."""
        clock = self._clock
        return max(self._at_first, self._model.stored_volume(), clock["entered"], clock["left"])

    def report(self, contents: Contents) -> None:
        self.add_findings(contents)
        clock, at_last = self._clock, self._model.stored_volume()
        missing = abs(at_last - self._at_first - clock["entered"] + clock["left"])
        reference = self.volume_handled
        mean_step = (self.time - self._begins) / max(clock["steps"] - self._first_step, 1)
        contents.attributes |= {
            "volume_error": missing / reference if reference > 0 else 0.0,
            "time_step": clock["fixed_step"] or mean_step,
            "time_step_set_by": self._set_by(),
        }

    def _set_by(self) -> str:
        waters = self._model.waters
        if self._clock["fixed_step"]:
            return "[run] time_step"
        if self._steps.covered > (self.time - self._begins) / 2:
            return "the accuracy of implicit steps; this is the mean"
        counts = np.r_[waters.reaches["limited_steps"], waters.nodes["limited_steps"]]
        if not counts.any():
            return "[run] duration"
        return f"{element_names(self._model)[counts.argmax()]}; this is the mean"

    def state(self) -> State:
        model, waters = self._model, self._model.waters
        kept: State = {"channel": list(model.reaches), "node": model.case.nodes.names}
        kept |= {"node.level": waters.nodes["level"], "barrier.flow": waters.barriers["flow"]}
        kept["channel.cells"] = [reach.count for reach in model.reaches.values()]
        kept |= loop_state(model.case, self._saving.logbook.control)
        rows = {
            "area": state.AREA,
            "flow": state.FLOW,
            "depth": state.DEPTH,
            "sealed": state.SEALED,
        }
        return kept | {
            f"channel.{name}": waters.cells[row, model.cell] for name, row in rows.items()
        }


def resume(model: Model, earlier: State) -> None:
    """Depths and flows are taken over, so the cells and the sections may differ."""
    case, waters = model.case, model.waters
    rows = required_rows(case, earlier, "channel", list(model.reaches))
    counts = earlier["channel.cells"]
    for reach, row in zip(model.reaches.values(), rows, strict=True):
        own = slice(counts[:row].sum(), counts[: row + 1].sum())
        centres = (np.arange(counts[row]) + 0.5) * reach.table.length / counts[row]
        depth, flow = (earlier[f"channel.{name}"][own] for name in ("depth", "flow"))
        if counts[row] != reach.count:
            depth, flow = (np.interp(reach.chainage, centres, values) for values in (depth, flow))
        if reach.table.crown and "channel.sealed" in earlier:
            sealed = np.interp(reach.chainage, centres, earlier["channel.sealed"][own])
            waters.cells[state.SEALED, reach.own] = sealed > 0.5
        model.set_depths(reach.own, depth)
        waters.cells[state.FLOW, reach.own] = flow
        areas, kept = waters.cells[state.AREA, reach.own], earlier["channel.area"][own]
        if len(areas) == len(kept) and np.allclose(areas, kept, rtol=1e-9):
            areas[:] = kept
    levels = earlier["node.level"][required_rows(case, earlier, "node", case.nodes.names)]
    waters.nodes["level"] = levels
    for node in waters.nodes:
        if node["kind"] == state.TANK:
            node["volume"] = integral_to(pieces(snapshot(node["curve"])), node["level"])
    if len(waters.barriers) == len(earlier["barrier.flow"]):
        waters.barriers["flow"] = earlier["barrier.flow"]
