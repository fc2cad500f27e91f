import json

import pytest

import transient
from tests.support import CASES, GRAVITY, area, command, load
from transient.simulation.refinement import finer_settings
from transient.study.members import attempt
from transient.study.trends import judge


def _extreme(study, place, quantity):
    return next(e for e in study["extremes"] if (e["place"], e["quantity"]) == (place, quantity))


def test_an_exact_answer_is_settled_and_has_no_order(main_file):
    result = command("converge", main_file, "--json")
    study = json.loads(result.output)
    assert [grid["run.time_step"] for grid in study["grids"]] == [0.05, 0.025, 0.0125, 0.00625]
    peak = _extreme(study, "anywhere", "max_pressure_head")
    assert peak["values"] == pytest.approx([200 + 2 * 1000 / (GRAVITY * 4)] * 4)
    assert (result.exit_code, study["settled"], peak["order"]) == (0, True, None)


def test_the_uncertainty_covers_the_error_of_line_packing(main):
    rough = {"pipe.main.friction_factor": 0.4, "junction.end.demand.duration": 0, "run.duration": 4}
    study = transient.converge(load(main, rough | {"run.time_step": 0.5}))
    peak = _extreme(study, "node end", "max_head")
    fine = transient.run(load(main, rough | {"run.time_step": 0.0002})).node_max_head.max().item()
    assert peak["order"] == pytest.approx(1, abs=0.15)
    assert peak["uncertainty"] / 2 < abs(peak["values"][-1] - fine) < peak["uncertainty"]


def test_a_grid_that_misses_the_event_is_exposed(main, main_file):
    pulse = "junction.end.demand=[[1.05, 0.2], [1.125, 0], [1.2, 0.2]]"
    settings = (pulse, "run.time_step=0.5", "limits.max_pressure=250 m")
    options = [part for setting in settings for part in ("--set", setting)]
    result = command("converge", main_file, *options, "--halvings", 2)
    assert result.exit_code == 3
    assert "UNSETTLED" in result.output
    assert "met on some grids and broken on others" in result.output


@pytest.mark.parametrize("name", ["surge_chamber", "drawdown"])
@pytest.mark.parametrize("settings", [{}, {"run.tolerance": 1}, {"run.tolerance": 1e-9}])
def test_adaptive_steps_really_shorten_whatever_governs_them(name, settings):
    case = load(CASES / f"{name}.toml", settings)
    first = attempt(case)
    halved = finer_settings(case, case.run.solver, first.summary["time_step"], {}, 2)
    finer = attempt(load(CASES / f"{name}.toml", settings | halved))
    assert finer.summary["time_step"] <= 0.501 * first.summary["time_step"]


def test_a_rigid_column_at_fixed_steps_closes_on_its_upsurge(main):
    """Every grid meets the peak of 35.8 s at 36 s, so their differences hide that error."""
    main["surge_tank"] = {"chamber": {"at": "end", "area": 1}}
    settings = {"run.solver": "rigid_column", "run.time_step": 4, "run.duration": 60}
    study = transient.converge(load(main, settings | {"junction.end.demand": [[0, 1], [0, 0]]}))
    peak = _extreme(study, "device chamber", "max_level")
    exact = 200 + (1000 / (GRAVITY * area(0.5))) ** 0.5
    assert [grid["run.time_step"] for grid in study["grids"]] == [4, 2, 1, 0.5]
    assert abs(peak["values"][-1] - exact) < peak["uncertainty"] < 0.01 * (exact - 200)


def test_the_time_of_a_trigger_is_judged_and_swept():
    case = load(CASES / "drawdown.toml")
    time = _extreme(transient.converge(case, halvings=2), "trigger stop_when", "time")
    sweep = transient.sweep(case, {"defaults.valve.diameter": [0.2, 1]}, workers=1)
    never, met = sweep.trigger_time.sel(trigger="stop_when")
    assert (time["verdict"], met, never.isnull()) == ("settled", time["values"][0], True)


@pytest.mark.parametrize("order", [1, 2])
def test_a_steady_order_is_found_and_bounds_the_error(order):
    values = [10 + 2.0 ** (-order * level) for level in range(4)]
    trend = judge(values, 0.001)
    assert (trend.verdict, trend.order) == ("converging", pytest.approx(order))
    assert trend.uncertainty >= values[-1] - 10
    assert judge(values, 1).verdict == "settled"


@pytest.mark.parametrize(
    "values",
    [
        [100, 108, 103, 109],
        [100, 108, 112],  # Any three values have an order.
        [100, 110, 119, 119.1],  # The last two agree by chance.
        [100, 100.3, 100.6, 100.9],  # Small steps that never shrink.
    ],
)
def test_nothing_is_claimed_that_the_values_do_not_show(values):
    assert judge(values, 1) == ("unsettled", None, None)


def test_too_few_halvings(main_file):
    result = command("converge", main_file, "--halvings", 1)
    assert (result.exit_code, "--halvings: must be from 2" in result.output) == (2, True)
