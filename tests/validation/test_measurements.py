"""Against a laboratory rig and a power plant. Nothing is fitted to either."""

import numpy as np
import pytest
from pytest import approx

from tests.support import area
from tests.validation import comparisons
from transient import classic

LOW, HIGH, SIMPSON, EVEN = comparisons.RIGS
models = pytest.mark.parametrize("cavitation", ["vapour", "gas"])


def _gap(reason):
    return pytest.mark.xfail(reason=f"{reason}: see docs/validation.md", strict=True)


@models
@pytest.mark.parametrize(
    ("rig", "peak", "collapse", "pulse", "within"),
    [(LOW, 60.8, (0.129, 0.134), 96.2, 0.06), (HIGH, 206, (0.387, 0.387), 199.6, 0.04)],
)
def test_adelaide_with_steady_friction(cavitation, rig, peak, collapse, pulse, within):
    peaks, collapses, pulses = comparisons.on_every_grid(rig, cavitation=cavitation)
    assert peaks == approx(peak, rel=0.03)
    assert 0.97 * collapse[0] < collapses.min() <= collapses.max() < 1.03 * collapse[1]
    assert pulses == approx(pulse, rel=within)
    assert np.ptp(pulses) < 0.05 * pulses[-1]


@models
@pytest.mark.parametrize(("rig", "measured"), [(LOW, 96.2), (HIGH, 199.6)])
def test_adelaide_with_unsteady_friction(cavitation, rig, measured):
    pulses = comparisons.on_every_grid(rig, cavitation=cavitation, friction="unsteady")[2]
    assert pulses == approx(measured, rel=0.05)
    assert np.ptp(pulses) < 0.05 * pulses[-1]


@models
@pytest.mark.parametrize("friction", ["steady", "unsteady"])
def test_simpsons_cavity_collapses_on_time_and_its_pulse_converges(cavitation, friction):
    _, collapses, pulses = comparisons.on_every_grid(
        SIMPSON, cavitation=cavitation, friction=friction
    )
    assert collapses == approx(0.141, rel=0.02)
    assert np.ptp(pulses) < 0.05 * pulses[-1]


@models
@pytest.mark.parametrize(
    "rig", [EVEN, pytest.param(SIMPSON, marks=_gap("the pulse is 15 to 17 % high"))]
)
def test_simpsons_pulse_with_unsteady_friction(cavitation, rig):
    pulses = comparisons.on_every_grid(rig, cavitation=cavitation, friction="unsteady")[2]
    assert 0.9 * 88 < pulses.min() <= pulses.max() < 1.1 * 92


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
