"""The commands that solve a case, and that which sums a result up."""

from __future__ import annotations

import json
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from transient.cli import terminal
from transient.cli.channel_tables import check_channels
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
from transient.cli.printing import print_plan, print_summary
from transient.files import replacing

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
    from transient.compiled import is_first_run
    from transient.results.netcdf import open_result

    with replacing(output) as draft:
        if is_first_run():
            click.echo("The first run compiles the solver, which takes some seconds.", err=True)
        with terminal.progress_bar("Running") as bar, terminal.interruptible(bar) as progress:
            failure = simulation.run_to_file(case, draft, progress)
        if failure:
            kept = draft.replace(output.with_suffix(f".incomplete{output.suffix}"))
            click.echo(f"What was computed is kept in {kept}", err=True)
            raise failure
    with open_result(output, lazily=True) as dataset:
        _conclude(dataset, written=output)


@click.command()
@case_argument
@output_option("Also write the steady state as a netCDF file.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw grade lines, pump and system curves.")
@set_option
def steady(
    case_file: Path, output: Path | None, plot: Path | None, changes: tuple[str, ...]
) -> None:
    """Solve the steady state of a case or an EPANET .inp file."""
    from transient import simulation
    from transient.case.channel_review import has_channels
    from transient.case.start import Start
    from transient.cli.steady_tables import print_tables
    from transient.results.netcdf import write_result
    from transient.results.network import finished
    from transient.results.pump_curves import add_system_curves
    from transient.results.steady_state import steady_contents

    case = load_case(case_file, changes)
    if has_channels(case):
        start, dataset = None, simulation.steady_state(case)
    else:
        start = Start(case)
        contents = steady_contents(start)
        if plot or (output and len(case.links) <= _SMALL_NETWORK):
            add_system_curves(contents, start)
        dataset = finished(contents)
    with ExitStack() as drafts:
        if output:
            write_result(dataset, drafts.enter_context(replacing(result_path(output, case_file))))
        if plot:
            from transient.cli.viewing import save_plot

            save_plot(dataset, plot)
    if start:
        print_tables(start)
        click.echo()
    _conclude(dataset, written=output)


@click.command()
@case_argument
@click.option("--all", "every_pipe", is_flag=True, help="Show every pipe of a large network.")
@set_option
def check(case_file: Path, every_pipe: bool, changes: tuple[str, ...]) -> None:
    """Validate a case and show its grid, without running it."""
    from transient.case.channel_review import has_channels
    from transient.case.start import Start

    case = load_case(case_file, changes)
    if has_channels(case):
        check_channels(case)
        return
    start = Start(case)
    warnings = list(start.warnings())
    network = ("Network", f"{len(case.nodes)} nodes and {len(case.links)} links")
    if case.run.model_fields_set:
        from transient.simulation.duration import first_guess
        from transient.simulation.runs import Setup

        plan = first_guess(Setup(case, start)).solver()
        terminal.heading(case.title)
        terminal.facts([network])
        if case.run.duration is None:
            terminal.facts([("Duration", "until no new extreme can be expected")])
        print_plan(plan, every_pipe=every_pipe)
        warnings += plan.warnings
    else:
        terminal.heading(case.title)
        terminal.facts([network, ("Grid", "not planned, as there is no [run]")])
    terminal.warn(warnings)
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
