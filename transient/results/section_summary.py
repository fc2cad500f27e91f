"""A row for each cross-section: its highest water, its freeboard and when the flood arrives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.results.stations import Stations
from transient.results.stored_elements import stored_channels

if TYPE_CHECKING:
    import xarray as xr

_Entry = dict[str, Any]


def known(value: Any) -> float | None:
    """A summary has null where an array has NaN or infinity."""
    return float(value) if value is not None and np.isfinite(value) else None


def listed_sections(dataset: xr.Dataset) -> Iterator[_Entry]:
    """Every section of a list. A channel of one section is read at its ends and its middle."""
    for name, channel in stored_channels(dataset).items():
        places = {own.chainage or 0.0: own.station for own in channel.section}
        if len(places) == 1:
            usual = dict.fromkeys([0.0, channel.length / 2, channel.length])
            places = usual | (places if channel.section[0].station is not None else {})
        for chainage in sorted(places):
            yield {
                "river": channel.river,
                "reach": channel.reach or name,
                "station": places[chainage],
                "channel": name,
                "chainage": float(chainage),
            }


def section_summary(dataset: xr.Dataset) -> list[_Entry]:
    entries = list(listed_sections(dataset))
    stations = Stations(
        dataset, *([own[key] for own in entries] for key in ("channel", "chainage"))
    )
    most, is_timed = stations.greatest, dataset.sizes["time"] > 1
    columns = {
        "bed": stations.bed,
        "flow": most.flow,
        "level": most.level,
        "level_time": np.where(is_timed, stations.highest_time, np.nan),
        "energy": most.energy,
        "velocity": most.velocity,
        "froude": most.froude,
        "bank": stations.bank,
        "freeboard": stations.bank - most.level,
        "arrival_time": stations.arrival_time,
    }
    return [
        entry | {key: known(values[row]) for key, values in columns.items()}
        for row, entry in enumerate(entries)
    ]
