"""The commands that solve a case, and that which sums a result up."""

from __future__ import annotations

import json
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from transient.cli import terminal
from transient.cli.options import (
    NOT_MET,
    PATH,
    case_argument,
    load_case,
    output_option,
    result_argument,
    result_path,
    set_option,
)
from transient.cli.printing import limited_table, print_summary
from transient.files.drafts import TargetInUse, replacing

if TYPE_CHECKING:
    import xarray as xr

# System curves take a dozen solves for each pump, so unasked they are kept for small networks.
_SMALL_NETWORK = 200


def _conclude(dataset: xr.Dataset, *, written: Path | None = None, as_json: bool = False) -> None:
    from transient.results.summary import summarise

    summary = summarise(dataset)
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        print_summary(summary)
    if written:
        click.echo(f"\nWrote {written}")
    if summary["limits_met"] is False:
        raise click.exceptions.Exit(NOT_MET)


@click.command()
@case_argument
@output_option("The netCDF file to write; by default outputs/<case>.nc.")
@set_option
def run(case_file: Path, output: Path | None, changes: tuple[str, ...]) -> None:
    """Run a case, print its summary and write its result."""
    case = load_case(case_file, changes)
    output = result_path(output or Path("outputs", f"{case_file.stem}.nc"), case_file)
    from transient import simulation
    from transient.compiled.cache import is_first_run
    from transient.results.netcdf import open_result

    try:
        with replacing(output) as draft:
            if is_first_run():
                click.echo("The first run compiles the solver, which takes some seconds.", err=True)
            with terminal.progress_bar("Running") as bar, terminal.interruptible(bar) as progress:
                failure = simulation.run_to_file(case, draft, progress)
            if failure:
                _keep_apart(draft, output.with_suffix(f".incomplete{output.suffix}"))
                raise failure
    except TargetInUse as refusal:
        with open_result(refusal.kept, lazily=True) as dataset, suppress(click.exceptions.Exit):
            _conclude(dataset)
        raise
    with open_result(output, lazily=True) as dataset:
        _conclude(dataset, written=output)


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
def steady(
    case_file: Path, output: Path | None, plot: Path | None, changes: tuple[str, ...]
) -> None:
    """Solve the steady state of a case or an EPANET .inp file."""
    from transient.results.netcdf import write_result
    from transient.results.outline import finished
    from transient.simulation.methods import solver_for

    case = load_case(case_file, changes)
    solver, is_small = solver_for(case), len(case.links) <= _SMALL_NETWORK
    dataset = finished(solver.steady(system_curves=bool(plot or (output and is_small))))
    with ExitStack() as drafts:
        if output:
            write_result(dataset, drafts.enter_context(replacing(result_path(output, case_file))))
        if plot:
            from transient.cli.viewing import save_plot

            save_plot(dataset, plot)
    for listing in (listings := list(solver.listings())):
        terminal.table(listing.header, listing.rows, text_columns=listing.text_columns)
    click.echo(nl=bool(listings))
    _conclude(dataset, written=output)


@click.command()
@case_argument
@click.option("--all", "every_pipe", is_flag=True, help="Show every pipe of a large network.")
@set_option
def check(case_file: Path, every_pipe: bool, changes: tuple[str, ...]) -> None:
    """Validate a case and show its grid, without running it."""
    from transient.simulation.duration import first_guess
    from transient.simulation.methods import solver_for

    case = load_case(case_file, changes)
    facts = [("Network", f"{len(case.nodes)} nodes and {len(case.links)} links")]
    solver = solver_for(case)
    # With no [run] the case may be for the steady state alone, and need no wave speeds.
    plan = first_guess(solver).plan() if case.run.model_fields_set else solver.steady_plan()
    if case.run.duration is None:
        facts.append(("Duration", "until no new extreme can be expected"))
    terminal.heading(case.title)
    terminal.facts([*facts, *plan.facts])
    if plan.listing and every_pipe:
        terminal.table(
            plan.listing.header, plan.listing.rows, text_columns=plan.listing.text_columns
        )
    elif plan.listing:
        limited_table(*plan.listing, "--all shows every one")
    terminal.warn(plan.warnings)
    click.echo("\nThe case is valid.")


@click.command()
@result_argument
@click.option("--json", "as_json", is_flag=True, help="Print JSON, in SI.")
def summary(result_file: Path, as_json: bool) -> None:
    """Print a result's extremes, limits and warnings."""
    from transient.results.netcdf import open_result

    with open_result(result_file, lazily=True) as dataset:
        _conclude(dataset, as_json=as_json)


COMMANDS = (check, steady, run, summary)
