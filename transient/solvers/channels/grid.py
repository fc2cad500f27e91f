"""The cells of a case's channels: their beds, sections and roughness. Nothing here compiles."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

import steady.channels
from steady.shared import (
    Approach,
    Floats,
    Indices,
    SectionCurves,
    plain_curves,
)
from transient.case.model import Case
from transient.doubts import Doubt
from transient.elements.channel import CELLS_A_STRETCH, FEWEST_BY_DEFAULT, Channel
from transient.elements.common.overflow import ChannelEnd
from transient.solvers.channels.tabulation import tabulate, tabulate_curves
from transient.solvers.work import refuse_too_large, refuse_too_long

_DEFAULT_CELLS = 200
_NOTABLE_HEIGHT = 0.02
# By default there are enough cells, up to so many, that no section has more `narrowness`.
_NARROW, _MOST_FOR_NARROWS = 1.2, 2000
# A stretch of bed under this share of the length, whose slope differs by this factor, is local.
_SHORT, _UNLIKE = 0.2, 4.0
STEEPEST_CELL = 0.5
"""The most that a closed conduit should fall in one cell, as a share of its height."""
# For an estimate of work: a usual wave's speed (m/s), over the Courant number.
_SPEED_OF_STEPS = 7.0


class Reach:
    """One channel's cells. `first` is the place of its first among all cells, ghosts included."""

    def __init__(self, name: str, table: Channel, count: int, first: int, gravity: float) -> None:
        self.name, self.table, self.count, self.first = name, table, count, first
        self.yielding = gravity / table.wave_speed**2 if table.wave_speed else 0.0
        self.own = slice(first, first + count)
        self.spacing = table.length / count
        self.faces = np.linspace(0, table.length, count + 1)
        self.chainage = (self.faces[:-1] + self.faces[1:]) / 2
        bed = self._bed_levels = table.bed_levels
        self.bed = bed.along(self.chainage)
        # Just inside each cell, so that a step on a face belongs to neither.
        inset = 1e-9 * self.spacing
        self.bed_behind = bed.along(self.faces[:-1] + inset)
        self.bed_ahead = bed.along(self.faces[1:] - inset)
        self.has_plains = table.has_plains
        self.stations = np.array([each.chainage or 0.0 for each in table.section])

    @cached_property
    def _own_roughness(self) -> bool:
        return any(each.manning is not None for each in self.table.section)

    @cached_property
    def sections(self) -> list[steady.channels.Channel]:
        """Each with a friction slope that `roughness` multiplies."""
        table, make = self.table, steady.channels.Channel
        if table.chezy is not None:
            return [make(each.geometry(), chezy=1.0) for each in table.section]
        usual = table.manning.values[0] if table.manning and self._own_roughness else 1.0
        return [make(each.geometry(), manning=each.manning or usual) for each in table.section]

    @cached_property
    def section_table(self) -> tuple[Floats, Indices]:
        """As `tabulate` gives it, for the stretches between sections that hold a cell or a face."""
        if self.has_plains:
            return tabulate_curves(self.curves, self._stretches, stored=False)
        return tabulate(self.sections, self._stretches, self.yielding)

    @cached_property
    def storage_table(self) -> tuple[Floats, Indices]:
        """The same for all that its flood plains hold."""
        return tabulate_curves(self.curves, self._stretches, stored=True)

    @property
    def _stretches(self) -> Indices:
        return np.unique(self.between_sections(np.concatenate([self.chainage, self.faces]))[0])

    @cached_property
    def curves(self) -> list[SectionCurves]:
        """Each section's. A plain's length is spread over the stretches on both sides of it."""
        table, along = self.table, np.diff(self.stations)
        lengths = np.ones((len(table.section), 2))
        if len(along):
            over = [
                own.plain_lengths or (gap, gap)
                for own, gap in zip(table.section, along, strict=False)
            ]
            padded, along = np.pad(over, ((1, 1), (0, 0))), np.pad(along, 1)
            lengths = (padded[:-1] + padded[1:]) / (along[:-1] + along[1:])[:, None]
        curves = []
        for own, channel, plains in zip(table.section, self.sections, lengths, strict=True):
            if isinstance(channel.section, steady.channels.Surveyed):
                friction = (1.0, plains, 1 / 2) if channel.chezy else (channel.manning, plains)
                curves.append(own.flood_section(table.energy_coefficient).curves(*friction))
            else:
                curves.append(plain_curves(channel))
        return curves

    @cached_property
    def ends(self) -> dict[int, ChannelEnd]:
        """As a structure sees each of them, by the way that is outward there."""
        return {
            -1: self._end(0, float(self.bed_behind[0])),
            1: self._end(-1, float(self.bed_ahead[-1])),
        }

    def _end(self, side: int, bed: float) -> ChannelEnd:
        channel, scale = self.sections[side], np.sqrt(self.roughness[side])
        curves = self.curves[side] if self.has_plains else plain_curves(channel)
        approach = Approach(
            bed + curves.depth, curves.moving, curves.conveyance / max(scale, 1e-50)
        )
        manning = scale * np.atleast_1d(np.array(1.0 if channel.chezy else channel.manning))
        return ChannelEnd(
            approach, self.table.section[side], bed, manning, self.table.energy_coefficient
        )

    def coefficients(self, name: str) -> Floats:
        """Each cell's `contraction` or `expansion`. It is NaN where none is given."""
        own = [getattr(each, name) for each in self.table.section]
        usual = getattr(self.table, name)
        given = np.array([usual if value is None else value for value in own], float)
        return given[self.between_sections(self.chainage)[0]]

    def normal_slope(self, outward: int) -> tuple[float, str]:
        """The fall of the bed towards one end, and a warning if that is only local.

        It is that between the last two cells. But where a short stretch rises or is nearly
        level, as a surveyed bed may, it is that of the whole.
        """
        bed, chainage = self.bed[::outward], np.array(self._bed_levels.points)[:, 0]
        last = float((bed[-2] - bed[-1]) / self.spacing)
        whole = float((self.bed_behind[0] - self.bed_ahead[-1]) * outward / self.table.length)
        gaps = (self.table.length - chainage) if outward > 0 else chainage
        is_short = gaps[gaps > self.spacing].min(initial=np.inf) < _SHORT * self.table.length
        if whole <= 0 or (last > 0 and (not is_short or whole / _UNLIKE < last < whole * _UNLIKE)):
            return last, ""
        slope, which = (last, "its last cells") if last > whole else (whole, "the whole")
        return slope, (
            f"The bed of channel {self.name} falls by {whole:.3g} overall, but by {last:.3g} at "
            f"its outlet. Normal depth there is on the slope of {which}: give the outlet a `slope`."
        )

    @cached_property
    def roughness(self) -> Floats:
        if self.table.chezy is not None:
            return self.table.chezy.along(self.chainage) ** -2.0
        if self.table.manning is None or self._own_roughness:
            return np.full(self.count, float(any(np.any(each.manning) for each in self.sections)))
        return self.table.manning.along(self.chainage) ** 2

    @property
    def rectangular(self) -> bool:
        shapes = (isinstance(each.section, steady.channels.Rectangle) for each in self.sections)
        return not self.has_plains and all(shapes)

    def between_sections(self, chainage: Floats) -> tuple[Indices, Floats]:
        """The section before each chainage, and the share of the way to the next."""
        position = np.interp(chainage, self.stations, np.arange(len(self.stations)))
        before = np.minimum(position.astype(np.intp), max(len(self.stations) - 2, 0))
        return before, position - before

    @cached_property
    def bank(self) -> Floats:
        """The level at which each cell overtops, or infinity."""
        if self.table.crown and self.table.bank is None:
            return np.full(self.count, np.inf)
        return self.bank_at(self.chainage)

    def bank_at(self, chainage: Floats) -> Floats:
        if self.table.bank is not None:
            return self.table.bank.along(chainage)
        height = np.interp(chainage, self.stations, self._bank_heights)
        return np.where(height < 1e6, self._bed_levels.along(chainage) + height, np.inf)

    @cached_property
    def _bank_heights(self) -> Floats:
        return np.minimum([own.bank_height for own in self.table.section], 1e30)

    def narrowness(self, count: int) -> Floats:
        """For each section, how many times its area the channel has one of so many cells away."""
        if len(self.stations) < 3:
            return np.ones(len(self.stations))
        beside = self.stations + np.array([[-1], [1]]) * self.table.length / count
        return np.interp(beside, self.stations, self._usual_areas).min(0) / self._usual_areas

    @cached_property
    def _usual_areas(self) -> Floats:
        """Each section's at one depth: half of what most of them hold."""
        shapes = [each.section for each in self.sections]
        depth = float(np.median([own.height if 0 < own.height < np.inf else 2.0 for own in shapes]))
        return np.array([own.area(min(depth / 2, own._deepest)) for own in shapes])

    def warnings(self) -> Iterator[str]:
        chainage, level = np.array(self._bed_levels.points).T
        inside = (chainage > self.chainage[0]) & (chainage < self.chainage[-1])
        after = np.searchsorted(self.chainage, chainage[inside])
        seen = np.maximum.reduce([self.bed, self.bed_behind, self.bed_ahead])
        missed = level[inside] - np.maximum(seen[after - 1], seen[after])
        # In a river, what matters is its share of the depth, for which the banks stand.
        depth = self.bank_at(chainage[inside]) - level[inside]
        missed = missed * (missed > _NOTABLE_HEIGHT * np.where(depth < np.inf, depth, 0.0))
        if missed.max(initial=0) > _NOTABLE_HEIGHT:
            yield (
                f"The cells of channel {self.name} miss a crest of its bed at "
                f"{chainage[inside][missed.argmax()]:g} m by {missed.max():.2f} m. Give it more "
                "cells, or make that crest a weir."
            )
        steps = (np.diff(chainage) == 0) & (abs(np.diff(level)) > _NOTABLE_HEIGHT)
        if steps.any():
            yield (
                f"The bed of channel {self.name} has a step at {chainage[1:][steps][0]:g} m, over "
                "which levels can be some per cent out. Ramp it over five cells, or make it a weir."
            )
        for number, own in enumerate(self.table.section, 1):
            if strays := own.strays():
                yield (
                    f"In section {own.station or number} of channel {self.name}, one of its "
                    f"{strays[0]} is beside the ground, and does nothing. Check its station."
                )
            if own.overhang():
                yield Doubt(
                    f"The stations of section {own.station or number} of channel {self.name} go "
                    f"back by {own.overhang():g} m, which is taken as an overhang. If that is a "
                    "slip, put the points in order."
                )
        if len(chainage) > 1 and np.ptp(chainage) < self.table.length - 2.01 * self.spacing:
            yield (
                f"The bed of channel {self.name} is given from {chainage[0]:g} to "
                f"{chainage[-1]:g} m of its {self.table.length:g} m, and is level beyond."
            )


def _fewest_cells(channel: Channel) -> int:
    """A closed conduit's cells are short enough for a surface to cross its crown within one."""
    chainage, level = np.diff(channel.bed_levels.points, axis=0).T
    if not channel.crown or not chainage.any():
        return max(FEWEST_BY_DEFAULT, CELLS_A_STRETCH * (len(channel.section) - 1))
    steepest = abs(level[chainage > 0] / chainage[chainage > 0]).max()
    wanted = np.ceil(steepest * channel.length / (STEEPEST_CELL * channel.crown))
    return int(np.clip(wanted, FEWEST_BY_DEFAULT, 2 * _DEFAULT_CELLS))


def plan_reaches(case: Case) -> dict[str, Reach]:
    channels = case.every(Channel)
    spacing = max(channel.length for channel in channels.values()) / _DEFAULT_CELLS
    counts = {
        name: channel.cells or max(round(channel.length / spacing), _fewest_cells(channel))
        for name, channel in channels.items()
    }
    largest = f"[channel.{max(counts, key=counts.__getitem__)}] cells"
    refuse_too_large(case, sum(counts.values()), largest, "give fewer")
    # The first cell starts a cache line.
    reaches, first = {}, 8
    for name, count in counts.items():
        reach = Reach(name, channels[name], count, first, case.site.gravity)
        while not channels[name].cells and 2 * count <= _MOST_FOR_NARROWS:
            if reach.narrowness(count).max() <= _NARROW:
                break
            count *= 2
        if count > reach.count:
            reach = Reach(name, channels[name], count, first, case.site.gravity)
        reaches[name], first = reach, first + count + 2
    return reaches


def refuse_long_search(case: Case, reaches: Mapping[str, Reach]) -> None:
    """The search for a steady state marches for some crossings of all the cells."""
    largest, cells = max(reaches.values(), key=lambda r: r.count), _cells(reaches)
    mend = "the steady state takes that long to find, so give fewer, or an `initial`"
    refuse_too_long(case, 2 * cells, cells, f"[channel.{largest.name}] cells", mend)


def refuse_long_run(case: Case, reaches: Mapping[str, Reach]) -> None:
    finest, duration = min(reaches.values(), key=lambda r: r.spacing), case.run.duration or 0.0
    step = case.run.time_step or finest.spacing / _SPEED_OF_STEPS
    mend = (
        f"check the duration ({duration:g} s), and the cells and length of "
        f"[channel.{finest.name}], whose cells are {finest.spacing:.3g} m long"
    )
    key = "[run] time_step" if case.run.time_step else "[run] duration"
    refuse_too_long(case, duration / step, _cells(reaches), key, mend)


def _cells(reaches: Mapping[str, Reach]) -> int:
    return sum(reach.count for reach in reaches.values())
