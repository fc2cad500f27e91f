"""A search of the whole space in few runs, guided by surfaces through all the trials so far.

Each limit of each scenario has a cubic radial basis surface of its own, since the least of them
has a kink just where the answer lies. The next trials are the best on those surfaces that keep a
shrinking distance from all earlier ones, much as in Regis's COBRA (Engineering Optimization, 2014).
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import differential_evolution
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from steady.shared import Floats
from transient.study.design.trials import Trial, Trials

BATCH = 4
"""The designs of one round. It is not the number of workers, on which nothing may depend."""

# The least distance of a trial near the best from all others, in the first round and the last.
_FIRST_GAP, _LAST_GAP = 0.06, 0.002
# Margins are flattened beyond this share of the surge, so that a wild one cannot bend a surface.
_FLATTENED = 0.1
# The evidence is first gathered after this share of the rounds, and then at these intervals.
_FIRST_CHECK, _CHECK_EVERY = 0.4, 3


def usual_trials(dimensions: int) -> int:
    return 12 + 20 * dimensions


def search(trials: Trials, most: int, seed: int, *, checks: bool = True) -> None:
    """Add to the trials until there are about `most`."""
    random, size = np.random.default_rng(seed), trials.space.dimensions
    scanned = max(most // 4, size + 1)
    spread = qmc.LatinHypercube(size, optimization="random-cd", seed=random).random(scanned)
    # One corner often has the most protection, and may be all that meets the limits.
    trials.run([np.ones(size), np.zeros(size), *spread])
    trials.refuse_if_all_failed()
    rounds = max((most - scanned) // BATCH, 1)
    for number in range(rounds):
        if checks and number >= _FIRST_CHECK * rounds and (rounds - number) % _CHECK_EVERY == 2:
            trials.check_best()
        _round(trials, number / max(rounds - 1, 1), random)
    if checks and trials.check_best():
        _round(trials, 1.0, random)


def _round(trials: Trials, done: float, random: np.random.Generator) -> None:
    gap = _FIRST_GAP * (_LAST_GAP / _FIRST_GAP) ** done
    surfaces = _Surfaces(trials)
    wide = 0.6 * len(trials) ** (-1 / trials.space.dimensions)
    trials.run(
        [
            surfaces.propose(random, gap / 4, reach=8 * gap),
            surfaces.propose(random, gap / 4, reach=4 * gap, caution=gap),
            surfaces.propose(random, gap if surfaces.is_met else max(gap, wide / 2)),
            surfaces.propose(random, wide * (1 - 0.7 * done)),
        ]
    )


class _Surfaces:
    def __init__(self, trials: Trials) -> None:
        self._space, self._best = trials.space, trials.best()
        self.is_met = trials.rank(self._best)[0] == 0
        self._taken = np.array([own.point for own in trials])
        ran = [own for own in trials if not own.error]
        scale = _FLATTENED * max(self._best.swing, 0.01)
        spares = [trials.spares(own) for own in ran]
        limits = list(dict.fromkeys(limit for own in spares for limit in own))
        known = np.array([[own.get(limit, np.nan) for limit in limits] for own in spares])
        known = np.where(np.isnan(known), np.nanmax(known, axis=0), known)
        self._limits = len(limits)
        values = np.c_[known, self._peaks(ran, trials.runner.case.specific_weight)]
        self._values = _through([own.point for own in ran], np.arcsinh(values / scale))
        self._usable = np.array([trials.is_usable(own) for own in trials])
        costs = self._space.costs(self._taken)
        self._dearest = 1.0 if costs is None else float(np.ptp(costs)) or 1.0

    def _peaks(self, ran: list[Trial], specific_weight: float) -> Floats:
        """Above the best's, as heads."""
        peaks = np.array([list(own.peaks.values()) for own in ran])
        return (peaks - max(self._best.peaks.values())) / specific_weight

    def propose(
        self, random: np.random.Generator, gap: float, reach: float = 1.0, caution: float = 0.0
    ) -> Floats:
        """The best point within `reach` of the best trial. `caution` is a margin to keep."""
        centre = self._best.point
        found = differential_evolution(
            lambda points: self._merit(self._space.snapped(points.T), gap, caution),
            np.c_[centre - reach, centre + reach].clip(-0.03, 1.03),  # So that it can reach an end.
            maxiter=25,
            popsize=20,
            tol=0,
            seed=random,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        point = self._space.snapped(found.x[None])
        if reach < 1 and cdist(point, self._taken).min() < gap:
            return self.propose(random, gap, 1.0, caution)  # Stock sizes may be far apart.
        self._taken = np.r_[self._taken, point]
        return point[0]

    def _merit(self, points: Floats, gap: float, caution: float) -> Floats:
        """Below zero for a design that promises to be better, and otherwise how far short it is."""
        values, distances = self._values(points), cdist(points, self._taken)
        spare = values[:, : self._limits].min(axis=1, initial=1e3) - caution
        costs = self._space.costs(points)
        if costs is None:
            rise = values[:, self._limits :].max(axis=1)
            short = np.maximum(-spare, rise) if self.is_met else -spare
        else:
            rise = (costs - self._best.objective) / self._dearest
            # With caution, an equal cost will do if it has more margin.
            dearer = rise > (1e-12 if caution else -1e-12)
            short = np.where(dearer & self.is_met, 100 + rise, -spare)
        merit = np.where(short > 0, short, np.arctan(rise) - 2 - 1e-6 * np.arctan(spare))
        # A design is taken to fail as the trial nearest to it did.
        doomed = ~self._usable[distances[:, : len(self._usable)].argmin(axis=1)]
        crowding = np.maximum(1 - distances.min(axis=1) / gap, 0.0)
        return merit + 20 * doomed * self._usable.any() + np.where(crowding, 1e3 + crowding, 0.0)


def _through(points: list[Floats], values: Floats) -> RBFInterpolator:
    """With too few points, or all in a line, there is no slope to fit."""
    if np.linalg.matrix_rank(np.c_[points, np.ones(len(points))], 1e-6) > len(points[0]):
        return RBFInterpolator(points, values, kernel="cubic", smoothing=1e-9)
    return RBFInterpolator(points, values, kernel="linear", smoothing=1e-9)


def try_all(trials: Trials, points: Floats) -> None:
    """From the cheapest up, until one is confirmed."""
    costs = trials.space.costs(points)
    order = np.arange(len(points)) if costs is None else np.argsort(costs, kind="stable")
    for first in range(0, len(order), BATCH):
        trials.run(points[order[first : first + BATCH]])
        within = sorted((own for own in trials if own.is_within), key=lambda own: own.objective)
        if costs is not None and any(trials.confirm(own) for own in within):
            break
    trials.refuse_if_all_failed()
