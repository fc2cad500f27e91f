"""The compiled logarithm and power, and the disk cache."""

import os
import shutil
import subprocess
import sys

import numpy as np
from pytest import approx

from steady.shared import log, power
from tests.support import ROOT
from transient.compiled.compiler import kernel
from transient.compiled.records import aligned


@kernel
def both(x):
    return log(x), power(x, 0.852)


def test_the_vectorising_logarithm_and_power_are_numpys_to_round_off():
    values = np.r_[np.geomspace(1e-30, 1e30, 2001), np.linspace(0.5, 2, 301)]
    logarithms, powers = np.array([both(value) for value in values]).T
    assert logarithms == approx(np.log(values), rel=1e-15, abs=1e-18)
    assert powers == approx(values**0.852, rel=3e-14, abs=0)
    assert both(0.0)[1] == 0


def test_aligned_copies_start_on_a_cache_line():
    copy = aligned(np.arange(5.0))
    assert (copy.ctypes.data % 64, copy.tolist()) == (0, [0, 1, 2, 3, 4])


# Compiles one hook that inlines a law from another file, and prints its value and its cache hits.
PROBE = """
import numpy as np, numba
from transient.compiled.compiler import call_law, compile_hook
from transient.elements import LinkState
from transient.elements.common.fitting import FITTING
hook = compile_hook(FITTING.loss, FITTING.fields, LinkState, is_law=True)
device = np.array([(3.0, 3.0)], FITTING.fields.dtype)
call = numba.njit(lambda address, at, links: call_law(address, at, links[0], 2.0)[0])
print(call(hook.address, device.ctypes.data, np.zeros(1, LinkState.dtype)), hook.cache_hits)
"""


def test_the_cache_is_shared_kept_outside_the_install_and_never_stale_or_damaged(tmp_path):
    install = tmp_path / "install"
    for package in ("steady", "transient"):
        shutil.copytree(
            ROOT / package, install / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    before = sorted(install.rglob("*"))

    def start(cache=tmp_path / "cache"):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", PROBE]
        return subprocess.Popen(
            command, cwd=install, env=environment, stdout=subprocess.PIPE, text=True
        )

    at_once = [start(), start()]
    assert [process.communicate()[0].split()[0] for process in at_once] == ["12.0", "12.0"]
    assert start().communicate()[0].split() == ["12.0", "1"]
    assert sorted(install.rglob("*")) == before

    for pattern, damage in (
        ("*.nbi", lambda held: b""),
        ("*.nbc", lambda held: held[: len(held) // 2]),
        ("*.nbc", lambda held: held[:2000] + bytes(500) + held[2500:]),
    ):
        (file,) = (tmp_path / "cache").rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert start().communicate()[0].split() == ["12.0", "0"]
    assert start().communicate()[0].split() == ["12.0", "1"]

    law = install / "steady" / "friction.py"
    law.write_text(
        law.read_text("utf-8").replace("return resistance * flow", "return 2 * resistance * flow"),
        "utf-8",
    )
    assert start().communicate()[0].split() == ["24.0", "0"]
    # Where no cache can be written, it compiles each time.
    assert start(law / "under_a_file").communicate()[0].split() == ["24.0", "0"]
