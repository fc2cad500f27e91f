"""The tables of a river or a canal: by cross-section, and by structure."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from transient.quantities.shown_units import (
    SECONDS,
    Heading,
    Unit,
    place_text,
    shown_unit,
    time_unit,
)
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


def _decimals(values: Sequence[float], figures: int) -> str:
    """One number of them down a column, which gives the largest so many figures."""
    largest = max(map(abs, values), default=0)
    return f".{sum(largest < 10.0**power for power in range(-2, figures)) if largest else 0}f"


def _named(word: str, name: str, clock: Unit | None) -> str:
    """A steady state has no clock, and no highest."""
    return f"{word} {name}" if clock else name[0].upper() + name[1:]


def sections(entries: Sequence[_Entry], units: str, clock: Unit | None) -> Sheet:
    length, flow, speed = (shown_unit(units, own) for own in ("m", "m3 s-1", "m s-1"))
    flows = _decimals([flow(own["flow"]) for own in entries], 4)
    chainages = _decimals([length(own["chainage"] or 0) for own in entries], 4)

    def time(heading: str, key: str) -> list[_Column]:
        return [_number(heading, key, clock, ".2f")] if clock else []

    columns = [
        _text(SCENARIO, "scenario"),
        *(_text(key.capitalize(), key) for key in ("river", "reach", "station", "channel")),
        _number("Chainage", "chainage", length, chainages),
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
    flows = _decimals([flow(own["peak_flow"]["value"]) for own in entries], 4)
    columns: list[_Column] = [
        _text(SCENARIO, "scenario"),
        ("Structure", _title),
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
    if table == "structures":
        return _without_blanks(structures(entries, units, _clock(summary)))
    reaches = [", ".join(filter(None, (own["river"], own["reach"]))) for own in entries]
    # Chainages start again in each channel, so down a reach of several they would mislead.
    restarts = len({own["channel"] for own in entries}) > len(set(reaches))
    length = shown_unit(units, "m")
    entries = [
        own
        | {"station": own["station"] or f"at {length.text(own['chainage'], '.5g')}" * restarts}
        | {"river": None, "reach": None, "channel": None}
        | ({"chainage": None} if restarts else {})
        for own in entries
    ]
    title, header, rows = _without_blanks(sections(entries, units, _clock(summary)))
    rows = [(reach, *row) for reach, row in zip(reaches, rows, strict=True)]
    return Sheet(title, ("Reach", *header), rows)


def _clock(summary: _Entry) -> Unit | None:
    return time_unit(summary["duration"]) if summary["duration"] else None


def _without_blanks(sheet: Sheet) -> Sheet:
    columns = zip(sheet.header, zip(*sheet.rows, strict=True), strict=False)
    return sheet.without(*(own for own, cells in columns if all(c in (None, "") for c in cells)))


def channels(study: Study, units: str) -> Sheet:
    """A row for each, in each judged scenario."""
    length, flow = shown_unit(units, "m"), shown_unit(units, "m3 s-1")
    clock = _clock(study.summary)
    entries = [
        own | {"scenario": name}
        for name in study.judged
        for own in study.summaries[name].get("channels", ())
    ]
    flows = _decimals([flow(own["peak_flow"]["value"]) for own in entries], 4)

    def part(heading: str, key: str, field: str, unit: Unit, style: str) -> _Column:
        return Heading(heading, unit, style), lambda own: (own[key] or {}).get(field)

    columns = [
        _text(SCENARIO, "scenario"),
        _text("Channel", "name"),
        part("Peak flow", "peak_flow", "value", flow, flows),
        part("Peak level", "peak_level", "value", length, ".3f"),
        part("Peak depth", "peak_depth", "value", length, ".3f"),
        part("at chainage", "peak_depth", "chainage", length, ".1f"),
    ]
    for key in ("first_arrival", "last_arrival") if clock else ():
        columns.append(part(key.replace("_", " ").capitalize(), key, "time", clock, ".2f"))  # type: ignore[arg-type]
    return _without_blanks(_sheet("Channels", entries, columns))


def in_words(study: Study, units: str) -> Iterator[str]:
    """What a reader must know of the banks and the crossings, whatever the limits say."""
    length, summary = shown_unit(units, "m"), study.summary
    over = [
        (span["height"]["value"], own["name"], span["height"]["chainage"], name)
        for name in study.judged
        for own in study.summaries[name].get("channels", ())
        for span in own["overtopped"]
    ]
    # The cells may top a bank between two sections that do not.
    banks = [(-height, channel, chainage, name, None) for height, channel, chainage, name in over]
    banks += [
        (own["freeboard"], own["channel"], own["chainage"], name, own["station"])
        for name in study.judged
        for own in study.summaries[name].get("sections", ())
        if own["freeboard"] is not None
    ]
    if banks:
        freeboard, channel, chainage, name, station = min(banks, key=lambda own: own[0])
        where = place_text({"kind": "channel", "name": channel, "chainage": chainage}, units)
        where = f"section {station} ({where})" if station else where
        size = length.text(abs(freeboard), ".2f")
        words = (
            "The least freeboard at a section is" if freeboard >= 0 else "A bank is overtopped by"
        )
        yield f"{words} {size}, at {where}{f', in scenario {name}' * bool(name)}."
    for state in ("overtopped", "pressurised"):
        if names := [_title(own) for own in summary.get("structures", ()) if own[state]]:
            yield f"{state.capitalize()}: {', '.join(names)}."


def _title(structure: _Entry) -> str:
    return f"{structure['kind'].replace('_', ' ')} {structure['name']}"
