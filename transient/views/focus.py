"""Where in a result a reader should look first."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.results.extremes import Places, channel_names, open_nodes, which_are_channels
from transient.results.limits import Limits
from transient.results.summary import largest_cavity

if TYPE_CHECKING:
    import xarray as xr

STILL = 1e-4
"""A head (m) that moves by less than this has not moved."""


def is_steady(dataset: xr.Dataset) -> bool:
    return dataset.sizes["time"] == 1


def is_channel(dataset: xr.Dataset) -> bool:
    """Whether it has channels and no pipes, so that there is no pressure to show along it."""
    return "profile_depth" in dataset and bool(which_are_channels(dataset).all())


def in_channels(dataset: xr.Dataset, points: Any = slice(None)) -> Any:
    """Which of these points are in channels."""
    return np.repeat(which_are_channels(dataset), dataset["conduit_points"].values)[points]


def is_open_water(dataset: xr.Dataset, dimension: str, name: str) -> bool:
    """Whether the head of a node, a probe or a link's point is a level in the channels."""
    if "profile_depth" not in dataset or dimension not in ("node", "probe", "point", "link"):
        return False
    if dimension == "node":
        return name in dataset["network_node"].values[open_nodes(dataset)]
    if dimension == "probe":
        return name in dataset["probe"].values[which_are_channels(dataset, dataset["probe_link"])]
    return name in channel_names(dataset)


def has_waves(dataset: xr.Dataset) -> bool:
    return dataset.attrs["solver"] in ("waterhammer", "channel")


def duration(dataset: xr.Dataset) -> float:
    return float(dataset["time"].values[-1])


def swings(places: Places) -> Any:
    """How far the head moves at each place that counts."""
    return np.where(places.counted, places.values("max_head") - places.values("min_head"), 0.0)


def liveliest_place(places: Places) -> int:
    """Where the head moves most, or if nothing moves, where the pressure is lowest."""
    swing = swings(places)
    if swing.max() < STILL:
        return places.extreme("min")
    # A node has a name and a full history, so it stands for a pipe that is hardly worse.
    if swing[: places.node_count].max() > 0.95 * swing.max():
        swing[places.node_count :] = 0
    return places.worst(swing, places.values("max_head_time"))


def worst_place(dataset: xr.Dataset) -> int:
    """The worst breach of a limit, or else the largest cavity, or else the largest surge."""
    places, limits = Places(dataset), Limits.of(dataset)
    breaches = limits.breaches() if limits else []
    along = (own for own in breaches if "head" in own or own["chainage"] is not None)
    worst = next(along, None) or largest_cavity(dataset, places)
    return liveliest_place(places) if worst is None else place_number(dataset, worst)


def leading_place(dataset: xr.Dataset) -> int:
    """The worst, but in channels that break no limit, the main river: where most flows."""
    limits = Limits.of(dataset)
    if not is_channel(dataset) or (limits and limits.breaches()):
        return worst_place(dataset)
    flows = np.maximum(dataset["max_flow"].values, -dataset["min_flow"].values)
    return dataset.sizes["network_node"] + int(flows.argmax())


def place_number(dataset: xr.Dataset, place: Mapping[str, Any]) -> int:
    """Among all the `Places`, that of an entry in the summary."""
    if place["chainage"] is None:
        return list(dataset["network_node"].values).index(place["name"])
    return dataset.sizes["network_node"] + nearest_point(dataset, place["name"], place["chainage"])


def nearest_point(dataset: xr.Dataset, link: str, chainage: float) -> int:
    own = np.flatnonzero(dataset["point_link"].values == link)
    return int(own[np.argmin(abs(dataset["chainage"].values[own] - chainage))])
