"""Surge tanks, feed tanks and air vessels against their own equations, and at their limits."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.elements.rig import ATMOSPHERE, IMPEDANCE, LEVEL, bench, integrate
from tests.support import GRAVITY, area, at, faults, head, pipe

TIMES = np.linspace(0, 8, 17)
SWING = [[0, 0], [1, 0.04], [3, 0.04], [5, -0.05], [8, -0.05]]


def arriving(time, drawn=SWING):
    return LEVEL - IMPEDANCE * np.interp(time, *np.transpose(drawn))


def inflow(time, inner_head, loss_in, loss_out):
    def gap(flow):
        return (
            arriving(time)
            - IMPEDANCE * flow
            - inner_head
            - (loss_in if flow > 0 else loss_out) * flow * abs(flow)
        )

    return brentq(gap, -10, 10, xtol=1e-15)


def resistance(loss, throat):
    return loss / (2 * GRAVITY * throat**2)


def test_a_surge_tank_of_varying_area_with_an_uneven_throttle():
    plan = [[45, 0.01], [49, 0.03], [52, 0.02]]
    keys = {"area": plan, "throttle_area": 0.005, "throttle_loss": 4, "outflow_loss": 1}
    result = bench("surge_tank", keys, SWING)

    def rates(time, state):
        flow = inflow(time, state[0], resistance(4, 0.005), resistance(1, 0.005))
        return [flow / np.interp(state[0], *np.transpose(plan))]

    assert at(result.device_level[:, 0], TIMES) == approx(
        integrate(rates, [LEVEL], TIMES)[0], abs=1e-4
    )


def test_a_surge_tank_spills_over_its_crest():
    keys = {
        "area": 0.02,
        "overflow_level": 50.5,
        "overflow_length": 0.1,
        "overflow_coefficient": 0.6,
    }
    result = bench("surge_tank", keys, SWING)

    def rates(time, state):
        spill = 2 / 3 * 0.6 * np.sqrt(2 * GRAVITY) * 0.1 * max(state[0] - 50.5, 0) ** 1.5
        return [(inflow(time, state[0], 0, 0) - spill) / 0.02]

    assert at(result.device_level[:, 0], TIMES) == approx(
        integrate(rates, [LEVEL], TIMES)[0], abs=1e-4
    )
    assert result.surge_tank_spill[-1] == approx(result.device_flow[-1].item(), rel=0.005)
    assert "Surge tank D overflows" in result.warnings


def test_a_surge_tank_stops_at_its_floor_and_its_brim():
    result = bench("surge_tank", {"area": 0.02, "elevation": 48, "overflow_level": 51}, SWING)
    assert (result.device_min_level.item(), result.device_max_level.item()) == approx((48, 51))
    assert at(head(result, "J"), 3) == approx(arriving(3))
    assert "Surge tank D empties" in result.warnings


def test_a_differential_tank_follows_its_two_levels():
    keys = {"riser_area": 0.01, "area": 0.2, "port_area": 0.002, "crest": 52, "crest_length": 0.2}
    result = bench("differential_tank", keys, SWING)

    def rates(time, state):
        riser, outer = state
        passed = 0.7 * 0.002 * np.sign(riser - outer) * np.sqrt(2 * GRAVITY * abs(riser - outer))
        passed += 2 / 3 * 0.62 * 0.2 * np.sqrt(2 * GRAVITY) * max(riser - 52, 0) ** 1.5
        return [(inflow(time, riser, 0, 0) - passed) / 0.01, passed / 0.2]

    riser, outer = integrate(rates, [LEVEL, LEVEL], TIMES, method="RK45")
    assert riser.max() > 52
    assert at(result.device_level[:, 0], TIMES) == approx(riser, abs=1e-3)
    assert at(result.differential_tank_outer_level[:, 0], TIMES) == approx(outer, abs=1e-4)


VESSEL = {"volume": 0.5, "gas_volume": 0.15, "area": 0.25, "elevation": 1}


def vessel_head(gas):
    level, at_first = 1 + (0.5 - gas) / 0.25, 1 + 0.35 / 0.25
    return level + (LEVEL - at_first + ATMOSPHERE) * (0.15 / gas) ** 1.2 - ATMOSPHERE


def vessel_error(time_step):
    keys = VESSEL | {"orifice_diameter": 0.08, "inflow_loss": 6, "outflow_loss": 1.5}
    losses = resistance(6, area(0.08)), resistance(1.5, area(0.08))
    exact = integrate(
        lambda time, gas: [-inflow(time, vessel_head(gas[0]), *losses)], [0.15], TIMES
    )
    result = bench("air_vessel", keys, SWING, time_step)
    return np.abs(at(result.air_vessel_gas_volume[:, 0], TIMES) - exact[0]).max()


def test_an_air_vessel_follows_the_polytropic_law_at_second_order():
    assert vessel_error(0.002) < 1e-6
    assert np.log2(vessel_error(0.02) / vessel_error(0.01)) == approx(2, abs=0.15)


def test_an_air_vessel_that_empties_warns_and_then_refills():
    result = bench("air_vessel", VESSEL | {"volume": 0.17}, SWING)
    assert result.air_vessel_max_gas_volume.item() == approx(0.17)
    assert result.air_vessel_gas_volume[-1] < 0.15
    assert "Air vessel D empties" in result.warnings


def test_a_tiny_air_vessel_under_a_violent_surge_keeps_its_gas():
    result = bench("air_vessel", {"volume": 1e-3, "gas_volume": 1e-5}, [[0, 0], [0, -1]], 0.01)
    assert result.air_vessel_min_gas_volume > 0
    assert head(result, "J")[-1] == approx(LEVEL + IMPEDANCE, rel=1e-6)


def test_a_feed_tank_feeds_but_never_fills():
    keys = {"level": 20, "area": 0.5, "diameter": 0.1, "loss_coefficient": 2}
    result = bench("feed_tank", keys, SWING)
    loss = resistance(2, area(0.1))
    exact = integrate(
        lambda time, level: [min(inflow(time, level[0], loss, loss), 0) / 0.5],
        [20],
        TIMES,
        max_step=0.1,
    )
    assert at(result.device_level[:, 0], TIMES) == approx(exact[0], abs=1e-5)
    assert result.device_max_flow == 0
    assert head(result, "J")[-1] == approx(arriving(8))


def test_a_feed_tank_runs_dry():
    result = bench("feed_tank", {"level": 20, "area": 0.01, "elevation": 19}, SWING)
    assert -np.trapezoid(result.device_flow[:, 0], result.time) == approx(0.01, rel=0.005)
    assert "Feed tank D empties" in result.warnings


@pytest.mark.parametrize(
    ("kind", "keys", "word"),
    [
        ("feed_tank", {"level": 60, "area": 1}, "steady head"),
        ("surge_tank", {"area": 1, "overflow_level": 40}, "above"),
        ("surge_tank", {"area": 1, "elevation": 55}, "below"),
        ("air_vessel", {"volume": 1, "gas_fraction": 0.5, "elevation": 70}, "too far above"),
        ("relief_valve", {"set_pressure": 6, "diameter": 0.1}, "pascals"),
    ],
)
def test_a_device_that_the_steady_state_would_disturb_is_refused(kind, keys, word):
    case = {
        "run": {"duration": 1},
        "reservoir": {"R": {"level": LEVEL}},
        "junction": {"J": {}},
        "pipe": {"P": pipe("R", "J")},
        kind: {"D": {"at": "J", **keys}},
    }
    message = faults(case)
    assert f"[{kind}.D]" in message
    assert word in message
