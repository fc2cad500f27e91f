import os
import signal
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

import transient
from tests.support import CASES, GRAVITY, command, load, run
from transient import simulation
from transient.study import processes

CLOSURE, SPEED = "junction.end.demand.duration", "pipe.main.wave_speed"


@pytest.fixture
def runs(monkeypatch):
    """The cases that this process runs to their end."""
    seen, real = [], simulation.solve

    def counted(case, *options):
        result = real(case, *options)
        seen.append(case)
        return result

    monkeypatch.setattr(simulation, "solve", counted)
    return seen


def test_members_give_joukowsky_and_michaud(main_file, tmp_path):
    output = tmp_path / "sweep.nc"
    result = command(
        "sweep", main_file, "-o", output, "--workers", 1, "--set", "limits.max_pressure=260 m",
        "--vary", f"{CLOSURE}=500 ms,4 s..12 s:3", "--vary", f"{SPEED}=1 km/s,500 m/s",
    )  # fmt: skip
    assert result.exit_code == 3
    assert "1 limit broken, 7 done" in result.output
    sweep = xr.load_dataset(output)
    assert sweep[CLOSURE].values.tolist() == [0.5, 4, 8, 12]
    assert (sweep[CLOSURE].units, sweep[SPEED].units) == ("s", "m/s")
    rise = np.minimum(2 * 1000 / sweep[CLOSURE], sweep[SPEED]) / GRAVITY
    np.testing.assert_allclose(sweep.max_pressure_head, 200 + rise, rtol=1e-8)
    np.testing.assert_allclose(sweep.node_max_head.sel(node="end"), 200 + rise, rtol=1e-8)
    np.testing.assert_allclose(sweep.limit_margin, 60 - rise, rtol=1e-7)
    slow = sweep.sel({CLOSURE: 8, SPEED: 1000})
    assert (slow.max_pressure_place, slow.max_pressure_time) == ("junction end", pytest.approx(3))
    assert all({"units", "long_name"} <= each.attrs.keys() for each in sweep.variables.values())
    assert {path.name for path in tmp_path.iterdir()} == {"main.toml", "sweep.nc"}
    refusal = command("summary", output)
    assert (refusal.exit_code, "is a sweep" in refusal.output) == (2, True)


def test_processes_give_what_single_runs_give():
    file = CASES / "looped_network.toml"
    vary = {"run.friction": "steady,unsteady", "defaults.pipe.wave_speed": np.array([400, 800])}
    sweep = transient.sweep(load(file), vary, workers=2)
    xr.testing.assert_identical(sweep, transient.sweep(load(file), vary, workers=1))
    point = {"run.friction": "unsteady", "defaults.pipe.wave_speed": 800}
    alone = run(file, point)
    assert sweep.node_min_head.sel(point).values.tolist() == alone.node_min_head.values.tolist()
    assert sweep.warnings.sel(point) == alone.attrs["warnings"]


@pytest.mark.parametrize(
    ("path", "given", "labels", "units"),
    [
        ("pipe.main.diameter", "350mm, 0.4 m", [0.35, 0.4], "m"),
        ("limits.max_pressure", "30 bar..40 bar:2", [3e6, 4e6], "Pa"),
        ("limits.max_pressure", "300 m..400 m:2", [300, 400], "m"),
        ("run.gas_fraction", "1 %..2 %:2,5 %", [0.01, 0.02, 0.05], "1"),
        ("fluid.temperature", "10 degC,20 degC", [283.15, 293.15], "K"),
        ("junction.end.demand", "0,[[0,0.1],[2,0]]", ["0", "[[0, 0.1], [2, 0]]"], "1"),
    ],
)
def test_coordinates(main, path, given, labels, units):
    sweep = transient.sweep(load(main), {path: given}, workers=1)
    assert (sweep[path].values.tolist(), sweep[path].units) == (labels, units)
    assert (sweep.status == "done").all()


def test_a_failed_member_has_no_numbers_and_the_rest_go_on(main_file, tmp_path):
    output = tmp_path / "sweep.nc"
    result = command(
        "sweep", main_file, "-o", output, "--workers", 1, "--vary", "run.time_step=1e-12,0.05",
        "--vary", "pipe.main.length=600,1000", "--vary", "probe.middle.chainage=500,800",
    )  # fmt: skip
    assert result.exit_code == 1
    sweep = xr.load_dataset(output)
    assert sweep.status.values.ravel().tolist() == [
        *["failed"] * 4,
        "done",
        "failed",
        "done",
        "done",
    ]
    assert "grid points" in sweep.error[0, 0, 0].item()
    assert "chainage: is past the" in sweep.error[1, 0, 1].item()
    with netCDF4.Dataset(output) as raw:
        for name, variable in sweep.data_vars.items():
            if variable.dtype == float:
                assert (variable.isnull() == (sweep.status == "failed")).all()
                assert np.isfinite(raw[name][:].data).all()
                assert raw[name][:].mask.any()


@pytest.mark.skipif(sys.platform != "linux", reason="the stand-in reaches only forked workers")
def test_a_member_that_kills_its_process_fails_alone(main, monkeypatch):
    real, parent = simulation.solve, os.getpid()

    def fatal(case, *options):
        if case.links["main"].length == 700 and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return real(case, *options)

    monkeypatch.setattr(processes, "prepare", lambda member: None)
    monkeypatch.setattr(simulation, "solve", fatal)
    sweep = transient.sweep(load(main), {"pipe.main.length": "600..900:4"}, workers=2)
    assert sweep.status.values.tolist() == ["done", "failed", "done", "done"]


def _interrupt(case, output, workers=1):
    def stop(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        transient.sweep(case, {CLOSURE: "2..8:4"}, output=output, workers=workers, progress=stop)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupted_sweep_resumes(main, tmp_path, runs, workers):
    case, output = load(main), tmp_path / "sweep.nc"
    output.write_text("an earlier result")
    _interrupt(case, output, workers)
    assert output.read_text() == "an earlier result"
    runs.clear()
    resumed = transient.sweep(case, {CLOSURE: "2..8:4"}, output=output, workers=1)
    assert len(runs) == 2
    xr.testing.assert_identical(resumed, transient.sweep(case, {CLOSURE: "2..8:4"}, workers=1))


def test_members_of_another_case_and_damaged_ones_are_not_reused(main, tmp_path, runs):
    output = tmp_path / "sweep.nc"
    _interrupt(load(main, {"reservoir.upper.level": 201}), output)
    runs.clear()
    transient.sweep(load(main), {CLOSURE: "2..8:4"}, output=output, workers=1)
    assert len(runs) == 4
    _interrupt(load(main), output)
    next((tmp_path / "sweep.nc.partial").iterdir()).write_text("{")
    runs.clear()
    transient.sweep(load(main), {CLOSURE: "2..8:4"}, output=output, workers=1)
    assert len(runs) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["pipe.main.diamter=1,2"], "did you mean 'diameter'"),
        (["pipe.mian.diameter=1,2"], "did you mean 'pipe.main'"),
        (["pip.main.diameter=1,2"], "did you mean 'pipe'"),
        (["pipe.main=1,2"], "not the path of a value"),
        (["pipe.main.diameter"], "must be PATH=V1,V2"),
        (["pipe.main.diameter=1,-2"], "above 0"),
        (["pipe.main.diameter=1,nan"], "finite"),
        (["pipe.main.diameter=1,,2"], "empty value"),
        (["pipe.main.diameter=1 m,2 s"], "not a unit of length"),
        (["pipe.main.diameter=200,300 mm"], "give every value its unit"),
        (["pipe.main.diameter=0.3,300 mm"], "give every value its unit"),
        (["pipe.main.diameter=0.3 m,300 mm"], "given twice"),
        (["pipe.main.diameter=1..2"], "1..2:5"),
        (["pipe.main.length=1000,100"], "100 cannot be used"),
        (["limits.max_pressure=10 bar,100 m"], "mixes pressures and heads"),
        (["run.friction=steady,sticky"], "sticky cannot be used"),
        (["run.friction=steady..unsteady:3"], "no range"),
        (["defaults.pipe.wave_speed=900,1000"], "changes nothing"),
        ([f"{SPEED}=1,2", "--vary", f"{SPEED}=3"], "given twice"),
        ([f"{SPEED}=1..2:99999999"], "at most 10000"),
        ([f"{SPEED}=1..2:101", "--vary", f"{CLOSURE}=1..2:100"], "limit is 10000"),
        ([f"{SPEED}=900", "--workers", 0], "at least 1"),
        ([f"{SPEED}=900", "--workers", 1, "--scheduler", "127.0.0.1:1"], "drop"),
        ([f"{SPEED}=900", "--set", "run.time_step=1e-12"], "grid points"),
    ],
)
def test_bad_input_is_refused_before_any_run(main_file, tmp_path, runs, options, message):
    result = command("sweep", main_file, "-o", tmp_path / "sweep.nc", "--vary", *options)
    assert (result.exit_code, runs) == (2, [])
    assert message in result.output
    assert list(tmp_path.iterdir()) == [main_file]
