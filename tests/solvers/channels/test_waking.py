"""Leaving out still cells changes nothing."""

import pytest
from pytest import approx

from tests.solvers.channels.reaches import FREE, WALL, inflow, level, reach
from tests.support import run

VEE = {"shape": "trapezoid", "width": 2, "side_slope": 1}
DAM = {"depth": [[500, 2], [500, 0.5]]}


@pytest.mark.parametrize(
    ("up", "down", "keys"),
    [
        (WALL, WALL, {"initial": DAM}),
        (WALL, level([[20.3, 0.5], [25, 1]]), {"initial": DAM, "manning": 0.03}),
        (inflow([[7.7, 0], [9, 3]]), WALL, {"initial": {"depth": 1}, "manning": 0.03}),
        (
            inflow([[7.7, 0], [9, 9]]),
            FREE,
            {"initial": {"depth": 0}, "manning": 0.03, "section": VEE, "slope": 0.01},
        ),
    ],
)
def test_a_run_is_the_same_with_every_cell_kept_awake(up, down, keys):
    resting, awake = (
        run(reach(200, up, down, lateral_inflow=rain, **keys)) for rain in (0, 1e-200)
    )
    assert abs(resting.profile_depth[-1] - resting.profile_depth[0]).max() > 0.1
    for name in ("profile_depth", "profile_flow", "max_depth", "min_depth", "max_flow"):
        assert resting[name].values == approx(awake[name].values, abs=1e-12, rel=0)
