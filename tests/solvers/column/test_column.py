"""The rigid-column and quasi-steady solvers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

import transient
from tests.solvers.network.test_random_networks import random_network, shaken, solved
from tests.support import (
    CASES,
    GRAVITY,
    area,
    at,
    faults,
    flow,
    head,
    link,
    pipe,
    run,
    steady_state,
)
from transient import classic

CHAMBER = CASES / "surge_chamber.toml"
FRICTIONLESS = {"pipe.tunnel.friction_factor": 0, "surge_tank.chamber.throttle_loss": 0}
PERIOD = classic.chamber_period(8000, area(4), 100)
AMPLITUDE = classic.chamber_amplitude(8000, area(4), 100, 45)


def test_a_frictionless_chamber_keeps_its_amplitude_over_ten_periods():
    result = run(CHAMBER, FRICTIONLESS | {"run.duration": 10.5 * PERIOD})
    last = result.device_level.sel(time=slice(10 * PERIOD, None))
    assert last.max() - 500 == approx(AMPLITUDE, rel=1e-3)
    assert result.volume_error < 1e-8


def test_fixed_steps_converge_at_second_order():
    def error(step):
        result = run(CHAMBER, FRICTIONLESS | {"run.time_step": step})
        assert np.diff(result.time) == approx(step)
        exact = 500 + AMPLITUDE * np.sin(2 * np.pi * result.time / PERIOD)
        return abs(result.device_level[:, 0] - exact).max().item()

    assert np.log2(error(10) / error(5)) == approx(2, abs=0.05)


def test_the_error_falls_with_the_tolerance():
    def error(tolerance):
        result = run(
            CHAMBER, FRICTIONLESS | {"run.duration": 40 * PERIOD, "run.tolerance": tolerance}
        )
        return abs(result.device_level[-1].item() - 500)

    assert error(1e-6) < error(1e-3) / 50


def test_waterhammer_and_rigid_column_give_the_same_upsurge():
    case = CASES / "load_rejection.toml"
    elastic, rigid = (run(case, {"run.solver": name}) for name in ("waterhammer", "rigid_column"))
    assert rigid.device_max_level - 420 == approx(elastic.device_max_level.item() - 420, rel=0.01)
    assert rigid.turbine_max_speed == approx(elastic.turbine_max_speed.item(), rel=0.01)


@pytest.mark.parametrize(("share", "grows"), [(0.97, True), (1.03, False)])
def test_thomas_area_divides_growth_from_decay(share, grows):
    loss = 0.02 * 5000 / 5 * (60 / area(5)) ** 2 / (2 * GRAVITY)
    power = 1000 * GRAVITY * 60 * (150 - loss) * 0.9
    result = run(
        {
            "run": {"solver": "rigid_column", "duration": 4000},
            "fluid": {"density": 1000},
            "reservoir": {"lake": {"level": 150}, "tail": {"level": 0}},
            "junction": {"J": {}},
            "pipe": {"P": pipe("lake", "J", 5000, 5, friction_factor=0.02)},
            "surge_tank": {
                "S": {"at": "J", "area": share * classic.thoma_area(5000, area(5), 60, loss, 150)}
            },
            "turbine": {
                "T": link(
                    "J",
                    "tail",
                    rated_flow=90,
                    rated_head=140,
                    power=[[0, 0.995 * power], [0, power]],
                )
            },
        }
    )
    early, late = (
        np.ptp(result.device_level.sel(time=slice(t, t + 500)).values) for t in (200, 3500)
    )
    assert (late > 1.2 * early) if grows else (late < early / 1.2)


def test_chambers_on_both_sides_of_a_turbine_follow_their_equations():
    result = run(
        {
            "run": {"solver": "rigid_column", "duration": 400},
            "reservoir": {"lake": {"level": 200}, "tail": {"level": 50}},
            "junction": {"up": {}, "down": {}},
            "pipe": {
                "head": pipe("lake", "up", 3000, 4, friction_factor=0.02),
                "race": pipe("down", "tail", 800, 4),
            },
            "surge_tank": {"upper": {"at": "up", "area": 40}, "lower": {"at": "down", "area": 60}},
            "turbine": {
                "T": link("up", "down", rated_flow=30, rated_head=150, opening=[[0, 0], [20, 1]])
            },
        }
    )

    def rates(time, state):
        headrace, upper, lower, tailrace = state
        through = 30 * min(time / 20, 1) * np.sqrt((upper - lower) / 150)
        loss = 0.02 * 750 * headrace * abs(headrace) / (2 * GRAVITY * area(4) ** 2)
        pull = GRAVITY * area(4)
        return [
            pull * (200 - upper - loss) / 3000,
            (headrace - through) / 40,
            (through - tailrace) / 60,
            pull * (lower - 50) / 800,
        ]

    times = [30, 100, 400]
    exact = solve_ivp(rates, (0, 400), [0, 200, 50, 0], t_eval=times, rtol=1e-10, atol=1e-10).y
    for column in (0, 1):
        assert at(result.device_level[:, column], times) == approx(exact[1 + column], abs=0.005)


def pond(duration, tank, solver="quasi_steady", **links):
    case = {
        "run": {"solver": solver, "duration": duration},
        "tank": {"T": tank},
        "outlet": {"air": {}},
    }
    return case | {kind: {kind: link("T", "air", **keys)} for kind, keys in links.items()}


ORIFICE = {"area": 0.05, "discharge_coefficient": 0.6}
WEIR = {"crest": 2, "length": 1.5, "discharge_coefficient": 0.6}


def test_a_pond_with_an_orifice_and_a_weir_closes_its_volume():
    flood = [[0, 0], [1800, 3], [5400, 0]]
    result = run(
        pond(
            40_000,
            {"level": 0, "area": [[0, 0], [1, 800], [3, 1500]], "inflow": flood},
            valve=ORIFICE,
            weir=WEIR,
        )
    )
    released = np.trapezoid(result.link_flow.sum("link"), result.time)
    assert released == approx(3 * 5400 / 2, rel=1e-5)
    assert flow(result, "weir").max() > 1
    assert head(result, "T").min() == 0
    assert head(result, "T")[-1] == approx(0, abs=1e-4)
    assert result.volume_error < 1e-8


@pytest.mark.parametrize("solver", ["quasi_steady", "rigid_column"])
def test_a_tank_that_runs_dry_stops_at_its_floor(solver):
    tank = {"elevation": 5, "level": 6, "area": 20, "demand": 0.01}
    case = pond(2000, tank, solver, pipe={"length": 50, "diameter": 0.1, "friction_factor": 0.02})
    result = run(case)
    assert head(result, "T").min() == approx(5, abs=1e-9)
    assert flow(result, "pipe")[-1] == approx(0, abs=1e-12)
    assert "Tank T empties" in result.warnings
    assert result.volume_error < 1e-8


@pytest.mark.parametrize("solver", ["quasi_steady", "rigid_column", "waterhammer"])
def test_a_level_volume_table_gives_the_level_of_what_is_left(solver):
    levels, volumes = [100, 101, 103, 104], [0, 50, 450, 850]
    tank = {"level": 103.5, "volume": np.c_[levels, volumes], "demand": 1}
    case = pond(700, tank, solver, weir=WEIR | {"crest": 110})
    case["run"] |= {"time_step": 0.1} if solver == "waterhammer" else {}
    result = run(case)
    exact = np.interp(650 - result.time.values, volumes, levels)
    assert head(result, "T").values == approx(exact, abs=1e-3)
    assert "Tank T empties" in result.warnings


@pytest.mark.parametrize("rows", [[[0, 5]], [[0, 5], [1, 5]], [[0, 0], [1, 5], [1, 9]]])
def test_a_volume_table_must_rise(rows):
    assert "both rising" in faults(pond(10, {"level": 0.5, "volume": rows}, valve=ORIFICE))


def test_a_tank_that_overflows_spills_what_it_cannot_hold():
    result = run(
        pond(5000, {"level": 1, "area": 100, "max_level": 2, "inflow": 0.5}, valve=ORIFICE)
    )
    assert head(result, "T").max() == approx(2)
    assert result.tank_spill[-1] == approx(0.5 - 0.03 * np.sqrt(4 * GRAVITY))
    assert result.volume_error < 1e-8


@pytest.mark.parametrize(
    "keys",
    [
        WEIR,
        {
            "crest": 2,
            "rating": {
                "interpolation": "pchip",
                "points": [[h, 2.6577 * h**1.5] for h in np.arange(0, 1.01, 0.05)],
            },
        },
    ],
)
def test_a_weir_draws_a_tank_down_in_the_closed_form_time(keys):
    case = pond(1e5, {"level": 3, "area": 1e4}, weir=keys)
    case["run"]["stop_when"] = {"node": "T", "level_below": 2.25}
    assert run(case).time[-1] == approx(
        classic.weir_emptying_time(1e4, 1.5, 0.6, 1, 0.25), rel=1e-4
    )


@pytest.mark.parametrize(
    ("kind", "keys"),
    [("weir", WEIR), ("gate", {"sill": 0.5, "width": 1, "opening": 0.4}), ("valve", ORIFICE)],
)
@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_two_tanks_come_to_one_level_through_a_link_that_drowns(kind, keys, ends):
    result = run(
        {
            "run": {"solver": "quasi_steady", "duration": 20_000},
            "tank": {"A": {"level": 4, "area": 300}, "B": {"level": 0.2, "area": 100}},
            kind: {"L": link(*ends, **keys)},
        }
    )
    assert result.node_head[-1].values == approx(3.05, abs=1e-6)
    assert result.volume_error < 1e-8


def test_a_drowned_weir_follows_villemonte_and_a_drowned_gate_the_orifice_law():
    result = steady_state(
        {
            "reservoir": {"A": {"level": 3}, "B": {"level": 2.6}},
            "weir": {"W": link("A", "B", **WEIR)},
            "gate": {"G": link("A", "B", sill=0, width=2, opening=0.5)},
        }
    )
    assert flow(result, "W") == approx(2.6577 * (1 - 0.6**1.5) ** 0.385, rel=1e-4)
    assert flow(result, "G") == approx(0.61 * np.sqrt(2 * GRAVITY * 0.4))


def test_fn_4_5_a_pipe_that_ends_at_a_weir():
    case = {
        "run": {"solver": "rigid_column", "duration": 10},
        "fluid": {"kinematic_viscosity": 1.13e-6},
        "reservoir": {"R": {"level": 2.5}},
        "junction": {"J": {}},
        "outlet": {"air": {}},
        "pipe": {"P": link("R", "J", length=20, diameter=0.1, roughness=2e-4, minor_loss=1.5)},
        "weir": {"W": link("J", "air", crest=0, length=0.25, discharge_coefficient=0.6)},
    }
    result = run(case)
    assert flow(result, "W").values == approx(0.021271, rel=1e-3)
    assert head(result, "J").values == approx(0.1321, rel=1e-3)


def test_a_spillway_that_feeds_a_pipe_is_free_until_the_pipe_backs_up():
    case = {
        "reservoir": {"R": {"level": 3}, "low": {"level": 0}},
        "junction": {"J": {}},
        "weir": {"W": link("R", "J", **WEIR)},
        "pipe": {"P": pipe("J", "low", 100, 1.5, friction_factor=0.02)},
    }
    assert flow(steady_state(case), "W") == approx(2.6577, rel=1e-4)
    backed = steady_state(case, {"pipe.P.diameter": 0.6})
    tail = head(backed, "J").item() - 2
    assert flow(backed, "W") == approx(2.6577 * (1 - tail**1.5) ** 0.385, rel=1e-4)


def test_a_pump_switches_on_level_at_the_times_that_the_volumes_give():
    result = run(CASES / "linked_reservoirs.toml")
    tower, running = head(result, "tower"), result.pump_speed[:, 0] > 0
    assert (tower.min(), tower.max()) == approx((81, 85), abs=1e-5)
    starts, stops = (result.time.values[1:][np.diff(running.astype(int)) == s] for s in (1, -1))
    fired = transient.summarise(result)["triggers"][0]["time"]
    assert fired == approx(2 * 60 / 0.008, abs=1e-8 * result.time[-1].item())
    assert starts[0] == approx(2 * 60 / 0.008, abs=0.1)
    assert starts[1] - stops[0] == approx(4 * 60 / 0.008, abs=0.1)


def test_steps_land_on_schedule_breaks_and_on_the_output_interval():
    case = pond(
        1000, {"level": 1, "area": 10, "inflow": [[123.456, 0], [123.456, 0.01], [777.7, 0.02]]}
    )
    assert {123.456, 777.7} <= set(run(case).time.values)
    result = run(case | {"output": {"interval": 100}})
    assert result.time.values == approx(np.arange(0, 1001, 100))
    assert head(result, "T")[-1] == approx(1 + (0.015 * (777.7 - 123.456) + 0.02 * 222.3) / 10)


def test_a_quick_closure_under_rigid_column_is_warned_of():
    warnings = run(CASES / "valve_closure.toml", {"run.solver": "rigid_column"}).warnings
    assert "[valve.inlet] opening (2L/a is 2.49 s)" in warnings
    assert run(CHAMBER).warnings == ""
    assert (
        "quasi_steady leaves out"
        in run(CHAMBER, {"run.solver": "quasi_steady", "run.duration": 600}).warnings
    )


def test_unsteady_friction_is_refused_without_waves():
    assert "[run] friction" in faults(CHAMBER, {"run.friction": "unsteady"})


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["rigid_column", "quasi_steady"]))
def test_a_shaken_network_runs_and_keeps_its_volume(seed, solver):
    case = shaken(random_network(seed), seed)
    case["run"] = {"solver": solver, "duration": 3}
    for junction in case["junction"].values():
        junction["demand_follows_pressure"] = True
    steady = solved(case)
    if steady is not None and "held fixed" not in steady.warnings:
        result = run(case)
        assert result.volume_error < 1e-8
        assert np.isfinite(transient.summarise(result)["max_pressure"]["head"])
