"""The further runs that turn limits which seem met into limits that are shown to be."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from steady.shared import Floats, listed
from transient.case.model import Case
from transient.elements.channel import Channel
from transient.errors import InputError, Interrupted, SolverError
from transient.results.bounds import amount
from transient.results.limits import Limits
from transient.results.verdict import (
    Unknown,
    allowance_for,
    record_doubts,
    unknowns_of,
)
from transient.simulation.duration import Lengthened, doublings
from transient.simulation.refinement import finer_cells, finer_settings
from transient.simulation.runs import Run, stage, trial
from transient.solvers.run_loop import Progress

_SKIPPED = "[run] confirm = false, so no finer or longer run was made: remove it to have them."
_INTERRUPTED = "The finer and the longer run were interrupted: run the case again."

# In the work of the run itself: one twice as long, and one on a grid twice as fine.
_LONGER, _FINER = 2, 4
# Beyond that, a run is lengthened only while it takes a few seconds in all.
_MOST_WORK = 1.5e9
# If it must stop there, this many times the usual bounds on what is to come are still believed.
_SLACK = 5
# The finer run's error is taken as this many times what a first-order method would have left.
_SAFETY = 2.0
# Two grids can miss the tip of a peak alike, so never less than this share of the swing.
_LEAST_ERROR = {"waterhammer": 1e-3, "channel": 1e-3, "rigid_column": 1e-4, "quasi_steady": 1e-4}
# A later extreme is mentioned if it adds this share of the swing.
_NOTABLE = 0.02


def is_limited(case: Case) -> bool:
    tables: list[Any] = [case.limits]
    for pipe in case.pipes.chosen(
        case.pipes.gives("max_pressure", "min_pressure", "stretches")
    ).values():
        tables += [pipe, *pipe.stretches]
    on_pressure = any(own.max_pressure or own.min_pressure for own in tables)
    return bool(case.elements["limit"]) or on_pressure


def share_of_work(case: Case) -> float:
    """How much of a job the run itself is likely to be."""
    return 1 / (1 + _LONGER + _FINER) if is_limited(case) and case.run.confirm else 1.0


def confirm(run: Run, progress: Progress) -> None:
    """Gather the evidence for a run's limits, and record in its result what is still in doubt."""
    limits = run.limits
    if limits is None or limits.broken:
        return
    evidence = _Evidence(run, limits)
    if _unbounded(evidence.own):
        return  # The result already says why no margin would do.
    if not run.solver.case.run.confirm:
        record_doubts(limits, [*evidence.own, evidence.unshown(_SKIPPED)])
        return
    try:
        unknowns = list(evidence.gather(progress))
    except Interrupted as interruption:
        run.contents.failure, unknowns = interruption, [evidence.unshown(_INTERRUPTED)]
    except (InputError, SolverError) as error:
        reason = "; ".join(error.faults) if isinstance(error, InputError) else error
        unknowns = [evidence.unshown(f"A finer or longer run cannot be made: {reason}.")]
    record_doubts(limits, unknowns, " and ".join(evidence.tried))
    run.unknowns = unknowns


def _unbounded(unknowns: list[Unknown]) -> list[Unknown]:
    return [unknown for unknown in unknowns if np.isinf(unknown.heads).any()]


def _breach(run: Run, where: str, setting: str) -> str:
    if not (run.limits and run.limits.broken and (worst := run.limits.tightest())):
        return ""
    return (
        f"{where}, {worst['limit']} is broken, with {amount(worst['value'], worst)} at "
        f"t = {worst['time']:.5g} s: to see it, {setting}."
    )


def _cells(run: Run) -> dict[str, int]:
    return run.dataset["conduit_points"].to_series().to_dict()


def _limits_of(run: Run) -> Limits:
    assert run.limits is not None
    return run.limits


class _Evidence:
    def __init__(self, run: Run, limits: Limits) -> None:
        self._run, self._limits = run, limits
        self.own = self._unknowns(run)
        self.tried: list[str] = []
        self._failed, self._what = False, "extremes" if limits.bounds else "pressures"

    def _unknowns(self, run: Run, prefix: str = "") -> list[Unknown]:
        found = unknowns_of(run.contents.warnings, _limits_of(run))
        return [Unknown(prefix + text, heads) for text, heads in found]

    def unshown(self, text: str) -> Unknown:
        return Unknown(text, np.full(len(self._limits.margin), math.inf))

    def gather(self, progress: Progress) -> Iterator[Unknown]:
        split = _LONGER / (_LONGER + _FINER)
        yield from self._from_longer_runs(stage(progress, 0.0, split))
        if not self._failed:
            yield from self._from_a_finer_grid(stage(progress, split, 1.0))

    def _worsening(self, other: Run) -> Floats:
        return self._limits.worsening_in(_limits_of(other))

    def _from_longer_runs(self, progress: Progress) -> Iterator[Unknown]:
        if "stopped_by" in self._run.dataset.attrs:
            return
        # A wide margin of pressure excuses some motion that is left, but not that of a bound.
        margin = 0.0 if self._limits.bounds else float(self._limits.margin.min())
        for longer in doublings(self._run, _MOST_WORK, progress):
            run, duration = longer.run, f"{longer.run.duration:g} s"
            unknowns = self._unknowns(run, f"In a run of {duration}: ")
            breach = _breach(run, f"In a run of {duration}", self._setting(run))
            self._failed = bool(breach or _unbounded(unknowns))
            if self._failed or longer.is_calm(margin):
                break
        self.tried.append(f"a run of {duration}")
        worsening = self._worsening(run)
        if self._failed:
            yield from [Unknown(breach, np.maximum(worsening, 0.0))] if breach else []
            yield from _unbounded(unknowns)
            return
        self._mention_later_extremes(run)
        grown = allowance_for(unknowns, self._limits) - allowance_for(self.own, self._limits)
        yield Unknown(
            f"The {self._what} get worse in a run of {duration}: lengthen [run] duration.",
            np.maximum(worsening + grown, 0.0),
        )
        yield self._still_to_come(longer, margin)

    def _setting(self, run: Run, *, loosely: bool = False) -> str:
        settings = run.solver.case.run
        if run.duration != self._run.duration:
            return f"set [run] duration = {run.duration:g}"
        case, counts = run.solver.case, _cells(run)
        cells = [f"{name} {counts[name]}" for name in case.every(Channel)]
        mends = [f"the cells of {listed(cells)}{' or more' * loosely}"] * bool(cells)
        if case.solver != "channel":
            key = "time_step" if settings.time_step else "tolerance"
            value = f"{getattr(settings, key):.{4 if settings.time_step else 3}g}"
            mends.insert(0, f"[run] {key} = {value}{' or less' * loosely}")
        return f"set {', and '.join(mends)}"

    def _still_to_come(self, longer: Lengthened, margin: float) -> Unknown:
        text = (
            f"After {longer.run.duration:g} s, "
            f"{'new extremes' if longer.outlasts_events else 'events and their waves'} may still "
            "be to come: lengthen [run] duration."
        )
        further = longer.outlook.further
        if "stopped_by" in longer.run.dataset.attrs:
            return Unknown(text, np.zeros(len(self._limits.margin)))
        if longer.is_calm(margin):
            return Unknown(text, longer.to_come(further))
        if longer.is_calm(margin, _SLACK):
            # What is still moving one way may come back the other.
            either = np.broadcast_to(further.max(axis=0), further.shape)
            return Unknown(text, longer.to_come(either + longer.outlook.pent_up))
        return self.unshown(text)

    def _mention_later_extremes(self, longer: Run) -> None:
        """The limits hold, but the result's own extremes are not the whole story."""
        worsening, attributes = self._worsening(longer), self._run.dataset.attrs
        limits = _limits_of(longer)
        swings = np.r_[np.full(limits.pressures, limits.surge), limits.swing[limits.pressures :]]
        if (notable := worsening > _NOTABLE * swings + 1e-3).any():
            check = limits.check(int((limits.as_heads(worsening) * notable).argmax()))
            warning = (
                f"After the run's end the {check['quantity'].replace('_', ' ')} at "
                f"{check['place']} reaches "
                f"{amount(check['value'], check)}, at {check['time']:.5g} s. Lengthen [run] "
                "duration to see it."
            )
            attributes["warnings"] = "\n".join([*attributes["warnings"].splitlines(), warning])

    def _from_a_finer_grid(self, progress: Progress) -> Iterator[Unknown]:
        run = self._run
        solver, step = run.dataset.attrs["solver"], run.dataset.attrs["time_step"]
        factor = max(step / run.contents.advised_step, 2.0)
        settings = finer_settings(run.solver.case, solver, step, _cells(run), factor)
        least_error = _LEAST_ERROR[solver]
        if run.solver.case.is_coupled:
            # However much the pipes need, the channels are halved, and the error is judged by that.
            factor, least_error = 2.0, _LEAST_ERROR["channel"]
            settings |= finer_cells(run.solver.case, _cells(run), factor)
        finer, grid = (
            trial(run.solver, run.duration, settings | {"run.insist": True}, progress),
            f"{factor:.2g} times as fine",
        )
        self.tried.append(f"a grid {grid}")
        change = self._worsening(finer)
        swings = _limits_of(finer).swing
        error = _SAFETY * np.abs(change) / (factor - 1) + least_error * swings
        text = _breach(finer, f"On a grid {grid}", self._setting(finer)) or (
            f"The {self._what} still depend on the grid: {self._setting(finer, loosely=True)}, "
            "or leave more in hand."
        )
        yield Unknown(text, np.maximum(change + error, 0.0))
        yield from self._unknowns(finer)
