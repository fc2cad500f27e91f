"""A network, and its steady state."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from steady._network import solver
from steady._network.columns import NetworkColumns
from steady._network.equations import AT_LOWER, FREE, Equations, NetworkError
from steady._network.links import Link, Pump, Valve, stalls
from steady._network.nodes import Node
from steady._network.switching import HEAD_TOLERANCE, past_setting
from steady.constants import GRAVITY
from steady.fluids import WATER, Fluid


@dataclass(frozen=True, kw_only=True)
class SteadyState:
    """Heads (m) and flows (m³/s) by name. Flows are positive from `start` to `end`."""

    head: dict[str, float]
    flow: dict[str, float]
    outflow: dict[str, float]
    """What leaves the network at each node; negative at a source."""
    status: dict[str, str]
    """``"open"``, ``"shut"``, or ``"active"`` for a valve that keeps its setting."""
    cut_off: tuple[str, ...]
    """Nodes behind shut links. Their heads are only the mean of their neighbours'."""
    unserved: tuple[str, ...]
    """Junctions whose demand, not being firm, was dropped for want of a source."""
    overridden: tuple[str, ...]
    """Pressure valves left open past their setting, as the only way for a demand."""


@dataclass(frozen=True)
class Network:
    """Nodes and links by name.

    >>> from steady import Pipe, Reservoir
    >>> nodes = {"upper": Reservoir(50), "lower": Reservoir(0)}
    >>> main = Pipe("upper", "lower", length=5000, diameter=0.2, roughness=3e-5, minor_loss=11.5)
    >>> fluid = Fluid(kinematic_viscosity=1.13e-6)
    >>> round(Network(nodes, {"main": main}, fluid=fluid).solve().flow["main"], 6)
    0.048429
    """

    nodes: Mapping[str, Node]
    links: Mapping[str, Link]
    _: KW_ONLY
    fluid: Fluid = WATER
    gravity: float = GRAVITY

    def solve(self) -> SteadyState:
        """Find the steady state, or raise a `NetworkError` that names what prevents one."""
        self._check_ends()
        return solve_columns(NetworkColumns.of(self.nodes, self.links, self.fluid, self.gravity))

    def _check_ends(self) -> None:
        if not self.nodes:
            raise NetworkError("the network has no nodes")
        for name, link in self.links.items():
            for end in (link.start, link.end):
                if end not in self.nodes:
                    raise NetworkError(f"link {name} ends at {end}, which is no node", links=[name])
            if link.start == link.end:
                raise NetworkError(f"link {name} starts and ends at {link.start}", links=[name])


def solve_columns(network: NetworkColumns) -> SteadyState:
    equations, nodes, links = Equations(network), network.node_names, network.link_names
    cut_off, anchors = solver.find_cut_off(equations)
    firm = (equations.net_inflow(equations.carried) != 0)[: len(nodes)]
    firm[network.junction_rows] |= network.junctions["firm_demand"] > 0
    unserved = solver.drop_unserved(equations, cut_off, firm)
    try:
        head, flow, status = solver.solve(equations, anchors)
    except solver.CyclingError as error:
        return _solve_overriding(network, error)
    solver.level_cut_off_zones(equations, cut_off, head)
    flow += equations.carried
    lift = head[equations.end] - head[equations.start]
    stalled = {
        row: replace(link, shut=True)
        for row, link in network.others.items()
        if isinstance(link, Pump) and stalls(link, lift[row])
    }
    if stalled:
        return solve_columns(network.with_links(stalled))
    shut = (flow == 0) & ((status == AT_LOWER) | (equations.upper == 0) & (status != FREE))
    words = np.select(
        [shut, (status != FREE) & (equations.carried == 0)], ["shut", "active"], "open"
    ).tolist()
    for row, link in network.others.items():
        if isinstance(link, Valve) and link.head_drop and not shut[row]:
            words[row] = "active" if abs(lift[row] + link.head_drop) < 1e-6 else "open"
    overridden = (past_setting(equations, head) > HEAD_TOLERANCE) & (flow > 1e-12)
    outflow = equations.net_inflow(np.where(np.arange(len(flow)) < len(links), flow, 0))
    return SteadyState(
        head=dict(zip(nodes, head.tolist(), strict=False)),
        flow=dict(zip(links, flow.tolist(), strict=False)),
        outflow=dict(zip(nodes, outflow.tolist(), strict=False)),
        status=dict(zip(links, words, strict=False)),
        cut_off=tuple(equations.named_nodes(cut_off)),
        unserved=tuple(equations.named_nodes(unserved)),
        overridden=tuple(equations.named_links(overridden)),
    )


def _solve_overriding(network: NetworkColumns, error: NetworkError) -> SteadyState:
    """A sustaining valve that must shut to keep its setting, and so starves a demand, opens."""
    sustaining = {
        row: link
        for row, link in network.others.items()
        if isinstance(link, Valve)
        and link.upstream_head is not None
        and network.link_names[row] in error.links
    }
    if not sustaining:
        raise error
    row = max(sustaining, key=lambda row: sustaining[row].upstream_head or 0.0)
    opened = replace(sustaining[row], upstream_head=None, check_valve=True)
    state = solve_columns(network.with_links({row: opened}))
    return replace(state, overridden=(*state.overridden, network.link_names[row]))
