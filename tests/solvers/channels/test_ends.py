"""Ends, junctions, structures and tanks, each against an answer derived for it."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import transient
from steady import channels, weirs
from tests.solvers.channels.reaches import (
    FREE,
    NORMAL,
    WALL,
    channel,
    inflow,
    last_depth,
    level,
    network,
    reach,
    rectangle,
)
from tests.support import CASES, drift, flow, head, link, run, steady_state
from transient import classic

CANAL = {"section": rectangle(4), "manning": 0.015}


def canal(slope):
    return channels.Channel(channels.Rectangle(4), slope, manning=0.015)


def test_a_chute_agrees_with_the_standard_step_on_its_control_jump_and_classes():
    tail = canal(1e-3).normal_depth(10)
    reaches = [(canal(1e-3), 300), (canal(0.03), 100), (canal(1e-3), 300)]
    exact = channels.profile(reaches, 10, downstream_depth=tail, steps=100)
    bed = np.c_[exact.chainage, exact.bed][[0, 100, 201, -1]]
    result = steady_state(reach(1, inflow(10), NORMAL, length=700, cells=350, bed=bed, **CANAL))
    found = transient.summarise(result)["channels"][0]
    assert found["controls"] == approx(exact.controls, abs=2)
    assert found["jumps"] == approx(exact.jumps, abs=2)
    long = [span["class"] for span in found["profiles"] if span["to"] - span["from"] > 8]
    assert long == ["M2", "S2", "M3", "uniform"]
    errors = last_depth(result) - np.interp(result.chainage, exact.chainage, exact.depth)
    assert abs(errors).mean() < 3e-3


def test_fn_8_14_over_a_ramped_hump_and_a_step_is_warned_of():
    def over(ramp):
        bed = [[0, 0], [40 - ramp, 0], [40, 0.5], [60, 0.5], [60 + ramp, 0], [100, 0]]
        return steady_state(
            reach(1, inflow(8), level(1.25), length=100, section=rectangle(5), bed=bed)
        )

    assert last_depth(over(5))[[5, 50]] == approx([1.3911, 0.6390], rel=1e-3)
    assert "has a step at 40 m" in over(0).warnings


def test_a_free_overfall_is_a_control():
    result = steady_state(reach(1, inflow(10), FREE, slope=1e-3, cells=200, **CANAL))
    exact = channels.profile([(canal(1e-3), 1000)], 10, steps=200)
    assert float(head(result, "down")[0]) == approx(exact.depth[-1], rel=1e-3)
    assert float(head(result, "up")[0]) == approx(1 + exact.depth[0], abs=1e-3)
    assert transient.summarise(result)["channels"][0]["controls"] == [1000]


def test_a_rating_is_flow_against_level_and_says_when_it_is_passed():
    down = ("outlet", {"rating": [[50.5, 0], [51, 4], [52, 16]]})
    result = run(reach(4000, inflow([[0, 10], [100, 22]]), down, slope=1e-3, base=50, **CANAL))
    assert head(result, "down").values[[0, -1]] == approx([51.5, 52.5], abs=1e-3)
    assert "above its rating" in result.warnings


def test_lateral_inflow_raises_a_level_gutter_to_root_three_times_critical():
    result = steady_state(reach(1, WALL, FREE, length=10, cells=200, lateral_inflow=1))
    assert float(head(result, "up")[0]) == approx(3**0.5 * (1 / 9.81) ** (1 / 3), rel=2e-3)


@pytest.mark.parametrize(("slope", "discharge"), [(0.001, 18.269), (0.008, 26.577)])
def test_fn_8_25_with_an_entry_loss(slope, discharge):
    lake, keys = level(3 + 1000 * slope), {"section": rectangle(3), "manning": 0.014, "cells": 200}
    result = steady_state(reach(1, lake, NORMAL, slope=slope, entry_loss=0, **keys))
    assert float(flow(result, "c")[0]) == approx(discharge, rel=1e-3)
    assert not result.warnings
    assert "entry_loss" in steady_state(reach(1, lake, NORMAL, slope=slope, **keys)).warnings


def test_flow_divides_round_an_island_so_that_both_branches_have_one_energy():
    nodes = {"up": inflow(30), "fork": WALL, "join": WALL, "down": NORMAL}
    keys = {"slope": 1e-3, "cells": 20}
    reaches = {
        "in": channel("up", "fork", base=2, section=rectangle(2000), manning=0.03, **keys),
        "left": channel("fork", "join", base=1, section=rectangle(1000), manning=0.02, **keys),
        "right": channel("fork", "join", base=1, section=rectangle(1000), manning=0.06, **keys),
        "out": channel("join", "down", section=rectangle(2000), manning=0.03, **keys),
    }
    result = run(network(3600, nodes, channel=reaches))

    def energy(flow, manning):
        """Each branch is long, and so leaves the fork at normal depth."""
        depth = channels.Channel(channels.Rectangle(1000), 1e-3, manning=manning).normal_depth(flow)
        return channels.specific_energy(channels.Rectangle(1000), flow, depth)

    left = brentq(lambda flow: energy(flow, 0.02) - energy(30 - flow, 0.06), 15, 29)
    assert result.link_flow.values[-1] == approx([30, left, 30 - left, 30], rel=1e-3)
    assert drift(result) < 1e-7


def test_gates_side_by_side_share_the_flow_by_their_areas_through_a_reversing_tide():
    tide = [[0, 2], [200, 2], [500, 3.5], [900, 1.5]]
    nodes = {"up": inflow(3), "a": WALL, "b": WALL, "down": level(tide)}
    reaches = {
        name: channel(*ends, length=200, cells=20, **CANAL)
        for name, ends in (("upper", ("up", "a")), ("lower", ("b", "down")))
    }
    gates = {
        "one": link("a", "b", sill=0, width=1, opening=1),
        "two": link("b", "a", sill=0, width=2, opening=1),
    }
    result = run(network(1000, nodes, channel=reaches, gate=gates))
    one, fall = flow(result, "one").values, (head(result, "a") - head(result, "b")).values
    assert one[0] == approx(1) and one.min() < -0.1
    assert flow(result, "two").values == approx(-2 * one, abs=1e-9)
    assert one * abs(one) == approx(0.61**2 * 2 * 9.81 * fall, abs=1e-8)
    assert result.volume_error < 1e-10


def test_a_small_inflow_finds_its_level_in_a_long_pond_behind_a_weir():
    weir = link("down", "air", crest=3, length=2, discharge_coefficient=0.6)
    nodes = {"up": inflow(0.05), "down": WALL, "air": FREE}
    pond = channel(length=5000, slope=1e-3, section=rectangle(100), manning=0.03)
    result = steady_state(network(1, nodes, channel={"c": pond}, weir={"w": weir}))
    assert float(head(result, "down")[0]) == approx(3 + weirs.rectangular_head(0.05, 2, 0.6))


def test_a_tank_drains_over_a_weir_in_the_time_of_the_closed_form():
    nodes = {"pond": ("tank", {"level": 12, "area": 5000}), "up": WALL, "down": FREE}
    weir = link("pond", "up", crest=10, length=3, discharge_coefficient=0.6)
    valley = channel(slope=5e-3, initial={"depth": 0}, **CANAL)
    duration = float(classic.weir_emptying_time(5000, 3, 0.6, 2, 0.5))
    result = run(network(duration, nodes, channel={"c": valley}, weir={"w": weir}))
    assert float(head(result, "pond")[-1]) == approx(10.5, abs=1e-5)
    assert result.volume_error < 1e-10


def test_a_tank_runs_dry_and_stops_at_its_floor():
    pond = {"level": 7, "elevation": 6, "area": 300, "demand": 0.05}
    nodes = {"pond": ("tank", pond), "up": WALL, "down": FREE}
    gate = link("pond", "up", sill=5.5, width=1, opening=1)
    valley = channel(slope=5e-3, cells=20, initial={"depth": 0}, **CANAL)
    result = run(network(4000, nodes, channel={"c": valley}, gate={"g": gate}))
    assert 6 <= float(result.node_min_head.sel(node="pond")) < 6.0001
    assert "capped" in result.warnings and result.volume_error < 1e-10


def test_a_channel_fills_a_tank_until_it_spills():
    tank = ("tank", {"level": 1, "area": 200, "max_level": 2})
    result = run(reach(3000, inflow(2), tank, length=200, cells=20, **CANAL))
    assert float(result.node_max_head.sel(node="down")) == approx(2)
    assert "overflows" in result.warnings and result.volume_error < 1e-10


def test_a_draw_off_larger_than_the_reach_can_give_is_capped():
    down = ("junction", {"demand": [[0, 0], [10, 5]]})
    result = run(reach(2000, WALL, down, length=100, slope=2e-3, initial={"depth": 0.05}, **CANAL))
    drawn = np.trapezoid(result.node_outflow.sel(node="down"), result.time)
    assert drawn == approx(20 - 4 * last_depth(result).sum(), rel=1e-3)
    assert "capped" in result.warnings and result.volume_error < 1e-10


def test_a_breach_into_a_steep_dry_channel_runs_untuned():
    changes = {"channel.valley.bed": [[0, 198], [12000, -1000]], "channel.valley.cells": 60}
    result = run(CASES / "dam_breach.toml", changes | {"run.duration": "1 h"})
    peaks = result.max_flow.values
    assert result.volume_error < 1e-10 and result.arrived.all()
    assert (np.diff(result.arrival_time) > 0).all()
    assert peaks.max() <= float(flow(result, "breach").max()) and peaks[-1] > 0.9 * peaks[0]


def test_a_dry_reach_opened_to_a_high_level_takes_ritters_wave():
    lake = level([[0, -1], [0, 3]])
    result = run(reach(60, lake, FREE, cells=400, bank=3.001, entry_loss=0))
    # The entry passes critical flow at two thirds of the lake's depth, as at a dam 4.5 m high.
    exact = classic.ritter(result.chainage.values, 60, 4.5).depth
    assert abs(last_depth(result) - exact).sum() / exact.sum() < 0.01
    (warning,) = result.warnings.splitlines()
    assert "still rising" in warning
    held = run(reach(60, lake, FREE, bank=3.001))
    assert float(held.max_head.max()) <= 3 and "overtopped" not in held.warnings


def test_a_pipe_that_fills_says_so_and_has_the_friction_of_a_full_one():
    sewer = {"section": {"shape": "circle", "diameter": 1}, "manning": 0.013}
    result = steady_state(reach(1, inflow(1), level(1.01), length=100, cells=20, **sewer))
    loss = 100 * 0.013**2 / (np.pi / 4) ** 2 / 0.25 ** (4 / 3)
    assert float(head(result, "up")[0]) - 1.01 == approx(loss, rel=0.02)
    assert "slot" in result.warnings
