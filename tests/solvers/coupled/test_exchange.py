"""Pipes and channels together, against closed forms, each part alone, and conservation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.solvers.coupled.works import canal, drainage, lift_station, pump, regulator, siphon
from tests.support import GRAVITY, area, at, drift, flow, head, link, pipe, run
from transient import classic

SOLVERS = ("waterhammer", "rigid_column", "quasi_steady")
AT_REST = {"outlet": {}, "reservoir": {"river": {"level": 11.3}}}
FLOOD = [[0, 3], [30, 3], [60, 6]]


def power_canal(demand, duration):
    """With no friction: 3 m deep and 4 m wide, and a penstock that a wave crosses in 0.5 s."""
    initial = {"depth": 3, "flow": 12}
    return {
        "run": {"duration": duration},
        "junction": {
            "head": {"inflow": 12},
            "forebay": {},
            "unit": {"demand": demand, "elevation": -400},
        },
        "channel": {
            "race": canal("head", "forebay", fall=0, manning=0, initial=initial, cells=200)
        },
        "pipe": {"penstock": pipe("forebay", "unit", 500, 2.5)},
    }


def test_a_sudden_stop_gives_joukowskys_rise():
    result = run(power_canal([[0.1, 12], [0.1, 0]], 1))
    rise = at(head(result, "unit"), 0.6) - 13
    assert rise == pytest.approx(1000 * 12 / area(2.5) / GRAVITY, rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS[:2])
def test_a_load_rejection_sends_the_textbook_surge_up_the_canal(solver):
    result = run(power_canal([[0, 12], [4, 0]], 120), {"run.solver": solver})
    surge = classic.positive_surge(4, 3, 12, "upstream", new_flow=0)
    race = result.isel(point=result.point_link == "race", frame=-1)
    rise = surge.depth - 3
    assert race.profile_depth[-80:].values - 3 == pytest.approx(rise, rel=0.005)
    front = np.interp(3 + rise / 2, race.profile_depth[:150], race.chainage[:150])
    assert (front - 1000) / (120 - 2) == pytest.approx(surge.speed, rel=0.005)


def test_a_pipe_radiates_its_swing_into_a_canal():
    """A tank, a rigid column and an endless canal are a mass, a spring and a dashpot."""
    case = {
        "run": {"duration": 150, "solver": "rigid_column"},
        "tank": {"shaft": {"level": 13, "area": 5}},
        "junction": {"mouth": {}, "end": {}},
        "channel": {
            "long": canal("mouth", "end", fall=0, manning=0, initial={"depth": 3}, cells=200)
        },
        "pipe": {"culvert": pipe("shaft", "mouth", 100, 1.0, friction_factor=1e-9)},
    }
    result = run(case, {"tank.shaft.inflow": [[0, 0], [0, 1], [0.1, 1], [0.1, 0]]})
    inertance, resistance = 100 / (GRAVITY * area(1.0)), 1 / (4 * np.sqrt(GRAVITY * 3))
    decay = resistance / (2 * inertance)
    pace, time = np.sqrt(1 / (5 * inertance) - decay**2), result.time.values - 0.05
    swing = np.exp(-decay * time) * (np.cos(pace * time) + decay / pace * np.sin(pace * time))
    error = (head(result, "shaft").values - 13) / 0.02 - swing
    assert abs(error[time > 1]).max() < 0.005


def test_each_part_alone_repeats_it_from_the_others_record():
    case = lift_station(120, speed=[[5, 1], [10, 0.85]])
    both = run(case, {"output.interval": 0.1})
    time = both.time.values
    pipes = {key: case[key] for key in ("run", "pump", "pipe")} | {
        "junction": {"delivery": {"elevation": 10}},
        "reservoir": {
            name: {"level": np.c_[time, head(both, name)], "elevation": bed}
            for name, bed in (("sump", 9.8), ("outfall", 28))
        },
    }
    alone = run(pipes, {"run.time_step": both.time_step})
    assert at(head(alone, "delivery"), time) == pytest.approx(head(both, "delivery"), abs=0.005)
    passing = both.link_flow_out.sel(link="main")
    channels = {key: case[key] for key in ("run", "reservoir", "outlet", "channel")} | {
        "junction": {
            "sump": {"demand": np.c_[time, flow(both, "duty")]},
            "outfall": {"inflow": np.c_[time, passing]},
        }
    }
    alone = run(channels)
    own = both.isel(point=both.point_link != "main", frame=-1)
    assert own.profile_head.values == pytest.approx(alone.profile_head[-1].values, abs=0.005)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_water_in_the_result_adds_up(solver):
    """From the profiles and the flows at the ends, and not from the run's own account."""
    case = siphon(200, FLOOD) | {"outlet": {}, "run": {"duration": 200, "solver": solver}}
    case["junction"]["river"] = {"demand": 3}
    for name in case["channel"]:
        case["channel"][name]["initial"] = {"level": 12, "flow": 3}
    result = run(case, {"pipe.barrel.wave_speed": 100})
    stored = (result.profile_depth * 4 * 20).sum("point").values
    if solver == "waterhammer":
        barrel = result.profile_head.isel(point=result.point_link == "barrel")
        stored += GRAVITY * area(1.5) / 100**2 * barrel.integrate("chainage").values
    assert stored[-1] - stored[0] == pytest.approx(
        3 * (200 - 45), abs=1e-8 * stored[0] + 3e-4 * (solver == "waterhammer")
    )
    assert result.volume_error < 1e-8


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        (lift_station(), {}),
        (lift_station(), {"junction.outfall.elevation": 30, "run.solver": "rigid_column"}),
        (siphon(), {"run.solver": "quasi_steady"}),
        (regulator(loss_coefficient=0.01, diameter=1.2), {}),
        (drainage(), {}),
        (siphon(inflow=0) | AT_REST, {"run.time_step": 0.04}),
        (siphon(inflow=0), {"run.time_step": 0.04}),
    ],
    ids=["pumped", "free discharge", "siphon", "open valve", "drain", "at rest", "dry"],
)
def test_nothing_moves_with_no_event(case, changes):
    result = run(case, changes)
    assert drift(result) < 1e-6 and result.volume_error < 1e-8
    assert "is not steady" not in result.warnings
    assert not any(np.isnan(own).any() for own in result.values() if own.dtype == float)


def test_water_that_is_all_but_still_hardly_moves():
    assert drift(run(siphon(inflow=1e-4) | AT_REST, {"run.time_step": 0.04})) < 1e-4


def test_a_valve_with_next_to_no_loss_is_a_junction():
    case = regulator(400, FLOOD, loss_coefficient=1e-4)
    # With no step between the canals, sharing a level is sharing the energy.
    case["channel"]["lower"]["bed"] = [[0, 9.8], [1000, 9.6]]
    joined = run(case)
    del case["valve"], case["junction"]["exit"]
    plain = run(case, {"channel.lower.from": "inlet"})
    assert joined.max_head.values == pytest.approx(plain.max_head.values, abs=0.005)
    assert (np.diff(flow(joined, "cross")) > -0.01).all()


def test_a_free_mouth_is_an_outlet_to_its_pipe():
    case = lift_station(60, speed=[[5, 1], [15, 0.9]])
    free = run(case, {"junction.outfall.elevation": 30})
    case["outlet"]["spout"] = {"elevation": 30}
    alone = run(case, {"pipe.main.to": "spout", "junction.outfall.inflow": 2})
    assert flow(free, "main").values == pytest.approx(flow(alone, "main").values, abs=1e-6)
    assert flow(free, "high")[-1] == pytest.approx(
        free.link_flow_out.sel(link="main")[-1].item(), abs=0.01
    )


@pytest.mark.parametrize("sump", ["junction", "tank"])
@pytest.mark.parametrize("solver", SOLVERS[::2])
def test_a_pump_gets_no_more_than_the_drain_has(sump, solver):
    case = drainage(4000, 0.0) | {"reservoir": {"sea": {"level": 11}}}
    case["channel"]["drain"] = canal("head", "sump", length=200, cells=10, initial={"level": 10.5})
    if sump == "tank":
        case["tank"] = {"sump": {"level": 10.5, "elevation": 9, "area": 20}}
        del case["junction"]["sump"]
    result = run(case, {"run.solver": solver})
    held = 4 * 200 * 0.6 + 20 * 1.5 * (sump == "tank")
    assert 0.97 * held < flow(result, "duty").integrate("time") < 1.005 * held
    assert result.min_depth.min() >= 0 and result.volume_error < 1e-8
    assert "pump duty would draw more than the water there can give" in result.warnings


@settings(max_examples=6)
@given(st.randoms(use_true_random=False), st.sampled_from(SOLVERS))
def test_random_works_keep_their_water(random, solver):
    pick, level = random.uniform, random.uniform(11, 13)
    initial = {"initial": {"level": level}, "cells": 20}
    case = {
        "run": {"duration": 200, "solver": solver},
        "junction": {"a": {"inflow": [[0, 0], [pick(1, 50), pick(0, 5)]]}, "c": {}, "d": {}},
        "tank": {"b": {"level": level, "elevation": 8, "area": 10 ** pick(1, 3)}},
        "channel": {
            "one": canal("a", "b", length=pick(100, 900), width=pick(2, 8), **initial),
            "two": canal("c", "d", length=pick(100, 900), width=pick(2, 8), **initial),
        },
        "pipe": {"under": pipe("b", "c", pick(200, 600), pick(0.5, 2), roughness=1e-3)},
        "valve": {"bypass": link("b", "c", diameter=0.8, loss_coefficient=10 ** pick(-2, 1))},
        "pump": {"back": pump("d", "a", pick(0.2, 1), 3, speed=[[0, 0], [pick(1, 60), 1]])},
    }
    result = run(case)
    assert result.volume_error < 1e-8
    assert all(np.isfinite(own).all() for own in result.values() if own.dtype == float)


def test_the_exchange_feeds_no_energy_to_a_ringing_pipe():
    case = power_canal([[0, 12], [0, 11.9]], 300)
    case["channel"]["race"]["cells"] = 20
    case["tank"] = {"forebay": {"level": 13, "elevation": 9, "area": 15}}
    del case["junction"]["forebay"]
    ringing = head(run(case, {"run.time_step": 0.05}), "unit")
    assert ringing[-400:].std() < ringing[1:401].std()


def test_a_part_full_leg_falls_freely_into_a_canal_and_stays_still():
    case = {
        "run": {"duration": 60, "time_step": 0.02},
        "reservoir": {"sump": {"level": 10}},
        "junction": {"J": {"elevation": 9}, "top": {"elevation": 34}, "mouth": {"elevation": 26.5}},
        "outlet": {"end": {"elevation": 24.7}},
        "pump": {"P": pump("sump", "J", 0.5, 27)},
        "pipe": {
            "climb": pipe("J", "top", 600, 0.6, friction_factor=0.02),
            "fall": pipe("top", "mouth", 400, 0.6, friction_factor=0.02),
        },
        "air_valve": {"A": {"at": "top", "inlet_diameter": 0.15, "outlet_diameter": 0.05}},
        "channel": {"C": canal("mouth", "end", top=25, fall=0.3, length=500)},
    }
    result = run(case)
    assert result.max_air_share.max() > 0.1
    assert drift(result) < 1e-6
    assert "reaches its mouth" not in result.warnings
