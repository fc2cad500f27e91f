"""Where a steady state alone shows lower levels than a flood would bring."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from steady.shared import listed
from transient.doubts import Doubt
from transient.elements.tank import Tank
from transient.results.variables import Contents
from transient.solvers.channels import state
from transient.solvers.channels.hydraulics import Hydraulics
from transient.solvers.channels.model import Model

# A tank that keeps less than this share of the largest flow is in balance.
_KEPT = 1e-3
# Water less than this (m) below critical depth is at a control.
_NEAR_CRITICAL = 0.05


def steady_doubts(model: Model, contents: Contents) -> Iterator[str]:
    yield from _filling_tanks(model)
    yield from _supercritical_sections(model, contents)


def _filling_tanks(model: Model) -> Iterator[str]:
    waters = model.waters
    least = max(_KEPT * abs(waters.ends["flow"]).max(), 1e-6)
    for name, tank in model.case.every(Tank).items():
        arriving = waters.nodes["outflow"][model.node_index[name]]
        gain = arriving + tank.inflow.initial - tank.demand.initial
        spills = tank.overflow and tank.level == tank.max_level
        if gain > least and not (tank.hold_level or spills):
            yield Doubt(
                f"Tank {name} gains {gain:.3g} m3/s, but a steady state holds it at its level. "
                "Run the case to see it fill, or give it hold_level = true."
            )


def _supercritical_sections(model: Model, contents: Contents) -> Iterator[str]:
    """Of a survey, whose rough bed seldom keeps a flow supercritical (Grant 1997)."""
    rapid = contents["point_froude"] > 1
    if not rapid.any():
        return
    flow, depth = model.waters.cells[[state.FLOW, state.DEPTH]][:, model.cell]
    lacking = np.where(rapid, Hydraulics(model).critical_depth(flow) - depth, 0.0)
    for name, reach in model.reaches.items():
        at_sections = np.interp(
            reach.stations, reach.chainage, lacking[contents["point_link"] == name]
        )
        low = {
            section.station: float(own)
            for section, own in zip(reach.table.section, at_sections, strict=True)
            if section.station and section.shape == "surveyed" and own > _NEAR_CRITICAL
        }
        if low:
            yield Doubt(
                f"The flow in channel {name} is supercritical at {listed(low)}, up to "
                f"{max(low.values()):.2f} m below critical depth. A natural bed seldom keeps it "
                "so, and a subcritical plan in HEC-RAS gives critical depth: check the roughness.",
                max(low.values()),
            )
