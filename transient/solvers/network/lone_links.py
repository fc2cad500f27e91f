"""A short cut for the commonest cluster: one device between elastic pipes or fixed heads.

Both heads then follow from the flow, so there is one unknown. Anything unusual, such as a cavity
or a switch, is left to `solve_cluster`.
"""

from steady.shared import FREE
from transient.compiled.marks import inlined
from transient.elements.common.parts import LinkState
from transient.solvers.network.clusters import PRECISION, Circuit, Cluster, apply_law, switch_link
from transient.solvers.network.nodes import FIXED, NodeState

_ITERATIONS = 6


@inlined
def _is_simple(node: NodeState) -> bool:
    return node.role == FIXED or (node.admittance > 0 and node.cavity == 0)


@inlined
def _characteristic(node: NodeState) -> tuple[float, float]:
    """C and B in H = C + B Q, for a flow Q into the node."""
    if node.role == FIXED:
        return node.head, 0.0
    impedance = 1 / node.admittance
    return (node.supply - node.demand) * impedance, impedance


@inlined
def _find_flow(link: LinkState, start: NodeState, end: NodeState) -> bool:
    start_head, start_impedance = _characteristic(start)
    end_head, end_impedance = _characteristic(end)
    for _ in range(_ITERATIONS):
        link.start_head = start_head - start_impedance * link.flow
        link.end_head = end_head + end_impedance * link.flow
        if link.start_head < start.floor or link.end_head < end.floor:
            return False
        if link.status != FREE:
            return True
        slope, obeyed = apply_law(link, PRECISION)
        if obeyed:
            return True
        slope += link.start_grip * start_impedance + link.end_grip * end_impedance
        link.flow += link.surplus / slope
    return False


@inlined
def solve_lone_link(circuit: Circuit, cluster: Cluster) -> bool:
    """Whether this solved the cluster. If not, its flows and heads are as they were."""
    link = circuit.links[cluster.first_link]
    start, end = circuit.nodes[link.start], circuit.nodes[link.end]
    is_alone = cluster.end_link == cluster.first_link + 1 and link.storage == 0
    if not (is_alone and _is_simple(start) and _is_simple(end)):
        return False
    flow, status = link.flow, link.status
    if _find_flow(link, start, end) and not switch_link(link):
        start.head, end.head = link.start_head, link.end_head
        return True
    link.flow, link.status = flow, status
    return False
