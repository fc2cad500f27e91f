"""The wide search: a scan of all the ranges, descents from the best, and a look along each axis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.stats import qmc

from steady.shared import Floats
from transient.simulation.runs import stage
from transient.study.fitting.descent import Point, descend, try_points
from transient.study.fitting.tasks import Call

Progress = Callable[[float], object]
Ask = Callable[[Sequence[Call], Progress], list[Any]]

_POINTS_A_VALUE, _POINTS_A_TASK, _POINTS_ON_AN_AXIS = 32, 8, 20
# Starts that are nearer than this share of every range would end in one place.
_APART = 0.08
_MOST_LOOKS, _MOST_DIPS, _MOST_RIVALS = 3, 3, 3
# A misfit has improved if it falls by this factor, and rivals the best if it is within this one.
_BETTER, _RIVAL = 0.9, 1.3
# A misfit above this many times the noise calls for a second scan.
_UNEXPLAINED = 2


def search(
    ask: Ask, guess: list[float], noise: float, seed: int, effort: int, progress: Progress
) -> list[Point]:
    """The best point, and then its rivals. There are none if every run fails."""
    count = len(guess)
    sequence = qmc.Sobol(count, seed=seed)
    size = 2 ** math.ceil(math.log2(_POINTS_A_VALUE * count * effort))
    found: list[Point] = []
    looked_from: list[Point] = []
    for first, last in ((0.0, 0.7), (0.7, 1.0)):
        report = stage(progress, first, last)
        points = ([] if first else [guess]) + sequence.random(size).tolist()
        misfits = _misfits(ask, points, stage(report, 0.0, 0.25))
        starts = [
            *((descend, own, True) for own in _best(points, misfits[:, 0], effort * (count + 1))),
            *((descend, own, False) for own in _best(points, misfits[:, 1], effort)),
        ]
        found = _ranked(found, ask(starts, stage(report, 0.25, 0.75)))
        if not found:
            continue
        # With one value, the scan has already been along its axis.
        for _ in range(_MOST_LOOKS if count > 1 else 0):
            if looked_from and found[0].misfit >= _BETTER * looked_from[-1].misfit:
                break
            looked_from.append(found[0])
            dips = [(descend, own, False) for own in _dips(ask, found[0], stage(report, 0.75, 0.9))]
            found = _ranked(found, ask(dips, stage(report, 0.9, 1.0)))
        if found[0].misfit <= _UNEXPLAINED * noise:
            break
    return contenders(found)


def contenders(found: Sequence[Point]) -> list[Point]:
    """The best, and those in other places that fit nearly as well."""
    kept: list[Point] = []
    for point in sorted(found, key=lambda own: own.misfit):
        is_close = not kept or point.misfit <= _RIVAL * kept[0].misfit
        if is_close and all(_differ(point, other) for other in kept):
            kept.append(point)
    return kept[: 1 + _MOST_RIVALS]


def _differ(one: Point, other: Point) -> bool:
    gaps = np.abs(np.subtract(one.shares, other.shares))
    return bool((gaps > np.maximum(3 * np.array(other.spreads), _APART / 4)).any())


def _ranked(found: list[Point], answers: list[Any]) -> list[Point]:
    return sorted([*found, *(Point(*own) for own in answers if own)], key=lambda own: own.misfit)


def _misfits(ask: Ask, points: list[list[float]], progress: Progress) -> Floats:
    """A row for each point: that of the first window, and that of the whole."""
    groups = [points[n : n + _POINTS_A_TASK] for n in range(0, len(points), _POINTS_A_TASK)]
    answers = ask([(try_points, group) for group in groups], progress)
    each = (answer or [None] * len(own) for answer, own in zip(answers, groups, strict=True))
    return np.array([row or [np.inf, np.inf] for rows in each for row in rows])


def _best(points: list[list[float]], misfits: Floats, most: int) -> list[list[float]]:
    chosen: list[list[float]] = []
    for index in np.argsort(misfits, kind="stable")[: np.isfinite(misfits).sum()]:
        if all(np.abs(np.subtract(points[index], own)).max() > _APART for own in chosen):
            chosen.append(points[index])
    return chosen[:most]


def _dips(ask: Ask, best: Point, progress: Progress) -> list[list[float]]:
    """Other hollows along each axis through the best point, such as a leak's mirror image.

    A scan ranks its points by the strongest value, and so says little of the weaker ones.
    """
    along = (np.arange(_POINTS_ON_AN_AXIS) + 0.5) / _POINTS_ON_AN_AXIS
    lines = [
        [[*best.shares[:axis], share, *best.shares[axis + 1 :]] for share in along.tolist()]
        for axis in range(len(best.shares))
    ]
    misfits = _misfits(ask, [point for line in lines for point in line], progress)[:, 1]
    dips = [
        (misfit, line[index])
        for line, own, row in zip(lines, best.shares, misfits.reshape(len(lines), -1), strict=True)
        for index, misfit in _hollows(row, _RIVAL * best.misfit)
        if abs(along[index] - own) > 1 / _POINTS_ON_AN_AXIS
    ]
    return [point for _, point in sorted(dips)[:_MOST_DIPS]]


def _hollows(misfits: Floats, wanted: float) -> Iterator[tuple[int, float]]:
    """Those whose sides are steep enough that, between the points, they may be as low as wanted."""
    padded = np.pad(misfits, 1, "reflect")
    for index in np.flatnonzero(np.isfinite(misfits)).tolist():
        before, here, after = padded[index : index + 3]
        if here < min(before, after) and here - 2 * (max(before, after) - here) < wanted:
            yield index, float(here)
