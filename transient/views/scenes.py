"""The parts of an animation. Each draws what stands still, and then moves its `artists`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from transient.quantities.shown_units import Unit, shown_unit
from transient.views import style
from transient.views.air import draw_air, where_air
from transient.views.envelopes import Scale, crown_along, water_top
from transient.views.histories import Panel, draw_panel
from transient.views.maps import Plan, broken_line
from transient.views.profiles import draw_river_line, draw_setting, initial_label
from transient.views.river_lines import Reaches, critical_line, energy_line
from transient.views.routes import Route
from transient.views.series import Series, change_in, far_apart, find_series, level_key

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_SHADES = 21


class Scene(Protocol):
    artists: list[Any]

    def show(self, time: float) -> None: ...


def _at(times: Any, rows: Any, time: float) -> Any:
    """The row at a time, read linearly between the saved ones."""
    position = np.interp(time, times, np.arange(len(times)))
    before = min(int(position), len(times) - 2)
    return rows[before] + (position - before) * (rows[before + 1] - rows[before])


class ProfileScene:
    """The head or water surface along a route, the envelope so far, cavities and chambers."""

    def __init__(self, axes: Axes, dataset: xr.Dataset, route: Route, units: str) -> None:
        length, channel = shown_unit(units, "m"), route.in_channels(dataset)
        self._frames, self._distance = dataset["frame"].values, length(route.distance)
        self._crown = length(crown_along(dataset, route))
        self._heads = length(route.along(dataset, "profile_head"))
        self._floor = length(route.along(dataset, "point_elevation"))
        word, first = "Water level" if channel.all() else "Head", self._heads[0]
        (self._line,) = axes.plot(self._distance, first, color=style.BLUE, lw=2.4, label=word)
        self._envelopes = []
        for side, label, colour, running in (
            ("max", "Highest so far", style.VERMILION, np.maximum),
            ("min", "Lowest so far", style.SKY, np.minimum),
        ):
            final = length(route.along(dataset, f"{side}_head"))
            (line,) = axes.plot(self._distance, final, color=colour, linewidth=1.3, label=label)
            reached = route.along(dataset, f"{side}_head_time")
            self._envelopes.append((line, running.accumulate(self._heads), final, reached))
        label = initial_label(dataset, route)
        axes.plot(self._distance, first, "--", color=style.GREEN, linewidth=1, label=label)
        edges = np.flatnonzero(np.diff(channel, prepend=False, append=False)).reshape(-1, 2)
        self._pools = [slice(*pair) for pair in edges]
        self._water = [
            axes.fill(self._distance[own], first[own], color=style.WATER, lw=0)[0]
            for own in self._pools
        ]
        self._flow_lines = _FlowLines(axes, dataset, route, length) if channel.any() else None
        self._columns = self._add_columns(axes, dataset, route, length)
        self._air = []
        if "profile_air_share" in dataset:
            self._shares = route.along(dataset, "profile_air_share")
            self._air = draw_air(axes, self._distance, self._floor, self._shares.max(0), "Air")
        self._cavities = _cavities(dataset, route)
        if self._cavities is not None:
            largest = self._cavities.max()
            label = f"Cavity (up to {shown_unit(units, 'm3', largest).text(largest, '.3g')})"
            look: dict[str, Any] = {"facecolor": "white", "edgecolor": style.PURPLE, "lw": 1.5}
            self._bubbles = axes.scatter([], [], 60, label=label, **look)

        draw_setting(axes, {"": dataset}, route, length, Scale.of("head", dataset, units))
        style.legend(axes)
        under = [*self._water, *self._air, *(column for column, _ in self._columns)]
        moving = [*(line for line, *_ in self._envelopes), self._line]
        moving += self._flow_lines.artists if self._flow_lines else []
        # What stands still is drawn again if water would otherwise hide it.
        still = [line for line in axes.lines if line not in (*under, *moving)] if under else []
        self.artists = [*under, *sorted([*still, *moving], key=lambda line: line.zorder)]
        if self._cavities is not None:
            self.artists.append(self._bubbles)

    def _add_columns(self, axes: Axes, dataset: xr.Dataset, route: Route, length: Unit) -> list:
        """The water that stands in each open chamber and tank on the route."""
        self._times, columns = dataset["time"].values, list[Any]()
        stores = [
            (distance, dataset["device_level"].values[:, device])
            for device, distance in route.devices(dataset)
            if "tank" in str(dataset["device_kind"].values[device])
        ]
        for node in dataset["network_node"].values[dataset["network_node_kind"].values == "tank"]:
            series = find_series(dataset, level_key(dataset, node)) if node in route.nodes else None
            if series:
                levels = np.interp(self._times, series.time, series.values)
                stores.append((route.node_distance[route.nodes.index(node)], levels))
        for distance, levels in stores:
            x = length(distance)
            base = min(np.interp(x, self._distance, self._floor), length(levels.min()))
            label = "" if columns else "Water in tank"
            look: dict[str, Any] = {"color": style.SKY, "lw": 9, "solid_capstyle": "butt"}
            (line,) = axes.plot([x, x], [base, length(levels.max())], label=label, **look)
            columns.append((line, length(levels)))
        return columns

    def show(self, time: float) -> None:
        heads = _at(self._frames, self._heads, time)
        self._line.set_ydata(heads)
        if self._flow_lines:
            self._flow_lines.show(time)
        frame = np.searchsorted(self._frames, time, side="right") - 1
        for (line, running, final, reached), worse in zip(
            self._envelopes, (np.maximum, np.minimum), strict=True
        ):
            # A peak between two saved profiles joins the envelope once its time has passed.
            line.set_ydata(np.where(reached <= time, final, worse(running[frame], heads)))
        heads = water_top(heads, self._floor, self._crown)
        for water, own in zip(self._water, self._pools, strict=True):
            distance = self._distance[own]
            outline = np.r_[distance, distance[::-1]], np.r_[heads[own], self._floor[own][::-1]]
            water.set_xy(np.column_stack(outline))
        for air in self._air:
            air.set_ydata(where_air(_at(self._frames, self._shares, time), self._floor))
        for column, levels in self._columns:
            column.set_ydata([column.get_ydata()[0], np.interp(time, self._times, levels)])
        if self._cavities is not None:
            share = self._cavities[frame] / self._cavities.max()
            self._bubbles.set_offsets(np.c_[self._distance, self._floor][share > 0])
            self._bubbles.set_sizes(12 + 220 * np.sqrt(share[share > 0]))


class _FlowLines:
    """The energy line and the critical line. Each starts at its highest, to make room for that."""

    def __init__(self, axes: Axes, dataset: xr.Dataset, route: Route, length: Unit) -> None:
        self._reaches, self._length = Reaches(dataset, route), length
        stations, along = self._reaches.stations, self._reaches.along
        self._frames, self._saved = dataset["frame"].values, stations.in_frames()
        critical = along(stations.critical_level(stations.peak_flow))
        lines = (
            energy_line("Energy line", route.distance, along(stations.greatest.energy)),
            critical_line("Critical level", route.distance, critical),
        )
        self.artists = [draw_river_line(axes, line, length) for line in lines]

    def show(self, time: float) -> None:
        stations = self._reaches.stations
        level, flow = (_at(self._frames, own, time) for own in self._saved)
        energy = np.where(
            stations.is_front(level, flow), np.nan, stations.stream(level, flow).energy
        )
        lines = energy, stations.critical_level(flow)
        for artist, levels in zip(self.artists, lines, strict=True):
            artist.set_ydata(self._length(self._reaches.along(levels)))


def _cavities(dataset: xr.Dataset, route: Route) -> Any:
    """The volume at each frame and point, with that at each node; None if there is never one."""
    if "profile_cavity_volume" not in dataset:
        return None
    volumes = route.along(dataset, "profile_cavity_volume")
    saved = dataset["node"].values.tolist()
    for name, distance in zip(route.nodes, route.node_distance, strict=True):
        if name in saved:
            history = dataset["node_cavity_volume"].values[:, saved.index(name)]
            point = np.argmin(abs(route.distance - distance))
            at_frames = np.interp(dataset["frame"].values, dataset["time"].values, history)
            volumes[:, point] = np.maximum(volumes[:, point], at_frames)
    if dataset.attrs["cavitation"] == "gas":  # Free gas is everywhere; show only where it boils.
        pressure = route.along(dataset, "profile_head") - route.along(dataset, "point_elevation")
        volumes[pressure > dataset.attrs["vapour_pressure_head"] + 0.5] = 0
    return volumes if volumes.any() else None


class MapScene:
    """The change in head, spreading over the plan. One line a shade keeps large networks quick."""

    def __init__(self, axes: Axes, dataset: xr.Dataset, route: Route | None, units: str) -> None:
        from matplotlib import colormaps
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        self._plan, length = Plan(dataset), shown_unit(units, "m")
        self._frames, self._heads = dataset["frame"].values, dataset["profile_head"].values
        self._plan.draw_base(axes, route, "#F7F0A0")
        start = self._heads[0]
        surge = np.maximum(dataset["max_head"].values - start, start - dataset["min_head"].values)
        surge = self._plan.at_ends(surge).max(axis=1)
        # A few violent reaches must not bleach the rest, so the scale leaves them at its ends.
        moved = surge[surge >= surge.max(initial=0) / 50]
        self._reach = max(float(np.percentile(moved, 90)) if len(moved) else 0, 0.01)
        shades = colormaps["coolwarm"].resampled(_SHADES)
        self._lines = {
            shade: axes.plot([], [], color=shades(shade), lw=self._plan.width * 1.3)[0]
            for shade in sorted(range(_SHADES), key=lambda shade: abs(shade - _SHADES // 2))
        }
        self.artists = [*self._lines.values(), *(line for line in axes.lines if line.zorder > 3)]
        scale = ScalarMappable(Normalize(-length(self._reach), length(self._reach)), shades)
        bar = axes.inset_axes((1.02, 0, 0.035, 1))
        axes.figure.colorbar(scale, cax=bar, label=length.label("change in head"), extend="both")

    def show(self, time: float) -> None:
        change = self._plan.at_ends(_at(self._frames, self._heads, time) - self._heads[0])
        shades = np.clip((change.mean(axis=1) / self._reach + 1) / 2 * _SHADES, 0, _SHADES - 1)
        shades = shades.astype(int)
        for shade, line in self._lines.items():
            if shade != _SHADES // 2:  # Water at rest shows the grey of the plan.
                line.set_data(*broken_line(self._plan.segments[shades == shade]))


class LevelScene:
    """Tanks and chambers side by side, each filled to its level."""

    def __init__(self, axes: Axes, levels: list[Series], units: str) -> None:
        self._length, quantity = shown_unit(units, "m"), "water level"
        self._datums = [0.0] * len(levels)
        if far_apart(levels):
            self._datums, quantity = [series.values[0] for series in levels], "change in level"
            levels = [change_in(series) for series in levels]
        self._levels = levels
        low, high = (self._length(f([f(s.values) for s in levels])) for f in (np.min, np.max))
        room = max(high - low, self._length(0.01))
        self._base, top = low - 0.1 * room, high + 0.1 * room
        spots = np.arange(len(levels))
        self._bars = axes.bar(spots, 0, 0.6, bottom=self._base, color=style.SKY)
        self._texts, walls = [], []
        for spot, series in enumerate(levels):
            # No floor or roof is drawn: the gauge spans the swing, which is not the tank's height.
            for side in (spot - 0.3, spot + 0.3):
                walls.append(axes.axvline(side, color=style.INK))
            initial = [self._length(series.values[0])] * 2
            walls += axes.plot([spot - 0.3, spot + 0.3], initial, "--", color=style.INK, lw=0.8)
            self._texts.append(axes.text(spot, top, "", ha="center", va="bottom", size=style.SMALL))
        style.dress(axes, "", self._length.label(quantity))
        names = [style.literal(series.element.rsplit(" ", 1)[-1], 12) for series in levels]
        axes.set_xticks(spots, names, fontsize=style.SMALL)
        axes.set(xlim=(-0.6, len(levels) - 0.4), ylim=(self._base, top + 0.15 * room))
        axes.grid(visible=False, axis="x")
        axes.spines["bottom"].set_visible(False)
        self.artists = [*self._bars, *walls, *self._texts]

    def show(self, time: float) -> None:
        for spot, series in enumerate(self._levels):
            level = np.interp(time, series.time, series.values)
            self._bars[spot].set_height(self._length(level) - self._base)
            self._texts[spot].set_text(f"{self._length(level + self._datums[spot]):.2f}")


class HistoryScene:
    """A history of the whole run, with a cursor. If only a part is played, that part is shaded."""

    def __init__(self, axes: Axes, panel: Panel, clock: Unit, moments: Any, units: str) -> None:
        self._panel, self._clock = panel, clock
        self._unit = draw_panel(axes, panel, clock, units)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        if clock(np.ptp(moments)) < 0.98 * np.ptp(axes.get_xlim()):
            axes.axvspan(*clock(moments[[0, -1]]), color="#F0F0F0", zorder=0)
        self._cursor = axes.axvline(0, color=style.INK, linewidth=1)
        self._dots = [axes.plot([], [], "o", color=look["color"])[0] for *_, look in panel.lines]
        self.artists = [self._cursor, *self._dots]

    def show(self, time: float) -> None:
        self._cursor.set_xdata([self._clock(time)] * 2)
        for dot, (series, *_) in zip(self._dots, self._panel.lines, strict=True):
            value = np.interp(time, series.time, series.values)
            dot.set_data([self._clock(time)], [self._unit(value)])
