"""Featherstone and Nalluri, Civil Engineering Hydraulics, 3rd edition, ch. 12, recomputed."""

import numpy as np
import pytest
from pytest import approx

from tests.support import TEXTBOOK_FLUID, area, at, flow, head, link, run

LAW_A = {"units": ["s", ""], "points": [
    [2 * i, size / 0.03]
    for i, size in enumerate([0.03, 0.025, 0.02, 0.015, 0.01, 0.008, 0.006, 0.005, 0.004, 0.002, 0])
]}  # fmt: skip
LAW_B = [
    [2.5 * i, size / 0.03]
    for i, size in enumerate([0.03, 0.0234, 0.0165, 0.0104, 0.0078, 0.0058, 0.0044, 0.0022, 0])
]
TIMES = 2.5 * np.arange(1, 9)


@pytest.mark.parametrize(
    ("restraint", "speed", "rise"),
    [("rigid", 1449.14, 221.58), ("upstream", 1365.25, 208.75), ("expansion_joints", 1373.4, 210)],
)
def test_fn_12_4_wave_speed_and_joukowsky_rise(restraint, speed, rise):
    wall = {"wall_thickness": "15 mm", "youngs_modulus": 2.1e11, "restraint": restraint}
    result = run(
        {
            "run": {"duration": 1},
            "fluid": {"density": 1000, "bulk_modulus": "2.1 GPa"},
            "reservoir": {"R": {"level": 300}},
            "junction": {"J": {"demand": [[0, 1.5 * area(0.2)], [0, 0]]}},
            "pipe": {"P": link("R", "J", length=1000, diameter=0.2, friction_factor=0, **wall)},
        }
    )
    assert result.conduit_wave_speed.item() == approx(speed, rel=2e-4)
    assert head(result, "J").max() - 300 == approx(rise, rel=2e-4)


def gradual_closure(law, settings=None, **losses):
    return run(
        {
            "run": {"duration": 20, "time_step": 0.0125, **(settings or {})},
            "fluid": TEXTBOOK_FLUID,
            "reservoir": {"R": {"level": 10}},
            "junction": {"J": {}},
            "outlet": {"air": {}},
            "pipe": {"P": link("R", "J", length=1500, diameter=0.3, wave_speed=1200, **losses)},
            "valve": {"V": link("J", "air", area=0.03, discharge_coefficient=0.6, opening=law)},
        }
    )


@pytest.mark.parametrize(
    ("law", "heads", "peak", "peak_time"),
    [
        (LAW_A, [15.552, 25.867, 47.370, 55.251, 50.433, 34.975, 37.248, 52.925], 56.13, 9.3),
        (LAW_B, [15.988, 28.588, 52.057, 52.679, 46.260, 35.167, 40.470, 43.898], 54.56, 9.0),
    ],
)
def test_fn_12_5_gradual_closure_without_losses(law, heads, peak, peak_time):
    result = gradual_closure(law, friction_factor=0)
    assert at(head(result, "J"), TIMES) == approx(heads, abs=0.005)
    assert result.node_max_head.sel(node="J") == approx(peak, abs=0.005)
    assert head(result, "J").idxmax() == approx(peak_time, abs=0.1)


def test_fn_12_5_velocities():
    velocities = [3.5179, 3.3170, 2.8212, 2.1285, 1.4832, 0.9810, 0.5262, 0]
    result = gradual_closure(LAW_B, friction_factor=0)
    assert at(flow(result, "V"), TIMES) / area(0.3) == approx(velocities, abs=1e-4)


@pytest.mark.parametrize("friction", ["quasi_steady", "steady"])
@pytest.mark.parametrize(
    ("law", "heads"),
    [
        (LAW_A, [2.53, 4.48, 9.66, 15.09, 19.93, 19.74, 27.79, 51.67]),
        (LAW_B, [2.61, 5.00, 10.99, 15.16, 18.93, 20.09, 30.82, 44.47]),
    ],
)
def test_fn_12_6_gradual_closure_with_friction(law, heads, friction):
    result = gradual_closure(law, {"friction": friction}, roughness="0.06 mm", minor_loss=1.5)
    assert flow(result, "P")[0] == approx(0.10097, abs=1e-5)
    assert head(result, "J")[0] == approx(1.604, abs=1e-3)
    assert at(head(result, "J"), TIMES) == approx(heads, rel=0.005)


def test_fn_12_7_pump_trip():
    """The pump runs beyond its table, so the book's other readings of it give a spread."""
    curve = [[0, 40], [0.02, 38.5], [0.04, 35], [0.06, 30.5], [0.08, 25]]
    efficiency = [[0.02, 0.44], [0.04, 0.64], [0.06, 0.7], [0.08, 0.6]]
    rotor = {"rated_speed": "1450 rpm", "inertia": "20 kg m2", "trip_at": 0}
    result = run(
        {
            "run": {"duration": 48, "friction": "quasi_steady"},
            "fluid": TEXTBOOK_FLUID,
            "reservoir": {"sump": {"level": 0}, "top": {"level": 10}},
            "junction": {"J": {}},
            "pump": {"pump": link("sump", "J", curve=curve, efficiency=efficiency, **rotor)},
            "pipe": {
                "P": link(
                    "J",
                    "top",
                    length=3000,
                    diameter=0.3,
                    roughness=6e-4,
                    minor_loss=5,
                    wave_speed=1200,
                )
            },
        }
    )
    heads, rpm = head(result, "J"), 1450 * result.pump_speed[:, 0]
    assert (flow(result, "pump")[0].item(), heads[0].item()) == approx((0.07848, 25.42), rel=0.003)
    times = [1.25, 2.5, 5, 10, 15, 20]
    assert at(heads, times) == approx([20.51, 16.51, 10.50, 5.71, 4.03, 3.43], abs=0.2)
    assert 1e3 * at(flow(result, "pump"), times) == approx(
        [75.7, 73.6, 70.8, 56.7, 43.5, 32.1], abs=0.5
    )
    assert at(rpm, times) == approx([1331, 1227, 1049, 800, 648, 551], rel=0.01)
    assert heads.min() == approx(3.2, abs=0.2)
    assert heads.sel(time=slice(40, None)).max() == approx(16.8, abs=0.2)
    assert "leaves its own curve" in result.warnings
