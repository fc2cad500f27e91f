"""The summary of a result for channels, and the plan of their run, as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import click

from transient.cli import terminal
from transient.quantities.shown_units import SECONDS, Heading, shown_unit

_Entry = dict[str, Any]
_MOST_UNNAMED = 30


def _peak_rows(summary: _Entry, units: str) -> Iterator[tuple[Any, ...]]:
    length, flow = shown_unit(units, "m"), shown_unit(units, "m3 s-1")
    headings = {
        "peak_level": Heading("peak level", length, ".3f"),
        "peak_depth": Heading("peak depth", length, ".3f"),
        "peak_flow": Heading("peak flow", flow, ".5g"),
        "first_arrival": Heading("first arrival"),
        "last_arrival": Heading("last arrival"),
    }
    machines = (own for own in summary["structures"] if own.get("headwater") is None)
    for link in (*summary["channels"], *machines):
        name = f"{link.get('kind', 'channel')} {link['name']}"
        for key, own in headings.items():
            if found := link.get(key):
                value = round(found["value"], 9) if "value" in found else None
                yield name, str(own), own.cell(value), found["chainage"], found["time"]
                name = ""


def print_channels(summary: _Entry, units: str) -> None:
    """A steady state has no times, and has profiles, controls and jumps."""
    timed, length = bool(summary["duration"]), shown_unit(units, "m")

    def level(name: str) -> Heading:
        return Heading(name, length, ".3f")

    def time(name: str) -> Heading:
        return Heading(name, SECONDS, ".5g")

    header = ("Link", "Quantity", "Value", Heading("Chainage", length), time("Time"))[: 4 + timed]
    terminal.table(header, (row[: 4 + timed] for row in _peak_rows(summary, units)), text_columns=2)
    columns = {
        "min": level("Lowest level"),
        "min_time": time("at"),
        "max": level("Highest"),
        "max_time": time("at"),
        "arrival_time": time("Arrival"),
    }
    columns = columns if timed else {"max": level("Level")}
    rows = [(f"{own['kind']} {own['name']}", *map(own.get, columns)) for own in summary["levels"]]
    terminal.table(("Place", *columns.values()), rows)
    ends = (Heading("From", length), Heading("To", length))
    if not timed and not _has_stations(summary):
        rows = [row for each in summary["channels"] for row in _profile_rows(each)]
        depths = (level("Depth"), level("to"))
        terminal.table(("Channel", "Profile", *ends, *depths), rows, text_columns=2)
    rows = [
        (
            each["name"],
            span["from"],
            span["to"],
            span["height"]["value"],
            span["height"]["chainage"],
        )
        for each in summary["channels"]
        for span in each["overtopped"]
    ]
    if rows:
        terminal.table(("Overtopped", *ends, level("By up to"), Heading("at", length)), rows)


def _has_stations(summary: _Entry) -> bool:
    return any(own["station"] for own in summary.get("sections", ()))


def print_river(summary: _Entry, units: str) -> None:
    """Its sections and its structures. Of a study, the worst of each."""
    from transient.views.findings import river

    for table in ("sections", "structures"):
        _, header, rows = river.for_reading(table, summary, units)
        if not rows:
            continue
        shown = rows if table == "structures" or _has_stations(summary) else rows[:_MOST_UNNAMED]
        # Only the first row of a reach names it.
        named = [
            ("" if row[0] == above[0] and table == "sections" else row[0], *row[1:])
            for above, row in zip([("",), *shown], shown, strict=False)
        ]
        texts = sum(not isinstance(own, Heading) for own in header)
        terminal.table(header, named, text_columns=texts, tall=True)
        if len(rows) > len(shown):
            click.echo(f"and {len(rows) - len(shown)} more: see export --table sections")


def _profile_rows(channel: _Entry) -> list[tuple[Any, ...]]:
    keys = ("class", "from", "to", "from_depth", "to_depth")
    rows = [
        ((own["from"] + own["to"]) / 2, tuple(map(own.get, keys))) for own in channel["profiles"]
    ]
    for kind in ("control", "jump"):
        rows += [
            (place, (kind, float(f"{place:.5g}"), "", "", "")) for place in channel[f"{kind}s"]
        ]
    return [(channel["name"], *row) for _, row in sorted(rows, key=lambda row: row[0])]
