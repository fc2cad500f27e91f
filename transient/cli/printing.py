"""The summary of a result, and the plan of a run, as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import click

from transient.cli import terminal
from transient.cli.channel_tables import print_channels

_MOST_ROWS = 20
SHOWN_UNITS = {"m3 s-1": "m3/s", "m s-1": "m/s", "1": ""}


def print_summary(summary: dict[str, Any]) -> None:
    terminal.heading(summary["title"])
    facts = []
    if summary["time_step"] is not None:
        steps = f"steps of {summary['time_step']:.4g} s (set by {summary['time_step_set_by']})"
        facts.append(
            (
                summary["solver"].capitalize().replace("_", " "),
                f"{_clock(summary['duration'])} in {steps}",
            )
        )
    if summary["duration_set_by"] not in (None, "[run] duration") and not summary["stopped_by"]:
        facts.append(("Duration", f"{_clock(summary['duration'])}, chosen to outlast the extremes"))
    pressures = (("Highest pressure", "max_pressure"), ("Lowest pressure", "min_pressure"))
    for label, key in () if "channels" in summary else pressures:
        extreme = summary[key]
        size = f"{extreme['pressure_head']:.2f} m ({extreme['pressure'] / 1e3:.1f} kPa)"
        facts.append((label, f"{size} {_where(extreme, summary)}"))
    if cavity := summary["largest_cavity"]:
        facts.append(("Largest cavity", f"{cavity['volume']:.3g} m3 {_where(cavity, summary)}"))
    facts += _answers(summary)
    facts.append(("Volume error", f"{summary['volume_error']:.1e}"))
    if summary["verdict"]:
        facts.append(("Limits", verdict_words(summary)))
    terminal.facts(facts)
    if "channels" in summary:
        print_channels(summary)
    _print_readings(summary["readings"])
    _print_breaches(summary["breaches"])
    print_doubts(summary)


def verdict_words(summary: dict[str, Any]) -> str:
    if summary["verdict"] != "met":
        return summary["verdict"].upper()
    return f"met, as they are in {summary['evidence']}" if summary.get("evidence") else "met"


def print_doubts(summary: dict[str, Any]) -> None:
    """The doubts come last, where they are seen, and are not said twice."""
    doubts = summary["doubts"]
    terminal.warn([text for text in summary["warnings"] if not any(text in d for d in doubts)])
    terminal.warn(doubts, "Unproven")


def _answers(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for trigger in summary["triggers"]:
        again = f", and {trigger['count'] - 1} times more" if trigger["count"] > 1 else ""
        label = "Stopped" if trigger["name"] == summary["stopped_by"] else "Trigger"
        yield label, f"{trigger['name']} is met at {_clock(trigger['time'])}{again}"
    for swing in summary["oscillations"]:
        yield "Period", f"{swing['period']:.5g} s in {swing['name']}"
    for flood in summary["routing"]:
        peaks = (
            f"peak inflow {flood['peak_inflow']:.5g}, peak outflow {flood['peak_outflow']:.5g} m3/s"
        )
        effect = f"attenuation {flood['attenuation']:.1%}, lag {_clock(flood['lag'])}"
        yield "Routing", f"{flood['name']}: {peaks}; {effect}"


def _number(value: float) -> str:
    """Six figures, and no exponent for a large number."""
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.6g}"


def _clock(seconds: float) -> str:
    return f"{_number(seconds)} s" + (f" ({seconds / 3600:.5g} h)" if seconds >= 3600 else "")


def _where(extreme: dict[str, Any], summary: dict[str, Any]) -> str:
    when = f", t = {_number(extreme['time'])} s" if summary["duration"] else ""
    return f"{'in' if extreme['kind'] == 'pipe' else 'at'} {extreme['place']}{when}"


def limited_table(header: tuple[str, ...], rows: list[Any], text_columns: int, rest: str) -> None:
    if rows:
        terminal.table(header, rows[:_MOST_ROWS], text_columns=text_columns)
    if len(rows) > _MOST_ROWS:
        click.echo(f"and {len(rows) - _MOST_ROWS} more: {rest}")


def _print_readings(readings: list[dict[str, Any]]) -> None:
    rows = [
        (
            f"{reading['kind']} {reading['name']}".replace("_", " ", reading["kind"].count("_")),
            reading["quantity"].replace("_", " "),
            SHOWN_UNITS.get(reading["units"], reading["units"]),
            *(_number(reading[key]) for key in ("min", "min_time", "max", "max_time")),
        )
        for reading in readings
    ]
    header = ("Element", "Quantity", "Unit", "Lowest", "at (s)", "Highest", "at (s)")
    limited_table(header, rows, 3, "see summary --json")


def _print_breaches(breaches: list[dict[str, Any]]) -> None:
    rows = [
        (
            breach["limit"],
            breach["place"],
            _number(breach["time"]),
            *(f"{breach[key]:.2f}" for key in ("allowed", "pressure_head", "margin")),
        )
        for breach in breaches
    ]
    header = ("Broken limit", "Place", "Time (s)", "Allowed (m)", "Reached (m)", "Margin (m)")
    limited_table(header, rows, 2, "see summary --json")
