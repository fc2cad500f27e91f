"""Air valves, relief valves and bursts against their own equations, and at their limits."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.elements.rig import ATMOSPHERE, IMPEDANCE, LEVEL, bench, integrate
from tests.support import GRAVITY, area, at, drift, flow, head, link, pipe, run, steady_state

ROOT_RT = np.sqrt(287.05 * 293.15)
DRAW = [[0, 0], [0, 0.08], [3, 0.08], [3, 0]]


def free_air(pressure, diameter):
    """Wylie and Streeter's form, with the pressure in atmospheres; positive inwards."""
    ratio = min(pressure, 1 / pressure)
    shape = 0.6847 if ratio < 0.5283 else np.sqrt(7 * (ratio**1.42857 - ratio**1.71429))
    return 0.6 * area(diameter) * ROOT_RT * shape * (1 if pressure < 1 else -pressure)


def pocket(inlet, outlet, times):
    """The pocket's volume and head while 0.08 m³/s is drawn, and then as it is driven out."""

    def rates(time, state):
        pressure = state[1] / state[0]
        arriving = LEVEL - IMPEDANCE * (0.08 if time < 3 else 0)
        return [
            (ATMOSPHERE * (pressure - 1) - arriving) / IMPEDANCE,
            (inlet if pressure < 1 else outlet)(pressure),
        ]

    volume, air = integrate(rates, [1e-9, 0.9e-9], times, max_step=0.05)
    return volume, ATMOSPHERE * (air / volume - 1)


@pytest.mark.parametrize(("inlet", "choked"), [(0.04, False), (0.012, True)])
def test_an_air_valve_admits_and_vents_through_its_two_orifices(inlet, choked):
    times = np.array([1, 2, 2.9, 3.5, 4.5, 5.5])
    result = bench("air_valve", {"inlet_diameter": inlet, "outlet_diameter": 0.005}, DRAW, 0.0005)
    volume, heads = pocket(lambda p: free_air(p, inlet), lambda p: free_air(p, 0.005), times)
    assert (heads[0] / ATMOSPHERE < -0.472) == choked
    assert at(result.air_valve_air_volume[:, 0], times) == approx(volume, rel=0.003)
    assert at(head(result, "J"), times) == approx(heads, rel=0.005)


def test_an_air_valve_known_only_by_its_chart():
    keys = {
        "inflow_curve": {"units": ["kPa", "m3/h"], "points": [[-40, 360], [-10, 180]]},
        "outflow_curve": [["1 bar", 0.01]],
    }
    times, result = np.array([1, 2.9, 4, 5]), bench("air_valve", keys, DRAW, 0.001)
    volume, heads = pocket(
        lambda p: np.interp((1 - p) * 101325, [0, 1e4, 4e4], [0, 0.05, 0.1]),
        lambda p: -0.01 * (p - 1) * 1.01325,
        times,
    )
    assert at(result.air_valve_air_volume[:, 0], times) == approx(volume, rel=0.003)
    assert at(head(result, "J"), times) == approx(heads, rel=0.005)


@pytest.mark.parametrize(("outlet", "left"), [(0.05, 0), (0, 1)])
def test_the_pocket_is_vented_unless_it_is_a_vacuum_breaker(outlet, left):
    keys = {"inlet_diameter": 0.1, "outlet_diameter": outlet}
    result = bench("air_valve", keys, DRAW, 0.01, duration=16)
    admitted = 3 * (0.08 - LEVEL / IMPEDANCE)
    squeezed = admitted * ATMOSPHERE / (ATMOSPHERE + LEVEL)
    assert result.air_valve_air_volume[-1].item() == approx(left * squeezed, rel=0.005)
    assert head(result, "J")[-1] == approx(LEVEL, abs=0.05)


RELIEF = {"set_pressure": "60 m", "full_open_pressure": "70 m", "diameter": 0.05}
SIZE = 0.6 * area(0.05) * np.sqrt(2 * GRAVITY)


@pytest.mark.parametrize("pushed", [0.005, 0.03, 0.2])
def test_a_relief_valve_opens_in_proportion(pushed):
    def gap(pressure):
        return (
            LEVEL
            + IMPEDANCE * (pushed - SIZE * np.clip((pressure - 60) / 10, 0, 1) * pressure**0.5)
            - pressure
        )

    result = bench("relief_valve", RELIEF, [[0, 0], [0, -pushed], [4, -pushed], [4, 0]], 0.01)
    assert at(head(result, "J"), [0.01, 3]) == approx(brentq(gap, 1, 1000))
    assert result.device_flow[-1] == 0


def test_a_relief_valve_keeps_to_its_stroke_times():
    keys = RELIEF | {"opening_time": 1, "closing_time": 2}
    result = bench("relief_valve", keys, [[0, 0], [0, -0.2], [4, -0.2], [4, 0]], 0.01)
    assert at(result.relief_valve_lift[:, 0], [0.5, 3, 5, 7]) == approx([0.5, 1, 0.5, 0], abs=1e-9)
    assert at(result.device_flow[:, 0], 5) == approx(0.5 * SIZE * np.sqrt(at(head(result, "J"), 5)))


def test_a_burst_is_an_orifice_that_opens():
    result = bench("burst", {"diameter": 0.05, "opening": [[1, 0], [1, 1]]}, 0, 0.01)
    assert at(head(result, "J"), [1, 2]) == approx(
        [LEVEL, np.roots([1, IMPEDANCE * SIZE, -LEVEL]).max() ** 2]
    )


def test_a_leak_is_in_the_steady_state():
    case = {
        "reservoir": {"R": {"level": LEVEL}},
        "junction": {"J": {}},
        "pipe": {"P": pipe("R", "J")},
        "burst": {"leak": {"at": "J", "diameter": 0.05}},
    }
    result = steady_state(case)
    assert flow(result, "P").item() == approx(SIZE * np.sqrt(LEVEL))
    assert result.device_flow.item() == approx(SIZE * np.sqrt(LEVEL))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"cavitation": "gas", "friction": "unsteady"},
        {"solver": "rigid_column"},
        {"solver": "quasi_steady"},
    ],
    ids=["waterhammer", "gas", "rigid_column", "quasi_steady"],
)
def test_with_no_event_every_device_stays_still(settings):
    devices = {
        "surge_tank": {"area": 2, "throttle_loss": 3, "overflow_level": 99, "overflow_length": 2},
        "differential_tank": {
            "riser_area": 1,
            "area": 9,
            "port_area": 0.1,
            "crest": 90,
            "crest_length": 3,
        },
        "air_vessel": {"volume": 2, "gas_fraction": 0.4},
        "feed_tank": {"level": 10, "area": 3},
        "air_valve": {"inlet_diameter": 0.1, "outlet_diameter": 0.01},
        "relief_valve": {"set_pressure": "20 bar", "diameter": 0.1},
        "burst": {"area": 1e-4},
    }
    rated = {"rated_flow": 0.05, "rated_head": 50, "rated_speed": "750 rpm", "inertia": 30}
    case = {
        "run": {"duration": 20, **settings},
        "reservoir": {"sump": {"level": 5}, "tail": {"level": 0}},
        "junction": {"A": {}, "B": {}, "C": {"demand": 0.01}},
        "pump": {
            "pump": link("sump", "A", curve=[[0.15, 60]], rated_speed=150, inertia=1, trip_at=99)
        },
        "check_valve": {"check": link("A", "B", diameter=0.3, closing_delay=0.2)},
        "pipe": {
            "P": pipe(
                "B",
                "C",
                diameter=0.3,
                roughness=1e-4,
                wall_thickness=0.02,
                wave_speed=900,
                creep=[[0.1, 1e-11]],
            )
        },
        "turbine": {
            "open": link("C", "tail", opening=0.7, runaway_flow=0.7, **rated),
            "governed": link("C", "tail", power="12 kW", governor_gain=2, **rated),
        },
        "weir": {"weir": link("C", "tail", crest=50, length=0.001, discharge_coefficient=0.6)},
    } | {kind: {kind: {"at": "C", **keys}} for kind, keys in devices.items()}
    assert drift(run(case)) < 1e-8
