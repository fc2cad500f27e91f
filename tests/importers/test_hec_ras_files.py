"""What the tables of a case make of each thing that HEC-RAS writes, and of damaged files."""

import math
import random

import numpy as np
import pytest
from pytest import approx

import transient
from tests.importers import rivers
from tests.importers.rivers import boundary, rows, section, series, steady, table, unsteady, write
from tests.support import command, load, write_case
from transient.doubts import Doubt
from transient.importers.hec_ras import Request, import_river

FOOT = 0.3048
PLAIN = rivers.plain_reach()
GATED = rivers.crossed(rivers.WEIR + rivers.gates())


@pytest.fixture
def imported(tmp_path):
    """The tables as the importer gives them, and the warnings of the valid case that they make."""

    def read(geometry=PLAIN, flows=None, profile=None, **files):
        path = write(tmp_path, geometry, flows or steady(), **files)
        case = transient.load(path, {"import.profile": profile} if profile else {})
        return import_river(Request(path, profile=profile), {})[0], case.warnings

    return read


@pytest.fixture
def first_section(imported):
    def read(extra="", **keys):
        tables, _ = imported(rivers.reach("Main", section(800, 200, extra, **keys), section(600)))
        return tables["channel"]["Wend Main"]["section"][0]

    return read


def refusal(path, overrides=None):
    with pytest.raises(transient.InputError) as error:
        transient.load(path, overrides)
    return str(error.value)


def test_feet_become_metres(imported):
    geometry = rivers.crossed(rivers.CULVERTS)
    tables, warnings = imported(
        geometry, steady(end="Dn Type= 1 \nDn Known WS=14\n"), units="English Units"
    )
    above = tables["channel"]["Wend Main 800"]
    assert above["length"] == approx(380 * FOOT) and warnings == ()
    assert above["section"][0]["points"][3] == approx([44 * FOOT, 10.8 * FOOT])
    assert above["section"][0]["manning"] == [0.06, 0.03, 0.08]
    assert tables["junction"]["Wend Main 800"]["inflow"] == approx(60 * FOOT**3)
    assert tables["reservoir"]["Wend Main 0"]["level"] == approx(14 * FOOT)
    pipe = tables["culvert"]["Wend Main 410 Pipe"]
    assert pipe["section"]["diameter"] == approx(1.5 * FOOT)
    assert pipe["road_coefficient"] == approx(1.5 * FOOT**0.5)


def test_numbers_that_touch_and_rows_typed_by_hand_are_read(first_section):
    touching = "#Mann= 2 ,-1 , 0 \n       0.0456789       050.12345.0312345       0\n"
    typed = "#Mann=2,-1,0\n0 .0456789 0\n50.12345\t.0312345\t0\n"
    for text in (touching, typed):
        own = first_section(manning=text)
        assert own["divisions"] == [40, 50.12345, 60]
        assert own["manning"] == [0.0456789, 0.0456789, 0.0312345, 0.0312345]


@pytest.mark.parametrize(("change", "is_composite"), [(44, True), (51, False), (20, False)])
def test_a_channel_of_two_n_is_composite_if_its_side_is_steep(first_section, change, is_composite):
    ground = [(0, 4), (40, 2), (44, 0), (56, 0), (60, 1), (100, 4)]
    manning = table("#Mann", [(0, 0.05, 0), (change, 0.03, 0)], ",-1 , 0 ")
    assert first_section(ground=ground, manning=manning).get("composite", False) == is_composite


def test_normal_and_blocked_areas_and_levees(first_section):
    own = first_section(
        table("#XS Ineff", [(None, 30, 14), (70, 0, None)], ", 0 ")
        + "Permanent Ineff=\n       T       F\n"
        + table("#Block Obstruct", [(5, 15, 15), (95, 130, 17)], ",-1 ")
        + "Levee=-1,38,,-1,62,14.5,,\nSkew Angle= 30 \n"
    )
    assert own["ineffective"] == [
        {"from_station": 0, "to_station": 30, "level": 14, "permanent": True},
        {"from_station": 70, "to_station": 100},
    ]
    assert [[*block.values()] for block in own["obstructions"]] == [[15, 5, 15], [17, 95, 100]]
    assert [[*levee.values()] for levee in own["levees"]] == [
        [38, approx(12.8267, abs=1e-4)],
        [62, 14.5],
    ]
    assert own["points"][-1][0] == 100  # A skew is in the stations already.
    lone = first_section(table("#XS Ineff", [(70, 0, 14)], ", 0 "))
    assert lone["ineffective"] == [{"from_station": 70, "to_station": 100, "level": 14}]
    one_side = first_section(table("#Block Obstruct", [(None, None, None), (80, None, 15)], ", 0 "))
    assert one_side["obstructions"] == [{"from_station": 80, "to_station": 100, "level": 15}]


def test_each_section_is_reported_once_under_its_own_station(imported):
    nodes = section(800), section("600.00*"), section(400), section("200."), section(0)
    flows = unsteady(
        rivers.INFLOW,
        boundary(600, series("Uniform Lateral Inflow Hydrograph", [4, 8, 4]), 200),
        boundary(200, series("Lateral Inflow Hydrograph", [0, 3, 0])),
        rivers.NORMAL,
    )
    tables, warnings = imported(rivers.reach("Main", *nodes), flows)
    channels = tables["channel"].values()
    named = [own["station"] for each in channels for own in each["section"] if "station" in own]
    assert named == ["800", "600.00*", "400", "200.", "0"] and warnings == ()
    assert [each["length"] for each in channels] == [200, 400, 100, 100]
    assert [each.get("lateral_inflow") for each in channels] == [
        None,
        [[0, 4], [600, 8], [1200, 4]],
        None,
        None,
    ]
    assert tables["junction"]["below Wend Main 200"]["inflow"] == [[0, 0], [600, 3], [1200, 0]]


def test_a_fall_in_flow_is_a_demand_and_one_under_a_structure_needs_no_cut(imported):
    flows = steady([("Main", 800, 60), ("Main", 400, 45)])
    tables, _ = imported(rivers.crossed(rivers.WEIR), flows, profile="q100")
    assert tables["junction"]["below Wend Main 410"] == {"demand": 30}
    assert len(tables["channel"]) == 2 and tables["title"] == "Wend: As built, profile Q100"


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ("Dn Type= 2 \n", {}),
        ("Dn Type= 3 \nDn Slope=.002\n", {"rating": "normal", "slope": 0.002}),
        (
            "Dn Type= 4 \n" + table("Dn Rating Curve # Pts", [(12, 11), (90, 13)]),
            {"rating": [[10, 0], [11, 12], [13, 90]]},
        ),
        (
            "Dn Type= 4 \n" + table("Dn Rating Curve", [(9, 0), (11, 12), (13, 90)]),
            {"rating": [[10, 0], [11, 12], [13, 90]]},
        ),
    ],
)
def test_steady_outlets(imported, end, expected):
    assert imported(flows=steady(end=end))[0]["outlet"] == {"Wend Main 0": expected}


def test_unsteady_boundaries_follow_the_plans_clock(imported):
    inflow = series("Flow Hydrograph", [1, 2, 30, 50], "1HOUR") + (
        "Flow Hydrograph QMult= 2 \nFlow Hydrograph QMin= 5 \n"
        "Use Fixed Start Time=True\nFixed Start Date/Time=31DEC1999,23:00\n"
    )
    tide = series("Stage Hydrograph", [12, None, 13], "30MIN")
    tables, warnings = imported(
        flows=unsteady(boundary(800, inflow), boundary("0.0", tide)),
        plan="Simulation Date=31dec1999,2400,01Jan2000,0130\n",
    )
    assert tables["run"] == {"duration": 5400}
    assert tables["junction"]["Wend Main 800"]["inflow"] == [[0, 5], [3600, 60], [7200, 100]]
    assert tables["reservoir"]["Wend Main 0"]["level"] == [[0, 12], [3600, 13]]
    assert warnings == (
        "From HEC-RAS, series that end early are held from then on: Wend Main 0.0.",
    )
    assert tables["channel"]["Wend Main"]["expansion"] == 0


def test_a_boundary_in_a_dss_file_must_be_given_by_the_case(tmp_path):
    from_dss = (
        boundary(at, series(key, [1], dss=True))
        for at, key in ((800, "Flow Hydrograph"), (400, "Lateral Inflow Hydrograph"))
    )
    path = write(tmp_path, PLAIN, unsteady(*from_dss, rivers.NORMAL))
    assert "DSS file" in refusal(path) and '[junction."Wend Main 800"] inflow' in refusal(path)
    given = {"junction.Wend Main 800.inflow": 20}
    (doubt,) = transient.load(path, given).warnings
    assert isinstance(doubt, Doubt) and '[junction."below Wend Main 400"]' in doubt
    assert not transient.load(path, given | {"junction.below Wend Main 400.inflow": 2}).warnings


def test_culverts_side_by_side_have_one_road(imported):
    tables, warnings = imported(
        rivers.crossed(rivers.deck(2, rivers.ROAD, flaps=1) + rivers.PIPE + rivers.BOXES)
    )
    pipe, boxes = tables["culvert"].values()
    assert (pipe["inlet"], pipe["entry_loss"], pipe["barrels"]) == ("groove_headwall", 0.2, 1)
    assert pipe["bed"] == [[0, 10.45], [18, 10.4]] and pipe["flap"] and warnings == ()
    # The ground at the ends of the section stands above the road.
    assert np.interp([0, 2, 50], *np.transpose(pipe["road"])) == approx([16.42, 15.7, 15])
    assert boxes["section"] == {"shape": "box", "width": 3, "height": 2}
    assert (boxes["inlet"], boxes["barrels"], "road" in boxes) == ("wingwalls", 2, False)


def test_a_silted_pipe_keeps_the_area_that_is_left(imported):
    silt = "Culvert Bottom n=0.03\nCulvert Depth Blocked=0.75\n"
    tables, warnings = imported(rivers.crossed(rivers.deck(2, rivers.ROAD) + rivers.PIPE + silt))
    (pipe,) = tables["culvert"].values()
    assert pipe["section"]["width"] * pipe["section"]["height"] == approx(math.pi * 1.5**2 / 8)
    assert pipe["bed"][0][1] == approx(11.2) and 0.013 < pipe["manning"] < 0.03
    assert any(isinstance(own, Doubt) and "made boxes" in own for own in warnings)


def test_a_bridge_takes_its_narrower_face(imported):
    inner = [(0, 16), (44, 12), (46, 11), (54, 11), (56, 12), (100, 16)]
    own = table("BR D #Sta/Elev", inner) + table("BR D #Mann", [(0, 0.05)]) + "BR D Banks=,\n"
    tables, warnings = imported(rivers.crossed(rivers.BRIDGE + own))
    (bridge,) = tables["bridge"].values()
    assert bridge["section"]["points"] == [*map(list, inner)] and warnings == ()
    assert bridge["section"]["manning"] == [0.05] * 3
    assert (bridge["length"], bridge["deck_width"], bridge["pier_coefficient"]) == (20, 10, 1.05)
    assert bridge["piers"] == [{"station": 50, "width": [[10, 1.5], [14, 1]]}]


def test_gates_open_as_each_kind_of_flow_file_says(imported):
    by_profile = steady() + "Gate Openings=Wend,Main,410,Sluices ,\n" + rows([0.5, 2, 9, 3])
    for profile, expected in (("1", (4, 0.5)), ("2", (6, 1.5))):
        (gate,) = imported(GATED, by_profile, profile)[0]["gate"].values()
        assert (gate["width"], gate["opening"]) == expected
        assert (gate["sill"], gate["discharge_coefficient"]) == (10.5, 0.55)
    timed = "Gate Name=Sluices\nGate Time Interval=20MIN\nGate Openings= 2 \n" + rows([0.2, 1])
    flows = unsteady(rivers.INFLOW, boundary(410, timed), rivers.NORMAL)
    assert imported(GATED, flows)[0]["gate"]["Wend Main 410 Sluices"]["opening"] == [
        [0, 0.2],
        [1200, 1],
    ]
    overflow, _ = imported(rivers.crossed(rivers.WEIR + rivers.gates(kind=3)), flows)
    assert overflow["weir"]["Wend Main 410 Sluices"]["crest"] == [[0, 11.8], [1200, 11]]


def test_a_lateral_weir_is_carried_only_where_it_takes_flow(imported):
    geometry = rivers.spilling(rivers.lateral()) + rivers.pond()
    tables, warnings = imported(geometry)
    assert not {"side_weir", "tank"} & tables.keys()
    assert "Wend Main 590" in warnings[0] and "Pond" in warnings[1]
    held = steady() + "Storage Area Elev=Pond , 2 \n" + rows([11.5, 12])
    tables, warnings = imported(geometry, held, plan="Optimized Weir=Wend ,Main ,590\n")
    (weir,) = tables["side_weir"].values()
    assert weir["crest"] == [[250, 12.6], [550, 12.3]] and warnings == ()
    assert weir["discharge_coefficient"] * 2 / 3 * math.sqrt(2 * 9.81) == approx(1.1)
    assert tables["tank"]["Pond"] == {
        "level": 11.5,
        "elevation": 11,
        "hold_level": True,
        "volume": [[11, 0], [12, 50_000], [15, 350_000]],
    }


def test_a_lateral_weir_along_a_shorter_bank_keeps_its_length(imported):
    nodes = [section(at, plains=(100, 200)) for at in range(800, -1, -200)]
    nodes.insert(2, rivers.lateral(",,,", [(20, 12), (170, 12)], position=0))
    flows = unsteady(
        rivers.INFLOW, boundary(400, series("Lateral Inflow Hydrograph", [1, 2, 1])), rivers.NORMAL
    )
    weirs = imported(rivers.reach("Main", *nodes), flows)[0]["side_weir"].values()
    assert [[x for x, _ in own["crest"]] for own in weirs] == [[300, 500], [0, 100]]
    capacity = sum(np.ptp(own["crest"], axis=0)[0] * own["discharge_coefficient"] for own in weirs)
    assert capacity * 2 / 3 * math.sqrt(2 * 9.81) == approx(1.1 * 150)


CONNECTION = (
    "\nConnection=Cut,0,0\nConnection Up SA=Pond\nConnection Dn SA=Mere\nConn Routing Type= 3 \n"
    "Conn Weir WD=3\nConn Weir Coef=1.4\n" + table("Conn Weir SE", [(0, 13), (30, 13)])
    + "Connection Culv=1,1,,9,0.02,0.5,1,2,1,11.2,11.1, 1 ,Drain, 0 ,\n" + rows([5, 5])
)  # fmt: skip
LW_CULVERT = "LW Culv=1,1,,9,0.02,0.5,1,2,1,11.2,11.1, 1 ,Flap, 0 ,\n" + rows([200, 200])
POLDERS = (
    rivers.spilling(rivers.lateral() + LW_CULVERT + rivers.gates("LW", sill=11.5, stations=[30]))
    + rivers.pond() + rivers.pond("Mere") + CONNECTION
)  # fmt: skip


def test_storage_areas_are_joined_by_their_gates_culverts_and_weirs(imported):
    tables, _ = imported(POLDERS, unsteady())
    ends = {
        name: (own["from"], own["to"])
        for kind in ("weir", "gate", "culvert")
        for name, own in tables[kind].items()
    }
    assert ends == {
        "Cut": ("Pond", "Mere"),
        "Cut Drain": ("Pond", "Mere"),
        "Wend Main 590 Sluices": ("below Wend Main 600", "Pond"),
        "Wend Main 590 Flap": ("below Wend Main 400", "Pond"),
    }


@pytest.mark.parametrize(
    ("geometry", "flows", "plan", "words"),
    [
        (
            rivers.crossed("", table("#XS Lid", [(40, 15, 14)])),
            None,
            "",
            "a lid is not carried over: Wend Main 420",
        ),
        (
            rivers.crossed("", "Ice Thickness=,0.5,\nIce K1=0.33\n"),
            None,
            "",
            "ice covers are not carried over: Wend Main 420",
        ),
        (
            rivers.crossed("", "New Thing=1\nOther Thing= 0 ,False,\n"),
            None,
            "",
            "'New Thing' is not carried over: Wend Main 420",
        ),
        (
            rivers.crossed(rivers.BRIDGE.replace(",,2,", ",2,1,")),
            None,
            "",
            "momentum or WSPRO: Wend Main 410",
        ),
        (
            rivers.crossed(rivers.BRIDGE.replace("0 , 0 ,,\n  ", "0 ,-1 ,3,2\n  ")),
            None,
            "",
            "debris on piers",
        ),
        (GATED, None, "", "are shut: Wend Main 410 Sluices"),
        (
            PLAIN + "\nPump Station=Drain,0,0\nPump Station To=x\n",
            None,
            "",
            "pump stations are not carried over: Drain",
        ),
        (
            PLAIN,
            steady() + "Set Internal Change=Wend,Main,400, 2 , 3 ,14\n",
            "",
            "set at sections are not carried over: Wend Main 400",
        ),
        (
            PLAIN,
            None,
            "Encroach River=Wend\nEncroach Reach=Main\nEncroach Node=200\n" + rows([1, 30, 70]),
            "encroachments are not carried over: Wend Main 200",
        ),
        (
            PLAIN,
            unsteady(),
            "Breach Loc=Wend,Main,410,True,\n",
            "breaches are not carried over: Wend Main 410",
        ),
        (
            PLAIN,
            unsteady(
                rivers.INFLOW, boundary(400, series("Ground Water Interflow", [3])), rivers.NORMAL
            ),
            "",
            "'Ground Water Interflow' is not carried over: Wend Main 400",
        ),
    ],
    ids=range(11),
)
def test_what_may_leave_levels_too_low_is_a_doubt_that_names_it(
    imported, geometry, flows, plan, words
):
    profile = None if flows and "Boundary Location" in flows else "2"
    (doubt,) = [
        own for own in imported(geometry, flows, profile, plan=plan)[1] if isinstance(own, Doubt)
    ]
    assert words in doubt


def test_a_plan_is_chosen_by_extension_number_or_title(tmp_path):
    path = write(tmp_path, PLAIN, steady())
    (tmp_path / "Wend.u03").write_text(unsteady())
    (tmp_path / "Wend.p09").write_text("Plan Title=Storm\nGeom File=g01\nFlow File=u03\n")
    for plan in ("p09", "P09", 9, "storm"):
        assert transient.load(path, {"import.plan": plan}).run.duration == 1200
    assert "did you mean 'Storm'?" in refusal(path, {"import.plan": "Strom"})
    assert "did you mean 'Q100'?" in refusal(path, {"import.profile": "Q1000"})
    (tmp_path / "Wend.p01").unlink()
    assert "Wend.p01, is not beside it" in refusal(path)


def test_files_may_be_in_capitals_and_a_code_page_and_need_no_plan(tmp_path):
    texts = (own.replace("Wend", "Řeka Žďárka") for own in (PLAIN, steady()))
    path = write(tmp_path, *texts, encoding="cp1250")
    (tmp_path / "Wend.p01").unlink()
    (tmp_path / "Wend.f01").rename(tmp_path / "WEND.F01")
    path.write_text("Proj Title=Old\nSI Units\nGeom File=g01\nGeom File=g07\nFlow File=f01\n")
    outcome = command(
        "check", path.rename(tmp_path / "Wend.PRJ"), "--set", "import.encoding=cp1250"
    )
    assert outcome.exit_code == 0 and "Řeka Žďárka Main" in outcome.output
    assert "is not UTF-8" in transient.load(tmp_path / "Wend.PRJ").warnings[0]


def test_a_case_names_the_files_and_changes_what_they_hold(tmp_path):
    write(tmp_path, PLAIN, steady())
    files = {"hec_ras": "Wend.g01", "flow": "Wend.f01"}
    assert "[import] units" in refusal(write_case(tmp_path / "case.toml", {"import": files}))
    changed = {"import": files | {"units": "SI"}, "junction": {"Wend Main 800": {"inflow": 7}}}
    tables = load(write_case(tmp_path / "case.toml", changed)).tables()
    assert tables["junction"]["Wend Main 800"]["inflow"] == 7
    assert tables["channel"]["Wend Main"]["length"] == 800


@pytest.mark.parametrize(
    ("extension", "old", "new", "words"),
    [
        ("g01", "#Sta/Elev= 8", "#Sta/Elev= 9", "line 13: #Sta/Elev: needs 18 numbers under it"),
        ("g01", "#Sta/Elev= 8", "#Sta/Elev= 7", "needs 14 numbers under it, and has 16"),
        ("g01", "    13.2", "    13,2", "line 14: #Sta/Elev: '13,2' is not a number"),
        ("g01", "      44", "      34", "stations go back from 40 to 34"),
        ("g01", "Bank Sta=40,60\n", "", "section Wend Main 800 has no Bank Sta line"),
        ("g01", "200,200,200", ",,", "line 8: Type RM Length L Ch R: the channel's length"),
        ("g01", "END DESCRIPTION:\n", "", "line 9: has no END DESCRIPTION"),
        ("f01", "800     ", "600     ", "has no flow at Wend Main 800"),
        ("f01", "Dn Type= 3", "Dn Type= 0", "has no downstream boundary for Wend Main"),
        ("p01", "=g01", "=g04", "line 2: Geom File: Wend.g04 is not beside it"),
    ],
)  # fmt: skip
def test_a_fault_is_named_with_its_file_and_line(tmp_path, extension, old, new, words):
    path, damaged = write(tmp_path, PLAIN, steady()), tmp_path / f"Wend.{extension}"
    damaged.write_text(damaged.read_text().replace(old, new, 1))
    assert refusal(path).startswith(str(damaged)) and words in refusal(path)


def test_a_maps_projection_is_not_taken_for_a_project(tmp_path):
    (tmp_path / "map.prj").write_text('PROJCS["NAD83",GEOGCS["GCS_North_American_1983"]]')
    assert "may be a map's projection" in refusal(tmp_path / "map.prj")


EXTRAS = (
    table("#XS Ineff", [(None, 30, 14), (70, 0, 14)], ", 0 ")
    + table("#Block Obstruct", [(5, 15, 15)], ",-1 ")
    + "Levee=-1,38,13,0,,,,\n"
)
FORKED = rivers.junction("Meet", ["Main", "Brook"], ["Lower"], [50, 80]) + "".join(
    rivers.plain_reach(name, 200) for name in ("Brook", "Lower")
)
FORKED_FLOWS = steady(
    [("Main", 800, 9), ("Main", 600, 11), ("Brook", 200, 1), ("Lower", 200, 12)], last="Lower"
)
TIMED = "Gate Name=Sluices\nGate Time Interval=20MIN\nGate Openings= 2 \n" + rows([0.2, 1])
RATED = boundary(0, table("Rating Curve", [(10, 0), (14, 200)]))
SPREAD = boundary(600, series("Uniform Lateral Inflow Hydrograph", [4, 8, 4]), 200)
MODELS = [
    (rivers.crossed(rivers.BRIDGE, EXTRAS) + FORKED, FORKED_FLOWS),
    (rivers.crossed(rivers.CULVERTS), steady()),
    (GATED, unsteady(rivers.INFLOW, boundary(410, TIMED), SPREAD, RATED)),
    (POLDERS, unsteady("Initial Storage Elev=Pond,12\n", rivers.INFLOW, rivers.NORMAL)),
]
SLIPS = ("", "0", "-1", "-5", "1e7", "1e99", "nan", "x", "2.5", "99", ",", "=", "\0", "é", "1e-9")


def damaged(text, chance):
    lines = text.split("\n")
    at, other = chance.randrange(len(lines)), chance.randrange(len(lines))
    line, slip = lines[at], chance.choice(SLIPS)
    place, fields = chance.randrange(len(line) + 1), line.replace("=", "=,").split(",")
    fields[chance.randrange(len(fields))] = slip
    column = place // 8 * 8
    changed = [
        [],
        [line, line],
        [lines[other]],
        [line[:place]],
        [line[:place] + slip + line[place + 1 :]],
        *3
        * [
            [",".join(fields).replace("=,", "=")]
            if "," in line or "=" in line
            else [line[:column] + slip.rjust(8) + line[column + 8 :]]
        ],
    ]
    rest = lines[at + 1 :] if chance.random() > 0.05 else []
    return "\n".join([*lines[:at], *chance.choice(changed), *rest])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", range(len(MODELS)))
def test_a_damaged_model_loads_or_is_refused_by_name(tmp_path, model):
    path = write(tmp_path, *MODELS[model], "Simulation Date=01JAN2000,0000,01JAN2000,0020\n")
    chance, refused, files = random.Random(model), 0, sorted(tmp_path.iterdir())
    for _ in range(25):
        (file,) = chance.choices(files, [own.stat().st_size ** 0.7 for own in files])
        sound = file.read_text("cp1252")
        file.write_text(damaged(sound, chance), "cp1252")
        try:
            assert transient.load(path).links
        except transient.InputError as error:
            refused += 1
            assert "Wend." in error.source and all(": " in fault for fault in error.faults)
        file.write_text(sound, "cp1252")
    assert 0 < refused < 25
