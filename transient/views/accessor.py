"""``ds.transient``: what a notebook asks of a result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from transient.errors import InputError, suggest
from transient.results.netcdf import has_scenarios
from transient.results.studies import Study, scenario_in
from transient.views import histories, tables
from transient.views.figures import Plot, needed_route
from transient.views.focus import is_steady
from transient.views.maps import draw_map
from transient.views.pumps import draw_pump, telling_pumps
from transient.views.river_places import find_place
from transient.views.routes import Network
from transient.views.selection import choose
from transient.views.series import Series, bore_area, find_series, specific_weight
from transient.views.style import drawing
from transient.views.velocities import OF_THE_STREAM
from transient.views.waves import draw_waves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORDS = ("river", "reach", "station", "channel", "name", "kind", "scenario")
_UNITS = {"flow": "m3 s-1", "peak_flow": "m3 s-1", "velocity": "m s-1", "froude": "1"}


class Accessor:
    """Numbers are SI. A `path` is two or more node names; by default, the main line."""

    def __init__(self, dataset: xr.Dataset) -> None:
        if not (
            has_scenarios(dataset)
            or ("network_node" in dataset.coords and "solver" in dataset.attrs)
        ):
            raise InputError("ds.transient", "this Dataset is not a whole result of `transient`")
        self._root = dataset

    @property
    def _dataset(self) -> xr.Dataset:
        if has_scenarios(self._root):
            raise InputError(
                "ds.transient", "this is an envelope: take ds.transient.scenario(name)"
            )
        return self._root

    def scenario(self, name: str) -> xr.Dataset:
        """The whole result of one scenario of a study."""
        return scenario_in(self._root, name)

    def pressure_head(self, name: str | None = None) -> xr.DataArray:
        """Gauge pressure head (m) against time, at one node or probe, or at every saved node."""
        if name is not None:
            return self._history(name, "pressure_head")
        heads = self._dataset["node_head"] - self._dataset["node_elevation"]
        return _labelled(heads, "pressure_head", "m")

    def pressure(self, name: str | None = None) -> xr.DataArray:
        """Gauge pressure (Pa), as `pressure_head` gives it."""
        return _labelled(
            self.pressure_head(name) * specific_weight(self._dataset), "pressure", "Pa"
        )

    def velocity(self, name: str | None = None) -> xr.DataArray:
        """Velocity (m/s) against time, at a probe or a pipe's from end, or in every saved pipe."""
        if name is not None:
            return self._history(name, "velocity")
        flow = self._dataset["link_flow"]
        area = bore_area(self._dataset, flow["link"].values)
        return _labelled((flow / area).isel(link=~np.isnan(area)), "velocity", "m s-1")

    def profile(self, link: str | None = None, *, path: Sequence[str] = ()) -> xr.Dataset:
        """Profiles and envelopes against ``distance``. Flow is positive along the path."""
        dataset = self._dataset
        if link is not None and path:
            raise InputError("profile", "give a link or a path, not both")
        route = needed_route(dataset, path) if link is None else Network(dataset).of_link(link)
        names = [name for name, values in dataset.data_vars.items() if "point" in values.dims]
        along = dataset[names].isel(point=route.points)
        along["profile_flow"] = along["profile_flow"].copy(
            data=along["profile_flow"].values * route.direction
        )
        pressure = (along["profile_head"] - along["point_elevation"]) * specific_weight(dataset)
        along["profile_pressure"] = _labelled(pressure, "pressure", "Pa")
        area = bore_area(dataset, along["point_link"].values, along["chainage"].values)
        if not np.isnan(area).any():
            along["profile_velocity"] = _labelled(along["profile_flow"] / area, "velocity", "m s-1")
        attributes = {"units": "m", "long_name": f"distance from {route.nodes[0]}"}
        along = along.assign_coords(distance=("point", route.distance, attributes))
        return along.swap_dims(point="distance")

    def extremes(self) -> xr.Dataset:
        """The extreme pressures of each node and pipe, over every step, with place and time."""
        kinds, names, *columns = tables.extremes(self._dataset)
        variables = {
            name.replace(" ", "_"): ("element", values, {"units": units, "long_name": name})
            for name, units, values in columns
        }
        return xr.Dataset(variables, {"element": names.values, "kind": ("element", kinds.values)})

    def sections(self) -> xr.Dataset:
        """The summary's `sections`, on the dimension ``section``. Of a study, the worst of each."""
        return self._table("sections", "section")

    def structures(self) -> xr.Dataset:
        """The summary's `structures`, on the dimension ``structure``. Of a study too."""
        return self._table("structures", "structure")

    def _table(self, key: str, dimension: str) -> xr.Dataset:
        if (entries := Study.of(self._root).summary.get(key)) is None:
            raise InputError(f"ds.transient.{key}", "this result has no channel")
        table = xr.Dataset()
        for name in entries[0] if entries else ():
            values = [own[name]["value"] if name == "peak_flow" else own[name] for own in entries]
            if name in _WORDS:
                table.coords[name] = dimension, [own or "" for own in values]
            elif name in ("pressurised", "overtopped"):
                table[name] = dimension, [bool(own) for own in values]
            else:
                units = "s" if name.endswith("time") else _UNITS.get(name, "m")
                table[name] = dimension, np.array(values, float), {"units": units}
        return table.assign_coords({dimension: table["name"].values}) if "name" in table else table

    def time_to_reach(self, name: str, value: float, quantity: str = "head") -> float | None:
        """When (s) a history first reaches a value, from either side; None if it never does."""
        series = self._series(name, quantity)
        gap = series.values - value
        if gap[0] == 0:
            return float(series.time[0])
        reached = np.flatnonzero(gap * np.sign(gap[0]) <= 0)
        if not len(reached):
            return None
        (before, after), (early, late) = (a[reached[0] - 1 :][:2] for a in (gap, series.time))
        return float(early + (late - early) * before / (before - after))

    def plot_history(
        self, *names: str, quantity: str = "head", ax: Axes | None = None, units: str = "si"
    ) -> Axes:
        """One quantity against time, at the named elements or at those that matter."""
        results = {"": self._moving()}
        panel, *_ = histories.panels(results, names, [quantity], units=units)
        with self._axes(ax) as ax:
            histories.draw_panel(ax, panel, histories.clock_for(results), units)
        return ax

    def plot_profile(
        self,
        *,
        path: Sequence[str] = (),
        ax: Axes | None = None,
        units: str = "si",
        quantity: str = "head",
    ) -> Axes:
        """The pipe, grade line, envelopes, vapour line and limits along a path; of a study too."""
        plot = Plot.of(Study.of(self._root), path=path, units=units)
        with self._axes(ax) as ax:
            plot.draw_profile(ax, quantity)
        return ax

    def plot_section(
        self,
        name: str | None = None,
        *,
        chainage: float | None = None,
        time: float | None = None,
        ax: Axes | None = None,
        units: str = "si",
    ) -> Axes:
        """The cross-section at a station, probe or structure, or at a channel's `chainage`."""
        study = Study.of(self._root)
        if time is not None and is_steady(study.lead):
            raise InputError("time", "a steady result has no times: drop it")
        place = find_place(study.lead, name, chainage, units)
        with self._axes(ax) as ax:
            Plot.of(study, time=time, units=units).draw_section(ax, place)
        return ax

    def plot_rating(
        self,
        name: str | None = None,
        *,
        chainage: float | None = None,
        ax: Axes | None = None,
        units: str = "si",
    ) -> Axes:
        """Level against flow through time, at such a place or at a node."""
        study = Study.of(self._root)
        place = find_place(study.lead, name, chainage, units)
        with self._axes(ax) as ax:
            Plot.of(study, units=units).draw_rating(ax, place)
        return ax

    def plot_velocity(
        self,
        *,
        path: Sequence[str] = (),
        quantity: str = "velocity",
        ax: Axes | None = None,
        units: str = "si",
    ) -> Axes:
        """The ``"velocity"`` or the ``"froude"`` number along the channels of a path."""
        if quantity not in OF_THE_STREAM:
            mend = suggest(quantity, OF_THE_STREAM)
            raise InputError("quantity", f"cannot be '{quantity}': {mend}")
        with self._axes(ax) as ax:
            Plot.of(Study.of(self._root), path=path, units=units).draw_velocity(ax, quantity)
        return ax

    def plot_waves(
        self, *, path: Sequence[str] = (), ax: Axes | None = None, units: str = "si"
    ) -> Axes:
        """The change in head against time and distance along a path."""
        route = needed_route(self._moving(), path)
        with self._axes(ax) as ax:
            draw_waves(ax, self._dataset, route, units)
        return ax

    def plot_map(self, extreme: str = "min", *, ax: Axes | None = None, units: str = "si") -> Axes:
        """The network, coloured by its ``"min"`` or ``"max"`` pressure head."""
        if extreme not in ("min", "max"):
            raise InputError(
                "extreme", f"cannot be '{extreme}': {suggest(extreme, ('min', 'max'))}"
            )
        with self._axes(ax) as ax:
            draw_map(ax, self._dataset, extreme, units)
        return ax

    def plot_pump(
        self, name: str | None = None, *, ax: Axes | None = None, units: str = "si"
    ) -> Axes:
        """A pump's curves, its duty point and its path."""
        if not (name := name or next(iter(telling_pumps(self._dataset)), None)):
            raise InputError("plot_pump", "no pump runs in this result")
        with self._axes(ax) as ax:
            draw_pump(ax, self._dataset, name, units)
        return ax

    @contextmanager
    def _axes(self, given: Axes | None) -> Iterator[Axes]:
        from matplotlib import pyplot

        with drawing(self._root):
            yield given or pyplot.subplots(figsize=(10, 4.5), layout="constrained")[1]

    def _moving(self) -> xr.Dataset:
        if is_steady(self._dataset):
            raise InputError("ds.transient", "a steady result has no times: use transient.run")
        return self._dataset

    def _series(self, name: str, quantity: str) -> Series:
        keys = choose(self._dataset, [name], [quantity])
        first, *others = filter(None, (find_series(self._dataset, key) for key in keys))
        if other := next((s for s in others if s.element != first.element), None):
            raise InputError(name, f"is both {first.element} and {other.element}: rename one")
        if first.coarse:
            raise InputError(name, "its history was not saved: add it to [output] and rerun")
        return first

    def _history(self, name: str, quantity: str) -> xr.DataArray:
        series = self._series(name, quantity)
        history = xr.DataArray(series.values, {"time": self._dataset["time"]})
        return _labelled(history, quantity, series.units)


def _labelled(values: xr.DataArray, name: str, units: str) -> xr.DataArray:
    named = values.rename(name)
    named.attrs = {"units": units, "long_name": name.replace("_", " ")}
    return named
