"""A CSV file taken apart: its titles, its header and its rows of values."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from transient.files.text import read_text
from transient.quantities.csv_files.cells import Cell, RowError, is_number
from transient.quantities.csv_files.times import is_date_and_clock, is_time
from transient.quantities.units import is_unit

MOST_ROWS = 1_000_000

_DELIMITERS = "\t;,| "
_ROWS_SAMPLED = 500
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_LAYOUT = re.compile(r"([dmyhs]+[-/.: ])+[dmyhs]+", re.IGNORECASE)
_INVISIBLE = str.maketrans({"−": "-", "\u200b": "", "\ufeff": "", "（": "(", "）": ")"})

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    """What is in brackets after the name, or in a row of units beneath it."""
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    columns: list[Column]
    titles: str
    """The text above the header."""
    delimiter: str


def read_sheet(path: Path) -> Sheet:
    text = read_text(path).translate(_INVISIBLE)
    if text.count("\n") > MOST_ROWS:
        raise ValueError(f"has over {MOST_ROWS} rows, which is the limit: thin it")
    delimiter = max(_DELIMITERS, key=lambda mark: _rows_of_values(text, mark))
    rows = _rows(text, delimiter)
    titles, names, units, body = _parts(rows)
    width = max(len(names), len(units))
    for number, cells in body:
        if names and len(cells) > width:
            raise RowError(
                number,
                f"has {len(cells)} values under {width} headings, so a comma may be marking "
                "decimals or thousands: remove it, or head every column",
            )
    columns = []
    for index in range(max(width, *(len(cells) for _, cells in body))):
        name, unit = split_heading(_cell(names, index))
        values = [(number, _cell(cells, index)) for number, cells in body]
        if name or any(value for _, value in values):
            columns.append(Column(name, unit or _cell(units, index).strip("()[]"), values))
    above = " ".join(cell for _, cells in titles for cell in cells)
    return Sheet(_with_dates_joined(columns), above, delimiter)


def split_heading(heading: str) -> tuple[str, str]:
    found = _BRACKETED.fullmatch(heading)
    if not found:
        return heading, ""
    # In "flow (gauged) (l/s)" only the last brackets hold the unit.
    *remarks, unit = re.split(r"[)\]] ?[(\[]", found[2])
    return " ".join([found[1].strip(), *(f"({remark})" for remark in remarks)]), unit.strip()


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _rows(text: str, delimiter: str, most: int | None = None) -> list[_Row]:
    """The rows that hold anything, numbered as an editor numbers them."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, number = [], 1
    try:
        for record in islice(reader, most):
            cells = [" ".join(cell.split()).removeprefix("'") for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise RowError(number, f"{error}: close its quotation marks") from None
    return rows


def _values(cells: list[str]) -> int:
    return 0 if _is_comment(cells) else sum(is_number(cell) or is_time(cell) for cell in cells)


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's #N/A or #REF! is a missing value, not a comment."""
    return cells[0].startswith("#") and not re.fullmatch(r"#(N/A|NV|#+|[A-Z/0]+[!?])", cells[0])


def _rows_of_values(text: str, delimiter: str) -> int:
    try:
        return sum(_values(cells) > 1 for _, cells in _rows(text, delimiter, _ROWS_SAMPLED))
    except RowError:
        return 0


def _parts(rows: list[_Row]) -> tuple[list[_Row], list[str], list[str], list[_Row]]:
    """The titles, the names, the row of units and the values. No value is ever left in a title."""
    full = next((i for i, (_, cells) in enumerate(rows) if _values(cells) > 1), None)
    if full is None:
        raise ValueError(
            "holds no row with two numbers: separate them by commas, semicolons or tabs"
        )
    # A logger's own details, such as "Started,2024-05-01,10:00:00", come above its header.
    bare = next((i for i in range(full, len(rows)) if _is_bare(rows[i][1])), full)
    if not any(_values(cells[:1]) for _, cells in rows[full:bare]) and any(
        _is_header(cells) for _, cells in rows[full:bare]
    ):
        full = bare
    worded = [i for i, (_, cells) in enumerate(rows[:full]) if _is_header(cells)]
    if not worded:
        first = next(i for i, (_, cells) in enumerate(rows) if _values(cells))
        return rows[:first], [], [], _uncommented(rows[first:])
    last = worded[-1]
    names, units, top = rows[last][1], [], last
    if last - 1 in worded and _is_units(names):
        names, units, top = rows[last - 1][1], names, last - 1
    elif _is_units(rows[last + 1][1]) and not _values(rows[last + 1][1]):
        units, last = rows[last + 1][1], last + 1
    names = [names[0].lstrip("# "), *names[1:]]
    return rows[:top], names, units, _uncommented(rows[last + 1 :])


def _is_bare(cells: list[str]) -> bool:
    """Whether it is a row of values with no label before them."""
    return _values(cells) > 1 and bool(_values(cells[:1]))


def _uncommented(rows: list[_Row]) -> list[_Row]:
    return [row for row in rows if not _is_comment(row[1])]


def _is_header(cells: list[str]) -> bool:
    if _is_comment(cells):
        return sum(bool(split_heading(cell)[1]) for cell in cells) > 1 and not _values(cells[1:])
    return sum(map(bool, cells)) > 1 and not _values(cells)


def _is_units(cells: list[str]) -> bool:
    bare = [cell.strip("()[]") for cell in cells if cell]
    known = [is_unit(unit) or bool(_LAYOUT.fullmatch(unit)) for unit in bare]
    # "t,Q" and "t,H" are names, though t is a tonne and H an hour.
    return cells[0].lower() != "t" and 2 * sum(known) >= len(known)


def _with_dates_joined(columns: list[Column]) -> list[Column]:
    """A date and the clock time beside it are one column, which answers to either name."""
    for index, (day, clock) in enumerate(zip_longest(columns, columns[1:])):
        if clock and is_date_and_clock(day.cells[0][1], clock.cells[0][1]):
            cells = [
                (row, f"{date} {time}" if date and time else "")
                for (row, date), (_, time) in zip(day.cells, clock.cells, strict=True)
            ]
            joined = Column(f"{day.name}\n{clock.name}".strip(), day.unit, cells)
            return [*columns[:index], joined, *columns[index + 2 :]]
    return columns
