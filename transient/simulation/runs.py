"""One run of a case under its own solver, and runs of the same case with other settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from transient.results.limits import Envelope, Limits, has_limits
from transient.results.outline import finished
from transient.results.result_file import ResultFile
from transient.results.variables import Contents
from transient.results.verdict import Unknown
from transient.solvers.run_loop import Progress, run_through
from transient.solvers.solver import Solver

if TYPE_CHECKING:
    import xarray as xr

# A trial saves this many values of its series, in no fewer rows and no more than these.
_TRIAL_VALUES, _FEWEST_ROWS, _MOST_ROWS = 2_000_000, 200, 2000


def stage(progress: Progress, first: float, last: float) -> Progress:
    """Reports a part of a job as this stretch of the whole, and never goes back."""
    furthest = 0.0

    def report(share: float) -> None:
        nonlocal furthest
        furthest = max(furthest, share)
        progress(first + (last - first) * furthest)

    return report


def make_run(
    solver: Solver,
    progress: Progress,
    file: ResultFile | None = None,
    notes: Iterable[str] = (),
    *,
    kept: bool = True,
    system_curves: bool = False,
) -> Run:
    contents = run_through(solver, progress, file, resumable=kept)
    contents.warnings += notes
    if system_curves:
        solver.add_system_curves(contents)
    return Run(solver, contents, finished(contents))


def trial(solver: Solver, duration: float, settings: Mapping[str, Any], progress: Progress) -> Run:
    """A run that is not kept. It samples every series, and raises what cuts it short."""
    columns = len(solver.case.nodes) + 2 * len(solver.case.links)
    rows = min(max(_TRIAL_VALUES // columns, _FEWEST_ROWS), _MOST_ROWS)
    usual = {
        "run.duration": duration,
        "output.interval": duration / rows,
        "output.profile_interval": duration,
        "output.nodes": None,
        "output.links": None,
    }
    done = make_run(solver.with_settings({**usual, **settings}), progress, kept=False)
    if done.contents.failure:
        raise done.contents.failure
    return done


@dataclass
class Run:
    solver: Solver
    contents: Contents
    dataset: xr.Dataset
    unknowns: list[Unknown] | None = None
    """What the evidence leaves for the margins to cover, if it has been gathered."""

    @property
    def duration(self) -> float:
        return self.solver.case.run.duration or 0.0

    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.dataset)

    @cached_property
    def limits(self) -> Limits | None:
        return Limits(self.envelope) if has_limits(self.dataset) else None
