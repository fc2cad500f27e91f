"""Whole fits: to a closed form, to runs on another grid, and to a measured trace."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import transient
from tests.support import CASES, command, head, outside_data, pipe, write_case
from transient.study.fitting.unknowns import overrides, read_unknowns
from transient.study.processes import Processes

SPEED = "pipe.main.wave_speed"


def exact_head(time, wave_speed):
    """At the end of the `main`, as the sum of its ramp and all the reflections of that."""
    stopped = [np.clip((time - 1 - n * 2000 / wave_speed) / 4, 0, 1) for n in range(30)]
    reflected = 2 * sum((-1) ** n * own for n, own in enumerate(stopped)) - stopped[0]
    return 200 + wave_speed / 9.80665 * reflected


@pytest.fixture
def site(main, tmp_path):
    """A guess 30 % low, and a logger that starts 4.3 s early, reads in psi and has gaps."""
    main["run"] = {"duration": 16}
    main["pipe"]["main"]["wave_speed"] = 0.7 * 1234
    main |= {"fluid": {"density": 1000}, "site": {"gravity": 9.80665}}
    time = np.arange(-4.3, 15, 0.04)
    heads = exact_head(time, 1234) + np.random.default_rng(0).normal(0, 0.15, len(time))
    lines = [
        f"{datetime(2024, 3, 15, 10) + timedelta(seconds=t):%d/%m/%Y,%H:%M:%S.%f},"
        + ("" if number % 50 == 7 else f"{h * 9806.65 / 6894.757:.3f}")
        for number, (t, h) in enumerate(zip(time, heads, strict=True))
        if not 6 < t < 7.5
    ]
    (log := tmp_path / "logger.csv").write_text("\n".join(["Date,Time,Pressure (psi)", *lines]))
    return write_case(tmp_path / "main.toml", main), log


def test_a_wave_speed_is_found_and_is_the_same_when_resumed_by_two_workers(site, monkeypatch):
    (case, log), span = site, "600m/s..1600m/s"
    plot = case.with_name("fit.png")
    arguments = ("fit", case, "--measured", f"end={log}", "--vary", f"{SPEED}={span}", "-o", plot)
    answer = json.loads(command(*arguments, "--json", "--workers", 1).stdout)
    error = abs(answer["values"][SPEED] - 1234)
    assert error < 3 * answer["uncertainties"][SPEED] < 0.01 * 1234
    assert answer["rms"] == pytest.approx(0.15, rel=0.1)
    assert answer["logs"][0]["offset"] == pytest.approx(4.3, abs=0.005)
    assert answer["warnings"] == [
        "The log of end (logger.csv) has no reading in 10 of its 446 rows."
    ]
    assert plot.read_bytes().startswith(b"\x89PNG")

    shares, batches, run = [], [], Processes.run

    def interrupt(share):
        shares.append(share)
        if len(shares) == 3:
            raise KeyboardInterrupt

    def counted(self, members, job):
        batches.append(len(members))
        return run(self, members, job)

    monkeypatch.setattr(Processes, "run", counted)
    again = (transient.load(case), {"end": log}, {SPEED: span})
    with pytest.raises(KeyboardInterrupt):
        transient.fit(*again, output=plot, workers=1, progress=interrupt)
    assert transient.fit(*again, output=plot, workers=2, progress=interrupt) == answer
    assert batches[1] == batches[0] - 3
    assert shares[3:] == sorted(shares[3:])
    assert shares[-1] == 1
    assert not plot.with_name("fit.png.partial").exists()


def test_a_leak_of_a_tenth_of_the_flow_is_placed_within_a_hundredth_of_the_line(main):
    main["run"] = {"duration": 5}
    main["junction"]["end"]["demand"] = [[0, 0.1], [0.4, 0]]
    main["burst"] = {"leak": {"link": "main", "chainage": 800, "area": 1e-4}}
    case, area = transient.load(main), 0.01 / (0.6 * np.sqrt(2 * 9.81 * 200))
    true = {"burst.leak.chainage": 337.0, "burst.leak.area": area}
    result = transient.run(case.changed(true | {"run.time_step": 0.001}))
    time, generator = np.arange(0, 5, 0.01), np.random.default_rng(1)
    measured = {
        place: np.c_[time + offset, np.interp(time, result.time, heads)]
        + [0, 1] * generator.normal(0, 0.15, (len(time), 1))
        for place, offset, heads in (
            ("end", 1.7e9, head(result, "end")),
            ("middle", -2.5, result.probe_head.sel(probe="middle")),
        )
    }
    vary = {"burst.leak.chainage": (0, "1 km"), "burst.leak.area": ("0 cm2", "10 cm2")}
    answer = transient.fit(case, measured, vary, workers=1)
    assert answer["values"]["burst.leak.chainage"] == pytest.approx(337, abs=10)
    for path, value in true.items():
        assert abs(answer["values"][path] - value) < 3 * answer["uncertainties"][path] < value / 10
    assert [log["offset"] for log in answer["logs"]] == pytest.approx([1.7e9, -2.5], abs=0.002)
    assert answer["warnings"] == []


def test_the_measured_adelaide_trace_gives_the_rigs_wave_speed(tmp_path):
    """Bergant and Simpson give 1319 m/s. The trace is digitised, and absolute though called gauge.

    Its first pulse lasts 56 ms and its fronts are drawn to 2 or 3 ms, so 5 % is all it can tell.
    """
    log = outside_data("adelaide/valve-1.40.csv")
    outcome = command(
        *("fit", CASES / "adelaide_rig.toml", "--measured", f"valve={log}", "--fit-zero"),
        *("--vary", "pipe.rig.wave_speed=900..1800", "--set", "run.duration=0.1s"),
        *("--set", "run.time_step=0.4ms", "--workers", 1, "-o", tmp_path / "fit.svg"),
    )
    cells = {line.split()[0]: line.split()[1:] for line in outcome.stdout.splitlines() if line}
    assert float(cells["pipe.rig.wave_speed"][0]) == pytest.approx(1319, rel=0.05)
    # An atmosphere, to the 30 kPa that the trace is good for.
    assert float(cells["valve"][-1]) == pytest.approx(10.3, abs=3)
    assert "POOR FIT at valve" in outcome.stdout


def test_exact_travel_times_reach_a_probe(main):
    """Rounded, the wave would take 0.5 s; and it would pass the probe between two points."""
    settings = {SPEED: 1013, "probe.middle.chainage": 470, "run.duration": 2.4}
    result = transient.run(transient.load(main, settings | {"run.max_adjustment": 0}))
    expected = 200 + 1013 / 9.81 * (2.4 - 1 - 530 / 1013) / 4
    assert result.probe_head.values[-1, 0] == pytest.approx(expected, abs=0.01)


def test_defaults_creep_and_durations_become_keys_of_the_case(main):
    main["defaults"] = {"pipe": {"wave_speed": 400}}
    main["junction"]["stub"] = {}
    wall = {"wall_thickness": 0.03, "creep": [[0.5, 1e-10], [5, 3e-10]]}
    main["pipe"] = {"main": pipe("upper", "end", **wall), "stub": pipe("end", "stub", **wall)}
    case = transient.load(main)
    vary = {
        "defaults.pipe.wave_speed": "300..500",
        "pipe.stub.wave_speed": "600..800",
        "pipe.main.creep": "0 1/GPa..0.8 1/GPa",
        "pipe.stub.creep.1.time": "1s..9s",
        "pipe.stub.creep.2.compliance": (0, 1e-9),
        "junction.end.demand.duration": "1s..2s",
    }
    resolved = transient.load(case.tables())
    changed = resolved.changed(overrides(resolved, read_unknowns(case, vary), [1] * 6))
    first, second = (changed.element(f"pipe.{name}") for name in ("main", "stub"))
    assert (first["wave_speed"], second["wave_speed"]) == (500, 800)
    np.testing.assert_allclose(first["creep"]["points"], [[0.5, 2e-10], [5, 6e-10]])
    assert second["creep"]["points"] == [[5, 1e-9], [9, 1e-10]]
    assert changed.element("junction.end")["demand"]["points"][-1] == [3, 0]


def test_a_log_is_of_one_scenario(main):
    case = transient.load(main | {"scenario": {"a": {}, "b": {}}})
    with pytest.raises(transient.InputError, match="choose it with --scenario NAME"):
        transient.fit(case, {"end": "logger.csv"}, {SPEED: (600, 1600)})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--measured", "ned=a.csv"], "no node or probe is 'ned': did you mean 'end'?"),
        (["--measured", "a.csv"], "must be PLACE=FILE.csv"),
        (["--measured", "middle=absent.csv"], "absent.csv: cannot be read"),
        (["--measured", "middle=logger.csv"], "are given the same readings"),
        (["--vary", "pipe.main.length=900"], "needs the two ends of a range"),
        (["--vary", "pipe.main.length=900..800"], "from a low value to a higher"),
        (["--vary", "probe.middle.chainage=0..2km"], "an end of a range cannot be used"),
        (["--vary", "defaults.pipe.length=1..2"], "changes nothing"),
        (["--vary", "run.time_step=0.01..0.1"], "is a setting"),
        (["--vary", "pipe.main.creep=0..1e-9"], "has too few rows"),
        (["--offset", "middle=2s"], "nothing is measured at middle"),
        (["--offset", "1 h"], "has 0 readings within the run"),
        (["--set", "junction.end.demand=0.1"], "nothing moves at end"),
        (["--effort", "0"], "must be from 1"),
        (["-o", "logger.csv"], "end the name with .png"),
    ],
)
def test_bad_input_is_refused_with_its_mend(site, monkeypatch, arguments, message):
    monkeypatch.chdir(site[0].parent)
    usual = ("--measured", "end=logger.csv", "--vary", f"{SPEED}=600..1600")
    outcome = command("fit", "main.toml", *usual, *arguments)
    assert outcome.exit_code == 2
    assert message in outcome.output
