"""The water at any places along a result's channels: its level, flow, energy and Froude number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from steady.shared import Floats
from transient.results.flow_areas import FlowAreas, between_sections
from transient.results.stored_elements import stored_channels

if TYPE_CHECKING:
    import xarray as xr

_DRY = 1e-6
# A cell that a front is entering has the flow behind the front and the depth ahead of it, and so a
# false velocity. In shares of the deepest that a place gets, that is water under the first, on a
# bed that started under the second.
_FRONT, _ALL_BUT_DRY = 0.25, 0.05
# So is a film: under this depth (m), and this share of the deepest anywhere.
_FILM, _FILM_SHARE = 0.01, 0.02
_VALUES_AT_ONCE = 200_000


class Stream(NamedTuple):
    """The velocity has the sign of the flow. A full conduit's Froude number is 0."""

    level: Floats
    flow: Floats
    energy: Floats
    velocity: Floats
    froude: Floats


def section_names(dataset: xr.Dataset) -> list[str]:
    """Of the named sections: each one's station, after its channel if that is not enough."""
    if "section_station" not in dataset.coords:
        return []
    links, stations = (dataset[f"section_{own}"].values.tolist() for own in ("link", "station"))
    uses = Counter(stations)
    return [
        station if uses[station] == 1 else f"{link}/{station}"
        for link, station in zip(links, stations, strict=True)
    ]


def larger(first: Any, second: Any) -> Any:
    """In size, with its sign."""
    return np.where(abs(second) > abs(first), second, first)


class Stations:
    """Places by channel and chainage (m), which are the last axis of every array.

    A named section has series and extremes of its own. Any other place is read between cells.
    """

    def __init__(self, dataset: xr.Dataset, links: Sequence[str], chainages: Any) -> None:
        self._dataset, self.links = dataset, np.asarray(links, str)
        self.chainages, count = np.asarray(chainages, float), len(links)
        self._cell, self._share = np.zeros(count, np.intp), np.zeros(count)
        self._crown = np.zeros(count)
        self.bed, channels = np.zeros(count), stored_channels(dataset)
        for name, own, cells in self._by_channel():
            centres = dataset["chainage"].values[cells]
            position = (self.chainages[own] - centres[0]) / (centres[1] - centres[0])
            before = np.clip(np.floor(position), 0, len(cells) - 2).astype(np.intp)
            self._cell[own], self._share[own] = cells[before], (position - before).round(9)
            inside = np.clip(self.chainages[own], 1e-9, channels[name].length - 1e-9)
            self.bed[own] = channels[name].bed_levels.along(inside)
            self._crown[own] = channels[name].section[0].crown or np.inf
        self._nearest = self._cell + (self._share > 0.5)
        named: dict[Any, int] = {}
        if "section_station" in dataset.coords:
            places = (dataset[f"section_{own}"].values.tolist() for own in ("link", "chainage"))
            named = {place: row for row, place in enumerate(zip(*places, strict=True))}
        rows = np.array([named.get(own, -1) for own in zip(links, self.chainages, strict=True)])
        self._named, self._rows = np.flatnonzero(rows >= 0), rows[rows >= 0]

    @classmethod
    def at_points(cls, dataset: xr.Dataset, points: Any) -> Stations:
        return cls(dataset, *(dataset[own].values[points] for own in ("point_link", "chainage")))

    def _by_channel(self) -> Iterator[tuple[str, Any, Any]]:
        """Each one's name, which of the places are on it, and its points."""
        links = self._dataset["point_link"].values
        for name in dict.fromkeys(self.links.tolist()):
            yield name, self.links == name, np.flatnonzero(links == name)

    @cached_property
    def _areas(self) -> FlowAreas:
        return FlowAreas(self._dataset, self.links.tolist(), self.chainages)

    def _pair(self, values: Floats) -> tuple[Floats, Floats]:
        return values[..., self._cell], values[..., self._cell + 1]

    def _between(self, values: Floats) -> Floats:
        before, after = self._pair(values)
        return before + np.clip(self._share, 0, 1) * (after - before)

    def _levels(self, heads: Floats) -> Floats:
        """From those of all the points."""
        beds = self._pair(self._dataset["point_elevation"].values)
        before, after = self._pair(heads)
        behind, ahead = before - beds[0], after - beds[1]
        # At a shore the surface stays level, and does not climb the dry bank.
        lower = np.minimum(before, after)
        before = np.where(abs(behind) <= _DRY, lower, before)
        after = np.where(abs(ahead) <= _DRY, lower, after)
        level = before + self._share * (after - before)
        # Past the last centre it goes on between level and parallel to the bed, so that no front
        # is made to overshoot.
        flat = heads[..., self._nearest]
        depth = flat - self._dataset["point_elevation"].values[self._nearest]
        ends = np.clip(level, *np.sort([flat, self.bed + depth], 0))
        level = np.where((self._share <= 0) | (self._share >= 1), ends, level)
        is_dry = np.maximum(abs(behind), abs(ahead)) <= _DRY
        floor = self.bed + np.minimum(np.minimum(behind, ahead), 0.0)
        return np.where(is_dry, self.bed, np.maximum(level, floor))

    def _own(self, values: Any, variable: str) -> Any:
        """With the named sections' own in their places."""
        if len(self._named):
            values[self._named] = self._dataset[f"section_{variable}"].values[self._rows]
        return values

    @cached_property
    def bank(self) -> Floats:
        """The level at which each overtops its bank or a levee, or infinity."""
        bank, channels = np.full(len(self.bed), np.inf), stored_channels(self._dataset)
        for name, own, _ in self._by_channel():
            channel, chainage = channels[name], self.chainages[own]
            if channel.bank is not None:
                bank[own] = channel.bank.along(chainage)
            elif not channel.crown:
                before, after, share = between_sections(channel, chainage)
                heights = np.full(len(channel.section), 1e30)
                for number in {*before, *after}:
                    section = channel.section[number]
                    heights[number] = min(section.bank_height, section.levee_height, 1e30)
                height = (1 - share) * heights[before] + share * heights[after]
                bank[own] = np.where(height < 1e6, self.bed[own] + height, np.inf)
        return bank

    @cached_property
    def highest_level(self) -> Floats:
        return self._own(self._levels(self._dataset["max_head"].values), "max_level")

    @cached_property
    def highest_time(self) -> Floats:
        return self._own(self._dataset["max_head_time"].values[self._nearest], "max_level_time")

    @cached_property
    def arrival_time(self) -> Floats:
        """NaN where the level never moves."""
        arrived, times = (self._dataset[own].values for own in ("arrived", "arrival_time"))
        both = np.logical_and(*self._pair(arrived))
        times = np.where(both, self._between(times), times[self._nearest])
        arrived = self._own(arrived[self._nearest], "arrived")
        return np.where(arrived, self._own(times, "arrival_time"), np.nan)

    @cached_property
    def peak_flow(self) -> Floats:
        """The greatest in either direction, with its sign."""
        dataset, sides = self._dataset, []
        for side in ("max", "min"):
            flow = np.zeros(len(self.bed))
            for name, own, cells in self._by_channel():
                row, centres = dataset.indexes["network_link"].get_loc(name), dataset["chainage"]
                first, last = (
                    dataset[f"network_link_{side}_{end}"].values[row]
                    for end in ("flow", "flow_out")
                )
                flow[own] = np.interp(
                    self.chainages[own],
                    np.r_[0.0, centres.values[cells], centres.values[cells[[0, -1]]].sum()],
                    np.r_[first, dataset[f"{side}_flow"].values[cells], last],
                )
            sides.append(self._own(flow, f"{side}_flow"))
        return larger(*sides)

    def stream(self, level: Floats, flow: Floats) -> Stream:
        depth = level - self.bed
        area, width = self._areas.wetted(depth)
        velocity = np.where(abs(depth) > _DRY, flow / area, 0.0)
        energy = level + velocity**2 / (2 * self._dataset.attrs["gravity"])
        froude = (abs(velocity) / self._areas.celerity(area, width)).round(12)
        return Stream(level, flow, energy, velocity, froude)

    @cached_property
    def _first(self) -> tuple[Floats, Floats]:
        level, flow = self.in_frames(0)
        if len(self._named):
            for own, name in ((level, "section_level"), (flow, "section_flow")):
                own[self._named] = self._dataset[name][0].values[self._rows]
        return level, flow

    def is_front(self, level: Floats, flow: Floats) -> Any:
        """Whether the water may be the tip of a flood that runs over a dry bed."""
        depth, (first_level, first_flow) = level - self.bed, self._first
        deepest = np.minimum(self.highest_level - self.bed, self._crown)
        was_dry = first_level - self.bed < _ALL_BUT_DRY * deepest
        # Where the run ends as the tip arrives, it is all that the place has seen.
        film = min(_FILM, _FILM_SHARE * self._dataset["max_depth"].values.max())
        is_shallow = (depth > -_DRY) & (depth < np.maximum(_FRONT * deepest, film))
        return was_dry & is_shallow & (abs(flow) > 1.01 * abs(first_flow))

    def critical_level(self, flow: Floats) -> Floats:
        """NaN where nothing flows."""
        return np.where(abs(flow) > 1e-7, self.bed + self._areas.critical_depth(flow), np.nan)

    def in_frames(self, frames: Any = slice(None)) -> tuple[Floats, Floats]:
        """The levels and the flows of saved profiles."""
        heads, flows = (self._dataset[f"profile_{own}"][frames].values for own in ("head", "flow"))
        return self._levels(heads), self._between(flows)

    def history(self, place: int) -> tuple[Floats, Floats, Floats]:
        """The times, levels and flows of one place."""
        dataset = self._dataset
        if place in self._named:
            row = self._rows[self._named == place][0]
            own = (dataset[f"section_{name}"][:, row].values for name in ("level", "flow"))
            return dataset["time"].values, next(own), next(own)
        level, flow = self.in_frames()
        return dataset["frame"].values, level[:, place], flow[:, place]

    def at_time(self, time: float) -> Stream:
        """Read linearly between saved times."""
        each = np.array(
            [
                [np.interp(time, times, own) for own in values]
                for times, *values in map(self.history, range(len(self.bed)))
            ]
        )
        return self.stream(*each.T)

    def _saved(self) -> Iterator[tuple[Floats, Floats, Floats, Any]]:
        """Times, levels and flows, and the places that they are true of, some rows at a time.

        A result may be larger than memory.
        """
        dataset, is_named = self._dataset, np.isin(np.arange(len(self.bed)), self._named)
        if not is_named.all():
            for rows in _in_parts(*dataset["profile_head"].shape):
                yield dataset["frame"].values[rows], *self.in_frames(rows), ~is_named
        if is_named.any():
            for rows in _in_parts(
                dataset.sizes["time"], max(len(self.bed), dataset.sizes["section"])
            ):
                times = dataset["time"].values[rows]
                level, flow = np.zeros((2, len(times), len(self.bed)))
                for own, name in ((level, "section_level"), (flow, "section_flow")):
                    own[:, self._named] = dataset[name][rows].values[:, self._rows]
                yield times, np.where(is_named, level, self.bed), flow, is_named

    @cached_property
    def _extremes(self) -> tuple[Stream, Stream]:
        places = np.arange(len(self.bed))
        energy, gap = np.full(len(places), -np.inf), np.full(len(places), np.inf)
        velocity, froude, flow_then = np.zeros((3, len(places)))
        for times, levels, flows, own in self._saved():
            saved = self.stream(levels, flows * (own & ~self.is_front(levels, flows)))
            energy = np.where(own, np.maximum(energy, saved.energy.max(0)), energy)
            velocity = larger(velocity, saved.velocity[abs(saved.velocity).argmax(0), places])
            froude = np.maximum(froude, saved.froude.max(0))
            apart = abs(times[:, None] - self.highest_time)
            is_nearer = own & (apart.min(0) < gap)
            flow_then = np.where(is_nearer, flows[apart.argmin(0), places], flow_then)
            gap = np.where(is_nearer, apart.min(0), gap)
        if self._dataset.sizes["time"] == 1:  # Then the flow at a channel's very end is known too.
            return (steady := self.stream(self.highest_level, self.peak_flow)), steady
        flow_then *= ~self.is_front(self.highest_level, flow_then)
        then = self.stream(self.highest_level, flow_then)
        return then, Stream(
            self.highest_level,
            self.peak_flow,
            np.maximum(energy, then.energy),
            larger(velocity, then.velocity),
            np.maximum(froude, then.froude),
        )

    @property
    def at_highest(self) -> Stream:
        """When each has its highest level, with the flow of the nearest saved time."""
        return self._extremes[0]

    @property
    def greatest(self) -> Stream:
        """Each at its own time: level and flow over every step, and the rest over those saved."""
        return self._extremes[1]


def _in_parts(rows: int, columns: int) -> Iterator[slice]:
    count = max(_VALUES_AT_ONCE // columns, 1)
    return (slice(first, first + count) for first in range(0, rows, count))
