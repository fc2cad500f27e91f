"""Where water would stand higher than is computed: at an entry, an inlet or a narrow place."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from steady.channels import Barrel
from steady.geometry import velocity_head
from transient.doubts import Doubt
from transient.results.variables import Contents
from transient.solvers.channels.grid import Reach
from transient.solvers.channels.model import Model

# A velocity head over this share of the depth is too much to ignore unsaid.
_NOTABLE_HEAD = 0.05
# In metres: an error of level that is worth a warning, and water too thin to judge.
_NOTABLE_MISS, _FILM = 0.1, 0.01
# A section with less `narrowness` than this is seen well enough.
_SEEN = 1.1
# HDS-5's headwaters are good to about this share. An entry that loses less is taken as bevelled.
_NOTABLE_INLET, _SQUARE_EDGE = 0.1, 0.4


def backwater_doubts(model: Model, contents: Contents) -> Iterator[str]:
    yield from _unpaid_entries(model, contents)
    for name, outward in model.end_index:
        if model.reaches[name].table.section[0].crown:
            yield from _inlet_control(model, contents, model.reaches[name], outward)
    yield from _missed_narrows(model, contents)


def _unpaid_entries(model: Model, contents: Contents) -> Iterator[str]:
    for (name, outward), index in model.end_index.items():
        end, table = model.waters.ends[index], model.reaches[name].table
        node = table.start if outward < 0 else table.end
        depth = contents["network_node_max_head"][model.node_index[node]] - end["sill"]
        if end["entry_head"] > max(_NOTABLE_HEAD * depth, 1e-3):
            yield Doubt(
                f"Water enters channel {name} at the full level of {node}, with a velocity head "
                f"of up to {end['entry_head']:.2f} m besides. That suits a tide or a gauged "
                "level. If it is still water, the flow is too high: give the channel an "
                "entry_loss.",
                float(end["entry_head"]),
            )


def _inlet_control(model: Model, contents: Contents, reach: Reach, outward: int) -> Iterator[str]:
    """The jet's contraction at the mouth of a closed section is no part of Saint-Venant's law."""
    case, table, waters = model.case, reach.table, model.waters
    node = table.start if outward < 0 else table.end
    row, link = model.node_index[node], case.links.rows([reach.name])[0]
    closed = sum(
        node in (own.table.start, own.table.end) and bool(own.table.section[0].crown)
        for own in model.reaches.values()
    )
    is_open = {"tank": True, "junction": waters.nodes["by_energy"][row]}.get(
        case.nodes[node].kind, table.entry_loss is not None
    )
    flow = (
        -outward * contents[f"network_link_{'max_flow' if outward < 0 else 'min_flow_out'}"][link]
    )
    section, bed = table.section[0 if outward < 0 else -1], reach.bed[::-outward]
    if not (section.crown and is_open and closed == 1 and flow > 0):
        return
    is_square = table.entry_loss is None or table.entry_loss >= _SQUARE_EDGE
    inlet, slope = "square_headwall" if is_square else "bevelled", (bed[0] - bed[1]) / reach.spacing
    needed = Barrel(section.geometry(), table.length, slope, 0.0, inlet).inlet_headwater(flow)
    approach = max(waters.ends["velocity"][waters.ends["node"] == row].max(), 0.0)
    head = contents["network_node_max_head"][row] + velocity_head(
        approach, gravity=case.site.gravity
    )
    head -= waters.ends["sill"][model.end_index[reach.name, outward]]
    if needed > section.crown and needed - head > _NOTABLE_INLET * needed:
        yield Doubt(
            f"To take {flow:.3g} m3/s, the inlet of channel {reach.name} needs a headwater of "
            f"{needed:.2f} m by HDS-5, but {node} rises only to {head:.2f} m above it. A channel "
            "has no inlet control: make it a [culvert].",
            float(needed - head),
        )


def _missed_narrows(model: Model, contents: Contents) -> Iterator[str]:
    """Long cells miss the velocity head in a narrow place, and most where it chokes."""
    gravity = model.case.site.gravity
    for name, reach in model.reaches.items():
        own, worst = contents["point_link"] == name, (0.0, 0.0)
        narrowness = reach.narrowness(reach.count)
        depths, most, least = (
            np.interp(reach.stations, reach.chainage, contents[key][own])
            for key in ("max_depth", "max_flow", "min_flow")
        )
        for row in np.flatnonzero(narrowness > _SEEN):
            shape, chainage, depth = reach.sections[row].section, reach.stations[row], depths[row]
            if _FILM < depth < shape._deepest:
                area = shape.area(depth)
                head = velocity_head(max(most[row], -least[row]) / area, gravity=gravity)
                rapid = min(2 * head * shape.surface_width(depth) / area, 1.0)
                missed = min(head * rapid * (narrowness[row] - 1), head, depth)
                worst = max(worst, (float(missed), chainage))
        if worst[0] > _NOTABLE_MISS:
            yield Doubt(
                f"The cells of channel {name} are long beside its narrow section at "
                f"{worst[1]:g} m, so levels above it may be {worst[0]:.1g} m too low. Give it more "
                "cells, or cut the channel there.",
                worst[0],
                of_method=True,
                refined=0.5,
            )
