"""Limits on anything: they are judged at every step, and need evidence as pressures do."""

import numpy as np
import pytest

import transient
from tests.support import CASES, GRAVITY, area, faults, link, load, pipe, run, steady_state

PROTECTED = CASES / "rising_main_protected.toml"
VESSEL = "air_vessel.vessel"


def limit(element, quantity, **sides):
    return {"limit.own": {"element": element, "quantity": quantity, **sides}}


def judged(case, changes):
    summary = transient.summarise(run(case, changes))
    return summary, next(check for check in summary["limits"] if check["limit"] == "own")


@pytest.fixture
def chamber():
    """With no friction its level swings by V √(L A / g S)."""
    return {
        "run": {"duration": 150, "solver": "rigid_column"},
        "reservoir": {"lake": {"level": 100, "elevation": 0}},
        "junction": {"J": {"demand": [[0, 3], [0, 0]]}},
        "pipe": {"tunnel": pipe("lake", "J", 2000, 2)},
        "surge_tank": {"shaft": {"at": "J", "area": 20}},
    }


def upsurge(plan_area):
    return 3 / area(2) * np.sqrt(2000 * area(2) / GRAVITY / plan_area)


@pytest.mark.parametrize(("room", "verdict"), [(1.05, "met"), (0.98, "broken")])
def test_a_chambers_level(chamber, room, verdict):
    allowed = 100 + room * upsurge(20)
    summary, check = judged(chamber, limit("surge_tank.shaft", "level", max=allowed))
    assert summary["verdict"] == verdict
    assert check["value"] - 100 == pytest.approx(upsurge(20), rel=1e-3)
    assert summary["breaches"] == [check] * (verdict == "broken")


def test_a_run_that_ends_before_the_downsurge_is_unproven(chamber):
    changes = limit("surge_tank.shaft", "level", min=97) | {"run.duration": 60}
    summary, check = judged(chamber, changes)
    assert (summary["verdict"], check["margin"]) == ("unproven", pytest.approx(3))
    assert "own is broken" in summary["doubts"][0]


def test_a_tank_that_is_still_filling_is_not_met():
    case = {
        "run": {"duration": 100, "solver": "quasi_steady"},
        "reservoir": {"source": {"level": 50}},
        "tank": {"T": {"level": 1, "area": 5000}},
        "pipe": {"feed": pipe("source", "T", diameter=0.2, friction_factor=0.02)},
    }
    assert judged(case, limit("tank.T", "level", max=20))[0]["verdict"] == "unproven"


def test_a_chamber_is_sized_to_its_level(chamber):
    case = load(chamber, limit("surge_tank.shaft", "level", max=100 + upsurge(35)))
    answer = transient.size(case, "surge_tank.shaft.area", 10, 100)
    assert answer["confirmed"]
    assert 35 <= answer["value"] < 36


def test_a_reserve_is_a_share_of_a_volume_that_is_being_sized():
    changes = limit(VESSEL, "liquid_fraction", min="47 %") | {"limits": None}
    case = load(PROTECTED, changes | {"air_vessel.vessel.gas_fraction": 0.3})
    answer = transient.size(case, "air_vessel.vessel.volume", 6, 12)
    result = transient.run(case.changed({"air_vessel.vessel.volume": answer["value"]}))
    assert answer["confirmed"]
    assert result.air_vessel_max_gas_volume.item() / answer["value"] < 0.53
    smaller = transient.run(case.changed({"air_vessel.vessel.volume": 0.98 * answer["value"]}))
    assert transient.summarise(smaller)["verdict"] != "met"


def test_overspeed_in_rpm_or_as_a_share():
    case = load(CASES / "load_rejection.toml", {"run.confirm": False})
    (name, turbine), *_ = case.tables()["turbine"].items()
    rpm = 1.1 * turbine["rated_speed"] * 30 / np.pi
    checks = [
        judged(case.tables(), limit(f"turbine.{name}", "speed", max=most))[1]
        for most in (f"{rpm} rpm", "110 %", 1.1)
    ]
    assert [check["allowed"] for check in checks] == pytest.approx([1.1] * 3)
    assert checks[0]["margin"] < 0


def test_a_pumps_reverse_speed_and_flow_are_seen_between_saved_rows():
    changes = {"pump.duty.check_valve": False, "run.duration": 40, "run.time_step": 0.01}
    every = run(CASES / "rising_main.toml", changes)
    changes |= {"output.interval": 40}
    for quantity, series in (
        ("speed", every.pump_speed),
        ("flow", every.link_flow.sel(link="duty")),
    ):
        check = judged(
            CASES / "rising_main.toml", changes | limit("pump.duty", quantity, min=-0.01)
        )[1]
        assert check["value"] == series.min().item() < -0.01


def test_a_force_is_limited_either_way_and_needs_a_grid_that_resolves_it(main):
    main["valve"]["gate"]["opening"] = [[0, 0], [0.2, 1]]
    main["force"] = {"leg": {"link": "main", "from_chainage": 900}}
    result = run(main, limit("force.leg", "force", max="1000 kN"))
    assert result.bound_reached.item() == abs(result.force_axial).max().item()
    changes = limit("force.leg", "force", max="1000 kN") | {"force.leg.from_chainage": 999.9}
    summary, _ = judged(main, changes)
    assert summary["verdict"] == "unproven"
    assert "shorter than a reach" in summary["doubts"][0]
    assert transient.summarise(
        run(main, {"force.leg.from_chainage": 999.9, "limits.max_pressure": "900 m"})
    )["limits_met"]


def test_a_doubt_of_the_model_reaches_a_named_limit():
    changes = {"limits.max_pressure": None, "limits.min_pressure": None, f"{VESSEL}.volume": 1}
    summary, _ = judged(PROTECTED, changes | limit("pump.duty", "speed", max=2))
    assert summary["verdict"] == "unproven"
    assert any("empties" in doubt for doubt in summary["doubts"])


@pytest.fixture
def canal():
    """Uniform flow, which then rises from 4 to 6 m3/s."""
    section = {"shape": "rectangle", "width": 4}
    bed = [[0, 1], [1000, 0]]
    return {
        "run": {"duration": 3000},
        "junction": {"head": {"inflow": [[60, 4], [300, 6]]}},
        "outlet": {"tail": {"rating": "normal"}},
        "channel": {
            "C": link(
                "head", "tail", length=1000, section=section, bed=bed, manning=0.015, cells=25
            )
        },
    }


def manning_flow(width, depth):
    return width * depth * (width * depth / (width + 2 * depth)) ** (2 / 3) * 0.001**0.5 / 0.015


def test_a_canals_depth_level_and_velocity(canal):
    summary, depth = judged(canal, limit("channel.C", "depth", max=1.2))
    assert (summary["verdict"], "times as fine" in summary["evidence"]) == ("met", True)
    assert manning_flow(4, depth["value"]) == pytest.approx(6, rel=2e-3)
    summary, level = judged(canal, limit("channel.C", "level", max=1.9))
    assert (summary["verdict"], level["place"]) == ("broken", "channel C at 0 m")
    slow = {"junction.head.inflow": 6} | limit("channel.C", "velocity", max="4 ft/s")
    summary, velocity = judged(canal, slow)
    assert velocity["value"] == pytest.approx(6 / 4 / depth["value"], rel=2e-3)
    assert summary["verdict"] == "broken"


def test_a_canal_is_sized_and_overtopping_leaves_it_unproven(canal):
    case = load(canal, limit("channel.C", "depth", max=0.9))
    answer = transient.size(case, "channel.C.chezy", 30, 120)
    assert answer["confirmed"]
    radius = 4 * 0.9 / (4 + 2 * 0.9)
    assert answer["value"] == pytest.approx(6 / (4 * 0.9 * np.sqrt(radius * 0.001)), rel=0.02)
    changes = limit("channel.C", "depth", max=3) | {"channel.C.bank": [[0, 1.9], [1000, 0.9]]}
    assert "overtopped" in judged(canal, changes)[0]["doubts"][0]


def test_a_sweep_and_a_convergence_study_carry_the_margin(chamber):
    case = load(chamber, limit("surge_tank.shaft", "level", max=105))
    sweep = transient.sweep(case, {"surge_tank.shaft.area": [20, 40]}, workers=1)
    assert sweep.margin_own.values == pytest.approx([5 - upsurge(20), 5 - upsurge(40)], abs=0.01)
    assert sweep.verdict.values.tolist() == ["broken", "met"]
    assert "limit own" in [own["place"] for own in transient.converge(case, halvings=2)["extremes"]]


def test_a_steady_state_judges_what_it_has_and_names_the_rest():
    result = steady_state(PROTECTED, limit("pump.duty", "flow", max="100 l/s"))
    assert transient.summarise(result)["verdict"] == "broken"
    assert (
        "Only a run can judge limit own"
        in steady_state(PROTECTED, limit(VESSEL, "gas_volume", max=9)).warnings
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (limit("vessel", "level", max=1), 'write "air_vessel.vessel"'),
        (limit(VESSEL, "gas_volum", max=1), "did you mean 'gas_volume'"),
        (limit(VESSEL, "gas_volume", max="7 m"), "max: 'm' is not a unit of volume"),
        (limit(VESSEL, "gas_volume"), "needs a max or a min"),
        (limit(VESSEL, "level", max=1, min=2), "min: must be below max"),
        (limit(VESSEL, "liquid_fraction", max=80), "is a share, and 80 is too large"),
        (limit("pump.duty", "speed", min=-1800), "is a share, and -1800 is too large"),
        (limit("pipe.climb", "pressure", max=1), "give it a max_pressure"),
    ],
)
def test_faults_name_the_key_and_the_mend(changes, words):
    assert words in faults(PROTECTED, changes)


def test_a_valves_head_drop_is_limited_either_way_and_in_bar():
    case = {
        "run": {"duration": 1, "solver": "quasi_steady"},
        "reservoir": {"low": {"level": 10}, "high": {"level": 60}},
        "valve": {"V": link("low", "high", kv=100)},
    }
    summary, check = judged(case, limit("valve.V", "head_drop", max="3 bar"))
    assert summary["verdict"] == "broken"
    assert check["margin"] == pytest.approx(3e5 / 998.2 / GRAVITY - 50, abs=0.1)
