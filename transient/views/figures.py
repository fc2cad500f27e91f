"""Whole figures: one or more views of a result, one above the other."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from transient.errors import InputError, suggest
from transient.files.drafts import replacing
from transient.quantities.shown_units import shown_unit
from transient.results.studies import Study
from transient.views import histories, style
from transient.views.cross_sections import draw_section
from transient.views.envelopes import ALONG_A_PIPE
from transient.views.focus import has_waves, is_channel, is_steady
from transient.views.formats import format_of
from transient.views.maps import Plan, draw_map, has_map
from transient.views.profiles import draw_profile, draw_study
from transient.views.pumps import draw_pump, telling_pumps
from transient.views.ratings import draw_rating
from transient.views.river_places import RiverPlace, find_place
from transient.views.routes import Network, Route, close_up, find_route, has_profile
from transient.views.series import Series
from transient.views.velocities import OF_THE_STREAM, draw_velocity
from transient.views.waves import draw_waves

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PUMPS, _MOST_BARS = 2, 30


class _Row(NamedTuple):
    """`timed` rows share the time axis. A row with two drawings is split down the middle."""

    height: float
    drawings: Sequence[Callable[[Axes], object]]
    timed: bool = False


@dataclass(frozen=True)
class Plot:
    """What to draw. The first of `results` leads, and the others are laid over it."""

    results: Mapping[str, xr.Dataset]
    path: Sequence[str] = ()
    names: Sequence[str] = ()
    quantities: Sequence[str] = ()
    measured: Sequence[Series] = ()
    units: str = "si"
    start: float | None = None
    end: float | None = None
    chainage: float | None = None
    time: float | None = None
    width: float = 10.5
    most_panels: int | None = None
    study: Study | None = None
    """If the results are its judged scenarios."""

    @classmethod
    def of(cls, study: Study, **options: Any) -> Plot:
        return cls(study.judged_results, study=study if study.has_scenarios else None, **options)

    @property
    def title(self) -> str:
        return (self.study.root if self.study else self.dataset).attrs["title"]

    @property
    def dataset(self) -> xr.Dataset:
        return next(iter(self.results.values()))

    @cached_property
    def route(self) -> Route:
        return needed_route(self.dataset, self.path)

    def possible_views(self) -> list[str]:
        dataset, moving = self.dataset, not is_steady(self.dataset)
        possible = {
            "profile": has_profile(dataset),
            "histories": moving or not has_profile(dataset),
            "waves": moving and has_profile(dataset) and has_waves(dataset),
            "map": not is_channel(dataset) and has_map(dataset),
            "pumps": bool(telling_pumps(dataset)),
            **dict.fromkeys(("section", "velocity", "rating"), "profile_depth" in dataset),
        }
        return [view for view, is_possible in possible.items() if is_possible]

    def usual_views(self) -> list[str]:
        is_placed = bool(self.names) and is_steady(self.dataset) and is_channel(self.dataset)
        if self.chainage is not None or self.time is not None or is_placed:
            return ["section"]
        of_stream = OF_THE_STREAM if is_channel(self.dataset) and not self.names else ("froude",)
        if set(of_stream).intersection(self.quantities):
            return ["velocity"]
        if is_steady(self.dataset) and has_profile(self.dataset) and self.quantities:
            return ["profile"]
        if self.names or self.quantities or self.measured:
            return ["profile", "histories"] if self.path else ["histories"]
        usual = {"profile", "histories"}
        if self._is_one and Network(self.dataset).is_branched:
            usual.add("map")
        if len(self.results) == 1 and is_steady(self.dataset):
            usual.add("pumps")
        views = [view for view in self.possible_views() if view in usual]
        return list(dict.fromkeys(["profile", *views])) if self.path else views

    @property
    def _is_one(self) -> bool:
        return len(self.results) == 1 or self.study is not None

    @property
    def _along(self) -> tuple[str, ...]:
        """The quantities that its profile can show."""
        return ("head", "level") if is_channel(self.dataset) else ALONG_A_PIPE

    def _refuse_idle_options(self, views: Sequence[str]) -> None:
        timed = {"histories"} if not is_steady(self.dataset) else set()
        along = {"profile"} if set(self.quantities) <= set(self._along) else set()
        if "profile_depth" in self.dataset and set(self.quantities) <= set(OF_THE_STREAM):
            along = {"velocity"}
        placed = {"section", "rating"} if "profile_depth" in self.dataset else set()
        # A mend names the first of those that take the option, and these come last.
        of_rivers = {"velocity", "section", "rating"}
        for option, given, takers in (
            ("--path", self.path, {"profile", "waves", "velocity"}),
            ("--at", self.names, timed | placed | ({"pumps"} if len(views) == 1 else set())),
            ("--quantity", self.quantities, timed | along),
            (
                "--start or --end",
                (self.start, self.end) != (None, None),
                timed | {"waves"} | placed - {"section"},
            ),
            ("--chainage", self.chainage is not None, placed),
            ("--time", self.time is not None, placed - {"rating"} if timed else set()),
            ("a measured file", self.measured, timed),
        ):
            if given and takers.isdisjoint(views):
                mend = (
                    f"add --view {min(takers - of_rivers or takers)}, or drop it"
                    if takers
                    else "drop it"
                )
                raise InputError(option, f"does not apply to the {' or '.join(views)}: {mend}")

    def draw_profile(self, axes: Axes, quantity: str, route: Route | None = None) -> None:
        if quantity not in self._along:
            raise InputError(
                "quantity", f"cannot be '{quantity}': {suggest(quantity, self._along)}"
            )
        quantity = quantity.replace("level", "head")
        if self.study:
            draw_study(axes, self.study, route or self.route, self.units, quantity)
        else:
            draw_profile(axes, self.results, route or self.route, self.units, quantity)

    def places(self) -> list[RiverPlace]:
        """In the channels."""
        names: Sequence[str | None] = self.names or [None]
        return [find_place(self.dataset, name, self.chainage, self.units) for name in names]

    def draw_section(self, axes: Axes, place: RiverPlace) -> None:
        for times in (own["time"].values for own in self.results.values()):
            if self.time is not None and not times[0] <= self.time <= times[-1]:
                mend = f"give a time from {times[0]:.6g} to {times[-1]:.6g} s"
                raise InputError("--time", f"is outside the run: {mend}")
        draw_section(axes, self.results, place, self.units, self.time)

    def draw_rating(self, axes: Axes, place: RiverPlace) -> None:
        draw_rating(axes, self.results, place, self.units, (self.start, self.end))

    def draw_velocity(self, axes: Axes, quantity: str) -> None:
        draw_velocity(axes, self.results, self.route, self.units, quantity)

    def figure(self, views: Sequence[str] = (), *, titled: bool = True) -> Figure:
        views = list(dict.fromkeys(views or self.usual_views()))
        if {"section", "rating"}.intersection(views) and "profile_depth" not in self.dataset:
            raise InputError("--view", "only channels have sections and ratings: choose another")
        self._refuse_idle_options(views)
        rows = [row for view in views for row in self._rows(view, views)]
        heights = [row.height for row in rows]
        of_one = self.study and {"waves", "map", "pumps"}.intersection(views)
        title = self.title + (
            f" ({' and '.join(sorted(of_one))} of {next(iter(self.results))})" if of_one else ""
        )
        figure = style.new_figure(self.width, sum(heights) + 1, title * titled)
        # Neighbouring rows of one width share a part of the figure, so that their axes line up.
        groups: list[list[_Row]] = []
        for row in rows:
            if not groups or len(row.drawings) != len(groups[-1][0].drawings):
                groups.append([])
            groups[-1].append(row)
        shares = [sum(row.height for row in group) for group in groups]
        parts = figure.subfigures(len(groups), squeeze=False, height_ratios=shares)
        for part, group in zip(parts[:, 0], groups, strict=True):
            shares = [row.height for row in group]
            grid = part.subplots(
                len(group), len(group[0].drawings), squeeze=False, height_ratios=shares
            )
            for row, cells in zip(group, grid, strict=True):
                for draw, axes in zip(row.drawings, cells, strict=True):
                    draw(axes)
            self._share_time(
                [cells[0] for row, cells in zip(group, grid, strict=True) if row.timed]
            )
        return figure

    def _share_time(self, timed: list[Axes]) -> None:
        clock = histories.clock_for(self.results)
        last = max(float(dataset["time"][-1]) for dataset in self.results.values())
        for axes in timed:
            axes.set_xlim(clock(self.start or 0.0), clock(last if self.end is None else self.end))
            if axes is not timed[-1]:
                axes.set_xlabel("")

    def _rows(self, view: str, views: Sequence[str]) -> list[_Row]:
        dataset, units = self.dataset, self.units
        alone = 1.35 if len(views) == 1 else 1.0
        if view in ("waves", "map", "pumps") and not self._is_one:
            raise InputError(f"--view {view}", "shows one result at a time: name one file")
        if view == "profile":
            usual = ["head", "pressure"][: 2 if self.study and not is_channel(dataset) else 1]
            asked = [own for own in self.quantities if own in self._along] or usual
            height = 3.8 * alone if len(asked) == 1 else 3.2
            drawn = [partial(self.draw_profile, quantity=own) for own in asked]
            if "head" in asked and (canal := close_up(dataset, self.route)):
                drawn.append(partial(self.draw_profile, quantity="head", route=canal))
            return [_Row(height if len(drawn) == len(asked) else 3.4, [draw]) for draw in drawn]
        if view in ("section", "rating"):
            one, places = getattr(self, f"draw_{view}"), self.places()
            height = 3.4 * (alone if len(places) == 1 else 1.0)
            return [_Row(height, [partial(one, place=own)]) for own in places]
        if view == "velocity":
            asked = [own for own in self.quantities if own in OF_THE_STREAM] or [*OF_THE_STREAM]
            return [_Row(2.6, [partial(self.draw_velocity, quantity=own)]) for own in asked]
        if view == "map":
            route = self.route if "profile" in views else None
            sides = ("min",) if is_steady(dataset) else ("max", "min")
            maps = [lambda a, side=side: draw_map(a, dataset, side, units, route) for side in sides]
            height = min(1.7 + 7 / len(sides) * Plan(dataset).shape, 4.4 * alone)
            return [_Row(max(height, 2.6), maps)]
        if view == "pumps":
            pumps = self.names if len(views) == 1 else ()
            if not (pumps := pumps or telling_pumps(dataset)[:_MOST_PUMPS]):
                raise InputError("--view pumps", "no pump runs in this result: choose another view")
            curves = [lambda a, name=name: draw_pump(a, dataset, name, units) for name in pumps]
            return [_Row(3 * alone, [curve]) for curve in curves]
        if is_steady(dataset):
            if has_profile(dataset) or view == "waves":
                raise InputError(
                    f"--view {view}", "a steady result has no times: use `transient run`"
                )
            return [_Row(4, [lambda a: _draw_heads(a, dataset, units)])]
        if view == "waves":
            return [_Row(3.4 * alone, [lambda a: draw_waves(a, dataset, self.route, units)], True)]
        clock = histories.clock_for(self.results)
        panels = histories.panels(self.results, self.names, self.quantities, self.measured, units)
        if not panels and len(views) == 1:
            raise InputError("[output]", "no histories were saved: list nodes or links, and rerun")
        return [
            _Row(
                alone * (1.2 if panel.units == "1" and number else 1.9 if number else 2.4),
                [lambda a, panel=panel: histories.draw_panel(a, panel, clock, units)],
                timed=True,
            )
            for number, panel in enumerate(panels[: self.most_panels])
        ]


def needed_route(dataset: xr.Dataset, path: Sequence[str], place: int | None = None) -> Route:
    if not has_profile(dataset):
        raise InputError("profile", "this result has no pipe in service: look at its histories")
    return find_route(dataset, path, place)


def _draw_heads(axes: Axes, dataset: xr.Dataset, units: str) -> None:
    """A steady network with no pipes has only its nodes to show."""
    length = shown_unit(units, "m")
    nodes = dataset["network_node_head"][~dataset["network_node_cut_off"].values][:_MOST_BARS]
    axes.plot(length(nodes.values), range(len(nodes)), "o", color=style.BLUE)
    style.dress(axes, length.label("head"), "Node")
    axes.set_yticks(range(len(nodes)), [style.literal(n, 30) for n in nodes["network_node"].values])


def save_figure(plot: Plot, views: Sequence[str], path: Path) -> None:
    kind = format_of(path, ("png", "svg", "pdf"))
    labels = [*plot.results, *(series.element for series in plot.measured)]
    labels += [plot.study.title_of(name) for name in plot.study.unjudged] if plot.study else []
    with replacing(path) as draft, style.drawing(*plot.results.values(), labels=labels):
        plot.figure(views).savefig(draft, format=kind, dpi=130)
