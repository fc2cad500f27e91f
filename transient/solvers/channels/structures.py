"""Weirs, gates, culverts and bridges between the nodes of a network of channels."""

import numpy as np

from steady.shared import Floats, hindrance, unhindered
from transient.compiled.marks import inlined, inner
from transient.compiled.records import Records
from transient.elements.common.overflow import follow_schedules, structure_flow
from transient.solvers.channels.geometry import TINY, TablePlace
from transient.solvers.channels.nodes import SHALLOW, find_level, finds_its_level, shortfall
from transient.solvers.channels.search import MOST_TRIALS, between, narrowed
from transient.solvers.channels.state import JUNCTION, TANK, Barrier, ChannelNode, End, Structure

_MOST_SWEEPS, _NEWTON_TRIALS = 500, 8
# Changes of level (m): for a slope, the last that Newton's method needs, and the most it may make.
_NUDGE, _NEAR, _FURTHEST = 1e-8, 1e-10, 0.3
# A tank's level is followed in steps this many times shorter than stability asks.
_TANK_RESOLUTION = 4.0


@inner
def _follow_schedules(structure: Structure, time: float) -> None:
    """A tank's floor is a crest too, so that no tank gives water that it does not have."""
    follow_schedules(structure, time)
    buried = 0.0 if structure.is_tabled else max(structure.floor - structure.crest, 0.0)
    structure.crest += buried
    if structure.gate_width > 0:
        structure.size = max(structure.size - buried, 0.0)


@inlined
def _is_lone_end(node: ChannelNode) -> bool:
    """Whether one channel runs straight at it. Otherwise the water there counts as still."""
    return node.kind == JUNCTION and node.last_end - node.first_end == 1


@inlined
def _lift(ends: Records[End], node: ChannelNode, gravity: float) -> float:
    velocity = max(ends[node.first_end].velocity, 0.0) if _is_lone_end(node) else 0.0
    return velocity * velocity / (2 * gravity)


@inlined
def _open_share(structures: Records[Structure], barrier: Barrier, end: End, tail: float) -> float:
    """How much of the channel that leads to them its weirs and gates leave open, below the tail."""
    area = deepest = 0.0
    for index in range(barrier.first, barrier.last):
        each = structures[index]
        depth = max(tail - each.crest, 0.0) * (each.rating.count == 0)
        if each.gate_width > 0:
            depth = min(depth, each.size)
            area += each.gate_width * depth
        else:
            area += depth * (each.size + each.side_slope * depth)
        deepest = max(deepest, depth)
    whole = end.inner_area + end.inner_width * (tail - end.bed - end.inner_depth)
    return min(area, end.inner_width * deepest) / max(whole, TINY)


@inner
def _passing(
    structures: Records[Structure],
    ends: Records[End],
    barrier: Barrier,
    pair: tuple[ChannelNode, ChannelNode],
    rises: tuple[float, float],
    gravity: float,
) -> float:
    """Set the flows of a barrier's structures, were its nodes so much higher. Returns their sum."""
    start, end = pair
    level, next_level = start.level - start.drop + rises[0], end.level - end.drop + rises[1]
    giver, hindered, total = start if level >= next_level else end, 1.0, 0.0
    if _is_lone_end(giver):
        tail = min(level, next_level)
        hindered = hindrance(_open_share(structures, barrier, ends[giver.first_end], tail))
    for index in range(barrier.first, barrier.last):
        each = structures[index]
        head, tail = level - each.crest, next_level - each.crest
        lift = next_lift = 0.0
        if each.is_tabled:
            lift, next_lift = _lift(ends, start, gravity), _lift(ends, end, gravity)
        elif hindered < 1 and each.rating.count == 0:
            head, tail = unhindered(hindered, each.size if each.gate_width else np.inf, head, tail)
        if each.direction > 0:
            each.flow = structure_flow(each, head, tail, lift, next_lift)
        else:
            each.flow = structure_flow(each, tail, head, next_lift, lift)
        if each.is_tabled:  # Its sill may be below the floor of the tank that feeds it.
            each.flow *= min(max((giver.level - giver.floor) / SHALLOW, 0.0), 1.0)
        total += each.direction * each.flow
    return total


@inner
def _carry(barrier: Barrier, start: ChannelNode, end: ChannelNode, flow: float) -> None:
    start.brought -= flow - barrier.flow
    end.brought += flow - barrier.flow
    barrier.flow = flow


@inner
def _spare(node: ChannelNode) -> float:
    return node.available + max(node.supply, 0.0) + node.brought


@inner
def _share_out(
    structures: Records[Structure],
    ends: Records[End],
    barrier: Barrier,
    pair: tuple[ChannelNode, ChannelNode],
    gravity: float,
) -> None:
    """Divide a barrier's flow among its structures, and tell a tank how keenly it responds."""
    start, end = pair
    raised = backed = 0.0
    if has_tank := start.kind == TANK or end.kind == TANK:
        raised = _passing(structures, ends, barrier, pair, (SHALLOW, 0.0), gravity)
        backed = _passing(structures, ends, barrier, pair, (0.0, SHALLOW), gravity)
    flow = _passing(structures, ends, barrier, pair, (0.0, 0.0), gravity)
    if has_tank:
        start.conductance += _TANK_RESOLUTION * (raised - flow) / SHALLOW
        end.conductance += _TANK_RESOLUTION * (flow - backed) / SHALLOW
    for index in range(barrier.first, barrier.last):
        structures[index].flow *= barrier.flow / flow if flow else 0.0


@inner
def _probe(
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    node: ChannelNode,
    gravity: float,
) -> float:
    """The node's shortfall. Its change since the last trial tells the node's `softness`."""
    if not finds_its_level(node):
        return 0.0
    short = shortfall(table, places, ends, node, gravity)
    moved, gained = node.level - node.tried_level, short + node.brought - node.tried_need
    if abs(moved) > _NUDGE and moved * gained > 0:
        node.softness = moved / gained
    elif node.softness == 0:
        node.softness = 1 / (ends[node.first_end].admittance + TINY)
    node.tried_level, node.tried_need = node.level, short + node.brought
    return short


@inner
def _approach(
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    structures: Records[Structure],
    barrier: Barrier,
    pair: tuple[ChannelNode, ChannelNode],
    gravity: float,
) -> None:
    """Newton's method on a flow and its two levels at once, which is only a guess for the search.

    That has one search inside another, and is sure, but is slow unless it starts at the answer.
    """
    start, end = pair
    before = barrier.flow, start.level, end.level
    # The reaches have changed since the last trial, so it says nothing of a slope.
    start.tried_level, end.tried_level = start.level, end.level
    for _ in range(_NEWTON_TRIALS):
        short = _probe(table, places, ends, start, gravity)
        end_short = _probe(table, places, ends, end, gravity)
        lawful = _passing(structures, ends, barrier, pair, (0.0, 0.0), gravity)
        raised = _passing(structures, ends, barrier, pair, (_NUDGE, 0.0), gravity) - lawful
        backed = lawful - _passing(structures, ends, barrier, pair, (0.0, _NUDGE), gravity)
        pull, push = raised * start.softness * (1 / _NUDGE), backed * end.softness * (1 / _NUDGE)
        change = (lawful - barrier.flow - pull * short + push * end_short) / (1 + pull + push)
        fall, rise = start.softness * (short + change), end.softness * (change - end_short)
        if not abs(fall) + abs(rise) < _FURTHEST:
            break
        start.level, end.level = start.level - fall, end.level + rise
        _carry(barrier, start, end, barrier.flow + change)
        if abs(fall) + abs(rise) < _NEAR:
            return
    _carry(barrier, start, end, before[0])
    start.level, end.level, start.softness, end.softness = before[1], before[2], 0.0, 0.0


@inner
def pass_structures(
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    nodes: Records[ChannelNode],
    structures: Records[Structure],
    barriers: Records[Barrier],
    time: float,
    gravity: float,
) -> bool:
    """Find each barrier's flow with its nodes' levels, in turn until all agree. True if they do."""
    shared = False
    for index in range(len(structures)):
        _follow_schedules(structures[index], max(time - structures[index].origin, 0.0))
    for index in range(len(barriers)):
        barrier = barriers[index]
        nodes[barrier.start].brought -= barrier.flow
        nodes[barrier.end].brought += barrier.flow
        shared |= max(nodes[barrier.start].structures, nodes[barrier.end].structures) > 1
    moved = 0.0
    for _ in range(_MOST_SWEEPS):
        moved = 0.0
        for index in range(len(barriers)):
            barrier = barriers[index]
            start, end, before = nodes[barrier.start], nodes[barrier.end], barrier.flow
            least, most = min(before - _spare(end), 0.0), max(before + _spare(start), 0.0)
            _approach(table, places, ends, structures, barrier, (start, end), gravity)
            search, flow = between(least, most), min(max(barrier.flow, least), most)
            for _ in range(MOST_TRIALS):
                _carry(barrier, start, end, flow)
                for node in (start, end):
                    find_level(table, places, ends, node, gravity)
                lawful = _passing(structures, ends, barrier, (start, end), (0.0, 0.0), gravity)
                excess = flow - min(max(lawful, least), most)
                search, flow, done = narrowed(
                    search, flow, excess, abs(excess), 1e-13 * abs(flow) + 1e-16
                )
                if done:
                    break
            moved = max(moved, abs(barrier.flow - before) / (abs(before) + 1e-3))
        if not shared or moved < 1e-10:
            break
    for index in range(len(barriers)):
        barrier = barriers[index]
        _share_out(structures, ends, barrier, (nodes[barrier.start], nodes[barrier.end]), gravity)
    return not shared or moved < 1e-4
