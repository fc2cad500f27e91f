"""A network with its junctions and pipes as columns, so that thousands cost no more than a few."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from steady._laws import Floats, Indices, Values
from steady._network.links import Link, Pipe, as_columns, flow_bounds, pipe_resistances
from steady._network.nodes import Junction, Node, Outlet, Reservoir
from steady.fluids import Fluid
from steady.friction import Resistance


def intake_bounds(node: Node) -> tuple[float, float]:
    """The least and greatest flow that a node lets one link bring it."""
    if isinstance(node, Reservoir):
        return 0.0 if node.empty else -math.inf, 0.0 if node.full else math.inf
    return 0.0 if isinstance(node, Outlet) else -math.inf, math.inf


def narrowed(own: Values, at_start: Values, at_end: Values) -> tuple[Values, Values]:
    """A link's own bounds on its flow, within what the nodes at its ends take in."""
    lower = np.maximum(np.maximum(own[0], 0.0 - at_start[1]), at_end[0])
    return lower, np.minimum(np.minimum(own[1], 0.0 - at_start[0]), at_end[1])


def bounds_between(link: Link, start: Node, end: Node) -> tuple[float, float]:
    """A link's flow bounds, narrowed by outlets and by full or empty reservoirs at its ends."""
    return narrowed(flow_bounds(link), intake_bounds(start), intake_bounds(end))


@dataclass(frozen=True)
class NetworkColumns:
    """`junctions` and `pipes` have a column for each field of those classes, and an entry for each
    of their rows. The other nodes and links are held one by one, by row.
    """

    node_names: list[str]
    junction_rows: Indices
    junctions: Mapping[str, Values]
    fixed_heads: Mapping[int, Reservoir | Outlet]
    link_names: list[str]
    start: Indices
    end: Indices
    pipe_rows: Indices
    pipes: Mapping[str, Values]
    others: Mapping[int, Link]
    fluid: Fluid
    gravity: float

    @classmethod
    def of(
        cls, nodes: Mapping[str, Node], links: Mapping[str, Link], fluid: Fluid, gravity: float
    ) -> NetworkColumns:
        index = {name: row for row, name in enumerate(nodes)}
        junctions = {row: n for row, n in enumerate(nodes.values()) if isinstance(n, Junction)}
        pipes = {row: link for row, link in enumerate(links.values()) if isinstance(link, Pipe)}
        return cls(
            list(nodes),
            np.array(list(junctions), np.intp),
            as_columns(Junction, junctions.values()),
            {
                row: node
                for row, node in enumerate(nodes.values())
                if not isinstance(node, Junction)
            },
            list(links),
            np.array([index[link.start] for link in links.values()], np.intp),
            np.array([index[link.end] for link in links.values()], np.intp),
            np.array(list(pipes), np.intp),
            as_columns(Pipe, pipes.values()),
            {row: link for row, link in enumerate(links.values()) if row not in pipes},
            fluid,
            gravity,
        )

    def with_links(self, links: Mapping[int, Link]) -> NetworkColumns:
        return replace(self, others={**self.others, **links})

    @cached_property
    def resistance(self) -> Resistance:
        return pipe_resistances(self.pipes, self.fluid, self.gravity)

    @cached_property
    def intake(self) -> Floats:
        """Each node's `intake_bounds`, as two rows."""
        bounds = np.tile([[-math.inf], [math.inf]], len(self.node_names))
        for row, node in self.fixed_heads.items():
            bounds[:, row] = intake_bounds(node)
        return bounds

    @cached_property
    def own_bounds(self) -> Floats:
        """Each link's `flow_bounds`, as two rows."""
        bounds, shut = np.zeros((2, len(self.link_names))), self.pipes["shut"] > 0
        bounds[0, self.pipe_rows] = np.where(shut | (self.pipes["check_valve"] > 0), 0.0, -math.inf)
        bounds[1, self.pipe_rows] = np.where(shut, 0.0, math.inf)
        for row, link in self.others.items():
            bounds[:, row] = flow_bounds(link)
        return bounds

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return narrowed(self.own_bounds, self.intake[:, self.start], self.intake[:, self.end])
