"""Which links are free, pinned at a bound of their flow, or holding a head."""

import numpy as np

from steady._laws import Floats, Indices, Values
from steady._messages import listed
from steady._network.equations import (
    AT_LOWER,
    AT_UPPER,
    FREE,
    HOLDING,
    Equations,
    NetworkError,
)
from steady._network.graph import reached_from, zones

HEAD_TOLERANCE = 1e-9
FLOW_TOLERANCE = 1e-12


def first_status(equations: Equations) -> Indices:
    """Reducing valves start active, and pressure-dependent demands met."""
    status = np.where(equations.side > 0, HOLDING, FREE)
    to_ground = np.arange(len(status)) >= len(equations.link_names)
    status[to_ground & np.isfinite(equations.upper)] = AT_UPPER
    status[equations.lower == equations.upper] = AT_LOWER
    return status


def past_setting(equations: Equations, head: Floats) -> Floats:
    """How far each pressure valve's head is on the wrong side of its setting; 0 for others."""
    return equations.side * (head[equations.held] - equations.setting)


def out_of_bounds(equations: Equations, flow: Floats) -> tuple[Values, Values]:
    return flow < equations.lower - FLOW_TOLERANCE, flow > equations.upper + FLOW_TOLERANCE


def switched(equations: Equations, status: Indices, head: Floats, flow: Floats) -> Indices:
    """The status that these heads and flows call for."""
    spare = head[equations.start] - head[equations.end] - equations.losses(flow)[0]
    excess = past_setting(equations, head)
    needs_throttling = equations.side * (head[equations.unheld] - equations.setting) > 0
    below, above = out_of_bounds(equations, flow)
    may_open = (equations.side == 0) | (excess < -HEAD_TOLERANCE)
    opens = (status == AT_LOWER) & (spare > HEAD_TOLERANCE) & may_open
    rules = [
        (equations.lower == equations.upper, AT_LOWER),
        (below, AT_LOWER),
        (above, AT_UPPER),
        (opens & needs_throttling, HOLDING),
        (opens, FREE),
        ((status >= AT_UPPER) & (spare < -HEAD_TOLERANCE), FREE),
        ((status == FREE) & (excess > HEAD_TOLERANCE), HOLDING),
    ]
    return np.select([when for when, _ in rules], [then for _, then in rules], default=status)


def pin_flows(equations: Equations, status: Indices, flow: Floats) -> None:
    flow[:] = np.select(
        [status == AT_LOWER, status == AT_UPPER], [equations.lower, equations.upper], flow
    )


def make_solvable(
    equations: Equations, status: Indices, previous: Indices, anchors: Values, head: Floats
) -> None:
    """Change `status` in place until every head is determined."""
    _keep_one_holder_a_node(equations, status)
    while True:
        grounded = _grounded(equations, status, anchors)
        powerless = (status == HOLDING) & (anchors[equations.held] | ~grounded[equations.unheld])
        if powerless.any():
            # Of valves in series only one can hold, and it is the one that has just had to.
            if (powerless & (previous == HOLDING)).any():
                powerless &= previous == HOLDING
            # Throttling cannot move this valve's head, so it runs to one end of its stroke.
            status[powerless] = np.where(previous[powerless] == FREE, AT_LOWER, FREE)
        elif grounded.all():
            return
        else:
            _release_into_floating_zones(equations, status, grounded, head)


def _keep_one_holder_a_node(equations: Equations, status: Indices) -> None:
    """Of valves that regulate one node, that which asks for the most flow shuts the others."""
    holding = np.flatnonzero(status == HOLDING)
    holding = holding[np.argsort(-(equations.side * equations.setting)[holding], kind="stable")]
    winners = holding[np.unique(equations.held[holding], return_index=True)[1]]
    status[holding] = AT_LOWER
    status[winners] = HOLDING


def _grounded(equations: Equations, status: Indices, anchors: Values) -> Values:
    """The nodes from which a change of flow can pass to a fixed head.

    What reaches a held node can go on only through the valve that holds it.
    """
    free, holding = status == FREE, status == HOLDING
    tails = np.r_[equations.start[free], equations.end[free]]
    heads = np.r_[equations.end[free], equations.start[free]]
    unheld = ~np.isin(heads, equations.held[holding])
    return reached_from(
        anchors,
        np.r_[tails[unheld], equations.unheld[holding]],
        np.r_[heads[unheld], equations.held[holding]],
    )


def _release_into_floating_zones(
    equations: Equations, status: Indices, grounded: Values, head: Floats
) -> None:
    """Free, for each zone walled in by pinned links, the link that would give way first."""
    free, flow = status == FREE, np.zeros(len(status))
    zone = zones(len(head), equations.start[free], equations.end[free])
    pin_flows(equations, status, flow)
    surplus = np.bincount(zone, equations.net_inflow(flow) - equations.demand)
    loss = equations.losses(flow)[0]
    start_zone, end_zone = zone[equations.start], zone[equations.end]
    walls = np.flatnonzero(~free & (start_zone != end_zone))
    movable = walls[equations.lower[walls] < equations.upper[walls]]
    released = []
    for label in np.unique(zone[~grounded]):
        links = movable[(start_zone[movable] == label) | (end_zone[movable] == label)]
        inward = end_zone[links] == label
        outside = np.where(inward, equations.start[links], equations.end[links])
        feeds = inward == (status[links] == AT_LOWER)
        # The zone's head at which each link is on the verge of giving way.
        verge = head[outside] + np.where(inward, -loss[links], loss[links])
        if abs(surplus[label]) > FLOW_TOLERANCE:
            able = feeds == (surplus[label] < 0)
            if not able.any():
                around = walls[(start_zone[walls] == label) | (end_zone[walls] == label)]
                raise _unbalanced_zone(equations, zone == label, around, float(surplus[label]))
        else:
            able = grounded[outside]
            able &= feeds == (able & feeds).any()
        if able.any():
            reluctant = past_setting(equations, head)[links] > HEAD_TOLERANCE
            order = np.lexsort((np.where(feeds, -verge, verge), reluctant, ~able))
            released.append(links[order[0]])
    status[released] = FREE


def _unbalanced_zone(
    equations: Equations, members: Values, walls: Indices, surplus: float
) -> NetworkError:
    nodes = equations.named_nodes(members & (equations.demand != 0))
    nodes = nodes or equations.named_nodes(members)
    links = equations.named_links(np.isin(np.arange(len(equations.start)), walls))
    trouble = "short of" if surplus < 0 else "unable to be rid of"
    return NetworkError(
        f"the part with {listed(nodes)} is {trouble} {abs(surplus):.4g} m3/s, because "
        f"{listed(links)} cannot pass more: open or turn a link, raise its setting, "
        "or change the demand",
        nodes,
        links,
    )
