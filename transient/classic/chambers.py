"""A simple surge chamber at the end of a tunnel, as a rigid column (Jaeger, Fluid Transients)."""

import numpy as np
from scipy.optimize import brentq

from steady.constants import GRAVITY
from steady.shared import Floats, Values, require_not_negative, require_positive


def chamber_period(
    length: Values, tunnel_area: Values, chamber_area: Values, *, gravity: float = GRAVITY
) -> Values:
    """T = 2π √(L A_s / (g A)) (s). Friction lengthens it only a little: see `chamber_extremes`.

    >>> round(float(chamber_period(10_000, 7.0686, 78.54)), 1)
    668.7
    """
    require_positive(
        length=length, tunnel_area=tunnel_area, chamber_area=chamber_area, gravity=gravity
    )
    return 2 * np.pi * np.sqrt(length * chamber_area / (gravity * tunnel_area))


def chamber_amplitude(
    length: Values,
    tunnel_area: Values,
    chamber_area: Values,
    flow: Values,
    *,
    gravity: float = GRAVITY,
) -> Values:
    """Z = Q √(L / (g A A_s)) (m), when a flow Q stops at once and there is no friction.

    >>> round(float(chamber_amplitude(10_000, 7.0686, 78.54, 36)), 2)
    48.78
    """
    require_not_negative(flow=flow)
    period = chamber_period(length, tunnel_area, chamber_area, gravity=gravity)
    return flow * period / (2 * np.pi * chamber_area)


def chamber_extremes(
    length: float,
    tunnel_area: float,
    chamber_area: float,
    flow: float,
    friction_loss: float,
    *,
    throttle_loss: float = 0.0,
    count: int = 3,
    gravity: float = GRAVITY,
) -> tuple[Floats, Floats]:
    """The times (s) and levels (m above the reservoir) of the first highs and lows after a stop.

    `friction_loss` and `throttle_loss` are the heads (m) that the tunnel and the throttle lose at
    `flow`. With quadratic losses V² is a closed function of the level (Prášil 1908); its zeros are
    the levels, and the integral of dz/V between them the times.

    >>> times, levels = chamber_extremes(10_000, 19.635, 100, 60, 9.519)
    >>> times.round(1).tolist(), levels.round(2).tolist()
    ([124.7, 352.2, 579.3], [37.13, -29.62, 24.65])
    """
    require_positive(flow=flow, count=count)
    require_not_negative(friction_loss=friction_loss, throttle_loss=throttle_loss)
    amplitude = chamber_amplitude(length, tunnel_area, chamber_area, flow, gravity=gravity)
    damping = 2 * (friction_loss + throttle_loss) / amplitude
    swings, level, speed = [], -friction_loss / amplitude, 1.0
    for _ in range(count):
        time, level = _swing(level, speed, damping)
        swings.append((time, level))
        level, speed = -level, 0.0
    times, levels = np.array(swings).T
    radian = amplitude * chamber_area / flow
    return radian * np.cumsum(times), amplitude * levels * (-1) ** np.arange(count)


def _swing(level: float, speed: float, damping: float) -> tuple[float, float]:
    """The time and the top of one upswing of z'' + z + (k/2) z'² = 0, in frictionless units."""

    def speed_squared(rise: Values) -> Values:
        decay = damping * rise
        # The series stands in where the closed form would cancel.
        second = np.where(
            decay < 1e-4, 0.5 - decay / 6, (np.expm1(-decay) + decay) / np.maximum(decay, 1e-4) ** 2
        )
        first = 1 - decay * second
        return speed**2 * np.exp(-decay) - 2 * rise * (level * first + rise * second)

    top = brentq(speed_squared, 1e-9 * (speed - level), 2.1 * (speed - level), xtol=1e-14)
    # With rise = top · sin²φ the integrand is smooth at both ends.
    nodes, weights = np.polynomial.legendre.leggauss(64)
    angle = np.pi / 4 * (nodes + 1)
    slowness = top * np.sin(2 * angle) / np.sqrt(speed_squared(top * np.sin(angle) ** 2))
    return np.pi / 4 * weights @ slowness, level + top


def thoma_area(
    length: Values,
    tunnel_area: Values,
    flow: Values,
    friction_loss: Values,
    gross_head: Values,
    *,
    gravity: float = GRAVITY,
) -> Values:
    """The least chamber area (m²) at which small swings die out under constant power (Thoma 1910).

    A_s = (V²/2g) L A / (h_f (H - h_f)), for the tunnel's loss h_f (m) at `flow`.

    >>> round(float(thoma_area(5000, 20, 60, 6, 106)), 2)
    76.45
    """
    net_head = gross_head - friction_loss
    require_positive(
        length=length, tunnel_area=tunnel_area, friction_loss=friction_loss, net_head=net_head
    )
    return flow**2 * length / (2 * gravity * tunnel_area * friction_loss * net_head)
