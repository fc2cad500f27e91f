"""What a result for channels comes to: peaks, arrival times and overtopped banks."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.results.extremes import channel_names, open_nodes, which_are_channels
from transient.results.section_summary import section_summary
from transient.results.structure_summary import structure_summary

if TYPE_CHECKING:
    import xarray as xr

_Entry = dict[str, Any]
_ROUND_OFF = 1e-9


def channel_summary(dataset: xr.Dataset) -> _Entry:
    """The keys that a summary gains if the result has channels."""
    if "profile_depth" not in dataset:
        return {}
    ends, channels = np.cumsum(dataset["conduit_points"].values), channel_names(dataset)
    cells = dataset[[name for name, each in dataset.data_vars.items() if each.dims == ("point",)]]
    return {
        "channels": [
            _channel(dataset, str(name), cells.isel(point=slice(end - count, end)))
            for name, end, count in zip(
                dataset["conduit"].values, ends, dataset["conduit_points"].values, strict=True
            )
            if name in channels
        ],
        "structures": [
            structure_entry(dataset, str(name))
            for name, kind in zip(
                dataset["network_link"].values, dataset["network_link_kind"].values, strict=True
            )
            if kind not in ("channel", "pipe")
        ],
        "levels": list(_levels(dataset)),
        "sections": section_summary(dataset),
    }


def structure_entry(dataset: xr.Dataset, name: str) -> _Entry:
    peak, kind = (
        _peak_flow(dataset, name),
        dataset["network_link_kind"].sel(network_link=name).item(),
    )
    entry = {"name": name, "kind": kind, "peak_flow": peak}
    return entry | structure_summary(dataset, name, peak["value"])


def _peak(values: Any, times: Any, chainages: Any, sizes: Any) -> _Entry:
    """Of equals, the earliest."""
    equals = np.flatnonzero(sizes >= sizes.max() - _ROUND_OFF)
    index = equals[np.argmin(times[equals])]
    chainage = None if chainages is None else float(chainages[index])
    return {"value": float(values[index]), "time": float(times[index]), "chainage": chainage}


def _peak_flow(dataset: xr.Dataset, name: str, cells: xr.Dataset | None = None) -> _Entry:
    """The greatest in either direction, with its sign."""
    row = int(np.flatnonzero(dataset["network_link"].values == name)[0])

    def gathered(ending: str) -> Any:
        return np.concatenate(
            [
                np.r_[
                    dataset[f"network_link_{side}_flow{ending}"].values[row],
                    [] if cells is None else cells[f"{side}_flow{ending}"].values,
                    dataset[f"network_link_{side}_flow_out{ending}"].values[row],
                ]
                for side in ("max", "min")
            ]
        )

    chainages = None
    if cells is not None:
        centres = cells["chainage"].values
        chainages = np.tile(np.r_[0.0, centres, centres[0] + centres[-1]], 2)
    return _peak(gathered(""), gathered("_time"), chainages, abs(gathered("")))


def _channel(dataset: xr.Dataset, name: str, cells: xr.Dataset) -> _Entry:
    chainage, times = cells["chainage"].values, cells["max_head_time"].values
    level, depth = cells["max_head"].values, cells["max_depth"].values
    wet, arrived = depth > 1e-6, cells["arrived"].values
    arrival = cells["arrival_time"].values
    entry = {
        "name": name,
        "peak_level": _peak(level, times, chainage, np.where(wet, level, -1e30))
        if wet.any()
        else None,
        "peak_depth": _peak(depth, times, chainage, depth),
        "peak_flow": _peak_flow(dataset, name, cells),
        "first_arrival": None,
        "last_arrival": None,
        "overtopped": list(_overtopped(cells)),
    }
    if arrived.any():
        for key, choose in (("first_arrival", np.argmin), ("last_arrival", np.argmax)):
            index = np.flatnonzero(arrived)[choose(arrival[arrived])]
            entry[key] = {"time": float(arrival[index]), "chainage": float(chainage[index])}
    if "point_class" in cells:
        own = dataset["transition_link"].values == name
        kinds, places = (dataset[f"transition_{key}"].values[own] for key in ("kind", "chainage"))
        entry["controls"], entry["jumps"] = (
            places[kinds == k].tolist() for k in ("control", "jump")
        )
        entry["profiles"] = [
            span
            | {
                "class": str(label),
                "from_depth": float(depth[run[0]]),
                "to_depth": float(depth[run[-1]]),
            }
            for label, run, span in _stretches(cells["point_class"].values, chainage)
        ]
    return entry


def _stretches(labels: Any, chainage: Any) -> Iterator[tuple[Any, list[int], _Entry]]:
    """Each run of cells with one label, and the chainages of its outer faces."""
    half = chainage[0]
    for label, group in groupby(range(len(labels)), key=labels.__getitem__):
        run = list(group)
        yield (
            label,
            run,
            {"from": float(chainage[run[0]] - half), "to": float(chainage[run[-1]] + half)},
        )


def _overtopped(cells: xr.Dataset) -> Iterator[_Entry]:
    if "point_bank" not in cells:
        return
    chainage, times = cells["chainage"].values, cells["max_head_time"].values
    height = (cells["max_head"].values - cells["point_bank"].values) * cells[
        "point_has_bank"
    ].values
    for over, run, span in _stretches(height > _ROUND_OFF, chainage):
        if over:
            yield span | {"height": _peak(height[run], times[run], chainage[run], height[run])}


def _levels(dataset: xr.Dataset) -> Iterator[_Entry]:
    """The range of the level at each node and probe. Only a probe has an arrival time."""
    in_channels = which_are_channels(dataset, dataset["probe_link"].values)
    for dimension, is_open in (("network_node", open_nodes(dataset)), ("probe", in_channels)):
        for index in np.flatnonzero(is_open):
            name = dataset[dimension].values[index]
            entry: _Entry = {"kind": "probe", "name": str(name), "arrival_time": None}
            if dimension == "network_node":
                entry["kind"] = str(dataset["network_node_kind"].values[index])
            elif dataset["probe_arrived"].values[index]:
                entry["arrival_time"] = float(dataset["probe_arrival_time"].values[index])
            yield entry | {
                f"{side}{ending}": float(dataset[f"{dimension}_{side}_head{ending}"].values[index])
                for side in ("max", "min")
                for ending in ("", "_time")
            }
