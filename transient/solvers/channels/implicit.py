"""One implicit step, of any length, by TR-BDF2 (Bank et al. 1985), and what it costs in error.

A trapezoidal stage is followed by one of the backward formula. Both have the same matrix.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from steady.shared import Floats
from transient.solvers.channels import state
from transient.solvers.channels.equations import Equations, Solve

ALLOWED = 1e-4
"""The error that implicit steps may build up, as a share of each cell's or tank's depth."""

# And in a slow stream, as a share of the largest flow.
_ALLOWED_OF_FLOW = 1e-3
# Shares of that allowance: for one step, for Newton's method, and for a peak between two steps.
_OF_A_STEP, _OF_NEWTON, _OF_A_PEAK = 0.5, 0.03, 2.0
_MOST_ITERATIONS, _SLOW_ITERATIONS, _MOST_CARRIES = 8, 4, 100

_MIDDLE = 2 - 2**0.5
_DIAGONAL, _OF_MIDDLE = _MIDDLE / 2, 1 / (_MIDDLE * (2 - _MIDDLE))
_TRUNCATION = (3 * _MIDDLE**2 - 4 * _MIDDLE + 2) / (6 * (2 - _MIDDLE))


class Trial(NamedTuple):
    """A step that may be kept if its `excess` is 1 or less. That grows as the step's length."""

    excess: float
    values: Floats
    slope: Floats
    error: Floats
    poured: float


def _carried(solve: Solve, error: Floats) -> Floats:
    """What one step leaves of an error. A flood forgets it, but a wave that swings does not."""
    return solve(_OF_MIDDLE * 2 * (solve(error) - error) + error)


class Integrator:
    """Holds what one step leaves for the next: its slope, its Jacobian and the error so far."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self._error, self._slope = np.zeros((2, equations.size, 2))
        self._jacobian: Floats | None = None

    def catch_up(self, time: float, elapsed: float, step: float) -> None:
        """Explicit steps have moved the water for so long, and the error so far with it."""
        equations, self._slope, self._jacobian = self.equations, 0 * self._slope, None
        if not self._error.any():
            return
        values = equations.values()
        self._jacobian = equations.jacobian(values, equations.rates(values, time), time)
        equations.rates(values, time)
        if solve := equations.solver(self._jacobian, _DIAGONAL * step):
            for _ in range(min(int(elapsed / step), _MOST_CARRIES)):
                self._error = _carried(solve, self._error)

    def keep(self, trial: Trial) -> None:
        self._error, self._slope = trial.error, trial.slope

    def attempt(self, values: Floats, time: float, end: float) -> Trial | None:
        """None if Newton's method fails, even with a new Jacobian."""
        equations, step = self.equations, end - time
        # A step in a schedule belongs to the time step that follows it.
        after = time + 1e-12 * max(time, 1e-9)
        while True:
            rates, fresh = equations.rates(values, after), self._jacobian is None
            weights, poured = self._weights(values), self._pouring()
            if self._jacobian is None:
                self._jacobian = equations.jacobian(values, rates, after)
            solve = equations.solver(self._jacobian, _DIAGONAL * step)
            if solve and (trial := self._stages(solve, weights, values, rates, poured, time, end)):
                return trial
            self._jacobian = None
            if fresh:
                return None

    def _stages(
        self,
        solve: Solve,
        weights: Floats,
        start: Floats,
        rates: Floats,
        poured: float,
        time: float,
        end: float,
    ) -> Trial | None:
        step = end - time
        part = _DIAGONAL * step
        base, guess = start + part * rates, start + 2 * part * self._slope
        middle = self._newton(solve, weights, base, guess, time + 2 * part, part)
        if middle is None:
            return None
        middle_rates, poured = (middle - base) / part, poured + self._pouring()
        base, moved = start + _OF_MIDDLE * (middle - start), middle - start
        guess = (
            start + moved / _MIDDLE + (1 / _MIDDLE - 1) * (moved - 2 * part * self._slope) / _MIDDLE
        )
        last = self._newton(solve, weights, base, guess, end, part)
        if last is None:
            return None
        slope, poured = (last - base) / part, part * (_OF_MIDDLE * poured + self._pouring())
        bend = (slope - middle_rates) / (1 - _MIDDLE) - (middle_rates - rates) / _MIDDLE
        # The matrix takes out what the step itself damps (Hosea and Shampine 1996).
        made = solve(_TRUNCATION * step * bend)
        error = made + _carried(solve, self._error)
        peak = abs((moved - _MIDDLE * (last - start))[:, 0] * weights[:, 0]).max()
        excess = max(
            (abs(made * weights).max() / _OF_A_STEP) ** (1 / 3),
            (peak / (4 * _MIDDLE * (1 - _MIDDLE) * _OF_A_PEAK)) ** (1 / 2),
        )
        before, total = abs(self._error * weights).max(), abs(error * weights).max()
        if total > max(before, 1):
            excess = max(excess, 1.5)
        return Trial(excess, last, slope, error, poured)

    def _newton(
        self, solve: Solve, weights: Floats, base: Floats, values: Floats, time: float, part: float
    ) -> Floats | None:
        """Solve y = base + part · rates(y). Every iteration ends with the volume closed."""
        equations, last = self.equations, 0.0
        for iteration in range(_MOST_ITERATIONS):
            if not values[: equations.count, 0].min() > 0:
                return None
            change = solve(base + part * equations.rates(values, time) - values)
            values, size = values + change, abs(change * weights).max()
            if iteration and not size < last:
                return None
            left = size * max(size / (last - size), 0.2) if iteration else 100 * size
            if left <= _OF_NEWTON:
                if iteration >= _SLOW_ITERATIONS:
                    self._jacobian = None
                return values
            last = size
        return None

    def _pouring(self) -> float:
        return self.equations.model.poured()

    def _weights(self, values: Floats) -> Floats:
        """One over each value's allowance."""
        equations, weights = self.equations, np.zeros_like(values)
        waters, (area, flow) = equations.waters, values[: equations.count].T
        wave = ALLOWED * area * waters.cells[state.SPEED, equations.cell]
        # In a full pipe's slot, a little area is a great deal of depth.
        depth, width = (waters.cells[row, equations.cell] for row in (state.DEPTH, state.WIDTH))
        weights[: equations.count, 0] = 1 / (ALLOWED * np.minimum(area, depth * width))
        weights[: equations.count, 1] = 1 / np.clip(
            _ALLOWED_OF_FLOW * abs(flow).max(), wave / 100, wave
        )
        tanks = waters.nodes["kind"] == state.TANK
        if tanks.any():
            # A lake's level is held as closely as that of the deepest channel.
            depth = np.minimum((waters.nodes["level"] - waters.nodes["floor"])[tanks], depth.max())
            allowed = ALLOWED * np.maximum(depth, 0.01) * waters.nodes["plan"][tanks]
            weights[equations.count :, 0][tanks] = 1 / allowed
        return weights
