"""A tank that does not overflow shuts its links at its limits, and opens them again."""

import numpy as np
import pytest
from pytest import approx

from tests.importers.networks import network, pumped
from tests.importers.test_epanet_files import INPUTS
from tests.support import at, flow, head, link, pipe, run
from tests.validation.comparisons import epanet_heads


@pytest.mark.parametrize("solver", ["quasi_steady", "rigid_column", "waterhammer"])
def test_a_full_tank_takes_no_more(solver):
    changes = {"run.solver": solver, "defaults.pipe.wave_speed": 1000, "run.duration": 1200}
    result = run(INPUTS / "tank-without-overflow.toml", changes)
    late = result.time > 1100
    assert head(result, "T")[late].values == approx(34, abs=1e-4)
    assert head(result, "J")[late].mean() == approx(50, abs=0.05)
    assert flow(result, "P2")[late].mean() == approx(0, abs=1e-5)
    assert result.tank_spill.max() == 0 and "overflows" not in result.warnings
    assert result.volume_error < 1e-5


@pytest.mark.parametrize("solver", ["quasi_steady", "rigid_column"])
@pytest.mark.parametrize("feed", ["pump", "valve"])
def test_a_tank_that_starts_full_is_kept_full_and_refills(solver, feed):
    """It can take in about 45 l/s, and gives 10 l/s, then 80 l/s for a time."""
    drawn = [[0, 0.01], [600, 0.01], [660, 0.08], [900, 0.08], [960, 0.01]]
    case = {
        "run": {"solver": solver, "duration": 3000},
        "reservoir": {"R": {"level": 20 if feed == "valve" else 0}},
        "tank": {"T": {"level": 10, "max_level": 10, "area": 10, "overflow": False}},
        "junction": {"town": {"demand": drawn, "elevation": -30}},
        "pipe": {"out": pipe("T", "town", 100, friction_factor=0.02)},
        feed: {
            "in": link("R", "T", **{"kv": 160} if feed == "valve" else {"curve": [[0.045, 10]]})
        },
    }
    result = run(case)
    level = head(result, "T")
    assert at(flow(result, "in"), [500, 3000]) == approx(0.01, abs=1e-5)
    assert at(level, [500, 3000]) == approx(10, abs=1e-3)
    assert 8.8 < level.min() < 9.3 and level.max() < 10 + 1e-6


@pytest.mark.parametrize(
    "text",
    [
        network(TANKS="T 40 8 1 9 10 0"),
        network(TANKS="T 78 2 1 9 6 0"),
        pumped(
            "HEAD c",
            CURVES="c 60 40",
            TANKS="T 40 8 1 9 8 0\nU 38 1 1 3 5 0",
            pipes="DU D U 300 100 120",
        ),
    ],
    ids=["fills", "empties", "one starts empty and two fill"],
)
def test_a_network_ends_as_epanets_does(tmp_path, text):
    path = tmp_path / "network.inp"
    path.write_text(text)
    result = run(path, {"run.solver": "quasi_steady", "run.duration": "4 h"})
    theirs = epanet_heads(path, 4 * 3600)
    assert result.node_head[-1].values == approx([theirs[n] for n in result.node.values], abs=0.005)
    assert np.ptp(head(result, "T").values) == approx(1, abs=1e-3)


def test_a_lone_tank_spills_an_inflow_that_has_nowhere_else_to_go(tmp_path):
    path = tmp_path / "network.inp"
    junctions = "R 10 -70\nA 10 0\nB 10 5\nC 15 20\nD 12 15"
    path.write_text(network(RESERVOIRS="", JUNCTIONS=junctions, TANKS="T 40 8 1 9 8 0"))
    result = run(path, {"run.solver": "quasi_steady", "run.duration": "1 h"})
    assert result.tank_spill[-1].item() == approx(0.03) and "overflows" in result.warnings
