"""A cross-section or the face of a structure, seen from upstream, with the water in it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from transient.errors import InputError
from transient.quantities.shown_units import Unit, shown_unit, time_unit
from transient.results.channel_summary import structure_entry
from transient.results.shapes import (
    SectionShape,
    StructureShape,
    channel_at,
    section_shape,
    structure_levels,
    structure_shape,
)
from transient.results.stations import Stations
from transient.results.stored_elements import stored_channels, stored_structures
from transient.results.structure_summary import level_at
from transient.views import style
from transient.views.focus import duration, is_steady
from transient.views.river_lines import critical_line, energy_line
from transient.views.river_places import RiverPlace

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

# What is drawn over what.
_WATER, _STRUCTURE, _LEVELS, _GROUND = 1.0, 1.2, 1.6, 2.0
_LETTERS_ACROSS = 110


class _Level(NamedTuple):
    label: str
    level: float
    colour: str
    width: float = 1.8
    dashes: str = "-"
    is_water: bool = True


def draw_section(
    axes: Axes,
    results: Mapping[str, xr.Dataset],
    place: RiverPlace,
    units: str,
    time: float | None = None,
) -> None:
    """The ground is the first result's. Of several results, each gives one level."""
    dataset, length = next(iter(results.values())), shown_unit(units, "m")
    place = _drawable(dataset, place)
    levels = _levels(results, place, time)
    highest, structure = max(own.level for own in levels), None
    if place.link:
        stations = Stations(dataset, [place.link], [place.chainage])
        bank = stations.bank[0] if np.isfinite(stations.bank[0]) else -np.inf
        top = _above(max(highest, bank), stations.bed[0])
        section: SectionShape | None = section_shape(dataset, place.link, place.chainage, top)
        if np.isfinite(bank):
            levels.append(_Level("Bank", bank, style.PURPLE, 1.3, "-.", False))
    else:
        heights = [own for own in structure_levels(dataset, place.name) if own is not None]
        structure = structure_shape(dataset, place.name, _above(max(highest, *heights), heights[0]))
        section = structure.section
    outline = section.ground if section else _floor_under(structure)
    section = section or SectionShape(outline)
    _frame(axes, outline, structure, levels, length)
    if section.is_closed:  # Its shape is known by sight, and so is not stretched.
        half = max(np.ptp(axes.get_ylim()), np.ptp(axes.get_xlim()) / 2)
        axes.set(xlim=(-half, half), aspect="equal")
    _draw_water(axes, section, levels, length)
    if structure:
        _draw_structure(axes, structure, place.kind, levels[0].level, length)
    if structure is None or structure.section:
        _draw_ground(axes, section, length)
    title = place.title(units) + f", as it stands in {next(iter(results))}" * (len(results) > 1)
    if section.taken_from is not None:
        title += f": the survey at {length.text(section.taken_from, '.6g')}, on the bed here"
    style.dress(axes, length.label("station"), length.label("level"), style.literal(title, 110))
    _name_panels(axes, section, length)
    style.legend(axes)


def _drawable(dataset: xr.Dataset, place: RiverPlace) -> RiverPlace:
    if place.kind == "side_weir":
        raise InputError(
            "--at", f"side weir {place.name} lies along its channel: use --view profile"
        )
    if place.kind != "node":
        return place
    if not (end := channel_at(dataset, place.name)):
        mend = "name a station, a structure, or a channel with --chainage"
        raise InputError("--at", f"node {place.name} has no one cross-section: {mend}")
    return place._replace(link=end[0], chainage=end[1])


def _above(highest: float, lowest: float) -> float:
    return highest + max(0.15 * (highest - lowest), 0.01)


def _floor_under(structure: Any) -> Any:
    """For one that no channel leads to."""
    parts = np.vstack([structure.top, *structure.openings])
    floor = parts[:, 1].min() - 0.15 * np.ptp(parts[:, 1])
    return np.array([[parts[:, 0].min(), floor], [parts[:, 0].max(), floor]])


def _levels(
    results: Mapping[str, xr.Dataset], place: RiverPlace, time: float | None
) -> list[_Level]:
    read = _in_channel if place.link else _at_structure
    if len(results) == 1:
        return read(next(iter(results.values())), place, time)
    levels = []
    for (name, dataset), colour in zip(results.items(), cycle(style.COLOURS)):
        if (place.link or place.name) in stored_channels(dataset) | stored_structures(dataset):
            own = read(dataset, place, time)[0]
            levels.append(own._replace(label=f"{own.label} of {name}", colour=colour))
    return sorted(levels, key=lambda own: -own.level)


def _at(dataset: xr.Dataset, time: float) -> str:
    return f"at {time_unit(duration(dataset)).text(time)}"


def _in_channel(dataset: xr.Dataset, place: RiverPlace, time: float | None) -> list[_Level]:
    stations = Stations(dataset, [place.link], [place.chainage])
    highest = _Level("Highest level", stations.highest_level[0], style.VERMILION)
    stream, words = stations.greatest, ("Highest energy", "Critical at peak flow")
    if is_steady(dataset):
        levels, words = [_Level("Water level", highest.level, style.BLUE)], ("Energy", "Critical")
    else:
        levels = [
            highest,
            _Level("Initial level", stations.history(0)[1][0], style.GREEN, 1.4, "--"),
        ]
        if time is not None:
            stream, words = stations.at_time(time), ("Energy then", "Critical then")
            levels.insert(0, _Level(f"Level {_at(dataset, time)}", stream.level[0], style.BLUE))
    for line in (
        energy_line(words[0], None, stream.energy[0]),
        critical_line(words[1], None, stations.critical_level(stream.flow)[0]),
    ):
        if not np.isnan(line.levels):
            levels.append(_Level(line.label, line.levels, line.colour, line.width, line.dashes))
    return levels


def _at_structure(dataset: xr.Dataset, place: RiverPlace, time: float | None) -> list[_Level]:
    own, structure = structure_entry(dataset, place.name), stored_structures(dataset)[place.name]
    ends = (structure.start, structure.end)[:: 1 if own["peak_flow"]["value"] >= 0 else -1]
    words, found = ("Highest headwater", "Highest tailwater"), [own["headwater"], own["tailwater"]]
    if is_steady(dataset):
        words = ("Headwater", "Tailwater")
    elif time is not None:
        words = (f"Headwater {_at(dataset, time)}", "Tailwater then")
        found = [level_at(dataset, node, time) for node in ends]
    if found[0] is None or np.isnan(found[0]):
        raise InputError("--at", f"no level was saved at '{ends[0]}': add it to [output] and rerun")
    is_highest = words[0].startswith("Highest")
    levels = [_Level(words[0], found[0], style.VERMILION if is_highest else style.BLUE)]
    if found[1] is not None and not np.isnan(found[1]):
        levels.append(_Level(words[1], found[1], style.BLUE, 1.4, "--"))
    if not is_steady(dataset):
        first = dataset["network_node_head"].sel(network_node=ends[0]).item()
        levels.append(_Level("Initial headwater", first, style.GREEN, 1.4, "--"))
    return levels


def _frame(
    axes: Axes, ground: Any, structure: StructureShape | None, levels: list[_Level], length: Unit
) -> None:
    station, heights = ground[:, 0], [*ground[:, 1], *(own.level for own in levels)]
    if structure:
        parts = np.vstack([structure.top, *structure.openings])
        station = np.r_[station, parts[len(structure.top) :, 0]]
        # A road may run on far beyond the stream.
        heights += list(parts[(station.min() <= parts[:, 0]) & (parts[:, 0] <= station.max()), 1])
    across, up = 0.02 * np.ptp(station), 0.07 * np.ptp(heights)
    axes.set_xlim(length(station.min() - across), length(station.max() + across))
    axes.set_ylim(length(min(heights) - up), length(max(heights) + up))


def _patch(axes: Axes, points: Any, length: Unit, **look: Any) -> Any:
    look.setdefault("linewidth", 0)
    return axes.fill(*length(np.asarray(points, float)).T, **look)[0]


def _box(left: float, right: float, low: float, high: float) -> Any:
    return [[left, low], [right, low], [right, high], [left, high]]


def _between_levees(section: SectionShape, level: float, span: tuple[float, float]) -> Any:
    """The stations to which water of this level spreads."""
    station, ground = section.ground.T
    stream = np.mean(section.banks) if section.banks else station[ground.argmin()]
    standing = [at for at, crest in section.levees if crest >= level]
    return (
        max([span[0], *(at for at in standing if at < stream)]),
        min([span[1], *(at for at in standing if at >= stream)]),
    )


def _draw_water(
    axes: Axes,
    section: SectionShape,
    levels: list[_Level],
    length: Unit,
) -> None:
    station, lowest = section.ground[:, 0], section.ground[:, 1].min()
    span = station.min(), station.max()
    left, right = _between_levees(section, levels[0].level, span)
    body = _box(left, right, lowest, max(levels[0].level, lowest))
    water = _patch(axes, body, length, color=style.WATER, zorder=_WATER)
    if section.is_closed:
        water.set_clip_path(_patch(axes, section.ground, length, color="white", zorder=0.9))
    for own in levels:
        reach = _between_levees(section, own.level if own.is_water else np.inf, span)
        is_dry = own.is_water and abs(own.level - lowest) < 1e-6
        label = f"{own.label}, {'dry' if is_dry else length.text(own.level, '.2f')}"
        look: dict[str, Any] = {"color": own.colour, "lw": own.width, "ls": own.dashes}
        order = _LEVELS if own.is_water and not section.is_closed else _GROUND + 0.5
        ends = length(np.array([reach, [own.level] * 2]))
        axes.plot(*ends, label=style.literal(label, 56), zorder=order, **look)


def _draw_ground(axes: Axes, section: SectionShape, length: Unit) -> None:
    ground, (floor, ceiling) = section.ground, np.array(axes.get_ylim()) * length.size
    if not section.is_closed:
        left, right = np.array(axes.get_xlim()) * length.size
        under = [[right, ground[-1, 1]], [right, floor], [left, floor], [left, ground[0, 1]]]
        _patch(axes, np.vstack([ground, under]), length, color=style.GROUND, zorder=_GROUND)
    label = "Wall" if section.is_closed else "Ground"
    axes.plot(*length(ground).T, color=style.INK, lw=1.8, label=label, zorder=_GROUND + 0.1)
    hatched = {"fill": False, "hatch": "///", "edgecolor": style.GREEN, "linewidth": 0.8}
    solid = {"facecolor": style.CONCRETE, "edgecolor": style.INK, "linewidth": 0.8}
    for label, spans, look in (
        ("Ineffective area", section.ineffective, hatched),
        ("Obstruction", section.obstructions, solid),
    ):
        for number, (left, right, level) in enumerate(spans):
            left, right = np.clip([left, right], ground[:, 0].min(), ground[:, 0].max())
            box, order = _box(left, right, floor, min(level, ceiling)), _GROUND - 0.1
            _patch(axes, box, length, label=label * (number == 0), zorder=order, **look)
    for number, (at, crest) in enumerate(section.levees):
        wall = length(np.array([[at, at], [min(_ground_at(ground, at), crest), crest]]))
        label = "Levee" * (number == 0)
        axes.plot(*wall, "^-", color=style.EARTH, lw=3, markevery=[1], label=label, zorder=3)
    if section.banks:
        spots = length(np.array([section.banks, _ground_at(ground, section.banks)]))
        axes.plot(*spots, "o", color=style.VERMILION, ms=5, label="Bank stations", zorder=3)


def _ground_at(ground: Any, station: Any) -> Any:
    return np.interp(station, np.maximum.accumulate(ground[:, 0]), ground[:, 1])


def _draw_structure(
    axes: Axes, structure: StructureShape, kind: str, level: float, length: Unit
) -> None:
    top, floor = structure.top, axes.get_ylim()[0] * length.size
    label = {"bridge": "Deck and abutments", "culvert": "Road and embankment"}.get(kind)
    solid = {"facecolor": "#CFCBC4", "edgecolor": style.INK, "linewidth": 1.0, "zorder": _STRUCTURE}
    body = np.vstack([top, [[top[-1, 0], floor], [top[0, 0], floor]]])
    _patch(axes, body, length, label=label or f"{kind.capitalize()}, at the start", **solid)
    # A barrel may lie below the bed that leads to it.
    order = _GROUND + 0.2 if kind == "culvert" else _STRUCTURE + 0.1
    for opening in structure.openings:
        hole = _patch(axes, opening, length, color="white", zorder=order)
        low = opening[:, 1].min()
        body = _box(opening[:, 0].min(), opening[:, 0].max(), low, max(level, low))
        _patch(axes, body, length, color=style.WATER, zorder=order).set_clip_path(hole)
        _patch(axes, opening, length, fill=False, edgecolor=style.INK, linewidth=1.2, zorder=order)
    for number, pier in enumerate(structure.piers):
        look = solid | {"facecolor": style.CONCRETE, "zorder": order + 0.1}
        _patch(axes, pier, length, label="Pier" * (number == 0), **look)


def _name_panels(axes: Axes, section: SectionShape, length: Unit) -> None:
    """Manning's n along the top, for each panel that has room for it."""
    if not section.panels:
        return
    left, right, manning = np.array(section.panels).T
    top, across = axes.secondary_xaxis("top"), np.ptp(axes.get_xlim()) * length.size
    middle, named = (left + right) / 2, list[int]()
    # The deepest panel has the first claim.
    deepest = section.ground[section.ground[:, 1].argmin(), 0]
    for panel in np.argsort(np.maximum(left - deepest, deepest - right)):
        if all(abs(middle[panel] - middle[own]) > 10 * across / _LETTERS_ACROSS for own in named):
            named.append(panel)
    top.set_xticks(length(middle[named]), [f"n = {manning[own]:.3g}" for own in named])
    top.set_xticks(length(np.r_[left, right[-1]]), minor=True)
    top.tick_params(labelsize=8, colors="#555555", length=0)
    top.tick_params(which="minor", length=7, color="#555555")
    top.spines["top"].set_color(style.PALE)
    for edge in left[1:]:
        axes.axvline(length(edge), color=style.GREY, lw=0.6, ls=":", zorder=_LEVELS - 0.1)
