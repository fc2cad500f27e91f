"""The report's pictures, drawn to the width of a page."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from transient.quantities.shown_units import shown_unit
from transient.results.stored_elements import stored_structures
from transient.results.studies import Study
from transient.views import pages, style
from transient.views.envelopes import Scale, band_of
from transient.views.figures import Plot
from transient.views.films import palette_of
from transient.views.focus import is_channel, is_steady
from transient.views.profiles import draw_setting
from transient.views.pumps import draw_station, stations
from transient.views.river_places import RiverPlace, find_place
from transient.views.routes import Route, branches, close_up, has_profile
from transient.views.selection import choose
from transient.views.velocities import OF_THE_STREAM

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH, _PIXELS, _MOST_STATIONS, _MOST_PANELS = 8.6, 1500, 3, 4
_MOST_CROSSINGS, _MOST_BRANCHES = 6, 3
_HEADINGS = {"histories": "Histories", "waves": "Waves in distance and time", "map": "Map"}


def _picture(figure: Figure, description: str, kind: str = "") -> str:
    figure.set_dpi(_PIXELS / figure.get_figwidth())
    canvas: Any = figure.canvas
    canvas.draw()
    # A palette makes it a third of the size.
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    address = pages.embedded(
        partial(
            image.quantize(palette=palette_of(image), dither=Image.Dither.NONE).save, format="png"
        )
    )
    return pages.picture(address, description, kind)


def deciding_figure(plot: Plot, title: str = "") -> Figure:
    """Heads over pressures, with one legend beneath them."""
    quantities = ["head"] if is_channel(plot.dataset) else ["head", "pressure"]
    figure = style.new_figure(_WIDTH, 2.2 + 2.8 * len(quantities), title)
    shares = [1.45, 1][: len(quantities)]
    first, *others = figure.subplots(len(quantities), squeeze=False, height_ratios=shares)[:, 0]
    for axes, quantity in zip((first, *others), quantities, strict=True):
        plot.draw_profile(axes, quantity)
        axes.get_legend().remove()
    for axes in others:
        first.set_xlabel("")
        axes.child_axes[0].remove()
    handles, labels = first.get_legend_handles_labels()
    labels = [label.removesuffix(" head") if others else label for label in labels]
    figure.legend(
        handles, labels, loc="outside lower center", ncols=4, frameon=False, fontsize=style.SMALL
    )
    return figure


def deciding(plot: Plot) -> Iterator[str]:
    """On a screen the explorer takes its place."""
    if has_profile(plot.dataset):
        yield _picture(
            deciding_figure(plot), "The envelopes and the limits along the line", "deciding"
        )
    elif is_steady(plot.dataset) or choose(plot.dataset):
        yield _picture(plot.figure(["histories"], titled=False), "Histories", "deciding")


def by_scenario(study: Study, plot: Plot) -> Iterator[str]:
    if len(plot.results) < 2 or not has_profile(plot.dataset):
        return
    figure, length = style.new_figure(_WIDTH, 3.6, ""), shown_unit(plot.units, "m")
    axes, quantity = figure.subplots(), "head" if is_channel(plot.dataset) else "pressure"
    looks = ((colour, dashes) for dashes in cycle(style.DASHES) for colour in style.COLOURS)
    for (name, dataset), (colour, dashes) in zip(plot.results.items(), looks, strict=False):
        scale = Scale.of(quantity, dataset, plot.units)
        band = band_of(dataset, plot.route.onto(plot.dataset, dataset), scale)
        axes.plot(
            length(band.distance),
            band.high,
            dashes,
            color=colour,
            lw=1.2,
            label=style.literal(name, 24),
        )
        axes.plot(length(band.distance), band.low, dashes, color=colour, lw=1.2)
    draw_setting(
        axes, plot.results, plot.route, length, Scale.of(quantity, plot.dataset, plot.units)
    )
    style.legend(axes)
    yield _picture(figure, "The highest and the lowest of each judged scenario")
    yield pages.element("p", "The highest and the lowest of each judged scenario.", "note")


def pump_curves(plot: Plot) -> Iterator[str]:
    for ends in list(stations(plot.dataset))[:_MOST_STATIONS]:
        figure = style.new_figure(_WIDTH, 3.6, "")
        draw_station(figure.subplots(), plot.results, ends, plot.units)
        yield _picture(figure, "Pump and system curves")


def of_the_river(plot: Plot, summary: dict[str, Any]) -> dict[str, list[str]]:
    """The pictures under each heading, for a result with channels."""
    dataset, plot = plot.dataset, replace(plot, width=_WIDTH)
    crossings = [own for own in summary["structures"] if own.get("soffit") is not None]
    crossings = [own for own in crossings if own["name"] in stored_structures(dataset)]
    crossings.sort(key=lambda own: own["soffit_freeboard"])
    tightest = find_place(dataset, None)
    places = [
        tightest,
        *(RiverPlace(own["kind"], own["name"]) for own in crossings[:_MOST_CROSSINGS]),
    ]

    def drawn(draw: Any, description: str, *subjects: Any, height: float = 3.0) -> str:
        figure = style.new_figure(_WIDTH, height * len(subjects), "")
        for axes, subject in zip(
            figure.subplots(len(subjects), squeeze=False)[:, 0], subjects, strict=True
        ):
            draw(axes, subject)
        return _picture(figure, description)

    def branch(axes: Any, route: Route) -> None:
        plot.draw_profile(axes, "head", route)

    pictures = {
        "Other branches": [
            drawn(branch, "The levels along a branch", route, height=3.6)
            for route in islice(branches(dataset, plot.route), _MOST_BRANCHES)
        ],
        "Cross-sections": [drawn(plot.draw_section, own.title(plot.units), own) for own in places],
    }
    if plot.route.in_channels(dataset).any():
        heading = "Velocity and Froude number"
        pictures[heading] = [drawn(plot.draw_velocity, heading, *OF_THE_STREAM, height=2.4)]
    if not is_steady(dataset):
        main = find_place(dataset, None, among=plot.route.links)
        pictures["Rating loop"] = [drawn(plot.draw_rating, "Level against flow", main)]
    return {heading: own for heading, own in pictures.items() if own}


def further(plot: Plot) -> Iterator[tuple[str, str]]:
    """Each heading with its picture."""
    views = [view for view in plot.possible_views() if view in _HEADINGS]
    if not has_profile(plot.dataset) or (not is_steady(plot.dataset) and not choose(plot.dataset)):
        views = [view for view in views if view != "histories"]
    if has_profile(plot.dataset) and (canal := close_up(plot.dataset, plot.route)):
        figure = style.new_figure(_WIDTH, 3.4, "")
        plot.draw_profile(figure.subplots(), "head", canal)
        yield f"Levels in channel {canal.links[0]}", _picture(figure, "The levels in the channel")
    for view in views:
        of = f", in scenario {plot.study.governing}" if plot.study and view != "histories" else ""
        own = replace(
            plot, path=plot.path if view == "waves" else (), width=_WIDTH, most_panels=_MOST_PANELS
        )
        yield _HEADINGS[view] + of, _picture(own.figure([view], titled=False), _HEADINGS[view])
