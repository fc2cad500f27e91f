"""Two columns of a CSV file as points in SI."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from transient.errors import InputError, suggest
from transient.quantities.csv_files.cells import RowError, is_number, read_numbers
from transient.quantities.csv_files.headings import unit_of
from transient.quantities.csv_files.sheets import Column, Sheet, read_sheet, split_heading
from transient.quantities.csv_files.times import Origin, is_time, read_times
from transient.quantities.units import TIME, Dimension, is_unit, measures, to_si

Points = tuple[tuple[float, float], ...]

_ALONG = re.compile("chainage|station|distance", re.IGNORECASE)


def read_points(
    path: Path,
    dimensions: Sequence[Dimension],
    units: Sequence[str],
    names: Sequence[str] | None,
    *,
    ordered: bool = True,
) -> tuple[Points, Origin | None]:
    """The points, and their origin if the times are clock times or dates."""
    with naming_file(path):
        sheet = read_sheet(path)
        columns = _chosen(sheet, names)
        if names is None and not any(units) and _are_swapped(columns, dimensions):
            columns.reverse()
        return points_of(sheet, columns, dimensions, units, ordered=ordered)


def points_of(
    sheet: Sheet,
    columns: Sequence[Column],
    dimensions: Sequence[Dimension],
    units: Sequence[str],
    *,
    ordered: bool = True,
) -> tuple[Points, Origin | None]:
    first, origin = columns[0], None
    series = []
    if dimensions[0] is TIME and is_time(first.cells[0][1]):
        times, origin = read_times(first.cells, f"{units[0]} {first.unit} {first.name}")
        series.append(times)
    numeric = list(zip(columns, dimensions, units, strict=True))[len(series) :]
    cells = [cell for column, _, _ in numeric for cell in column.cells]
    numbers, count = read_numbers(cells, commas_likely=sheet.delimiter == ";"), len(first.cells)
    for position, (column, dimension, stated) in enumerate(numeric):
        own = numbers[position * count : (position + 1) * count]
        series.append(in_si(sheet, column, own, dimension, stated))
    for (before, after), ((_, earlier), (row, later)) in zip(
        pairwise(series[0]), pairwise(first.cells), strict=True
    ):
        if ordered and after < before:
            raise RowError(
                row,
                f"{dimensions[0].name} goes backwards, from {earlier} to {later}: put the rows "
                "in order"
                + (", and date them if they pass midnight" if origin is not None else ""),
            )
    return tuple(zip(*series, strict=True)), origin


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ValueError(str(error)) from None
    except ValueError as error:
        gap = ", " if isinstance(error, RowError) else " "
        raise ValueError(f"{path.name}{gap}{error}") from None


def in_si(
    sheet: Sheet, column: Column, numbers: list[tuple[float, str]], of: Dimension, stated: str
) -> list[float]:
    bare = [number for number, own in numbers if not own]
    unit = unit_of(column, of, stated, sheet.titles) if bare else ""
    if unit and not is_unit(unit):
        raise ValueError(f"has the unknown unit '{unit}': {suggest(unit, of.units)}")
    values = []
    for (row, text), (number, own) in zip(column.cells, numbers, strict=True):
        if number and not (own or unit) and len(bare) < len(numbers):
            raise RowError(row, f"{text} has no unit, unlike others in its column: give it one")
        try:
            values.append(to_si(number, of, own or unit))
        except ValueError as error:
            raise RowError(row, str(error)) from None
    return values


def _chosen(sheet: Sheet, names: Sequence[str] | None) -> list[Column]:
    if names is not None:
        return [named_column(sheet, name) for name in names]
    remarks = (c.name and not any(is_number(t) for _, t in c.cells) for c in sheet.columns[2:])
    if len(sheet.columns) >= 2 and all(remarks):
        return sheet.columns[:2]
    if len(sheet.columns) < 2:
        raise ValueError("has times but no values: add a column")
    if not any(column.name for column in sheet.columns):
        row = next(row for row, text in sheet.columns[2].cells if text)
        raise RowError(row, "has over two values: keep two, with no comma inside a number")
    known = [column.name.split("\n")[0] for column in sheet.columns]
    raise ValueError(
        f"has {len(known)} columns ({', '.join(known[:12])}): choose two, as in "
        f'columns = ["{known[0]}", "{known[1]}"]'
    )


def _are_swapped(columns: list[Column], dimensions: Sequence[Dimension]) -> bool:
    """Whether the headings fit only the other way round."""
    (first, second), (across, of) = columns, dimensions
    if across is of:
        return bool(_ALONG.search(second.name)) and not _ALONG.search(first.name)
    timed = across is TIME and is_time(second.cells[0][1])
    return measures(first.unit, of) and (timed or measures(second.unit, across))


def named_column(sheet: Sheet, heading: str) -> Column:
    name, unit = split_heading(" ".join(heading.split()))
    found = [c for c in sheet.columns if name.lower() in c.name.lower().split("\n")]
    if unit:
        found = [column for column in found if column.unit.lower() == unit.lower()]
    if not found:
        known = [name for column in sheet.columns for name in column.name.split("\n") if name]
        raise ValueError(f"has no column '{heading}': {suggest(heading, known)}")
    if len(found) > 1:
        raise ValueError(f"has {len(found)} columns called '{heading}': rename all but one")
    return found[0]
