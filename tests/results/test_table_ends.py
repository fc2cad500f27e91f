"""A table that is read beyond its ends says so, once, by name."""

import pytest

import transient
from tests.support import link, pipe, run, steady_state


def pond(solver, top):
    return {
        "run": {"solver": solver, "duration": 7200},
        "tank": {"pond": {"level": 1, "area": [[0, 1000], [1 + top, 2000]], "inflow": 20}},
        "outlet": {"river": {}},
        "weir": {"spill": link("pond", "river", crest=1, rating=[[0, 0], [top, 6 * top]])},
    }


@pytest.mark.parametrize("solver", ["quasi_steady", "rigid_column", "waterhammer"])
@pytest.mark.parametrize(("top", "count"), [(0.5, 1), (5, 0)])
def test_a_rating_and_an_area(solver, top, count):
    warnings = run(pond(solver, top)).warnings
    assert warnings.count("Weir spill rises above its rating") == count
    assert warnings.count("Tank pond rises above its area") == count


def line(**tables):
    return {
        "run": {"duration": 60},
        "limits": {"max_pressure": "900 m"},
        "reservoir": {"top": {"level": 20, "elevation": 0}},
        "junction": {"J": {"inflow": [[1, 0.2], [1, 0]]}},
        "pipe": {"P": pipe("J", "top", friction_factor=0.02)},
    } | tables


def test_a_chamber_below_its_table():
    warnings = run(line(surge_tank={"S": {"at": "J", "area": [[20, 1], [40, 2]]}})).warnings
    assert "Surge tank S falls below its area table" in warnings


@pytest.mark.parametrize(("most", "left"), [("0.1 kPa", True), ("90 kPa", False)])
def test_an_air_valves_chart_reaches_the_verdict(most, left):
    valve = {"at": "J", "inflow_curve": [[most, 0.01 if left else 2]], "outlet_diameter": 0.02}
    found = transient.summarise(run(line(air_valve={"A": valve})))
    assert any("A rises above its inflow_curve" in doubt for doubt in found["doubts"]) == left


@pytest.mark.parametrize("solve", [steady_state, run])
@pytest.mark.parametrize(("last", "count"), [(0.1, 1), (0.5, 0)])
def test_a_valves_loss_curve(solve, last, count):
    case = line(valve={"V": link("K", "J", loss_curve=[[0, 0], [last, 1]])})
    case["junction"] = {"K": {"inflow": 0.2}, "J": {}}
    assert solve(case).warnings.count("Valve V rises above its loss_curve") == count


def test_a_pumps_efficiency_and_npsh():
    short = {"efficiency": [[0.01, 0.5], [0.02, 0.7]], "npsh_required": [[0.01, 2], [0.02, 3]]}
    case = line(pump={"duty": link("sump", "J", curve=[[0.1, 21]], **short)}, junction={"J": {}})
    case["reservoir"]["sump"] = {"level": 0}
    found = transient.summarise(steady_state(case))
    assert sum("Pump duty rises above" in warning for warning in found["warnings"]) == 2
    assert found["verdict"] == "met"
