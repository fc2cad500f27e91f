"""A logger's export: a clock, and readings that may have gaps."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from steady.shared import Floats
from transient.quantities.csv_files.cells import Cell, RowError, is_number, read_numbers
from transient.quantities.csv_files.headings import unit_in_name
from transient.quantities.csv_files.sheets import Column, Sheet
from transient.quantities.csv_files.tables import in_si
from transient.quantities.csv_files.times import Origin, is_time, read_times
from transient.quantities.units import TIME, Dimension, measures

_DAY = 86400.0
_NO_READING = re.compile(r"-9{3,}([.,][09]*)?|#DIV/0!|\D*")
_NAMES_TIME = re.compile(r"(?i)^t$|time|elapsed")
# A length is a head unless its heading has one of these words.
_LENGTHS = {"pressure": "pressure_head", "depth": "depth", "level": "level"}


class Readings(NamedTuple):
    """In SI, and in order of time."""

    time: Floats
    values: Floats
    origin: Origin | None
    notes: tuple[str, ...]
    """What had to be done to the rows."""


def clock_of(sheet: Sheet) -> Column | None:
    """Elapsed time is preferred to a clock beside it, which often has only whole seconds."""
    first = sheet.columns[0]
    timed = [own for own in sheet.columns if is_time(own.cells[0][1])]
    counted = [
        own
        for own in sheet.columns
        if own not in timed
        and measures(unit_given(own, TIME), TIME)
        and (own is first or _NAMES_TIME.search(own.name))
    ]
    bare = [own for own in sheet.columns if not own.unit and own.name.lower() in ("t", "time")]
    return next(iter(counted + timed + bare), None)


def unit_given(column: Column, dimension: Dimension) -> str:
    """In its heading, in brackets or not, or else after its first number."""
    if unit := column.unit or unit_in_name(column.name, dimension):
        return unit
    cell = next((cell for cell in column.cells if is_number(cell[1])), None)
    return re.sub(r"^[-+\d.,' ]+([eE][-+]?\d+)?\s*", "", cell[1]) if cell else ""


def length_named(heading: str) -> str:
    """What a column of lengths holds."""
    return next((own for word, own in _LENGTHS.items() if word in heading.lower()), "head")


def readings_of(sheet: Sheet, clock: Column, column: Column, dimension: Dimension) -> Readings:
    """A row with no reading is a gap. One whose reading is garbled is refused."""
    rows = [
        (when, cell)
        for when, cell in zip(clock.cells, column.cells, strict=True)
        if _is_reading(cell) or is_time(when[1]) or is_number(when[1])
    ]
    read = np.array([_is_reading(cell) for _, cell in rows], bool)
    if not read.any():
        raise ValueError(f"has no readings under '{column.name}': choose another column")
    clock = replace(clock, cells=[when for when, _ in rows])
    column = replace(column, cells=[cell for _, cell in rows if _is_reading(cell)])
    is_clock = is_time(clock.cells[0][1])
    cells = column.cells + ([] if is_clock else clock.cells)
    numbers, count = read_numbers(cells, commas_likely=sheet.delimiter == ";"), len(column.cells)
    values = np.array(in_si(sheet, column, numbers[:count], dimension, ""))
    if is_clock:
        time, origin = _clock_times(clock)
    else:
        time, origin = np.array(in_si(sheet, clock, numbers[count:], TIME, "")), None
    if (np.diff(time) <= 0).all():  # The newest is first.
        time, values, read = time[::-1], values[::-1], read[::-1]
    elif (back := np.flatnonzero(np.diff(time) < 0)).size:
        (_, earlier), (row, later) = clock.cells[back[0] : back[0] + 2]
        raise RowError(
            row, f"time goes backwards, from {earlier} to {later}: put the rows in order"
        )
    notes = [] if read.all() else [f"has no reading in {(~read).sum()} of its {len(read)} rows"]
    if len(np.unique(time)) < 0.75 * len(time):
        time = _spread(time)
        notes.append("gives several rows one time, so they are taken to be evenly spaced within it")
    return Readings(time[read], values, origin, tuple(notes))


def _is_reading(cell: Cell) -> bool:
    return not _NO_READING.fullmatch(cell[1])


def _clock_times(clock: Column) -> tuple[Floats, Origin]:
    times, origin = read_times(clock.cells, f"{clock.unit} {clock.name}")
    if isinstance(origin, datetime):
        return np.array(times), origin
    # With no date, a clock that goes from the last hour to the first has passed midnight.
    midnights = np.r_[0, np.cumsum(np.diff(times) < 3600 - _DAY)]
    return times + _DAY * midnights, origin


def _spread(time: Floats) -> Floats:
    """A fast logger's rows, once a spreadsheet has dropped the fractions of their seconds."""
    stamps, first, counts = np.unique(time, return_index=True, return_counts=True)
    if len(stamps) < 3:
        raise ValueError("gives nearly all its rows one time: export the times with more digits")
    tick, usual = np.median(np.diff(stamps)), np.median(counts[1:-1])
    place = np.arange(len(time), dtype=float) - np.repeat(first, counts)
    # The log starts part way through its first tick, and ends part way through its last.
    place[: counts[0]] += max(usual - counts[0], 0)
    counts_if_whole = counts.astype(float)
    counts_if_whole[[0, -1]] = np.maximum(counts[[0, -1]], usual)
    return time + tick * place / np.repeat(counts_if_whole, counts)
