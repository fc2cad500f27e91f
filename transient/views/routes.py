"""Paths through a network, and the grid points that lie along them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.errors import InputError, suggest
from transient.views.focus import in_channels, leading_place

if TYPE_CHECKING:
    import xarray as xr

_NO_FLOW = 1e-7
_DWARFED = 4
_DETOUR = 1e7
"""The length (m) that a path would rather go round than pass a shut link or a reservoir."""


@dataclass(frozen=True)
class Route:
    """`links[i]` joins `nodes[i]` to the next. The last three fields have a value a point."""

    nodes: list[str]
    links: list[str]
    node_distance: Any
    points: Any
    distance: Any
    direction: Any

    def along(self, dataset: xr.Dataset, variable: str) -> Any:
        return dataset[variable].values[..., self.points]

    def in_channels(self, dataset: xr.Dataset) -> Any:
        """Which of its points are."""
        return in_channels(dataset, self.points)

    def distance_to(self, dataset: xr.Dataset, links: Any, chainages: Any) -> Any:
        """Of places on pipes, by chainage. It is NaN for one that is off the route."""
        distance, own = np.full(len(links), np.nan), self.along(dataset, "point_link")
        for name, first in zip(*np.unique(own, return_index=True), strict=True):
            on_it = links == name
            onward = chainages[on_it] - self.along(dataset, "chainage")[first]
            distance[on_it] = self.distance[first] + self.direction[first] * onward
        return distance

    def onto(self, dataset: xr.Dataset, other: xr.Dataset) -> Route:
        """The points of another grid that lie on its pipes, which may be none."""
        links = other["point_link"].values
        distance = self.distance_to(dataset, links, other["chainage"].values)
        points, order = (
            np.flatnonzero(~np.isnan(distance)),
            {n: i for i, n in enumerate(self.links)},
        )
        # Two pipes meet at one distance, and must stay in the route's order there.
        points = points[np.lexsort((distance[points], [order[name] for name in links[points]]))]
        ways = dict(zip(self.along(dataset, "point_link"), self.direction, strict=True))
        direction = np.array([ways[name] for name in links[points]])
        return replace(self, points=points, distance=distance[points], direction=direction)

    def devices(self, dataset: xr.Dataset) -> list[tuple[int, float]]:
        """The number and the distance of each device that stands on it."""
        at_nodes = dict(zip(self.nodes, self.node_distance, strict=True))
        distance = np.array([at_nodes.get(node, np.nan) for node in dataset["device_node"].values])
        if "device_link" in dataset.coords:
            places = (dataset[f"device_{name}"].values for name in ("link", "chainage"))
            distance = np.fmax(distance, self.distance_to(dataset, *places))
        return [(int(own), float(distance[own])) for own in np.flatnonzero(~np.isnan(distance))]

    def label(self, dataset: xr.Dataset) -> str:
        """What its distances are."""
        pipes = set(self.along(dataset, "point_link").tolist())
        if len(pipes) == 1 and self.direction[0] > 0:
            return f"Chainage along {pipes.pop()}"
        return f"Distance from {self.nodes[0]} to {self.nodes[-1]}"


class Network:
    """The links in service, by number, as a graph."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset
        self.nodes: list[str] = dataset["network_node"].values.tolist()
        self.links: list[str] = dataset["network_link"].values.tolist()
        self.node_index = {name: index for index, name in enumerate(self.nodes)}
        self.link_index = {name: index for index, name in enumerate(self.links)}
        self.start, self.end = (
            np.array([self.node_index[name] for name in dataset[variable].values], np.intp)
            for variable in ("network_link_from", "network_link_to")
        )
        self.node_kind = dataset["network_node_kind"].values
        self.link_kind = dataset["network_link_kind"].values
        self.flow = dataset["network_link_flow"].values
        conduits = [self.link_index[name] for name in dataset["conduit"].values]
        self.length = np.zeros(len(self.links))
        self.length[conduits] = dataset["conduit_length"].values
        self.link_of_point = np.repeat(conduits, dataset["conduit_points"].values).astype(np.intp)
        cut_off = dataset["network_node_cut_off"].values
        self.usable = ~(cut_off[self.start] | cut_off[self.end]) & (self.link_kind != "pipe")
        # A side weir leaves from along its channel, and is no way on from the node that it names.
        self.usable &= self.link_kind != "side_weir"
        self.usable[conduits] = ~dataset["conduit_cut_off"].values
        self.touching: list[list[int]] = [[] for _ in self.nodes]
        for link in np.flatnonzero(self.usable).tolist():
            self.touching[self.start[link]].append(link)
            self.touching[self.end[link]].append(link)

    @property
    def is_branched(self) -> bool:
        return any(sum(self.length[links] > 0) > 2 for links in self.touching) or (
            sum(self.length > 0) >= len(self.nodes) > 2
        )

    def main_line(self, place: int) -> Route:
        """Through a place, following the largest steady flows up to a source and down to an end."""
        if place < len(self.nodes):
            top = bottom = place
            middle = []
        else:
            link = int(self.link_of_point[place - len(self.nodes)])
            ends = int(self.start[link]), int(self.end[link])
            top, bottom = ends if self.flow[link] > -_NO_FLOW else ends[::-1]
            middle = [link]
        seen = {top, bottom}
        upstream, source = self._follow(top, -1, seen)
        downstream, sink = self._follow(bottom, 1, seen)
        links = [*upstream[::-1], *middle, *downstream]
        route = self._route(source, links)
        # A lone pipe is drawn by its own chainage, whichever way it flows.
        is_reversed = (self.length[links] > 0).sum() == 1 and route.direction[0] < 0
        return self._route(sink, links[::-1]) if is_reversed else route

    def between(self, names: Sequence[str]) -> Route:
        """The shortest way that passes these nodes in turn."""
        for name in names:
            if name not in self.node_index:
                raise InputError("--path", f"no node is '{name}': {suggest(name, self.nodes)}")
        stops = [self.node_index[name] for name in names]
        links = [link for leg in pairwise(stops) for link in self._shortest(*leg)]
        if not self.length[links].any():
            raise InputError("--path", "there is no pipe on this path: name nodes further apart")
        return self._route(stops[0], links)

    def of_link(self, name: str) -> Route:
        conduits = self._dataset["conduit"].values.tolist()
        if name not in conduits:
            raise InputError(name, f"is not a pipe in service: {suggest(name, conduits)}")
        link = self.link_index[name]
        return self._route(self.start[link], [link])

    def retrace(self, route: Route) -> Route:
        """Another result's route in this one: by the same links, or else between the same ends."""
        links = [self.link_index.get(name, -1) for name in route.links]
        if -1 not in links and self.usable[links].all():
            ends = [{self.nodes[self.start[link]], self.nodes[self.end[link]]} for link in links]
            if ends == [set(pair) for pair in pairwise(route.nodes)]:
                return self._route(self.node_index[route.nodes[0]], links)
        return self.between([route.nodes[0], route.nodes[-1]])

    def _across(self, link: int, node: int) -> int:
        return int(self.start[link] + self.end[link] - node)

    def _follow(self, node: int, sense: int, seen: set[int]) -> tuple[list[int], int]:
        """Walk with the flow (`sense` 1) or against it; in still water by heads, or else links."""
        heads = self._dataset["network_node_head"].values
        links: list[int] = []
        while not (self.node_kind[node] == "reservoir" and len(seen) > 1 and (links or sense < 0)):
            ways = []
            for link in self.touching[node]:
                beyond = self._across(link, node)
                along = sense * (1 if self.start[link] == node else -1)
                flow = along * self.flow[link]
                if beyond not in seen and flow > -_NO_FLOW:
                    fall = round(sense * (heads[node] - heads[beyond]), 6) or along
                    ways.append((max(flow, _NO_FLOW), fall >= 0, self.length[link], link, beyond))
            if not ways:
                break
            flow, downhill, _, link, beyond = max(ways)
            if flow <= _NO_FLOW and not downhill and sense < 0:
                break
            links.append(link)
            seen.add(node := beyond)
        return links, node

    def _shortest(self, first: int, last: int) -> list[int]:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        reservoir = self.node_kind == "reservoir"
        shut = self._dataset["network_link_status"].values == "shut"
        barriers = shut.astype(int) + reservoir[self.start] + reservoir[self.end]
        cost = self.length + 1e-3 + _DETOUR * barriers
        best: dict[tuple[int, int], int] = {}
        for link in sorted(
            np.flatnonzero(self.usable).tolist(), key=lambda i: (cost[i], -abs(self.flow[i]))
        ):
            best.setdefault((self.start[link], self.end[link]), link)
            best.setdefault((self.end[link], self.start[link]), link)
        pairs = np.array(list(best), np.int32).reshape(-1, 2).T
        graph = csr_matrix((cost[list(best.values())], tuple(pairs)), shape=[len(self.nodes)] * 2)
        _, towards = dijkstra(graph, indices=last, return_predecessors=True)
        links, node = [], first
        while node != last:
            if towards[node] < 0:
                raise InputError(
                    "--path",
                    f"no links in service join {self.nodes[first]} to {self.nodes[last]}: "
                    "name two nodes in one part of the network",
                )
            links.append(int(best[node, towards[node]]))
            node = towards[node]
        return links

    def _route(self, first: int, links: list[int]) -> Route:
        nodes, chainage = [first], self._dataset["chainage"].values
        reached = np.r_[0.0, np.cumsum(self.length[links])]
        points, distance, direction = [np.zeros(0, np.intp)], [np.zeros(0)], [np.zeros(0)]
        for link, (before, after) in zip(links, pairwise(reached), strict=True):
            sense = 1 if self.start[link] == nodes[-1] else -1
            own = np.flatnonzero(self.link_of_point == link)[::sense]
            points.append(own)
            distance.append(before + chainage[own] if sense > 0 else after - chainage[own])
            direction.append(np.full(len(own), sense))
            nodes.append(self._across(link, nodes[-1]))
        return Route(
            [self.nodes[node] for node in nodes],
            [self.links[link] for link in links],
            reached,
            np.concatenate(points),
            np.concatenate(distance),
            np.concatenate(direction),
        )


def find_route(dataset: xr.Dataset, path: Sequence[str] = (), place: int | None = None) -> Route:
    """The path through the named nodes, or else the main line through a place: the leading one."""
    network = Network(dataset)
    if path:
        return network.between(path)
    route = network.main_line(leading_place(dataset) if place is None else place)
    piped = np.flatnonzero(network.usable[network.link_of_point])
    if len(piped) and not len(route.points):
        swing = (dataset["max_head"].values - dataset["min_head"].values)[piped]
        return network.main_line(len(network.nodes) + int(piped[np.argmax(swing)]))
    return route


def branches(dataset: xr.Dataset, main: Route) -> Iterator[Route]:
    """The channels that are off a route, as far as they go before they meet it. Largest first."""
    network, seen = Network(dataset), set(main.links)
    flows = np.maximum(dataset["max_flow"].values, -dataset["min_flow"].values)
    links = dataset["point_link"].values
    for point in np.flatnonzero(in_channels(dataset))[np.argsort(-flows[in_channels(dataset)])]:
        if links[point] not in seen:
            whole = network.main_line(len(network.nodes) + int(point))
            first = last = whole.links.index(links[point])
            while first > 0 and whole.links[first - 1] not in seen:
                first -= 1
            while last + 1 < len(whole.links) and whole.links[last + 1] not in seen:
                last += 1
            own = whole.links[first : last + 1]
            seen.update(own)
            yield network.retrace(replace(whole, nodes=whole.nodes[first : last + 2], links=own))


def close_up(dataset: xr.Dataset, route: Route) -> Route | None:
    """The longest channel on a route, if its levels would be lost beside the heads in pipes."""
    channel = route.in_channels(dataset)
    if channel.all() or not channel.any():
        return None
    network, links = Network(dataset), route.along(dataset, "point_link")
    name = str(max(np.unique(links[channel]), key=lambda n: network.length[network.link_index[n]]))
    heights = np.array([route.along(dataset, own) for own in ("point_elevation", "max_head")])
    is_lost = np.ptp(heights) > _DWARFED * np.ptp(heights[:, links == name])
    return network.of_link(name) if is_lost else None


def has_profile(dataset: xr.Dataset) -> bool:
    return not dataset["conduit_cut_off"].values.all()
