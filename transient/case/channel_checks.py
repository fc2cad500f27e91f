"""Checks of a case with channels that need more than one element."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from transient.case.division import Division, channel_ends
from transient.case.join_checks import join_faults
from transient.case.model import Case
from transient.elements.bridge import Bridge
from transient.elements.channel import Channel
from transient.elements.junction import Junction
from transient.elements.outlet import Outlet
from transient.elements.reservoir import Reservoir
from transient.elements.side_weir import SideWeir
from transient.elements.tank import Tank
from transient.quantities.keys import falls
from transient.quantities.tables import Table

_Faults = Iterator[tuple[str, str, str]]

_PIPE_KEYS = (
    "pressure",
    "patterned_level",
    "patterned_demand",
    "patterned_inflow",
    "emitter",
    "required_pressure",
    "demand_follows_pressure",
    "demand_follows_surges",
)
_REMOVE = "does not apply to channels: remove it"
# A difference of level (m) that is only rounding.
_SLACK = 1e-3


def channel_faults(case: Case) -> _Faults:
    """Heading, key and message of each fault."""
    division = Division(case)
    for name, outlet in case.every(Outlet).items():
        if outlet.rating != "free" and name not in division.open_nodes:
            yield f"[outlet.{name}]", "rating", "is for the end of a channel: remove it"
    yield from _side_weir_faults(case)
    yield from _twin_bridges(case)
    if not case.every(Channel):
        if case.run.solver == "channel":
            yield "[run]", "solver", "is channel, but there is no [channel]: choose another"
        return
    yield from join_faults(case, division) if case.is_coupled else _pipeless_faults(case)
    is_pressed = case.pipes or not division.open_nodes.issuperset(case.every(Junction))
    for key in () if is_pressed else sorted(case.limits.model_fields_set):
        yield "[limits]", key, "does not apply to channels: give a [limit.NAME] on a level or depth"
    for name in (name for name in case.nodes if name in division.open_nodes):
        node = case.nodes[name]
        given = (key for key in _PIPE_KEYS if getattr(node, key, None))
        yield from ((f"[{node.kind}.{name}]", key, _REMOVE) for key in given)
    for name, channel in case.every(Channel).items():
        kinds = [case.nodes[node].kind for node in (channel.start, channel.end)]
        if channel.inlet_depth is not None and kinds[0] != "junction":
            yield f"[channel.{name}]", "inlet_depth", "needs a junction at `from`, with the inflow"
        if channel.entry_loss is not None and {"reservoir", "tank"}.isdisjoint(kinds):
            yield f"[channel.{name}]", "entry_loss", "needs a reservoir or a tank at one end"
    yield from _node_faults(case, division)


def _twin_bridges(case: Case) -> _Faults:
    """Each would spill over the whole road."""
    first: dict[frozenset[str], str] = {}
    for name, bridge in case.every(Bridge).items():
        if (other := first.setdefault(frozenset((bridge.start, bridge.end)), name)) != name:
            mend = "make them one, whose soffit is a table that meets the ground between openings"
            yield f"[bridge.{name}]", "", f"spans the same river as bridge {other}: {mend}"


def _side_weir_faults(case: Case) -> _Faults:
    for name, weir in case.every(SideWeir).items():
        heading, channel, node = f"[side_weir.{name}]", case.links[weir.link], case.nodes[weir.end]
        if node.kind == "junction" or getattr(node, "rating", "free") != "free":
            yield heading, "to", "must be a tank, a reservoir or a free outlet"
        if not isinstance(channel, Channel) or channel.crown:
            yield heading, "link", f"'{weir.link}' is not an open channel"
            continue
        first, last = weir.extent(channel.length)
        if first < -_SLACK or not first < last <= channel.length + _SLACK:
            yield heading, "", f"must lie along its channel, from 0 to {channel.length:g} m"
        bed = min(map(channel.bed_levels.curve, np.linspace(first, last, 50)))
        if weir.crest and max(weir.crest.values) < bed - _SLACK:
            yield heading, "crest", f"is below the bed, at {bed:g} m: give a level above the datum"
        if not (weir.crest or channel.bank or all(each.points for each in channel.section)):
            yield heading, "crest", f"is missing, and channel {weir.link} has no bank: give one"


def _pipeless_faults(case: Case) -> _Faults:
    if "solver" in case.run.model_fields_set and case.run.solver != "channel":
        yield "[run]", "solver", f'{case.run.solver} cannot run channels: write "channel"'
    for heading, element in case.labelled():
        if element.family in ("device", "force", "rule", "pattern"):
            yield heading, "", "is for pipes, and the case has none: remove it"


def _node_faults(case: Case, division: Division) -> _Faults:
    links = (case.links[name] for name in division.open_links)
    joined = [end for link in links for end in (link.start, link.end)]
    for name, ends in channel_ends(case).items():
        if name not in division.open_nodes:
            continue
        node = case.nodes[name]
        heading = f"[{node.kind}.{name}]"
        if isinstance(node, Junction) and not ends:
            yield heading, "", "is the end of no channel: join one to it, or make it a tank"
        elif isinstance(node, Tank):
            for channel, bed in ends:
                if bed < node.lowest_level - _SLACK and not node.hold_level:
                    lower = f"lower it to the bed of channel {channel}, {bed:g} m"
                    yield heading, "elevation", f"{lower}, or put a weir between them"
        elif isinstance(node, Outlet) and ends and joined.count(name) > 1:
            yield heading, "", "ends a channel and another link: give each its own outlet"
        elif isinstance(node, Outlet) and not ends and node.rating != "free":
            yield heading, "rating", "is for the end of a channel: remove it"
        elif isinstance(node, Outlet) and isinstance(node.rating, Table):
            if falls(node.rating.values) or not node.rating.varies:
                yield heading, "rating", "needs rows of [level, flow] in which the flow rises"
            elif (
                node.rating.curve(ends[0][1] - _SLACK) > 0 and node.rating.points[0][0] < ends[0][1]
            ):
                yield (
                    heading,
                    "rating",
                    f"passes water at the bed's level, {ends[0][1]:g} m: give levels, not depths",
                )


def node_elevations(case: Case) -> dict[str, float]:
    """A tank's floor, or else the lowest bed that meets the node."""
    elevations = {}
    for name, ends in channel_ends(case).items():
        node = case.nodes[name]
        lowest = [bed for _, bed in ends] if ends and not isinstance(node, Tank) else []
        if isinstance(node, Reservoir):
            lowest += node.level.values
        elevations[name] = min(lowest) if lowest else node.elevation
    return elevations
