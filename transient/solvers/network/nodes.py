"""Nodes, and the closed-form solution of one that only elastic pipes reach."""

import numpy as np

from transient.compiled.marks import inner
from transient.compiled.records import Record, Records
from transient.solvers.network.cavities import with_cavity

FIXED, LONE, CLUSTERED = range(3)


class Exchange(Record):
    """The volumes that have entered the network, and left it."""

    entered: float
    left: float


class NodeState(Record):
    role: int
    head: float
    # Its elastic pipes bring it supply - admittance · head.
    supply: float
    admittance: float
    demand: float
    # A lone node also passes orifice · √(head - elevation).
    orifice: float
    elevation: float
    floor: float
    gas: float
    cavity: float
    max_cavity: float
    max_cavity_time: float
    row: int


@inner
def _orifice_flow(node: NodeState, head: float, impedance: float) -> float:
    """Solves H = `head` - B Q with Q = k √(H - z), for H no lower than the vapour head."""
    drop = node.orifice * impedance
    pressure_head = max(head - node.elevation, 0.0)
    root = 2 * pressure_head / (drop + np.sqrt(drop * drop + 4 * pressure_head))
    if node.floor > node.elevation:
        root = max(root, np.sqrt(node.floor - node.elevation))
    return node.orifice * root


@inner
def _solve_lone(node: NodeState, frequency: float) -> float:
    """Set the head and the cavity, and return the outflow."""
    impedance = 1 / node.admittance
    head, outflow = (node.supply - node.demand) * impedance, node.demand
    as_head = impedance * frequency
    if node.orifice > 0:
        drawn = _orifice_flow(node, head - node.cavity * as_head, impedance)
        head, outflow = head - impedance * drawn, outflow + drawn
    if node.cavity > 0 or head < node.floor:
        head, cavity = with_cavity(head, node.cavity * as_head, node.floor, node.gas * as_head)
        node.cavity = cavity / as_head
    node.head = head
    return outflow


@inner
def settle_nodes(nodes: Records[NodeState], step: float, time: float, exchange: Exchange) -> None:
    """Solve the lone nodes, and count what enters and leaves the network at every node."""
    entering = leaving = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        if node.role == LONE:
            outflow = _solve_lone(node, 1 / step)
        elif node.role == FIXED:
            outflow = node.supply - node.admittance * node.head
        else:
            outflow = node.demand
        entering += max(-outflow, 0.0)
        leaving += max(outflow, 0.0)
        if node.cavity > node.max_cavity:
            node.max_cavity, node.max_cavity_time = node.cavity, time
        node.supply = 0.0
    exchange.entered += step * entering
    exchange.left += step * leaving
