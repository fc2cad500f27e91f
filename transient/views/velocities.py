"""The velocity and the Froude number along the channels of a route."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

from transient.errors import InputError
from transient.quantities.shown_units import Unit, shown_unit
from transient.views import style
from transient.views.focus import is_steady
from transient.views.profiles import name_places
from transient.views.river_lines import Reaches, structures_along
from transient.views.routes import Route

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

OF_THE_STREAM = ("velocity", "froude")


def draw_velocity(
    axes: Axes, results: Mapping[str, xr.Dataset], route: Route, units: str, quantity: str
) -> None:
    """In size, whichever way the water runs. `route` is through the first result."""
    lead, length = next(iter(results.values())), shown_unit(units, "m")
    if not route.in_channels(lead).any():
        mend = "give a --path through one, or for pipes use --quantity velocity"
        raise InputError("--view velocity", f"there is no channel on this path: {mend}")
    unit = shown_unit(units, "m s-1") if quantity == "velocity" else Unit("")
    for (name, dataset), colour in zip(results.items(), cycle(style.COLOURS)):
        own = route if dataset is lead else route.onto(lead, dataset)
        if not len(own.points) or not own.in_channels(dataset).any():
            continue
        reaches, word = Reaches(dataset, own), "Steady" if is_steady(dataset) else "Greatest"
        stations = reaches.stations
        lines = [(word, stations.greatest, colour, 1.8, "-")]
        if len(results) > 1:
            lines = [(f"{word}, {style.literal(name, 30)}", *lines[0][1:])]
        elif not is_steady(dataset):
            lines = [
                ("Greatest (saved profiles)", stations.greatest, style.VERMILION, 1.8, "-"),
                ("At the highest level", stations.at_highest, style.BLUE, 1.2, "-"),
                ("Initial", stations.stream(*stations.in_frames(0)), style.GREEN, 1.4, "--"),
            ]
        for label, stream, shade, width, dashes in lines:
            values = unit(reaches.along(abs(getattr(stream, quantity))))
            axes.plot(length(own.distance), values, dashes, color=shade, lw=width, label=label)
    if quantity == "froude":
        axes.axhline(1.0, color=style.DARK_RED, lw=1.3, ls=":", label="Critical")
    for number, (*_, distance) in enumerate(structures_along(lead, route)):
        label = "Structure" * (number == 0)
        axes.axvline(length(distance), color=style.GREY, lw=0.8, label=label, zorder=1)
    along = f"{style.literal(route.label(lead), 90)} ({length.symbol})"
    style.dress(axes, along, unit.label("velocity" if quantity == "velocity" else "Froude number"))
    axes.margins(x=0.015)
    axes.set_ylim(0, max(1.05 * axes.get_ylim()[1], unit(0.01)))
    name_places(axes, lead, route, length)
    style.legend(axes)
