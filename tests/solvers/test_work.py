"""A run too large to be meant is refused at once, before its memory is taken."""

import os
import subprocess
import sys

import pytest

from tests.support import CASES, command, faults, run
from transient.solvers import work


def capped():
    """Three gigabytes of addresses, and half a minute of work."""
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


@pytest.mark.skipif(sys.platform != "linux", reason="sets Linux's limits")
@pytest.mark.parametrize(
    ("verb", "case", "changes", "words"),
    [
        ("run", "valve_closure", "run.time_step=1e-6 run.duration=1000", "[run] time_step: 1e+09"),
        ("run", "valve_closure", "run.duration=15e8", "[run] duration"),
        ("run", "valve_closure", "run.time_step=1e-7 run.duration=1e-6", "GB of memory"),
        ("check", "valve_closure", "run.time_step=1e-9", "GB of memory"),
        ("run", "tailrace_surge", "run.duration=1e10", "[run] duration"),
        ("run", "tailrace_surge", "run.time_step=1e-8", "[run] time_step"),
        ("run", "tailrace_surge", "channel.tailrace.cells=10000000", "cells: 1e+07 grid points"),
        ("steady", "tailrace_surge", "channel.tailrace.cells=1000000", "[channel.tailrace] cells"),
    ],
)
def test_a_slip_is_refused_with_the_key_to_change(tmp_path, verb, case, changes, words):
    call = [sys.executable, "-m", "transient", verb, CASES / f"{case}.toml"]
    call += [part for change in changes.split() for part in ("--set", change)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        call, cwd=tmp_path, env=environment, capture_output=True, text=True, preexec_fn=capped
    )
    assert done.returncode == 2, done.stderr
    assert words in done.stderr and "insist = true" in done.stderr


@pytest.mark.parametrize("limit", ["MOST_WORK", "MOST_BYTES"])
@pytest.mark.parametrize("name", ["valve_closure", "tailrace_surge"])
def test_one_who_insists_gets_the_run(monkeypatch, limit, name):
    monkeypatch.setattr(work, limit, 1000)
    assert "insist" in faults(CASES / f"{name}.toml")
    assert run(CASES / f"{name}.toml", {"run.insist": True}).time[-1] > 10


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("pipe.main.diameter=0.3 mm", "diameter is under 3 mm in [pipe.main]"),
        ("pipe.main.length=1.5 mm", "length is outside"),
        ("pipe.main.length=15000 km", "length is outside"),
        ("pipe.main.wall_thickness=0.001 mm", "wall gives a wave speed outside"),
        ('format="1"', "no quotes"),
        ("format=2", "upgrade"),
    ],
)
def test_a_value_that_no_real_case_has_is_queried(change, words):
    flat = ("--set", "pipe.main.profile=[[0,20]]", "--set", "pipe.main.roughness=0")
    flat += ("--set", "probe.ridge.chainage=0")
    assert words in command("steady", CASES / "valve_closure.toml", *flat, "--set", change).output
