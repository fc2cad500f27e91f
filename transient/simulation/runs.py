"""One run of a case under its own solver, and runs of the same case with other settings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from transient.case.channel_review import has_channels
from transient.case.model import Case
from transient.case.start import Start
from transient.results.limits import Envelope, Limits
from transient.results.network import finished
from transient.results.stream import Stream
from transient.results.variables import Contents

if TYPE_CHECKING:
    import xarray as xr

    from transient.channels.saint_venant import SaintVenant
    from transient.pipes.column.solver import Column
    from transient.pipes.waterhammer import Waterhammer

Progress = Callable[[float], object]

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


def channel_solver(case: Case) -> SaintVenant:
    from transient.channels.saint_venant import SaintVenant

    return SaintVenant(case)


@dataclass(frozen=True)
class Setup:
    """A case, with the steady state of its pipes, which no setting of a run changes."""

    case: Case
    start: Start | None

    @classmethod
    def of(cls, case: Case) -> Setup:
        return cls(case, None if has_channels(case) else Start(case))

    def with_settings(self, settings: Mapping[str, Any]) -> Setup:
        """`settings` are keys of [run] and [output] in SI, by path."""
        case, start = self.case, copy(self.start)
        for path, value in settings.items():
            table, key = path.split(".")
            case = replace(case, **{table: getattr(case, table).model_copy(update={key: value})})
        if start:
            start.case = case
        return Setup(case, start)

    def solver(self) -> Waterhammer | Column | SaintVenant:
        """Ready to run. Only that solver's kernels are imported."""
        if self.start is None:
            return channel_solver(self.case)
        if self.case.run.solver == "waterhammer":
            from transient.pipes.waterhammer import Waterhammer

            return Waterhammer(self.start)
        from transient.pipes.column.solver import Column

        return Column(self.start)

    def run(
        self, progress: Progress, stream: Stream | None = None, notes: Iterable[str] = ()
    ) -> Run:
        contents = self.solver().run(progress, stream)
        contents.warnings += notes
        return Run(self, contents, finished(contents))

    def trial(self, duration: float, settings: Mapping[str, Any], progress: Progress) -> Run:
        """A run that is not kept. It samples every series, and raises what cuts it short."""
        columns = len(self.case.nodes) + 2 * len(self.case.links)
        rows = min(max(_TRIAL_VALUES // columns, _FEWEST_ROWS), _MOST_ROWS)
        usual = {
            "run.duration": duration,
            "output.interval": duration / rows,
            "output.profile_interval": duration,
            "output.nodes": None,
            "output.links": None,
        }
        done = self.with_settings({**usual, **settings}).run(progress)
        if done.contents.failure:
            raise done.contents.failure
        return done


@dataclass
class Run:
    setup: Setup
    contents: Contents
    dataset: xr.Dataset
    spare: float | None = None
    """The least margin (m) that is left once the evidence has been allowed for, if it has."""

    @property
    def duration(self) -> float:
        return self.setup.case.run.duration or 0.0

    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.dataset)

    @cached_property
    def limits(self) -> Limits | None:
        return Limits(self.envelope) if "limit_key" in self.dataset else None
