"""Any network either solves, balances and stays still, or says what is wrong with it."""

import json

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import transient
from tests.support import drift, link, load


def random_link(random):
    """A kind, and its keys."""
    diameter, dice = random.choice([0.1, 0.2, 0.4]), random.random()
    if dice < 0.7:
        wall = [
            {"roughness": 1e-4},
            {"hazen_williams": 120},
            {"manning": 0.012},
            {"friction_factor": 0.02},
        ]
        keys = {"length": 10 ** random.uniform(-0.5, 3), "diameter": diameter, "wave_speed": 1000}
        extras = {"check_valve": random.random() < 0.1, "shut": random.random() < 0.03}
        return "pipe", keys | wall[random.integers(4)] | extras | {
            "minor_loss": random.choice([0, 5])
        }
    if dice < 0.8:
        duty, lift = random.uniform(0.01, 0.1), random.uniform(10, 50)
        curves = [[[duty, lift]], [[0, 1.2 * lift], [duty, lift], [2 * duty, 0.3 * lift]]]
        keys = {"curve": curves[random.integers(2)], "speed": random.choice([0, 0.6, 1, 1])}
        return "pump", keys | {"check_valve": random.random() < 0.8}
    controls = [
        {"opening": random.choice([0, 0.01, 0.5, 1]), "characteristic": "gate"},
        {"downstream_pressure": f"{random.uniform(10, 70)} m"},
        {"upstream_pressure": f"{random.uniform(10, 70)} m"},
        {"max_flow": random.uniform(0.005, 0.05)},
    ]
    return "valve", {"diameter": diameter, "loss_coefficient": 3} | controls[random.integers(4)]


def random_network(seed):
    random = np.random.default_rng(seed)
    sources = {f"R{i}": {"level": random.uniform(40, 100)} for i in range(random.integers(1, 4))}
    junctions = {
        f"J{i}": {"elevation": random.uniform(0, 20), "demand": random.choice([0, 0.001, 0.005])}
        | (
            {"emitter": 1e-4, "emitter_exponent": random.choice([0.5, 1.2])}
            if random.random() < 0.1
            else {}
        )
        | ({"required_pressure": "45 m"} if random.random() < 0.2 else {})
        for i in range(random.integers(2, 14))
    }
    names = [*sources, *junctions]
    tree = [(random.choice(names[:i]), names[i]) for i in range(1, len(names))]
    loops = [random.choice(names, 2, replace=False) for _ in range(random.integers(1, 10))]
    case = {"run": {"duration": 1, "time_step": 0.01}, "reservoir": sources, "junction": junctions}
    for number, ends in enumerate(tree + loops):
        kind, keys = random_link(random)
        case.setdefault(kind, {})[f"L{number}"] = link(*map(str, ends), **keys)
    return case


def solved(case):
    """The steady state, or None if the case is refused for a reason that its links can give."""
    try:
        return transient.steady_state(load(case))
    except transient.InputError as refusal:
        assert "cannot pass" in str(refusal)
        assert refusal.faults[0].count("J") and refusal.faults[0].count("L")
        return None


@settings(max_examples=120)
@given(st.integers(0, 10**6))
def test_a_random_network_balances_and_stays_still(seed):
    case = random_network(seed)
    steady = solved(case)
    if steady is None:
        return
    for name, junction in json.loads(steady.case)["junction"].items():
        if junction.keys() <= {"elevation", "demand"}:
            inflow = steady.network_link_flow.where(steady.network_link_to == name).sum()
            outflow = steady.network_link_flow.where(steady.network_link_from == name).sum()
            assert float(inflow - outflow) == approx(junction["demand"], abs=1e-10)
    assert drift(transient.run(load(case))) < 1e-6


def test_most_random_networks_do_have_a_steady_state():
    assert sum(solved(random_network(seed)) is not None for seed in range(40)) > 25


def shaken(case, seed):
    """The same network with every valve, pump and reservoir on the move."""
    random = np.random.default_rng(seed)
    for kind, key, values in (
        ("valve", "opening", [0, 0, 1]),
        ("pump", "speed", [0, 1.2]),
        ("reservoir", "level", [30, 90]),
    ):
        for table in case.get(kind, {}).values():
            table[key] = [
                [0.05, table.get(key, 1)],
                [random.choice([0.05, 0.5]), random.choice(values)],
            ]
    return case | {
        "run": {"duration": 3, "time_step": 0.01, "cavitation": random.choice(["vapour", "gas"])}
    }


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_a_shaken_network_keeps_its_volume_and_never_passes_vapour_pressure(seed):
    case = shaken(random_network(seed), seed)
    for junction in case["junction"].values():
        junction["demand_follows_pressure"] = True
    steady = solved(case)
    if steady is None or "VAPOUR" in steady.warnings or "held fixed" in steady.warnings:
        return
    result = transient.run(load(case))
    assert result.volume_error < 2e-3
    assert (
        transient.summarise(result)["min_pressure"]["pressure_head"]
        > result.vapour_pressure_head - 1e-6
    )
