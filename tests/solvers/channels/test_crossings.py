"""Culverts and bridges, against their published formulas, alone and between channels."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import transient
from steady.channels import (
    Barrel,
    Box,
    Channel,
    Circle,
    Rectangle,
    critical_depth,
    depth_for_energy,
    profile,
    specific_energy,
)
from steady.shared import culvert_rating, tabled_flow
from tests.solvers.channels.reaches import WALL, channel, inflow, level, network, rectangle
from tests.support import drift, faults, flow, head, link, run, steady_state

PIPE = {"shape": "circle", "diameter": 1.5}
CULVERT = {"length": 30, "section": PIPE, "bed": [[0, 0.3], [30, 0]], "manning": 0.012}
G = 9.81


def crossing(flow, tailwater, width=20, bed=0.0, **structures):
    nodes = {"up": inflow(flow), "a": WALL, "b": WALL, "down": level(tailwater)}
    keys = {"length": 50, "cells": 5, "section": rectangle(width)}
    reaches = {"upper": channel("up", "a", base=bed, **keys), "lower": channel("b", "down", **keys)}
    return network(60, nodes, channel=reaches, **structures)


def energy_above(document):
    result, own = steady_state(document), document["channel"]["upper"]
    bed, width = own["bed"][0][1], own["section"]["width"]
    depth = float(head(result, "a")[0]) - bed
    return bed + specific_energy(Rectangle(width), float(flow(result, "upper")[0]), depth)


def pond(**tables):
    tank = {"level": 2, "elevation": 0.3, "area": 200, "inflow": 8}
    nodes = {"pond": ("tank", tank), "river": level(0.5)}
    return network(3600, nodes, **tables)


@pytest.mark.parametrize(
    ("section", "inlet", "k", "m", "c", "y"),
    [
        (Circle(1.5), "square_headwall", 0.0098, 2, 0.0398, 0.67),
        (Circle(1.5), "groove_headwall", 0.0018, 2, 0.0292, 0.74),
        (Circle(1.5), "metal_projecting", 0.034, 1.5, 0.0553, 0.54),
        (Box(2, 1.5), "wingwalls", 0.026, 1, 0.0347, 0.81),
    ],
)
def test_inlet_control_follows_hds5_and_has_no_jump_as_the_inlet_goes_under(
    section, inlet, k, m, c, y
):
    barrel, per_x = Barrel(section, 30, 0.02, 0.012, inlet), section.area(1.5) * 1.5**0.5 / 1.811
    least = specific_energy(section, 3 * per_x, critical_depth(section, 3 * per_x))
    assert barrel.headwater(3 * per_x) == approx(least + 1.5 * (k * 3**m - 0.01), rel=1e-3)
    assert barrel.headwater(6 * per_x) == approx(1.5 * (c * 36 + y - 0.01), rel=1e-3)
    rises = np.diff([barrel.headwater(x * per_x) for x in np.arange(0.05, 8, 0.01)])
    assert rises.min() > 0 and rises.max() < 0.02


@pytest.mark.parametrize("tailwater", [0.2, 1.45, 3])
def test_outlet_control_follows_hds5(tailwater):
    start = max(tailwater, (critical_depth(Circle(1.5), 5) + 1.5) / 2)
    heads = 1 + 0.9 + 19.63 * 0.024**2 * 80 / 0.375**1.33
    expected = start + heads * (5 / Circle(1.5).area(1.5)) ** 2 / (2 * G) - 0.002 * 80
    barrel = Barrel(Circle(1.5), 80, 0.002, 0.024, "metal_projecting")
    assert barrel.headwater(5, tailwater) == approx(expected, rel=2e-3)


def test_a_shallow_barrel_follows_its_backwater_curve():
    barrel = Barrel(Box(2, 3), 200, 0.0005, 0.015)
    depth = profile(
        [(Channel(Rectangle(2), 0.0005, manning=0.015), 200)], 2, downstream_depth=0.6
    ).depth[0]
    expected = depth + 1.5 * (1 / depth) ** 2 / (2 * G)
    assert barrel.headwater(2, 0.6) == approx(expected, rel=0.015)


def test_the_table_that_the_solvers_read_gives_the_law_both_ways():
    barrel = Barrel(Circle(1.5), 30, 0.01, 0.012)
    table, random = culvert_rating(barrel, 2, 0.3, None, (None, None)), np.random.default_rng(0)
    uphill = Barrel(Circle(1.5), 30, -0.01, 0.012)
    for passed, tail in zip(random.uniform(0.5, 15, 200), random.uniform(0, 5, 200), strict=True):
        high = 0.3 + barrel.headwater(passed, tail)
        assert tabled_flow(table, high, tail, 0, 0) == approx(2 * passed, rel=0.015)
        high = uphill.headwater(passed, tail - 0.3)
        assert tabled_flow(table, tail, high, 0, 0) == approx(-2 * passed, rel=0.015)


@pytest.mark.parametrize("solver", ["quasi_steady", "waterhammer"])
def test_a_pond_rises_to_the_headwater_of_its_culvert(solver):
    document = pond(culvert={"barrel": link("pond", "river", **CULVERT)})
    assert head(run(document, {"run.solver": solver}), "pond")[-1] == approx(3.97, abs=0.005)


@pytest.mark.parametrize("keys", [{}, {"entry_loss": 0.5}])
def test_a_culvert_that_is_given_as_a_channel_is_in_doubt(keys):
    document = pond(channel={"barrel": link("pond", "river", cells=15, **CULVERT, **keys)})
    warnings = transient.summarise(run(document))["warnings"]
    assert any("by HDS-5" in text and "[culvert]" in text for text in warnings)


def test_between_channels_the_headwater_is_an_energy_and_the_road_takes_the_rest():
    keys = CULVERT | {"barrels": 2, "road": 3.3, "road_length": 25}
    document = crossing(40, 0.9, 12, 0.3, culvert={"it": link("a", "b", **keys)})
    energy, barrel = energy_above(document), Barrel(Circle(1.5), 30, 0.01, 0.012)
    through = brentq(lambda each: 0.3 + barrel.headwater(each, 0.9) - energy, 1, 20)
    assert 2 * through + 1.6 * 25 * (energy - 3.3) ** 1.5 == approx(40, rel=3e-3)


def test_a_culvert_takes_no_more_than_a_pond_has():
    document = pond(culvert={"barrel": link("pond", "a", **CULVERT)})
    document["tank"]["pond"] |= {"elevation": 1.0, "inflow": 0}
    document |= {
        "junction": {"a": {}},
        "channel": {"c": channel("a", "river", 50, cells=5, section=rectangle(8))},
    }
    result = run(document)
    assert head(result, "pond").min() == approx(1.0, abs=1e-6) and result.volume_error < 1e-10


def bridge(flow, tailwater, **keys):
    return crossing(
        flow, tailwater, bridge={"it": link("a", "b", **{"soffit": 9, "deck": 10} | keys)}
    )


def test_a_bridge_that_is_clear_of_the_water_has_no_afflux():
    assert head(steady_state(bridge(120, 2.5)), "a")[0] == approx(2.5, abs=3e-3)


def test_a_narrow_opening_chokes():
    document = bridge(120, 2.5, abutments=[-3, 3], contraction=0, expansion=0)
    least = 1.5 * (20**2 / G) ** (1 / 3)
    assert head(steady_state(document), "a")[0] == approx(
        depth_for_energy(Rectangle(20), 120, least), abs=0.01
    )


def test_piers_raise_the_water_by_yarnells_afflux():
    piers = [{"station": x, "width": 1.5} for x in (-5, 0, 5)]
    document = bridge(100, 3, piers=piers, pier_coefficient=1.25, contraction=0, expansion=0)
    velocity_head, share = (100 / 60) ** 2 / (2 * G), 4.5 / 20
    afflux = 2.5 * (0.65 + 10 * velocity_head / 3) * (share + 15 * share**4) * velocity_head
    assert head(steady_state(document), "a")[0] - 3 == approx(afflux, rel=0.04)


@pytest.mark.parametrize(
    ("passed", "tailwater", "expected"),
    [
        (80, 1.2, lambda energy: 0.5 * 20 * (2 * G * (energy - 1)) ** 0.5),
        (50, 3.5, lambda energy: 0.8 * 20 * (2 * G * (energy - 3.5)) ** 0.5),
        (
            100,
            4.4,
            lambda energy: 16 * (2 * G * (energy - 4.4)) ** 0.5 + 28.8 * (energy - 4.5) ** 1.5,
        ),
    ],
)
def test_a_deck_is_a_sluice_then_an_orifice_and_then_a_weir_too(passed, tailwater, expected):
    energy = energy_above(bridge(passed, tailwater, abutments=[-5, 5], soffit=2, deck=4.5))
    assert expected(energy) == approx(passed, rel=5e-3)


def test_a_slow_flood_passes_through_every_regime_of_a_bridge_with_no_jump():
    document = bridge(
        [[0, 5], [3600, 200]], [[0, 0.6], [3600, 4.8]], abutments=[-5, 5], soffit=2, deck=3.5
    )
    result = run(document, {"run.duration": 3600, "output.interval": 10})
    rises = np.diff(head(result, "a").values)[10:]
    assert head(result, "a")[-1] > 5 and rises.min() > -1e-3 and rises.max() < 0.06
    assert result.volume_error < 1e-10


def test_a_surveyed_crest_passes_the_sum_of_its_parts_and_holds_still():
    keys = {"profile": [[0, 4], [4, 2], [10, 2], [14, 4]], "discharge_coefficient": 0.55}
    document = crossing(15, 1, weir={"it": link("a", "b", **keys)})
    over = energy_above(document) - 2
    expected = 0.55 * (2 * G) ** 0.5 * over**1.5 * (2 / 3 * 6 + 8 / 15 * 2 * over)
    assert expected == approx(15, rel=3e-3) and drift(run(document)) < 1e-6


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        ("culvert", CULVERT | {"section": rectangle(2)}, "must be closed"),
        ("culvert", CULVERT | {"inlet": "wingwalls"}, "for a circle is one of square_headwall"),
        ("culvert", CULVERT | {"road": 3}, "road_length"),
        ("bridge", {"soffit": 3, "deck": 2}, "below the soffit"),
    ],
)
def test_a_faulty_crossing_is_refused(kind, keys, words):
    assert words in str(faults(crossing(5, 1, **{kind: {"it": link("a", "b", **keys)}})))


def test_a_bridge_with_no_opening_is_refused_by_name():
    with pytest.raises(transient.InputError, match=r"\[bridge.it\] soffit: there is no opening"):
        steady_state(bridge(5, 1, soffit=-1))


def test_a_limit_on_a_channel_holds_at_the_structure_that_ends_it():
    document = crossing(8, 0.5, 6, 0.3, culvert={"it": link("a", "b", **CULVERT)})
    document["channel"]["upper"] |= {"bed": [[0, 3], [50, 0.3]], "manning": 0.02}
    document["limit"] = {"deep": {"element": "channel.upper", "quantity": "depth", "max": 3.5}}
    result = steady_state(document)
    assert result.profile_depth.max() < 3.5 and transient.summarise(result)["verdict"] == "broken"


def test_a_flap_keeps_an_unfed_channel_dry_under_the_tide():
    document = crossing(0, 3, culvert={"it": link("a", "b", flap=True, **CULVERT)})
    result = steady_state(document)
    assert (result.profile_depth.values[0] == 0).tolist() == [True] * 5 + [False] * 5


def test_an_outlet_above_a_culvert_is_no_tailwater_and_says_so():
    document = pond(
        culvert={"it": link("pond", "air", **CULVERT)}, outlet={"air": {"elevation": 3}}
    )
    del document["reservoir"]
    assert "make it a reservoir" in " ".join(transient.load(document).warnings)


def test_a_barrel_is_sized_by_a_key_of_its_section():
    document = pond(culvert={"barrel": link("pond", "river", **CULVERT)})
    document["run"] |= {"solver": "quasi_steady"}
    document["limit"] = {"road": {"element": "tank.pond", "quantity": "level", "max": 3.5}}
    found = transient.size(transient.load(document), "culvert.barrel.section.diameter", 1, 2.5)
    needed = brentq(lambda d: Barrel(Circle(d), 30, 0.01, 0.012).headwater(8, 0.5) - 3.2, 1, 2.5)
    assert needed <= found["value"] < 1.02 * needed


def test_two_bridges_cannot_share_one_road():
    twins = {name: link("a", "b", soffit=2, deck=3) for name in ("main", "relief")}
    assert "same river as bridge main" in str(faults(crossing(5, 1, bridge=twins)))


def test_a_flap_that_faces_the_stream_is_named():
    with pytest.raises(transient.InputError, match="A flap must open away"):
        steady_state(crossing(5, 1, culvert={"it": link("b", "a", flap=True, **CULVERT)}))
