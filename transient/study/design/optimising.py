"""The cheapest values, or those with the least peak, that meet a case's limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from transient.case.model import Case
from transient.errors import InputError, suggest
from transient.simulation.evidence import is_limited
from transient.study.design import surrogate
from transient.study.design.answer import described
from transient.study.design.choices import Choices
from transient.study.design.job import (
    FEWEST_TRIALS,
    MOST_SEED,
    MOST_TRIALS,
    PATIENCE,
    File,
    carry_out,
    whole_number,
)
from transient.study.design.trials import Runner, Trial, Trials
from transient.study.members import runs_of
from transient.study.sizing import without_limits
from transient.study.workers import Workers

OBJECTIVES = ("cost", "max_pressure")


def optimise(
    case: Case,
    vary: Mapping[str, Any],
    minimise: str | None = None,
    *,
    prices: Mapping[str, float | str] | None = None,
    trials: int | None = None,
    seed: int = 0,
    output: File = None,
    plot: File = None,
    units: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> dict[str, Any]:
    """The best design that meets the limits: what ``transient optimise --json`` prints.

    `vary` gives each path a range as a tuple ``(low, high)``, a list of stock sizes, or text as
    ``--vary`` takes it. `minimise` is ``"max_pressure"``, or ``"cost"`` at the `prices`. Unless the
    answer is `confirmed`, its `values` are only the nearest miss.

    About `trials` designs are run, by `workers` or a `scheduler` as in a sweep. With `output` the
    answer is also written there, and a search that was interrupted resumes. `plot` names a picture
    of the trade-off, in `units`.
    """
    who, seed = Workers(workers, scheduler), whole_number("--seed", seed, 0, MOST_SEED)
    _check_objective(minimise, prices)
    choices = Choices.of(case, vary, prices or {})
    if prices and not any(map(is_limited, runs_of(case).values())):
        raise without_limits(case)
    # With few scenarios a design is quick to judge, so the search can afford to look wider.
    usual = surrogate.usual_trials(choices.dimensions) * (2 if len(runs_of(case)) <= 2 else 1)
    most = whole_number("--trials", usual if trials is None else trials, FEWEST_TRIALS, MOST_TRIALS)
    tries_all = choices.count <= most

    def search(runner: Runner) -> dict[str, Any]:
        tried = Trials(runner, choices)
        if tries_all:
            surrogate.try_all(tried, choices.all_points())
        else:
            surrogate.search(tried, most, seed)
        chosen = tried.answer(None if tries_all else PATIENCE)
        answer = described(tried, chosen)
        answer["warnings"] += _at_ends(choices, chosen)
        return answer | {
            "units": {own.parameter.path: own.units for own in choices.each},
            "prices": {own.parameter.path: own.price for own in choices.each if prices},
            "exhaustive": tries_all,
            "seed": seed,
        }

    expected = int(min(choices.count, most)) + 6
    return carry_out(search, case, expected, who, output, plot, units, progress)


def _check_objective(minimise: str | None, prices: Mapping[str, Any] | None) -> None:
    if minimise is None and not prices:
        raise InputError("--minimise", "is missing: give max_pressure, or cost with a --price")
    if minimise is not None and minimise not in OBJECTIVES:
        raise InputError("--minimise", f"cannot be '{minimise}': {suggest(minimise, OBJECTIVES)}")
    if minimise == "cost" and not prices:
        raise InputError(
            "--price", "is missing: add, say, --price air_vessel.main.volume=4000 for each m3"
        )
    if minimise == "max_pressure" and prices:
        raise InputError("--price", "does not apply to max_pressure: drop it, or minimise cost")


def _at_ends(choices: Choices, chosen: Trial) -> Iterator[str]:
    for choice, place in zip(choices.each, chosen.point, strict=True):
        if not choice.is_words and len(choice.stock) != 2 and not 0.002 < place < 0.998:
            end, beyond = ("high", "larger") if place > 0.5 else ("low", "smaller")
            yield (
                f"{choice.parameter.path} is at the {end} end of its range, so a {beyond} value "
                "may do better."
            )
