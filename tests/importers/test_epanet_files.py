"""Files as EPANET 2.2 and its users leave them. `inputs/` has the smallest of each kind."""

from importlib.util import find_spec
from pathlib import Path

import pytest
from pytest import approx

from tests.importers.networks import network
from tests.support import command, faults, flow, head, run, steady_state

INPUTS = Path(__file__).with_name("inputs")
KY10 = Path(find_spec("epyt").origin).parent / "networks" / "asce-tf-wdst" / "ky10.inp"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "network.inp").write_text(text, encoding)
        return tmp_path / "network.inp"

    return save


def test_a_pressure_option_is_read_as_2_2_reads_it_unless_told():
    result = steady_state(INPUTS / "pressure-option.inp")
    assert head(result, "B").item() == approx(30)
    assert 'version = "2.2" or "2.3"' in result.warnings
    for version, level in (("2.2", 30), ("2.3", 21.10)):
        told = steady_state(INPUTS / "pressure-option.inp", {"import.version": float(version)})
        assert (head(told, "B").item(), told.warnings) == (approx(level, abs=0.005), "")


@pytest.mark.parametrize(
    ("units", "pressure", "gravity", "setting", "heads"),
    [
        ("LPS", "PSI", 1, 45, (55.0, 51.144)),
        ("LPS", "METERS", 0.85, 45, (62.941, 57.474)),
        ("LPS", "KPA", 1, 300, (40.606, 39.29)),
        ("LPS", "KPA", 0.85, 300, (46.008, 43.552)),
        ("GPM", "KPA", 1, 20, (17.117, 16.566)),
        ("GPM", "METERS", 0.85, 20, (19.599, 18.842)),
    ],
)
def test_settings_demands_controls_and_emitters_agree_with_2_2(
    saved, units, pressure, gravity, setting, heads
):
    """The heads at B and C are from the EPANET 2.2 library in wntr 1.5."""
    text = network(
        VALVES=f"X A B 200 PRV {setting} 0",
        EMITTERS="C 1",
        CONTROLS="LINK CD CLOSED IF NODE D ABOVE 25",
        OPTIONS=f"UNITS {units}\nACCURACY 1e-6\nSPECIFIC GRAVITY {gravity}\nPRESSURE {pressure}\n"
        "DEMAND MODEL PDA\nMINIMUM PRESSURE 5\nREQUIRED PRESSURE 70",
    )
    if units == "GPM":
        text = text.replace(" 200 ", " 3 ").replace(" 250 ", " 4 ").replace(" 150 ", " 2 ")
    result = steady_state(saved(text))
    assert [head(result, node).item() for node in "BC"] == approx(heads, abs=1e-3)
    assert "as EPANET 2.2 reads it" in result.warnings and "differ from" not in result.warnings


def test_the_version_is_not_asked_for_where_it_changes_nothing(saved):
    assert steady_state(saved(network(options="PRESSURE PSI"))).warnings == ""


@pytest.mark.parametrize(
    "stale",
    [
        {"TAGS": "NODE Gone north"},
        {"COORDINATES": "Gone 1 2\nA 3 4"},
        {"VERTICES": "Gone 1 2"},
        {"QUALITY": "Gone 1", "SOURCES": "Gone CONCEN 1", "MIXING": "Gone FIFO"},
        {"REACTIONS": "BULK Gone 1", "REPORT": "NODES Gone", "options": "QUALITY TRACE Gone"},
    ],
)
def test_a_stale_line_with_no_hydraulic_meaning_is_passed_over(saved, stale):
    heads = steady_state(saved(network())).node_head.values
    assert (steady_state(saved(network(**stale))).node_head.values == heads).all()


@pytest.mark.parametrize(
    ("file", "name", "page"),
    [
        ("stale-tags", "J", None),
        ("ids-cp1252", "Réservoir_Élevé_Château_Méré", "cp1252"),
        ("ids-cp1251", "Насосная_станция_север", "cp1251"),
        ("ids-gbk", "水厂", "cp936"),
        ("ids-utf-8", "水厂\u3000一", None),
    ],
)
def test_names_in_any_code_page(file, name, page):
    result = steady_state(INPUTS / f"{file}.inp")
    assert head(result, name).item() == approx(49.622, abs=1e-3)
    assert f"read as {page}" in result.warnings if page else result.warnings == ""


@pytest.mark.parametrize(
    ("name", "encoding", "told"),
    [
        ("ポンプ表", "cp932", None),
        ("Łódź", "cp1250", None),
        ("정수장", "cp949", "cp949"),
        ("Château\u00a0d'eau", "utf-16", None),
    ],
)
def test_a_name_reaches_links_controls_and_messages(saved, name, encoding, told):
    text = network(CONTROLS="LINK CD CLOSED IF NODE D ABOVE 5").replace("CD", name)
    changes = {"import.encoding": told} if told else {}
    result = steady_state(saved(text, encoding), changes)
    assert flow(result, name) == 0
    assert "not UTF-8" not in result.warnings or not told
    assert name in faults(saved(text.replace(f"{name} C D", f"{name} C Z"), encoding), changes)


def test_no_break_spaces_between_numbers_are_still_spaces(saved):
    assert head(steady_state(saved(network().replace("R 80", "R\u00a080"))), "R") == 80


def test_an_unknown_code_page_is_refused():
    assert "is no code page" in faults(INPUTS / "ids-gbk.inp", {"import.encoding": "chinese-ish"})


@pytest.mark.parametrize("curve", ["v 0 400\nv 10 0", "v 0 0\nv 6 900\nv 10 800", "v 0 9\nv 10 9"])
def test_a_volume_curve_that_does_not_rise_is_refused(saved, curve):
    assert "[tank.T] its volume" in faults(saved(network(TANKS="T 40 5 1 9 20 0 v", CURVES=curve)))
    assert command("steady", INPUTS / "falling-volume-curve.inp").exit_code == 2


def test_a_valve_curve_keeps_its_own_end_points():
    result = steady_state(INPUTS / "valve-curve-ends.inp")
    assert (head(result, "J").item(), result.warnings) == (approx(33.484, abs=0.003), "")


def test_a_steady_state_unlike_epanets_is_named_with_its_cause(tmp_path):
    result = steady_state(KY10)
    for words in ("586 of 935", "O-Pump-11, at 382.17 m", "266.15 m", "pump ~@Pump-11 passes 11.6"):
        assert words in result.warnings
    result.to_netcdf(tmp_path / "stored.nc")
    assert "586 of 935" in steady_state(tmp_path / "stored.nc").warnings


def test_a_loose_accuracy_is_given_as_the_cause(saved):
    text = network(options="ACCURACY 0.1\nTRIALS 1\nUNBALANCED CONTINUE")
    assert "lower ACCURACY" in steady_state(saved(text)).warnings


def test_the_cases_own_changes_are_not_laid_at_epanets_door(saved):
    assert steady_state(saved(network()), {"reservoir.R.level": 95}).warnings == ""


def test_a_pump_with_only_a_power_starts_and_heads_for_its_duty():
    """EPANET, without the controls that shut it, gives it 12.2 l/s."""
    changes = {"run.duration": 60, "run.solver": "quasi_steady"}
    result = run(KY10, changes | {'pump."~@Pump-9".speed': [[1, 0], [5, 1]]})
    assert flow(result, "~@Pump-9")[0] == 0
    assert flow(result, "~@Pump-9")[-1] == approx(0.0122, rel=0.01)


def test_epanets_pressure_breaker_in_reverse_is_named(saved):
    path = saved(network(VALVES="X A B 200 PBV 5 0", RESERVOIRS="R 5"))
    surge = {"run.duration": 1, "defaults.pipe.wave_speed": 1000}
    for result in (steady_state(path), run(path, surge)):
        assert "breaker X keeps its drop in reverse" in result.warnings


@pytest.mark.parametrize("solver", ["quasi_steady", "rigid_column"])
def test_a_slow_run_meets_imported_demands_in_full(solver):
    case = INPUTS / "draining-tank-demand.toml"
    result = run(case, {"run.solver": solver})
    assert flow(result, "P").values == approx(0.03)
    assert head(result, "T")[-1] == approx(20 - 216 / 28.274, abs=1e-3)
    dry = run(case, {"run.solver": solver, "run.duration": "4 h"})
    assert flow(dry, "P")[-1] == approx(0, abs=1e-6) and head(dry, "T")[-1] == approx(10, abs=1e-3)
    assert "pressure runs out at J" in dry.warnings and "Tank T is empty" in dry.warnings
