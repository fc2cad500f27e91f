"""What a search came to, in plain values: its design, what binds it, and how far to trust it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from transient.results.scenario_summary import combined
from transient.results.verdict import BROKEN, UNPROVEN
from transient.simulation.refinement import finer_settings
from transient.study.design.trials import Design, Limit, Trial, Trials
from transient.study.members import runs_of

# As shares of the surge: a margin that is as good as none, and a peak that has moved.
_NO_MARGIN, _MOVED = 0.005, 0.02


def described(trials: Trials, chosen: Trial, earlier: Iterable[Trial] = ()) -> dict[str, Any]:
    case, run = trials.runner.case, chosen.checked
    assert run is not None
    doubts = [f"The answer's run fails: {run.error}"] if run.error else []
    run = chosen if run.error else run
    summaries = {name: own.summary for name, own in run.outcomes.items()}
    summary = summaries.get("") or combined(case.title, summaries, list(summaries))
    doubts += summary["doubts"]
    is_peak = chosen.cost is None
    later, finer = _peak_doubts(trials, run) if is_peak and chosen.is_confirmed else ([], [])
    limits = _limits(trials, chosen, run)
    return {
        "title": case.title,
        "minimise": "max_pressure" if is_peak else "cost",
        "values": chosen.design,
        "objective": run.objective if is_peak else float(f"{run.objective:.14g}"),
        "verdict": summary["verdict"],
        "confirmed": chosen.is_confirmed and not later,
        "doubts": doubts + later,
        "binding": [own for own in limits if own["binds"]],
        "limits": limits,
        "summary": summary,
        "trials": [_trial(own, own is chosen) for own in (*earlier, *trials)],
        "warnings": [
            *(f"NOT CONFIRMED. {doubt}" for doubt in (*doubts, *later)),
            *finer,
            *_search_warnings(trials, chosen),
            *(warning for warning in summary["warnings"] if warning not in doubts),
        ],
    }


def _checks(trial: Trial) -> dict[Limit, dict[str, Any]]:
    """Each limit of each scenario, as a summary describes it."""
    return {
        (scenario, name): check | {"scenario": scenario or None}
        for scenario, own in trial.outcomes.items()
        for check in own.summary["limits"]
        for name in (check["limit"], f"{check['limit']} {check['side']}")
        if (scenario, name) in trial.spares
    }


def _better_neighbours(trials: Trials, chosen: Trial) -> list[Trial]:
    """The nearest of the designs that would have been chosen, had they met the limits."""
    better = [
        own
        for own in trials
        if own.objective < chosen.objective
        and not own.error
        and own.status not in ("within", "met")
    ]
    better.sort(key=lambda own: float(np.linalg.norm(own.point - chosen.point)))
    reach = 3 * np.linalg.norm(better[0].point - chosen.point) if better else 0.0
    near = [own for own in better if np.linalg.norm(own.point - chosen.point) <= reach]
    return near[: 2 * len(chosen.point) - 1]


def _limits(trials: Trials, chosen: Trial, run: Trial) -> list[dict[str, Any]]:
    """Each limit in the scenario where it is tightest, and in any other where it binds.

    One binds if it has no margin to spare, or if it stops a better design nearby.
    """
    spares, checks = run.spares, _checks(run)
    binding = {own for own in spares if spares[own] <= _NO_MARGIN * run.swing}
    for neighbour in _better_neighbours(trials, chosen) if chosen.is_confirmed else ():
        theirs = trials.spares(neighbour)
        if (tightest := min(theirs, key=theirs.__getitem__, default=None)) and theirs[tightest] < 0:
            binding.add(tightest)
    limits, seen = [], set()
    for limit in sorted(spares, key=lambda own: (own not in binding, spares[own])):
        if limit in binding or limit[1] not in seen:
            limits.append(checks[limit] | {"binds": limit in binding})
        seen.add(limit[1])
    return limits


def _peak_doubts(trials: Trials, run: Trial) -> tuple[list[str], list[str]]:
    """A search would gladly put a peak beyond the run's end, or between the points of its grid."""
    case = trials.runner.case
    longer: Design = run.design | {"run.confirm": False, "run.insist": True}
    finer = dict(longer)
    for name, own in runs_of(case).items():
        prefix, outcome = f"scenario.{name}." * bool(name), run.outcomes[name]
        solver, step, duration = (outcome.summary[k] for k in ("solver", "time_step", "duration"))
        grid = {"run.time_step": step} if solver == "waterhammer" and not own.is_coupled else {}
        settings = finer_settings(own, solver, step, outcome.points, 2.0)
        longer |= {prefix + path: value for path, value in grid.items()}
        longer[f"{prefix}run.duration"] = 2 * duration
        finer |= {prefix + path: value for path, value in settings.items()}

    def doubts(outcomes: Any, where: str, mend: str) -> list[str]:
        other = Trial(run.point, run.design, outcomes, None)
        if other.error:
            return [f"The highest pressure could not be checked {where}: {other.error}"]
        rise = (other.objective - run.objective) / case.specific_weight
        if rise <= _MOVED * run.swing + 1e-3:
            return []
        return [f"The highest pressure is {rise:.3g} m more {where}: {mend}, and search again."]

    later, closer = trials.runner.run([longer, finer])
    return (
        doubts(later, "in a run twice as long", "lengthen [run] duration"),
        doubts(closer, "on a grid twice as fine", "refine the grid, as `converge` shows"),
    )


def _search_warnings(trials: Trials, chosen: Trial) -> Iterator[str]:
    if failed := [own for own in trials if own.status == "failed"]:
        yield (
            f"{len(failed)} of {len(trials)} designs could not be run, and count as not meeting "
            f"the limits. At the last, {(failed[-1].checked or failed[-1]).error}"
        )
    if not chosen.is_confirmed:
        return
    if chosen.cost is None and len(trials) > 1:
        peaks = [own.objective for own in trials if not own.error]
        if np.ptp(peaks) < 1e-4 * trials.runner.case.specific_weight:
            yield "Every design has the same highest pressure, so what is varied does not set it."
    for own in _better_neighbours(trials, chosen)[:1]:
        outcomes = (own.checked or own).outcomes.values()
        doubts = [doubt for each in outcomes for doubt in each.summary.get("doubts", ())]
        if own.status == UNPROVEN and not trials.is_usable(own) and doubts:
            yield f"This sets the answer, and not the limits. In a better design: {doubts[0]}"
            return
    # Near the answer it is the rule for evidence to ask a little more than a design has.
    for own in sorted(trials, key=lambda own: own.objective):
        checked = own.checked
        if own.objective >= chosen.objective or checked is None or checked.error:
            continue
        if own.status != BROKEN and own.spare > 10 * _NO_MARGIN * own.swing:
            doubts = [
                doubt for each in checked.outcomes.values() for doubt in each.summary["doubts"]
            ]
            yield f"A better design keeps within the limits, but is unproven: {doubts[0]}"
            return


def _trial(trial: Trial, is_answer: bool) -> dict[str, Any]:
    run = trial.checked if trial.checked and not trial.checked.error else trial
    margins = {name: own.margin for name, own in run.outcomes.items() if own.margin is not None}
    scenario = None if run.error else min(margins, key=margins.__getitem__, default=None)
    tightest = {} if scenario is None else run.outcomes[scenario].tightest or {}
    return {
        "values": trial.design,
        "objective": run.objective if math.isfinite(run.objective) else None,
        "status": trial.status,
        "is_answer": is_answer,
        "max_pressure": None if run.error else max(run.peaks.values()),
        "nearness": None if scenario is None else margins[scenario],
        "limit": tightest.get("limit"),
        "scenario": scenario or None,
        "error": (trial.checked or trial).error or None,
    }
