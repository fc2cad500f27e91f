"""A check valve with a chart or a delay shuts, and stays shut, in a real pumping station."""

import pytest
from pytest import approx

from tests.support import area, flow, head, link, pipe, run

CHART = {"dynamic_characteristic": [[5, 0.15], [20, 0.6], [50, 1.2]]}


def station(closing, header=20, vessel=True):
    wall = {"roughness": "0.1 mm", "wave_speed": 1100}
    pump = {"curve": [[0.1, 70]], "efficiency": 0.8, "rated_speed": "1480 rpm", "inertia": 1.2}
    case = {
        "run": {"duration": 120},
        "reservoir": {"sump": {"level": 0}, "top": {"level": 60, "elevation": 30}},
        "junction": {"flange": {}, "behind": {}, "station": {}},
        "pump": {"duty": link("sump", "flange", trip_at=1, check_valve=False, **pump)},
        "check_valve": {
            "nrv": link("flange", "behind", diameter=0.25, loss_coefficient=1, **closing)
        },
        "pipe": {
            "header": pipe("behind", "station", header, 0.25, **wall),
            "main": pipe("station", "top", 4000, 0.35, **wall),
        },
        "air_vessel": {"vessel": {"at": "station", "volume": 8, "gas_fraction": 0.4}},
    }
    return {key: table for key, table in case.items() if vessel or key != "air_vessel"}


def run_back(result):
    return -flow(result, "nrv").clip(max=0).integrate("time").item()


@pytest.mark.parametrize("header", [5, 20, 50, 200])
@pytest.mark.parametrize("closing", [CHART, {"closing_delay": 0.05}])
def test_the_upsurge_at_a_vessel_is_that_behind_an_ideal_valve(closing, header):
    real, ideal = run(station(closing, header)), run(station({}, header))
    assert head(real, "station").max() == approx(head(ideal, "station").max().item(), abs=0.1)
    assert 0 < run_back(real) < 0.1 * area(0.25)
    assert "times in all" not in real.warnings
    ringing = head(real, "behind") - head(real, "station")
    assert abs(ringing.sel(time=slice(100, None))).max() < abs(ringing).max()


def test_that_upsurge_is_80_2_m():
    assert head(run(station(CHART)), "station").max() == approx(80.2, abs=0.05)


@pytest.mark.parametrize("closing", [CHART, {"closing_delay": 0.05}])
def test_it_shuts_with_no_vessel_too(closing):
    assert run_back(run(station(closing, vessel=False))) < 0.5 * area(0.25)


def test_a_chart_that_is_too_short_is_named_once():
    warnings = run(station({"dynamic_characteristic": [[2, 0.1], [5, 0.2]]})).warnings
    assert warnings.count("Check valve nrv rises above its dynamic_characteristic") == 1
    assert "dynamic_characteristic" not in run(station(CHART)).warnings
