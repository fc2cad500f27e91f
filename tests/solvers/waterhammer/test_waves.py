"""Waves against closed forms."""

import numpy as np
import pytest
from pytest import approx

from tests.support import GRAVITY, area, at, flow, head, link, pipe, run

STOP = [[0, 0.1], [0, 0]]


def impedance(diameter, wave_speed=1000):
    return wave_speed / (GRAVITY * area(diameter))


def line(duration=8, time_step=0.01, end=None, **keys):
    return {
        "run": {"duration": duration, "time_step": time_step},
        "reservoir": {"R": {"level": 200}},
        "junction": {"J": {"demand": STOP} if end is None else end},
        "pipe": {"P": pipe("R", "J", **keys)},
    }


def test_a_sudden_stop_gives_joukowskys_square_wave():
    result = run(line(duration=30))
    rise, step = impedance(0.5) * 0.1, np.arange(result.sizes["time"])
    expected = 200 + np.where(step == 0, 0, np.where((step - 1) // 200 % 2, -rise, rise))
    assert head(result, "J").values == approx(expected, abs=1e-11)
    assert result.network_node_max_head_time.sel(network_node="J") == approx(0.01)
    assert result.volume_error < 1e-14


@pytest.mark.parametrize("length", [1003, 47, 13, 26.5])
def test_the_rise_is_exact_however_the_pipe_fits_the_grid(length):
    result = run(line(length=length))
    assert head(result, "J").max() - 200 == approx(impedance(0.5) * 0.1, rel=1e-12)


def test_a_junction_reflects_and_transmits_by_admittance():
    case = line(duration=2.9)
    case["junction"] |= {"tee": {}, "stub": {}}
    case["pipe"] = {
        "P": pipe("tee", "J"),
        "feed": pipe("R", "tee", 4000, 0.8, wave_speed=1250),
        "branch": pipe("stub", "tee", 900, 0.3, wave_speed=400),
    }
    result, rise = run(case), impedance(0.5) * 0.1
    admittances = 1 / np.array([impedance(0.5), impedance(0.8, 1250), impedance(0.3, 400)])
    transmitted = 2 * admittances[0] / admittances.sum()
    assert at(head(result, "tee"), 2) - 200 == approx(transmitted * rise, rel=1e-12)
    assert at(head(result, "J"), 2.5) - 200 == approx((2 * transmitted - 1) * rise, rel=1e-12)


def test_a_slow_linear_stop_gives_michauds_rise():
    result = run(line(duration=12, end={"demand": [[0, 0.1], [10, 0]]}))
    assert head(result, "J").max() - 200 == approx(2 * 1000 * 0.1 / (GRAVITY * area(0.5) * 10))


def test_a_rise_of_the_reservoir_doubles_at_a_closed_end():
    case = line(duration=2.5, end={})
    case["reservoir"]["R"]["level"] = [[0.5, 200], [0.5, 203]]
    case["probe"] = {"middle": {"link": "P", "chainage": 505}}
    result = run(case)
    assert at(head(result, "J"), [1.5, 1.51]) == approx([200, 206], abs=1e-10)
    assert at(result.probe_head[:, 0], [1.0, 1.01, 1.02]) == approx([200, 201.5, 203], abs=1e-10)
    assert at(result.probe_flow[:, 0], 1.5) == approx(3 / impedance(0.5))


def test_a_valve_that_opens_gives_allievis_first_fall():
    case = line(duration=1.5, end={})
    case["outlet"] = {"air": {}}
    opening = [[0, 0], [0, 1]]
    case["valve"] = {"V": link("J", "air", area=0.002, discharge_coefficient=1, opening=opening)}
    result, drop = run(case), impedance(0.5) * 0.002 * np.sqrt(2 * GRAVITY)
    assert at(head(result, "J"), 1) == approx(np.roots([1, drop, -200]).max() ** 2, rel=1e-11)


def test_a_demand_that_follows_pressure_is_an_orifice():
    """The closed form at a lone node, an emitter and a valve are three routes to one law."""
    base = line(end={"demand": 0.1, "demand_follows_pressure": True}, friction_factor=0.02)
    base["reservoir"]["R"]["level"] = [[0, 200], [0.3, 40], [3, 40], [4, 250]]
    base["run"]["cavitation"] = "off"
    orifice = head(run(base), "J").values
    coefficient = 0.1 / np.sqrt(orifice[0])
    emitter = {"emitter": coefficient, "emitter_exponent": 0.5 + 1e-14}
    valve = link("J", "air", area=coefficient / np.sqrt(2 * GRAVITY), discharge_coefficient=1)
    for changes in (
        {"junction": {"J": emitter}},
        {"junction": {"J": {}}, "outlet": {"air": {}}, "valve": {"V": valve}},
    ):
        assert head(run(base | changes), "J").values == approx(orifice, abs=1e-7)
    assert orifice.min() < 0


def test_friction_converges_at_first_order():
    def late_head(step):
        case = line(9, step, {"demand": [[0, 0.4], [1, 0]]}, friction_factor=0.05)
        return at(head(run(case), "J"), 6)

    coarse, middle, fine = map(late_head, (0.02, 0.01, 0.005))
    assert np.log2((coarse - middle) / (middle - fine)) == approx(1, abs=0.1)


def test_line_packing_lifts_the_peak_to_the_reservoir_plus_joukowsky():
    result = run(line(duration=2, friction_factor=0.02))
    assert head(result, "J").max() == approx(200 + impedance(0.5) * 0.1, abs=0.02)


def test_quasi_steady_friction_settles_at_the_new_steady_state():
    case = line(
        duration=900,
        time_step=0.1,
        end={"demand": [[0, 0.05], [5, 0.01]]},
        diameter=0.15,
        roughness=1e-4,
    )
    result = run(case, {"run.friction": "quasi_steady"})
    settled = run(case, {"junction.J.demand": 0.01, "run.duration": 1})
    assert head(result, "J")[-1] == approx(head(settled, "J")[0].item(), abs=1e-6)


def test_a_heavy_minor_loss_is_stable_and_exact():
    case = line(duration=60, end={"demand": [[0, 0.02], [1, 0.04]]}, length=20, minor_loss=5e4)
    result = run(case)
    assert head(result, "J")[-1] == approx(200 - 5e4 * (0.04 / area(0.5)) ** 2 / (2 * GRAVITY))
    assert flow(result, "P")[-1] == approx(0.04)


@pytest.mark.parametrize("level", [400, 30], ids=["liquid", "with cavities"])
def test_one_valve_acts_as_two_of_half_the_area(level):
    """One link is solved by a short cut, and two by the general method."""

    def heads(count):
        keys = {"area": 0.03 / count, "discharge_coefficient": 1, "opening": [[0, 1], [0.6, 0]]}
        case = {
            "run": {"duration": 3, "time_step": 0.01},
            "reservoir": {"R": {"level": level, "elevation": 0}, "S": {"level": level - 10}},
            "junction": {"A": {}, "B": {"demand": 0.01}},
            "pipe": {"up": pipe("R", "A", 700), "down": pipe("B", "S", 400, 0.6)},
            "valve": {f"V{n}": link("A", "B", **keys) for n in range(count)},
        }
        result = run(case)
        assert ("max_cavity_volume" in result) == (level == 30)
        return result.node_head.values

    assert heads(1) == approx(heads(2), abs=1e-8)
