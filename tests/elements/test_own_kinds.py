"""Kinds that a user adds, from a script or a package. Each runs away from the checkout."""

import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from tests.elements.rig import bench
from tests.support import CASES, link, pipe, run, write_case
from tests.test_manual import blocks

(_, ACCUMULATOR), (_, ITS_USE), _ = blocks("adding-a-device.md")

STRAINER = '''
from transient import elements as e


class Strainer(e.Timed, e.Link, kind="strainer"):
    """Its loss is R Q|Q| / opening²."""

    resistance: e.Coefficient = e.key("R.")
    opening: e.Opening = e.key("The share that is clear.")

    def steady_law(self, place):
        now = self.resistance / self.opening.initial**2
        return e.Passage(self.start, self.end, lambda flow: law(now, flow))

    def part(self, place):
        if self.resistance > 1e6:
            raise e.Fault("resistance", "is too much for a strainer")
        values = {"resistance": self.resistance, "schedule": self.opening.curve}
        return e.Part(LAW, values | {"opening": self.opening.initial}, place.flow)


class Fields(e.Record):
    resistance: float
    schedule: e.CurveField
    opening: float


@e.inner
def law(resistance, flow):
    return resistance * flow * abs(flow), 2 * resistance * abs(flow)


def prepare(strainer, link, time):
    strainer.opening = e.look_up(strainer.schedule, time)


def loss(strainer, link, flow):
    return law(strainer.resistance / strainer.opening**2, flow)


LAW = e.Law("strainer", Fields, loss, prepare, readings=(e.Reading("opening", "1", "clear"),))
'''


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder of its own, with both kinds installed as a package would be."""
    site = tmp_path / "site"
    (site / "mine-1.dist-info").mkdir(parents=True)
    (site / "mine-1.dist-info" / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (site / "mine-1.dist-info" / "entry_points.txt").write_text(
        "[transient.elements]\naccumulator = my_accumulator\nstrainer = my_strainer\n"
    )
    (site / "my_accumulator.py").write_text(ACCUMULATOR, "utf-8")
    (site / "my_strainer.py").write_text(STRAINER, "utf-8")

    def call(*arguments, installed=True):
        environment = os.environ | ({"PYTHONPATH": str(site)} if installed else {})
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return call


def test_the_manuals_script_runs(python, tmp_path):
    script = ACCUMULATOR + ITS_USE.replace('"valve_closure.toml"', "sys.argv[1]")
    (tmp_path / "script.py").write_text("import sys\n" + script, "utf-8")
    done = python("script.py", CASES / "valve_closure.toml", installed=False)
    assert 0.3 < float(done.stdout) < 0.7, done.stderr


def test_an_installed_accumulator_is_a_surge_tank_of_its_compliance(python, tmp_path):
    tank = bench("surge_tank", {"area": 0.01}, [[0, 0], [1, 0.03], [4, -0.02]])
    tank.to_netcdf(tmp_path / "tank.nc")
    swap = (
        "import transient; case = transient.load('tank.nc').without('surge_tank.D');"
        "case = case.changed({'accumulator.D': {'at': 'J', 'compliance': 0.01, 'volume': 1}});"
        "transient.run(case).to_netcdf('new.nc')"
    )
    assert python("-c", swap).stderr == ""
    new = xr.load_dataset(tmp_path / "new.nc")
    assert new.node_head.values == approx(tank.node_head.values, abs=1e-8)
    assert np.ptp(new.accumulator_volume.values) == approx(0.01 * np.ptp(tank.device_level.values))
    assert new.volume_error < 1e-6

    emptied = ("--set", "accumulator.D.volume=0.01", "--set", "limits.max_pressure=900 m")
    done = python("-m", "transient", "run", "new.nc", "-o", "small.nc", *emptied)
    assert done.returncode == 3 and "strikes the stop" in done.stdout
    for view in ("summary", "report"):
        assert python("-m", "transient", view, "small.nc", installed=False).stderr == ""


@pytest.mark.parametrize("solver", ["waterhammer", "rigid_column"])
def test_an_installed_link_is_a_valve_of_the_same_law(python, tmp_path, solver):
    opening = [[1, 1], [3, 0.2]]
    case = {
        "run": {"duration": 6, "time_step": 0.01, "solver": solver},
        "reservoir": {"A": {"level": 50}, "B": {"level": 30}},
        "junction": {"J": {}},
        "pipe": {"P": pipe("A", "J", friction_factor=0.02)},
    }
    orifice = link("J", "B", area=0.01, discharge_coefficient=1, opening=opening)
    valve = run(case | {"valve": {"S": orifice}})
    strainer = link("J", "B", resistance=1 / (2 * 9.81 * 0.01**2), opening=opening)
    write_case(tmp_path / "case.toml", case | {"strainer": {"S": strainer}})
    assert python("-m", "transient", "run", "case.toml", "-o", "new.nc").stderr == ""
    new = xr.load_dataset(tmp_path / "new.nc")
    assert new.node_head.values == approx(valve.node_head.values, abs=1e-6)
    assert new.strainer_min_opening == approx(0.2)

    done = python("-m", "transient", "run", "case.toml", "--set", "strainer.S.resistance=1e7")
    assert done.returncode == 2 and "[strainer.S] resistance: is too much" in done.stderr


def test_a_package_that_cannot_be_loaded_is_named(python, tmp_path):
    (tmp_path / "site" / "my_strainer.py").write_text("import a_missing_module")
    done = python(
        "-m", "transient", "check", CASES / "valve_closure.toml", "--set", "strainer.S.to=x"
    )
    assert done.returncode == 2 and "my_strainer" in done.stderr and "uninstall" in done.stderr
