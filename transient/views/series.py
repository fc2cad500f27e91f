"""The histories that a result holds, or that follow from it, each under one key."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from transient.errors import InputError, suggest
from transient.results.extremes import which_are_channels
from transient.results.stations import section_names
from transient.views.focus import is_open_water, nearest_point

if TYPE_CHECKING:
    import xarray as xr

_DERIVED = {"head": ("pressure_head", "pressure"), "flow": ("velocity",)}


class Key(NamedTuple):
    """`dimension` is the result's, or ``"point"`` for a chainage (m) along the link `name`."""

    dimension: str
    name: str
    quantity: str
    chainage: float = 0.0


@dataclass(frozen=True)
class Series:
    """A history in SI. A `coarse` one comes from the saved profiles, and lacks detail."""

    element: str
    quantity: str
    units: str
    time: Any
    values: Any
    coarse: bool = False


def stored_series(dataset: xr.Dataset) -> Iterator[tuple[str, str, xr.DataArray]]:
    """The dimension, quantity and values of each variable that is a history of some elements."""
    for name, variable in dataset.data_vars.items():
        if variable.ndim == 2 and variable.dims[0] == "time":
            dimension = str(variable.dims[1])
            yield dimension, str(name).removeprefix(f"{dimension}_"), variable


def names_along(dataset: xr.Dataset, dimension: str) -> list[str]:
    return section_names(dataset) if dimension == "section" else dataset[dimension].values.tolist()


def far_apart(lines: Sequence[Series]) -> bool:
    """Whether on one axis these would all look flat, so that their changes say more."""
    swing = max(np.ptp(series.values) for series in lines)
    return bool(np.ptp([series.values[0] for series in lines]) > 5 * swing > 0)


def change_in(series: Series) -> Series:
    return replace(series, values=series.values - series.values[0])


def specific_weight(dataset: xr.Dataset) -> float:
    return float(dataset.attrs["density"] * dataset.attrs["gravity"])


def bore_area(dataset: xr.Dataset, links: Any, chainages: Any = 0.0) -> Any:
    """The area of each named pipe at a chainage; NaN for any other link."""
    bores = dict(zip(dataset["conduit"].values, dataset["conduit_diameter"].values, strict=True))
    bore = np.array([bores.get(name, np.nan) for name in links], float)
    names = ("link", "chainage", "diameter") if "piece" in dataset.coords else ()
    for link, start, own in zip(*(dataset[f"piece_{name}"].values for name in names), strict=True):
        bore[(np.asarray(links) == link) & (chainages >= start)] = own
    return np.where(which_are_channels(dataset, links), np.nan, np.pi / 4 * bore**2)


def kind_of_element(dataset: xr.Dataset, dimension: str, name: str) -> str:
    table = {"node": "network_node", "link": "network_link", "point": "network_link"}
    owner = table.get(dimension, dimension)
    if f"{owner}_kind" not in dataset:
        return dimension.replace("_", " ")
    return str(dataset[f"{owner}_kind"].values[dataset[owner].values == name][0]).replace("_", " ")


def keys_at(dataset: xr.Dataset, name: str) -> list[Key]:
    """Every history of the elements with this name."""
    keys = [
        Key(dimension, name, quantity)
        for dimension, quantity, _ in stored_series(dataset)
        if name in names_along(dataset, dimension)
    ]
    for dimension, quantity in (("node", "head"), ("link", "flow")):
        if name in dataset[f"network_{dimension}"].values:
            keys.append(Key(dimension, name, quantity))
    if not keys:
        every = ("network_node", "network_link", "device", "probe", "section")
        known = [known for dimension in every for known in names_along(dataset, dimension)]
        raise InputError("--at", f"no element is '{name}': {suggest(name, known)}")
    keys += [key._replace(quantity=q) for key in keys for q in _DERIVED.get(key.quantity, ())]
    keys = [key for key in dict.fromkeys(keys) if find_series(dataset, key)]
    if not keys:
        raise InputError("--at", f"nothing was saved for '{name}': add it to [output] and rerun")
    return keys


def find_series(dataset: xr.Dataset, key: Key) -> Series | None:
    """The history, if this result has it."""
    variable = f"{key.dimension}_{key.quantity}"
    if key.quantity == "depth" and not is_open_water(dataset, *key[:2]):
        return None
    if variable in dataset and key.name in (names := names_along(dataset, key.dimension)):
        column = names.index(key.name)
        element = f"{kind_of_element(dataset, key.dimension, key.name)} {key.name}"
        values, units = dataset[variable].values[:, column], dataset[variable].attrs["units"]
        return Series(element, key.quantity, units, dataset["time"].values, values)
    if key.quantity in _DERIVED["head"]:
        return _pressure(dataset, key)
    if key.quantity == "velocity":
        return _velocity(dataset, key)
    return _from_profiles(dataset, key)


def level_key(dataset: xr.Dataset, tank: str) -> Key:
    """A tank's own reading, if the solver keeps one: an empty tank's head is not its level."""
    own = Key("tank", str(tank), "level")
    return own if find_series(dataset, own) else Key("node", str(tank), "head")


def point_of(dataset: xr.Dataset, key: Key) -> int | None:
    """The grid point that stands for a place whose series was not saved."""
    conduits = dataset["conduit"].values
    if key.dimension in ("point", "link") and key.name in conduits:
        chainage = 1e30 if key.quantity == "flow_out" else key.chainage
        return nearest_point(dataset, key.name, min(chainage, dataset["chainage"].values.max()))
    if key.dimension != "node" or key.quantity != "head" or is_open_water(dataset, *key[:2]):
        return None
    # Behind a check valve or an end loss a pipe's head is not its node's, so check the extremes.
    node = dataset["network_node"].values == key.name
    last = np.cumsum(dataset["conduit_points"].values) - 1
    for end, points in (("from", np.r_[0, last[:-1] + 1]), ("to", last)):
        links = dataset["network_link"].values[dataset[f"network_link_{end}"].values == key.name]
        for conduit in np.flatnonzero(np.isin(conduits, links)):
            if all(
                np.allclose(dataset[name].values[points[conduit]], of_nodes.values[node], atol=1e-3)
                for name in ("max_head", "min_head")
                for of_nodes in [dataset[f"network_node_{name}"]]
            ):
                return int(points[conduit])
    return None


def _from_profiles(dataset: xr.Dataset, key: Key) -> Series | None:
    variable = f"profile_{key.quantity.removesuffix('_out')}"
    point = point_of(dataset, key) if variable in dataset else None
    if point is None:
        return None
    element = f"{kind_of_element(dataset, key.dimension, key.name)} {key.name}"
    time, values = dataset["frame"].values, dataset[variable].values[:, point]
    coarse = dataset.sizes["frame"] < dataset.sizes["time"]
    # The extremes are known from every step, so they are put back between the profiles.
    for extreme in (f"{side}_{key.quantity}" for side in ("max", "min") if coarse):
        if f"{extreme}_time" in dataset and dataset[extreme].dims == ("point",):
            when = dataset[f"{extreme}_time"].values[point]
            if when not in time:
                index = np.searchsorted(time, when)
                time = np.insert(time, index, when)
                values = np.insert(values, index, dataset[extreme].values[point])
    return Series(element, key.quantity, dataset[variable].attrs["units"], time, values, coarse)


def _pressure(dataset: xr.Dataset, key: Key) -> Series | None:
    head = find_series(dataset, key._replace(quantity="head"))
    if head is None:
        return None
    if key.dimension == "point":
        elevation = dataset["point_elevation"].values[point_of(dataset, key)]
    else:
        owner = "network_node" if key.dimension == "node" else key.dimension
        if f"{owner}_elevation" not in dataset.variables:
            return None
        elevation = dataset[f"{owner}_elevation"].values[dataset[owner].values == key.name][0]
    weight, units = (specific_weight(dataset), "Pa") if key.quantity == "pressure" else (1, "m")
    values = (head.values - elevation) * weight
    return replace(head, quantity=key.quantity, units=units, values=values)


def _velocity(dataset: xr.Dataset, key: Key) -> Series | None:
    flow = find_series(dataset, key._replace(quantity="flow"))
    if flow is None or key.dimension not in ("link", "point", "probe"):
        return None
    on_probe = key.dimension == "probe"
    link = dataset["probe_link"].sel(probe=key.name).item() if on_probe else key.name
    chainage = dataset["probe_chainage"].sel(probe=key.name).item() if on_probe else key.chainage
    (area,) = bore_area(dataset, [link], chainage)
    if np.isnan(area):
        return None
    return replace(flow, quantity="velocity", units="m s-1", values=flow.values / area)
