"""Faults say where they are and how to mend them, and likely slips are warned of."""

import pickle

import pytest

import transient
from tests.support import faults, link, load, pipe, run, write_case

CASE = """\
title = '''A title of
[pipe.main] = two lines'''
[run]
duration = "2 s"  # [pipe.main] it's "short
[defaults.pipe]
roughness = "0.1 mm"
wave_speed = 1000
[reservoir]
upper = { level = [[0, 100],
  [1, 100]], elevation = 0 }
[junction."J 1.5"]
elevation = 0
[pipe.main]
from = "upper"
to = "J 1.5"
length = 1000
diameter = 0.3
[probe]
mid.link = "main"
mid.chainage = 500
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "diameter",
            "diamter",
            "line 17: [pipe.main] diamter: unknown key: did you mean 'diameter'",
        ),
        ("diameter = 0.3", "", "line 13: [pipe.main] diameter: is missing"),
        ("= 0.3", "= -0.3", "line 17: [pipe.main] diameter: must be above 0"),
        ("= 0.3", "= nan", "line 17: [pipe.main] diameter: is not a usable number"),
        ("= 0.3", "= inf", "line 17: [pipe.main] diameter: is not a usable number"),
        ("= 0.3", "= 1e-20", "line 17: [pipe.main] diameter: 1e-20 is under the limit"),
        ('= "upper"', '= "uper"', "line 14: [pipe.main] from: there is no node 'uper': did you"),
        ('"0.1 mm"', '"-1 mm"', "line 6: [defaults.pipe] roughness: must be at least 0"),
        (
            "elevation = 0 }",
            "elevation = [] }",
            "line 10: [reservoir.upper] elevation: must be one",
        ),
        ("elevation = 0\n", "elevation = 'x'\n", "line 12: [junction.J 1.5] elevation:"),
        ("= 500", "= 5000", "line 20: [probe.mid] chainage: is past"),
        ("[probe]", "[prob]", "line 18: [prob] is not known here: did you mean 'probe'"),
        ("title", "format = 2\ntitle", "line 1: format:"),
        ("length", "manning = 0\nroughness = 0\nlength", "line 17: [pipe.main] roughness and mann"),
        # These show only once the case is being solved.
        ("wave_speed = 1000", "", "line 13: [pipe.main]"),
        ("[run]", "[run]\ntime_step = 1e-11", "line 4: [run] time_step:"),
    ],
)
def test_a_fault_gives_its_file_line_element_and_key(tmp_path, old, new, message):
    text = faults(write_case(tmp_path / "case.toml", CASE.replace(old, new)))
    assert "case.toml" in text
    assert message in text


def test_all_faults_come_at_once_in_the_order_of_the_file():
    text = CASE.replace('"2 s"', '"2 m"').replace("= 500", "= -5").replace("= 0.3", "= 0")
    lines = faults(text.replace('to = "J 1.5"', 'to = "K"')).splitlines()
    assert lines[0].endswith("has 4 faults:")
    assert [line.split(":")[0].strip() for line in lines[1:]] == [
        f"line {number}" for number in (4, 15, 17, 20)
    ]


def test_a_fault_in_an_override_is_not_laid_at_a_line():
    assert "--set: [pipe.main] length: must be above 0" in faults(CASE, {"pipe.main.length": 0})


def test_a_fault_is_still_told_when_the_file_has_gone(tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(CASE.replace("wave_speed = 1000", ""))
    case = transient.load(path)
    path.unlink()
    with pytest.raises(transient.InputError, match=r"case\.toml: \[pipe.main\] wave_speed"):
        transient.run(case)


def test_an_error_keeps_its_lines_between_processes():
    with pytest.raises(transient.InputError) as refusal:
        load(CASE.replace("= 0.3", "= 0"))
    assert "line 17" in str(pickle.loads(pickle.dumps(refusal.value)))


def test_hundreds_of_faults_are_counted_and_not_all_shown(main):
    main["junction"] |= {f"J{number}": {} for number in range(500)}
    main["pipe"] |= {f"P{number}": pipe("J", f"K{number}") for number in range(500)}
    assert faults(main).endswith("and 440 more")


def test_a_part_with_no_source_is_named(main):
    main["junction"] |= {"farm": {"demand": 0.01}, "barn": {}}
    main["pipe"]["spur"] = pipe("barn", "farm")
    message = faults(main)
    assert "farm" in message
    assert "barn" in message
    assert "upper" not in message


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"pipe.main.diameter": 300}, "diameter is over 20 m in [pipe.main]"),
        ({"pipe.main.wave_speed": 12}, "wave speed is outside"),
        ({"pipe.main.roughness": 0.06}, "roughness is over a tenth"),
        ({"pipe.main.wall_thickness": 7}, "wall is thicker"),
        ({"limits.max_pressure": 16}, "max_pressure is under 500 Pa in [limits]"),
        ({"fluid.kinematic_viscosity": 1.0}, "viscosity is over"),
        ({"site.gravity": 32.2}, "gravity is outside"),
        ({"valve.gate.opening": [[5, 1], [6, 0]]}, "opening first acts at 5 s, after the run"),
        ({"valve.gate.opening": [[0, 1], [5, 1], [6, 0], [7, 1]]}, "first acts at 5 s"),
    ],
)
def test_likely_slips_are_warned_of(main, changes, warning):
    assert not load(main).warnings
    assert warning in "\n".join(load(main, changes).warnings)


def test_slips_in_a_pump_and_a_node_joined_to_nothing(main):
    main["pump"] = {"P": link("upper", "J", curve=[[0.1, 20]], rated_speed=1450, trip_at=9)}
    main["junction"]["spare"] = {}
    unjoined, speed, trip = load(main).warnings
    assert "spare is joined to nothing" in unjoined
    assert '"1450 rpm"' in speed
    assert "trip_at first acts at 9 s" in trip


def test_a_step_longer_than_the_closure_is_warned_of(main):
    changes = {"run.time_step": 0.25, "valve.gate.opening": [[0, 1], [0.1, 0]]}
    assert "too long to follow [valve.gate] opening" in run(main, changes).warnings
