"""What the public networks lack, each against the toolkit's own heads and then left to stand."""

import json

import pytest
from pytest import approx

from tests.importers.networks import network, pumped
from tests.support import drift, run, steady_state
from tests.validation.comparisons import epanet_heads, gap_from_epanet
from transient.importers.epanet import codes
from transient.importers.epanet.toolkit import Toolkit

# EPANET's flow factors are rounded, by up to 1e-4, which is a few millimetres of these losses.
GAP = 0.005
FLOW_UNITS = ["CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS"]
CURVES = "one 60 40\nthree 0 55\nthree 50 45\nthree 90 20\nlate 20 52\nlate 50 45\nlate 90 20"
TEN_KILOWATTS = (
    "[JUNCTIONS]\nJ 0 50\n[RESERVOIRS]\nR 0\n[PUMPS]\nP R J POWER 10\n[OPTIONS]\nUNITS LPS"
)
PATTERN = "day 1 0.85 1.2 0 1.1"
PDA = "DEMAND MODEL PDA\nMINIMUM PRESSURE {}\nREQUIRED PRESSURE {}\nPRESSURE EXPONENT {}"


@pytest.fixture
def check(tmp_path):
    def matches_and_stays_still(text, time=0, reference=None):
        path, theirs = tmp_path / "network.inp", tmp_path / "reference.inp"
        path.write_text(text)
        theirs.write_text(reference or text)
        result = run(
            {
                "import": {"epanet": path, "time": time},
                "run": {"duration": 4, "time_step": 0.05},
                "defaults": {"pipe": {"wave_speed": 1200}, "tank": {"hold_level": True}},
            }
        )
        assert gap_from_epanet(result, theirs, time) < GAP
        assert drift(result) < 1e-6
        return result

    return matches_and_stays_still


def status(result, link="X"):
    return result.network_link_status.sel(network_link=link).item()


def converted(text, folder, flow_units, pressure_units=None):
    """The same network as the toolkit itself writes it in other units."""
    path, project = folder / "converted.inp", Toolkit()
    path.write_text(text)
    project.open(path, folder / "report", "")
    project.setflowunits(FLOW_UNITS.index(flow_units))
    if pressure_units:
        project.setoption(codes.PRESS_UNITS, getattr(codes, pressure_units))
    project.saveinpfile(path)
    project.deleteproject()
    return path.read_text()


@pytest.mark.parametrize(
    ("valve", "source", "state"),
    [
        ("PRV 45 3", 80, "active"),
        ("PRV 90 3", 80, "open"),
        ("PRV 0.5 3", 80, "shut"),
        ("PRV 45 3", 5, "shut"),
        ("PRV 0 3", 80, "shut"),
        ("PSV 68 3", 80, "active"),
        ("PSV 20 3", 80, "open"),
        ("PSV 75 3", 80, "shut"),
        ("PSV 0 3", 5, "shut"),
        ("PBV 12 3", 80, "active"),
        ("PBV 1 300", 80, "open"),
        ("PBV 5 0", 20, "active"),
        ("FCV 30 3", 80, "active"),
        ("FCV 0 3", 80, None),
        ("FCV 500 3", 80, "open"),
        ("FCV 30 3", 20, "open"),
        ("TCV 80 3", 80, "open"),
        ("TCV 0 30", 80, "open"),
        ("TCV 80 3", 20, "open"),
        ("GPV loss 3", 80, "open"),
        ("GPV loss 3", 20, "open"),
        ("GPV offset 3", 80, "open"),
        ("PCV 30 3", 80, "open"),
        ("PCV 30 3 trim", 80, "open"),
        ("PCV 10 3 trim", 80, "open"),
        ("PCV 100 3 trim", 80, "open"),
        ("PCV 30 0", 80, "open"),
    ],
)
def test_each_valve_in_each_state(check, valve, source, state):
    curves = "loss 0 0\nloss 20 2\nloss 50 12\noffset 10 4\noffset 100 9\ntrim 20 5\ntrim 70 40"
    result = check(network(VALVES=f"X A B 200 {valve}", RESERVOIRS=f"R {source}", CURVES=curves))
    assert state is None or status(result) == state


@pytest.mark.parametrize("valve", ["PRV 45", "PSV 68", "PBV 12", "FCV 30", "TCV 80", "PCV 30"])
@pytest.mark.parametrize("word", ["OPEN", "CLOSED", "40"])
@pytest.mark.parametrize("line", ["X {}", "LINK X {} AT TIME 0"])
def test_status_lines_and_controls_fix_or_reset_a_valve(check, valve, word, line):
    section = "CONTROLS" if "LINK" in line else "STATUS"
    check(network(VALVES=f"X A B 200 {valve} 30", **{section: line.format(word)}))


NETWORKS = {
    "closed general valve": network(
        VALVES="X A B 200 GPV c 0", CURVES="c 0 0\nc 50 9", STATUS="X CLOSED"
    ),
    "closed pipe": network(STATUS="CD CLOSED"),
    "check valves": network(pipes="up D A 600 100 120 0 CV\ndown A D 600 100 120 0 CV"),
    "level control": network(CONTROLS="LINK BD CLOSED IF NODE T ABOVE 5"),
    "pressure control": network(CONTROLS="LINK X 200 IF NODE B ABOVE 30"),
    "clock control": network(
        CONTROLS="LINK CD CLOSED AT CLOCKTIME 6 AM", times="START CLOCKTIME 6 AM"
    ),
    "disabled control": network(CONTROLS="LINK CD CLOSED AT TIME 0 DISABLED"),
    "darcy": network(0.3, options="HEADLOSS D-W"),
    "darcy laminar": network(0.3, options="HEADLOSS D-W\nVISCOSITY 400"),
    "darcy transition": network(0.3, options="HEADLOSS D-W\nVISCOSITY 80"),
    "absolute viscosity": network(0.3, options="HEADLOSS D-W\nVISCOSITY 0.00002"),
    "manning": network(0.012, options="HEADLOSS C-M"),
    "emitters": network(EMITTERS="C 2\nD 1"),
    "emitter exponent": network(EMITTERS="C 0.3", options="EMITTER EXPONENT 1.1"),
    "emitter in suction": network(JUNCTIONS="A 10\nB 10\nC 15 20\nD 85", EMITTERS="D 2"),
    "emitter without backflow": network(
        JUNCTIONS="A 10\nB 10\nC 15 20\nD 85", EMITTERS="D 2", options="BACKFLOW ALLOWED NO"
    ),
    "demand in part": network(options=PDA.format(10, 90, 0.5)),
    "demand by another power": network(options=PDA.format(10, 90, 1.3)),
    "demand in full": network(options=PDA.format(0, 20, 0.5)),
    "no demand met": network(options=PDA.format(80, 90, 0.5)),
    "demand and emitter": network(options=PDA.format(10, 90, 0.5), EMITTERS="C 2"),
    "categories": network(
        DEMANDS="C 8 day\nC 4\nD -6",
        PATTERNS="day 1.5 1\n1 0.7 1",
        options="DEMAND MULTIPLIER 1.3",
    ),
    "reservoir pattern": network(RESERVOIRS="R 80 day", PATTERNS="day 0.9 1"),
    "full tank": network(TANKS="T 40 9 1 9 20 0"),
    "full tank that overflows": network(TANKS="T 40 9 1 9 20 0 * YES"),
    "full tank that drains": network(TANKS="T 90 9 1 9 20 0"),
    "empty tank": network(TANKS="T 90 1 1 9 20 0"),
    "empty tank that fills": network(TANKS="T 40 1 1 9 20 0"),
    "tank of no diameter": network(TANKS="T 40 5 1 9 0 0"),
    "leak": network(LEAKAGE="BC 40 0\nfeed 20 0\nCT 30 0"),
    "leak that grows": network(LEAKAGE="BC 0 1"),
    "leak of both kinds": network(LEAKAGE="BC 40 0.5", EMITTERS="C 1"),
    "one point": pumped("HEAD one", CURVES=CURVES),
    "three points": pumped("HEAD three SPEED 0.9", CURVES=CURVES),
    "three points from above zero": pumped("HEAD late", CURVES=CURVES),
    "many points": pumped("HEAD three SPEED 1.1", CURVES=f"{CURVES}\nthree 100 5"),
    "past the last point": pumped("HEAD c", CURVES="c 0 60\nc 20 55"),
    "too weak to lift": pumped("HEAD three SPEED 0.4", CURVES=CURVES),
    "pump closed": pumped("HEAD one", CURVES=CURVES, STATUS="X CLOSED"),
    "pump speed by status": pumped("HEAD one", CURVES=CURVES, STATUS="X 0.85"),
    "efficiency over 100": pumped(
        "HEAD one", CURVES=f"{CURVES}\ne 0 0\ne 60 105", ENERGY="PUMP X EFFIC e"
    ),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_networks(check, name):
    check(NETWORKS[name])


@pytest.mark.parametrize(("name", "band"), [("laminar", (1, 2000)), ("transition", (2000, 4000))])
def test_the_viscous_networks_are_in_the_regime_that_they_claim(check, name, band):
    result = check(NETWORKS[f"darcy {name}"])
    viscosity = json.loads(result.case)["fluid"]["kinematic_viscosity"]
    flow = result.network_link_flow.sel(network_link="BC").item()
    assert band[0] < 4 * flow / (3.1416 * 0.2 * viscosity) < band[1]


@pytest.mark.parametrize("units", FLOW_UNITS)
@pytest.mark.parametrize("friction", [(120, "H-W"), (0.3, "D-W")])
def test_every_flow_unit(check, tmp_path, units, friction):
    text = pumped(
        "HEAD three",
        roughness=friction[0],
        options=f"HEADLOSS {friction[1]}",
        CURVES=CURVES,
        EMITTERS="C 1",
        LEAKAGE="BD 30 0.5",
        valves="F B D 100 FCV 10 0",
    )
    check(converted(text, tmp_path, units))


@pytest.mark.parametrize("pressure", ["PSI", "KPA", "METERS", "BAR", "FEET"])
@pytest.mark.parametrize("flow", ["LPS", "GPM"])
@pytest.mark.parametrize("gravity", [1, 0.85])
def test_every_pressure_unit_and_specific_gravity(check, tmp_path, pressure, flow, gravity):
    text = network(
        VALVES="X A B 200 PRV 45 0",
        EMITTERS="C 1",
        options=f"SPECIFIC GRAVITY {gravity}\n{PDA.format(10, 60, 0.5)}",
    )
    result = check(converted(text, tmp_path, flow, pressure))
    assert status(result) == "active"
    assert result.density == approx(998.2 * gravity, rel=1e-4)


@pytest.mark.parametrize("pump", ["POWER 25", "POWER 25 SPEED 0.9"])
@pytest.mark.parametrize("gravity", [1, 0.85])
def test_constant_power_in_us_units(check, pump, gravity):
    pipes = "feed R A 1200 12 120\nBC B C 1200 8 120\nCD C D 1200 8 120\nCT C T 2400 8 120"
    check(pumped(pump, PIPES=pipes, OPTIONS=f"UNITS GPM\nSPECIFIC GRAVITY {gravity}"))


def test_constant_power_in_si_lifts_as_epanet_2_2_does(tmp_path):
    path = tmp_path / "power.inp"
    path.write_text(TEN_KILOWATTS)
    assert steady_state(path).node_head.sel(node="J").item() == approx(20.40, abs=0.005)


def test_an_si_power_pump_fills_its_tank_at_its_true_power(check, tmp_path):
    path = tmp_path / "probe.inp"
    path.write_text(TEN_KILOWATTS)
    true_share = 1 if epanet_heads(path)["J"] < 21 else 0.7457
    check(pumped("SPEED 1 POWER 20"), 7200, pumped(f"POWER {20 * true_share}"))


@pytest.mark.parametrize("hour", [0, 2, 4, 6, 8, 10])
def test_a_pump_pattern_is_its_speed(check, hour):
    text = pumped("HEAD three PATTERN day", CURVES=CURVES, PATTERNS=PATTERN, STATUS="X CLOSED")
    assert (status(check(text, 3600 * hour)) == "shut") == (hour == 6)


def test_a_rule_acts_on_the_way_to_the_snapshot(check):
    rule = "RULE 1\nIF SYSTEM TIME >= 2\nTHEN PIPE CD STATUS IS CLOSED"
    result = check(network(RULES=rule), 3 * 3600)
    assert status(result, "CD") == "shut"
    assert "0 controls and 1 rules" in result.warnings


def test_a_position_of_zero_is_shut_where_epanet_lets_a_trickle_by(check):
    text = network(VALVES="X A B 200 PCV 0 3")
    assert status(check(text, reference=network(STATUS="X CLOSED"))) == "shut"


def test_a_position_past_the_curve_rises_to_fully_open_and_says_so(check):
    valve, curve = "X A B 200 PCV 90 3 trim", "trim 20 5\ntrim 70 40"
    whole = network(VALVES=valve, CURVES=f"{curve}\ntrim 100 100")
    assert "X is past the end" in check(network(VALVES=valve, CURVES=curve), 0, whole).warnings


def test_a_pump_into_a_full_tank_delivers_nothing(check):
    """EPANET cannot balance this one, so the reference has that pump closed."""
    keys = {"CURVES": CURVES, "pumps": "Y A U HEAD one", "tanks": "U 30 9 1 9 20 0"}
    result = check(pumped("HEAD one", **keys), 0, pumped("HEAD one", **keys, STATUS="Y CLOSED"))
    assert "Tank U starts full" in result.warnings


def test_a_volume_curve_gives_the_area_at_each_level(check):
    text = network(TANKS="T 40 5 1 9 20 0 v", CURVES="v 0 0\nv 6 1200\nv 10 3200")
    tank = json.loads(check(text, 4 * 3600).case)["tank"]["T"]
    assert tank["area"]["points"] == [[40, 200], [46, 200], [46, 500], [50, 500]]
    assert tank["level"] > 46


def test_a_tank_that_has_filled_by_the_snapshot_takes_no_more(check):
    result = check(network(TANKS="T 40 8.9 1 9 10 0"), 3 * 3600)
    assert result.network_link_flow.sel(network_link="CT") == 0


def test_a_part_that_is_cut_off_is_named(check):
    cut = "DE D E 360 100 120 0 CLOSED\nEF E F 360 100 120"
    assert "cut off E, F" in check(network(junctions="E 5\nF 5", pipes=cut)).warnings


@pytest.mark.parametrize("time", [1500, 3600 + 1500, 7200 + 1])
def test_a_snapshot_between_epanets_steps(check, time):
    """The reference is made to stop there by a control that changes nothing."""
    keys = {"PATTERNS": "1 1 1.4 0.6", "TANKS": "T 40 2 1 9 12 0"}
    stop = f"LINK BC CLOSED AT TIME 20\nLINK X 5.000001 AT TIME {time + 0.5} SEC"
    check(network(**keys), time, network(**keys, CONTROLS=stop))
