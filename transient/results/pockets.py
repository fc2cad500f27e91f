"""A warning for a cavity or an air pocket that has outgrown its model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from steady.geometry import circle_area
from steady.shared import listed
from transient.doubts import Doubt

if TYPE_CHECKING:
    import xarray as xr

_LARGE = 0.2


def oversized_pockets(dataset: xr.Dataset) -> Iterator[str]:
    """Both are taken to stay at one point, in pipes that are otherwise full."""
    if "max_cavity_volume" not in dataset and "air_valve" not in dataset.coords:
        return
    capacity = circle_area(dataset["conduit_diameter"].values) * dataset["conduit_length"].values
    holds, around = dict(zip(dataset["conduit"].values, capacity, strict=True)), Counter[str]()
    for side in ("from", "to"):
        for link, node in zip(
            dataset["network_link"].values, dataset[f"network_link_{side}"].values, strict=True
        ):
            around[node] += holds.get(link, 0.0)
    pockets = []
    if "max_cavity_volume" in dataset:
        nodes = zip(
            dataset["network_node"].values,
            dataset["network_node_max_cavity_volume"].values,
            strict=True,
        )
        pockets += [(f"node {node}", volume, around[node]) for node, volume in nodes]
        counts = dataset["conduit_points"].values
        largest: Any = (
            np.maximum.reduceat(dataset["max_cavity_volume"].values, np.cumsum(counts) - counts)
            if len(counts)
            else []
        )
        pockets += [
            (f"pipe {name}", volume, holds[name])
            for name, volume in zip(holds, largest, strict=True)
        ]
    if "air_valve" in dataset.coords:
        at = dict(zip(dataset["device"].values, dataset["device_node"].values, strict=True))
        valves = zip(
            dataset["air_valve"].values, dataset["air_valve_max_air_volume"].values, strict=True
        )
        pockets += [(f"air valve {name}", volume, around[at[name]]) for name, volume in valves]
    large = [
        f"{place} ({volume:.3g} m3)"
        for place, volume, room in pockets
        if volume > _LARGE * room + 1e-6
    ]
    if large:
        yield Doubt(
            f"A pocket of vapour or air passes {_LARGE:.0%} of the pipes that hold it, at "
            f"{listed(large)}. The line is draining, which is not modelled: do not trust the run "
            "from there on. Protect the line so that it stays full."
        )
