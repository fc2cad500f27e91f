import numba
import pytest
import xarray as xr

from tests.support import CASES, run
from transient.solvers.waterhammer import threads


@pytest.mark.parametrize("count", [2, 3])
def test_a_result_does_not_depend_on_the_number_of_threads(monkeypatch, count):
    """The main cavitates, and its 5000 points make several blocks."""
    settings = {"run.time_step": "0.57 ms", "run.duration": "3 s", "pump.duty.inertia": 0.5}
    alone = run(CASES / "rising_main.toml", settings)
    monkeypatch.setattr(threads, "_FEWEST_POINTS", 0)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
    assert alone.max_cavity_volume.max() > 0
    xr.testing.assert_identical(run(CASES / "rising_main.toml", settings), alone)
