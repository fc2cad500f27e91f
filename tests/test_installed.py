"""Installed away from the checkout, the package copies out an example and runs it."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.importers.networks import network
from tests.support import ROOT

# Its dependencies are those of this environment, so that nothing is fetched.
OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def built_wheel(folder):
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_an_install_runs_an_example(tmp_path, source):
    site, work = tmp_path / "site", tmp_path / "work"
    work.mkdir()
    call(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", site, source(tmp_path))
    there = {"cwd": work, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in call(
        sys.executable, "-c", "import transient; print(transient.__file__)", **there
    )
    call(site / "bin" / "transient", "examples", "looped_network", **there)
    assert "Highest pressure" in call(
        site / "bin" / "transient", "run", "looped_network.toml", **there
    )
    assert (work / "outputs" / "looped_network.nc").exists()
    (work / "network.inp").write_text(network())
    surge = ("--set", "run.duration=1", "--set", "defaults.pipe.wave_speed=1000")
    assert "Highest" in call(site / "bin" / "transient", "run", "network.inp", *surge, **there)
