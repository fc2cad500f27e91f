"""What `optimise` came to, as text."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

import click

from transient.cli import terminal
from transient.cli.printing import in_scenario, print_limits, verdict_words
from transient.quantities.shown_units import (
    figures,
    place_text,
    pressure_unit,
    shown_unit,
    value_unit,
)


def print_design(answer: dict[str, Any], units: str) -> None:
    from transient.results.summary import has_pressures

    summary, is_stroke = answer["summary"], "opening" in answer
    peak = summary["max_pressure"]
    unit = pressure_unit(units, peak["specific_weight"])
    terminal.heading(answer["title"])
    counts = Counter(trial["status"] for trial in answer["trials"])
    each = ", ".join(f"{count} {word}" for word, count in counts.most_common())
    facts = [("Designs run", f"{counts.total()}: {each}")]
    if answer["minimise"] == "cost":
        facts.append(("Cost", figures(answer["objective"], ".6g")))
    label = "Highest pressure"
    if not has_pressures(summary):
        label, unit = "Most depth", shown_unit(units, "m")
    highest = unit.text(peak["pressure_head"], ".2f")
    facts.append((label, f"{highest}, {place_text(peak, units)}{in_scenario(peak)}"))
    if is_stroke:
        straight = unit.text(answer["straight"]["max_pressure"] / peak["specific_weight"], ".2f")
        broken = ", and breaks the limits" * (answer["straight"]["status"] == "broken")
        facts.append(("At one speed", f"{straight}{broken}"))
    if answer["verdict"]:
        facts.append(("Limits", verdict_words(summary)))
        binding = (f"{own['limit']}{in_scenario(own)}" for own in answer["binding"])
        facts += [("Bound by", ", ".join(binding) or "no limit")] * answer["confirmed"]
    terminal.facts(facts)
    print_limits("Broken limit", [own for own in answer["limits"] if own["margin"] < 0], units)
    held = [own for own in answer["limits"] if own["margin"] >= 0]
    print_limits("Binding limit", [own for own in held if own["binds"]], units)
    if any(own["binds"] for own in held):
        click.echo("Its margin is what its doubts need, or what the next better design would lose.")
    print_limits("Other limit", [own for own in held if not own["binds"]], units)
    click.echo()
    terminal.heading(_headline(answer, "closure" if is_stroke else "design"))
    if is_stroke:
        if answer["confirmed"]:
            click.echo("Paste it under its heading in the case, in place of the old opening.")
        _print_schedules(answer["values"])
    else:
        _print_values(answer, units)
    terminal.warn(answer["warnings"], units=units)


def _headline(answer: dict[str, Any], thing: str) -> str:
    if answer["verdict"] == "broken":
        return f"NO {thing.upper()} TRIED MEETS THE LIMITS. The nearest miss:"
    if not answer["confirmed"]:
        return f"NO {thing.upper()} IS CONFIRMED. This one is unproven:"
    meets = " that meets the limits" * bool(answer["verdict"])
    if answer["minimise"] == "cost":
        return f"The cheapest {thing} found{meets}:"
    return f"The {thing} with the least peak found{meets}:"


def _print_values(answer: dict[str, Any], units: str) -> None:
    rows, settings = [], []
    for path, value in answer["values"].items():
        unit = value_unit(answer["units"][path], units)
        text = value if isinstance(value, str) else json.dumps(value)
        row = [path, unit.text(value, ".6g") if isinstance(value, float) else text]
        if answer["prices"]:
            price = answer["prices"][path]
            row.append(figures(price * value, ".6g") if price else "free")
        rows.append(row)
        setting = f"{path}={text}"
        settings.append(setting if re.fullmatch(r"[\w.=+-]+", setting) else json.dumps(setting))
    terminal.table(("Path", "Value", "Cost")[: len(rows[0])], rows)
    click.echo(f"\nTo run it, add: --set {' --set '.join(settings)}")


def _print_schedules(schedules: dict[str, Any]) -> None:
    for path, schedule in schedules.items():
        scenario, kind, name = re.fullmatch(  # type: ignore[union-attr]
            r"(?:scenario\.([^.]+)\.)?(\w+)\.(.+)\.opening", path
        ).groups()
        rows = ", ".join(f"[{time:.12g}, {opening:.12g}]" for time, opening in schedule)
        if scenario:
            click.echo(f"\n[scenario.{_key(scenario)}]\n{kind}.{_key(name)}.opening = [{rows}]")
        else:
            click.echo(f"\n[{kind}.{_key(name)}]\nopening = [{rows}]")


def _key(name: str) -> str:
    """As TOML needs it."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
