"""What the long section of a channel adds: energy and critical lines, and structures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from transient.results.shapes import side_crest, structure_levels
from transient.results.stations import Stations
from transient.results.stored_elements import stored_structures
from transient.views import style
from transient.views.focus import is_steady
from transient.views.routes import Route

if TYPE_CHECKING:
    import xarray as xr

_SOLID = 7.0
# Structures between the same two nodes are drawn this share of the route apart.
_SIDE_BY_SIDE = 0.011
_COLOURS = {"bridge": style.INK, "culvert": style.EARTH, "weir": style.CONCRETE, "gate": style.NAVY}


class RiverLine(NamedTuple):
    """In metres, and broken by NaN. One with no label goes with that before it."""

    label: str
    distance: Any
    levels: Any
    colour: str
    width: float = 1.2
    dashes: str = "-"


def energy_line(label: str, distance: Any, levels: Any) -> RiverLine:
    return RiverLine(label, distance, levels, style.INK, 0.9, "--")


def critical_line(label: str, distance: Any, levels: Any) -> RiverLine:
    return RiverLine(label, distance, levels, style.DARK_RED, 1.3, ":")


class Reaches:
    """The points of a route that are in channels."""

    def __init__(self, dataset: xr.Dataset, route: Route) -> None:
        self._own = route.in_channels(dataset)
        self.stations = Stations.at_points(dataset, route.points[self._own])

    def along(self, values: Any) -> Any:
        """With NaN at the points in pipes."""
        whole = np.full(len(self._own), np.nan)
        whole[self._own] = values
        return whole


def highest_of(results: Mapping[str, xr.Dataset], route: Route, read: Any) -> Any:
    """At the points of the first result, the most that `read` gives for the `Stations` of any."""
    lead, most = next(iter(results.values())), np.full(len(route.points), np.nan)
    for dataset in results.values():
        own = route if dataset is lead else route.onto(lead, dataset)
        if not len(own.points) or not own.in_channels(dataset).any():
            continue
        reaches = Reaches(dataset, own)
        values = reaches.along(read(reaches.stations))
        if not np.array_equal(own.distance, route.distance):
            values = np.interp(route.distance, own.distance, values, np.nan, np.nan)
        most = np.fmax(most, values)
    return most


def flow_lines(results: Mapping[str, xr.Dataset], route: Route) -> Iterator[RiverLine]:
    """`route` is through the first."""
    lead = next(iter(results.values()))
    if not route.in_channels(lead).any():
        return
    is_one = is_steady(lead) and len(results) == 1
    energy = highest_of(results, route, lambda own: own.greatest.energy)
    yield energy_line("Energy line" if is_one else "Highest energy", route.distance, energy)
    critical = highest_of(results, route, lambda own: own.critical_level(own.peak_flow))
    if not np.isnan(critical).all():
        label = "Critical level" if is_one else "Critical level at peak flow"
        yield critical_line(label, route.distance, critical)


def structures_along(dataset: xr.Dataset, route: Route) -> Iterator[tuple[str, str, float]]:
    """The kind, name and distance of each that joins two of its nodes. A side weir joins none."""
    structures = stored_structures(dataset).items()
    for ends, (near, far) in zip(pairwise(route.nodes), pairwise(route.node_distance), strict=True):
        for name, own in structures if near == far else ():
            if own.kind != "side_weir" and {own.start, own.end} == set(ends):
                yield own.kind, name, near


def structure_lines(dataset: xr.Dataset, route: Route) -> Iterator[RiverLine]:
    """A broad line is solid, and a thin one beneath it spans the opening."""
    beds, heads = (route.along(dataset, own) for own in ("point_elevation", "max_head"))
    solids: dict[str, list[tuple[float, float, float]]] = {}
    openings: dict[str, list[tuple[float, float, float]]] = {}
    places: list[float] = []
    for kind, name, distance in structures_along(dataset, route):
        levels = structure_levels(dataset, name)
        after = int(np.searchsorted(route.distance, distance))
        beside = slice(max(after - 1, 0), after + 1)
        x = distance + _SIDE_BY_SIDE * route.node_distance[-1] * places.count(distance)
        places.append(distance)
        own = solids.setdefault(kind, [])
        if kind in ("weir", "gate"):
            own.append((x, min(beds[beside].min(), levels.invert), levels.invert))
        if levels.soffit is not None:
            # With no road it holds back any level, and is drawn to a little above the highest.
            top = max(heads[beside].max(), levels.soffit) + 0.03 * np.ptp([heads, beds])
            own.append((x, levels.soffit, top if levels.deck is None else levels.deck))
            openings.setdefault(kind, []).append((x, levels.invert, levels.soffit))
    for kind, own in solids.items():
        yield RiverLine(_label(dataset, kind), *_uprights(own), _COLOURS[kind], _SOLID)
        if kind in openings:
            yield RiverLine("", *_uprights(openings[kind]), _COLOURS[kind], 1.0)
    for number, crest in enumerate(_side_crests(dataset, route)):
        yield RiverLine("Side weir" * (number == 0), *crest, style.SLATE, 3.5)


def _side_crests(dataset: xr.Dataset, route: Route) -> Iterator[tuple[Any, Any]]:
    """The distances and levels of side weirs, and of weirs that lead off from a junction."""
    every = dataset["network_node"].values[dataset["network_node_kind"].values == "junction"]
    junctions = set(every).intersection(route.nodes)
    for name, weir in stored_structures(dataset).items():
        if weir.kind == "side_weir" and weir.link in route.links:
            along, crest = side_crest(dataset, name)
            yield route.distance_to(dataset, along.links, along.chainages), crest
        elif weir.kind == "weir" and weir.start in junctions and weir.end not in route.nodes:
            at, whole = route.node_distance[[route.nodes.index(weir.start), -1]]
            span = np.clip(at + 2 * _SIDE_BY_SIDE * whole * np.array([-1, 1]), 0, whole)
            yield span, np.full(2, structure_levels(dataset, name).invert)


def _label(dataset: xr.Dataset, kind: str) -> str:
    words = {"bridge": "Bridge, soffit to road", "culvert": "Culvert, crown to road"}
    moves = kind == "gate" or any(
        own.kind == "weir" and len(set(own.crest_levels)) > 1
        for own in stored_structures(dataset).values()
    )
    return words.get(kind) or kind.capitalize() + ", at the start" * (
        moves and not is_steady(dataset)
    )


def _uprights(spans: list[tuple[float, float, float]]) -> tuple[Any, Any]:
    x, low, high = np.array(spans).T
    return np.repeat(x, 3), np.column_stack([low, high, np.nan * x]).ravel()
