"""A fit from first to last: the logs, the search, finer grids, and the answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from steady.shared import listed
from transient.case.events import last_event
from transient.case.model import Case
from transient.errors import InputError, SolverError
from transient.files.drafts import replacing
from transient.files.paths import expanded
from transient.results.variables import Contents
from transient.simulation.runs import stage
from transient.study.fitting.answer import answer_of, overlays_of
from transient.study.fitting.appraisal import Appraisal
from transient.study.fitting.comparison import Comparison, rms
from transient.study.fitting.descent import Point, Runs, polish
from transient.study.fitting.logs import FEWEST_ROWS, Measured, known_offsets, read_logs
from transient.study.fitting.search import Progress, contenders, search
from transient.study.fitting.signals import onset, roughness_of
from transient.study.fitting.tasks import Tasks
from transient.study.fitting.traces import Model, for_fitting, grids
from transient.study.fitting.unknowns import read_unknowns
from transient.study.journal import Journal
from transient.study.workers import Workers
from transient.views.fits import save_fit
from transient.views.formats import format_of

MOST_EFFORT = 64

# Until the offsets are known, a log may reach past the case's end, so runs are this much longer.
_SLACK = 1.25
_ROWS_IN_A_SEARCH = 3000
# A finer grid is the last if it moves no value by this many of its deviations, and the misfit by
# less than this share.
_SETTLED_VALUE, _SETTLED_MISFIT = 0.5, 0.003


def fit(
    case: Case,
    measured: Measured,
    vary: Mapping[str, str | Sequence[Any]],
    *,
    offset: float | str | Mapping[str, float | str] | None = None,
    fit_zero: bool = False,
    seed: int = 0,
    effort: int = 1,
    output: str | PathLike[str] | None = None,
    units: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> dict[str, Any]:
    """The values that make a run match measured pressures: what ``transient fit --json`` prints.

    `measured` gives each node or probe a CSV file, or rows of time (s) and head (m). `vary` gives
    each path its two ends, or text as ``--vary`` takes it. `offset` is the time in the logs at the
    case's time 0, for all or by place; by default it is found. With `output` the fit is drawn
    there in `units`, and one that was interrupted resumes. `workers` and `scheduler` are as for
    `sweep`, and do not change the answer.
    """
    who, progress = Workers(workers, scheduler), progress or (lambda share: None)
    if seed < 0:
        raise InputError("--seed", f"must be 0 or more, not {seed}")
    if not 1 <= effort <= MOST_EFFORT:
        raise InputError("--effort", f"must be from 1 to {MOST_EFFORT}, not {effort}")
    case = _one_event(case)
    unknowns, logs = read_unknowns(case, vary), read_logs(case, measured)
    whole = Comparison.of(logs, known_offsets(logs, offset), fit_zero)
    with ExitStack() as stack:
        journal = None
        if output is not None:
            kind = format_of(path := expanded(output), ("png", "svg", "pdf"))
            draft, journal = stack.enter_context(replacing(path)), Journal(path)
        work = _Fit(case, whole, Tasks(unknowns, stack.enter_context(who.kept()), journal))
        found = work.searched(seed, effort, stage(progress, 0.0, 0.75))
        appraisal, notes = work.refined(found, stage(progress, 0.75, 0.95))
        answer = {"title": case.title, **answer_of(appraisal, notes), "seed": seed}
        answer["runs"] = work.tasks.runs + appraisal.runs.count
        if journal:
            shown = units or case.output.units or "si"
            save_fit(answer, overlays_of(appraisal), shown, case.specific_weight, draft, kind)
    if journal:
        journal.discard()
    progress(1.0)
    return answer


def _one_event(case: Case) -> Case:
    if not isinstance(case, Case):
        raise TypeError("expected a case, from transient.load(path)")
    if len(case.scenarios) > 1:
        raise InputError(
            case.source,
            f"has the scenarios {listed(case.scenarios)}, and a log records one event: choose it "
            "with --scenario NAME",
        )
    return case.scenario(*case.scenarios) if case.scenarios else case


@dataclass
class _Fit:
    case: Case
    whole: Comparison
    tasks: Tasks

    def __post_init__(self) -> None:
        unknowns, logs = self.tasks.unknowns, self.whole.logs
        recorded = max(log.time[-1] - self.whole.onsets[log.source] for log in logs)
        self.duration = self.case.run.duration or float(last_event(self.case, {}) + recorded)
        self.case = for_fitting(self.case, logs, _SLACK * self.duration)
        self.guess = [own.guess(self.case) for own in unknowns]
        model = Model(self.case, unknowns, logs)
        first = _first_run(model, self.guess)
        self.grids, self.guessed = grids(self.case, first), model.trace(first)

    def searched(self, seed: int, effort: int, progress: Progress) -> list[Point]:
        # The event in each log is first taken to be where it is in the guess.
        liveliest = max(self.guessed.heads, key=np.ptp)
        starts = onset(self.guessed.time, liveliest)
        rows = self._rows([self.whole.onsets[own] - starts for own in self.whole.clocks])
        noise = rms(np.array([roughness_of(log.heads) for log in rows.logs]))
        case, rows = self.case.changed(self.grids[0]), rows.thinned(_ROWS_IN_A_SEARCH)
        ask = partial(self.tasks.answers, case, rows)
        return self._any(search(ask, self.guess, noise, seed, effort, progress))

    def refined(self, found: list[Point], progress: Progress) -> tuple[Appraisal, list[str]]:
        """On finer grids until the values stop moving, and with every row."""
        rows = self._rows(found[0].offsets)
        for level, settings in enumerate(self.grids):
            case, before = self.case.changed(settings), found
            report = stage(progress, level / len(self.grids), (level + 1) / len(self.grids))
            answers = self.tasks.answers(case, rows, [(polish, own) for own in before], report)
            pairs = [(Point(*new), old) for new, old in zip(answers, before, strict=True) if new]
            found = contenders(self._any([new for new, _ in pairs]))
            coarser = next(old for new, old in pairs if new is found[0])
            if level and _has_settled(found[0], coarser):
                break
        model = Model(case, self.tasks.unknowns, rows.logs)
        appraisal = Appraisal(Runs(model), model.unknowns, rows, found[0], coarser, found[1:])
        return appraisal, list(self._notes(appraisal, model.run(found[0].shares)))

    def _rows(self, offsets: Sequence[float]) -> Comparison:
        """Those up to the end of the run, and from as long before its start."""
        begins = float(self.guessed.time[0])
        rows = self.whole.within(begins - self.duration, begins + self.duration, offsets)
        needed = FEWEST_ROWS + len(self.guess)
        for log in rows.logs:
            if len(log.time) < needed:
                raise InputError(
                    log.source,
                    f"has {len(log.time)} readings within the run's {self.duration:g} s, and the "
                    f"fit needs {needed}: check the unit of its times and any --offset, or "
                    "lengthen run.duration",
                )
        return rows

    def _any(self, found: list[Point]) -> list[Point]:
        if not found:
            raise SolverError(f"the fit's runs failed; in the last, {self.tasks.failures[-1]}")
        return found

    def _notes(self, fit: Appraisal, run: Contents) -> Iterator[str]:
        if fit.poor and "max_cavity_volume" in run.names:
            yield (
                "The fitted run has cavities, and no model follows a log closely once they have "
                "closed. To compare only what comes before, shorten run.duration."
            )
        for log, used in zip(self.whole.logs, fit.comparison.logs, strict=True):
            yield from (f"The log of {log.label} {note}." for note in log.notes)
            if (unused := log.time[-1] - used.time[-1]) > 0.1 * self.duration:
                yield (
                    f"The last {unused:.4g} s of {log.label} are after the run's end, and are not "
                    "compared. To use them, lengthen run.duration."
                )
        if failures := self.tasks.failures:
            yield (
                f"{len(failures)} runs failed, so the search could not look at their values. In "
                f"the last, {failures[-1]}"
            )
        warnings = dict.fromkeys([*self.case.warnings, *run.warnings])
        yield from (str(own) for own in warnings if not getattr(own, "quiet", False))


def _has_settled(finer: Point, coarser: Point) -> bool:
    moved = np.abs(np.subtract(finer.shares, coarser.shares))
    values_stay = bool((moved <= _SETTLED_VALUE * np.array(finer.spreads)).all())
    return values_stay and abs(finer.misfit - coarser.misfit) <= _SETTLED_MISFIT * finer.misfit


def _first_run(model: Model, guess: list[float]) -> Contents:
    """At the case's own values if those can be run, and if not elsewhere in the ranges."""
    errors, still = [], False
    for shares in (guess, *([own] * len(guess) for own in (0.5, 0.25, 0.75))):
        try:
            contents = model.run(shares)
        except (InputError, SolverError) as error:
            errors.append(error)
            continue
        if not (still := all(np.ptp(own) < 1e-4 for own in model.trace(contents).heads)):
            return contents
    if still:
        raise InputError(
            model.case.source,
            f"nothing moves at {listed(log.place for log in model.logs)} during the run: give the "
            "case the event that was logged, such as a valve's closure, and time for it to show",
        )
    raise errors[0]
