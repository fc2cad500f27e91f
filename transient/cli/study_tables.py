"""What a sweep, a sizing and a convergence study came to, as text."""

from __future__ import annotations

import json
import math
from collections import Counter
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from transient.cli import terminal
from transient.cli.printing import SHOWN_UNITS, limited_table, print_doubts, verdict_words

if TYPE_CHECKING:
    import xarray as xr

_MOST_WARNINGS = 8
_TRIAL_WORDS = {
    "done": "within",
    "limit_broken": "broken",
    "unproven": "unproven",
    "failed": "run failed",
}
_HEADS = {
    "max_pressure_head": "Highest (m)",
    "min_pressure_head": "Lowest (m)",
    "limit_margin": "Margin (m)",
}


def _metres(value: float | None) -> str:
    return "-" if value is None or math.isnan(value) else f"{value:.2f}"


def _headed(name: str, units: str) -> str:
    return name if units == "1" else f"{name} ({units})"


def _sweep_columns(dataset: xr.Dataset) -> dict[str, str]:
    case = json.loads(dataset.attrs["case"])
    columns = {name: header for name, header in _HEADS.items() if name in dataset}
    if "channel" in case:
        columns |= {"max_pressure_head": "Most depth (m)", "min_pressure_head": "Least (m)"}
    if "stop_when" in case["run"]:
        columns["duration"] = "Ended at (s)"
    return columns


def print_sweep(dataset: xr.Dataset) -> None:
    status = dataset["status"]
    axes, heads = [dataset[name] for name in status.dims], _sweep_columns(dataset)
    labels = [[f"{v:.6g}" if isinstance(v, float) else v for v in a.values.tolist()] for a in axes]
    counts = Counter(word.replace("_", " ") for word in status.values.flat)
    terminal.heading(dataset.attrs["title"])
    terminal.facts([("Runs", ", ".join(f"{count} {word}" for word, count in counts.items()))])
    rows = [
        (*point, word.replace("_", " "), *map(_metres, values))
        for point, word, *values in zip(
            product(*labels),
            *(dataset[name].values.flat for name in ("status", *heads)),
            strict=True,
        )
    ]
    header = (*(_headed(str(a.name), a.units) for a in axes), "Status", *heads.values())
    limited_table(header, rows, len(axes) + 1, "see the file")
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
        terminal.warn(lines, "Unproven" if notes is doubts else "Warning")


def print_size(answer: dict[str, Any]) -> None:
    from transient.study.parameters import shown

    trials, units = answer["trials"], answer["units"]
    terminal.heading(answer["title"])
    rows = [
        (
            f"{trial['value']:.10g}",
            _TRIAL_WORDS[trial["status"]] + (" <" if trial["value"] == answer["value"] else ""),
            f"{trial['limit']}, {trial['place']}" if trial["limit"] else "-",
            *(_metres(trial[name]) for name in _HEADS),
        )
        for trial in trials
    ]
    header = (_headed("Value", units), "Limits", "Tightest", *_HEADS.values())
    terminal.table(header, rows, text_columns=3)
    click.echo()
    if answer["value"] is None:
        ran = (trial for trial in trials if trial["limit_margin"] is not None)
        best = max(ran, key=lambda trial: trial["limit_margin"])
        terminal.heading(
            f"No {answer['path']} tried from {shown(trials[0]['value'], units)} to "
            f"{shown(trials[-1]['value'], units)} meets the limits."
        )
        click.echo(
            f"The nearest, {shown(best['value'], units)}, breaks {best['limit']} by "
            f"{-best['limit_margin']:.3g} m ({best['place']})."
        )
    else:
        value = shown(answer["value"], units)
        meets = "meets" if answer["confirmed"] else "seems to meet"
        terminal.heading(f"The smallest {answer['path']} that {meets} the limits is {value}.")
        terminal.facts([("Limits", verdict_words(answer["summary"]))])
    terminal.warn(answer["warnings"])


def print_convergence(study: dict[str, Any]) -> None:
    terminal.heading(study["title"])
    grids, extremes = study["grids"], study["extremes"]
    names = ["As given", *(f"{2**level}x finer" for level in range(1, len(grids)))]
    terminal.facts(
        (name, ", ".join(f"{path} = {value:.6g}" for path, value in list(grid.items())[:3]))
        for name, grid in zip(names, grids, strict=True)
    )
    pressure_head = (
        "depth" if any(path.startswith("channel.") for path in grids[0]) else "pressure head"
    )
    rank = ("unsettled", "converging", "settled").index
    moved = [each for each in extremes if each["place"] == "anywhere" or _spread(each) > 1e-9]
    moved.sort(key=lambda each: (each["place"] != "anywhere", rank(each["verdict"])))
    rows = [
        (
            each["place"],
            each["quantity"].replace("_", " ").replace("pressure head", pressure_head),
            SHOWN_UNITS.get(each["units"], each["units"]),
            _trust(each),
            *(f"{value:.6g}" for value in each["values"]),
            f"{each['values'][-1] - each['values'][0]:+.2g}",
        )
        for each in moved
    ]
    header = ("Place", "Extreme", "Unit", "Finest value is", *names, "Moved")
    limited_table(header, rows, 4, "see converge --json")
    counts = Counter(each["verdict"] for each in extremes)
    click.echo()
    terminal.facts([("Extremes", ", ".join(f"{count} {word}" for word, count in counts.items()))])
    if study["verdict"]:
        terminal.facts([("Limits", verdict_words(study))])
    print_doubts(study)


def _spread(extreme: dict[str, Any]) -> float:
    return max(extreme["values"]) - min(extreme["values"])


def _trust(extreme: dict[str, Any]) -> str:
    if extreme["uncertainty"] is None:
        return f"UNSETTLED, spans {_spread(extreme):.2g}"
    order = f", order {extreme['order']:.1f}" if extreme["order"] else ""
    return f"{extreme['verdict']} ±{extreme['uncertainty']:.2g}{order}"
