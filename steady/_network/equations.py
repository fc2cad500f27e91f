"""A network as arrays: the form in which it is solved.

An emitter or a pressure-dependent demand becomes one more link, to a fixed head at the ground.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np

from steady._laws import Floats, Indices, Values
from steady._network import links as laws
from steady._network.columns import NetworkColumns
from steady._network.links import Link, Passage, Pump, Valve
from steady._network.nodes import Reservoir, emitter_loss
from steady.friction import Resistance, head_loss
from steady.geometry import circle_area

# A link is free to follow its law, pinned at a bound of its flow, or holding a head.
FREE, AT_LOWER, AT_UPPER, HOLDING = range(4)

_Law = Callable[[Values], tuple[Values, Values]]


class NetworkError(ValueError):
    """A network has no steady state. `nodes` and `links` name the elements at fault."""

    def __init__(self, message: str, nodes: Iterable[str] = (), links: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.nodes, self.links = tuple(nodes), tuple(links)


class Equations:
    """The network's own nodes and links come first in each array, then those to the ground."""

    def __init__(self, network: NetworkColumns) -> None:
        self.node_names, self.link_names = network.node_names, network.link_names
        self._laws: list[tuple[Indices | int, _Law]] = []
        others, weight = network.others, network.fluid.density * network.gravity
        heads, typical = np.full(len(self.node_names), math.nan), np.zeros(len(self.link_names))
        for row, node in network.fixed_heads.items():
            heads[row] = node.level if isinstance(node, Reservoir) else node.elevation
        typical[network.pipe_rows] = 0.5 * circle_area(network.pipes["diameter"])
        typical[list(others)] = [laws.typical_flow(link, weight) for link in others.values()]
        self._add_link_laws(network)
        demands, at, ground, *outflows = self._add_outflows(network)
        self.start, self.end = (
            np.r_[network.start, at],
            np.r_[network.end, len(heads) + np.arange(len(at))],
        )
        self.lower, self.upper, self.typical_flow = np.hstack(
            [[*network.bounds, typical], outflows]
        )
        heads = np.r_[heads, ground]
        self.fixed, self.fixed_head = ~np.isnan(heads), np.nan_to_num(heads)
        self.demand = np.zeros(len(heads))
        self.demand[network.junction_rows] = demands
        # A fixed flow is a shut link with a demand at one end and an inflow at the other.
        self.carried = np.where(self.lower >= self.upper, self.upper, 0.0)
        self.demand -= self.net_inflow(self.carried)
        self.lower, self.upper = np.where(self.lower >= self.upper, 0.0, [self.lower, self.upper])
        self.is_pump = np.zeros(len(self.start), bool)
        self.is_pump[list(others)] = [isinstance(link, Pump) for link in others.values()]
        self._add_settings(others)

    def losses(self, flow: Floats) -> tuple[Floats, Floats]:
        """Every link's head loss, and its slope."""
        loss, slope = np.empty_like(flow), np.empty_like(flow)
        for members, loss_law in self._laws:
            loss[members], slope[members] = loss_law(flow[members])
        return loss, slope

    def net_inflow(self, flow: Floats) -> Values:
        """What these link flows bring to each node."""
        count = len(self.fixed)
        return np.bincount(self.end, flow, count) - np.bincount(self.start, flow, count)

    def named_nodes(self, chosen: Values) -> list[str]:
        return [self.node_names[node] for node in np.flatnonzero(chosen[: len(self.node_names)])]

    def named_links(self, chosen: Values) -> list[str]:
        return [self.link_names[link] for link in np.flatnonzero(chosen[: len(self.link_names)])]

    def _add_link_laws(self, network: NetworkColumns) -> None:
        for row, link in network.others.items():
            if isinstance(link, Valve):
                self._laws.append((row, partial(laws.valve_loss, link, network.gravity)))
            elif isinstance(link, Pump):
                weight = network.fluid.density * network.gravity
                self._laws.append((row, partial(laws.pump_loss, link, weight)))
            elif isinstance(link, Passage):
                self._laws.append((row, link.loss))
        formulas, *coefficients = network.resistance
        for formula in np.unique(formulas).tolist():
            alike = formulas == formula
            columns = Resistance(formula, *(column[alike] for column in coefficients))
            self._laws.append((network.pipe_rows[alike], partial(head_loss, columns)))

    def _add_outflows(self, network: NetworkColumns) -> tuple[Values, ...]:
        """The demands that stay fixed; then for each link to the ground its junction, its ground
        level, its bounds and its typical flow.
        """
        own = network.junctions
        demand, size, level = own["demand"], own["emitter_coefficient"], own["elevation"]
        least, powers = (
            own["minimum_pressure_head"],
            (own["emitter_exponent"], own["pressure_exponent"]),
        )
        span = own["required_pressure_head"] - least
        follows = ~np.isnan(span) & (demand > 0)
        # Each junction has a place for its emitter, and then for its demand.
        present = np.stack([size > 0, follows], axis=1)
        at, coefficient, exponent, *rest = (
            np.stack(np.broadcast_arrays(*pair, demand)[:2], axis=1)[present]
            for pair in (
                (network.junction_rows, network.junction_rows),
                (size, demand / span ** powers[1]),
                powers,
                (level, level + least),
                (np.where(own["emitter_backflow"], -math.inf, 0.0), 0.0),
                (math.inf, demand),
                (size * 30.0 ** powers[0], demand),
            )
        )
        if len(at):
            rows = len(self.link_names) + np.arange(len(at))
            self._laws.append((rows, partial(emitter_loss, coefficient, exponent)))
        return demand * ~follows - own["inflow"], at, *rest

    def _add_settings(self, links: Mapping[int, Link]) -> None:
        """`side` is +1 where a valve caps the head at its end, -1 where it props up its start."""
        self.side, self.setting = np.zeros(len(self.start)), np.zeros(len(self.start))
        for position, link in links.items():
            if isinstance(link, Valve) and link.downstream_head is not None:
                self.side[position], self.setting[position] = 1, link.downstream_head
            elif isinstance(link, Valve) and link.upstream_head is not None:
                self.side[position], self.setting[position] = -1, link.upstream_head
        self.held = np.where(self.side > 0, self.end, self.start)
        self.unheld = np.where(self.side > 0, self.start, self.end)
