"""Featherstone and Nalluri, Civil Engineering Hydraulics, 3rd edition, ch. 4 to 6, recomputed."""

import pytest
from pytest import approx

from tests.support import TEXTBOOK_FLUID, link, steady_state


def network(pipes, demands, reservoirs, elevations=None):
    """Each pipe is named for its two nodes, and given as (length in m, diameter in mm)."""
    nodes = {node for name in pipes for node in name} - set(reservoirs)
    return {
        "fluid": TEXTBOOK_FLUID,
        "defaults": {"pipe": {"roughness": "0.06 mm"}},
        "reservoir": {name: {"level": level} for name, level in reservoirs.items()},
        "junction": {
            name: {
                "demand": f"{demands.get(name, 0)} l/s",
                "elevation": (elevations or {}).get(name, 0),
            }
            for name in sorted(nodes)
        },
        "pipe": {
            name: link(*name, length=length, diameter=f"{diameter} mm")
            for name, (length, diameter) in pipes.items()
        },
    }


def interpose(case, pipe, kind, **keys):
    """Put a valve or a pump, named X, at the start of a pipe."""
    case["junction"]["inside"] = {}
    case[kind] = {"X": link(case["pipe"][pipe]["from"], "inside", **keys)}
    case["pipe"][pipe]["from"] = "inside"
    return case


def litres(result, names):
    return 1e3 * result.link_flow.sel(link=list(names)).values[0]


def test_fn_5_1_two_loops():
    pipes = {"AB": (600, 250), "BC": (600, 150), "CD": (200, 100), "ED": (600, 150),
             "FE": (600, 150), "AF": (200, 200), "BE": (200, 100)}  # fmt: skip
    demands = dict(zip("BCDEF", [60, 40, 30, 50, 40], strict=True))
    ground = dict(zip("BCDEF", [25, 20, 20, 22, 25], strict=True))
    result = steady_state(network(pipes, demands, {"A": 70}, ground))
    flows = [131.56, 46.54, 6.54, 23.46, 48.44, 88.44, 25.02]
    assert litres(result, pipes) == approx(flows, abs=0.05)
    pressures = (result.node_head[0] - result.node_elevation).sel(node=list("BCDEF")).values
    assert pressures == approx([31.31, 11.69, 10.16, 14.83, 38.42], abs=0.02)


@pytest.mark.parametrize(
    ("kind", "keys", "flows"),
    [
        ("valve", {"diameter": 0.15, "loss_coefficient": 10},
         [111.51, 35.05, -4.95, 34.95, 16.46, 48.49, 88.49]),
        ("pump", {"head": 10}, [113.22, 44.31, 4.31, 25.69, 8.91, 46.78, 86.78]),
    ],
    ids=["fn_5_2", "fn_5_3"],
)  # fmt: skip
def test_two_loops_with_a_valve_or_a_booster(kind, keys, flows):
    pipes = {"AB": (500, 250), "BC": (400, 150), "CD": (200, 100), "ED": (400, 150),
             "BE": (200, 150), "FE": (600, 200), "AF": (300, 250)}  # fmt: skip
    case = network(pipes, dict(zip("BCDEF", [60, 40, 30, 30, 40], strict=True)), {"A": 100})
    assert litres(steady_state(interpose(case, "BC", kind, **keys)), pipes) == approx(
        flows, abs=0.05
    )


@pytest.mark.parametrize(
    ("where", "kind", "keys", "flows", "junction_head", "loss"),
    [
        ("JC", "valve", {"diameter": 0.3, "loss_coefficient": 0},
         [344.12, 104.90, 126.93, 112.29], 125.47, 0),
        ("JC", "valve", {"diameter": 0.3, "loss_coefficient": 0, "max_flow": "100 l/s"},
         [339.08, 124.41, 100, 114.67], 127.55, 11.37),
        ("JB", "pump", {"head": 10}, [357.83, 141.67, 110.81, 105.36], 119.66, -10),
    ],
    ids=["fn_5_4", "fn_5_5", "fn_5_6"],
)  # fmt: skip
def test_four_reservoirs(where, kind, keys, flows, junction_head, loss):
    pipes = {"AJ": (10000, 450), "JB": (2000, 350), "JC": (3000, 300), "JD": (3000, 250)}
    case = network(pipes, {}, {"A": 200, "B": 120, "C": 100, "D": 75})
    result = steady_state(interpose(case, where, kind, **keys))
    heads = result.node_head[0].sel(node=["J", "inside"]).values
    assert litres(result, pipes) == approx(flows, abs=0.05)
    assert (heads[0], heads[0] - heads[1]) == approx((junction_head, loss), abs=0.02)


@pytest.mark.parametrize(
    ("interpolation", "speed", "duty", "lift"),
    [("linear", 1450, 55.17, 24.35), ("pchip", 1450, 55.55, 24.47), ("linear", 1000, 25.69, 17.23),
     ("pchip", 1000, 25.83, 17.26), ("linear", 500, 0, 15)],
)  # fmt: skip
def test_fn_6_6_pump_at_several_speeds(interpolation, speed, duty, lift):
    points = [[10 * i, lift] for i, lift in enumerate([45, 44, 42.5, 39.5, 35, 29, 20, 6])]
    curve = {"units": ["l/s", "m"], "points": points, "interpolation": interpolation}
    case = network({"AB": (2000, 250)}, {}, {"A": 0, "B": 15})
    case["pipe"]["AB"]["minor_loss"] = 10
    result = steady_state(interpose(case, "AB", "pump", curve=curve, speed=speed / 1450))
    assert litres(result, "X") == approx(duty, abs=0.05)
    assert result.node_head[0].sel(node="inside") == approx(lift, abs=0.02)
