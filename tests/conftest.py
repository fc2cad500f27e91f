import gc

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from tests.support import link, pipe

# Seeded, and with no deadline: the first example may wait for the compiler.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# It would also draw numbers from whichever of our modules a worker had imported by then.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants


def pytest_collection_finish():
    """What is imported by now is never garbage, and walking it is much of a short test's time."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture
def main():
    """A reservoir, a pipe and a valve, as the tables of a case."""
    return {
        "run": {"duration": 2},
        "reservoir": {"upper": {"level": 100}},
        "junction": {"J": {}},
        "outlet": {"air": {}},
        "pipe": {"main": pipe("upper", "J", roughness=1e-4)},
        "valve": {"gate": link("J", "air", kv=50, opening=[[0, 1], [1, 0]])},
    }
