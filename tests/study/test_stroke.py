import json
import tomllib
from unittest.mock import patch

import numpy as np
import pytest

import transient
from tests.support import GRAVITY, command, link, load, pipe, run, write_case
from transient.study.design import closures
from transient.study.design.closures import Stages, Stroke

OPENING = "valve.gate.opening"


@pytest.fixture
def line():
    """1 m/s under 100 m, with no friction. Its waves return in 2 s."""
    gate = link(
        "end", "air", diameter=0.5, loss_coefficient=200 * GRAVITY, opening=[[1, 1], [2, 0]]
    )
    return {
        "run": {"duration": 12, "time_step": 0.1},
        "reservoir": {"upper": {"level": 100, "elevation": 0}},
        "junction": {"end": {}},
        "outlet": {"air": {}},
        "pipe": {"main": pipe("upper", "end")},
        "valve": {"gate": gate},
    }


def test_it_finds_the_known_optimum_and_prints_it_to_paste(line, tmp_path):
    result = command(
        *("optimise", write_case(tmp_path / "line.toml", line), "--stroke", "valve.gate"),
        *("--within", "5 s", "--trials", 8, "--workers", 1, "-o", tmp_path / "best.json"),
    )
    answer = json.loads((tmp_path / "best.json").read_text())
    pasted = result.output[result.output.index("[valve.gate]") :].split("\n\n")[0]
    opening = tomllib.loads(pasted)["valve"]["gate"]["opening"]
    peak = transient.summarise(run(line, {OPENING: opening}))["max_pressure"]
    assert (result.exit_code, opening, peak["pressure"]) == (
        0,
        answer["opening"],
        answer["objective"],
    )
    assert peak["pressure_head"] - 100 == pytest.approx(1000 / (GRAVITY * (5 - 1)), rel=0.05)
    assert (opening[0], opening[-1]) == ([1, 1], [6, 0])
    assert (np.diff(opening, axis=0) * [1, -1] >= 0).all()


def test_two_stages_keep_a_limit_that_the_least_peak_would_break(line):
    """The closure with the least peak ends abruptly, and the head then falls as far as it rose."""
    case = load(line, {"limits.min_pressure": "90 m", "run.duration": 16})
    answer = transient.stroke(case, "valve.gate", 8, stages=2, trials=24, workers=1)
    assert (answer["verdict"], len(answer["opening"])) == ("met", 3)
    assert answer["summary"]["min_pressure"]["pressure_head"] >= 90
    # The least of 60,000 such closures, each solved by Allievi's equations, is 119.23 m.
    assert answer["summary"]["max_pressure"]["pressure_head"] - 100 <= 1.05 * 19.23


def _at_one_speed(document, overrides=None):
    with patch.object(closures, "_SAMPLED", ()):  # One speed needs no steady flows.
        stroke = Stroke.of(load(document, overrides), "valve.gate", 4.0)
    return Stages(stroke, 1).design(np.ones(1))


@pytest.mark.parametrize(
    ("opening", "expected"),
    [
        (0.6, [[0, 0.6], [4, 0]]),
        ([[0, 0.5], [2, 0.5], [3, 0.2], [9, 0]], [[2, 0.5], [6, 0]]),
        ([[0, 0], [1, 0.8], [5, 0.8], [6, 0]], [[0, 0], [1, 0.8], [5, 0.8], [9, 0]]),
    ],
)
def test_it_starts_where_the_last_closure_did(line, opening, expected):
    assert _at_one_speed(line, {OPENING: opening}) == {OPENING: expected}


def test_a_scenario_that_leaves_the_valve_open_is_left_alone(line):
    line["scenario"] = {"shut": {}, "open": {"valve": {"gate": {"opening": 1}}}}
    assert _at_one_speed(line) == {f"scenario.shut.{OPENING}": [[1, 1], [5, 0]]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [({OPENING: [[0, 0], [3, 1]]}, "no closure to shape"), ({"run.duration": 5}, "lengthen run")],
)
def test_a_closure_that_cannot_be_judged_is_refused(line, changes, words):
    with pytest.raises(transient.InputError, match=words):
        _at_one_speed(line, changes)
