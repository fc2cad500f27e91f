"""The summary of a result for channels, and the plan of their run, as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from transient.cli import terminal

if TYPE_CHECKING:
    pass

_Entry = dict[str, Any]


def _shown(value: float | None, form: str = ".6g") -> str:
    return "-" if value is None else format(round(value, 9) + 0.0, form)


def _peak_rows(summary: _Entry) -> Iterator[tuple[str, ...]]:
    peaks = {"peak_level": "m", "peak_depth": "m", "peak_flow": "m3/s"}
    for link in (*summary["channels"], *summary["structures"]):
        name = f"{link.get('kind', 'channel')} {link['name']}"
        for key in (*peaks, "first_arrival", "last_arrival"):
            if found := link.get(key):
                quantity = key.replace("_", " ") + (f" ({peaks[key]})" if key in peaks else "")
                numbers = (
                    _shown(found.get("value"), ".5g" if "flow" in key else ".3f"),
                    _shown(found["chainage"]),
                )
                yield name, quantity, *numbers, _shown(found["time"], ".5g")
                name = ""


def print_channels(summary: _Entry) -> None:
    """A steady state has no times, and has profiles, controls and jumps."""
    timed = bool(summary["duration"])
    header = ("Link", "Quantity", "Value", "Chainage (m)", "Time (s)")[: 4 + timed]
    terminal.table(header, (row[: len(header)] for row in _peak_rows(summary)), text_columns=2)
    columns = {
        "min": "Lowest level (m)",
        "min_time": "at (s)",
        "max": "Highest (m)",
        "max_time": "at (s)",
        "arrival_time": "Arrival (s)",
    }
    columns = columns if timed else {"max": "Level (m)"}
    terminal.table(
        ("Place", *columns.values()),
        (
            (
                f"{place['kind']} {place['name']}",
                *(_shown(place[key], ".5g" if "time" in key else ".3f") for key in columns),
            )
            for place in summary["levels"]
        ),
    )
    if not timed:
        header = ("Channel", "Profile", "From (m)", "To (m)", "Depth (m)", "to (m)")
        terminal.table(
            header,
            (row for each in summary["channels"] for row in _profile_rows(each)),
            text_columns=2,
        )
    overtopped = [
        (
            each["name"],
            *map(_shown, (span["from"], span["to"])),
            f"{span['height']['value']:.3f}",
            _shown(span["height"]["chainage"]),
        )
        for each in summary["channels"]
        for span in each["overtopped"]
    ]
    if overtopped:
        terminal.table(("Overtopped", "From (m)", "To (m)", "By up to (m)", "at (m)"), overtopped)


def _profile_rows(channel: _Entry) -> list[tuple[str, ...]]:
    rows = [
        (
            (span["from"] + span["to"]) / 2,
            (
                span["class"],
                _shown(span["from"]),
                _shown(span["to"]),
                f"{span['from_depth']:.3f}",
                f"{span['to_depth']:.3f}",
            ),
        )
        for span in channel["profiles"]
    ]
    for kind in ("control", "jump"):
        rows += [(place, (kind, _shown(place, ".5g"), "", "", "")) for place in channel[f"{kind}s"]]
    return [(channel["name"], *row) for _, row in sorted(rows)]
