"""Defaults, an imported network, the file and overrides, each over the last."""

import json

import pytest

import transient
from tests.importers.networks import network, pumped
from tests.support import CASES, command, faults, link, load, run, steady_state, write_case
from transient.case.layers import parse_override


def tables(case):
    return json.loads(case.to_json())


def test_a_default_reaches_only_the_elements_that_lack_it(main):
    main["defaults"] = {"pipe": {"diameter": 0.2, "hazen_williams": 130, "wave_speed": 400}}
    main["pipe"]["twin"] = link("upper", "J", length=5)
    pipes = load(main).links
    assert (pipes["twin"].diameter, pipes["twin"].hazen_williams) == (0.2, 130)
    assert (pipes["main"].diameter, pipes["main"].hazen_williams) == (0.5, None)


def test_an_override_displaces_another_way_to_say_the_same(main):
    pipe = load(main, {"pipe.main.manning": 0.011}).links["main"]
    assert (pipe.manning, pipe.roughness) == (0.011, None)


def test_a_name_may_hold_dots(main):
    main["pipe"] = {"1.2": main["pipe"]["main"]}
    assert load(main, {"pipe.1.2.length": 7}).links["1.2"].length == 7


@pytest.mark.parametrize(
    ("text", "value"),
    [("250 mm", "250 mm"), ('"250 mm"', "250 mm"), ("0.25", 0.25), ("[[0, 1]]", [[0, 1]])],
)
def test_a_set_value_is_toml_or_else_text(text, value):
    assert parse_override(f"a.b={text}") == ("a.b", value)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("pipe.man.length", "did you mean 'main'"),
        ("pipe.main.lenght", "did you mean 'length'"),
        ("reservoir.uper.level", "did you mean 'upper'"),
        ("pipes.main.length", "did you mean 'pipe'"),
        ("defaults.pipe.wavespeed", "did you mean 'wave_speed'"),
        ("pipe.length", "needs a table for each one"),
        ("run", "must be a table"),
    ],
)
def test_a_misspelt_override_is_refused(main, path, message):
    assert message in faults(main, {path: 5})


def test_an_element_that_becomes_another_kind_is_warned_of(main):
    assert "replaces the outlet" in load(main, {"junction.air.elevation": 1}).warnings[0]


@pytest.fixture
def imported(tmp_path):

    def document(text=None, encoding="utf-8", **own):
        path = tmp_path / "réseau 1.inp"
        path.write_bytes((text or network()).encode(encoding))
        return {"import": {"epanet": path}, "defaults": {"pipe": {"wave_speed": 1200}}, **own}

    return document


@pytest.mark.parametrize(
    ("kind", "name", "keys"),
    [
        ("pipe", "BC", {"diameter": 0.3}),
        ("pipe", "BC", {"wave_speed": 400}),
        ("junction", "C", {"elevation": 3}),
        ("tank", "T", {"level": 46}),
        ("reservoir", "R", {"level": 25}),
        ("pump", "X", {"inertia": 2, "rated_speed": 150, "trip_at": 1}),
        ("valve", "V", {"opening": 0.5}),
        ("valve", "V", {"stroke_time": 5}),
    ],
)
def test_a_table_changes_only_the_keys_that_it_gives(imported, kind, name, keys):
    text = pumped("HEAD c", CURVES="c 60 40", valves="V B D 100 PRV 30 2")
    expected = tables(load(imported(text)))
    expected[kind][name] |= keys
    assert tables(load(imported(text, **{kind: {name: keys}}))) == expected


def test_imported_demands_follow_surges_and_a_given_one_is_met_exactly(imported):
    nodes = load(imported(junction={"C": {"demand": 0.01}})).nodes
    assert (nodes["C"].demand_follows_surges, nodes["D"].demand_follows_surges) == (False, True)


def test_a_misspelt_imported_name_is_refused(imported):
    assert "did you mean 'feed'" in faults(imported(pipe={"fed": {"length": 3}}))
    assert "names no node" in faults(imported(junction={"E": {"demand": 0.01}}))


def test_a_slip_in_an_imported_pipe_is_warned_of(imported):
    assert "over 20 m" in load(imported(pipe={"BC": {"diameter": 300}})).warnings[0]


def test_a_valve_that_the_flow_has_shut_opens_when_the_case_needs_it(imported):
    case = imported(network(VALVES="X A B 200 PRV 0.5 3"))
    states = [
        steady_state(case, {"junction.C.demand": demand}).network_link_status.sel(network_link="X")
        for demand in (0.02, 0.04)
    ]
    assert states == ["shut", "active"]


def test_a_run_that_outlasts_a_patterns_step_is_warned_of(imported):
    case = imported(network(PATTERNS="1 1 1 1.4"), run={"solver": "quasi_steady"})
    assert not load(case, {"run.duration": "4 h"}).warnings
    warnings = load(case, {"run.duration": "4 h", "import.time": "1 h"}).warnings
    assert "patterns move on 10800 s after" in warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_inp_file_as_people_save_it(imported, encoding):
    text = network().replace("feed", "amenée")
    messy = text.replace("[PIPES]", f"[PIPES] ;{'é ' * 900}").replace("\n", "\r\n") + "\0" * 9
    expected = tables(load(imported(text)))
    assert tables(load(imported(messy, encoding))) == expected
    assert "amenée" in expected["pipe"]


def test_files_that_an_inp_file_names_are_left_alone(imported, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = network(options="HYDRAULICS USE old.hyd", REPORT="FILE notes.txt")
    assert "feed" in load(imported(text)).links
    assert [path.suffix for path in tmp_path.iterdir()] == [".inp"]


def test_a_fault_in_an_inp_file_gives_its_line(imported):
    text = network().replace("CD C D", "CD C Z")
    line = text.split("\n").index("CD C Z 360 150 120") + 1
    assert f"line {line}: EPANET says: Error 203: undefined node Z" in faults(imported(text))


def test_a_fault_that_only_we_find_in_an_inp_file_gives_its_line(imported):
    text = network(VALVES="X A B 200 GPV c 0", CURVES="c 0 9\nc 50 1")
    line = text.split("\n").index("X A B 200 GPV c 0") + 1
    assert f"line {line}: [valve.X] loss_curve" in faults(imported(text)["import"]["epanet"])


def test_a_result_reruns_alone_with_the_same_numbers_and_warnings(imported, tmp_path):
    import xarray as xr

    (tmp_path / "draw.csv").write_text("t (s),Q (l/s)\n0,20\n0.5,20\n1,3")
    case = imported(
        network(0.1, options="HEADLOSS D-W\nUNITS CMH", CONTROLS="LINK CD CLOSED AT TIME 9"),
        run={"duration": 3, "stop_when": {"node": "C", "pressure_above": "900 m"}},
        limits={"max_pressure": "300 m"},
        junction={"C": {"demand": {"file": "draw.csv", "interpolation": "pchip"}}},
        pipe={"CD": {"wave_speed": 2400}},
    )
    old, new = tmp_path / "old.nc", tmp_path / "new.nc"
    stretch = "junction.C.demand.duration=4"
    command("run", write_case(tmp_path / "case.toml", case), "--set", stretch, "-o", old)
    for path in set(tmp_path.iterdir()) - {old}:
        path.unlink()
    assert command("run", old, "-o", new).exit_code == 0
    first, second = xr.load_dataset(old), xr.load_dataset(new)
    assert ".inp" in first.attrs.pop("inputs")
    assert ".inp" not in second.attrs.pop("inputs")
    xr.testing.assert_identical(first, second)
    for words in ("1 controls", "moves until 4.5 s", "wave speed is outside"):
        assert words in second.warnings
    longer = run(old, {"run.duration": 5}).warnings
    assert "1 controls" in longer
    assert "moves until" not in longer


def test_a_file_that_is_no_result_cannot_be_rerun(tmp_path):
    (tmp_path / "old.nc").write_text("no")
    with pytest.raises(transient.InputError, match="not a result"):
        transient.load(tmp_path / "old.nc")


def test_a_path_changes_one_key_of_a_section_or_of_each_in_a_list():
    case = load(CASES / "canal_gate_closure.toml")
    was = case.element("channel.upper")["section"]
    now = case.changed({"channel.upper.section.width": 3}).element("channel.upper")["section"]
    assert now == [was[0] | {"width": 3}] != was
    case = load(CASES / "river_crossings.toml", {"channel.upper.section.expansion": 0.5})
    assert [own["expansion"] for own in case.element("channel.upper")["section"]] == [0.5] * 3
