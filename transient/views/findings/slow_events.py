"""What only some studies have: channel peaks, overtopping, periods and routing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from transient.quantities.shown_units import PER_CENT, Heading, shown_unit, time_unit
from transient.results.studies import Study
from transient.views.findings.sheets import SCENARIO, Sheet

_Rows = Iterator[tuple[Any, ...]]

PEAKS = "Channels and structures"


def slow_events(study: Study, units: str) -> Iterator[Sheet]:
    """Each that has any rows."""
    length, clock = shown_unit(units, "m"), time_unit(study.summary["duration"])
    low, high, over = (Heading(name, length, ".3f") for name in ("Lowest", "Highest", "By up to"))
    time, value = Heading("Time", clock, ".5g"), Heading("Value")
    span = (Heading("From", length), Heading("To", length))
    for title, header, rows_of in (
        ("Overtopped banks", ("Channel", *span, over, time), _overtopped),
        (
            PEAKS,
            ("Link", "Quantity", value, "Unit", Heading("Chainage", length), time),
            _peaks,
        ),
        ("Levels", ("Place", low, time, high, time, Heading("Arrival", clock, ".5g")), _levels),
        ("Triggers, periods and routing", ("Element", "Quantity", value, "Unit"), _answers),
    ):
        summaries = ((name, study.summaries[name]) for name in study.judged)
        if rows := [(name, *row) for name, own in summaries for row in rows_of(own, units)]:
            sheet = Sheet(title, (SCENARIO, *header), rows)
            if title == "Levels" and not study.summary["duration"]:
                level = Heading("Level", length, ".3f")
                sheet = Sheet(title, (SCENARIO, "Place", level), [row[:3] for row in rows])
            yield sheet


def _overtopped(summary: dict[str, Any], units: str) -> _Rows:
    for channel in summary.get("channels", ()):
        for span in channel["overtopped"]:
            height = span["height"]
            yield channel["name"], span["from"], span["to"], height["value"], height["time"]


def _peaks(summary: dict[str, Any], units: str) -> _Rows:
    for link in (*summary.get("channels", ()), *summary.get("structures", ())):
        for key in ("peak_level", "peak_depth", "peak_flow", "first_arrival", "last_arrival"):
            if found := link.get(key):
                unit = shown_unit(units, "m3 s-1" if key == "peak_flow" else "m")
                value = (
                    (round(unit(found["value"]), 9), unit.symbol)
                    if "value" in found
                    else (None, "")
                )
                name = f"{link.get('kind', 'channel')} {link['name']}"
                yield name, key.replace("_", " "), *value, found["chainage"], found["time"]


def _levels(summary: dict[str, Any], units: str) -> _Rows:
    for place in summary.get("levels", ()):
        keys = ("min", "min_time", "max", "max_time", "arrival_time")
        yield f"{place['kind']} {place['name']}", *(place[key] for key in keys)


def _answers(summary: dict[str, Any], units: str) -> _Rows:
    clock, flow = time_unit(summary["duration"]), shown_unit(units, "m3 s-1")
    found = [(own["name"], "first met", own["time"], clock) for own in summary["triggers"]]
    found += [(own["name"], "period", own["period"], clock) for own in summary["oscillations"]]
    quantities = {"peak_inflow": flow, "peak_outflow": flow, "attenuation": PER_CENT, "lag": clock}
    for flood in summary["routing"]:
        found += [(flood["name"], key, flood[key], unit) for key, unit in quantities.items()]
    for name, quantity, value, unit in found:
        yield name, quantity.replace("_", " "), float(f"{unit(value):.5g}"), unit.symbol
