"""Dates and intervals, as HEC-RAS writes them in any country."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from transient.importers.hec_ras.records import Record

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SECONDS = {"SEC": 1, "MIN": 60, "HOU": 3600, "DAY": 86_400, "WEE": 604_800}
_DATE = re.compile(r"(\d\d?)[ -]?([a-z]{3})[ -]?(\d{4})")
_US_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})")
_TIME = re.compile(r"(\d\d?):?([0-5]\d)(?::?([0-5]\d))?")


def moment(record: Record, index: int) -> datetime | None:
    """From a date and the time after it. Midnight may be 2400."""
    date, time = record.word(index).lower(), record.word(index + 1)
    if not date:
        return None
    with suppress(ValueError, OverflowError):
        if clock := _TIME.fullmatch(time.zfill(4)):
            hours, minutes, seconds = map(int, clock.groups("0"))
            since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
            if found := _DATE.fullmatch(date):
                return datetime(int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1])) + since
            if found := _US_DATE.fullmatch(date):
                return datetime(int(found[3]), int(found[1]), int(found[2])) + since
    raise record.error(f"'{date},{time}' is no date and time: write them as 02JAN1900,0600")


def interval(record: Record) -> float:
    """In seconds."""
    found = re.fullmatch(r"(\d{1,4}(?:\.\d+)?) ?([A-Z]{3})[A-Z]*", record.word(0).upper())
    if not found or found[2] not in _SECONDS or not float(found[1]):
        raise record.error(
            f"'{record.word(0)}' is no interval of fixed length: write one such as 15MIN or 1HOUR"
        )
    return float(found[1]) * _SECONDS[found[2]]
