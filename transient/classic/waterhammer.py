"""Waterhammer at the valve of one frictionless pipe fed by a reservoir."""

import numpy as np
from numpy.typing import ArrayLike

from steady.constants import GRAVITY
from steady.shared import Floats, Values, require_not_negative, require_positive
from steady.waves import joukowsky


def michaud(
    length: Values, velocity: Values, closure_time: Values, *, gravity: float = GRAVITY
) -> Values:
    """Δh = 2 L V / (g T) (m), when the flow falls evenly to rest in T > 2L/a (Michaud 1878).

    >>> round(michaud(1000, 1.5, 10), 2)
    30.58
    """
    require_positive(length=length, closure_time=closure_time)
    return joukowsky(2 * length / closure_time, velocity, gravity=gravity)


def valve_root(arriving: float, surge: float) -> float:
    """ζ = √(h/h₀) where the wave ζ² + `surge` · ζ = `arriving` meets the valve; 0 under suction."""
    return (np.sqrt(surge**2 + 4 * arriving) - surge) / 2 if arriving > 0 else 0.0


def checked_openings(openings: ArrayLike) -> Floats:
    shares = np.asarray(openings, dtype=float)
    require_not_negative(openings=shares)
    if shares.ndim != 1 or not len(shares) or shares[0] == 0:
        raise ValueError("openings must be a list that starts with the valve open")
    return shares / shares[0]


def allievi(
    head: float,
    velocity: float,
    wave_speed: float,
    openings: ArrayLike,
    *,
    gravity: float = GRAVITY,
) -> Floats:
    """The head (m) at the valve after each round trip 2L/a, by the interlocking equations.

    ζᵢ² + ζᵢ₋₁² - 2 = 2ρ (τᵢ₋₁ ζᵢ₋₁ - τᵢ ζᵢ), with ζ² = h/h₀ and ρ = a V₀ / (2 g h₀) (Allievi 1913).
    `head` and `velocity` are the steady h₀ and V₀. `openings` are the valve's areas, in any unit,
    at 0, 2L/a, 4L/a and so on. The valve discharges to air, and there are no cavities.

    >>> allievi(10, 3.5669, 1200, [0.03, 0.0234, 0.0165]).round(2).tolist()
    [10.0, 15.99, 28.59]
    """
    require_positive(head=head, velocity=velocity)
    twice_rho, shares = (
        joukowsky(wave_speed, velocity, gravity=gravity) / head,
        checked_openings(openings),
    )
    heads, flow = [1.0], 1.0
    for share in shares[1:]:
        arriving = 2 - heads[-1] + twice_rho * flow
        flow = share * valve_root(arriving, twice_rho * share)
        heads.append(arriving - twice_rho * flow)
    return head * np.array(heads)
