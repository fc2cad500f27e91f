"""The water at each bridge, culvert, weir and gate, and how near it comes to the soffit or road."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from transient.results.section_summary import known
from transient.results.shapes import channel_at, side_crest, structure_levels
from transient.results.stations import Stations
from transient.results.stored_elements import stored_structures

if TYPE_CHECKING:
    import xarray as xr

_NUMBERS = (
    "headwater", "headwater_time", "tailwater", "afflux", "soffit", "soffit_freeboard", "crest",
    "crest_freeboard",
)  # fmt: skip


def structure_summary(dataset: xr.Dataset, name: str, peak_flow: float) -> dict[str, Any]:
    """What does not apply is null, as all is for a pump or a valve."""
    entry: dict[str, Any] = dict.fromkeys((*_NUMBERS, "pressurised", "overtopped"))
    if (own := stored_structures(dataset).get(name)) is None:
        return entry
    levels = structure_levels(dataset, name)
    if own.kind == "side_weir":
        along, crest = side_crest(dataset, name)
        place = np.argmin(crest - along.highest_level)
        entry["headwater"], time = along.highest_level[place], along.highest_time[place]
        entry["crest"], entry["overtopped"] = crest[place], abs(peak_flow) > 0
        entry["tailwater"] = _highest(dataset, own.end)[0]
    else:
        upper, lower = (own.start, own.end) if peak_flow >= 0 else (own.end, own.start)
        head, time = _highest(dataset, upper)
        entry |= {"headwater": head, "tailwater": _highest(dataset, lower)[0]}
        entry["afflux"] = head - level_at(dataset, lower, time)
        # A weir's crest that moves has no one level.
        is_fixed = own.kind != "weir" or len(set(own.crest_levels)) == 1
        entry["crest"] = levels.crest if is_fixed else None
        if levels.soffit is not None and own.kind != "gate":
            turned = own.kind == "culvert" and upper == own.end
            entry["soffit"] = levels.soffit + (np.diff(own.inverts)[0] if turned else 0.0)
            entry["pressurised"] = bool(head > entry["soffit"])
            if levels.crest is not None:  # It is the energy that drives water over a road.
                entry["overtopped"] = bool(max(head, _energy(dataset, upper)) > levels.crest)
    entry["headwater_time"] = time if dataset.sizes["time"] > 1 else None
    for part in ("soffit", "crest"):
        if entry[part] is not None:
            entry[f"{part}_freeboard"] = entry[part] - entry["headwater"]
    return entry | {key: known(entry[key]) for key in _NUMBERS}


def _highest(dataset: xr.Dataset, node: str) -> tuple[float, float]:
    """Its level and the time. An outlet has no water of its own, and so NaN."""
    row = dataset.indexes["network_node"].get_loc(node)
    level, time = (dataset[f"network_node_max_head{own}"].values[row] for own in ("", "_time"))
    return np.nan if dataset["network_node_kind"].values[row] == "outlet" else level, time


def level_at(dataset: xr.Dataset, node: str, time: float) -> float:
    """NaN if nothing saved tells it."""
    highest = _highest(dataset, node)[0]
    if dataset.sizes["time"] == 1 or np.isnan(highest):
        return highest
    if node in dataset.indexes["node"]:
        return np.interp(time, dataset["time"].values, dataset["node_head"].sel(node=node).values)
    if place := channel_at(dataset, node):
        return Stations(dataset, [place[0]], [place[1]]).at_time(time).level[0]
    return np.nan


def _energy(dataset: xr.Dataset, node: str) -> float:
    place = channel_at(dataset, node)
    return Stations(dataset, [place[0]], [place[1]]).greatest.energy[0] if place else -np.inf
