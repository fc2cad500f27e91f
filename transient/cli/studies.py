"""The commands that run a case many times."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from transient.cli import design_tables, study_tables, terminal
from transient.cli.options import (
    FAILED,
    NOT_MET,
    PATH,
    by_path,
    case_argument,
    json_option,
    load_case,
    output_option,
    result_path,
    scenario_option,
    scheduler_option,
    set_option,
    units_for,
    units_option,
    workers_option,
)
from transient.errors import InputError


@click.command()
@case_argument
@click.option(
    "--vary",
    metavar="PATH=V1,V2,...",
    multiple=True,
    required=True,
    help="A path and its values. LOW..HIGH:COUNT gives evenly spaced ones. May be repeated.",
)
@output_option("The netCDF file to write; by default outputs/<case>_sweep.nc.")
@set_option
@scenario_option
@units_option
@workers_option
@scheduler_option
def sweep(
    case_file: Path,
    vary: tuple[str, ...],
    output: Path | None,
    changes: tuple[str, ...],
    scenario: str | None,
    units: str | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Run every combination of values, and gather the extremes.

    If it is interrupted, the same command resumes it.
    """
    varied = by_path(vary, "PATH=V1,V2,..., as in pipe.main.diameter=250mm,300mm")
    case = load_case(case_file, changes, scenario)
    units = units_for(units, case.output.units)
    output = result_path(output or Path("outputs", f"{case_file.stem}_sweep.nc"), case_file)
    from transient.study import sweeping

    with terminal.progress_bar("Sweeping") as progress:
        dataset = sweeping.sweep(
            case, varied, output=output, workers=workers, scheduler=scheduler, progress=progress
        )
    study_tables.print_sweep(dataset, units)
    click.echo(f"\nWrote {output}")
    if (dataset["status"] != "done").any():
        raise click.exceptions.Exit(FAILED if (dataset["status"] == "failed").any() else NOT_MET)


@click.command()
@case_argument
@click.option(
    "--vary",
    metavar="PATH=LOW..HIGH",
    multiple=True,
    required=True,
    help="The value to size and its range, as in valve.gate.opening.duration=1s..60s.",
)
@set_option
@scenario_option
@units_option
@json_option
def size(
    case_file: Path,
    vary: tuple[str, ...],
    changes: tuple[str, ...],
    scenario: str | None,
    units: str | None,
    as_json: bool,
) -> None:
    """Find the smallest value that meets the case's limits."""
    form = "PATH=LOW..HIGH, as in air_vessel.main.volume=1m3..20m3"
    (path, span), *others = by_path(vary, form).items()
    if others:
        raise InputError("--vary", "size finds one value: fix the others with --set")
    if len(ends := span.split("..")) != 2 or ":" in span:
        raise InputError("--vary", f"'{vary[0]}' must be {form}")
    case = load_case(case_file, changes, scenario)
    units = units_for(units, case.output.units, as_json=as_json)
    from transient.study import parameters, sizing

    low, high = map(parameters.parsed, ends)
    with terminal.progress_bar("Sizing") as progress:
        answer = sizing.size(case, path, low, high, progress=progress)
    if as_json:
        click.echo(json.dumps(answer, indent=2))
    else:
        study_tables.print_size(answer, units)
    if not answer["confirmed"]:
        raise click.exceptions.Exit(NOT_MET)


@click.command()
@case_argument
@click.option(
    "--halvings", default=3, show_default=True, metavar="N", help="How many finer grids to run."
)
@set_option
@scenario_option
@units_option
@json_option
def converge(
    case_file: Path,
    halvings: int,
    changes: tuple[str, ...],
    scenario: str | None,
    units: str | None,
    as_json: bool,
) -> None:
    """Rerun on finer grids, and say how far the extremes move."""
    case = load_case(case_file, changes, scenario)
    units = units_for(units, case.output.units, as_json=as_json)
    from transient.study import convergence

    with terminal.progress_bar("Refining") as progress:
        study = convergence.converge(case, halvings=halvings, progress=progress)
    if as_json:
        click.echo(json.dumps(study, indent=2))
    else:
        study_tables.print_convergence(study, units, case.specific_weight)
    if study["limits_met"] is False:
        raise click.exceptions.Exit(NOT_MET)


@click.command()
@case_argument
@click.option(
    "--vary",
    metavar="PATH=LOW..HIGH",
    multiple=True,
    help="A value to choose and its range, or its stock sizes as V1,V2,V3. May be repeated.",
)
@click.option("--minimise", metavar="WHAT", help="cost, or max_pressure.")
@click.option(
    "--price",
    metavar="PATH=NUMBER",
    multiple=True,
    help="For each SI unit of a varied value, or as in 4/l. One with no price is free.",
)
@click.option("--stroke", metavar="valve.NAME", help="Find this valve's best closure instead.")
@click.option("--within", metavar="TIME", help="The longest that the closure may take.")
@click.option("--stages", type=int, metavar="N", help="Close at this many speeds, such as 2.")
@click.option("--trials", type=int, metavar="N", help="About how many designs to run.")
@click.option("--seed", default=0, show_default=True, metavar="N", help="Another searches anew.")
@output_option("The JSON file to write; by default outputs/<case>_optimise.json, or _stroke.json.")
@click.option("--plot", type=PATH, metavar="FILE", help="The picture; by default a .png beside it.")
@set_option
@scenario_option
@units_option
@json_option
@workers_option
@scheduler_option
def optimise(
    case_file: Path,
    vary: tuple[str, ...],
    minimise: str | None,
    price: tuple[str, ...],
    stroke: str | None,
    within: str | None,
    stages: int | None,
    output: Path | None,
    plot: Path | None,
    changes: tuple[str, ...],
    scenario: str | None,
    units: str | None,
    as_json: bool,
    **search: Any,
) -> None:
    """Find the best design, or valve closure, that meets the limits.

    If it is interrupted, the same command resumes it.
    """
    if stroke is None and (within, stages) != (None, None):
        raise InputError("--stroke", "is missing: name the valve, as in --stroke valve.inlet")
    if stroke is not None and (vary or price or minimise not in (None, "max_pressure")):
        raise InputError(
            "--stroke",
            "varies only the closure, for the least max_pressure: drop --vary, --price and "
            "--minimise, and fix other values with --set",
        )
    if stroke is not None and within is None:
        raise InputError("--within", "is missing: give the time allowed, as in --within 20s")
    varied = by_path(vary, "PATH=LOW..HIGH or PATH=V1,V2,..., as in air_vessel.a.volume=1m3..9m3")
    prices = by_path(price, "PATH=NUMBER, as in air_vessel.a.volume=4000", "--price")
    case = load_case(case_file, changes, scenario)
    units = units_for(units, case.output.units, as_json=as_json)
    words = (case_file.stem, scenario, "optimise" if stroke is None else "stroke")
    output = output or Path("outputs", f"{'_'.join(filter(None, words))}.json")
    plot = plot or output.parent / f"{output.stem}.png"
    from transient.study.design import optimising, stroking

    with terminal.progress_bar("Optimising") as progress:
        search |= {"output": output, "plot": plot, "units": units, "progress": progress}
        if stroke is None:
            answer = optimising.optimise(case, varied, minimise, prices=prices, **search)
        else:
            answer = stroking.stroke(case, stroke, str(within), stages=stages, **search)
    if as_json:
        click.echo(json.dumps(answer, indent=2))
    else:
        design_tables.print_design(answer, units)
        click.echo(f"\nWrote {output} and {plot}")
    if not answer["confirmed"]:
        raise click.exceptions.Exit(NOT_MET)


COMMANDS = (converge, sweep, size, optimise)
