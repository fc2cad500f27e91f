"""The commands that solve a case, and that which sums a result up."""

from __future__ import annotations

import json
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from transient.cli import terminal
from transient.cli.options import (
    NOT_MET,
    PATH,
    case_argument,
    json_option,
    load_case,
    output_option,
    result_argument,
    result_path,
    scenario_option,
    scheduler_option,
    set_option,
    units_for,
    units_option,
    workers_option,
)
from transient.cli.printing import limited_table, print_summary
from transient.errors import InputError
from transient.files.drafts import TargetInUse, replacing
from transient.quantities.shown_units import Heading, reworded, shown_unit

if TYPE_CHECKING:
    import xarray as xr

    from transient.case.model import Case
    from transient.solvers.solver import Plan

_ALL = "--all shows every one"


def _conclude(
    dataset: xr.Dataset, units: str | None, *, written: Path | None = None, as_json: bool = False
) -> None:
    from transient.results.summary import summarise

    summary = summarise(dataset)
    units = units_for(units, dataset.attrs.get("shown_units"), as_json=as_json)
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        print_summary(summary, units)
    if written:
        click.echo(f"\nWrote {written}")
    if summary["limits_met"] is False:
        raise click.exceptions.Exit(NOT_MET)


@click.command()
@case_argument
@output_option("The netCDF file to write; by default outputs/<case>.nc.")
@set_option
@scenario_option
@workers_option
@scheduler_option
@units_option
def run(
    case_file: Path,
    output: Path | None,
    changes: tuple[str, ...],
    scenario: str | None,
    workers: int | None,
    scheduler: str | None,
    units: str | None,
) -> None:
    """Run a case or all its scenarios, print the summary and write the result.

    If scenarios are interrupted, the same command resumes them.
    """
    case = load_case(case_file, changes, scenario)
    stem = case_file.stem + (f"_{scenario}" if scenario else "")
    output = result_path(output or Path("outputs", f"{stem}.nc"), case_file)
    if not case.scenarios and (workers is not None or scheduler):
        option = "--scheduler" if scheduler else "--workers"
        raise InputError(option, "shares out scenarios, and this is one run: drop it")
    from transient.compiled.cache import is_first_run
    from transient.results.netcdf import open_result

    if is_first_run():
        click.echo("The first run compiles the solver, which takes some seconds.", err=True)
    try:
        if case.scenarios:
            from transient.study.scenarios import run_scenarios
            from transient.study.workers import Workers

            with terminal.progress_bar("Running") as progress:
                run_scenarios(case, output, Workers(workers, scheduler), progress)
        else:
            _run_one(case, output)
    except TargetInUse as refusal:
        with (
            open_result(refusal.kept, lazily=True, roots=True) as kept,
            suppress(click.exceptions.Exit),
        ):
            _conclude(kept, units)
        raise
    with open_result(output, lazily=True, roots=True) as dataset:
        _conclude(dataset, units, written=output)


def _run_one(case: Case, output: Path) -> None:
    from transient import simulation

    with replacing(output) as draft:
        with terminal.progress_bar("Running") as bar, terminal.interruptible(bar) as progress:
            failure = simulation.run_to_file(case, draft, progress)
        if failure:
            _keep_apart(draft, output.with_suffix(f".incomplete{output.suffix}"))
            raise failure


def _keep_apart(draft: Path, kept: Path) -> None:
    try:
        with replacing(kept) as copy:
            shutil.move(draft, copy)
    except TargetInUse as refusal:
        kept = refusal.kept
    click.echo(f"What was computed is kept in {kept}", err=True)


@click.command()
@case_argument
@output_option("Also write the steady state as a netCDF file.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw grade lines, pump and system curves.")
@set_option
@scenario_option
@units_option
def steady(
    case_file: Path,
    output: Path | None,
    plot: Path | None,
    changes: tuple[str, ...],
    scenario: str | None,
    units: str | None,
) -> None:
    """Solve the steady state of a case, an EPANET .inp file or a HEC-RAS .prj file."""
    from transient.results.netcdf import write_result
    from transient.simulation import SMALL_NETWORK, steady_result
    from transient.simulation.methods import solver_for

    case = load_case(case_file, changes, scenario)
    solver, units = solver_for(case), units_for(units, case.output.units)
    curves = bool(plot or (output and len(case.links) <= SMALL_NETWORK))
    dataset = steady_result(case, solver, system_curves=curves)
    with ExitStack() as drafts:
        if output:
            write_result(dataset, drafts.enter_context(replacing(result_path(output, case_file))))
        if plot:
            from transient.cli.viewing import save_plot

            save_plot(dataset, plot, units)
    for listing in (listings := list(solver.listings(units))):
        rows = _reworded_rows(listing.rows, units) if solver.case.pieces else listing.rows
        terminal.table(listing.header, rows, text_columns=listing.text_columns)
    click.echo(nl=bool(listings))
    if case.scenarios:
        click.echo("This is the case before any scenario changes it: --scenario NAME shows one.\n")
    _conclude(dataset, units, written=output)


def _reworded_rows(rows: list[tuple[Any, ...]], units: str) -> list[tuple[Any, ...]]:
    """The name of a piece of pipe holds its chainages."""
    return [tuple(reworded(c, units) if isinstance(c, str) else c for c in row) for row in rows]


@click.command()
@case_argument
@click.option("--all", "every_pipe", is_flag=True, help="Show every pipe of a large network.")
@set_option
@scenario_option
@units_option
def check(
    case_file: Path,
    every_pipe: bool,
    changes: tuple[str, ...],
    scenario: str | None,
    units: str | None,
) -> None:
    """Validate a case and show its grid, without running it."""
    from transient.case.scenarios import naming
    from transient.case.summits import unvented_summits
    from transient.case.wording import events_in_words
    from transient.results.scenario_summary import by_scenario

    case = load_case(case_file, changes, scenario)
    units, plans = units_for(units, case.output.units), {}
    for name, own in case.scenarios.items():
        with naming(name):
            plans[name] = _plan(own.case, units)
    plan = next(iter(plans.values()), None) or _plan(case, units)
    facts = [("Network", f"{len(case.nodes)} nodes and {len(case.links)} links")]
    if case.run.duration is None:
        facts.append(("Duration", "until no new extreme can be expected"))
    facts += [("Grid of", f"scenario {name}; --scenario shows another") for name in [*plans][:1]]
    terminal.heading(case.title)
    terminal.facts((label, reworded(text, units)) for label, text in (*facts, *plan.facts))
    for header, rows, text_columns in plan.listings:
        limited_table(header, _reworded_rows(rows, units), text_columns, _ALL, every_pipe)
    events = [
        (name * (not number), reworded(sentence, units))
        for name, own in case.scenarios.items()
        for number, sentence in enumerate(events_in_words(own.case) or ["Nothing happens."])
    ]
    limited_table(("Scenario", "Events"), events, 2, _ALL, whole=True)
    length = shown_unit(units, "m")
    places = (Heading("Chainage", length), Heading("Elevation", length, ".2f"))
    summits = list(unvented_summits(case))
    limited_table(("Summit with no air valve", *places), summits, 1, _ALL, every_pipe)
    warnings = by_scenario({name: own.warnings for name, own in plans.items()})
    terminal.warn(warnings if plans else plan.warnings, units=units)
    click.echo("\nThe case is valid.")


def _plan(case: Case, units: str) -> Plan:
    from transient.simulation.duration import first_guess
    from transient.simulation.methods import solver_for

    solver = solver_for(case)
    # With no [run] the case may be for the steady state alone, and need no wave speeds.
    return first_guess(solver).plan(units) if case.run.model_fields_set else solver.steady_plan()


@click.command()
@result_argument
@json_option
@scenario_option
@units_option
def summary(result_file: Path, as_json: bool, scenario: str | None, units: str | None) -> None:
    """Print a result's extremes, limits and warnings."""
    from transient.results.netcdf import open_result

    with open_result(result_file, lazily=True, scenario=scenario, roots=True) as dataset:
        _conclude(dataset, units, as_json=as_json)


COMMANDS = (check, steady, run, summary)
