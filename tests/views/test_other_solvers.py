"""Views of channels, and of slow runs at uneven times."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.solvers.channels.reaches import inflow, reach
from tests.support import head, link, pipe, run
from tests.views.drawn import figure, lines, panel
from transient.views.animation import Animation


@pytest.fixture(scope="module")
def line():
    return run(
        {
            "run": {"duration": 2, "time_step": 0.02},
            "reservoir": {"R": {"level": 3, "elevation": 1}},
            "junction": {"J": {"demand": 0.01}},
            "pipe": {"P": pipe("R", "J")},
        }
    )


@pytest.fixture(scope="module")
def bore():
    case = reach(60, inflow([[0, 0], [1, 2]]), base=1, initial={"depth": 1})
    return run(case | {"probe": {"gauge": {"link": "c", "chainage": 105}}})


@pytest.fixture(scope="module")
def chamber(line):
    """Uneven times over a month, and a chamber whose level swings."""
    times = 30 * 86400 * (line.time.values / 2) ** 2
    result = line.drop_dims("device").assign_coords(
        time=times,
        frame=times,
        device=["shaft"],
        device_kind=("device", ["surge_tank"]),
        device_node=("device", ["J"]),
    )
    result["device_level"] = ("time", "device"), 3 + np.sin(times / 4e5)[:, None], {"units": "m"}
    result["force_axial"] = ("time", "force"), times[:, None], {"units": "N"}
    return result.assign_coords(force=["bend"]).assign_attrs(solver="rigid_column")


def test_a_channel_has_a_bed_and_depths_and_no_vapour_line(bore):
    drawing = figure(bore)
    profile = lines(panel(drawing, "Level (m)"))
    assert_allclose(profile["Bed"].get_ydata(), bore.point_elevation)
    assert_allclose(profile["Highest level"].get_ydata(), bore.max_head)
    assert "Vapour pressure" not in profile
    assert_allclose(
        lines(panel(drawing, "Depth (m)"))["probe gauge"].get_ydata(), bore.probe_depth[:, 0]
    )


def test_the_water_fills_the_channel_from_bed_to_surface(bore):
    animation = Animation(bore)
    animation.show(60.0)
    (water,) = animation.figure.axes[0].patches
    outline = np.r_[bore.profile_head.sel(frame=60.0), bore.point_elevation[::-1]]
    assert_allclose(water.get_xy()[:-1, 1], outline)


def test_levels_lead_and_readings_are_found_by_their_dimensions(chamber):
    drawing = figure(chamber, "histories")
    assert drawing.axes[0].get_ylabel() == "Water level (m)"
    assert drawing.axes[-1].get_xlabel() == "Time (d)"
    assert_allclose(
        lines(panel(drawing, "Force (kN)"))["force bend, axial"].get_ydata(), chamber.time / 1e3
    )


def test_a_chamber_rises_and_falls_at_an_even_pace(chamber):
    animation = Animation(chamber)
    assert_allclose(np.diff(animation.moments), 30 * 86400 / 249)
    animation.show(float(chamber.time[60]))
    column = lines(animation.figure.axes[0])["Water in tank"].get_xydata()
    assert_allclose(column, [[1000, 0], [1000, chamber.device_level[60, 0]]])


def test_tanks_far_apart_are_drawn_as_changes():
    result = run(
        {
            "run": {"duration": 100, "time_step": 1},
            "tank": {"high": {"level": 100, "area": 50}, "low": {"level": 2, "area": 25}},
            "valve": {"V": link("high", "low", area=0.005, discharge_coefficient=0.6)},
        }
    )
    drawn = lines(panel(figure(result), "Change in level (m)"))
    assert_allclose(drawn["tank low, from 2.00 m"].get_ydata(), head(result, "low") - 2, atol=1e-9)
    animation = Animation(result)
    animation.show(100)
    gauges = {text.get_text() for text in animation.figure.axes[0].texts}
    assert gauges == {f"{level:.2f}" for level in result.node_head[-1].values}
