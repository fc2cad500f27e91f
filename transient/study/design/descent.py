"""A local search for the least highest pressure, by linear programs within a region of trust.

Each moment of each trace is a row, so a step lowers every peak that is near the highest at once.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import linprog

from steady.shared import Floats
from transient.study.design.appraisal import PEAK
from transient.study.design.trials import Limit, Trial, Trials

_FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.1, 0.002, 0.4
# Each round tries steps of these multiples of the radius.
_STEPS = (2.0, 1.0, 0.4, 0.15)
# A metre short of a limit counts as this many of pressure.
_PENALTY = 1000.0
# A limit is kept by this share of a step's reach, for what is not linear in it.
_CAUTION = 0.03
# It ends when two rounds each gain less than this share of the surge.
_SLIGHT = 3e-4


def descend(trials: Trials, most: int) -> None:
    """From the best trial, until there is no more to gain, or there are about `most`."""
    radius, idle, size = _FIRST_RADIUS, 0, trials.space.dimensions
    checked = False
    while radius >= _LEAST_RADIUS and len(trials) < most:
        centre = trials.best()
        nudges = np.where(centre.point > 0.5, -1, 1) * np.clip(radius / 3, 0.004, 0.03)
        probes = trials.run(centre.point + np.diag(nudges))
        rows = _Rows(trials, centre)
        changes = [
            np.zeros(len(rows.now)) if own.error else rows.of(own) - rows.now for own in probes
        ]
        slopes = np.transpose(changes) / nudges
        steps = trials.run(_step(centre.point, rows, slopes, radius * own) for own in _STEPS)
        best = min(range(len(steps)), key=lambda index: trials.rank(steps[index]))
        gain = _gain(trials, centre, steps[best]) / max(centre.swing, 0.01)
        radius = min(radius * (_STEPS[best] if gain > 0 else _STEPS[-1]), _MOST_RADIUS)
        idle = idle + 1 if gain < _SLIGHT else 0
        is_late = len(trials) + 3 * (size + len(_STEPS)) > most
        if idle >= 2 or radius < _LEAST_RADIUS or (is_late and not checked):
            if trials.check_best():
                radius, idle = max(radius, _FIRST_RADIUS / 4), 0
            elif idle >= 2:
                return
            checked = True


def _gain(trials: Trials, before: Trial, after: Trial) -> float:
    """In metres, of pressure or towards the limits."""
    old, new = trials.rank(before), trials.rank(after)
    if old[0] != new[0]:
        return np.inf if new < old else 0.0
    return (old[1] - new[1]) / (1.0 if old[0] else trials.runner.case.specific_weight)


class _Rows:
    """Heads (m) of which more is worse: the peaks above the centre's, and then the shortfalls."""

    def __init__(self, trials: Trials, centre: Trial) -> None:
        self._weight, self._centre = trials.runner.case.specific_weight, centre
        self._limits: list[Limit] = list(centre.spares)
        parts = self._parts(centre)
        self.is_peak = np.repeat(
            np.arange(len(parts)) < len(centre.peaks), [len(own) for own in parts]
        )
        self.now = np.concatenate(parts)
        asked = [centre.spares[own] - trials.spares(centre)[own] for own in self._limits]
        shifts = [-centre.objective / self._weight] * len(centre.peaks) + asked
        self.levels = self.now + np.repeat(shifts, [len(own) for own in parts])

    def of(self, trial: Trial) -> Floats:
        rows = np.concatenate(self._parts(trial))
        return rows if len(rows) == len(self.now) else self.now

    def _parts(self, trial: Trial) -> list[Floats]:
        worst = {(name, PEAK): peak / self._weight for name, peak in trial.peaks.items()}
        worst |= {own: -trial.spares.get(own, self._centre.spares[own]) for own in self._limits}
        return [
            value - np.array(trial.outcomes[scenario].appraisal["traces"].get(name, [0.0]))
            for (scenario, name), value in worst.items()
        ]


def _step(point: Floats, rows: _Rows, slopes: Floats, radius: float) -> Floats:
    """The unknowns are the moves up, those down, the peak and the shortfall."""
    size, reach = len(point), radius * np.abs(slopes).sum(axis=1)
    floor = np.where(rows.is_peak, (rows.levels - reach)[rows.is_peak].max(), 0.0)
    near = rows.levels + 2 * reach >= floor
    is_peak, slopes = rows.is_peak[near], slopes[near]
    caution = _CAUTION * np.abs(slopes) * ~is_peak[:, None]
    # A slight price on moving keeps still whatever makes no difference.
    inertia = 1e-3 * np.abs(slopes[is_peak]).max()
    found = linprog(
        np.r_[np.full(2 * size, inertia), 1.0, _PENALTY],
        np.c_[slopes + caution, caution - slopes, -1.0 * is_peak, -1.0 * ~is_peak],
        -rows.levels[near] - 1e-4 * ~is_peak,
        bounds=[
            *((0, room) for room in np.clip(np.r_[1 - point, point], 0, radius)),
            (None, None),
            (0, None),
        ],
    )
    return point + found.x[:size] - found.x[size : 2 * size] if found.success else point
