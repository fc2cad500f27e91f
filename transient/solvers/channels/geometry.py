"""Reading the tables that describe cross-sections.

A table's rows are depths between which the surface width is straight, so the area and its moment
are exact polynomials. Each row holds one section, and the change from it to the next along the
channel. A `TablePlace` is a run of rows and a share of that change.
"""

from typing import Any

import numpy as np

from steady.shared import Floats, Values, power
from transient.compiled.marks import inlined
from transient.compiled.records import Record, Records


class Bookmark(Record):
    """The row that one reader last used, which is nearly always the next that it wants."""

    row: int


class SideMarks(Record):
    """For the water on one side of a place: its whole depth, and that above the higher bed."""

    whole: Bookmark
    above: Bookmark


class TablePlace(Record):
    first: int
    last: int
    share: float
    kept: Bookmark
    behind: SideMarks
    ahead: SideMarks


# FRICTION is the perimeter that would give the section's conveyance with a Manning's n of 1.
# It is a parabola in the depth within each row.
DEPTH, WIDTH, WIDENING, AREA, MOMENT, FRICTION, FRICTION_SLOPE, FRICTION_BEND = range(8)
COLUMNS = 8

Band = tuple[float, float, float, float, float, float, float, float]
"""One row of the table as it is at one place."""

TINY = 1e-100


@inlined
def _entry(table: Floats, place: TablePlace, row: int, column: int) -> float:
    return table[row, 0, column] + place.share * table[row, 1, column]


@inlined
def _band(table: Floats, place: TablePlace, row: int) -> Band:
    return (
        table[row, 0, DEPTH],
        _entry(table, place, row, WIDTH),
        _entry(table, place, row, WIDENING),
        _entry(table, place, row, AREA),
        _entry(table, place, row, MOMENT),
        _entry(table, place, row, FRICTION),
        _entry(table, place, row, FRICTION_SLOPE),
        _entry(table, place, row, FRICTION_BEND),
    )


@inlined
def slot_at(table: Floats, place: TablePlace) -> Band:
    """A closed conduit's last band, which starts at its crown."""
    return _band(table, place, place.last)


@inlined
def band_at(table: Floats, place: TablePlace, mark: Bookmark, column: int, value: float) -> Band:
    """The band in which the depth or the area has this value. The mark is left at its row."""
    row = max(mark.row, place.first)
    while row > place.first and _entry(table, place, row, column) >= value:
        row -= 1
    while row < place.last and _entry(table, place, row + 1, column) < value:
        row += 1
    mark.row = row
    return _band(table, place, row)


@inlined
def wetted_in(band: Band, depth: float) -> tuple[float, float, float]:
    """The area, the surface width and the area's moment about the surface."""
    over, area, width = depth - band[DEPTH], band[AREA], band[WIDTH]
    spread = over * band[WIDENING]
    moment = band[MOMENT] + over * (area + over * (0.5 * width + spread * (1 / 6)))
    return area + over * (width + 0.5 * spread), width + spread + TINY, moment


@inlined
def surface_in(band: Band, area: float) -> tuple[float, float]:
    """The depth and the surface width at which a section holds this area."""
    more, below = area - band[AREA], band[WIDTH]
    width = np.sqrt(below * below + 2 * more * band[WIDENING]) + TINY
    return band[DEPTH] + 2 * more / (below + width), width


@inlined
def perimeter_in(band: Band, depth: float) -> float:
    over = depth - band[DEPTH]
    return band[FRICTION] + over * (band[FRICTION_SLOPE] + over * band[FRICTION_BEND])


@inlined
def wetted(
    table: Floats, place: TablePlace, mark: Bookmark, depth: float
) -> tuple[float, float, float]:
    return wetted_in(band_at(table, place, mark, DEPTH, depth), depth)


@inlined
def resistance(perimeter: float, area: float) -> float:
    """1 / K², with K the conveyance: `steady.channels.Channel.friction_slope` at unit flow."""
    return power(perimeter / area, 4 / 3) / (area * area)


def bands_at(
    table: Floats, places: Records[TablePlace], depths: Floats, sealed: Values = False
) -> Any:
    """As `band_at`, for many places at once, outside the kernels. Each column is an array."""
    low, high = np.where(sealed, places["last"], places["first"]), places["last"]
    while (low < high).any():
        middle = (low + high + 1) // 2
        below = table[middle, 0, DEPTH] < depths
        low, high = np.where(below, middle, low), np.where(below, high, np.maximum(middle - 1, low))
    return np.moveaxis(table[low, 0] + places["share"][:, None] * table[low, 1], -1, 0)


def areas(
    table: Floats, places: Records[TablePlace], depths: Floats, sealed: Values = False
) -> Floats:
    entry = bands_at(table, places, depths, sealed)
    over = depths - entry[DEPTH]
    return entry[AREA] + over * (entry[WIDTH] + over * entry[WIDENING] / 2)
