"""Public networks: EPANET's heads from our own solver, and then stillness."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.support import drift, outside_data, steady_state
from tests.validation.comparisons import NETWORKS, gap_from_epanet, imported, quiet_minute


@pytest.mark.parametrize(
    ("name", "hours", "bound"),
    [
        *((name, 0, 1e-3) for name in NETWORKS),
        ("Net3", 9, 1e-3),
        ("Net6", 5, 1e-3),
        ("CTOWN", 12, 1.5e-3),
    ],
)
def test_steady_heads_are_epanets(name, hours, bound):
    result = steady_state(imported(name, 1, 1), {"import.time": f"{hours} h"})
    assert gap_from_epanet(result, outside_data(f"networks/{name}.inp"), 3600 * hours) < bound


@pytest.mark.parametrize("name", NETWORKS)
def test_nothing_moves_when_tanks_are_held(name):
    bound = 2e-9 if name == "MICROPOLIS_v1" else 1e-9
    assert drift(quiet_minute(name, hold_level=True)) < bound


@pytest.mark.parametrize("name", [name for name in NETWORKS if name != "Anytown"])
def test_heads_move_only_as_the_tanks_fill(name):
    result = quiet_minute(name)
    tanks = json.loads(result.case)["tank"]
    inflow = steady_state(imported(name, 1, 1)).node_outflow[0].sel(node=list(tanks)).values
    expected = 60 * inflow / [tank["area"] for tank in tanks.values()]
    levels = result.tank_level.sel(tank=list(tanks)).values
    assert levels[-1] - levels[0] == approx(expected, rel=0.01, abs=1e-5)
    # A closed end doubles the wave that a tank's rise sends out.
    assert drift(result) < 2 * np.abs(expected).max()
    assert result.volume_error < 1e-8
