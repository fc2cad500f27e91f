"""The tables of a river or a canal: by cross-section, and by structure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from transient.quantities.shown_units import SECONDS, Heading, Unit, shown_unit, time_unit
from transient.results.studies import Study
from transient.views.findings.sheets import SCENARIO, Sheet

_Entry = dict[str, Any]
_Column = tuple[str | Heading, Callable[[_Entry], Any]]


def _sheet(title: str, entries: Sequence[_Entry], columns: Sequence[_Column]) -> Sheet:
    rows = [tuple(cell(own) for _, cell in columns) for own in entries]
    return Sheet(title, tuple(heading for heading, _ in columns), rows)


def _text(heading: str, key: str) -> _Column:
    return heading, lambda own: own.get(key) or ""


def _number(heading: str, key: str, unit: Unit, style: str) -> _Column:
    return Heading(heading, unit, style), lambda own: own[key]


def _flow_style(flows: Sequence[float]) -> str:
    """One number of decimals down the column, for about four figures of the largest."""
    return f".{sum(max(map(abs, flows), default=0) < 10**power for power in range(4))}f"


def _named(word: str, name: str, clock: Unit | None) -> str:
    """A steady state has no clock, and no highest."""
    return f"{word} {name}" if clock else name[0].upper() + name[1:]


def sections(entries: Sequence[_Entry], units: str, clock: Unit | None) -> Sheet:
    length, flow, speed = (shown_unit(units, own) for own in ("m", "m3 s-1", "m s-1"))
    flows = _flow_style([flow(own["flow"]) for own in entries])

    def time(heading: str, key: str) -> list[_Column]:
        return [_number(heading, key, clock, ".2f")] if clock else []

    columns = [
        _text(SCENARIO, "scenario"),
        *(_text(key.capitalize(), key) for key in ("river", "reach", "station", "channel")),
        _number("Chainage", "chainage", length, ".6g"),
        _number("Bed", "bed", length, ".2f"),
        _number(_named("Peak", "flow", clock), "flow", flow, flows),
        _number(_named("Highest", "level", clock), "level", length, ".3f"),
        *time("Time", "level_time"),
        _number(_named("Highest", "energy", clock), "energy", length, ".3f"),
        _number(_named("Greatest", "velocity", clock), "velocity", speed, ".2f"),
        _number(_named("Greatest", "Froude", clock), "froude", Unit(""), ".2f"),
        _number("Bank", "bank", length, ".2f"),
        _number("Freeboard", "freeboard", length, ".2f"),
        *time("Arrival", "arrival_time"),
    ]
    return _sheet("Sections", entries, columns)


def structures(entries: Sequence[_Entry], units: str, clock: Unit | None) -> Sheet:
    """Without the pumps and valves, which have no headwater."""
    entries = [own for own in entries if own.get("headwater") is not None]
    length, flow = shown_unit(units, "m"), shown_unit(units, "m3 s-1")
    flows = _flow_style([flow(own["peak_flow"]["value"]) for own in entries])
    columns: list[_Column] = [
        _text(SCENARIO, "scenario"),
        ("Structure", lambda own: f"{own['kind'].replace('_', ' ')} {own['name']}"),
        ("State", _state),
        (Heading(_named("Peak", "flow", clock), flow, flows), lambda e: e["peak_flow"]["value"]),
        _number(_named("Highest", "headwater", clock), "headwater", length, ".3f"),
        *([_number("Time", "headwater_time", clock, ".2f")] if clock else []),
        _number(_named("Highest", "tailwater", clock), "tailwater", length, ".3f"),
        _number("Afflux", "afflux", length, ".3f"),
        _number("Freeboard to soffit", "soffit_freeboard", length, ".2f"),
        _number("Freeboard to road or crest", "crest_freeboard", length, ".2f"),
    ]
    return _sheet("Structures", entries, columns)


def _state(structure: _Entry) -> str:
    words = [word for word in ("pressurised", "overtopped") if structure[word]]
    return ", ".join(words) or "clear" * (structure["kind"] not in ("weir", "gate"))


_TABLES = {"sections": sections, "structures": structures}


def in_full(table: str, study: Study, units: str) -> Sheet:
    """For a spreadsheet: every scenario's rows, with times in seconds."""
    entries = [
        entry | {"scenario": name}
        for name, summary in study.summaries.items()
        for entry in summary.get(table, ())
    ]
    return _TABLES[table](entries, units, SECONDS if study.summary["duration"] else None)


def for_reading(table: str, summary: _Entry, units: str) -> Sheet:
    """A study's worst, and no column that says nothing. Sections start with their reach."""
    entries = summary.get(table, ())
    clock = time_unit(summary["duration"]) if summary["duration"] else None
    sheet = _TABLES[table](entries, units, clock)
    if table == "sections":
        sheet = sheet.without("River", "Channel")
        reaches = (", ".join(filter(None, (own["river"], own["reach"]))) for own in entries)
        rows = [(reach, row[0], *row[2:]) for reach, row in zip(reaches, sheet.rows, strict=True)]
        sheet = Sheet(sheet.title, ("Reach", SCENARIO, *sheet.header[2:]), rows)
        # A chainage starts again in each channel of a reach, so beside stations it would mislead.
        if all(own["station"] and own["reach"] != own["channel"] for own in entries):
            sheet = sheet.without(sheet.header[3])
    columns = zip(sheet.header, zip(*sheet.rows, strict=True), strict=False)
    return sheet.without(*(own for own, cells in columns if all(c in (None, "") for c in cells)))
