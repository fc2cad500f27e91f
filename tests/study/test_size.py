import json

import pytest

import transient
from tests.support import CASES, GRAVITY, area, command, load, run
from transient import simulation
from transient.study.search import smallest

CLOSURE = "junction.end.demand.duration"


def _size(file, span, *settings):
    options = [part for setting in settings for part in ("--set", setting)]
    return command("size", file, "--vary", span, *options, "--json")


def test_the_closure_time_is_michauds(main_file):
    result = _size(main_file, f"{CLOSURE}=500 ms..25 s", "limits.max_pressure=230 m")
    answer, michaud = json.loads(result.output), 2 * 1000 * 1 / (GRAVITY * 30)
    assert (result.exit_code, answer["units"], answer["confirmed"]) == (0, "s", True)
    # The search closes to 0.2 %, and a thousandth of the swing is kept in hand for the grid.
    assert michaud <= answer["value"] <= 1.002 * michaud * 30 / (30 - 1.1e-3 * 60)
    assert not answer["warnings"]
    rerun = run(main_file, {CLOSURE: answer["value"], "limits.max_pressure": "230 m"})
    assert transient.summarise(rerun) == answer["summary"]


def test_a_larger_value_that_fails_again_is_reported(main):
    """A stop that takes a whole wave period, 4 s, leaves no downsurge. One of 6 s does."""
    answer = transient.size(load(main, {"limits.min_pressure": "195 m"}), CLOSURE, 2.2, 7.1)
    # The residual wave is 2 L V / (g T) times the distance of T / 2 from the even number.
    expected = 4 / (1 + 5 * GRAVITY / 1000)
    assert answer["value"] == pytest.approx(expected, rel=0.003)
    assert answer["warnings"][0].startswith("LARGER IS NOT SAFER")


def test_nothing_will_do(main_file):
    result = _size(main_file, f"{CLOSURE}=1..5", "limits.max_pressure=230 m")
    assert (result.exit_code, json.loads(result.output)["value"]) == (3, None)
    text = command(
        "size", main_file, "--vary", f"{CLOSURE}=1..5", "--set", "limits.max_pressure=230 m"
    )
    assert "The nearest, 5 s, breaks max_pressure by 10.8 m" in text.output


def test_the_low_end_will_do(main):
    answer = transient.size(load(main, {"limits.max_pressure": "230 m"}), CLOSURE, 10, 20)
    assert answer["value"] == 10
    assert "a smaller value may too" in answer["warnings"][0]


def test_an_answer_that_rests_on_a_short_run_is_not_confirmed(main):
    """The downsurge comes back from the reservoir only after the run has ended."""
    case = load(main, {"limits.min_pressure": "150 m", CLOSURE: 0.5, "run.duration": 2.5})
    answer = transient.size(case, "reservoir.upper.level", 140, 300)
    assert answer["value"] == pytest.approx(150, rel=0.002)
    assert not answer["confirmed"]
    assert "In a run of 5 s, min_pressure is broken" in answer["warnings"][0]
    assert "may cost 102 m" in answer["doubts"][0]


def test_an_answer_that_is_not_confirmed_exits_with_3(main_file):
    result = _size(main_file, f"{CLOSURE}=1..20", "limits.max_pressure=230 m", "run.confirm=false")
    assert (result.exit_code, json.loads(result.output)["verdict"]) == (3, "unproven")


def test_a_failed_run_never_counts_as_meeting_the_limits(main, monkeypatch):
    real = simulation.solve

    def failing(case, *options):
        if case.nodes["end"].demand.points[-1][0] < 1 + 12:
            raise transient.SolverError("the run diverged")
        return real(case, *options)

    monkeypatch.setattr(simulation, "solve", failing)
    case = load(main, {"limits.max_pressure": "230 m"})
    answer = transient.size(case, CLOSURE, 1, 20)
    assert answer["value"] == pytest.approx(12, rel=0.002)
    assert "sets the answer, and not the limits" in answer["warnings"][1]
    with pytest.raises(transient.SolverError, match="every run failed"):
        transient.size(case, CLOSURE, 1, 10)


def test_a_chamber_is_as_large_as_its_upsurge_needs(main):
    """With no friction, a sudden stop lifts the level by V √(L A / (g As))."""
    main["surge_tank"] = {"chamber": {"at": "end", "area": 1}}
    case = load(main, {"limits.max_pressure": "202 m", CLOSURE: 0, "run.duration": 120})
    answer = transient.size(case, "surge_tank.chamber.area", "1 m2", "30 m2")
    assert answer["value"] == pytest.approx(1000 * area(0.5) / (GRAVITY * 2**2), rel=0.003)


@pytest.mark.parametrize(
    ("name", "span"),
    [
        ("rising_main_protected", "air_vessel.vessel.volume=500 l..20 m3"),
        ("rising_main", "pump.duty.inertia=4 kg m2..400 kg m2"),
    ],
)
def test_protection_for_the_rising_main(name, span):
    file, path = CASES / f"{name}.toml", span.partition("=")[0]
    answer = json.loads(_size(file, span).output)
    assert answer["confirmed"]
    for share, met in ((1, True), (0.997, False)):
        assert transient.summarise(run(file, {path: share * answer["value"]}))["limits_met"] is met


def test_a_vessel_that_empties_is_not_confirmed(main):
    main["air_vessel"] = {"vessel": {"at": "end", "volume": 5, "gas_fraction": 0.92}}
    case = load(main, {"limits.max_pressure": "400 m"})
    answer = transient.size(case, "air_vessel.vessel.volume", 5, 6)
    assert not any(warning.startswith("VAPOUR") for warning in answer["warnings"])
    assert any("empties" in warning for warning in answer["warnings"])
    assert not answer["confirmed"]


def test_a_closure_too_quick_for_a_rigid_column_is_not_confirmed(main):
    case = load(main, {"limits.max_pressure": "230 m", "run.solver": "rigid_column"})
    answer = transient.size(case, CLOSURE, 2, 20)
    assert "not right under rigid_column" in answer["warnings"][0]
    assert not answer["confirmed"]


def test_the_search_finds_a_narrow_range_between_its_scanned_values():
    def margin(value):
        return max(0.05 - abs(value - 3.4), value - 9)

    assert smallest(margin, 0, 8) == pytest.approx(3.35, rel=0.002)


@pytest.mark.parametrize("threshold", [1e-4, 0.37, 9.999, 10])
def test_the_answer_is_never_on_the_wrong_side(threshold):
    answer = smallest(lambda value: value - threshold, 0, 10)
    assert threshold <= answer <= threshold + 0.002 * max(answer, 0.01)


@pytest.mark.parametrize(
    ("span", "message"),
    [
        (f"{CLOSURE}=1..20", "no limits to meet"),
        (f"{CLOSURE}=1..60", "lengthen run.duration"),
        (f"{CLOSURE}=20..1", "low value to a higher"),
        (f"{CLOSURE}=1,20", "LOW..HIGH"),
        (f"{CLOSURE}=1..2 min", "give every value its unit"),
        ("junction.end.inflow.duration=1..20", "names no schedule"),
        ("run.friction=steady..unsteady", "no range"),
        ("pipe.main.length=100..1000", "an end of the range"),
        ("defaults.pipe.diameter=1..2", "changes nothing"),
    ],
)
def test_refusals(main_file, span, message):
    result = _size(main_file, span)
    assert result.exit_code == 2
    assert message in result.output
