"""What a result comes to: extremes with place and time, cavities, limits and warnings."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from steady.shared import listed
from transient.doubts import Doubt
from transient.results import periods_and_routing
from transient.results.channel_summary import channel_summary
from transient.results.extremes import Places
from transient.results.limits import Limits
from transient.results.netcdf import has_scenarios
from transient.results.scenario_summary import combined
from transient.results.verdict import MET, verdict_of

if TYPE_CHECKING:
    import xarray as xr

# Free gas never quite reaches vapour pressure, so within this head (m) of it counts as boiling.
_NEARLY_BOILING = {"gas": 0.1}
_ROUND_OFF = 1e-9

MISSING_SURGE = "A SURGE IS MISSING"
"""How the warning begins of a run whose pressures cannot be held against limits."""


def summarise(dataset: xr.Dataset) -> dict[str, Any]:
    """The summary of a result as plain values in SI: what ``transient summary --json`` prints."""
    if has_scenarios(dataset):
        names, texts = (dataset[name].values for name in ("scenario", "scenario_summary"))
        each = {str(name): json.loads(text) for name, text in zip(names, texts, strict=True)}
        judged = names[dataset["scenario_judged"].values].tolist()
        return combined(dataset.attrs["title"], each, judged)
    places, attributes = Places(dataset), dataset.attrs
    limits = Limits.of(dataset)
    verdict, doubts = verdict_of(dataset, limits)
    return {
        "title": attributes["title"],
        "solver": attributes["solver"],
        "duration": float(np.ptp(dataset["time"].values[[0, -1]])),
        "duration_set_by": attributes.get("duration_set_by"),
        "time_step": float(attributes["time_step"]) if "time_step" in attributes else None,
        "time_step_set_by": attributes.get("time_step_set_by"),
        "volume_error": float(attributes["volume_error"]),
        "max_pressure": places.pressure_at(places.extreme("max"), "max"),
        "min_pressure": places.pressure_at(places.extreme("min"), "min"),
        "largest_cavity": largest_cavity(dataset, places),
        "readings": list(_readings(dataset)),
        "four_quadrant_curves": _four_quadrant_curves(dataset),
        "stopped_by": attributes.get("stopped_by"),
        "triggers": list(periods_and_routing.triggers(dataset)),
        "oscillations": list(periods_and_routing.oscillations(dataset)),
        "routing": list(periods_and_routing.routing(dataset)),
        "verdict": verdict,
        "doubts": doubts,
        "evidence": attributes.get("evidence") or None,
        "limits_met": verdict and verdict == MET,
        "limits": limits.by_name() if limits else [],
        "breaches": limits.breaches() if limits else [],
        "warnings": attributes["warnings"].splitlines(),
    } | channel_summary(dataset)


def has_pressures(summary: dict[str, Any]) -> bool:
    """Whether its `max_pressure` and `min_pressure` are that, and not depths."""
    own, place = next(iter(summary.get("scenarios", {"": summary}).values())), ("kind", "name")
    highest = [own["max_pressure"][key] for key in place]
    levels = ([level[key] for key in place] for level in own.get("levels", ()))
    return highest[0] != "channel" and highest not in levels


def _four_quadrant_curves(dataset: xr.Dataset) -> dict[str, str]:
    """By pump. A steady state uses none."""
    curves = dataset.get("pump_four_quadrant_curves")
    if curves is None or dataset.attrs["solver"] == "steady":
        return {}
    return dict(zip(curves["pump"].values.tolist(), curves.values.tolist(), strict=True))


def pumps_by_curves(summary: dict[str, Any]) -> Iterator[str]:
    """Such as ``P1 and P2: radial (specific speed 30)``."""
    pumps: dict[str, list[str]] = {}
    for name, curves in summary.get("four_quadrant_curves", {}).items():
        pumps.setdefault(curves, []).append(name)
    return (f"{listed(names)}: {curves}" for curves, names in pumps.items())


def _boiling(dataset: xr.Dataset, places: Places, side: str) -> Any:
    margin = _NEARLY_BOILING.get(dataset.attrs["cavitation"], 0.0) if side == "min" else 0.0
    boiling = dataset.attrs["vapour_pressure_head"] + margin + _ROUND_OFF
    # A closed conduit has no cavities, and raises its own doubt.
    return (places.pressure_head(side) <= boiling) & ~places.is_open


def largest_cavity(dataset: xr.Dataset, places: Places) -> dict[str, Any] | None:
    if "max_cavity_volume" not in dataset:
        return None
    volume = places.values("max_cavity_volume") * _boiling(dataset, places, "min")
    time = places.values("max_cavity_volume_time")
    index = places.worst(volume, time)
    if volume[index] == 0:
        return None
    return {"volume": float(volume[index]), "time": float(time[index]), **places.described(index)}


def _readings(dataset: xr.Dataset) -> Iterator[dict[str, Any]]:
    """The range of each reading of a probe or a device that changes."""
    for name, highest in dataset.data_vars.items():
        dimension, marker, quantity = str(name).partition("_max_")
        is_place = dimension.startswith(("node", "network")) or dimension == "section"
        if not marker or is_place or quantity.endswith("_time"):
            continue
        lowest = f"{dimension}_min_{quantity}"
        kinds = dataset["device_kind"].values if dimension == "device" else None
        for index, element in enumerate(dataset[dimension].values):
            extremes = {
                key: float(dataset[variable].values[index])
                for key, variable in (
                    ("max", name),
                    ("max_time", f"{name}_time"),
                    ("min", lowest),
                    ("min_time", f"{lowest}_time"),
                )
            }
            if extremes["max"] - extremes["min"] > _ROUND_OFF:
                kind = dimension if kinds is None else str(kinds[index])
                labels = {"kind": kind, "name": str(element), "quantity": quantity}
                yield labels | {"units": highest.attrs["units"]} | extremes


def vapour_warnings(dataset: xr.Dataset) -> Iterator[str]:
    """Where the liquid boils: in the steady state, or only in the transient."""
    places = Places(dataset)
    # A run that goes on from another does not start in its steady state.
    at_first = _boiling(dataset, places, "steady") & (dataset["time"].values[0] == 0)
    if already := places.elements(at_first):
        yield Doubt(
            f"VAPOUR PRESSURE: the steady state is already below it in {listed(already)}, so it "
            "cannot exist as drawn. Check elevations and demands."
        )
    later = places.elements(_boiling(dataset, places, "min") & ~at_first)
    if later and dataset.attrs["cavitation"] == "off":
        yield Doubt(
            f"VAPOUR PRESSURE is passed in {listed(later)}. With no cavities modelled, nothing "
            "after that is physical, and the real peak can be higher. Use the waterhammer solver, "
            "with cavitation."
        )
    elif later:
        yield f"VAPOUR PRESSURE is reached, and the column separates, in {listed(later)}."
