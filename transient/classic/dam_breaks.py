"""The sudden loss of a dam across a level, frictionless rectangular channel of still water.

`distance` (m) is downstream of the dam, as a number or an array, and `time` (s) is since it fell.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from steady.channels.energy import celerity
from steady.constants import GRAVITY
from steady.shared import Values, require, require_finite, require_positive, root_between, select
from transient.classic.surges import positive_surge


class DamBreak(NamedTuple):
    """The `depth` (m) and `velocity` (m/s) at each distance, and the speed of the front (m/s)."""

    depth: Values
    velocity: Values
    front_speed: float


def ritter(distance: Values, time: Values, depth: float, *, gravity: float = GRAVITY) -> DamBreak:
    """Onto a dry bed: 9 g y = (2c₀ - x/t)² and V = ⅔ (c₀ + x/t), with c₀ = √(g y₀) (Ritter 1892).

    Friction makes a real front much slower than 2c₀.

    >>> round(float(ritter(0, 10, 9).depth), 6)
    4.0
    """
    require_positive(time=time, depth=depth, gravity=gravity)
    require_finite(distance=distance)
    wave = float(celerity(depth, 1.0, gravity))
    speed = np.clip(distance / time, -wave, 2 * wave)
    velocity = select(speed < 2 * wave, 2 / 3 * (wave + speed), 0.0)
    return DamBreak((2 * wave - speed) ** 2 / (9 * gravity), velocity, 2 * wave)


def stoker(
    distance: Values, time: Values, depth: float, tailwater: float, *, gravity: float = GRAVITY
) -> DamBreak:
    """Into `tailwater` (m): Ritter's wave, a level stretch, and a bore (Stoker 1957).

    The level stretch has the one depth at which the wave and the bore give the same velocity.

    >>> round(float(stoker(10, 5, 10, 1).depth), 3)
    3.962
    """
    fan = ritter(distance, time, depth, gravity=gravity)
    require(0 < tailwater < depth, "tailwater must be above 0 and below depth: else see ritter")

    def mismatch(middle: float) -> float:
        bore = positive_surge(1, tailwater, 0, "downstream", new_depth=middle, gravity=gravity)
        return bore.velocity - fan.front_speed + 2 * celerity(middle, 1.0, gravity)

    middle = root_between(mismatch, tailwater, depth)
    bore = positive_surge(1, tailwater, 0, "downstream", new_depth=middle, gravity=gravity)
    ahead = distance / time > bore.speed
    return DamBreak(
        select(ahead, tailwater, np.maximum(fan.depth, middle)),
        select(ahead, 0.0, select(fan.depth > middle, fan.velocity, bore.velocity)),
        bore.speed,
    )
