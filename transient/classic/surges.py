"""Surges in a level, frictionless rectangular channel.

Flows (m³/s), velocities and speeds (m/s) are positive downstream and relative to the bed.
`direction` is the way that the wave runs through the water: ``"upstream"`` or ``"downstream"``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from steady.channels.energy import celerity
from steady.constants import GRAVITY
from steady.shared import (
    Values,
    positive_root,
    require,
    require_finite,
    require_one,
    require_positive,
    root_between,
)


class Surge(NamedTuple):
    """The `depth` (m), `velocity` and `flow` behind a front, and its `speed`."""

    depth: float
    velocity: float
    flow: float
    speed: float


class Drawdown(NamedTuple):
    """The water behind a negative surge, and the speeds of its leading and trailing edges."""

    depth: float
    velocity: float
    flow: float
    front_speed: float
    tail_speed: float
    undisturbed_depth: float

    def depth_at(self, distance: Values, time: Values) -> Values:
        """The depth (m) at a distance (m) downstream of where the wave began, a time (s) later.

        Through a simple wave, √y is straight in x / t.
        """
        require_positive(time=time)
        edges = sorted([(self.front_speed, self.undisturbed_depth), (self.tail_speed, self.depth)])
        speeds, depths = np.array(edges).T
        return np.interp(distance / time, speeds, np.sqrt(depths)) ** 2


def _sign(direction: str) -> int:
    require(direction in ("upstream", "downstream"), "direction is 'upstream' or 'downstream'")
    return 1 if direction == "downstream" else -1


def positive_surge(
    width: float,
    depth: float,
    flow: float,
    direction: str,
    *,
    new_flow: float | None = None,
    new_depth: float | None = None,
    speed: float | None = None,
    gravity: float = GRAVITY,
) -> Surge:
    """A bore that runs into `flow` at `depth`, from one of its new flow, new depth or speed.

    Mass and momentum give c = V₁ ± √(g y₂ (y₁ + y₂) / 2y₁) and V₂ y₂ = V₁ y₁ + c (y₂ - y₁).
    Below y₂ / y₁ of about 1.35 a real surge is undular, and its first crests stand higher.

    >>> surge = positive_surge(4, 3, 25, "upstream", new_flow=12)
    >>> round(surge.depth, 4), round(surge.speed, 3)
    (3.7477, -4.347)
    """
    require_positive(width=width, depth=depth, new_depth=new_depth, gravity=gravity)
    require_finite(flow=flow, new_flow=new_flow, speed=speed)
    require_one(new_flow=new_flow, new_depth=new_depth, speed=speed)
    sign, velocity = _sign(direction), flow / (width * depth)

    def behind(rise: float) -> Surge:
        deep = depth + rise
        front = velocity + sign * float(celerity(deep * (depth + deep), 2 * depth, gravity))
        passed = flow + width * front * rise
        return Surge(deep, passed / (width * deep), passed, front)

    if new_depth is not None:
        require(new_depth >= depth, "a positive surge deepens the water: see negative_surge")
        return behind(new_depth - depth)
    field, target = ("flow", new_flow) if speed is None else ("speed", speed)
    failure = f"no positive surge that runs {direction} has this {field}: see negative_surge"
    require(sign * (target - getattr(behind(0.0), field)) > 0, failure)
    return behind(
        positive_root(lambda rise: sign * (getattr(behind(rise), field) - target), depth, failure)
    )


def negative_surge(
    width: float,
    depth: float,
    flow: float,
    direction: str,
    *,
    new_flow: float | None = None,
    new_depth: float | None = None,
    gravity: float = GRAVITY,
) -> Drawdown:
    """The simple wave from a sudden change, at the end of a channel, to a new flow or depth.

    V ∓ 2√(g y) is constant through it, and each depth travels at V ± √(g y). The end cannot be
    drawn down below critical depth.

    >>> wave = negative_surge(10, 2.8542, 25, "downstream", new_flow=12)
    >>> round(wave.depth, 3), round(wave.front_speed, 3)
    (2.632, 6.167)
    """
    require_positive(width=width, depth=depth, gravity=gravity)
    require_finite(flow=flow, new_flow=new_flow, new_depth=new_depth)
    require_one(new_flow=new_flow, new_depth=new_depth)
    sign, velocity = _sign(direction), flow / (width * depth)
    wave = float(celerity(depth, 1.0, gravity))
    require(sign * velocity + wave > 0, f"no wave can run {direction} against this flow")

    def behind(low: float) -> Drawdown:
        slow = float(celerity(low, 1.0, gravity))
        new = velocity + 2 * sign * (slow - wave)
        return Drawdown(
            low, new, width * low * new, velocity + sign * wave, new + sign * slow, depth
        )

    least = max(2 * wave - sign * velocity, 0.0) ** 2 / (9 * gravity)
    if new_depth is not None:
        require(least <= new_depth <= depth, f"new_depth must be from {least:.6g} to {depth:g} m")
        return behind(new_depth)
    low, high = sorted((flow, behind(least).flow))
    require(
        new_flow is not None and low <= new_flow <= high,
        f"new_flow must be from {low:.6g} to {high:.6g} m3/s for a negative surge {direction}",
    )
    return behind(root_between(lambda trial: behind(trial).flow - (new_flow or 0.0), least, depth))
