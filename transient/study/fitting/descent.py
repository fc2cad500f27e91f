"""The work that is shared out: trying points, and going downhill from one by least squares."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from steady.shared import Floats
from transient.errors import InputError, SolverError
from transient.study.fitting.comparison import Comparison, rms
from transient.study.fitting.traces import Trace

Traced = Callable[[Sequence[float]], Trace]

# A slope is taken over a nudge that moves the trace by this share of the misfit. Far from the
# answer that strides over the grid's ripples, and near it the slope is the true one.
_NUDGE_EFFECT, _FIRST_NUDGE, _LEAST_NUDGE, _MOST_NUDGE = 0.3, 3e-3, 1e-5, 0.03
_MOST_STEPS = 25
# A descent stops when a step gains less than this share of the sum of squares.
_EARLY_GAIN, _SEARCH_GAIN = 0.03, 3e-3


class Point(NamedTuple):
    """Where a descent ended. It holds plain values, so that it can be kept as JSON."""

    shares: list[float]
    offsets: list[float]
    misfit: float
    nudges: list[float]
    spreads: list[float]
    """The standard deviations of the shares, if the residuals were white noise."""


class Runs:
    """Counts a task's runs, and remembers the last few. One that fails gives None."""

    def __init__(self, model: Traced) -> None:
        self._model, self.count, self.failures = model, 0, list[str]()
        self._kept = lru_cache(maxsize=16)(self._run)

    def __call__(self, shares: Sequence[float] | Floats) -> Trace | None:
        return self._kept(tuple(map(float, shares)))

    def _run(self, shares: tuple[float, ...]) -> Trace | None:
        self.count += 1
        try:
            return self._model(shares)
        except (InputError, SolverError) as error:
            self.failures.append("; ".join(getattr(error, "faults", [str(error)])))
            return None

    def needed(self, shares: Sequence[float] | Floats) -> Trace:
        if (trace := self(shares)) is None:
            raise SolverError(self.failures[-1])
        return trace


def try_points(runs: Runs, whole: Comparison, points: list[list[float]]) -> list[Any]:
    """For each, the misfit of the first window and of the whole; or None if its run fails."""
    windows = next(whole.windows()), whole
    return [
        trace and [rms(own.residuals(trace, own.aligned(trace))) for own in windows]
        for trace in map(runs, points)
    ]


def descend(runs: Runs, whole: Comparison, shares: list[float], gradually: bool) -> Point:
    nudges = [_FIRST_NUDGE] * len(shares)
    for window in whole.windows() if gradually else [whole]:
        start = Point(shares, window.aligned(runs.needed(shares)).tolist(), 0.0, nudges, [])
        point = _least(runs, window, start, _SEARCH_GAIN if window is whole else _EARLY_GAIN)
        shares, nudges = point.shares, point.nudges
    return point


def polish(runs: Runs, whole: Comparison, start: Point) -> Point:
    """Until a step moves the values by about a third of a standard deviation."""
    return _least(runs, whole, start, min(0.1 / whole.size, _SEARCH_GAIN))


def _least(runs: Runs, window: Comparison, start: Point, gain: float) -> Point:
    count, nudges = len(start.shares), np.array(start.nudges)
    span = float(np.ptp(runs.needed(start.shares).time))
    # SciPy sizes its first step by the size of the start, so each variable starts from 1.
    origin = np.r_[start.shares, start.offsets]
    scale = np.r_[np.ones(count), np.full(len(start.offsets), span)] / 10

    def parts(x: Floats) -> tuple[Floats, Floats]:
        values = origin + (x - 1) * scale
        return np.clip(values[:count], 0, 1), values[count:]

    def residuals(x: Floats) -> Floats:
        shares, offsets = parts(x)
        trace = runs(shares)
        # SciPy answers this with a shorter step.
        return np.full(window.size, np.inf) if trace is None else window.residuals(trace, offsets)

    def slopes(x: Floats) -> Floats:
        shares, offsets = parts(x)
        here, columns = residuals(x), []
        for index, axis in enumerate(np.eye(count)):
            nudge = nudges[index] if shares[index] + nudges[index] <= 1 else -nudges[index]
            if runs(shares + nudge * axis) is None and 0 <= shares[index] - nudge <= 1:
                nudge = -nudge
            there = window.residuals(runs.needed(shares + nudge * axis), offsets)
            columns.append((there - here) / nudge)
            wanted = _NUDGE_EFFECT * rms(here) / max(rms(columns[-1]), 1e-12)
            nudges[index] = np.clip(wanted, _LEAST_NUDGE, _MOST_NUDGE)
        columns += window.offset_slopes(runs.needed(shares), offsets)
        return np.column_stack(columns) * scale

    free = np.full(len(start.offsets), np.inf)
    ends = np.r_[np.zeros(count), -free], np.r_[np.ones(count), free]
    low, high = (1 + (end - origin) / scale for end in ends)
    found = least_squares(
        residuals,
        np.ones(len(origin)),
        slopes,
        (low, high),
        ftol=gain,
        xtol=1e-5,
        max_nfev=_MOST_STEPS,
    )
    shares, offsets = parts(found.x)
    misfit = rms(found.fun)
    # The range itself bounds a share that the logs say nothing of.
    weights = found.jac.T @ found.jac / max(misfit, 1e-6) ** 2 + np.diag(np.full(len(origin), 0.01))
    spreads = np.sqrt(np.diag(np.linalg.pinv(weights, 0, hermitian=True)).clip(0)) * scale
    return Point(
        shares.tolist(), offsets.tolist(), misfit, nudges.tolist(), spreads[:count].tolist()
    )
