"""The closure of a valve, within a given time, that gives the least highest pressure."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from steady.shared import Floats, listed
from transient.case.model import Case
from transient.errors import InputError
from transient.quantities.keys import Quantity
from transient.quantities.units import TIME, to_si
from transient.study.design import surrogate
from transient.study.design.answer import described
from transient.study.design.closures import Legs, Stages, Stroke
from transient.study.design.descent import descend
from transient.study.design.job import (
    FEWEST_TRIALS,
    MOST_SEED,
    MOST_TRIALS,
    PATIENCE,
    File,
    carry_out,
    whole_number,
)
from transient.study.design.trials import Design, Runner, Trial, Trials
from transient.study.members import runs_of
from transient.study.workers import Workers

_MOST_STAGES = 6
_USUAL_TRIALS = 240
# Two changes of speed are unlike if their places differ by this.
_APART = 0.25
# Profiles saved in a closure or a round trip, whichever is less, if they hold few enough heads.
_PROFILES, _MOST_HEADS = 24, 2e6


def stroke(
    case: Case,
    valve: str,
    within: float | str,
    *,
    stages: int | None = None,
    trials: int | None = None,
    seed: int = 0,
    output: File = None,
    plot: File = None,
    units: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> dict[str, Any]:
    """The best closure that meets the limits: what ``transient optimise --stroke --json`` prints.

    `valve` is a path such as ``"valve.inlet"``, which is to shut `within` this time of starting to
    close, at no more than `stages` speeds if that is given. The rest are as for `optimise`.
    """
    if not isinstance(case, Case):
        raise TypeError("expected a case, from transient.load(path)")
    who, seed = Workers(workers, scheduler), whole_number("--seed", seed, 0, MOST_SEED)
    if stages is not None:
        stages = whole_number("--stages", stages, 1, _MOST_STAGES)
    usual = 80 * stages if stages else _USUAL_TRIALS
    most = whole_number("--trials", usual if trials is None else trials, FEWEST_TRIALS, MOST_TRIALS)
    try:
        time = Quantity(TIME, above=0).checked(to_si(within, TIME))
    except ValueError as error:
        raise InputError("--within", str(error)) from None
    closing = Stroke.of(case, valve, time)

    def search(runner: Runner) -> dict[str, Any]:
        plain = Trials(runner, Stages(closing, 1))
        (straight,) = plain.run([np.ones(1)])
        plain.refuse_if_all_failed()
        *earlier, tried = _search(runner, closing, straight, stages, most, seed)
        answer = described(tried, tried.answer(PATIENCE), chain(*earlier))
        if len(answer["values"]) > 1 and len(set(closing.starts.values())) > 1:
            answer["warnings"].append(
                f"{closing.element} does not start alike in every scenario, so each has its own "
                f"schedule, of one shape: {listed(answer['values'])}."
            )
        return answer | {
            "opening": next(iter(answer["values"].values())),
            "within": time,
            "straight": {
                "opening": next(iter(straight.design.values())),
                "max_pressure": straight.objective,
                "status": straight.status,
            },
            "seed": seed,
        }

    return carry_out(search, case, most + 6, who, output, plot, units, progress)


def _search(
    runner: Runner, closing: Stroke, straight: Trial, stages: int | None, most: int, seed: int
) -> list[Trials]:
    """Widely among closures of two speeds, and then downhill with more freedom. Best last."""
    round_trip = 2 * max(own.appraisal["crossing"] for own in straight.outcomes.values())
    grid, profiles = _settings(runner.case, straight, min(round_trip or np.inf, closing.within))
    few = Stages(closing, min(stages or 2, 2))
    wide = Trials(runner, few, grid)
    wide.run(few.likely(round_trip))
    surrogate.search(wide, most // 4, seed, checks=False)
    # With few stages, changing speed early and changing it late lie in different valleys.
    best = wide.best()
    others = [own for own in wide if stages and np.abs(own.point - best.point)[1:2].sum() > _APART]
    starts = [best, *sorted((own for own in others if not own.error), key=wide.rank)[:1]]
    descents = []
    for start in starts:
        space, points = _freer(few, start.point, stages, round_trip)
        descents.append(close := Trials(runner, space, grid | profiles, traced=True))
        close.run(points)
        close.refuse_if_all_failed()
        descend(close, 3 * most // 4 // len(starts))
    if stages is None:  # Its legs may not pass through the corner of the best with two speeds.
        descents.append(Trials(runner, few, grid))
        descents[-1].run([best.point])
    return [wide, *sorted(descents, key=lambda own: own.rank(own.best()), reverse=True)]


def _freer(
    few: Stages, point: Floats, stages: int | None, round_trip: float
) -> tuple[Stages | Legs, list[Floats]]:
    """All the closures that are allowed, and where to start among them, given this one."""
    if stages is None:
        times, travels = few.corners(point)
        legs = Legs.through(few.stroke, times, round_trip)
        return legs, legs.likely(times, travels, round_trip)
    for count in range(few.count, stages):
        point = Stages(few.stroke, count).split(point)
    return Stages(few.stroke, stages), [point]


def _settings(case: Case, straight: Trial, time_scale: float) -> tuple[Design, Design]:
    """One grid and duration for all trials, or their differences would be those of their grids."""
    grid, profiles = Design(), Design()
    for name, own in runs_of(case).items():
        prefix, outcome = f"scenario.{name}." * bool(name), straight.outcomes[name]
        step, duration = outcome.summary["time_step"], outcome.summary["duration"]
        if own.run.duration is None:
            grid[f"{prefix}run.duration"] = duration
        interval = max(
            time_scale / _PROFILES, duration * sum(outcome.points.values()) / _MOST_HEADS
        )
        if own.solver == "waterhammer" and not own.is_coupled:
            grid[f"{prefix}run.time_step"] = step
            interval = step * max(round(interval / step), 1)
        profiles[f"{prefix}output.profile_interval"] = interval
    return grid, profiles
