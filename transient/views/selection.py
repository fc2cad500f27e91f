"""Which histories to show: those asked for, or else those that matter."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.errors import InputError, suggest
from transient.results.extremes import Places
from transient.results.stations import section_names
from transient.results.summary import largest_cavity
from transient.views import focus
from transient.views.routes import Network, find_route, has_profile
from transient.views.series import (
    Key,
    find_series,
    keys_at,
    kind_of_element,
    level_key,
    stored_series,
)

if TYPE_CHECKING:
    import xarray as xr

_MOST_LINES, _MOST_READINGS = 4, 3
# Behind a check valve, less than this share of all the pipe is no part of the line.
_DEAD_END = 0.02
_COMMON = ("node", "link", "device", "probe", "section")
_OF_PLACES = ("head", "pressure_head", "pressure", "depth")
_OF_FLOWS = ("flow", "velocity")
# A supplier needs these, but in a picture they only repeat a head or a volume.
_DUTIES = (
    "liquid_fraction", "gas_pressure", "air_pressure", "air_flow", "head_drop", "head_rise",
    "net_head", "deceleration", "reverse_velocity",
)  # fmt: skip


def choose(
    dataset: xr.Dataset, names: Sequence[str] = (), quantities: Sequence[str] = ()
) -> list[Key]:
    """The keys of the histories to draw, in the order of their panels."""
    keys = [key for name in names for key in keys_at(dataset, name)]
    if not quantities:
        return _usual(dataset, keys) if names else _telling(dataset)
    if not names:
        keys = [key._replace(quantity=q) for key in places(dataset) for q in _OF_PLACES]
        keys += [key._replace(quantity=q) for key in flows(dataset) for q in _OF_FLOWS]
        keys += [*levels(dataset), *_readings(dataset, -1), *_readings(dataset, -1, "m3 s-1")]
        keys = [key for key in dict.fromkeys(keys) if find_series(dataset, key)]
    if focus.is_channel(dataset):
        quantities = ["head" if quantity == "level" else quantity for quantity in quantities]

    def is_of(key: Key, quantity: str) -> bool:
        """In open water a head is a level."""
        is_level = key.quantity == "head" and focus.is_open_water(dataset, *key[:2])
        if key.dimension == "section" and key.quantity == "level":
            return quantity in ("head", "level")
        return key.quantity == quantity or (is_level and quantity == "level")

    known = dict.fromkeys(key.quantity for key in keys)
    for quantity in quantities:
        if not any(is_of(key, quantity) for key in keys):
            raise InputError("--quantity", f"there is no '{quantity}': {suggest(quantity, known)}")
    return [key for quantity in quantities for key in keys if is_of(key, quantity)]


def _usual(dataset: xr.Dataset, keys: list[Key]) -> list[Key]:
    """Of all that is known of some elements, each thing once."""
    unwanted = {"pressure_head", "pressure", "velocity", "outflow"}
    levelled = {key.name for key in keys if key.quantity == "level"}
    return [
        key
        for key in _distinct(dataset, (key for key in keys if key.quantity not in unwanted))
        if key.quantity != "head" or key.name not in levelled
    ]


def _telling(dataset: xr.Dataset) -> list[Key]:
    heads = [
        key._replace(
            quantity="depth" if focus.is_open_water(dataset, *key[:2]) else "pressure_head"
        )
        for key in places(dataset)
    ]
    if focus.is_channel(dataset) and not dataset.sizes["probe"]:
        heads = _named_sections(dataset) or heads
    stores, readings = levels(dataset), list(_readings(dataset, without=_DUTIES))
    cavity = largest_cavity(dataset, Places(dataset))
    if cavity and cavity["chainage"] is not None:
        readings.append(Key("point", cavity["name"], "cavity_volume", cavity["chainage"]))
    shown = list(dict.fromkeys(key.quantity for key in readings))[:_MOST_READINGS]
    readings = [key for key in readings if key.quantity in shown]
    if dataset.attrs["solver"] == "waterhammer":
        # Over the seconds of a surge the tanks of a network hardly move.
        surge = 0.0 if "profile_depth" in dataset else focus.swings(Places(dataset)).max()
        stores = [k for k in stores if k.dimension == "device" or _range(dataset, k) > surge / 50]
        return [*heads, *stores, *flows(dataset), *readings]
    return [*stores, *heads, *flows(dataset), *readings]


def places(dataset: xr.Dataset) -> list[Key]:
    """In the pipes, and then in the channels."""
    probes = [Key("probe", str(name), "head") for name in dataset["probe"].values]
    if "profile_depth" not in dataset:
        return _in_pipes(dataset, probes)
    gauged = [key for key in probes if focus.is_open_water(dataset, *key[:2])]
    others = [key for key in probes if key not in gauged]
    piped = [] if focus.is_channel(dataset) else _in_pipes(dataset, others)
    piped = [key for key in piped if not focus.is_open_water(dataset, *key[:2])]
    return [*piped, *(gauged[:_MOST_LINES] or _stations(dataset))]


def _in_pipes(dataset: xr.Dataset, probes: list[Key]) -> list[Key]:
    """The worst place, those of the extreme pressures if the event reaches them, and the probes."""
    every = Places(dataset)
    swing = focus.swings(every)
    extremes = [every.extreme(side) for side in ("max", "min")]
    chosen = [focus.worst_place(dataset), *(i for i in extremes if swing[i] > swing.max() / 4)]
    if cavity := largest_cavity(dataset, every):
        chosen.append(focus.place_number(dataset, cavity))
    keys: list[Key] = []
    dead = _behind_check_valves(dataset)
    for place in (every.at(own) for own in chosen if own >= len(dead) or not dead[own]):
        if place.chainage is None and place.kind == "junction":
            keys.append(Key("node", place.name, "head"))
        elif place.chainage is not None and all(key[:2] != ("point", place.name) for key in keys):
            keys.append(_named(dataset, Key("point", place.name, "head", place.chainage)))
    keys = _distinct(dataset, [*keys, *probes])
    junctions = np.flatnonzero(dataset["network_node_kind"].values == "junction")
    junctions = junctions[((every.counted & ~every.is_open)[: len(dead)] & ~dead)[junctions]]
    liveliest = junctions[np.argsort(-swing[junctions])][: max(3 - len(keys), 1)]
    more = [Key("node", str(name), "head") for name in dataset["network_node"].values[liveliest]]
    keys += [key for key in _distinct(dataset, [*keys, *more], 0.05) if key not in keys]
    if not keys and not levels(dataset):
        keys = [Key("node", str(name), "head") for name in dataset["node"].values]
    return sorted(keys[:_MOST_LINES], key=lambda key: key.dimension == "point")


def _behind_check_valves(dataset: xr.Dataset) -> Any:
    """The nodes between a pump, or a source, and its check valve: the surge never reaches them."""
    network = Network(dataset)
    dead = np.zeros(len(network.nodes), bool)
    pipes = json.loads(dataset.attrs["case"]).get("pipe", {})
    checked = [pipes.get(name, {}).get("check_valve", False) for name in network.links]
    checks = (network.link_kind == "check_valve") | checked
    for link in np.flatnonzero(checks):
        zone, piped = [int(network.start[link])], 0.0
        for node in zone:
            for other in network.touching[node]:
                if checks[other] and network.start[other] == node:
                    continue
                piped += network.length[other]
                beyond = {int(network.start[other]), int(network.end[other])}.difference(zone)
                zone += beyond if network.link_kind[other] != "pump" else ()
            if piped > _DEAD_END * network.length.sum():
                break
        else:
            dead[zone] = True
    return dead


def _named(dataset: xr.Dataset, point: Key) -> Key:
    """At a pipe's end, the junction is better known and has the fuller history."""
    link = dataset["network_link"].values == point.name
    for end in ("from", "to"):
        node = Key("node", str(dataset[f"network_link_{end}"].values[link][0]), "head")
        same = _distinct(dataset, [node, point]) == [node]
        if same and kind_of_element(dataset, "node", node.name) == "junction":
            return node
    return point


def _stations(dataset: xr.Dataset) -> list[Key]:
    """A quarter, a half and three quarters of the way along the channels of the main line."""
    route = find_route(dataset)
    if not route.in_channels(dataset).any():
        first = int(focus.in_channels(dataset).argmax())
        route = find_route(dataset, place=dataset.sizes["network_node"] + first)
    own = np.flatnonzero(route.in_channels(dataset))
    piped = np.cumsum(np.diff(route.distance, prepend=0.0) * ~route.in_channels(dataset))
    distance = (route.distance - piped)[own]
    spots = own[np.searchsorted(distance, distance[-1] * np.array([0.25, 0.5, 0.75]))]
    links, chainages = (route.along(dataset, name)[spots] for name in ("point_link", "chainage"))
    return [Key("point", str(link), "head", x) for link, x in zip(links, chainages, strict=True)]


def _named_sections(dataset: xr.Dataset) -> list[Key]:
    """The levels at the first, the last and some between, of those on the main line."""
    if not (names := section_names(dataset)):
        return []
    places = (dataset[f"section_{own}"].values for own in ("link", "chainage"))
    distance = find_route(dataset).distance_to(dataset, *places)
    order = np.argsort(distance)[: np.isfinite(distance).sum()]
    spread = np.linspace(0, len(order) - 1, min(len(order), _MOST_LINES)).round().astype(int)
    return [Key("section", names[row], "level") for row in order[spread]]


def levels(dataset: xr.Dataset) -> list[Key]:
    """The free surfaces of devices and tanks: those that move most."""
    kinds = dict(zip(dataset["device"].values, dataset["device_kind"].values, strict=True))
    keys = [
        Key("device", str(name), "level")
        for name, kind in kinds.items()
        if any(word in kind for word in ("tank", "vessel", "chamber"))
    ]
    tanks = dataset["network_node_kind"].values == "tank"
    for name in dataset["network_node"].values[tanks & ~dataset["network_node_cut_off"].values]:
        keys.append(level_key(dataset, name))
    keys = [key for key in keys if find_series(dataset, key)]
    return sorted(keys, key=lambda key: -_range(dataset, key))[:_MOST_LINES]


def flows(dataset: xr.Dataset) -> list[Key]:
    """Into the devices, at the two ends of the main line, and in the links that change most."""
    keys = [Key("device", str(name), "flow") for name in dataset["device"].values]
    keys = sorted(keys, key=lambda key: -_range(dataset, key))[:2]
    change = np.ptp(dataset["link_flow"].values, axis=0)
    busiest = [
        Key("link", str(name), "flow") for name in dataset["link"].values[np.argsort(-change)]
    ]
    pipes = set(dataset["conduit"].values)
    keys += [key for key in busiest[:20] if key.name not in pipes][: 2 if pipes else _MOST_LINES]
    if has_profile(dataset):
        route = find_route(dataset)
        for end, outward in ((0, -1), (-1, 1)):
            name = str(dataset["point_link"].values[route.points[end]])
            keys.append(
                Key("link", name, "flow_out" if route.direction[end] == outward else "flow")
            )
    if focus.is_channel(dataset):
        named = [] if dataset.sizes["probe"] else _named_sections(dataset)
        keys += [key._replace(quantity="flow") for key in named or places(dataset)]
    keys = _distinct(dataset, keys or busiest[:1])
    most = max((_range(dataset, key) for key in keys), default=0)
    keys = [key for key in keys if _range(dataset, key) >= most / 50][:_MOST_LINES]
    # A tank's inflow is the event in a routing, but in a surge it is only an echo.
    own = [
        key
        for key in _readings(dataset, units="m3 s-1", without=_DUTIES)
        if dataset.attrs["solver"] != "waterhammer" or key.quantity not in ("inflow", "outflow")
    ]
    return _distinct(dataset, [*keys, *own])[: _MOST_LINES + 2]


def _readings(
    dataset: xr.Dataset, least: float = 1e-6, units: str = "", without: Sequence[str] = ()
) -> Iterator[Key]:
    """What each kind of element records of itself, and any cavities, where they change.

    Flows belong with the other flows, so they come only when asked for by their `units`.
    """
    for dimension, quantity, variable in stored_series(dataset):
        own = dimension not in _COMMON or quantity == "cavity_volume"
        is_flow = variable.attrs["units"] == "m3 s-1"
        if own and quantity not in ("level", *without) and is_flow == bool(units) and variable.size:
            change = np.ptp(variable.values, axis=0)
            for column in np.argsort(-change)[:_MOST_READINGS]:
                if change[column] > least * abs(variable.values).max():
                    yield Key(dimension, str(dataset[dimension].values[column]), quantity)


def _range(dataset: xr.Dataset, key: Key) -> float:
    series = find_series(dataset, key)
    return float(np.ptp(series.values)) if series else 0.0


def _distinct(dataset: xr.Dataset, keys: Iterable[Key], share: float = 1e-6) -> list[Key]:
    """Without those that are not there, or are within a share of their range of an earlier one."""
    kept: dict[Key, tuple[str, np.ndarray]] = {}
    for key in keys:
        if series := find_series(dataset, key):
            values = np.interp(dataset["frame"].values, series.time, series.values)
            if not any(
                units == series.units
                and np.allclose(values, other, rtol=1e-9, atol=share * np.ptp(values))
                for units, other in kept.values()
            ):
                kept[key] = series.units, values
    return list(kept)
