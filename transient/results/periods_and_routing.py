"""What the users of chambers and reservoirs ask of a result: times, periods and attenuation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

_CHAMBERS = ("surge_tank", "differential_tank", "air_vessel")
# A swing counts once the level has come back by this share of its whole range.
_REAL_SWING = 0.01


def triggers(dataset: xr.Dataset) -> Iterator[dict[str, Any]]:
    if "trigger" in dataset.coords:
        columns = (dataset[name].values for name in ("trigger", "trigger_time", "trigger_count"))
        for name, time, count in zip(*columns, strict=True):
            yield {"name": str(name), "time": float(time), "count": int(count)}


def oscillations(dataset: xr.Dataset) -> Iterator[dict[str, Any]]:
    """Each chamber's period: twice the mean time between the turns of its level."""
    for index, kind in enumerate(dataset["device_kind"].values):
        if kind in _CHAMBERS:
            turns = _turns(dataset["time"].values, dataset["device_level"].values[:, index])
            if len(turns) > 1:
                period = 2 * (turns[-1] - turns[0]) / (len(turns) - 1)
                yield {"name": str(dataset["device"].values[index]), "period": period}


def _turns(times: Any, levels: Any) -> list[float]:
    """The times of the highs and lows, without the ripples that waterhammer lays on them."""
    threshold, slopes = max(_REAL_SWING * np.ptp(levels), 1e-6), np.diff(levels)
    candidates = [*(np.flatnonzero(slopes[:-1] * slopes[1:] <= 0) + 1), len(levels) - 1]
    turns, extreme, direction = [], 0, 0.0
    for index in candidates:
        change = levels[index] - levels[extreme]
        if change * direction > 0:
            extreme = index
        elif abs(change) > threshold:
            if direction:
                turns.append(float(times[extreme]))
            extreme, direction = index, np.sign(change)
    return turns


def routing(dataset: xr.Dataset) -> Iterator[dict[str, Any]]:
    """For each tank that a flood passes through: how much lower, and how much later, it leaves."""
    if "tank_inflow" not in dataset:
        return
    fields = ("max_inflow", "min_inflow", "max_inflow_time", "max_outflow", "max_outflow_time")
    columns = (dataset[f"tank_{field}"].values.tolist() for field in fields)
    for name, inflow, least, arrives, outflow, leaves in zip(
        dataset["tank"].values, *columns, strict=True
    ):
        if inflow > 1.01 * least and outflow > 0 and leaves >= arrives > 0:
            yield {
                "name": str(name),
                "peak_inflow": inflow,
                "peak_outflow": outflow,
                "attenuation": 1 - outflow / inflow,
                "lag": leaves - arrives,
            }
