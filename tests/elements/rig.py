"""A bench for one device: a pipe so long that no reflection returns during the test.

The junction then obeys H = arriving(t) - B · (flow into the device), so each device's equations
can be integrated on their own by SciPy.
"""

from scipy.integrate import solve_ivp

from tests.support import GRAVITY, area, pipe, run

LEVEL, DURATION = 50.0, 8.0
IMPEDANCE = 1000 / (GRAVITY * area(0.3))
ATMOSPHERE = 101325 / (1000 * GRAVITY)


def bench(kind, keys, drawn, time_step=0.002, duration=DURATION, **settings):
    """The device at a dead end from which `drawn` (a schedule) is taken."""
    return run({
        "run": {"duration": duration, "time_step": time_step, "cavitation": "off", **settings},
        "fluid": {"density": 1000},
        "reservoir": {"R": {"level": LEVEL}},
        "junction": {"J": {"demand": drawn}},
        "pipe": {"P": pipe("R", "J", 500 * duration + 100, 0.3)},
        kind: {"D": {"at": "J", **keys}},
    })  # fmt: skip


def integrate(rates, start, times, **options):
    solution = solve_ivp(
        rates,
        (0, times[-1]),
        start,
        t_eval=times,
        **{"method": "LSODA", "rtol": 1e-10, "atol": 1e-12} | options,
    )
    assert solution.success
    return solution.y
