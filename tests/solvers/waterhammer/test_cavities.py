"""Column separation."""

import numpy as np
import pytest
from pytest import approx

import transient
from tests.support import CASES, GRAVITY, area, drift, head, link, pipe, run

IMPEDANCE = 1000 / (GRAVITY * area(0.5))


def closure(time_step, cavitation="vapour", flow=0.15, duration=12):
    return {
        "run": {"duration": duration, "time_step": time_step, "cavitation": cavitation},
        "reservoir": {"R": {"level": 20}},
        "junction": {"J": {"demand": [[0, flow], [0, 0]]}},
        "pipe": {"P": pipe("R", "J")},
    }


def test_a_cavity_at_a_closed_end_follows_the_hand_calculation():
    """Each round trip adds 2Δh/B to the flow, where Δh is the reservoir over the vapour head."""
    result = run(closure(0.01, duration=8.5))
    gain = (20 - result.vapour_pressure_head) / IMPEDANCE
    flows = -0.15 + gain * np.array([1, 3, 5])
    volumes = np.cumsum(-2 * flows)
    collapse = 6 + volumes[1] / flows[2]
    cavity = result.node_cavity_volume.sel(node="J")
    assert cavity.max() == approx(volumes[0], rel=1e-9)
    assert cavity.time[cavity > 0][-1] == approx(collapse, abs=0.011)
    assert head(result, "J").sel(time=7.9, method="nearest") == approx(
        result.vapour_pressure_head + IMPEDANCE * flows[2]
    )
    largest = transient.summarise(result)["largest_cavity"]
    assert (largest["name"], largest["time"]) == ("J", approx(4))
    assert result.volume_error < 1e-12


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
@pytest.mark.parametrize("time_step", [0.001, 0.005, 0.02])
def test_a_cavity_is_reported_at_any_step_and_is_never_negative(time_step, cavitation):
    changes = {"run.time_step": time_step, "run.cavitation": cavitation, "run.duration": 25}
    result = run(CASES / "rising_main.toml", changes)
    summary = transient.summarise(result)
    assert summary["largest_cavity"]["volume"] == approx(0.58, rel=0.03)
    assert summary["min_pressure"]["pressure_head"] >= result.vapour_pressure_head - 1e-9
    assert (
        result.profile_head - result.point_elevation
    ).min() >= result.vapour_pressure_head - 1e-9
    assert result.node_cavity_volume.min() >= 0 <= result.profile_cavity_volume.min()
    assert result.volume_error < 1e-5


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
def test_a_summit_cavitates_alike_as_a_point_a_lone_node_and_a_cluster(cavitation):
    base = closure(0.01, cavitation, flow=0.055, duration=5)
    as_point = base | {
        "pipe": {"P": pipe("R", "J", profile=[[0, 0], [490, 0], [500, 12], [510, 0]])}
    }
    halves = {
        "a": pipe("R", "top", 500, profile=[[0, 0], [490, 0]]),
        "b": pipe("top", "J", 500, profile=[[10, 0]]),
    }
    as_node = base | {"junction": base["junction"] | {"top": {"elevation": 12}}, "pipe": halves}
    in_cluster = as_node | {
        "relief_valve": {"idle": {"at": "top", "set_pressure": "99 bar", "diameter": 0.1}}
    }
    point, node, cluster = map(run, (as_point, as_node, in_cluster))
    assert point.max_cavity_volume.max() > 0.01
    for other in (node, cluster):
        assert head(other, "J").values == approx(head(point, "J").values, abs=1e-4)
        assert other.network_node_max_cavity_volume.max() == approx(
            point.max_cavity_volume.max().item(), rel=1e-6
        )


def test_free_gas_slows_the_wave_as_the_mixture_formula_says():
    case = closure(0.005, "gas", flow=1e-4, duration=6)
    case["junction"]["J"]["demand"] = [[0, 1e-4], [1, 0]]
    case["reservoir"]["R"]["elevation"] = 0
    result = run(case, {"run.gas_fraction": 1e-3})
    partial = (20 - result.vapour_pressure_head) * result.density * GRAVITY
    speed = (1e-6 + result.density * 1e-3 * 101325 / partial**2) ** -0.5
    assert head(result, "J").sel(time=2.0) - 20 == approx(
        speed * 1e-4 / (GRAVITY * area(0.5)), rel=0.01
    )


def test_with_cavitation_off_the_pressure_falls_freely_and_a_warning_says_so():
    result = run(closure(0.01, "off"))
    assert head(result, "J").min() == approx(20 - 0.15 * IMPEDANCE)
    assert result.warnings.startswith("VAPOUR PRESSURE is passed")
    assert "max_cavity_volume" not in result


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
def test_a_steady_state_below_vapour_pressure_is_reported_and_held(cavitation):
    result = run(
        {
            "run": {"duration": 5, "cavitation": cavitation},
            "reservoir": {"A": {"level": 10}, "B": {"level": 0}},
            "pipe": {
                "siphon": pipe(
                    "A", "B", friction_factor=0.02, profile=[[0, 0], [500, 30], [1000, 0]]
                )
            },
        }
    )
    assert "steady state is already below it in pipe siphon" in result.warnings
    assert drift(result) < 1e-9


def test_a_cavity_behind_a_pipes_check_valve_is_reported_at_its_end():
    result = run(
        {
            "run": {"duration": 3, "time_step": 0.01},
            "reservoir": {"A": {"level": [[0, 30], [0, -30]], "elevation": 0}, "B": {"level": 20}},
            "junction": {"J": {}},
            "valve": {"V": link("A", "J", kv=3000, opening=[[0, 1], [0, 0]])},
            "pipe": {
                "P": pipe(
                    "J", "B", check_valve=True, friction_factor=0.02, profile=[[0, 0], [1000, -50]]
                )
            },
        }
    )
    assert transient.summarise(result)["largest_cavity"]["volume"] > 0.1
    assert result.volume_error < 1e-4
