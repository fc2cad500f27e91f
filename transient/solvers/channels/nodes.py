"""The level at which a node's flows balance, and what it then gives to its reaches."""

import numpy as np

from steady.curves import integral_to, inverse_integral
from steady.shared import Floats
from transient.compiled.marks import inlined, inner
from transient.compiled.records import Records, pieces
from transient.elements.common.parts import NEVER, look_up
from transient.solvers.channels.ends import (
    close_end,
    draw_from_lake,
    jet_depth,
    lowest_level,
    pass_at,
    pass_with_energy,
    shoot,
)
from transient.solvers.channels.geometry import (
    DEPTH,
    TINY,
    TablePlace,
    band_at,
    perimeter_in,
    resistance,
    wetted_in,
)
from transient.solvers.channels.search import MOST_TRIALS, between, narrowed
from transient.solvers.channels.state import (
    FREE,
    JUNCTION,
    NORMAL,
    RATED,
    RESERVOIR,
    TANK,
    ChannelNode,
    End,
)

SHALLOW = 0.01
"""In a tank shallower than this (m), the demand falls with the depth."""

# For each height of head above a crown, a normal outlet passes this many times its flow more.
_SPILLING = 1e3


@inner
def arriving(
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    node: ChannelNode,
    level: float,
    gravity: float,
) -> float:
    """What its reaches would give a node at this level."""
    total, node.drop = 0.0, np.inf if node.by_energy else 0.0
    for index in range(node.first_end, node.last_end):
        end = ends[index]
        if node.by_energy:
            pass_with_energy(table, places[end.face], end, level, gravity)
            node.drop = min(node.drop, end.drop)
        else:
            pass_at(table, places[end.face], end, level, gravity)
        total += end.outflow
    return total


@inner
def _count_losses(ends: Records[End], node: ChannelNode) -> None:
    """How many of each end's velocity heads count at a junction, by the speeds just inside.

    A stream that slows from V₁ to V₂ loses Ce (V₁² - V₂²)/2g, or else (V₁ - V₂)²/2g (Borda 1766).
    One that quickens loses Cc (V₂² - V₁²)/2g. Of several streams, V is the mean by flow.
    """
    coming = going = coming_speed = going_speed = 0.0
    for index in range(node.first_end, node.last_end):
        velocity, area = ends[index].inner_velocity, ends[index].inner_area
        inward, outward = max(velocity, 0.0), max(-velocity, 0.0)
        coming, coming_speed = coming + area * inward, coming_speed + area * inward * inward
        going, going_speed = going + area * outward, going_speed + area * outward * outward
    for index in range(node.first_end, node.last_end):
        end = ends[index]
        speed = abs(end.inner_velocity) + TINY
        after = min(going_speed / (going + TINY) / speed, 1.0)
        before = min(coming_speed / (coming + TINY) / speed, 1.0)
        lost = (1 - after) * (1 - after if end.expansion < 0 else end.expansion * (1 + after))
        end.arriving_heads = max(1 - lost, 0.0)
        end.leaving_heads = 1 + end.contraction * (1 - before * before)


@inlined
def reservoir_level(node: ChannelNode, time: float) -> float:
    return look_up(node.curve, max(time - node.origin, 0.0))


@inner
def open_node(
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    node: ChannelNode,
    time: float,
    gravity: float,
) -> None:
    """Follow the node's schedules, and find the most that its reaches can give it."""
    own_time = max(time - node.origin, 0.0)
    node.supply = look_up(node.inflow, own_time) - look_up(node.demand, own_time) + node.piped
    node.brought, node.conductance, node.capped, node.available = 0.0, 0.0, False, np.inf
    if node.kind == RESERVOIR:
        node.level = reservoir_level(node, time)
    elif node.kind == FREE:
        node.level = -NEVER
    elif node.kind != TANK:
        if node.by_energy:
            _count_losses(ends, node)
        node.available = arriving(table, places, ends, node, -NEVER, gravity)


@inner
def open_tank(node: ChannelNode) -> None:
    """After `open_node`: find the level and the plan area from the volume."""
    node.level = inverse_integral(pieces(node.curve), node.volume)[0]
    node.plan = (integral_to(pieces(node.curve), node.level + SHALLOW) - node.volume) / SHALLOW
    if node.supply < 0 and node.level < node.floor + SHALLOW:
        node.conductance, node.capped = -node.supply / SHALLOW, True
        node.supply *= max(node.level - node.floor, 0.0) / SHALLOW


@inner
def _leaving(
    table: Floats, places: Records[TablePlace], ends: Records[End], node: ChannelNode, level: float
) -> float:
    """What a junction or a rated outlet must be given at this level."""
    if node.kind == RATED:
        return max(look_up(node.curve, level), 0.0)
    if node.kind == NORMAL:
        end = ends[node.first_end]
        depth = max(level - end.bed, 1e-20)
        place = places[end.face]
        # Each search also asks about the bed, which must not lose its place.
        mark = end.mark if level > end.bed else place.kept
        band = band_at(table, place, mark, DEPTH, depth)
        area = wetted_in(band, depth)[0]
        flow = end.root_slope / np.sqrt(resistance(perimeter_in(band, depth), area))
        # More than a closed conduit's uniform flow leaves at its crown.
        return flow * (1 + _SPILLING * (depth / end.crown - 1)) if depth > end.crown > 0 else flow
    return -node.supply - node.brought


@inlined
def finds_its_level(node: ChannelNode) -> bool:
    """A junction or a rated outlet does. Other nodes have their levels already."""
    return node.kind not in (TANK, RESERVOIR, FREE)


@inner
def shortfall(
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    node: ChannelNode,
    gravity: float,
) -> float:
    """How much more a node must be given than its reaches give, at its level."""
    leaving = _leaving(table, places, ends, node, node.level)
    return leaving - arriving(table, places, ends, node, node.level, gravity)


@inner
def find_level(
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    node: ChannelNode,
    gravity: float,
) -> None:
    if not finds_its_level(node):
        return
    lowest, admittance = np.inf, TINY
    for index in range(node.first_end, node.last_end):
        lowest, admittance = (
            min(lowest, lowest_level(ends[index])),
            admittance + ends[index].admittance,
        )
    search, level = between(lowest, np.inf), max(node.level, lowest)
    if node.level == -NEVER:
        level = ends[node.first_end].bed + ends[node.first_end].inner_depth
    if _leaving(table, places, ends, node, lowest) >= node.available:
        level = lowest
    for _ in range(MOST_TRIALS):
        node.level = level
        short = shortfall(table, places, ends, node, gravity)
        move = min(abs(short) / admittance, 0.1)
        search, level, done = narrowed(search, level, short, move, 1e-15 * (1 + abs(level)))
        if done:
            return


@inner
def _share_exactly(ends: Records[End], node: ChannelNode) -> None:
    """Give the search's last error to the deepest end, so that a junction loses no water."""
    wanted = -node.supply - node.brought
    node.capped = node.supply < 0 and wanted > node.available
    node.outflow = node.available + node.brought if node.capped else -node.supply
    deepest, rest = node.first_end, min(wanted, node.available)
    for index in range(node.first_end, node.last_end):
        if ends[index].depth > ends[deepest].depth:
            deepest = index
    for index in range(node.first_end, node.last_end):
        if index != deepest:
            rest -= ends[index].outflow
    ends[deepest].outflow = rest


@inner
def close_node(
    cells: Floats,
    table: Floats,
    places: Records[TablePlace],
    ends: Records[End],
    node: ChannelNode,
    time: float,
    gravity: float,
) -> None:
    """Settle the node's ends, once its structures' flows are known."""
    if node.structures == 0:  # Or else it was found with their flows.
        find_level(table, places, ends, node, gravity)
    if node.kind == JUNCTION:
        _share_exactly(ends, node)
    joint = node.kind == JUNCTION and node.last_end - node.first_end == 2
    plain = node.structures == 0 and node.kind not in (TANK, RESERVOIR)
    node.head, gained = node.brink if node.kind == FREE else node.level - node.drop, node.brought
    for index in range(node.first_end, node.last_end):
        end = ends[index]
        place, depth = places[end.face], look_up(end.jet_schedule, time)
        if node.kind in (TANK, RESERVOIR, FREE):
            draw_from_lake(table, place, end, node.level, gravity)
        elif joint and depth == 0:
            depth = jet_depth(table, place, ends[node.first_end + node.last_end - 1 - index])
        shoot(table, place, end, depth, gravity)
        close_end(cells, table, place, end, gravity)
        gained += end.outflow
        node.conductance += end.admittance
        carried_on = joint and end.outflow < 0 and (depth > 0 or not node.by_energy)
        if plain and (node.last_end - node.first_end == 1 or carried_on):
            node.head = end.level
    if node.kind == TANK:
        node.outflow, node.filling = -node.supply, gained + node.supply
    elif node.kind != JUNCTION:
        node.outflow = gained
    node.lacking = 0.0
    if node.capped and node.piped < 0:  # Pipes are served before the node's own demand.
        inflow = look_up(node.inflow, max(time - node.origin, 0.0))
        node.lacking = max(-node.piped - node.outflow - inflow, 0.0)
