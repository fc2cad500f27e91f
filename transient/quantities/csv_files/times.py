"""A CSV column of clock times or dates, as seconds."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from transient.quantities.csv_files.cells import Cell, RowError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?P<sign>-)?(?P<first>\d{1,6}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?"
    r"(?P<fraction>[.,]\d+)? ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?"
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    r"(?P<date>\d{1,4}(?P<mark>[-/.])\d\d?(?P=mark)(?:\d{4}|\d\d?)"
    rf"|\d\d?[- ]{_MONTH}[- ](?:\d\d){{1,2}}|{_MONTH} \d\d?,? \d{{4}})"
)
_TIME = re.compile(rf"(?:{_DATE}(?:,? |t|$))?(?:{_CLOCK})?", re.IGNORECASE | re.ASCII)

Origin = datetime | timedelta
"""The first row's date, from which times count, or its clock time, which counts from 0."""


def is_time(text: str) -> bool:
    return bool(text and _TIME.fullmatch(text))


def is_date_and_clock(left: str, right: str) -> bool:
    """Whether two cells are the two halves of one moment."""
    return is_time(left) and ":" in right and is_time(f"{left} {right}")


def read_times(cells: Sequence[Cell], layout: str) -> tuple[list[float], Origin]:
    """`layout` is what the heading or `units` says, such as ``dd/mm/yyyy`` or ``mm:ss``."""
    moments: list[tuple[int, re.Match[str]]] = []
    for row, text in cells:
        found = _TIME.fullmatch(text) if text else None
        if not found or (moments and _form(found) != _form(moments[0][1])):
            fault = f"'{text[:40]}' is not a time written as in the other rows"
            raise RowError(row, f"{fault if text else 'a value is missing'}: mend or delete it")
        moments.append((row, found))
    clocks = [_clock(row, found, layout.lower()) for row, found in moments]
    first = moments[0][1]
    if not first["date"]:
        return clocks, timedelta(seconds=clocks[0])
    days = _days([(row, found["date"]) for row, found in moments], layout.lower())
    elapsed = [
        (day - days[0]).total_seconds() + (clock - clocks[0])
        for day, clock in zip(days, clocks, strict=True)
    ]
    return [round(time, 9) for time in elapsed], days[0] + timedelta(seconds=clocks[0])


def _form(found: re.Match[str]) -> tuple[bool, bool]:
    return bool(found["date"]), bool(found["zone"])


def _clock(row: int, found: re.Match[str], layout: str) -> float:
    if not found["first"]:
        return 0.0
    first, second = int(found["first"]), int(found["second"])
    fraction = float((found["fraction"] or "0").replace(",", "."))
    if first > (12 if found["half"] else 24 if found["date"] else first):
        raise RowError(row, f"'{found[0]}' is not a time of day: mend it")
    if found["half"]:
        first = first % 12 + (12 if found["half"].lower() == "pm" else 0)
    if found["third"]:
        seconds = 3600 * first + 60 * second + int(found["third"]) + fraction
    elif found["date"] or found["half"] or re.search(r"h:m|\b(h|hr|hours?)\b", layout):
        seconds = 3600 * first + 60 * (second + fraction)
    elif re.search(r"m(in)?:s", layout):
        seconds = 60 * first + second + fraction
    else:
        raise RowError(
            row,
            f"{found[0]} is ambiguous, as it could be hours or minutes: head the column "
            "time (h:mm) or time (mm:ss)",
        )
    zone = (found["zone"] or "").replace(":", "")
    if zone.startswith(("+", "-")):
        seconds -= int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))
    return -seconds if found["sign"] else seconds


def _days(cells: list[Cell], layout: str) -> list[datetime]:
    """Each order of day, month and year is tried. Those that fit must give the same intervals."""
    stated = re.search(r"([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])", layout)
    orders = ["".join(stated.groups())] if stated else ["dmy", "mdy", "ymd"]
    readings: dict[str, list[datetime]] = {order: [] for order in orders}
    for row, text in cells:
        for order in list(readings):
            try:
                readings[order].append(_day(text, order, stated=bool(stated)))
            except ValueError:
                del readings[order]
        if not readings:
            raise RowError(row, f"'{text}' is not a date in the order of the others: mend it")
    days, *others = readings.values()
    for other in others:
        for (row, text), day, rival in zip(cells, days, other, strict=True):
            if day - days[0] != rival - other[0]:
                raise RowError(
                    row,
                    f"{text} is ambiguous, as the day or the month could be first: write "
                    "year-month-day, or head the column date (dd/mm/yyyy) or date (mm/dd/yyyy)",
                )
    return days


def _day(text: str, order: str, *, stated: bool) -> datetime:
    parts = dict(zip(order, re.findall(r"\w+", text.lower()), strict=True))
    named = parts["m"][:3] in _MONTHS
    # Nobody puts the month first between points, or the year first before a month's name.
    unusual = (order == "mdy" and "." in text) or (order == "ymd" and named)
    if len(parts["d"]) > 2 or len(parts["y"]) not in (2, 4) or (unusual and not stated):
        raise ValueError(text)
    year = int(parts["y"]) + (0 if len(parts["y"]) == 4 else 1900 if parts["y"] > "68" else 2000)
    if not 1000 < year < 9000:
        raise ValueError(text)
    month = _MONTHS.index(parts["m"][:3]) + 1 if named else int(parts["m"])
    return datetime(year, month, int(parts["d"]))
