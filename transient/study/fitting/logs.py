"""What was measured at one place, as metres of head against the logger's own time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from steady.shared import Floats, listed
from transient.case.model import Case
from transient.errors import InputError, suggest
from transient.files.paths import expanded
from transient.quantities import units
from transient.quantities.csv_files.logs import clock_of, length_named, readings_of, unit_given
from transient.quantities.csv_files.sheets import Column, Sheet, read_sheet
from transient.quantities.csv_files.tables import named_column
from transient.quantities.csv_files.times import Origin, is_time, read_times
from transient.study.fitting.signals import roughness_of, weights_of

FEWEST_ROWS = 10

Measured = Mapping[str, Any] | Iterable[tuple[str, Any]]

# A difference is gross beyond this share of the log's spread, and this many times its noise.
_GROSS_SHARE, _GROSS_NOISES = 0.05, 4
_REWEIGHTINGS = 8
_EXAMPLE = "as in: time (s),pressure (bar)"
_WITH_COLUMN = re.compile(r"(.+\.\w{1,4}):([^\\]+)")


@dataclass(frozen=True, eq=False)
class Log:
    place: str
    family: str
    """`node` or `probe`."""
    source: str
    """Logs from one source share a clock."""
    time: Floats
    heads: Floats
    is_pressure: bool = False
    """Whether its heads are above the place itself, and not above the datum."""
    origin: Origin | None = None
    notes: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.place} ({Path(self.source).name})"

    @cached_property
    def weights(self) -> Floats:
        """Their mean is 1."""
        return weights_of(self.time)

    def mean(self, values: Floats) -> float:
        """Through time, of a value for each row."""
        return float(np.mean(self.weights * values))

    def rms(self, values: Floats) -> float:
        return self.mean(values**2) ** 0.5

    def weighted(self, differences: Floats) -> Floats:
        """Their squares are Huber's loss through time: a gross one counts only by its size.

        Otherwise a few spikes, or one front that comes late, would outweigh all the rest.
        """
        sizes, gross = np.abs(differences), self._gross
        losses = np.where(sizes > gross, gross * (2 * sizes - gross), sizes**2)
        return np.sign(differences) * np.sqrt(self.weights * losses)

    def level(self, differences: Floats) -> float:
        """The constant that leaves the least of that loss, by reweighting."""
        level = float(np.median(differences))
        for _ in range(_REWEIGHTINGS):
            weights = self.weights / np.maximum(np.abs(differences - level), self._gross)
            level = float(np.average(differences, weights=weights))
        return level

    @cached_property
    def _gross(self) -> float:
        return max(_GROSS_SHARE * self.spread, _GROSS_NOISES * roughness_of(self.heads), 1e-3)

    @cached_property
    def spread(self) -> float:
        return self.rms(self.heads - self.mean(self.heads))

    def rows(self, chosen: Any) -> Log:
        return replace(self, time=self.time[chosen], heads=self.heads[chosen])

    def between(self, first: float, last: float) -> Log:
        return self.rows((first <= self.time) & (self.time <= last))

    def clock_at(self, seconds: float) -> str | None:
        """What the logger's clock showed then, if it has one."""
        if isinstance(self.origin, datetime):
            return (self.origin + timedelta(seconds=seconds)).isoformat(" ", "milliseconds")
        if self.origin is None:
            return None
        return (datetime.min + timedelta(seconds=seconds % 86400)).time().isoformat("milliseconds")

    def seconds_at(self, moment: float | str) -> float:
        """Of a time, or of a reading of its clock."""
        if not (isinstance(moment, str) and is_time(moment)):
            return units.to_si(moment, units.TIME)
        if self.origin is None:
            raise ValueError(f"{self.source} has no clock times: give a time such as 2.5s")
        _, given = read_times([(1, moment)], "")
        if isinstance(self.origin, timedelta):
            if isinstance(given, datetime):
                raise ValueError(f"{self.source} has no dates: give the clock time alone")
            seconds = given.total_seconds()
        elif isinstance(given, datetime):
            return (given - self.origin).total_seconds()
        else:
            midnight = datetime.combine(self.origin.date(), datetime.min.time())
            seconds = (midnight + given - self.origin).total_seconds()
        # A clock time alone is that of the day which puts it nearest to the log.
        return seconds + 86400 * round((float(self.time.mean()) - seconds) / 86400)


def read_logs(case: Case, measured: Measured) -> list[Log]:
    pairs = list(measured.items() if isinstance(measured, Mapping) else measured)
    if not pairs:
        raise InputError("--measured", "is missing: add, say, --measured works=logger.csv")
    logs, sheets = list[Log](), dict[Path, Sheet]()
    for place, given in pairs:
        family = _family(case, place)
        if isinstance(given, str | PathLike):
            log = _from_file(case, place, family, str(given), sheets)
        else:
            log = _from_rows(place, family, f"table {len(logs) + 1}", given)
        if len(log.time) < FEWEST_ROWS:
            raise InputError(
                log.source, f"has {len(log.time)} readings: a fit needs {FEWEST_ROWS} or more"
            )
        for other in logs:
            if other.source == log.source and np.array_equal(other.heads, log.heads):
                raise InputError(
                    "--measured",
                    f"{other.place} and {place} are given the same readings of {log.source}: "
                    "name the column of each, as in PLACE=FILE.csv:COLUMN",
                )
        logs.append(log)
    return logs


def _family(case: Case, place: str) -> str:
    known = {name: family for family in ("probe", "node") for name in case.elements[family]}
    if place not in known:
        raise InputError("--measured", f"no node or probe is '{place}': {suggest(place, known)}")
    if known[place] == "node" and place in case.elements["probe"]:
        raise InputError("--measured", f"'{place}' is both a node and a probe: rename the probe")
    return known[place]


def _from_rows(place: str, family: str, source: str, given: Any) -> Log:
    try:
        time, heads = np.array(given, float).T
        usable = time.ndim == 1 and np.isfinite(time).all() and (np.diff(time) >= 0).all()
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            "--measured", f"{place} needs a file, or rows of [time (s), head (m)] in order of time"
        )
    return Log(place, family, source, time, heads).rows(np.isfinite(heads))


def _from_file(case: Case, place: str, family: str, text: str, sheets: dict[Path, Sheet]) -> Log:
    named = None if expanded(text).is_file() else _WITH_COLUMN.fullmatch(text)
    path, heading = (expanded(named[1]), named[2]) if named else (expanded(text), None)
    pressure = units.gauge_pressure(case.site.atmospheric_pressure)
    try:
        if path not in sheets:
            sheets[path] = read_sheet(path)
        sheet = sheets[path]
        if (clock := clock_of(sheet)) is None:
            raise ValueError(f"needs a column of clock times, or of times with a unit, {_EXAMPLE}")
        column, dimension = _column(sheet, clock, place, heading, pressure)
        readings = readings_of(sheet, clock, column, dimension)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(path, str(error)) from None
    is_length = dimension is units.LENGTH
    return Log(
        place,
        family,
        str(path),
        readings.time,
        readings.values / (1.0 if is_length else case.specific_weight),
        not is_length or length_named(column.name) in ("pressure_head", "depth"),
        readings.origin,
        readings.notes,
    )


def _column(
    sheet: Sheet, clock: Column, place: str, heading: str | None, pressure: units.Dimension
) -> tuple[Column, units.Dimension]:
    """The one that is asked for, or the only one of pressures, or the one named for the place."""
    columns = [named_column(sheet, heading)] if heading else sheet.columns
    usable = [
        (column, dimension)
        for column in columns
        for dimension in (pressure, units.LENGTH)
        if column is not clock and units.measures(unit_given(column, dimension), dimension)
    ]
    if not usable:
        names = listed(f"'{column.name}'" for column in columns if column is not clock)
        raise ValueError(f"has no unit of pressure or head for {names}: give one, {_EXAMPLE}")
    word = re.compile(rf"(?i)(?<![^\W_]){re.escape(place)}(?![^\W_])")
    chosen = usable if len(usable) == 1 else [own for own in usable if word.search(own[0].name)]
    if len(chosen) != 1:
        names = listed(f"'{column.name}'" for column, _ in usable)
        raise ValueError(
            f"has pressures or heads under {names}: name the one for {place} after the file, "
            f'as in "{place}=FILE.csv:{usable[0][0].name}"'
        )
    return chosen[0]


def known_offsets(logs: list[Log], given: Any) -> dict[str, float]:
    """For each source whose offset is known, its own time at the case's time 0."""
    if given is None:
        return {}
    by_place = given if isinstance(given, Mapping) else {log.place: given for log in logs}
    offsets: dict[str, float] = {}
    for place, moment in by_place.items():
        if not (own := [log for log in logs if log.place == place]):
            places = (log.place for log in logs)
            raise InputError(
                "--offset", f"nothing is measured at {place}: {suggest(place, places)}"
            )
        for log in own:
            try:
                seconds = log.seconds_at(moment)
            except ValueError as error:
                raise InputError("--offset", f"{place}: {error}") from None
            if offsets.setdefault(log.source, seconds) != seconds:
                raise InputError("--offset", f"{log.source} has one clock: give it one offset")
    return offsets
