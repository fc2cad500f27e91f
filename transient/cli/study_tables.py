"""What a sweep, a sizing and a convergence study came to, as text."""

from __future__ import annotations

import json
from collections import Counter
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from transient.cli import terminal
from transient.cli.printing import limited_table, print_doubts, verdict_words
from transient.quantities.shown_units import (
    SECONDS,
    Heading,
    Unit,
    pressure_unit,
    reworded,
    shown_unit,
    value_unit,
)

if TYPE_CHECKING:
    import xarray as xr

_MOST_WARNINGS = 8
_TRIAL_WORDS = {
    "done": "within",
    "limit_broken": "broken",
    "unproven": "unproven",
    "failed": "run failed",
}
_HEADS = {"max_pressure_head": "Highest", "min_pressure_head": "Lowest", "limit_margin": "Margin"}


def _sweep_columns(dataset: xr.Dataset, units: str) -> dict[str, Heading]:
    case = json.loads(dataset.attrs["case"])
    pressure, length = (
        pressure_unit(units, dataset.attrs["specific_weight"]),
        shown_unit(units, "m"),
    )
    columns = {name: Heading(_HEADS[name], pressure, ".2f") for name in _HEADS if name in dataset}
    if "channel" in case and "pipe" not in case:
        columns["max_pressure_head"] = Heading("Most depth", length, ".2f")
        columns["min_pressure_head"] = Heading("Least", length, ".2f")
    for name in (name for name in map(str, dataset.data_vars) if name.startswith("margin_")):
        unit = shown_unit(units, dataset[name].units)
        columns[name] = Heading(name.replace("_", " to ", 1).capitalize(), unit, ".4g")
    if "stop_when" in case["run"]:
        columns["duration"] = Heading("Ended at", SECONDS, ".2f")
    return columns | ({"governing_scenario": Heading("Scenario")} if "scenario" in case else {})


def print_sweep(dataset: xr.Dataset, units: str) -> None:
    status = dataset["status"]
    axes, heads = [dataset[name] for name in status.dims], _sweep_columns(dataset, units)
    counts = Counter(word.replace("_", " ") for word in status.values.flat)
    terminal.heading(dataset.attrs["title"])
    terminal.facts([("Runs", ", ".join(f"{count} {word}" for word, count in counts.items()))])
    rows = [
        (*point, word.replace("_", " "), *values)
        for point, word, *values in zip(
            product(*(axis.values.tolist() for axis in axes)),
            *(dataset[name].values.flat for name in ("status", *heads)),
            strict=True,
        )
    ]
    varied = (Heading(str(axis.name), value_unit(axis.units, units)) for axis in axes)
    limited_table((*varied, "Status", *heads.values()), rows, len(axes) + 1, "see the file")
    failures = Counter(f"Failed: {error}" for error in dataset["error"].values.flat if error)
    doubts, warnings = (
        Counter(line for text in dataset[name].values.flat for line in text.splitlines())
        for name in ("doubts", "warnings")
    )
    for notes, variable in (
        (failures, "error"),
        (warnings - doubts, "warnings"),
        (doubts, "doubts"),
    ):
        commonest = sorted(notes.most_common(), key=lambda note: not note[0].startswith("VAPOUR"))
        lines = [f"{note} [{count} of {status.size} runs]" for note, count in commonest]
        if len(lines) > _MOST_WARNINGS:
            lines[_MOST_WARNINGS:] = [f"There are more in the file's `{variable}`."]
        terminal.warn(lines, "Unproven" if notes is doubts else "Warning", units)


def print_size(answer: dict[str, Any], units: str) -> None:
    trials, unit = answer["trials"], value_unit(answer["units"], units)

    def shown(value: float) -> str:
        return f"{unit(value):.10g} {unit.name}".strip()

    def margin(trial: dict[str, Any], sign: int = 1, style: str = ".2f") -> str:
        if trial["limit"] is None:
            return "-"
        own = shown_unit(units, trial["limit_units"])
        if trial["limit_quantity"] == "pressure":
            own = pressure_unit(units, trial["specific_weight"])
        return own.text(sign * trial["limit_margin"], style if own.name else ".3g")

    def place(trial: dict[str, Any]) -> str:
        return reworded(trial["place"], units) + f" [{trial['scenario']}]" * bool(trial["scenario"])

    terminal.heading(answer["title"])
    weight = next(trial["specific_weight"] for trial in trials if not trial["error"])
    heads = {
        name: Heading(_HEADS[name], pressure_unit(units, weight), ".2f") for name in [*_HEADS][:2]
    }
    rows = [
        (
            trial["value"],
            _TRIAL_WORDS[trial["status"]] + (" <" if trial["value"] == answer["value"] else ""),
            f"{trial['limit']}, {place(trial)}" if trial["limit"] else "-",
            *(trial[name] for name in heads),
            margin(trial),
        )
        for trial in trials
    ]
    header = (Heading("Value", unit, ".10g"), "Limits", "Tightest", *heads.values(), "Margin")
    terminal.table(header, rows, text_columns=3)
    click.echo()
    if answer["value"] is None:
        ran = (trial for trial in trials if trial["nearness"] is not None)
        best = max(ran, key=lambda trial: trial["nearness"])
        terminal.heading(
            f"No {answer['path']} tried from {shown(trials[0]['value'])} to "
            f"{shown(trials[-1]['value'])} meets the limits."
        )
        click.echo(
            f"The nearest, {shown(best['value'])}, breaks {best['limit']} by "
            f"{margin(best, -1, '.3g')} ({place(best)})."
        )
    else:
        meets = "meets" if answer["confirmed"] else "seems to meet"
        value = shown(answer["value"])
        terminal.heading(f"The smallest {answer['path']} that {meets} the limits is {value}.")
        terminal.facts([("Limits", verdict_words(answer["summary"]))])
    terminal.warn(answer["warnings"], units=units)


def print_convergence(study: dict[str, Any], units: str, specific_weight: float) -> None:
    for own in study.get("scenarios", {"": study}).values():
        _print_grids(own, units, specific_weight)
        click.echo()
    counts = Counter(each["verdict"] for each in study["extremes"])
    terminal.facts([("Extremes", ", ".join(f"{count} {word}" for word, count in counts.items()))])
    if study["verdict"]:
        terminal.facts([("Limits", verdict_words(study))])
    print_doubts(study, units)


def _print_grids(study: dict[str, Any], units: str, specific_weight: float) -> None:
    terminal.heading(study["title"])
    grids, extremes = study["grids"], study["extremes"]
    names = ["As given", *(f"{2**level}x finer" for level in range(1, len(grids)))]
    terminal.facts(
        (name, ", ".join(f"{path} = {value:.6g}" for path, value in list(grid.items())[:3]))
        for name, grid in zip(names, grids, strict=True)
    )
    in_channels = any(path.startswith("channel.") for path in grids[0])
    rank = ("unsettled", "converging", "settled").index
    moved = [each for each in extremes if each["place"] == "anywhere" or _spread(each) > 1e-9]
    moved.sort(key=lambda each: (each["place"] != "anywhere", rank(each["verdict"])))
    rows = []
    for each in moved:
        unit, quantity = shown_unit(units, each["units"]), each["quantity"].replace("_", " ")
        if in_channels:
            quantity = quantity.replace("pressure head", "depth")
        elif each["place"] == "anywhere":
            unit = pressure_unit(units, specific_weight)
        values = [unit(value) for value in each["values"]]
        numbers = (*(f"{value:.6g}" for value in values), f"{values[-1] - values[0]:+.2g}")
        rows.append((each["place"], quantity, unit.name, _trust(each, unit), *numbers))
    header = ("Place", "Extreme", "Unit", "Finest value is", *names, "Moved")
    limited_table(header, rows, 4, "see converge --json")


def _spread(extreme: dict[str, Any]) -> float:
    return max(extreme["values"]) - min(extreme["values"])


def _trust(extreme: dict[str, Any], unit: Unit) -> str:
    if extreme["uncertainty"] is None:
        return f"UNSETTLED, spans {unit(_spread(extreme)):.2g}"
    order = f", order {extreme['order']:.1f}" if extreme["order"] else ""
    return f"{extreme['verdict']} ±{unit(extreme['uncertainty']):.2g}{order}"
