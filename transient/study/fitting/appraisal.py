"""The best point of a fit, looked at closely: its residuals, and how well each value is known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from steady.shared import Floats
from transient.study.fitting.comparison import Comparison, rms
from transient.study.fitting.descent import Point, Runs
from transient.study.fitting.goodness import is_poor, noise_in
from transient.study.fitting.logs import Log
from transient.study.fitting.traces import Trace
from transient.study.fitting.uncertainty import VARIANCE_OF_A_RANGE, Noise, covariance
from transient.study.fitting.unknowns import Unknown

# Another answer is ruled out if it fits worse by this many standard deviations of the noise.
_RULED_OUT = 3
# For a poor fit: the first move as a share of the range, its growth, and a misfit that is worse.
_FIRST_MOVE, _FURTHER, _WORSE = 0.002, 1.5, 1.05


@dataclass
class Appraisal:
    """Its variables are the values, then the offsets, then any zeros, each over its `ranges`."""

    runs: Runs
    unknowns: Sequence[Unknown]
    comparison: Comparison
    best: Point
    coarser: Point
    """The same answer on the grid before the last."""
    others: Sequence[Point]

    @cached_property
    def trace(self) -> Trace:
        return self.runs.needed(self.best.shares)

    @cached_property
    def differences(self) -> list[Floats]:
        return self.comparison.differences(self.trace, self.best.offsets)

    @cached_property
    def zeros(self) -> list[float]:
        return list(map(self.comparison.zero, self.comparison.logs, self.differences))

    @cached_property
    def unweighted(self) -> list[Floats]:
        return [own - zero for own, zero in zip(self.differences, self.zeros, strict=True)]

    @cached_property
    def residuals(self) -> list[Floats]:
        return list(map(Log.weighted, self.comparison.logs, self.unweighted))

    @cached_property
    def noises(self) -> list[float]:
        rows, noises = self.comparison, []
        offsets = rows.offsets_of_logs(self.best.offsets)
        each = zip(rows.logs, self.unweighted, self.trace.heads, offsets, strict=True)
        for log, residuals, heads, offset in each:
            moves = self.trace.time[np.argmax(np.abs(heads - heads[0]) > 0.01 * np.ptp(heads))]
            noises.append(noise_in(log, residuals, min(moves + offset, rows.onsets[log.source])))
        return noises

    @cached_property
    def poor(self) -> list[int]:
        """Which logs are fitted poorly."""
        logs = self.comparison.logs
        liveliest = max(logs, key=lambda log: log.spread)
        return [
            n
            for n, log in enumerate(logs)
            if is_poor(log, self.unweighted[n], self.noises[n], must_show_event=log is liveliest)
        ]

    def rms(self, point: Point) -> float:
        """Of all the logs, with no allowance for gross differences."""
        rows = self.comparison
        each = zip(
            rows.logs, rows.differences(self.runs.needed(point.shares), point.offsets), strict=True
        )
        squares = sum(log.weights @ (own - rows.zero(log, own)) ** 2 for log, own in each)
        return float(np.sqrt(squares / rows.size))

    def variables(self, point: Point) -> Floats:
        """The values and the offsets, in SI."""
        values = [own.value(share) for own, share in zip(self.unknowns, point.shares, strict=True)]
        return np.r_[values, point.offsets]

    @cached_property
    def ranges(self) -> Floats:
        offsets = [np.ptp(self.trace.time)] * len(self.best.offsets)
        zeros = [max(np.abs(log.heads).max(), 1.0) for log in self.comparison.logs]
        values = [own.high - own.low for own in self.unknowns]
        return np.r_[values, offsets, zeros if self.comparison.free_zeros else []]

    @cached_property
    def slopes(self) -> Floats:
        """Central differences, with which two values that act alike get columns that are alike."""
        best, columns = self.best, []
        for index, (unknown, nudge) in enumerate(zip(self.unknowns, best.nudges, strict=True)):
            sides = []
            for share in np.clip(best.shares[index] + np.array([-nudge, nudge]), 0, 1):
                trace = self.runs([*best.shares[:index], share, *best.shares[index + 1 :]])
                if trace is None:
                    trace, share = self.trace, best.shares[index]
                sides.append((unknown.value(share), self.comparison.residuals(trace, best.offsets)))
            (low, below), (high, above) = sides
            columns.append((above - below) / (high - low or np.inf))
        columns += self.comparison.offset_slopes(self.trace, np.array(best.offsets))
        if self.comparison.free_zeros:
            columns += list(block_diag(*(-np.sqrt(log.weights) for log in self.comparison.logs)))
        return np.column_stack(columns) * self.ranges

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.residuals, self.slopes)

    @cached_property
    def covariance(self) -> Floats:
        """From the noise alone."""
        count = len(self.variables(self.best))
        return covariance(self.slopes, self.noise)[:count, :count]

    @cached_property
    def from_noise(self) -> Floats:
        """A value that only its range bounds may have come to rest anywhere in that, so its
        distance from where the range would put it counts too.
        """
        count, ranges = len(self.unknowns), self.ranges[: len(self.covariance)]
        middles = np.array([(own.low + own.high) / 2 for own in self.unknowns])
        off_centre = (middles - self.variables(self.best)[:count]) / ranges[:count]
        pulled = self.covariance[:, :count] @ off_centre / VARIANCE_OF_A_RANGE
        return np.sqrt(np.diag(self.covariance) + pulled**2) * ranges

    @cached_property
    def from_grid(self) -> Floats:
        """For a method of the first order, the error that is left is about the last change."""
        return np.abs(self.variables(self.best) - self.variables(self.coarser))

    @cached_property
    def from_misfit(self) -> Floats:
        """What a poor fit leaves is not chance, and its slopes may be those of mere ripples. So
        each value is moved, with the others following, until the misfit is plainly worse.
        """
        moves = np.zeros(len(self.covariance))
        for index in range(len(self.unknowns)) if self.poor else ():
            along = self.covariance[index] * self.ranges[: len(moves)]
            along *= self.ranges[index] / along[index]
            size = max(self.from_noise[index] / self.ranges[index], _FIRST_MOVE)
            for side in (-1, 1):
                while size < 0.5 and self._fits_nearly_as_well(side * size * along):
                    moves[index] = size * self.ranges[index]
                    size *= _FURTHER
        return moves

    def _fits_nearly_as_well(self, move: Floats) -> bool:
        moved, rows = self.variables(self.best) + move, self.comparison
        values = list(zip(self.unknowns, moved.tolist(), strict=False))
        if not all(own.low <= value <= own.high for own, value in values):
            return False
        if (trace := self.runs([own.share(value) for own, value in values])) is None:
            return False
        offsets = moved[len(values) :], rows.aligned(trace)
        return min(rms(rows.residuals(trace, own)) for own in offsets) < _WORSE * self.best.misfit

    @cached_property
    def rivals(self) -> list[Point]:
        """Answers well outside the uncertainty that the logs cannot rule out."""
        here, rivals = np.concatenate(self.residuals), []
        for point in self.others:
            there = self.comparison.residuals(self.runs.needed(point.shares), point.offsets)
            gap = there - here
            variance = self.noise.covariance(gap[:, None])[0, 0] / max(gap @ gap, 1e-300)
            if self.differing(point) and there @ there - here @ here <= _RULED_OUT**2 * variance:
                rivals.append(point)
        return rivals

    def differing(self, point: Point) -> list[int]:
        """The variables in which it is well outside the uncertainty."""
        gaps = np.abs(self.variables(point) - self.variables(self.best))
        return np.flatnonzero(
            gaps > _RULED_OUT * np.hypot(self.from_noise, self.from_grid)
        ).tolist()

    def is_along_a_valley(self, rival: Point) -> bool:
        """With no ridge between them. A grid's steps can hide a valley from the slopes."""
        return self._fits_nearly_as_well((self.variables(rival) - self.variables(self.best)) / 2)

    @cached_property
    def uncertainties(self) -> Floats:
        """Wide enough that every rival is within two of them."""
        gaps = [np.abs(self.variables(own) - self.variables(self.best)) / 2 for own in self.rivals]
        return np.max([np.hypot(self.from_noise, self.from_grid), self.from_misfit, *gaps], axis=0)
