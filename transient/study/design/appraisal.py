"""What a worker tells an optimiser of one run: how near it comes to each limit, and when."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from steady.shared import Floats
from transient import simulation
from transient.doubts import SIDES
from transient.results.outlook import crossing_time
from transient.results.verdict import spares_after
from transient.simulation.runs import Run
from transient.study.members import (
    Member,
    Outcome,
    attempted,
    outcome_of_run,
    prepare,
    unknowns_left,
)

PEAK = "peak"
"""The trace of the highest pressure, among those of the limits."""

_MOST_MOMENTS = 1000


def appraise(member: Member, *, traced: bool = False) -> Outcome:
    """Its `appraisal` has `spares` (m) by the name of each limit, less all but unbounded doubts,
    and the `crossing` time of a wave. If `traced`, `traces` say how far (m) the highest pressure,
    and each limit on pressure, is from its worst at each of a series of moments.
    """

    def work() -> Outcome:
        run = simulation.solve(member.case())
        outcome = outcome_of_run(run)
        appraisal: dict[str, Any] = {
            "spares": _spares(run),
            "crossing": crossing_time(run.dataset),
            "traces": dict(_traces(run)) if traced else {},
        }
        return replace(outcome, extremes={}, appraisal=appraisal)

    prepare(member)
    return attempted(work)


def _spares(run: Run) -> dict[str, float]:
    if run.limits is None:
        return {}
    bounded = [own for own in unknowns_left(run) if np.isfinite(own.heads).all()]
    spares: dict[str, float] = {}
    for name, spare in zip(run.limits.names, spares_after(bounded, run.limits), strict=True):
        if spare < spares.get(name, np.inf):
            spares[name] = float(spare)
    return spares


def _traces(run: Run) -> Iterator[tuple[str, list[float]]]:
    """An extreme has a kink wherever two peaks are level. The pressure at one moment has none."""
    envelope, limits = run.envelope, run.limits
    dataset, places = envelope.dataset, envelope.places
    points = slice(places.node_count, None)
    pressure = dataset["profile_head"].values - places.elevation[points]
    times, interval = dataset["frame"].values, run.solver.case.output.profile_interval
    moments = min(round(run.duration / (interval or run.duration)) + 1, _MOST_MOMENTS)
    edges = times[0] + (np.arange(moments) - 0.5) * run.duration / max(moments - 1, 1)
    firsts = np.searchsorted(times, edges).clip(max=len(times) - 1)

    def trace(badness: Floats) -> list[float]:
        worst = np.maximum.reduceat(badness.max(axis=1), firsts)
        return (worst.max() - worst).round(6).tolist()

    if (closed := (places.counted & ~places.is_open)[points]).any():
        yield PEAK, trace(pressure[:, closed])
    for side, name in enumerate(f"{side}_pressure" for side in SIDES) if limits else ():
        assert limits is not None
        allowed = np.full(len(places.elevation), np.inf)
        for row in np.flatnonzero(np.array(limits.names) == name).tolist():
            worst = envelope.at_places[side, limits.span(row)]
            if np.isfinite(worst).any():
                own = worst.max() + limits.margin[row]
                allowed[limits.span(row)] = np.where(np.isfinite(worst), own, np.inf)
        if np.isfinite(allowed[points]).any():
            yield name, trace((-1 if side else 1) * pressure - allowed[points])
