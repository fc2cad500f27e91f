"""Surveyed rivers: their sections, losses, side flows, and the search for their steady states."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import transient
from steady.channels import Channel, Rectangle, Surveyed, depth_for_energy, side_weir
from steady.shared import FloodSection, Ineffective, obstructed
from tests.solvers.channels.reaches import (
    FREE,
    NORMAL,
    WALL,
    channel,
    inflow,
    level,
    network,
    reach,
    rectangle,
)
from tests.support import drift, faults, flow, head, run, steady_state

G = 9.81
# A channel 10 m wide and 2 m deep, between plains 40 m wide.
GROUND = [[0, 8], [0, 2], [40, 2], [40, 0], [50, 0], [50, 2], [90, 2], [90, 8]]
RIVER = {
    "shape": "surveyed",
    "points": GROUND,
    "divisions": [40, 50],
    "manning": [0.08, 0.03, 0.08],
}


def conveyance(width, depth, walls, manning):
    return (width * depth) ** (5 / 3) / (width + walls) ** (2 / 3) / manning


def warnings_of(result):
    return " ".join(transient.summarise(result)["warnings"])


def curves_at(depth, lengths=(1, 1), **keys):
    section = FloodSection(np.array(GROUND, float), (40, 50), (40, 50), **keys)
    curves = section.curves([0.08, 0.03, 0.08], lengths)
    return [np.interp(depth, curves.depth, own) for own in curves[1:]]


MAIN, PLAIN = conveyance(10, 5, 4, 0.03), conveyance(40, 3, 3, 0.08)


def test_alpha_and_the_three_lengths_follow_the_panels():
    stored, moving, carried = curves_at(5, (0.5, 0.8), energy_coefficient=True)
    whole = MAIN + 2 * PLAIN
    alpha = 290**2 * (MAIN**3 / 50**2 + 2 * PLAIN**3 / 120**2) / whole**3
    assert (stored, (290 / moving) ** 2) == approx((50 + 1.3 * 120, alpha), rel=1e-3)
    assert carried == approx(whole / ((MAIN + 1.3 * PLAIN) / whole) ** 0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "stored", "carried"),
    [
        ({"ineffective": [Ineffective(0, 40)]}, 290, MAIN + PLAIN),
        ({"ineffective": [Ineffective(0, 40, 3)]}, 290, MAIN + 2 * PLAIN),
        (
            {"ineffective": [Ineffective(0, 40, 3, True)]},
            290,
            MAIN + PLAIN * (1 + (2 / 3) ** (5 / 3)),
        ),
        ({"levees": [(40, 6)]}, 170, conveyance(10, 5, 7, 0.03) + PLAIN),
        (
            {"levees": [(50, 3)]},
            290,
            conveyance(10, 5, 5, 0.03) + PLAIN + conveyance(40, 3, 4, 0.08),
        ),
    ],
)
def test_dead_water_is_stored_and_a_levee_keeps_its_plain_dry(keys, stored, carried):
    assert curves_at(5, **keys)[::2] == approx([stored, carried], rel=1e-3)


def test_an_obstruction_takes_its_area_and_adds_its_walls():
    section = Surveyed(obstructed([(0, 4), (4, 0), (20, 0), (24, 4)], [(2, 8, 1), (12, 15, 9)]))
    assert section.area(3) == approx(57 - 4.5 - 9)
    assert section.perimeter(3) == approx(2 * 2**0.5 + 5 + 1 + 4 + 6 + 5 + 3 * 2**0.5)


def test_an_undercut_bank_has_its_normal_depth():
    points = [[1, 4], [1, 1.5], [0, 1], [0, 0], [10, 0], [10, 4]]
    keys = {"section": {"shape": "surveyed", "points": points}, "manning": 0.03, "cells": 10}
    result = steady_state(reach(1, inflow(20), NORMAL, slope=1e-3, **keys))
    wetted = 9.5 + 1.25**0.5

    def surplus(y):
        return (9 * y + 1.25) ** (5 / 3) / (wetted + 2 * y) ** (2 / 3) * 1e-3**0.5 / 0.03 - 20

    assert result.profile_depth.values[0] == approx(brentq(surplus, 1.5, 3), rel=1e-4)
    assert not warnings_of(result)


def test_a_station_that_goes_far_back_is_in_doubt():
    points = [[0, 3], [4, 0], [20, 0], [2.4, 2.5], [28, 3]]
    keys = {"section": {"shape": "surveyed", "points": points}, "manning": 0.03, "cells": 10}
    assert "go back by 17.6 m" in warnings_of(
        steady_state(reach(1, inflow(1), NORMAL, slope=1e-3, **keys))
    )


@pytest.mark.parametrize("near_end", [-0.05, 0, 0.002])
def test_normal_depth_is_on_the_whole_slope_where_the_last_stretch_hardly_falls(near_end):
    points = [[0, 4], [4, 0], [16, 0], [20, 4]]
    keys = {"section": {"shape": "surveyed", "points": points}, "manning": 0.03, "length": 2000}
    document = reach(1, inflow(30), NORMAL, bed=[[0, 2], [1900, near_end], [2000, 0]], **keys)
    for slope in (None, 0.004):
        result = steady_state(document, {"outlet.down.slope": slope})
        normal = Channel(Surveyed(points), slope or 1e-3, manning=0.03).normal_depth(30)
        assert head(result, "down")[0] == approx(normal, rel=1e-3)
        assert ("give the outlet a `slope`" in warnings_of(result)) == (slope is None)


def standard_step(sections, passed, last_level, contraction, expansion, steps=100):
    """The level at the first of some rectangles (chainage, width, bed), with n = 0.03."""
    x = np.linspace(sections[-1][0], 0, steps * (len(sections) - 1) + 1)
    width, bed = (np.interp(x, *np.array(sections)[:, [0, own]].T) for own in (1, 2))

    def state(i, surface):
        depth = surface - bed[i]
        slope = (passed / conveyance(width[i], depth, 2 * depth, 0.03)) ** 2
        return (passed / width[i] / depth) ** 2 / (2 * G), slope

    for i in range(1, len(x)):

        def surplus(surface, i=i, below=last_level):
            (own, slope), (other, next_slope) = state(i, surface), state(i - 1, below)
            lost = max(contraction * (other - own), expansion * (own - other))
            return (
                surface + own - below - other - lost - (x[i - 1] - x[i]) * (slope + next_slope) / 2
            )

        last_level = brentq(surplus, last_level - 0.2, last_level + 0.2)
    return last_level


@pytest.mark.parametrize("backwards", [False, True])
def test_contraction_and_expansion_lose_what_a_standard_step_does(backwards):
    shape = [(0, 30, 0.4), (100, 12, 0.3), (200, 30, 0.1), (300, 16, 0)]
    own = [(300 - x, *rest) for x, *rest in shape[::-1]] if backwards else shape
    keys = {"length": 300, "cells": 300, "manning": 0.03, "contraction": 0.3, "expansion": 0.8}
    keys |= {"section": [rectangle(b) | {"chainage": x} for x, b, _ in own]}
    ends = (level(3), inflow(80)) if backwards else (inflow(80), level(3))
    result = run(reach(30, *ends, bed=[[x, z] for x, _, z in own], **keys))
    found = head(result, "down" if backwards else "up")[0]
    assert found - standard_step(shape, 80, 3, 0, 0) > 0.15 and drift(result) < 1e-6
    assert found == approx(standard_step(shape, 80, 3, 0.3, 0.8), abs=5e-3)


def test_a_flood_travels_by_what_is_stored_and_rises_by_what_is_carried():
    """A kinematic wave's speed is ΔQ / ΔA, with the dead water in A."""
    dead = [{"from_station": a, "to_station": b} for a, b in ((0, 40), (50, 90))]
    keys = {"section": RIVER | {"ineffective": dead}, "length": 20000, "slope": 3e-3}
    flows = [conveyance(10, depth, 4, 0.03) * 3e-3**0.5 for depth in (3, 3.2)]
    document = reach(80000, inflow([[0, flows[0]], [1, flows[1]]]), NORMAL, **keys)
    result = run(document)
    assert head(result, "down").values[[0, -1]] == approx([3, 3.2], abs=3e-3)
    late = np.trapezoid(flows[1] - result.link_flow_out.values[:, 0], result.time)
    assert late == approx(90 * 0.2 * 20000, rel=0.01) and result.volume_error < 1e-10


def riffle(cells):
    def section(chainage, left, bed, width, plain, right):
        points = [[0, plain + 4], [10, plain + 0.2], [left, plain], [left + 4, bed]]
        far = left + 8 + width
        points += [
            [far - 4, bed],
            [far, plain],
            [far + right, plain + 0.2],
            [far + right + 10, plain + 4],
        ]
        own = {"divisions": [left, far], "manning": [0.06, 0.035, 0.06]}
        return {"chainage": chainage, "shape": "surveyed", "points": points, **own}

    sections = [
        (0, 100, 2.5, 5, 4.8, 92),
        (250, 300, 3.9, 5, 4.5, 292),
        (500, 40, 1.7, 24, 3.7, 32),
    ]
    document = reach(1, inflow(8), level(2.8), length=500, section=[section(*s) for s in sections])
    del document["channel"]["c"]["bed"]
    document["channel"]["c"]["cells"] = cells
    return document


@pytest.mark.parametrize(("cells", "within"), [(8, 0.15), (50, 0.03), (200, 0.01), (400, 0.01)])
def test_a_riffle_just_under_a_wide_plain_has_its_steady_state_on_any_grid(cells, within):
    """4.61 m is by a standard step of 0.1 m, from least energy on the riffle."""
    assert head(steady_state(riffle(cells)), "up")[0] == approx(4.61, abs=within)


def test_a_search_that_stalls_keeps_a_river_that_wavers_but_no_pool_that_fills(monkeypatch):
    """Round-off decides where implicit steps stall, so here they always do."""
    search = "transient.solvers.channels.steady_state"
    monkeypatch.setattr(f"{search}._continue", lambda *_, **__: False)
    monkeypatch.setattr(f"{search}._POOL_ROUNDS", 0)
    result = steady_state(riffle(400))
    assert head(result, "up")[0] == approx(4.61, abs=0.01) and "wavers" in warnings_of(result)
    nodes = {"up": inflow(1), "crest": WALL, "down": FREE}
    lake = {"c": channel("up", "crest", cells=10, section=rectangle(2e4))}
    weir = {
        "it": {
            "from": "crest",
            "to": "down",
            "crest": 2,
            "length": 0.5,
            "discharge_coefficient": 0.6,
        }
    }
    with pytest.raises(transient.SolverError, match="no steady state was found"):
        steady_state(network(1, nodes, channel=lake, weir=weir))


def random_river(seed):
    random = np.random.default_rng(seed)
    chainages = np.r_[0, np.cumsum(random.uniform(40, 400, random.integers(2, 8)))]
    slope, sections = 10 ** random.uniform(-3.6, -1.9), []
    for x in chainages:
        plain, (left, right) = (
            slope * (chainages[-1] - x) + random.normal(5, 0.15),
            random.uniform(20, 320, 2),
        )
        bed, far = plain - random.uniform(0.5, 2.6), left + random.uniform(12, 33)
        points = [[0, plain + 6], [10, plain + 0.2], [left, plain], [left + 4, bed], [far - 4, bed]]
        points += [[far, plain], [far + right, plain + 0.25], [far + right + 10, plain + 6]]
        own = {"divisions": [left, far], "manning": [0.06, 0.035, 0.06]}
        sections.append({"chainage": x, "shape": "surveyed", "points": points, **own})
    keys = {
        "length": chainages[-1],
        "section": sections,
        "cells": int(random.choice([8, 20, 50, 100])),
    }
    keys |= {"energy_coefficient": True, "contraction": 0.1, "expansion": 0.3} if seed % 2 else {}
    end = [
        level(bed + random.uniform(0.3, 3)),
        FREE,
        ("outlet", {"rating": "normal", "slope": slope}),
    ]
    document = reach(1, inflow(10 ** random.uniform(0.3, 2.3)), end[seed % 3], **keys)
    del document["channel"]["c"]["bed"]
    return document


@pytest.mark.parametrize("seed", range(18))
def test_a_random_river_has_a_steady_state_that_carries_its_flow(seed):
    document = random_river(seed)
    passed = document["junction"]["up"]["inflow"]
    assert steady_state(document).profile_flow.values == approx(passed, rel=1e-5)


def test_a_side_weir_spills_as_de_marchi_says():
    weir = side_weir(4, 10, 1.5, 1.2, 3, discharge_coefficient=0.6)
    document = reach(30, inflow(10), level(weir.downstream_depth), length=60, section=rectangle(4))
    keys = {"from_chainage": 20.1, "to_chainage": 20.1 + weir.length, "discharge_coefficient": 0.6}
    document |= {
        "outlet": {"drain": {}},
        "side_weir": {"it": {"link": "c", "to": "drain", "crest": 1.2, **keys}},
    }
    result = run(document)
    assert flow(result, "it").values == approx(3, rel=2e-3) and drift(result) < 1e-6
    assert head(result, "up")[0] == approx(1.5, abs=1e-3)


def test_a_bank_fills_its_storage_and_takes_the_water_back():
    nodes = {"up": inflow([[0, 5], [3000, 60], [9000, 60], [12000, 5]]), "down": NORMAL}
    nodes["meadow"] = "tank", {"elevation": 0.5, "level": 0.5, "area": 5000}
    keys = {"slope": 1e-4, "cells": 10, "section": rectangle(20), "manning": 0.02, "bank": 2}
    weirs = {"it": {"link": "c", "to": "meadow"}}
    result = run(network(30000, nodes, channel={"c": channel(**keys)}, side_weir=weirs))
    meadow, river = head(result, "meadow").values, result.max_head.values
    assert river.min() - 0.01 < meadow.max() < river.max() and meadow[-1] == approx(2, abs=0.01)
    assert result.volume_error < 1e-9 and "overtopped" not in warnings_of(result)


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({}, "unproven"),
        ({"hold_level": True}, "met"),
        ({"max_level": 0.5}, "met"),
        ({"demand": 60}, "met"),
    ],
)
def test_a_steady_level_that_leans_on_a_filling_storage_is_unproven(keys, verdict):
    nodes = {"up": inflow(60), "down": NORMAL}
    nodes["meadow"] = "tank", {"elevation": 0.5, "level": 0.5, "area": 5000, **keys}
    river = channel(slope=1e-4, cells=10, section=rectangle(20), manning=0.02, bank=2)
    document = network(
        1, nodes, channel={"c": river}, side_weir={"it": {"link": "c", "to": "meadow"}}
    )
    document["limit"] = {"houses": {"element": "channel.c", "quantity": "level", "max": 2.6}}
    result = steady_state(document)
    assert transient.summarise(result)["verdict"] == verdict
    assert ("meadow gains" in warnings_of(result)) == (verdict == "unproven")


@pytest.mark.parametrize(("slope", "is_steep"), [(0.03, True), (0.001, False)])
def test_a_survey_says_how_far_it_runs_below_critical_depth(slope, is_steep):
    sections = [
        {"shape": "surveyed", "station": name, "chainage": x, "manning": 0.02}
        | {"points": [[y, z - slope * x] for y, z in [[0, 5], [0, 0], [10, 0], [10, 5]]]}
        for name, x in {"Weir": 0, "Ford": 500, "Mill": 1000}.items()
    ]
    result = steady_state(
        reach(1, inflow(50), NORMAL, section=sections),
        {"channel.c.bed": None, "channel.c.manning": None},
    )
    normal = brentq(lambda y: conveyance(10, y, 2 * y, 0.02) * slope**0.5 - 50, 0.1, 5)
    said = f"Ford, Mill, up to {(5**2 / G) ** (1 / 3) - normal:.2f} m below critical depth"
    assert (said in warnings_of(result)) == is_steep == ("critical" in warnings_of(result))


def test_seepage_takes_its_rate_from_the_surface_and_no_more_than_there_is():
    keys = {"section": rectangle(5), "cells": 20, "seepage": "0.1 mm/s"}
    result = steady_state(reach(1, inflow(2), NORMAL, slope=1e-3, manning=0.02, **keys))
    assert result.link_flow_out.values[0, 0] == approx(1.5) and result.volume_error < 1e-6
    result = run(reach(4000, WALL, WALL, initial={"depth": 0.2}, **keys))
    depth = result.profile_depth.isel(point=5).to_series()
    assert np.interp(1000, depth.index, depth) == approx(0.1) and 0 <= depth.iloc[-1] < 1e-6
    assert result.volume_error < 1e-10


@pytest.mark.parametrize(
    ("weir", "words"),
    [
        ({"link": "c", "to": "up", "crest": 1}, "must be a tank"),
        ({"link": "c", "to": "drain"}, "has no bank"),
        ({"link": "c", "to": "drain", "crest": 1, "to_chainage": 2000}, "must lie along"),
        ({"link": "c", "to": "drain", "crest": -1}, "is below the bed"),
        ({"link": "d", "to": "drain", "crest": 1}, "there is no link 'd'"),
    ],
)
def test_a_faulty_side_weir_is_refused(weir, words):
    document = reach(1, inflow(1), level(1)) | {"outlet": {"drain": {}}, "side_weir": {"it": weir}}
    assert words in str(faults(document))


def test_a_small_chamber_does_not_set_the_step_of_a_slow_river():
    nodes = {"up": inflow([[3600, 40], [7200, 60]]), "down": NORMAL}
    nodes["pit"] = "tank", {"level": 3, "elevation": 1, "area": 1}
    keys = {"length": 2000, "slope": 5e-4, "cells": 20, "section": rectangle(20), "manning": 0.03}
    reaches = {
        "upper": channel("up", "pit", base=1, **keys),
        "lower": channel("pit", "down", **keys),
    }
    result = run(network(86400, nodes, channel=reaches))
    assert result.time_step > 9.7 and head(result, "pit")[-1] == approx(3.523, abs=1e-3)


def test_cells_do_not_step_over_a_narrow_section_unsaid():
    widths = {0: 20, 403: 20, 413: 8, 423: 20, 800: 20}
    sections = [rectangle(width) | {"chainage": x} for x, width in widths.items()]
    document = reach(1, inflow(120), level(2.5), length=800, section=sections)
    assert "narrow section at 413 m" in warnings_of(steady_state(document))
    choked = depth_for_energy(Rectangle(20), 120, 1.5 * (15**2 / G) ** (1 / 3))
    by_default = steady_state(document, {"channel.c.cells": None})
    assert head(by_default, "up")[0] == approx(choked, rel=0.05)


def test_a_compound_shape_has_the_plains_of_its_survey():
    compound = {"shape": "compound", "width": 10, "side_slope": 0, "depth": 2, "plain_width": 40}
    keys = {"slope": 1e-3, "cells": 10, "energy_coefficient": True}
    shaped, surveyed = (
        steady_state(reach(1, inflow(200), level(5), section=own, **keys)).profile_depth.values
        for own in (compound | {"manning": RIVER["manning"]}, RIVER)
    )
    assert shaped == approx(surveyed, abs=1e-6)


def test_freeboard_is_to_a_levee_and_its_overtopping_is_said():
    section = RIVER | {"levees": [{"station": 40, "level": 3}, {"station": 200, "level": 9}]}
    result = steady_state(reach(1, inflow(5), level(3.4), cells=10, section=section))
    assert transient.summarise(result)["sections"][-1]["freeboard"] == approx(-0.4, abs=0.01)
    assert "overtopped, by up to 0.4" in warnings_of(result)
    assert "levees is beside the ground" in warnings_of(result)
