"""Junctions balance energy and can choke. What does not touch the flow does not back it up."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from steady.channels import Rectangle, depth_for_energy, specific_energy
from tests.solvers.channels.reaches import WALL, channel, inflow, level, network, rectangle
from tests.support import drift, flow, head, link, run, steady_state


def opening(tailwater, **keys):
    """An opening 6 m wide in a river 20 m wide, which carries 120 m³/s."""
    nodes = {"up": inflow(120), "in": WALL, "out": WALL, "down": level(tailwater)}
    reaches = {
        name: channel(*ends, length=50, cells=10, section=rectangle(width), **keys)
        for name, ends, width in (
            ("above", ("up", "in"), 20),
            ("opening", ("in", "out"), 6),
            ("below", ("out", "down"), 20),
        )
    }
    return network(60, nodes, channel=reaches)


def canal(flow=20, depth=2, **structures):
    nodes = {"up": inflow(flow), "a": WALL, "b": WALL, "down": level(depth)}
    reaches = {
        name: channel(*ends, length=100, cells=10, section=rectangle(5))
        for name, ends in (("upper", ("up", "a")), ("lower", ("b", "down")))
    }
    return network(60, nodes, channel=reaches, **structures)


def afflux(document):
    result = steady_state(document)
    return float(head(result, "a")[0] - head(result, "b")[0])


def test_a_choked_opening_backs_up_to_its_least_energy_and_holds():
    result, least = run(opening(2.5)), 1.5 * (20**2 / 9.81) ** (1 / 3)
    assert head(result, "up")[0] == approx(depth_for_energy(Rectangle(20), 120, least), abs=1e-3)
    assert drift(result) < 1e-4


@pytest.mark.parametrize("keys", [{}, {"contraction": 0.3, "expansion": 0.5}, {"expansion": 0}])
def test_a_drowned_opening_loses_what_its_coefficients_say_or_else_bordas_loss(keys):
    def velocity_head(width, depth):
        return (120 / width / depth) ** 2 / (2 * 9.81)

    def leaving(depth):
        inside, after = velocity_head(6, depth), velocity_head(20, 6)
        lost = keys["expansion"] * (inside - after) if keys else (inside**0.5 - after**0.5) ** 2
        return depth + inside - lost - 6 - after

    within = brentq(leaving, 4, 7)

    def entering(depth):
        before, inside = velocity_head(20, depth), velocity_head(6, within)
        return depth + before - keys.get("contraction", 0) * (inside - before) - within - inside

    assert head(steady_state(opening(6, **keys)), "up")[0] == approx(brentq(entering, 4, 9), 1e-6)


def test_a_step_up_at_a_junction_chokes_as_a_hump_does():
    document = canal(depth=1.2)
    del document["junction"]["b"]
    document["channel"]["lower"] |= {"from": "a", "bed": [[0, 1], [100, 0]], "cells": 60}
    least = 1 + 1.5 * (4**2 / 9.81) ** (1 / 3)
    depth = float(head(steady_state(document), "up")[0])
    assert specific_energy(Rectangle(5), 20, depth) == approx(least, rel=1e-3)


@pytest.mark.parametrize("flow", [20, 40])
@pytest.mark.parametrize(
    "structure",
    [
        {"gate": {"it": link("a", "b", sill=0, width=5, opening=5)}},
        {"gate": {name: link("b", "a", sill=0, width=2.5, opening=5) for name in "xy"}},
        {"weir": {"it": link("a", "b", crest=0, length=5, discharge_coefficient=0.6)}},
    ],
)
def test_a_structure_that_leaves_all_the_canal_open_has_no_afflux(structure, flow):
    assert afflux(canal(flow, **structure)) == approx(0, abs=1e-3)


def test_the_afflux_grows_without_a_jump_as_a_gate_comes_down_to_its_usual_law():
    openings = np.linspace(2.1, 1.2, 19)
    found = [
        afflux(canal(10, gate={"it": link("a", "b", sill=0, width=5, opening=a)})) for a in openings
    ]
    assert found[0] < 1e-3 and np.diff(found).min() > -1e-6 and np.diff(found).max() < 0.05
    assert found[-1] == approx((10 / (0.61 * 5 * 1.2)) ** 2 / (2 * 9.81))


def test_a_radial_gate_contracts_its_jet_as_toch_found():
    """Its lip leans at 45°, for which Cc is 0.715 against an upright gate's 0.61."""
    keys = {"sill": 0, "width": 5, "opening": 0.5, "radius": 4, "pivot_height": 0.5 + 8**0.5}
    expected = (5 / (0.715 * 5 * 0.5)) ** 2 / (2 * 9.81)
    assert afflux(canal(5, gate={"it": link("a", "b", **keys)})) == approx(expected)


@pytest.mark.parametrize("ends", [("a", "b"), ("b", "a")])
def test_a_flap_passes_only_one_way_through_a_tide(ends):
    document = canal(0, gate={"it": link(*ends, sill=0, width=1, opening=1, flap=True)})
    document["reservoir"]["down"]["level"] = [[0, 2], [100, 3], [300, 1], [600, 2]]
    document["run"]["duration"] = 600
    for own in document["channel"].values():
        own["initial"] = {"depth": 2}
    result = run(document)
    assert flow(result, "it").min() == 0 and flow(result, "it").max() > 1
    sign = 1 if ends[0] == "a" else -1
    assert sign * (2 - head(result, "up")[-1]) > 0.2 and result.volume_error < 1e-10
