"""The smallest value that meets a case's limits, and how far that answer can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

from steady.shared import listed
from transient.case.model import Case
from transient.case.schedule_durations import overruns
from transient.errors import InputError, SolverError
from transient.results.verdict import BROKEN, MET
from transient.study.members import Outcome, attempt, refused, runs_of
from transient.study.parameters import Parameter, shown
from transient.study.search import USUAL_TRIALS, smallest

# An answer has next to no margin. If its evidence asks for more, up to this share of the surge,
# the search is repeated with that much in hand, and so this many times at most.
_MOST_IN_HAND, _ROUNDS = 0.15, 4


def size(
    case: Case,
    path: str,
    low: float | str,
    high: float | str,
    *,
    progress: Callable[[float], object] | None = None,
) -> dict[str, Any]:
    """The smallest value of `path` that meets the limits: what ``transient size --json`` prints.

    Its `value` is one that was run and met them, or None if none that was tried did.
    """
    parameter = Parameter.of(case, path)
    (low, high), units = parameter.numbers([low, high])
    if low >= high:
        raise parameter.refusal("the range must run from a low value to a higher one")

    def case_at(value: float, confirm: bool = False) -> Case:
        unchecked = {} if confirm else {"run.confirm": False}
        return case.changed({path: parameter.given(value, units), **unchecked})

    try:
        ends = [case_at(low), case_at(high)]
    except InputError as error:
        raise parameter.refusal(f"an end of the range cannot be used: {error}") from None
    check_ends(parameter, ends)
    trials: dict[float, Outcome] = {}

    def trial_at(value: float) -> Outcome:
        if value not in trials:
            try:
                trials[value] = attempt(case_at(value))
            except InputError as error:
                trials[value] = refused(error)
        if not trials[value].error and trials[value].margin is None:
            raise without_limits(case)
        if progress:
            progress(min(len(trials) / (USUAL_TRIALS + 8), 0.95))
        return trials[value]

    value, checked = _search(trial_at, lambda value: attempt(case_at(value, True)), low, high)
    trials = dict(sorted(trials.items()))
    if all(outcome.bad_input for outcome in trials.values()):
        raise InputError(case.source, trials[high].error)
    if all(outcome.error for outcome in trials.values()):
        raise SolverError(f"every run failed; at {shown(high, units)}, {trials[high].error}")
    summary = checked.summary or (None if value is None else trials[value].summary)
    verdict = summary["verdict"] if summary else BROKEN
    doubts = [f"The answer's run fails: {checked.error}"] if checked.error else []
    doubts += checked.summary.get("doubts", ())
    warnings = [
        *(f"NOT CONFIRMED. {doubt}" for doubt in doubts),
        *_search_warnings(trials, value, units),
        *(warning for warning in (summary or {}).get("warnings", ()) if warning not in doubts),
    ]
    return {
        "title": case.title,
        "path": path,
        "value": value,
        "units": units,
        "confirmed": verdict == MET,
        "verdict": verdict,
        "doubts": doubts,
        "summary": summary,
        "trials": [_trial(tried, outcome) for tried, outcome in trials.items()],
        "warnings": warnings,
    }


def without_limits(case: Case) -> InputError:
    return InputError(
        case.source,
        'has no limits to meet: add, say, [limits] max_pressure = "10 bar", or a [limit.NAME]',
    )


def _search(
    trial_at: Callable[[float], Outcome],
    confirm: Callable[[float], Outcome],
    low: float,
    high: float,
) -> tuple[float | None, Outcome]:
    """The answer, and its run with evidence. Trials have none, which keeps them quick."""

    def search(measure: str, in_hand: float = 0.0) -> float | None:
        def margin_at(value: float) -> float:
            margin = getattr(trial_at(value), measure)
            return -math.inf if margin is None else margin - in_hand

        return smallest(margin_at, low, high)

    value = search("spare")
    if value is None:
        value = search("margin")
        return value, Outcome() if value is None else confirm(value)
    for _ in range(_ROUNDS):
        answer, checked = value, confirm(value)
        if checked.spare is None or checked.status == "done":
            break
        in_hand = (trial_at(value).spare or 0.0) - 1.1 * checked.spare
        if in_hand > _MOST_IN_HAND * checked.swing or (value := search("spare", in_hand)) is None:
            break
    return answer, checked


def _status(trial: Outcome) -> str:
    """A trial is `done` if it keeps within the limits and nothing in its own run casts doubt."""
    return "done" if (trial.spare or 0.0) >= 0 and trial.status == "unproven" else trial.status


def check_ends(parameter: Parameter, ends: list[Case]) -> None:
    """Of the cases at the ends of a range."""
    if len(ends) > 1 and len({end.to_json() for end in ends}) == 1:
        raise parameter.without_effect()
    # A closure that outlasts the run would seem to meet any limit.
    for each in (own for end in ends for own in runs_of(end).values()):
        for overrun in overruns(each, each.overrides):
            raise parameter.refusal(overrun.removesuffix("."))


def _trial(value: float, outcome: Outcome) -> dict[str, Any]:
    tightest = outcome.tightest or {}
    return {
        "value": value,
        "status": _status(outcome),
        **{
            f"{name}_head": outcome.summary.get(name, {}).get("pressure_head")
            for name in ("max_pressure", "min_pressure")
        },
        "limit_margin": tightest.get("margin"),
        "limit_units": tightest.get("units"),
        "limit_quantity": tightest.get("quantity"),
        "specific_weight": outcome.summary.get("max_pressure", {}).get("specific_weight"),
        "nearness": outcome.margin,
        "scenario": tightest.get("scenario"),
        "limit": tightest.get("limit"),
        "place": tightest.get("place"),
        "error": outcome.error or None,
    }


def _search_warnings(
    trials: dict[float, Outcome], answer: float | None, units: str
) -> Iterator[str]:
    if failed := [value for value, outcome in trials.items() if outcome.error]:
        yield (
            f"Runs failed, and count as not meeting the limits, at "
            f"{listed(shown(value, units) for value in failed)}. At the last, "
            f"{trials[failed[-1]].error}"
        )
    if answer is None:
        return
    values = list(trials)
    if answer == values[0]:
        yield "The low end of the range already meets the limits, so a smaller value may too."
    elif (below := trials[values[values.index(answer) - 1]]).error:
        yield "The run just below the answer failed, so that sets the answer, and not the limits."
    elif below.spare == -math.inf and below.status == "unproven":
        doubt = below.summary["doubts"][0]
        yield f"This sets the answer, and not the limits. Just below it: {doubt}"
    if again := [value for value in values if value > answer and _status(trials[value]) != "done"]:
        beyond = [value for value in values if value > again[-1]]
        yield (
            f"LARGER IS NOT SAFER: the limits are not met again at "
            f"{listed(shown(value, units) for value in again)}."
            + (
                f" Every value tried from {shown(beyond[0], units)} up meets them."
                if beyond
                else ""
            )
        )
