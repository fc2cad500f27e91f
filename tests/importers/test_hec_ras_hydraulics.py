"""Imported rivers give the levels of HEC-RAS, and of its methods worked by hand."""

import csv
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import transient
from tests.importers import rivers
from tests.importers.rivers import FLOW, GROUND, MANNING, SLOPE, section, steady, write
from tests.support import GRAVITY, command, flow, outside_data, steady_state

FOOT = 0.3048


def levels(result, reach=None):
    named = zip(result.section_reach.values, result.section_station.values, strict=True)
    every = zip(named, result.section_level.values[-1], strict=True)
    return {key[1] if reach else key: level for key, level in every if reach in (None, key[0])}


def measures(depth):
    """The conveyance of each of the usual section's three parts, and α / (2g A²)."""
    x = np.linspace(0, 100, 2001)
    z = np.interp(x, *np.transpose(GROUND))
    wet = np.clip(depth - (z[1:] + z[:-1]) / 2, 0, None)
    part = np.searchsorted([40, 60], (x[1:] + x[:-1]) / 2)
    area = np.bincount(part, wet * np.diff(x)) + 1e-12
    perimeter = np.bincount(part, (wet > 0) * np.hypot(np.diff(x), np.diff(z))) + 1e-6
    conveyance = area * (area / perimeter) ** (2 / 3) / MANNING
    return conveyance, (conveyance**3 / area**2).sum() / conveyance.sum() ** 3 / (2 * GRAVITY)


def normal_depth(discharge):
    return brentq(lambda depth: measures(depth)[0].sum() * SLOPE**0.5 - discharge, 0.1, 6)


def standard_step(level, stations, flows, lengths=(200, 200, 200)):
    """From the level at the first station, upstream, with HEC-RAS's default methods."""
    found = {str(stations[0]): level}
    for at in range(1, len(stations)):
        (below, above), (out, into) = stations[at - 1 : at + 1], flows[at - 1 : at + 1]
        low, head = measures(level - 10 - SLOPE * below)

        def excess(own, low=low, head=head * out**2, at=(above, out, into, level)):
            high, own_head = measures(own - 10 - SLOPE * at[0])
            own_head *= at[2] ** 2
            parts = low / low.sum() * at[1] + high / high.sum() * at[2]
            friction = parts @ lengths / parts.sum() * (parts.sum() / (low + high).sum()) ** 2
            eddies = max(0.1 * (head - own_head), 0.3 * (own_head - head))
            return own + own_head - at[3] - head - friction - eddies

        found[str(above)] = level = brentq(excess, level - 0.2, level + 2)
    return found


@pytest.mark.parametrize("profile", [1, 2])
def test_a_plain_reach_runs_at_normal_depth(tmp_path, profile):
    result = steady_state(
        write(tmp_path, rivers.plain_reach(), steady()), {"import.profile": profile}
    )
    depth = normal_depth(profile * FLOW)
    expected = {str(at): 10 + SLOPE * at + depth for at in range(0, 801, 200)}
    assert levels(result, "Main") == approx(expected, abs=0.003)
    assert result.warnings == ""


def test_backwater_with_three_lengths_and_a_change_of_flow_is_that_of_the_standard_step(tmp_path):
    stations = range(0, 1201, 200)
    nodes = (section(at, plains=(120, 300)) for at in stations[::-1])
    flows = steady([("Main", 1200, 70), ("Main", 400, 130)], "Dn Type= 1 \nDn Known WS=13.8\n")
    result = steady_state(write(tmp_path, rivers.reach("Main", *nodes), flows))
    expected = standard_step(13.8, stations, [130] * 3 + [70] * 4, (120, 200, 300))
    assert levels(result, "Main") == approx(expected, abs=0.01)


def test_the_length_across_a_junction_has_its_friction(tmp_path):
    geometry = (
        rivers.junction("Meet", ["Upper", "Brook"], ["Lower"], [200, 200])
        + rivers.plain_reach("Upper", 800, 400)
        + rivers.plain_reach("Brook", 800, 400)
        + rivers.plain_reach("Lower", 200, 0)
    )
    flows = steady([("Upper", 800, 59), ("Brook", 800, 1), ("Lower", 200, 60)], last="Lower")
    result = steady_state(write(tmp_path, geometry, flows))
    expected = standard_step(10 + normal_depth(60), range(0, 801, 200), [60, 60, 59, 59, 59])
    assert levels(result, "Lower") | levels(result, "Upper") == approx(expected, abs=0.01)


@pytest.mark.parametrize(("plan", "left"), [("", 45), ("Optimized Junction=Fork\n", 30)])
def test_a_split_keeps_the_files_flows_unless_it_is_optimised(tmp_path, plan, left):
    geometry = (
        rivers.junction("Fork", ["Upper"], ["Left", "Right"], [200, 200])
        + rivers.junction("Meet", ["Left", "Right"], ["Lower"], [200, 200])
        + rivers.plain_reach("Upper", 1000, 800)
        + rivers.plain_reach("Left", 600, 400)
        + rivers.plain_reach("Right", 600, 400)
        + rivers.plain_reach("Lower", 200, 0)
    )
    flows = [("Upper", 1000, 60), ("Left", 600, 45), ("Right", 600, 15), ("Lower", 200, 60)]
    result = steady_state(write(tmp_path, geometry, steady(flows, last="Lower"), plan))
    carried = [flow(result, f"Wend {name}").item() for name in ("Left", "Right", "Lower")]
    assert carried == approx([left, 60 - left, 60], rel=1e-4)
    assert ("splits keep the file's flows" in result.warnings) == (not plan)


def test_a_narrow_place_between_close_sections_is_not_stepped_over(tmp_path):
    gorge = [(0, 6), (44, 6), (45, 0), (55, 0), (56, 6), (100, 6)]
    nodes = section(3000, 1995), section(1005, 5), section(1000, 5, ground=gorge)
    geometry = rivers.reach("Main", *nodes, section(995, 995), section(0))
    found = levels(steady_state(write(tmp_path, geometry, steady([("Main", 3000, 90)]))), "Main")
    tail = found["995"] - 11
    outside = measures(tail)[1] * 90**2

    def gain(depth):
        return (90 / (depth * (10 + depth / 6))) ** 2 / (2 * GRAVITY) - outside

    depth = brentq(lambda own: own + (1 - 0.3) * gain(own) - tail, 1.9, tail)
    area = depth * (10 + depth / 6)
    # Friction is at most that of the narrow section over both stretches.
    friction = 10 * (90 * 0.03 / area) ** 2 * ((10 + 2.03 * depth) / area) ** (4 / 3)
    loss = found["1005"] + measures(found["1005"] - 11.005)[1] * 90**2 - found["995"] - outside
    assert 0 < loss - (0.1 + 0.3) * gain(depth) < friction


def test_an_inline_weir_passes_its_formulas_flow(tmp_path):
    flows = steady([("Main", 800, 10)])
    result = steady_state(write(tmp_path, rivers.crossed(rivers.WEIR), flows))
    level = levels(result, "Main")["420"]
    energy = level + measures(level - 10.42)[1] * 10**2
    assert energy == approx(13 + (10 / (1.7 * 20)) ** (2 / 3), abs=0.003)


def test_a_drowned_culvert_loses_what_its_coefficients_say(tmp_path):
    geometry = rivers.crossed(rivers.deck(2, rivers.ROAD) + rivers.BOXES)
    flows = steady([("Main", 800, 30)], "Dn Type= 1 \nDn Known WS=14\n")
    found = levels(steady_state(write(tmp_path, geometry, flows)), "Main")
    friction = 2 * GRAVITY * 0.012**2 * 18 / 0.6 ** (4 / 3)
    # With an exit loss of 1, the tailwater's velocity head cancels.
    energy = found["420"] + measures(found["420"] - 10.42)[1] * 30**2
    assert energy - found["400"] == approx((1.4 + friction) * 2.5**2 / (2 * GRAVITY), abs=0.015)


def test_a_bridge_under_water_is_an_orifice(tmp_path):
    flows = steady([("Main", 800, 90)], "Dn Type= 1 \nDn Known WS=14.4\n")
    found = levels(steady_state(write(tmp_path, rivers.crossed(rivers.BRIDGE), flows)), "Main")
    area = 16 * 3.58 - 2 * 1 - 3.58 * (1 + 1.4475) / 2
    energy = found["420"] + measures(found["420"] - 10.42)[1] * 90**2
    assert energy - found["400"] == approx((90 / (0.7 * area)) ** 2 / (2 * GRAVITY), abs=0.01)


def test_a_flood_spills_to_storage_and_reruns_without_its_files(tmp_path):
    flows = rivers.unsteady(
        "Initial Storage Elev=Pond            ,11.5\n",
        rivers.boundary(800, rivers.series("Flow Hydrograph", [10, 80, 80])),
        rivers.NORMAL,
    )
    geometry = rivers.spilling(rivers.lateral()) + rivers.pond() + "\nPump Station=Drain,0,0\n"
    (model := tmp_path / "model").mkdir()
    first = command("run", write(model, geometry, flows), "-o", tmp_path / "first.nc")
    assert first.exit_code == 0, first.output
    for path in model.iterdir():
        path.unlink()
    limit = {"limit.bank": {"element": "tank.Pond", "quantity": "level", "max": 14}}
    again = transient.run(transient.load(tmp_path / "first.nc", limit))
    summary = transient.summarise(again)
    assert again.time[-1] == 1200 and abs(summary["volume_error"]) < 1e-9
    assert 11.55 < again.node_head.sel(node="Pond")[-1] < 12.3
    assert summary["verdict"] == "unproven" and "pump stations" in summary["doubts"][0]
    assert command("plot", tmp_path / "first.nc", "-o", tmp_path / "a.png").exit_code == 0


def test_baxter_has_the_levels_of_hec_ras():
    result = steady_state(outside_data("hec-ras/Baxter.prj"))
    with outside_data("hec-ras/baxter-levels.csv").open() as file:
        theirs = {
            (row["reach"], row["station"]): FOOT * float(row["water_level_ft"])
            for row in csv.DictReader(file)
        }
    ours = levels(result)
    assert ours.keys() == theirs.keys() and result.sizes["section"] == 173
    errors = np.array([ours[key] - theirs[key] for key in theirs])
    assert math.sqrt(np.mean(errors**2)) < 0.05 and abs(errors).max() < 0.2
    for name in ("33042.", "27470.", "Northside", "Southside"):
        assert name in result.warnings


def test_muncies_hydrograph_runs_through_its_reach():
    geometry, flows = (outside_data(f"hec-ras/Muncie.{own}") for own in ("g05", "u02"))
    case = transient.load({"import": {"hec_ras": geometry, "flow": flows, "units": "us"}})
    # A third of the cells, for speed.
    channels = case.tables()["channel"].items()
    coarse = {f"channel.{name}.cells": max(int(own["length"] / 60), 4) for name, own in channels}
    result = transient.run(case.changed(coarse))
    assert result.time[-1] == 64 * 3600 and result.sizes["section"] == 61
    assert abs(transient.summarise(result)["volume_error"]) < 1e-9
    # The peak lasts five hours, and so reaches the outlet whole.
    assert result.max_flow[-1] == approx(21_000 * FOOT**3, rel=0.01)
    for name in ("13214, 7300, 3689", "2D Interior Area", "Perimeter_NW"):
        assert name in result.warnings
