"""The rating loop: level against flow at one place, as time goes on."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.errors import InputError
from transient.quantities.shown_units import shown_unit, time_unit
from transient.results.stations import Stations
from transient.results.stored_elements import stored_channels, stored_structures
from transient.views import style
from transient.views.focus import duration, is_steady
from transient.views.river_places import RiverPlace
from transient.views.series import Key, find_series

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_ARROWS = 6


def rating_of(dataset: xr.Dataset, place: RiverPlace) -> tuple[Any, Any, Any]:
    """Times, levels and flows. A structure's level is at its `from` node.

    A node's flow is that of the links which start there, or with none, of those which end there.
    """
    if place.kind in ("section", "channel"):
        return Stations(dataset, [place.link], [place.chainage]).history(0)
    if place.kind == "side_weir":
        mend = "name a section beside it"
        raise InputError("--at", f"side weir {place.name} has no one level along it: {mend}")
    if place.kind == "probe":
        keys = [Key("probe", place.name, own) for own in ("head", "flow")]
    elif place.kind == "node":
        links, kinds = (dataset[f"network_link{own}"].values for own in ("", "_kind"))
        starting = (dataset["network_link_from"].values == place.name) & (kinds != "side_weir")
        own = starting if starting.any() else dataset["network_link_to"].values == place.name
        quantity = "flow" if starting.any() else "flow_out"
        keys = [Key("node", place.name, "head"), *(Key("link", n, quantity) for n in links[own])]
    else:
        node = stored_structures(dataset)[place.name].start
        keys = [Key("node", node, "head"), Key("link", place.name, "flow")]
    values = []
    for key in keys:
        if not (series := find_series(dataset, key)) or series.coarse:
            raise InputError(
                "--at", f"nothing was saved for '{key.name}': add it to [output] and rerun"
            )
        values.append(series.values)
    return dataset["time"].values, values[0], np.sum(values[1:], 0)


def _has(dataset: xr.Dataset, place: RiverPlace) -> bool:
    if place.kind in ("node", "probe"):
        return place.name in dataset.indexes["network_node" if place.kind == "node" else "probe"]
    return (place.link or place.name) in stored_channels(dataset) | stored_structures(dataset)


def draw_rating(
    axes: Axes,
    results: Mapping[str, xr.Dataset],
    place: RiverPlace,
    units: str,
    window: tuple[float | None, float | None] = (None, None),
) -> None:
    """A steady result is one point, so that those of several make a rating curve."""
    length, discharge = shown_unit(units, "m"), shown_unit(units, "m3 s-1")
    for (name, dataset), colour in zip(results.items(), cycle(style.COLOURS)):
        if not _has(dataset, place):
            continue
        time, level, flow = rating_of(dataset, place)
        kept = (time >= (window[0] or 0.0)) & (time <= (window[1] or np.inf))
        if not kept.any():
            raise InputError(
                "--start and --end", "nothing was saved between them: widen the window"
            )
        time, y, x = time[kept], length(level[kept]), discharge(flow[kept])
        label = style.literal(name, 30) if len(results) > 1 else ""
        if is_steady(dataset):
            axes.plot(x, y, "o", color=colour, label=label or "Steady flow")
            continue
        axes.plot(x, y, color=colour, lw=1.6, label=label or "As time goes on")
        _point_the_way(axes, x, y, colour)
        clock, top = time_unit(duration(dataset)), y.argmax()
        if place.kind == "section" and kept.all():  # A rounded series has a flat top.
            top = abs(
                time - Stations(dataset, [place.link], [place.chainage]).highest_time
            ).argmin()
        for words, row, marker, own in (
            ("Start", 0, "o", style.GREEN),
            ("Peak flow", abs(x).argmax(), "s", style.ORANGE),
            ("Highest level", top, "^", style.VERMILION),
        )[: 0 if label else None]:
            look: dict[str, Any] = {"color": own, "mec": "white", "ms": 8, "zorder": 4}
            axes.plot(x[row], y[row], marker, label=f"{words}, at {clock.text(time[row])}", **look)
    quantity = "level" if place.link or place.kind == "node" else "level upstream"
    title = style.literal(place.title(units), 110)
    style.dress(axes, discharge.label("flow"), length.label(quantity), title)
    style.widen(axes, length(0.01))
    low, high = axes.get_xlim()
    if high - low < (least := abs(high) / 100):
        axes.set_xlim(low - least, high + least)
    style.legend(axes)


def _point_the_way(axes: Axes, x: Any, y: Any, colour: str) -> None:
    """Arrows along the line, unevenly, so that those of a narrow loop do not meet head on."""
    if np.ptp(y) < 1e-4 and np.ptp(x) < 1e-4 * abs(x).max():
        return
    steps = np.hypot(*(np.diff(own) / max(np.ptp(own), 1e-12) for own in (x, y)))
    gone = np.r_[0.0, np.cumsum(steps)]
    for share in (np.arange(_ARROWS) + 0.3) / _ARROWS:
        tail, head = (
            (float(np.interp(own, gone, x)), float(np.interp(own, gone, y)))
            for own in share * gone[-1] + np.array([0, 0.005])
        )
        look = {
            "arrowstyle": "-|>,head_length=0.8,head_width=0.2",
            "color": colour,
            "mutation_scale": 16,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        axes.annotate("", head, tail, arrowprops=look)
