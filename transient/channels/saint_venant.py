"""Runs a case of channels, or finds its steady state."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from transient.case.model import Case
from transient.channels import cautions, report, state
from transient.channels.grid import plan_reaches
from transient.channels.marching import bursts, element_names
from transient.channels.model import Model
from transient.channels.regimes import add_regimes
from transient.channels.saving import Saving
from transient.channels.stages import evaluate
from transient.errors import SolverError
from transient.results.stream import Stream
from transient.results.variables import Contents

# However slow the waves, a run has this many steps, so that smooth schedules are followed.
_FEWEST_STEPS = 200


class SaintVenant:
    """A run that has been planned: its cells are known, and nothing has been compiled."""

    def __init__(self, case: Case) -> None:
        self.case, self.reaches = case, plan_reaches(case)
        self.warnings = list(cautions.before_running(case, self.reaches))

    def steady(self) -> Contents:
        model = self._settled()
        contents = self._record(model, "steady", 0.0, lambda share: None)
        add_regimes(contents, model)
        poured = model.waters.reaches["lateral"] @ [r.table.length for r in self.reaches.values()]
        outflows = np.r_[model.waters.nodes["outflow"], -poured]
        passing = abs(outflows).sum() / 2
        contents.attributes["volume_error"] = (
            abs(outflows.sum()) / passing if passing > 1e-9 else 0.0
        )
        return contents

    def start(self) -> Model:
        """The model at t = 0: each channel's `initial`, or else the steady state."""
        model = Model(self.case, self.reaches, held=False)
        cells = model.waters.cells
        if any(reach.table.initial is None for reach in self.reaches.values()):
            moving = [state.AREA, state.FLOW]
            cells[moving] = self._settled().waters.cells[moving]
        for reach in self.reaches.values():
            if given := reach.table.initial:
                depth = (given.depth or given.level or given.flow).along(reach.chainage)
                model.set_depths(reach.own, depth - (reach.bed if given.level else 0.0))
                cells[state.FLOW, reach.own] = given.flow.along(reach.chainage)
        evaluate(model.waters, 0.0, 0.0, False)
        return model

    def run(self, progress: Callable[[float], object], stream: Stream | None = None) -> Contents:
        """Nothing is streamed: what is saved is held in memory, and thinned to fit."""
        duration, model = self.case.run.duration or 0.0, self.start()
        clock, at_first = model.waters.clock[0], model.stored_volume()
        clock["fixed_step"] = self.case.run.time_step or 0.0
        clock["longest_step"] = duration / _FEWEST_STEPS
        given_flow = model.waters.cells[state.FLOW, model.cell]
        contents = self._record(model, "channel", duration, progress)
        given = model.each_cell(
            [reach.table.initial is not None for reach in self.reaches.values()]
        )
        contents["profile_flow"][0] = np.where(given, given_flow, contents["profile_flow"][0])

        at_last = model.stored_volume()
        missing = abs(at_last - at_first - clock["entered"] + clock["left"])
        reference = max(at_first, at_last, clock["entered"], clock["left"])
        if isinstance(contents.failure, SolverError):
            # A failed step leaves the cells half done, so then nothing is accounted for.
            missing = reference = 1.0
        contents.attributes |= {
            "volume_error": missing / reference if reference > 0 else 0.0,
            "time_step": clock["fixed_step"] or clock["time"] / max(clock["steps"], 1),
            "time_step_set_by": _set_by(model),
        }
        return contents

    def _settled(self) -> Model:
        # Imported here because scipy's sparse solver is slow to load, and a dam break needs none.
        from transient.channels.settling import settle

        model = Model(self.case, self.reaches, held=True)
        self.warnings += settle(model)
        model.waters.clock[["time", "steps"]] = (0.0, 0)
        model.waters.ends["entry_head"], model.waters.nodes["capped_at"] = 0.0, state.NEVER
        return model

    def _record(
        self, model: Model, solver: str, duration: float, progress: Callable[[float], object]
    ) -> Contents:
        contents, saving = report.describe(model, solver), Saving(model, duration)
        with contents.keeping_what_is_done():
            for _ in bursts(model, saving.recorder, saving.stops, np.inf):
                saving.gather()
                progress(float(model.waters.clock["time"][0]) / (duration or 1.0))
        if contents.failure and (not duration or not saving.recorder.tally["frames"][0]):
            raise contents.failure
        saving.gather()
        report.add_series(contents, saving)
        report.add_profiles(contents, model, saving)
        contents.warnings += [*self.warnings, *cautions.after_running(model, contents)]
        if (stride := saving.recorder.tally["stride"][0]) > 1:
            contents.warnings.append(
                f"To keep the file small, series are saved every {stride} steps; extremes cover "
                "every step. [output] interval, nodes and links choose what is saved."
            )
        return contents


def _set_by(model: Model) -> str:
    if model.case.run.time_step:
        return "[run] time_step"
    counts = np.r_[model.waters.reaches["limited_steps"], model.waters.nodes["limited_steps"]]
    if not counts.any():
        return "[run] duration"
    return f"{element_names(model)[counts.argmax()]}; this is the mean"
