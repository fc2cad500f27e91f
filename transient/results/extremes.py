"""The extreme pressures of a result, at every place where it has them."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.case.model import OPEN_LINKS

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Place:
    """A node, or a chainage (m) along a pipe."""

    kind: str
    name: str
    chainage: float | None = None

    def __str__(self) -> str:
        along = "" if self.chainage is None else f" at {self.chainage:.6g} m"
        return f"{self.kind} {self.name}{along}"


def channel_names(dataset: xr.Dataset) -> Any:
    return dataset["network_link"].values[dataset["network_link_kind"].values == "channel"]


def which_are_channels(dataset: xr.Dataset, links: Any = None) -> Any:
    """Of these links, or else of its conduits."""
    return np.isin(dataset["conduit"].values if links is None else links, channel_names(dataset))


def open_nodes(dataset: xr.Dataset) -> Any:
    """Which nodes have a level, and no pressure: those of channels, and the tanks beside them."""
    kinds, nodes = dataset["network_link_kind"].values, dataset["network_node"].values
    if not (kinds == "channel").any():
        return np.zeros(len(nodes), bool)
    ends = np.array([dataset[f"network_link_{side}"].values for side in ("from", "to")])
    is_open = np.isin(kinds, OPEN_LINKS)
    spilling = np.isin(nodes, ends[:, is_open]) & (
        dataset["network_node_kind"].values != "junction"
    )
    return (
        np.isin(nodes, ends[:, kinds == "channel"]) | spilling | ~np.isin(nodes, ends[:, ~is_open])
    )


class Places:
    """All nodes and then all points, as one run of places, so that each search is written once."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset, self._values = dataset, dict[str, Any]()
        self.node_count: int = dataset.sizes["network_node"]
        self.elevation = self._joined("network_node_elevation", "point_elevation")
        self.counts = dataset["conduit_points"].values
        cut_off = np.repeat(dataset["conduit_cut_off"].values, self.counts)
        # A reservoir or an outlet is a boundary; the pipes that reach it speak for it.
        boundary = np.isin(dataset["network_node_kind"].values, ("reservoir", "outlet"))
        if boundary.all() and not len(cut_off):
            boundary[:] = False
        self.counted = ~np.r_[dataset["network_node_cut_off"].values | boundary, cut_off]

    @cached_property
    def is_open(self) -> Any:
        """Which places are in channels, where the height of the head is a depth."""
        points = np.repeat(which_are_channels(self._dataset), self.counts)
        return np.r_[open_nodes(self._dataset), points]

    def extreme(self, side: str) -> int:
        """The place of the ``"max"`` or ``"min"`` pressure; in channels alone, of the depth."""
        badness = self.pressure_head(side) * (1 if side == "max" else -1)
        if (self.counted & ~self.is_open).any():
            badness = np.where(self.is_open, -np.inf, badness)
        return self.worst(badness, self.values(f"{side}_head_time"))

    def _joined(self, of_nodes: str, of_points: str) -> Any:
        return np.r_[self._dataset[of_nodes].values, self._dataset[of_points].values]

    def values(self, name: str) -> Any:
        """A variable such as ``max_head`` at every place."""
        if name not in self._values:
            self._values[name] = self._joined(f"network_node_{name}", name)
        return self._values[name]

    def pressure_head(self, side: str) -> Any:
        """The ``"max"``, ``"min"`` or ``"steady"`` gauge pressure head at every place."""
        if side != "steady":
            return self.values(f"{side}_head") - self.elevation
        heads = self._dataset["network_node_head"].values, self._dataset["profile_head"][0].values
        return np.concatenate(heads) - self.elevation

    def worst(self, badness: Any, times: Any) -> int:
        """The counted place with the most of something. Of equals, the earliest, then a node."""
        badness = np.where(self.counted, badness, -np.inf)
        equals = np.flatnonzero(badness >= badness.max() - 1e-7 * min(abs(badness.max()), 1))
        return int(equals[np.argmin(times[equals])]) if len(equals) else 0

    def at(self, index: int) -> Place:
        dataset = self._dataset
        if index < self.node_count:
            kind, name = dataset["network_node_kind"].values, dataset["network_node"].values
            return Place(str(kind[index]), str(name[index]))
        point = index - self.node_count
        chainage = float(dataset["chainage"].values[point])
        conduit = "channel" if self.is_open[index] else "pipe"
        return Place(conduit, str(dataset["point_link"].values[point]), chainage)

    def elements(self, chosen: Any) -> list[str]:
        """The nodes and pipes that hold any of the chosen places."""
        chosen, dataset = chosen & self.counted, self._dataset
        nodes = np.flatnonzero(chosen[: self.node_count]).tolist()
        pipe_of_point = np.repeat(np.arange(len(self.counts)), self.counts)
        pipes = dataset["conduit"].values[np.unique(pipe_of_point[chosen[self.node_count :]])]
        return [*(str(self.at(node)) for node in nodes), *(f"pipe {name}" for name in pipes)]

    @cached_property
    def spans(self) -> list[slice]:
        """The places of each node, and then of each pipe."""
        return self.spans_of(self.counts)

    def spans_of(self, counts: Any) -> list[slice]:
        """The places of each node, and then runs of this many points."""
        ends = np.cumsum(np.r_[0, np.ones(self.node_count), counts]).astype(int).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    @cached_property
    def conduit_ends(self) -> tuple[Any, Any]:
        """The node at each pipe's `from` end, and at its `to` end."""
        nodes, links = (self._dataset.indexes[f"network_{name}"] for name in ("node", "link"))
        rows = links.get_indexer(self._dataset["conduit"].values)
        start, end = (
            nodes.get_indexer(self._dataset[f"network_link_{side}"].values[rows])
            for side in ("from", "to")
        )
        return start, end

    def described(self, index: int) -> dict[str, Any]:
        place = self.at(index)
        return {"place": str(place), **asdict(place)}

    def pressure_at(self, index: int, side: str) -> dict[str, Any]:
        """A place's ``"max"`` or ``"min"`` pressure, as a summary gives it."""
        head, attributes = float(self.values(f"{side}_head")[index]), self._dataset.attrs
        pressure_head = head - float(self.elevation[index])
        weight = float(attributes["density"] * attributes["gravity"])
        return {
            "pressure": pressure_head * weight,
            "specific_weight": weight,
            "pressure_head": pressure_head,
            "head": head,
            "time": float(self.values(f"{side}_head_time")[index]),
            **self.described(index),
        }
