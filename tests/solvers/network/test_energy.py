"""With no pump and no inflow, nothing that switches may put energy in."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import GRAVITY, area, link, pipe, run

LEVEL, SPEED = 40.0, 1000.0
_times = st.floats(0.01, 0.5)
_CHART = [[5, 0.15], [20, 0.6], [50, 1.2]]

IN_LINE = st.one_of(
    st.builds(lambda delay: ("check_valve", {"closing_delay": delay}), st.floats(0.01, 0.2)),
    st.just(("check_valve", {"dynamic_characteristic": _CHART})),
    st.just(("check_valve", {})),
    st.builds(
        lambda stroke: ("valve", {"downstream_pressure": "35 m", "stroke_time": 10 * stroke}),
        _times,
    ),
    st.just(("valve", {})),
)
DEVICES = st.fixed_dictionaries(
    {},
    optional={
        "relief_valve": st.fixed_dictionaries(
            {
                "set_pressure": st.floats(45, 90).map("{} m".format),
                "diameter": st.floats(0.03, 0.2),
                "opening_time": _times,
                "closing_time": _times,
            }
        ),
        "air_valve": st.fixed_dictionaries(
            {"inlet_diameter": st.just(0.08), "outlet_diameter": st.floats(0.005, 0.08)}
        ),
        "feed_tank": st.fixed_dictionaries({"level": st.floats(2, 20), "area": st.just(3)}),
        "air_vessel": st.fixed_dictionaries(
            {"volume": st.floats(0.05, 1), "gas_fraction": st.just(0.2), "area": st.just(50)}
        ),
    },
)


def energy(result):
    """Over the weight of a cubic metre, and counted from rest at the reservoir's level."""
    total = 0.0
    for name in result.conduit.values:
        own = result.isel(point=result.point_link.values == name)
        section = area(result.conduit_diameter.sel(conduit=name).item())
        kinetic = own.profile_flow.values**2 / (2 * GRAVITY * section)
        elastic = GRAVITY * section * (own.profile_head.values - LEVEL) ** 2 / (2 * SPEED**2)
        total += np.trapezoid(kinetic + elastic, own.chainage.values, axis=1)
    if "node_cavity_volume" in result:
        volume = result.node_cavity_volume.values.sum(1) + result.profile_cavity_volume.values.sum(
            1
        )
        total += (LEVEL - result.vapour_pressure_head) * volume
    if "air_vessel" in result:
        gas, atmosphere = (
            result.air_vessel_gas_volume.values[:, 0],
            101325 / result.density / GRAVITY,
        )
        absolute = (result.node_head.sel(node="end")[0].item() + atmosphere) * (gas[0] / gas) ** 1.2
        stored = (absolute * gas - absolute[0] * gas[0]) / 0.2
        total += stored + (LEVEL + atmosphere) * (gas - gas[0])
    if "relief_valve" in result:
        # What it spills below the reservoir's level, as it closes, drives the line as in a ram.
        short = (LEVEL - result.node_head.sel(node="end")).clip(min=0)
        total = total - (
            short * result.device_flow.sel(device="relief_valve")
        ).cumulative_integrate("time")
    return np.asarray(total)


@settings(max_examples=40)
@given(IN_LINE, DEVICES, st.sampled_from([20, 50, 200]), st.floats(0.3, 2))
def test_energy_never_grows(in_line, devices, header, velocity):
    kind, keys = in_line
    case = {
        "run": {"duration": 12, "time_step": 0.005},
        "output": {"profile_interval": 0.005},
        "reservoir": {"lake": {"level": LEVEL, "elevation": 0}},
        "junction": {"a": {}, "b": {}, "end": {"demand": [[0, velocity * area(0.3)], [0.05, 0]]}},
        "pipe": {
            "main": pipe("lake", "a", 400, 0.3, friction_factor=0.01),
            "header": pipe("b", "end", header, 0.3, friction_factor=0.01),
        },
        kind: {"v": link("a", "b", diameter=0.3, loss_coefficient=1, **keys)},
    } | {kind: {kind: {"at": "end", **keys}} for kind, keys in devices.items()}
    result = run(case)
    after = result.time.values > 0.06
    total = energy(result)[after]
    # The air in a pocket holds energy that is not counted, so those moments set no record low.
    has_air = result.air_valve_air_volume.values[after, 0] > 0 if "air_valve" in result else False
    least = np.minimum.accumulate(np.where(has_air, np.inf, total))
    assert (total - least).max() <= 0.02 * abs(total[0])
