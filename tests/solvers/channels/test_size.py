"""A case pays only for what it has."""

from itertools import product

from pytest import approx

from steady.channels import Channel, Rectangle
from tests.solvers.channels.reaches import NORMAL, inflow, reach, rectangle
from tests.support import load, steady_state
from transient.solvers.channels import steady_state as search
from transient.solvers.channels.grid import plan_reaches
from transient.solvers.channels.model import Model
from transient.solvers.channels.stages import stage_for


def test_a_long_river_finds_normal_depth_without_marching_its_length(monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS", 0)
    keys = {"section": rectangle(20), "manning": 0.03, "slope": 5e-4}
    result = steady_state(reach(1, inflow(50), NORMAL, length=150_000, cells=1500, **keys))
    exact = Channel(Rectangle(20), manning=0.03, slope=5e-4).normal_depth(50)
    assert result.profile_depth.values[0, 10:] == approx(exact, rel=1e-4)


def test_a_plain_flume_takes_the_stage_for_rectangles_alone():
    case = load(reach(1, initial={"depth": 1}))
    assert Model(case, plan_reaches(case), held=False).stage is stage_for(True, *[False] * 4)


def test_no_two_stages_share_the_name_by_which_their_machine_code_is_found():
    stages = [stage_for(*parts) for parts in product([False, True], repeat=5)]
    assert len({stage.py_func.__qualname__ for stage in stages}) == len(stages)
