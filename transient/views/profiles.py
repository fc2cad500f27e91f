"""The long section: the pipe or bed along a route, with grade lines, envelopes and limits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.transforms import ScaledTranslation

from transient.quantities.shown_units import Unit, pressure_unit, shown_unit
from transient.results.extremes import Places
from transient.results.stored_elements import stored_channels, stored_structures
from transient.results.studies import Study
from transient.views import style
from transient.views.air import draw_air
from transient.views.envelopes import (
    Band,
    Scale,
    band_of,
    crown_along,
    limit_lines,
    study_band,
    water_top,
)
from transient.views.focus import has_waves, is_steady
from transient.views.river_lines import RiverLine, flow_lines, structure_lines, structures_along
from transient.views.routes import Network, Route
from transient.views.series import specific_weight

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_LINK_MARKERS = {"pump": "o", "valve": "X", "turbine": "D"}
_DEVICE_MARKERS = "sp*hd<>"
_LABELS_ACROSS = 75
"""About how many letters fit along the top of the axes."""


def draw_profile(
    axes: Axes, results: Mapping[str, xr.Dataset], route: Route, units: str, quantity: str = "head"
) -> None:
    """The first result's pipe and limits, and every result's envelope."""
    length, first = shown_unit(units, "m"), next(iter(results.values()))
    scale = Scale.of(quantity, first, units)
    for number, (source, dataset) in enumerate(results.items()):
        own = Network(dataset).retrace(route) if number else route
        band = band_of(dataset, own, Scale.of(quantity, dataset, units))
        start = _start(dataset, own, Scale.of(quantity, dataset, units))
        if len(results) == 1:
            _draw_band(axes, dataset, own, band, length, scale)
            _draw_flow_lines(axes, results, route, length, scale)
        else:
            colour, name = style.COLOURS[number % 7], style.literal(source, 30)
            _draw_overlay(axes, band, None if is_steady(dataset) else start, length, name, colour)
    if len(results) == 1 and not route.in_channels(first).all():
        _mark_extremes(axes, first, route, units, scale)
    draw_setting(axes, {"": first}, route, length, scale)
    style.legend(axes)


def draw_study(axes: Axes, study: Study, route: Route, units: str, quantity: str = "head") -> None:
    """One envelope over the judged scenarios, in front of those that are there for comparison."""
    length, scale = shown_unit(units, "m"), Scale.of(quantity, study.lead, units)
    band = study_band(study.root, study.lead, route, scale)
    _draw_band(axes, study.lead, route, band, length, scale, style.literal(study.governing, 24))
    _draw_flow_lines(axes, study.judged_results, route, length, scale)
    for name, dashes in zip(study.unjudged, cycle(style.DASHES)):
        dataset = study.results[name]
        band = band_of(dataset, route.onto(study.lead, dataset), Scale.of(quantity, dataset, units))
        distance, label = length(band.distance), style.literal(study.title_of(name), 44)
        look: dict[str, Any] = {"color": style.GREY, "lw": 1.0, "ls": dashes, "zorder": 1.5}
        axes.fill_between(distance, band.low, band.high, color="#F1F1F1", lw=0, zorder=0.2)
        axes.plot(distance, band.high, label=label, **look)
        axes.plot(distance, band.low, **look)
    draw_setting(axes, study.judged_results, route, length, scale)
    style.legend(axes)


def draw_river_line(axes: Axes, line: RiverLine, length: Unit, zorder: float = 2.2) -> Any:
    look: dict[str, Any] = {"color": line.colour, "lw": line.width, "ls": line.dashes}
    spots = length(line.distance), length(line.levels)
    return axes.plot(*spots, label=line.label, solid_capstyle="butt", zorder=zorder, **look)[0]


def _draw_flow_lines(
    axes: Axes, results: Mapping[str, xr.Dataset], route: Route, length: Unit, scale: Scale
) -> None:
    for line in () if scale.from_the_pipe else flow_lines(results, route):
        draw_river_line(axes, line, length)


def initial_label(dataset: xr.Dataset, route: Route) -> str:
    if route.in_channels(dataset).all():
        return "Initial level"
    return "Steady grade line" if has_waves(dataset) else "Initial grade line"


def _start(dataset: xr.Dataset, route: Route, scale: Scale) -> Any:
    heads = dataset["profile_head"][0].values[route.points]
    return scale(heads, route.along(dataset, "point_elevation"))


def _draw_band(
    axes: Axes,
    dataset: xr.Dataset,
    route: Route,
    band: Band,
    length: Unit,
    scale: Scale,
    scenario: str = "",
) -> None:
    distance, start = length(route.distance), _start(dataset, route, scale)
    if "max_air_share" in dataset:
        elevation, shares = (route.along(dataset, n) for n in ("point_elevation", "max_air_share"))
        label = "Air" if is_steady(dataset) else "Air, at some time"
        draw_air(axes, distance, scale(elevation, elevation), shares, label)
    channel = route.in_channels(dataset)
    word = "pressure" if scale.from_the_pipe else "level" if channel.all() else "head"
    if channel.any() and not scale.from_the_pipe:
        bed = length(route.along(dataset, "point_elevation"))
        top = water_top(start, bed, length(crown_along(dataset, route)))
        axes.fill_between(distance, bed, top, channel, color=style.WATER, linewidth=0)
    if is_steady(dataset):
        label = {"level": "Water level", "head": "Hydraulic grade line"}.get(word, "Pressure")
        axes.plot(distance, start, color=style.BLUE, linewidth=1.8, label=label)
        return
    along, label = (
        length(band.distance),
        initial_label(dataset, route) + f": {scenario}" * bool(scenario),
    )
    axes.fill_between(along, band.low, band.high, color=style.SKY, alpha=0.2, linewidth=0)
    axes.plot(along, band.high, color=style.VERMILION, linewidth=1.8, label=f"Highest {word}")
    label = label.replace("grade line", word) if scale.from_the_pipe else label
    axes.plot(distance, start, "--", color=style.GREEN, linewidth=1.4, label=label, zorder=2.1)
    axes.plot(along, band.low, color=style.BLUE, linewidth=1.8, label=f"Lowest {word}")


def _draw_overlay(axes: Axes, band: Band, start: Any, length: Unit, name: str, colour: str) -> None:
    """A steady result has no `start`."""
    distance = length(band.distance)
    if start is None:
        axes.plot(distance, band.high, color=colour, label=f"Grade line, {name}")
        return
    axes.plot(distance, band.high, color=colour, linewidth=1.8, label=f"Highest, {name}")
    axes.plot(distance, start, color=colour, linewidth=0.7, label=f"Initial, {name}")
    axes.plot(distance, band.low, "--", color=colour, linewidth=1.8, label=f"Lowest, {name}")


def _mark_extremes(axes: Axes, dataset: xr.Dataset, route: Route, units: str, scale: Scale) -> None:
    """The extreme pressures on the route. Where the network has worse, the label says so."""
    places, band, length = Places(dataset), band_of(dataset, route, scale), shown_unit(units, "m")
    unit = scale.unit if scale.from_the_pipe else pressure_unit(units, specific_weight(dataset))
    what = "pressure head" if unit == length else "pressure"
    for side, word, marker, colour, sign, values in (
        ("max", "Highest", "^", style.VERMILION, 1, band.high),
        ("min", "Lowest", "v", style.BLUE, -1, band.low),
    ):
        pressure = places.pressure_head(side)
        here = pressure[places.node_count + route.points]
        point = np.argmax(np.where(route.in_channels(dataset), -np.inf, sign * here))
        overall = pressure[places.extreme(side)]
        form = ".2f" if unit.size > 2 else ".1f"
        label = f"{word} {what}, {unit.text(here[point], form)}"
        if sign * (overall - here[point]) > 0.05:
            label += f"\n(elsewhere: {unit.text(overall, form)})"
        look: dict[str, Any] = {"color": colour, "mec": "white", "ms": 9, "zorder": 5}
        spot = length(route.distance[point]), values[point]
        axes.plot(*spot, marker, label=label, clip_on=False, **look)


def draw_setting(
    axes: Axes, results: Mapping[str, xr.Dataset], route: Route, length: Unit, scale: Scale
) -> None:
    """All that stands still: pipe or bed, vapour line, machines and names of the first result, and
    the limits of all. Fixes the axes.
    """
    dataset = next(iter(results.values()))
    distance, elevation = length(route.distance), route.along(dataset, "point_elevation")
    channel, pipe = route.in_channels(dataset), scale(elevation, elevation)
    if scale.from_the_pipe:
        axes.plot(distance, pipe, color=style.INK, linewidth=0.8, label="Atmosphere", zorder=1.9)
    for label, own in () if scale.from_the_pipe else conduit_lines(channel, pipe):
        order = 2.5 if label == "Bed" else 1.9  # A dry bed must not look wet.
        colour = style.GREY if label == "Pipe" and channel.any() else style.INK
        axes.plot(distance, own, color=colour, linewidth=2.2, label=label, zorder=order)
    if not channel.all():
        vapour = vapour_line(dataset, route, scale)
        axes.plot(distance, vapour, ":", color=style.GREY, lw=1.3, label="Vapour pressure")
    for line in limit_lines(results, route, scale):
        label = style.literal(line.label, 44)
        axes.plot(length(line.distance), line.values, "-.", color=line.colour, lw=1.3, label=label)
    for structure in () if scale.from_the_pipe else structure_lines(dataset, route):
        draw_river_line(axes, structure, length, zorder=2.6)
    _mark_elements(axes, dataset, route, length, scale)
    along = f"{style.literal(route.label(dataset), 90)} ({length.symbol})"
    style.dress(axes, along, axis_label(channel, length, scale))
    axes.margins(x=0.015, y=0.06)
    style.widen(axes, scale.unit(0.01))
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    if channel.any() and not scale.from_the_pipe:
        floor = axes.get_ylim()[0]
        axes.fill_between(distance, floor, pipe, channel, color=style.GROUND, linewidth=0)
    name_places(axes, dataset, route, length)


def conduit_lines(channel: Any, elevation: Any) -> Iterator[tuple[str, Any]]:
    """The label and the line of the beds, and of the pipes, each broken where the other is."""
    for label, own in (("Bed", channel), ("Pipe", ~channel)):
        if own.any():
            yield label, np.where(own, elevation, np.nan)


def vapour_line(dataset: xr.Dataset, route: Route, scale: Scale) -> Any:
    elevation = route.along(dataset, "point_elevation")
    vapour = scale(elevation + dataset.attrs["vapour_pressure_head"], elevation)
    return np.where(route.in_channels(dataset), np.nan, vapour)


def axis_label(channel: Any, length: Unit, scale: Scale) -> str:
    return length.label("level") if channel.all() and not scale.from_the_pipe else scale.label


def elements_along(dataset: xr.Dataset, route: Route) -> Iterator[tuple[str, str, float]]:
    """The kind, the name and the distance of each machine, valve and device on a route.

    Structures among channels are left out, since they are drawn as they stand.
    """
    network, drawn = Network(dataset), stored_structures(dataset)
    for name, distance in zip(route.links, route.node_distance, strict=False):
        link = network.link_index.get(name)
        if link is not None and name not in drawn and not network.length[link]:
            yield str(network.link_kind[link]), name, distance
    for device, distance in route.devices(dataset):
        yield (
            str(dataset["device_kind"].values[device]),
            str(dataset["device"].values[device]),
            distance,
        )


def _mark_elements(
    axes: Axes, dataset: xr.Dataset, route: Route, length: Unit, scale: Scale
) -> None:
    network, elevation = Network(dataset), route.along(dataset, "point_elevation")
    shapes = dict(zip(dict.fromkeys(dataset["device_kind"].values), cycle(_DEVICE_MARKERS)))
    marks: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for kind, _, distance in elements_along(dataset, route):
        spot = distance, np.interp(distance, route.distance, scale(elevation, elevation))
        marks.setdefault((kind, shapes.get(kind) or _LINK_MARKERS.get(kind, "P")), []).append(spot)
    for name, distance in zip(route.nodes, route.node_distance, strict=True):
        node = network.node_index[name]
        if network.node_kind[node] in ("reservoir", "tank") and not scale.from_the_pipe:
            spot = distance, length(dataset["network_node_head"].values[node])
            marks.setdefault((f"{network.node_kind[node]} level at start", "_"), []).append(spot)
    for (kind, marker), spots in marks.items():
        size, edge, colour = (16, 4, style.SKY) if marker == "_" else (8, 1.2, style.INK)
        look: dict[str, Any] = {"mec": colour, "mfc": "white", "ms": size, "mew": edge, "zorder": 4}
        if marker in _DEVICE_MARKERS:  # It stands on the pipe, clear of a pump at the same place.
            lift = ScaledTranslation(0, 0.11, axes.figure.dpi_scale_trans)
            look["transform"] = axes.transData + lift
        (x, y), label = np.array(spots).T, kind.replace("_", " ").capitalize()
        axes.plot(length(x), y, linestyle="", marker=marker, label=label, **look)


def name_places(axes: Axes, dataset: xr.Dataset, route: Route, length: Unit) -> None:
    """As many names along the top as fit: the ends, structures, and then the other nodes.

    An end takes its pipe's node.
    """
    whole = route.node_distance[-1]
    share = route.node_distance / whole
    inner = range(np.flatnonzero(share == 0)[-1], np.flatnonzero(share == 1)[0] + 1)
    nodes = [(route.nodes[n], route.node_distance[n]) for n in (inner[0], inner[-1], *inner[1:-1])]
    structures = [(name, distance) for _, name, distance in structures_along(dataset, route)]
    # An imported name starts with its river and reach, which would crowd out its station.
    reaches = {f"{own.river} {own.reach} " for own in stored_channels(dataset).values()}
    taken: list[tuple[str, float, float]] = []
    for name, distance in (*nodes[:2], *structures, *nodes[2:]):
        name = next((name.removeprefix(own) for own in reaches if name.startswith(own)), name)
        half = (min(len(name), 20) + 3) / _LABELS_ACROSS / 2 * whole
        if all(abs(distance - other) > half + room for _, other, room in taken):
            taken.append((name, distance, half))
    top = axes.secondary_xaxis("top")
    names = [style.literal(name, 20) for name, _, _ in taken]
    top.set_xticks([length(distance) for _, distance, _ in taken], names)
    top.tick_params(labelsize=8, colors="#555555")
    top.spines["top"].set_color(style.PALE)
