"""Links whose laws are hard to solve, or easy to get wrong, against closed forms."""

import numpy as np
import pytest
from pytest import approx

import transient
from tests.importers.test_epanet_files import INPUTS
from tests.support import GRAVITY, area, drift, flow, head, link, pipe, run, steady_state


def test_a_sustaining_valve_ahead_of_a_reducing_one():
    result = steady_state(INPUTS / "sustaining-then-reducing.inp")
    assert flow(result, "P2").item() == approx(0.01692, abs=1e-5)
    assert [head(result, node).item() for node in "ABCD"] == approx([58, 23, 22, 22])


def valves_in_series(seed):
    """A line from 60 m to 20 m, and its flow: the least that any cap and any floor below allow."""
    random = np.random.default_rng(seed)
    count = random.integers(2, 5)
    lengths = random.uniform(200, 1000, count + 1)
    resistances = 0.02 * lengths / 0.2 / (2 * GRAVITY * area(0.2) ** 2)
    ends = [(f"b{i}", f"a{i + 1}") for i in range(count + 1)]
    valves, caps, floors, flows = {}, [(0, 60)], [(count + 1, 20)], []
    for i in range(1, count + 1):
        key = str(random.choice(["upstream_pressure", "downstream_pressure", "max_flow"]))
        setting = random.uniform(0.005, 0.08) if key == "max_flow" else random.uniform(15, 65)
        given = {key: setting if key == "max_flow" else f"{setting} m"}
        valves[f"v{i}"] = link(f"a{i}", f"b{i}", diameter=0.2, loss_coefficient=0, **given)
        flows += [setting] * (key == "max_flow")
        {"upstream_pressure": floors, "downstream_pressure": caps}.get(key, []).append((i, setting))
    flows += [
        np.sqrt(max(high - low, 0) / resistances[first:last].sum())
        for first, high in caps
        for last, low in floors
        if last > first
    ]
    case = {
        "run": {"solver": "quasi_steady", "duration": 100},
        "reservoir": {"b0": {"level": [[0, 60], [50, 90], [100, 60]]}, ends[-1][1]: {"level": 20}},
        "junction": {f"{side}{i}": {} for side in "ab" for i in range(1, count + 1)},
        "pipe": {
            f"p{i}": pipe(*ends[i], lengths[i], 0.2, friction_factor=0.02) for i in range(count + 1)
        },
        "valve": valves,
    }
    return transient.load(case), min(flows)


@pytest.mark.parametrize("seed", range(40))
def test_any_control_valves_in_series_pass_the_least_flow_that_one_allows(seed):
    case, least = valves_in_series(seed)
    assert flow(transient.run(case), "p0").values[[0, -1]] == approx(least, abs=1e-6)


@pytest.mark.parametrize("step", [0.1, 0.05, 0.02, 0.002])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"pipe.main.from": "lower", "pipe.main.to": "upper"},
        {"reservoir.lower": None, "outlet.lower": {"elevation": 80}},
    ],
    ids=["downhill", "drawn uphill", "to an outlet"],
)
def test_a_heavy_minor_loss_draws_no_false_suction(step, changes):
    result = run(INPUTS / "heavy-minor-loss.toml", changes | {"run.time_step": step})
    at_intake = result.point_elevation == 96
    assert result.min_head[at_intake] == approx(100) and "VAPOUR" not in result.warnings
    assert (result.min_head - result.point_elevation).min() >= -1e-9
    assert abs(flow(result, "main")).values == approx(area(0.2) * np.sqrt(2 * GRAVITY * 20 / 400))
    assert drift(result) < 1e-9


def test_a_heavy_minor_loss_is_the_same_once_the_flow_reverses():
    rising = {"reservoir.lower.level": [[0, 80], [5, 120]], "run.duration": 30}
    result = run(INPUTS / "heavy-minor-loss.toml", rising)
    assert flow(result, "main")[-1] == approx(-flow(result, "main").values[0], rel=1e-4)
    assert result.profile_head[-1].min() > 100


@pytest.mark.parametrize("exponent", [0.1, 0.2, 0.32, 0.55])
@pytest.mark.parametrize(("step", "inertia"), [(0.002, 5), (0.02, 0.5), (0.005, 2)])
def test_a_pump_whose_curve_is_vertical_at_no_flow_trips(exponent, step, inertia):
    curve = [[0, 60], [0.05, 40], [0.1, 60 - 20 * 2**exponent]]
    changes = {"pump.U.curve": curve, "pump.U.inertia": inertia, "run.time_step": step}
    result = run(INPUTS / "concave-pump-trip.toml", changes | {"run.duration": 9})
    assert flow(result, "U")[-1] == 0
    assert head(result, "J")[-1] == approx(40 - 1000 * 0.05 / area(0.5) / GRAVITY)


@pytest.mark.parametrize("solver", ["waterhammer", "quasi_steady"])
def test_a_pressure_breaker_adds_no_energy(solver):
    case, changes = INPUTS / "breaker-in-reverse.toml", {"pipe.main.wave_speed": 1000}
    assert head(steady_state(case), "J") == approx(50, abs=1e-9)
    changes |= {"run.solver": solver, "run.duration": 60}
    result = run(case, changes | {"reservoir.low.level": [[0, 60], [20, 40]]})
    assert flow(result, "breaker")[0] > 0.02 and flow(result, "breaker").min() == 0
