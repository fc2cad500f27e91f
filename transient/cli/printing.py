"""The summary of a result, and the plan of a run, as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import click

from transient.cli import terminal
from transient.cli.channel_tables import print_channels, print_river
from transient.doubts import unrepeated
from transient.quantities.shown_units import (
    SECONDS,
    Heading,
    Unit,
    limit_unit,
    place_text,
    pressure_unit,
    shown_unit,
)

_MOST_ROWS = 20


def print_summary(summary: dict[str, Any], units: str) -> None:
    from transient.results.summary import has_pressures, pumps_by_curves

    terminal.heading(summary["title"])
    facts = [] if "scenarios" in summary else list(_method(summary))
    pressures = (("Highest pressure", "max_pressure"), ("Lowest pressure", "min_pressure"))
    for label, key in pressures if has_pressures(summary) else ():
        extreme, pressure = summary[key], shown_unit(units, "Pa")
        head = shown_unit(units, "m").text(extreme["pressure_head"], ".2f")
        size = f"{head} ({pressure.text(extreme['pressure'], pressure.style)})"
        facts.append((label, f"{size} {_where(extreme, summary, units)}"))
    if cavity := summary["largest_cavity"]:
        unit = shown_unit(units, "m3")
        size = f"{unit(cavity['volume']):.3g} {unit.name}"
        facts.append(("Largest cavity", f"{size} {_where(cavity, summary, units)}"))
    facts += () if "scenarios" in summary else _answers(summary, units)
    facts += (("Pump curves", words) for words in pumps_by_curves(summary))
    facts.append(("Volume error", f"{summary['volume_error']:.1e}"))
    if summary["verdict"]:
        facts.append(("Limits", verdict_words(summary)))
    terminal.facts(facts)
    if "scenarios" in summary:
        _print_scenarios(summary, units)
    if "channels" in summary:
        print_channels(summary, units)
    if "sections" in summary:
        print_river(summary, units)
    _print_readings(summary["readings"], units)
    held = [check for check in summary["limits"] if check["margin"] >= 0]
    print_limits("Limit", held, units)
    print_limits("Broken limit", summary["breaches"], units)
    print_doubts(summary, units)


def _method(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if summary["time_step"] is not None:
        steps = f"steps of {summary['time_step']:.4g} s (set by {summary['time_step_set_by']})"
        solver = summary["solver"].capitalize().replace("_", " ")
        yield solver, f"{_clock(summary['duration'])} in {steps}"
    if summary["duration_set_by"] not in (None, "[run] duration") and not summary["stopped_by"]:
        yield "Duration", f"{_clock(summary['duration'])}, chosen to outlast the extremes"


def _print_scenarios(summary: dict[str, Any], units: str) -> None:
    from transient.results.summary import has_pressures

    rows = []
    for name, own in summary["scenarios"].items():
        verdict = (own["verdict"] or "none") + ("" if name in summary["judged"] else ", not judged")
        unit = pressure_unit(units, own["max_pressure"]["specific_weight"])
        heads = (unit(own[key]["pressure_head"]) for key in ("max_pressure", "min_pressure"))
        rows.append((name, verdict, *heads, own["duration"], own["time_step"]))
    words = ("Highest", "Lowest") if has_pressures(own) else ("Most depth", "Least")
    header = (*(Heading(w, Unit(unit.name), ".2f") for w in words), Heading("Duration", SECONDS))
    step = Heading("Step", SECONDS, ".3g")
    terminal.table(("Scenario", "Limits", *header, step), rows, text_columns=2)


def verdict_words(summary: dict[str, Any]) -> str:
    if summary["verdict"] != "met":
        return summary["verdict"].upper()
    return f"met, as they are in {summary['evidence']}" if summary.get("evidence") else "met"


def print_doubts(summary: dict[str, Any], units: str) -> None:
    """The doubts come last, where they are seen, and are not said twice."""
    terminal.warn(unrepeated(summary), units=units)
    terminal.warn(summary["doubts"], "Unproven", units)


def _answers(summary: dict[str, Any], units: str) -> Iterator[tuple[str, str]]:
    for trigger in summary["triggers"]:
        again = f", and {trigger['count'] - 1} times more" if trigger["count"] > 1 else ""
        label = "Stopped" if trigger["name"] == summary["stopped_by"] else "Trigger"
        yield label, f"{trigger['name']} is met at {_clock(trigger['time'])}{again}"
    for swing in summary["oscillations"]:
        yield "Period", f"{swing['period']:.5g} s in {swing['name']}"
    for flood in summary["routing"]:
        unit = shown_unit(units, "m3 s-1")
        inflow, outflow = (unit(flood[f"peak_{way}"]) for way in ("inflow", "outflow"))
        peaks = f"peak inflow {inflow:.5g}, peak outflow {outflow:.5g} {unit.name}"
        effect = f"attenuation {flood['attenuation']:.1%}, lag {_clock(flood['lag'])}"
        yield "Routing", f"{flood['name']}: {peaks}; {effect}"


def in_scenario(entry: dict[str, Any]) -> str:
    return f" [{entry['scenario']}]" if entry.get("scenario") else ""


def _clock(seconds: float) -> str:
    return f"{SECONDS.text(seconds, '.6g')}" + (
        f" ({seconds / 3600:.5g} h)" if seconds >= 3600 else ""
    )


def _where(extreme: dict[str, Any], summary: dict[str, Any], units: str) -> str:
    when = f", t = {SECONDS.text(extreme['time'], '.6g')}" if summary["duration"] else ""
    place = place_text(extreme, units)
    return f"{'in' if extreme['kind'] == 'pipe' else 'at'} {place}{when}{in_scenario(extreme)}"


def limited_table(
    header: Sequence[Any], rows: list[Any], text_columns: int, rest: str, whole: bool = False
) -> None:
    shown = rows if whole else rows[:_MOST_ROWS]
    if rows:
        terminal.table(header, shown, text_columns=text_columns)
    if len(rows) > len(shown):
        click.echo(f"and {len(rows) - len(shown)} more: {rest}")


def _print_readings(readings: list[dict[str, Any]], units: str) -> None:
    rows, of_study = [], any("max_scenario" in reading for reading in readings)
    ending, label = ("scenario", "in") if of_study else ("time", "at (s)")
    for reading in readings:
        unit = shown_unit(units, reading["units"])
        element = place_text(reading | {"chainage": None}, units)
        ends = [(unit(reading[side]), reading[f"{side}_{ending}"]) for side in ("min", "max")]
        rows.append((element, reading["quantity"].replace("_", " "), unit.name, *ends[0], *ends[1]))
    numbers = map(Heading, ("Lowest", label, "Highest", label))
    limited_table(("Element", "Quantity", "Unit", *numbers), rows, 3, "see summary --json")


def print_limits(title: str, checks: list[dict[str, Any]], units: str) -> None:
    rows = []
    for check in checks:
        unit, place = limit_unit(units, check), place_text(check, units) + in_scenario(check)
        values = (unit(check[key]) for key in ("allowed", "value", "margin"))
        rows.append((check["limit"], place, unit.name, check["time"], *values))
    numbers = (Heading(name, style=".2f") for name in ("Allowed", "Reached", "Margin"))
    header = (title, "Place", "Unit", Heading("Time", SECONDS), *numbers)
    limited_table(header, rows, 3, "see summary --json")
