"""A result's numbers as columns, for CSV files, reports and notebooks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from transient.errors import InputError, suggest
from transient.results.extremes import Places
from transient.results.studies import Study
from transient.views.focus import is_channel, is_steady
from transient.views.series import (
    Key,
    find_series,
    keys_at,
    names_along,
    specific_weight,
    stored_series,
)

if TYPE_CHECKING:
    import xarray as xr


class Column(NamedTuple):
    """Numbers in SI, or text, which has no `units`."""

    name: str
    units: str | None
    values: Any


_Maker = Callable[["xr.Dataset", Sequence[str]], list[Column]]


def histories(dataset: xr.Dataset, names: Sequence[str] = ()) -> list[Column]:
    """A row for each time. Named elements also get their pressures and velocities."""
    keys = [key for name in names for key in keys_at(dataset, name)] or [
        Key(dimension, name, quantity)
        for dimension, quantity, _ in stored_series(dataset)
        for name in names_along(dataset, dimension)
    ]
    columns = [Column("time", "s", dataset["time"].values)]
    for key in dict.fromkeys(keys):
        series = find_series(dataset, key)
        if series and not series.coarse:
            heading = f"{series.element} {series.quantity.replace('_', ' ')}"
            columns.append(Column(heading, series.units, series.values))
    if len(columns) == 1:
        raise InputError(
            "[output]",
            "these histories were not saved: list them and rerun, or use another --table",
        )
    return columns


def envelopes(dataset: xr.Dataset, names: Sequence[str] = ()) -> list[Column]:
    """A row for each grid point that is not cut off."""
    places, links = Places(dataset), dataset["point_link"].values
    points = np.flatnonzero(places.counted[places.node_count :] & _named(links, names))
    if not len(points):
        raise InputError("--table envelopes", "this result has no pipe in service: use extremes")
    rows = points + places.node_count
    columns = [
        Column("link", None, links[points]),
        Column("chainage", "m", dataset["chainage"].values[points]),
        Column("elevation", "m", places.elevation[rows]),
        Column("steady head", "m", dataset["profile_head"].values[0, points]),
        *_extreme(dataset, places, "max", rows),
        *_extreme(dataset, places, "min", rows),
    ]
    if "max_cavity_volume" in dataset:
        columns.append(Column("max cavity volume", "m3", places.values("max_cavity_volume")[rows]))
    return columns


def study_envelope(study: Study, names: Sequence[str] = ()) -> list[Column]:
    """A row for each point of the envelope over the judged scenarios."""
    root, lead = study.root, study.lead
    points = root.isel(point=_named(root["point_link"].values, names))
    columns = [
        Column("link", None, points["point_link"].values),
        Column("chainage", "m", points["chainage"].values),
        Column("elevation", "m", points["point_elevation"].values),
    ]
    weights = {name: specific_weight(result) for name, result in study.results.items()}
    for side in ("max", "min"):
        above, governs = (points[f"{side}_pressure_head{own}"].values for own in ("", "_scenario"))
        columns.append(Column(f"{side} head", "m", points[f"{side}_head"].values))
        columns.append(
            Column(f"{side} {'depth' if is_channel(lead) else 'pressure head'}", "m", above)
        )
        if not is_channel(lead):
            columns.append(Column(f"{side} pressure", "Pa", above * [*map(weights.get, governs)]))
        columns.append(Column(f"{side} scenario", None, governs))
    return columns


def where_known(study: Study, make: _Maker, names: Sequence[str]) -> dict[str, list[Column]]:
    """A table for each scenario. One that lacks a named element gives the others, if any."""
    labels = {
        scenario: {name for index in result.indexes.values() for name in names if name in index}
        for scenario, result in study.results.items()
    }
    unknown = [name for name in names if not any(name in own for own in labels.values())]
    return {
        scenario: make(study.results[scenario], [n for n in names if n in own or n in unknown])
        for scenario, own in labels.items()
        if own or unknown or not names
    }


def of_each_scenario(study: Study, make: _Maker, names: Sequence[str]) -> list[Column]:
    """One below another. A column that a scenario lacks is empty there."""
    each = where_known(study, make, names)
    if not study.has_scenarios:
        return each[""]
    counts = [len(columns[0].values) for columns in each.values()]
    tables = [{column[:2]: column.values for column in columns} for columns in each.values()]
    stacked = [Column("scenario", None, np.repeat(list(each), counts))]
    for key in dict.fromkeys(key for table in tables for key in table):
        parts = [
            table.get(key, np.full(n, np.nan)) for table, n in zip(tables, counts, strict=True)
        ]
        stacked.append(Column(*key, np.concatenate(parts)))
    return stacked


def extremes(dataset: xr.Dataset, names: Sequence[str] = ()) -> list[Column]:
    """A row for each node, and for each pipe at its worst points, unless it is cut off."""
    places = Places(dataset)
    kinds = dict(
        zip(dataset["network_link"].values, dataset["network_link_kind"].values, strict=True)
    )
    kind = np.r_[dataset["network_node_kind"].values, [kinds[n] for n in dataset["conduit"].values]]
    name = np.r_[dataset["network_node"].values, dataset["conduit"].values]
    cut_off = np.r_[dataset["network_node_cut_off"].values, dataset["conduit_cut_off"].values]
    kept = np.flatnonzero(~cut_off & _named(name, names))
    spans = places.spans
    chainage = np.r_[np.full(places.node_count, np.nan), dataset["chainage"].values]
    columns = [Column("kind", None, kind[kept]), Column("name", None, name[kept])]
    for side, pick in (("max", np.argmax), ("min", np.argmin)):
        pressure = places.pressure_head(side)
        rows = np.array([spans[i].start + pick(pressure[spans[i]]) for i in kept], int)
        columns.append(Column(f"{side} chainage", "m", chainage[rows]))
        # The head is that at the point of extreme pressure, which need not be the extreme head.
        head, *rest = _extreme(dataset, places, side, rows)
        columns += [*rest, head._replace(name=f"head at {side}")]
    return columns


def _extreme(dataset: xr.Dataset, places: Places, side: str, rows: Any) -> list[Column]:
    above = places.pressure_head(side)[rows]
    columns = [Column(f"{side} head", "m", places.values(f"{side}_head")[rows])]
    if is_channel(dataset):
        columns.append(Column(f"{side} depth", "m", above))
    else:
        columns.append(Column(f"{side} pressure head", "m", above))
        columns.append(Column(f"{side} pressure", "Pa", above * specific_weight(dataset)))
    if not is_steady(dataset):
        columns.append(Column(f"{side} time", "s", places.values(f"{side}_head_time")[rows]))
    return columns


def _named(known: Any, names: Sequence[str]) -> Any:
    for name in names:
        if name not in known:
            raise InputError("--at", f"this table has no '{name}': {suggest(name, known.tolist())}")
    return np.isin(known, names) if names else np.ones(len(known), bool)
