"""Calls each device's hooks around a step's solve, and keeps the history of its states."""

import numpy as np

from steady.shared import AT_LOWER, AT_UPPER, FREE
from transient.compiled.compiler import call_hook
from transient.compiled.marks import inner
from transient.compiled.records import Records
from transient.elements.common.parts import STATES, LinkState
from transient.solvers.network.nodes import FIXED, Exchange, NodeState


@inner
def prepare_link(link: LinkState, time: float) -> None:
    """Call the device's hook on its own clock, and keep a pinned link at its new bound."""
    if link.prepare:
        call_hook(link.prepare, link.device, link, max(time - link.origin, 0.0))
    if link.lower == link.upper:
        link.status = AT_LOWER
    if link.status != FREE:
        bound = link.upper if link.status == AT_UPPER else link.lower
        if abs(bound) == np.inf:
            link.status = FREE
        else:
            link.flow = bound


@inner
def finish_link(link: LinkState, time: float) -> None:
    if link.finish:
        call_hook(link.finish, link.device, link, time)


@inner
def prepare_links(links: Records[LinkState], step: float, time: float, first: bool) -> None:
    """States advance by BDF2, which is second order and does not ring; at first by Euler's rule."""
    for index in range(len(links)):
        link = links[index]
        link.step, link.weight = step, step if first else 2 * step / 3
        for slot in range(STATES):
            state = link.state[slot]
            link.base[slot] = state + (state - link.previous[slot]) / 3
            link.previous[slot] = state
        prepare_link(link, time)


@inner
def finish_links(
    links: Records[LinkState], nodes: Records[NodeState], time: float, exchange: Exchange
) -> None:
    """Let devices keep their states, and count what their links carry to and from fixed heads."""
    for index in range(len(links)):
        link = links[index]
        finish_link(link, time)
        stored = link.storage * (link.start_head + link.end_head) - link.storage_offset
        for node, sign in ((link.start, -1.0), (link.end, 1.0)):
            if nodes[node].role == FIXED:
                volume = link.step * (sign * link.flow - stored)
                exchange.entered += max(-volume, 0.0)
                exchange.left += max(volume, 0.0)
