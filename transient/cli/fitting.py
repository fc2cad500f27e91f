"""The command that fits a case to measured pressures."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from transient.cli import options, terminal
from transient.errors import InputError
from transient.quantities.shown_units import Heading, figures, pressure_unit


def _measured(texts: tuple[str, ...]) -> list[tuple[str, str]]:
    pairs = [(place.strip(), file.strip()) for place, _, file in (t.partition("=") for t in texts)]
    for text, pair in zip(texts, pairs, strict=True):
        if not all(pair):
            raise InputError("--measured", f"'{text}' must be PLACE=FILE.csv, as in works=log.csv")
    return pairs


def _offsets(texts: tuple[str, ...], measured: list[tuple[str, str]]) -> dict[str, str]:
    """One with no place is for every log that has none of its own."""
    given = {place.strip(): time.strip() for place, _, time in (t.rpartition("=") for t in texts)}
    if len(given) < len(texts):
        raise InputError("--offset", "is given twice for one log: keep one")
    for_all = given.pop("", None)
    return given if for_all is None else {place: for_all for place, _ in measured} | given


@click.command()
@options.case_argument
@click.option(
    "--measured",
    metavar="PLACE=FILE.csv",
    multiple=True,
    required=True,
    help="A node or probe, and its log. FILE.csv:COLUMN picks a column. May be repeated.",
)
@click.option(
    "--vary",
    metavar="PATH=LOW..HIGH",
    multiple=True,
    required=True,
    help="A value to find and its range, as in pipe.main.wave_speed=800..1400. May be repeated.",
)
@click.option(
    "--offset",
    "offsets",
    metavar="[PLACE=]TIME",
    multiple=True,
    help="The time in the log at the case's time 0, as in 0s or 10:15:02.5; by default found.",
)
@click.option("--fit-zero", is_flag=True, help="Find a constant error in each gauge too.")
@click.option("--seed", default=0, show_default=True, metavar="N", help="Picks the points scanned.")
@click.option(
    "--effort", default=1, show_default=True, metavar="N", help="Search N times as many points."
)
@click.option(
    *("-o", "--output", "--plot"),
    type=options.PATH,
    metavar="FILE",
    help="The .png, .svg or .pdf to draw; by default outputs/<case>_fit.png.",
)
@options.set_option
@options.scenario_option
@options.units_option
@options.json_option
@options.workers_option
@options.scheduler_option
def fit(
    case_file: Path,
    measured: tuple[str, ...],
    vary: tuple[str, ...],
    offsets: tuple[str, ...],
    output: Path | None,
    changes: tuple[str, ...],
    scenario: str | None,
    units: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Find the values that make the run match pressure logs.

    If it is interrupted, the same command resumes it.
    """
    varied = options.by_path(vary, "PATH=LOW..HIGH, as in pipe.main.wave_speed=800m/s..1400m/s")
    logs = _measured(measured)
    case = options.load_case(case_file, changes, scenario)
    units = options.units_for(units, case.output.units, as_json=as_json)
    output = output or Path("outputs", f"{case_file.stem}_fit.png")
    settings |= {"offset": _offsets(offsets, logs), "output": output, "units": units}
    from transient.study.fitting import calibration

    with terminal.progress_bar("Fitting") as progress:
        answer = calibration.fit(case, logs, varied, progress=progress, **settings)
    if as_json:
        click.echo(json.dumps(answer, indent=2, allow_nan=False))
    else:
        _print(answer, units, case.specific_weight)
        click.echo(f"\nWrote {output}")


def _print(answer: dict[str, Any], units: str, specific_weight: float) -> None:
    from transient.views.fits import fitted_values

    head = pressure_unit(units, specific_weight)
    terminal.heading(answer["title"])
    terminal.facts(
        [
            ("Misfit", f"{head.text(answer['rms'], '.3g')} (root mean square)"),
            ("Runs", f"{answer['runs']}, the last with a step of {answer['time_step']:.3g} s"),
        ]
    )
    terminal.table(
        ("Value", "Fitted", "Uncertainty (1 s.d.)", "Unit"),
        (
            (path, value, doubt, unit.name)
            for path, value, doubt, unit in fitted_values(answer, units)
        ),
    )
    sizes = ["rms", "noise", *(["zero"] if answer["logs"][0]["zero"] is not None else [])]
    names = {"rms": "Misfit", "noise": "Noise", "zero": "Zero error"}
    terminal.table(
        ("Log", "Case's time 0 at", "Rows", *(Heading(names[own], head, ".3g") for own in sizes)),
        (
            (
                log["place"],
                log["clock"] or f"{figures(log['offset'], '.4f')} s",
                log["rows"],
                *(log[own] for own in sizes),
            )
            for log in answer["logs"]
        ),
    )
    terminal.warn(answer["warnings"], units=units)
