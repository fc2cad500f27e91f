"""What a river engineer is shown, against closed forms and the case's own levels."""

import csv
import json
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy.optimize import brentq

import transient
from tests.support import GRAVITY, ROOT, command, link, run, steady_state
from tests.views.drawn import figure, lines, panel
from transient.errors import InputError
from transient.results.stations import Stations
from transient.views.animation import Animation
from transient.views.routes import branches, find_route

FOOT = 0.3048
HOSTILE = "=<b>Mill</b>"
GROUND = [[0, 6], [0, 2], [20, 2], [20, 0], [30, 0], [30, 2], [50, 2], [50, 5]]
TRAPEZOID = {"shape": "trapezoid", "width": 3, "side_slope": 1.5}


def area(depth):
    return depth * (3 + 1.5 * depth)


def froude(flow, depth):
    return flow / area(depth) / np.sqrt(GRAVITY * area(depth) / (3 + 3 * depth))


def normal_depth(flow, slope, manning):
    def excess(y):
        radius = area(y) / (3 + 2 * y * np.hypot(1, 1.5))
        return area(y) * radius ** (2 / 3) * slope**0.5 / manning - flow

    return brentq(excess, 0.01, 10)


def one_channel(inflow, **keys):
    return {
        "site": {"gravity": GRAVITY},
        "junction": {"head": {"inflow": inflow}},
        "outlet": {"tail": {"rating": "normal"}},
        "channel": {"canal": link("head", "tail", length=1000, cells=10, **keys)},
    }


def canal_case(inflow):
    bed, bank = [[0, 11], [1000, 10]], [[0, 13], [1000, 12]]
    return one_channel(inflow, section=TRAPEZOID, bed=bed, bank=bank, manning=0.02)


def survey(station, chainage, **keys):
    own = {"shape": "surveyed", "points": GROUND, "divisions": [20, 30], "chainage": chainage}
    return own | {"manning": [0.06, 0.03, 0.06]} | ({"station": station} if station else {}) | keys


@pytest.fixture(scope="module")
def canal():
    return steady_state(canal_case(8))


@pytest.fixture(scope="module")
def river():
    """A flood fills a bridge and spills sideways, and a brook comes in by a culvert."""
    upper = [
        survey("Top", 0),
        survey(None, 300),
        survey(
            HOSTILE,
            600,
            levees=[{"station": 10, "level": 5.5}],
            obstructions=[{"from_station": 40, "to_station": 45, "level": 4}],
            ineffective=[{"from_station": 45, "to_station": 50, "level": 4.5}],
        ),
    ]
    lower = [survey("Top", 0), survey("End", 400)]
    brook = {"section": TRAPEZOID, "manning": 0.03, "length": 200, "cells": 4}
    barrels = {"section": {"shape": "circle", "diameter": 1}, "barrels": 2, "manning": 0.013}
    case = {
        "site": {"gravity": GRAVITY},
        "run": {"duration": 7200},
        "junction": {
            "source": {"inflow": [[600, 10], [3600, 70], [6600, 10]]},
            "spring": {"inflow": 1},
            **{name: {} for name in ("above", "below", "lane_top")},
        },
        "outlet": {"mouth": {"rating": "normal"}, "meadow": {}},
        "channel": {
            "upper": link("source", "above", length=600, cells=6, section=upper, river="Wye")
            | {"bed": [[0, 10.6], [600, 10]]},
            "lower": link("below", "mouth", length=400, cells=4, section=lower, river="Wye")
            | {"bed": [[0, 10], [400, 9.6]]},
            "brook": link("spring", "lane_top", bed=[[0, 13], [200, 12]], **brook),
        },
        "bridge": {
            "road": link("above", "below", soffit=12.2, deck=15, abutments=[20, 30], deck_width=8)
            | {"piers": [{"station": 25, "width": 1}]}
        },
        "culvert": {
            "lane": link("lane_top", "source", length=10, bed=12, road=14.5, road_length=6)
            | barrels
        },
        "side_weir": {
            "spill": {"link": "upper", "to": "meadow", "crest": [[200, 13], [250, 12.9]]}
        },
    }
    return run(case)


def row(result, channel, chainage):
    sections = transient.summarise(result)["sections"]
    return next(own for own in sections if (own["channel"], own["chainage"]) == (channel, chainage))


def level_of(axes, label):
    (line,) = (own for name, own in lines(axes).items() if name.startswith(label))
    return line.get_ydata()[0]


def corners(axes, label):
    """The left, right, bottom and top of a shape."""
    (shape,) = (own.get_xy() for own in axes.patches if own.get_label() == label)
    return [pick(shape[:, axis]) for axis in (0, 1) for pick in (np.min, np.max)]


def test_the_table_of_a_uniform_canal_has_the_closed_forms(canal):
    depth = normal_depth(8, 0.001, 0.02)
    for chainage in (0, 500, 1000):
        own, bed = row(canal, "canal", chainage), 11 - chainage / 1000
        assert [own[key] for key in ("station", "level_time", "arrival_time")] == [None] * 3
        wanted = {
            "bed": bed,
            "flow": 8,
            "level": bed + depth,
            "energy": bed + depth + (8 / area(depth)) ** 2 / (2 * GRAVITY),
            "velocity": 8 / area(depth),
            "froude": froude(8, depth),
            "bank": bed + 2,
            "freeboard": 2 - depth,
        }
        assert {key: own[key] for key in wanted} == approx(wanted, abs=1e-4)


def test_the_pictures_of_a_uniform_canal_have_them_in_feet(canal):
    depth, critical = normal_depth(8, 0.001, 0.02), brentq(lambda y: froude(8, y) - 1, 0.1, 3)
    head = (8 / area(depth)) ** 2 / (2 * GRAVITY)
    drawing = figure(canal, "profile", "velocity", "section", "rating", units="us", chainage=250)
    profile, velocity, rapidity, section, rating = drawing.axes
    bed = canal["point_elevation"].values
    assert lines(profile)["Energy line"].get_ydata() * FOOT - bed == approx(depth + head, abs=1e-4)
    assert lines(profile)["Critical level"].get_ydata() * FOOT - bed == approx(critical, abs=1e-6)
    assert lines(velocity)["Steady"].get_ydata() * FOOT == approx(8 / area(depth), abs=1e-4)
    assert lines(rapidity)["Steady"].get_ydata() == approx(froude(8, depth), abs=1e-4)
    assert level_of(section, "Water level") * FOOT == approx(10.75 + depth, abs=1e-4)
    station, ground = lines(section)["Ground"].get_xydata().T * FOOT
    assert abs(station) == approx(1.5 + 1.5 * (ground - 10.75))
    point = lines(rating)["Steady flow"].get_xydata()[0] * [FOOT**3, FOOT]
    assert point == approx([8, 10.75 + depth], abs=1e-4)


def test_the_velocity_head_leaves_out_dead_water_and_has_alpha():
    dead = [{"from_station": 0, "to_station": 20}]
    sections = [survey("A", 0, ineffective=dead), survey("B", 1000, ineffective=dead)]
    keys = {"section": sections, "bed": [[0, 11], [1000, 10]], "energy_coefficient": True}
    result = steady_state(one_channel(120, **keys))
    own = row(result, "canal", 1000)
    depth = own["level"] - own["bed"]
    areas = np.array([10 * depth, 20 * (depth - 2)])
    conveyances = areas * (areas / [14, 20 + depth - 2]) ** (2 / 3) / [0.03, 0.06]
    alpha = areas.sum() ** 2 * (conveyances**3 / areas**2).sum() / conveyances.sum() ** 3
    assert depth > 3 and alpha > 1.2
    head = alpha * (120 / areas.sum()) ** 2 / (2 * GRAVITY)
    assert own["energy"] - own["level"] == approx(head, rel=1e-3)
    cells = Stations.at_points(result, slice(None))
    assert cells.greatest.froude == approx(result["point_froude"].values, rel=1e-6)
    assert cells.bank == approx(result["point_bank"].values)


def test_a_full_conduit_has_the_velocity_of_its_bore_and_no_froude_number():
    pipe = {"section": {"shape": "circle", "diameter": 1}, "manning": 0.013, "wave_speed": 200}
    case = one_channel(1, bed=0, **pipe) | {"outlet": {}, "reservoir": {"tail": {"level": 3}}}
    own = row(steady_state(case), "canal", 500)
    assert own["velocity"] == approx(4 / np.pi, rel=1e-4)
    assert (own["froude"], own["freeboard"]) == (0, None)


def test_still_water_is_level_to_the_ends_and_a_dry_section_has_no_depth():
    case = one_channel(0, section=TRAPEZOID, bed=[[0, 12], [1000, 10]], manning=0.02)
    result = steady_state(case | {"outlet": {}, "reservoir": {"tail": {"level": 11.3}}})
    table = result.transient.sections()
    assert table["level"].values == approx([12, 11.3, 11.3], abs=1e-6)
    assert table["energy"].values == approx(table["level"].values)
    assert "Critical level" not in lines(figure(result, "profile").axes[0])


def test_a_result_of_an_earlier_release_has_the_table_and_the_pictures():
    with xr.open_dataset(ROOT / "tests/formats/1/channel.nc") as old:
        depth, flow = (old[f"profile_{own}"].values[:, 2] for own in ("depth", "flow"))
        drawn = lines(panel(figure(old, "velocity", "section"), "Velocity (m/s)"))
        assert drawn["Greatest (saved profiles)"].get_ydata()[2] == approx(
            (flow / area(depth)).max(), rel=1e-6
        )
        assert old.transient.sections()["flow"].values[0] == approx(6)


def test_a_flood_has_its_extremes_by_section(river):
    own, level, flow = row(river, "lower", 0), river.section_level[:, 2], river.section_flow[:, 2]
    depth = level.values - 10
    velocity = flow.values / (10 * depth + 40 * np.maximum(depth - 2, 0))
    assert (own["level"], own["flow"]) == approx((level.values.max(), flow.values.max()))
    assert own["level_time"] == approx(float(level.idxmax()), abs=30)
    assert own["arrival_time"] == float(level.time[abs(level - level[0]) > 0.01][0])
    assert own["velocity"] == approx(velocity.max())
    assert own["energy"] == approx((level.values + velocity**2 / (2 * GRAVITY)).max())
    assert own["freeboard"] == approx(15 - own["level"])
    unnamed = row(river, "upper", 300)
    assert unnamed["station"] is None
    assert unnamed["level"] == approx(river["max_head"].values[2:4].mean())
    assert not [own for own in transient.summarise(river)["readings"] if own["kind"] == "section"]


def test_structures_have_their_levels_and_states(river):
    table, heads = river.transient.structures(), river["node_head"]
    bridge, above = table.sel(structure="road"), heads.sel(node="above")
    assert bridge["headwater"] == approx(above.max())
    fall = (above - heads.sel(node="below")).interp(time=float(bridge["headwater_time"]))
    assert bridge["afflux"] == approx(float(fall))
    assert bridge["soffit_freeboard"] == approx(12.2 - above.max())
    assert bridge["crest_freeboard"] == approx(15 - above.max())
    assert bridge["pressurised"] and not bridge["overtopped"]
    assert [table.sel(structure="lane")[own] for own in ("soffit", "crest")] == [13, 14.5]
    spill = table.sel(structure="spill")
    assert spill["overtopped"] and spill["crest_freeboard"] < 0 and np.isnan(spill["tailwater"])


def test_the_path_keeps_to_the_river_and_has_its_structures_at_their_levels(river):
    route = find_route(river)
    assert route.links[-3:] == ["upper", "road", "lower"]
    with pytest.raises(InputError, match="no links in service join"):
        find_route(river, ["source", "meadow"])
    main = find_route(river, ["source", "mouth"])
    assert [own.links for own in branches(river, main)] == [["brook", "lane"]]
    drawn = lines(figure(river, "profile", path=["spring", "mouth"]).axes[0])
    assert drawn["Bridge, soffit to road"].get_xydata()[:2].tolist() == [[800, 12.2], [800, 15]]
    assert drawn["Culvert, crown to road"].get_xydata()[:2].tolist() == [[200, 13], [200, 14.5]]
    assert drawn["Side weir"].get_xydata()[[0, -1]].ravel() == approx([400, 13, 450, 12.9])


def test_a_section_has_all_that_stands_in_it(river):
    axes = figure(river, names=[HOSTILE], time=3000).axes[0]
    level = float(river.section_level[:, 1].interp(time=3000))
    assert level_of(axes, "Level at 50 min") == approx(level)
    assert lines(axes)["Ground"].get_xydata() == approx(np.add(GROUND, [0, 10]))
    assert lines(axes)["Levee"].get_xydata()[1] == approx([10, 15.5])
    assert min(axes.patches[0].get_xy()[:, 0]) == 10  # It is dry behind the levee.
    assert np.take(corners(axes, "Obstruction"), [0, 1, 3]) == approx([40, 45, 14])
    assert np.take(corners(axes, "Ineffective area"), [0, 1, 3]) == approx([45, 50, 14.5])
    assert "n = 0.03" in [own.get_text() for own in axes.child_axes[0].get_xticklabels()]


def test_a_bridge_and_a_culvert_are_drawn_face_on(river):
    bridge, culvert = figure(river, "section", names=["road", "lane"]).axes
    assert corners(bridge, "Pier") == approx([24.5, 25.5, 10, 12.2])
    assert corners(bridge, "Deck and abutments")[3] == 15
    barrels = [own.get_xy() for own in culvert.patches if not own.get_fill()]
    assert len(barrels) == 2
    for outline in barrels:
        centre = (outline[:, 0].min() + 0.5, 12.5)
        assert np.hypot(*(outline - centre).T) == approx(0.5, abs=1e-3)


def test_the_rating_of_a_flood_runs_anticlockwise(river):
    for name, level in (("upper/Top", river.section_level[:, 0]), ("road", None)):
        axes = figure(river, "rating", names=[name]).axes[0]
        x, y = lines(axes)["As time goes on"].get_xydata().T
        assert y == approx((river.node_head.sel(node="above") if level is None else level).values)
    axes = figure(river, "rating", names=["upper/Top"]).axes[0]
    x, y = lines(axes)["As time goes on"].get_xydata().T
    assert x @ np.roll(y, -1) - y @ np.roll(x, -1) > 0
    first, *_, last = (own.xy[0] - own.xyann[0] for own in axes.texts)
    assert first > 0 > last


def test_the_energy_line_moves_in_an_animation():
    result = run(canal_case([[0, 4], [600, 8]]) | {"run": {"duration": 900}})
    film = Animation(result, view="profile")
    film.show(float(result["frame"][100]))
    level, depth, flow = (result[f"profile_{own}"].values[100] for own in ("head", "depth", "flow"))
    drawn = lines(film.figure.axes[0])
    assert drawn["Energy line"].get_ydata() == approx(
        level + (flow / area(depth)) ** 2 / 2 / GRAVITY
    )
    assert froude(flow, drawn["Critical level"].get_ydata() - level + depth) == approx(1, abs=1e-5)


def test_the_tip_of_a_dam_break_gives_no_false_speed():
    """Behind the dam, Ritter's wave has u = 2 (c0 + x/t) / 3, which is greatest at the end."""
    keys = {"section": {"shape": "rectangle", "width": 1}, "bed": 0, "manning": 0, "cells": 200}
    initial = {"depth": [[0, 1], [50, 1], [50, 0], [100, 0]]}
    result = run(
        {
            "site": {"gravity": GRAVITY},
            "run": {"duration": 7},
            "junction": {"a": {}, "b": {}},
            "channel": {"flume": link("a", "b", length=100, initial=initial, **keys)},
        }
    )
    speed, celerity = Stations.at_points(result, slice(None)).greatest.velocity, GRAVITY**0.5
    assert speed[80] == approx(2 / 3 * (celerity - 9.75 / 7), rel=0.02)
    assert speed.max() < 2 * celerity


def test_a_study_has_the_worst_of_its_scenarios(tmp_path):
    case = canal_case(8) | {"run": {"duration": 60}}
    case["scenario"] = {
        "rough": {"channel": {"canal": {"manning": 0.03}}},
        "smooth": {"channel": {"canal": {"manning": 0.015, "cells": 8}}},
    }
    study, (deep, shallow) = run(case), (normal_depth(8, 0.001, n) for n in (0.03, 0.015))
    middle = study.transient.sections().isel(section=1)
    assert middle["scenario"] == "rough"
    assert middle["freeboard"] == approx(2 - deep, abs=1e-4)
    assert middle["velocity"] == approx(8 / area(shallow), abs=1e-4)
    axes = study.transient.plot_section("canal", chainage=500)
    assert level_of(axes, "Highest level of smooth") == approx(10.5 + shallow, abs=1e-4)
    # As an earlier release stored it.
    texts = [json.loads(own) for own in study["scenario_summary"].values]
    study["scenario_summary"].values[:] = [
        json.dumps({key: own[key] for key in own if key != "sections"}) for own in texts
    ]
    assert study.transient.sections().isel(section=1).identical(middle)


def test_python_draws_the_rating_and_the_velocity_of_uniform_flow(canal):
    depth = normal_depth(8, 0.001, canal_case(8)["channel"]["canal"]["manning"])
    point = canal.transient.plot_rating("canal", chainage=500).lines[0]
    assert point.get_xydata()[0] == approx([8, 10.5 + depth], abs=1e-4)
    line = canal.transient.plot_velocity().lines[0]
    assert line.get_ydata() == approx(8 / area(depth), abs=1e-4)


def test_the_commands_give_the_tables_and_keep_text_as_text(river, saved):
    file = saved(river)
    printed = command("summary", file).output
    assert HOSTILE in printed and "pressurised" in printed and "section 0" not in printed
    command("export", file, "--table", "sections", "--units", "us")
    with file.with_suffix(".csv").open(encoding="utf-8-sig") as table:
        mill = list(csv.DictReader(table))[2]
    assert (mill["River"], mill["Station"]) == ("Wye", f"'{HOSTILE}")
    assert float(mill["Highest level (ft)"]) * FOOT == approx(river.section_max_level[1].item())
    assert command("export", file, "--table", "structures").exit_code == 0  # Over its own export.
    command("report", file)
    page = file.with_suffix(".html").read_text("utf-8")
    assert "<td>=&lt;b&gt;Mill&lt;/b&gt;</td>" in page and HOSTILE not in page
    assert "Pressurised: " in page and "<h2>Rating loop</h2>" in page


def test_a_workbook_has_the_sections(canal, saved):
    file = saved(canal)
    command("export", file, "-o", file.with_suffix(".xlsx"))
    with ZipFile(BytesIO(file.with_suffix(".xlsx").read_bytes())) as book:
        assert b'name="Sections"' in book.read("xl/workbook.xml")


def test_stations_take_the_place_of_profile_classes(canal, saved):
    named = steady_state(canal_case(8), {"channel.canal.section": TRAPEZOID | {"station": "Gauge"}})
    plain, printed = (command("summary", saved(own)).output for own in (canal, named))
    assert "uniform" in plain and "uniform" not in printed and "Gauge" in printed


@pytest.mark.parametrize(
    ("view", "options", "message"),
    [
        ("section", {"names": ["Top"]}, "write upper/Top or lower/Top"),
        ("section", {"names": ["Edn"]}, "nothing in the channels is 'Edn'.*End"),
        ("section", {"names": ["upper"]}, "add --chainage"),
        ("section", {"names": ["upper"], "chainage": 601}, "from 0 to 600 m"),
        ("section", {"names": ["road"], "chainage": 1}, "is along a channel"),
        ("section", {"names": ["spill"]}, "use --view profile"),
        ("section", {"time": 8000}, "from 0 to 7200 s"),
        ("rating", {"time": 60}, "add --view section"),
    ],
)
def test_a_wrong_place_is_refused_with_its_mend(river, view, options, message):
    with pytest.raises(InputError, match=message):
        figure(river, view, **options)


def test_pipes_have_no_sections(duty):
    with pytest.raises(InputError, match="only channels have sections"):
        figure(duty, "section")
    with pytest.raises(InputError, match="no channel on this path"):
        figure(duty, "velocity")
