"""Against a laboratory rig and a power plant. Nothing is fitted to either."""

import numpy as np
import pytest
from pytest import approx

from tests.support import area
from tests.validation import comparisons
from transient import classic

GRIDS = [16, 32, 64, 128]


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
@pytest.mark.parametrize("reaches", GRIDS)
def test_adelaide_at_0_30_m_s(reaches, cavitation):
    heads = comparisons.adelaide(0.30, reaches, cavitation=cavitation)
    peak, collapse, pulse = comparisons.separation_figures(heads)
    assert peak == approx(60.8, rel=0.03)
    assert 0.97 * 0.129 < collapse < 1.03 * 0.134
    assert pulse == approx(96.2, rel=0.08)


@pytest.mark.parametrize("reaches", GRIDS)
def test_adelaide_at_1_40_m_s_until_the_collapse(reaches):
    peak, collapse, _ = comparisons.separation_figures(comparisons.adelaide(1.40, reaches))
    assert peak == approx(206, rel=0.03)
    assert collapse == approx(0.387, rel=0.03)


_SPIKES = pytest.mark.xfail(
    reason="undamped spikes from many small cavities: see docs/validation.md"
)


@pytest.mark.parametrize(
    ("friction", "reaches"),
    [
        *(("unsteady", n) for n in GRIDS),
        *(("steady", n) for n in GRIDS[:3]),
        pytest.param("steady", 128, marks=_SPIKES),
    ],
)
def test_adelaide_at_1_40_m_s_after_the_collapse(friction, reaches):
    heads = comparisons.adelaide(1.40, reaches, friction=friction)
    assert comparisons.separation_figures(heads)[2] == approx(202, rel=0.10)


def test_trollheim_swings_at_the_period_of_its_nominal_geometry():
    ours, _ = comparisons.trollheim()
    late = ours.sel(time=slice(2900, None))
    rising = late.time[1:][np.diff(np.sign(late - late.mean())) > 0]
    shaft = area(3.4) * 87 / 75.5
    assert np.diff(rising).mean() == approx(
        classic.chamber_period(4496.5, area(6.3), shaft), rel=0.01
    )


def test_trollheim_is_as_far_from_its_log_as_the_manual_says():
    ours, logged = comparisons.trollheim()
    for times, pressures, period, changes in (
        (ours.time.values, ours.values, 78, [1.04, -0.96, -0.13, 0.89]),
        (logged[:, 0], logged[:, 1], 89, [0.48, -1.86, -1.10, 0.27]),
    ):
        figures = comparisons.swing_figures(times, pressures - pressures[0])
        assert figures[0] == approx(period, abs=0.5)
        assert figures[1:] == approx(changes, abs=0.005)
