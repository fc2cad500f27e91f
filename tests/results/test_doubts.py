"""A verdict that could be a plausible wrong answer comes with a warning."""

import pytest
from pytest import approx

import transient
from tests.solvers.channels.reaches import NORMAL, WALL, channel, inflow, network, reach, rectangle
from tests.support import GRAVITY, area, command, link, load, pipe, run, write_case


def chamber(demand, duration=300, solver="rigid_column", **shaft):
    return {
        "run": {"solver": solver, "duration": duration},
        "reservoir": {"lake": {"level": 500, "elevation": 470}},
        "junction": {"foot": {"elevation": 450, "demand": demand}},
        "pipe": {"tunnel": pipe("lake", "foot", 4000, 4)},
        "surge_tank": {"shaft": {"at": "foot", "area": 80, **shaft}},
        "limits": {"min_pressure": "5 m", "max_pressure": "90 m"},
    }


ACCEPTANCE, REJECTION = [[0, 0], [0, 30]], [[0, 30], [0, 0]]


@pytest.mark.parametrize(("floor", "empties"), [(488, True), (470, False)])
def test_a_chamber_that_empties_under_a_fixed_demand_has_a_missing_surge(floor, empties):
    warnings = run(chamber(ACCEPTANCE, elevation=floor)).attrs["warnings"]
    assert ("A SURGE IS MISSING: the flow in tunnel" in warnings) == empties


def test_a_jump_that_the_case_orders_is_not_called_missing():
    case = chamber(REJECTION)
    del case["surge_tank"]
    warnings = run(case).attrs["warnings"]
    assert "round trips" in warnings
    assert "MISSING" not in warnings


def test_sizing_passes_over_chambers_that_empty():
    """With no friction the level falls by Q √(L / g A As), which must stay within 12 m."""
    case = load(chamber(ACCEPTANCE, elevation=488))
    answer = transient.size(case, "surge_tank.shaft.area", 50, 400)
    assert answer["value"] == approx((30 / 12) ** 2 * 4000 / (GRAVITY * area(4)), rel=0.005)


def test_a_size_that_empties_only_in_a_longer_run_is_not_confirmed():
    case = load(chamber(ACCEPTANCE, duration=60, elevation=488))
    answer = transient.size(case, "surge_tank.shaft.area", 50, 400)
    assert not answer["confirmed"]
    assert any("run of 120 s: A SURGE IS MISSING" in doubt for doubt in answer["doubts"])


@pytest.mark.parametrize("solver", ["rigid_column", "waterhammer"])
@pytest.mark.parametrize(("duration", "early"), [(40, True), (400, False)])
def test_a_run_that_ends_before_its_peak_says_so(solver, duration, early):
    warnings = run(chamber(REJECTION, duration, solver)).attrs["warnings"]
    assert ("still rising at the end" in warnings) == early


def flood(duration):
    keys = {"section": rectangle(5), "slope": 1e-3, "manning": 0.02, "bank": [[0, 2], [1000, 1]]}
    return reach(duration, inflow([[0, 2], [600, 8]]), NORMAL, **keys)


@pytest.mark.parametrize(("duration", "early"), [(500, True), (6000, False)])
def test_a_level_that_is_still_rising_towards_a_bank_is_named(duration, early):
    assert ("level in c is still rising" in run(flood(duration)).attrs["warnings"]) == early


@pytest.mark.parametrize(("crest", "buried"), [(1.2, True), (49.2, False)])
def test_a_crest_given_as_a_height_is_queried(tmp_path, crest, buried):
    case = network(
        10,
        {"up": inflow(2), "down": WALL, "out": ("outlet", {})},
        channel={"c": channel(base=48)},
        weir={"mill": link("down", "out", crest=crest, length=1, discharge_coefficient=0.6)},
    )
    printed = command("check", write_case(tmp_path / "river.toml", case)).output
    assert ("not a height above the bed" in printed) == buried


def test_a_channel_study_is_told_in_its_own_terms(tmp_path):
    case, result = write_case(tmp_path / "flood.toml", flood(900)), tmp_path / "flood.nc"
    assert command("run", case, "-o", result).exit_code == 0
    assert command("plot", result, "--at", "down", "--quantity", "level").exit_code == 0
    assert command("report", result).exit_code == 0
    page = result.with_suffix(".html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Overtopped banks", "Peak flow", "First arrival"))
    vary = ("--vary", "channel.c.manning=0.02,0.03", "-o", tmp_path / "sweep.nc", "--workers", 1)
    assert "Most depth (m)" in command("sweep", case, *vary).output
    assert "[limit.NAME]" in command("size", case, "--vary", "channel.c.manning=0.01..0.1").output
