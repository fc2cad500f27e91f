"""Against Bentley HAMMER."""

import pytest
import xarray as xr
from pytest import approx

from tests.support import at, command, head, write_case
from tests.validation import comparisons


def test_valve_closure_on_two_pipes_in_series():
    result, times, theirs = comparisons.hammer_series()
    for node, heads in theirs.items():
        assert at(head(result, node), times) == approx(heads, abs=0.009)


@pytest.fixture(scope="module")
def pump_stop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tnet3")
    case = write_case(folder / "stop.toml", comparisons.hammer_pump_stop_case())
    assert command("run", case, "-o", folder / "stop.nc").exit_code == 0
    return xr.load_dataset(folder / "stop.nc")


@pytest.mark.parametrize(
    ("node", "highest", "lowest"),
    [
        ("JUNCTION-16", 1.26, 0.49),
        ("JUNCTION-20", 0.25, 0.22),
        ("JUNCTION-30", 0.11, 0.39),
        ("JUNCTION-45", 3.41, 4.52),
        ("JUNCTION-90", 0.59, 0.19),
        ("JUNCTION-23", 0.11, 0.26),
        ("416-B", 2.00, 3.36),
    ],
)
def test_pump_stop_in_tnet3(pump_stop, node, highest, lowest):
    """No gap is wider than the manual's, to the centimetre that it prints."""
    theirs = comparisons.hammer_pump_stop_heads()[1][node]
    assert round(abs(pump_stop.node_max_head.sel(node=node).item() - theirs.max()), 2) <= highest
    assert round(abs(pump_stop.node_min_head.sel(node=node).item() - theirs.min()), 2) <= lowest
