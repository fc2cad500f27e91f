"""Featherstone and Nalluri, Civil Engineering Hydraulics, 3rd ed., ch. 11 and 12, recomputed."""

import numpy as np
import pytest
from pytest import approx

import transient
from tests.support import CASES, TEXTBOOK_FLUID, area, at, flow, head, link, run


def time_until(condition, case, solver="quasi_steady", duration="1000 h"):
    settings = {"solver": solver, "duration": duration, "stop_when": condition}
    result = run({"run": settings, "fluid": TEXTBOOK_FLUID, "outlet": {"air": {}}} | case)
    assert result.stopped_by == "stop_when"
    assert result.sizes["time"] >= 500
    assert result.volume_error < 1e-8
    return transient.summarise(result)["triggers"][0]["time"]


WIDENING = {
    "interpolation": "pchip",
    "points": [[h, 0.0625 * (5 + h) ** 2] for h in np.arange(0, 4.6, 0.5)],
}


@pytest.mark.parametrize(
    ("plan", "start", "end", "time"),
    [(1.5, 3, 0.5, 3682.74), (WIDENING, 4, 1, 8164.35), (WIDENING, 3, 0.5, 6714.32)],
)
def test_fn_11_1_and_11_2_tank_and_orifice(plan, start, end, time):
    case = {
        "tank": {"T": {"level": start, "area": plan}},
        "valve": {"V": link("T", "air", diameter="20 mm", discharge_coefficient=0.6)},
    }
    assert time_until({"node": "T", "level_below": end}, case) == approx(time, rel=5e-4)


@pytest.mark.parametrize(
    ("wall", "inflow", "end", "hours"),
    [
        ({"roughness": 3e-5}, 0, 15, 132.374),
        ({"roughness": 3e-5}, 0.005, 18, 92.715),
        ({"friction_factor": 0.0186}, 0, 15, 131.017),
    ],
)
def test_fn_11_3_and_11_4_tank_and_pipe(wall, inflow, end, hours):
    case = {
        "tank": {"T": {"level": 20, "area": 1000, "inflow": inflow}},
        "pipe": {"P": link("T", "air", length=1000, diameter=0.1, minor_loss=1.5, **wall)},
    }
    assert time_until({"node": "T", "level_below": end}, case) / 3600 == approx(hours, rel=1e-3)


def test_fn_11_5_and_11_6_two_reservoirs():
    result = run(
        {
            "run": {"solver": "quasi_steady", "duration": "250 h"},
            "fluid": TEXTBOOK_FLUID,
            "tank": {
                "upper": {"level": 110, "area": 10_000, "inflow": "10 l/s"},
                "lower": {"level": 10, "area": 2500, "demand": "20 l/s"},
            },
            "pipe": {
                "P": link(
                    "upper", "lower", length=10_000, diameter=0.2, roughness=6e-5, minor_loss=20
                )
            },
        }
    )
    upper, lower = head(result, "upper"), head(result, "lower")
    assert np.interp(-90, lower - upper, result.time) == approx(723_289, rel=1e-3)
    assert np.interp(-109, -upper, result.time) == approx(274_434, rel=1e-3)


def test_fn_11_7_bottom_outlets():
    assert run(CASES / "drawdown.toml").time[-1] / 3600 == approx(1846.45, rel=1e-3)


def test_fn_11_8_spillway():
    result = run(CASES / "spillway_flood.toml")
    outflows = [20, 20.50, 22.22, 25.47, 30.27, 36.48, 43.48, 50.04, 54.96, 57.41, 57.54]
    assert at(flow(result, "spillway"), 3600 * np.arange(11)) == approx(outflows, rel=1e-3)
    assert result.tank_max_level.item() == approx(0.4272, rel=1e-3)
    flood = transient.summarise(result)["routing"][0]
    assert flood["peak_outflow"] == approx(57.72, rel=1e-3)
    assert flood["lag"] / 3600 == approx(9.57 - 6, abs=0.05)
    assert flood["attenuation"] == approx(1 - 57.72 / 155, abs=1e-3)


@pytest.mark.parametrize(
    ("wall", "times"),
    [
        ({"friction_factor": 0.015246}, [17.23, 46.17, 83.00]),
        ({"roughness": 3e-5}, [17.55, 48.12, 87.56]),
    ],
)
def test_fn_11_9_flow_establishment(wall, times):
    case = {
        "reservoir": {"R": {"level": 20}},
        "junction": {"J": {}},
        "pipe": {"P": link("R", "J", length=5000, diameter=0.3, **wall)},
        "valve": {
            "V": link("J", "air", diameter=0.3, loss_coefficient=5, opening=[[0, 0], [0, 1]])
        },
    }
    for share, time in zip([0.5, 0.9, 0.99], times, strict=True):
        condition = {"link": "P", "flow_above": share * 1.23064 * area(0.3)}
        assert time_until(condition, case, "rigid_column", 200) == approx(time, rel=3e-3)


def chamber(length, diameter, factor, plan, duty):
    return run(
        CASES / "surge_chamber.toml",
        {
            "pipe.tunnel.length": length,
            "pipe.tunnel.diameter": diameter,
            "pipe.tunnel.friction_factor": factor,
            "surge_tank.chamber.area": plan,
            "surge_tank.chamber.throttle_loss": 0,
            "junction.foot.demand": [[0, duty], [0, 0]],
        },
    )


def turns(result):
    level = result.device_level.values[:, 0] - 500
    index = np.flatnonzero(np.diff(level)[:-1] * np.diff(level)[1:] < 0)[:3] + 1
    return result.time.values[index], level[index]


def test_fn_12_1_frictionless_chamber():
    result = chamber(10_000, 3, 0, area(10), 36)
    times, levels = turns(result)
    assert times[0] == approx(167.17, abs=0.5)
    assert levels[0] == approx(48.782, abs=0.02)
    assert transient.summarise(result)["oscillations"][0]["period"] == approx(668.69, abs=0.5)


def test_fn_12_2_chamber_with_friction():
    times, levels = turns(chamber(10_000, 5, 0.01, 100, 60))
    assert times == approx([124.7, 352.2, 579.3], abs=0.5)
    assert levels == approx([37.133, -29.625, 24.649], abs=0.02)


def test_fn_12_3_chamber_with_a_throttle():
    result = run(CASES / "surge_chamber.toml")
    moments = [0, 10, 30, 60, 90, 120, 150, 180]
    levels = [-15.686, -11.199, -2.485, 9.173, 18.259, 24.144, 26.490, 25.188]
    velocities = [3.581, 3.552, 3.353, 2.787, 2.006, 1.101, 0.138, -0.815]
    assert at(result.device_level[:, 0] - 500, moments) == approx(levels, abs=0.02)
    assert at(flow(result, "tunnel") / area(4), moments) == approx(velocities, abs=0.005)
    assert turns(result)[0] == approx([154.2, 410.4, 665.1], abs=0.5)
    assert turns(result)[1] == approx([26.526, -18.509, 14.233], abs=0.02)
