"""The commands that show a result."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from transient.cli import terminal
from transient.cli.options import (
    PATH,
    output_option,
    result_argument,
    scenario_option,
    units_for,
    units_option,
)
from transient.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from transient.results.studies import Study

_path_option = click.option(
    "--path", nargs=2, metavar="A B", help="The profile's end nodes; by default the main line."
)
_via_option = click.option(
    "--via", metavar="NODE", multiple=True, help="A node that --path must pass. Repeatable."
)
_at_option = click.option(
    "--at", "names", metavar="NAME", multiple=True, help="An element to show. Repeatable."
)
_start_option = click.option("--start", metavar="TIME", help='The first time, as in 2 or "3 h".')
_end_option = click.option("--end", metavar="TIME", help="The last time.")


def _stops(path: tuple[str, str] | None, via: tuple[str, ...]) -> tuple[str, ...]:
    if via and not path:
        raise InputError("--via", "needs the two ends: add --path A B")
    return (path[0], *via, path[1]) if path else ()


def _units(given: str | None, study: Study) -> str:
    return units_for(given, study.root.attrs.get("shown_units"))


def _in_si(option: str, text: str | None) -> float | None:
    """A time, or else the chainage."""
    if text is None:
        return None
    from transient.quantities.units import LENGTH, TIME, to_si

    try:
        return to_si(text, LENGTH if option == "--chainage" else TIME)
    except ValueError as error:
        raise InputError(option, str(error)) from None


def _window(last: float, start: str | None, end: str | None) -> tuple[float | None, float | None]:
    first, final = _in_si("--start", start), _in_si("--end", end)
    if first is not None and not 0 <= first < last:
        raise InputError("--start", f"is outside the run: give a time from 0 to {last:.6g} s")
    if final is not None and final <= (first or 0):
        raise InputError("--end", f"is not after the start: give a time above {first or 0:.6g} s")
    return first, final


def save_plot(dataset: xr.Dataset, path: Path, units: str) -> None:
    """The usual figure of a result."""
    from transient.views.figures import Plot, save_figure

    save_figure(Plot({"": dataset}, units=units), (), path)


@click.command()
@click.argument(
    "files", metavar="FILE.nc [MORE.nc]... [MEASURED.csv]...", nargs=-1, type=PATH, required=True
)
@output_option("A .png, .svg or .pdf; by default a .png beside the result.")
@click.option(
    "--view",
    "views",
    type=click.Choice(
        ["profile", "histories", "waves", "map", "pumps", "section", "velocity", "rating"]
    ),
    multiple=True,
    help="What to draw. Repeatable.",
)
@_path_option
@_via_option
@_at_option
@click.option("--chainage", metavar="LENGTH", help='Along the channel in --at, as in "800 m".')
@click.option("--time", metavar="TIME", help="That of the water in a section.")
@click.option(
    "--quantity",
    "quantities",
    metavar="NAME",
    multiple=True,
    help="What to draw, such as head, pressure, flow or velocity. Repeatable.",
)
@_start_option
@_end_option
@scenario_option
@units_option
def plot(
    files: tuple[Path, ...],
    output: Path | None,
    views: tuple[str, ...],
    path: tuple[str, str] | None,
    via: tuple[str, ...],
    names: tuple[str, ...],
    chainage: str | None,
    time: str | None,
    quantities: tuple[str, ...],
    start: str | None,
    end: str | None,
    scenario: str | None,
    units: str | None,
) -> None:
    """Draw a result. Further results and measured histories are laid over it."""
    from transient.results.studies import Study
    from transient.views.figures import Plot, save_figure
    from transient.views.focus import duration

    tables = [file for file in files[1:] if file.suffix.lower() == ".csv"]
    runs = [file for file in files if file not in tables]
    stems_differ = len({file.stem for file in runs}) == len(runs)
    studies = {own.stem if stems_differ else str(own): Study.open(own, scenario) for own in runs}
    first, *others = studies.values()
    if others and any(study.has_scenarios for study in studies.values()):
        raise InputError("plot", "lays one run over another: choose one with --scenario NAME")
    request = Plot({name: own.root for name, own in studies.items()}) if others else Plot.of(first)
    measured = []
    if tables:
        from transient.cli.measured import read_measured

        measured = [series for file in tables for series in read_measured(file, request.dataset)]
    begins, ends = _window(max(map(duration, request.results.values())), start, end)
    output = output or files[0].with_suffix(".png")
    request = replace(
        request,
        path=_stops(path, via),
        names=names,
        quantities=quantities,
        measured=measured,
        units=_units(units, first),
        start=begins,
        end=ends,
        chainage=_in_si("--chainage", chainage),
        time=_in_si("--time", time),
    )
    save_figure(request, views, output)
    click.echo(f"Wrote {output}")


@click.command()
@result_argument
@output_option("A .gif, .mp4 or .html; by default a .gif beside the result.")
@click.option("--view", type=click.Choice(["profile", "map", "levels"]), help="What moves.")
@_path_option
@_via_option
@_at_option
@_start_option
@_end_option
@click.option("--frames", type=click.IntRange(2, 2000), help="The most frames; by default 250.")
@scenario_option
@units_option
def animate(
    result_file: Path,
    output: Path | None,
    view: str | None,
    path: tuple[str, str] | None,
    via: tuple[str, ...],
    names: tuple[str, ...],
    start: str | None,
    end: str | None,
    frames: int | None,
    scenario: str | None,
    units: str | None,
) -> None:
    """Animate a result: the wave along a path, the map, or the levels in tanks."""
    from transient.quantities.shown_units import time_unit
    from transient.results.studies import Study
    from transient.views.animation import Animation
    from transient.views.films import save_film
    from transient.views.focus import duration
    from transient.views.style import drawing

    study, output = Study.open(result_file, scenario), output or result_file.with_suffix(".gif")
    dataset = study.lead
    if study.has_scenarios:
        click.echo(f"This is scenario {study.governing}, which governs: --scenario takes another.")
    first, last = _window(duration(dataset), start, end)
    with drawing(dataset), terminal.progress_bar("Drawing") as progress:
        animation = Animation(
            dataset,
            view=view,
            path=_stops(path, via),
            names=names,
            units=_units(units, study),
            start=first,
            end=last,
            frames=frames,
        )
        save_film(animation, output, progress)
    moments, clock = animation.moments, time_unit(duration(dataset))
    played = f"{clock.text(moments[0])} to {clock.text(moments[-1])}"
    click.echo(f"Wrote {output}: {len(moments)} frames, {played}")
    if end is None and (moments[-1] < duration(dataset) or (start is None and moments[0] > 0)):
        click.echo(
            f"That is part of the {clock.text(duration(dataset))} run, so that the wave can be "
            "followed. --start and --end choose another."
        )


@click.command()
@result_argument
@output_option("An .html file; by default beside the result.")
@_path_option
@_via_option
@scenario_option
@units_option
def report(
    result_file: Path,
    output: Path | None,
    path: tuple[str, str] | None,
    via: tuple[str, ...],
    scenario: str | None,
    units: str | None,
) -> None:
    """Write one HTML file for a client: it works offline, and prints to A4."""
    from transient.results.studies import Study
    from transient.views.report import save_report

    study, output = Study.open(result_file, scenario), output or result_file.with_suffix(".html")
    with terminal.progress_bar("Drawing") as progress:
        save_report(study, output, _stops(path, via), _units(units, study), progress)
    click.echo(f"Wrote {output}")


@click.command()
@result_argument
@output_option("A .csv or an .xlsx; by default a .csv beside the result.")
@click.option(
    "--table",
    type=click.Choice(
        [
            "histories",
            "envelopes",
            "extremes",
            "scenarios",
            "limits",
            "stretches",
            "duty",
            "sections",
            "structures",
        ]
    ),
    help="By default every one in a workbook; else histories, or a study's envelopes.",
)
@_at_option
@scenario_option
@units_option
def export(
    result_file: Path,
    output: Path | None,
    table: str | None,
    names: tuple[str, ...],
    scenario: str | None,
    units: str | None,
) -> None:
    """Write a table as CSV, or all of them as a workbook, with units in the header."""
    from transient.results.studies import Study
    from transient.views.export import is_export, save_table

    study = Study.open(result_file, scenario)
    if output is None:
        output = result_file.with_suffix(".csv")
        # A case's schedule or a measurement may well have the same stem as the result.
        if output.is_file() and not is_export(output):
            raise InputError(output, "is there already and is not an export: name a file with -o")
    terminal.warn(save_table(study, output, table, names, _units(units, study)))
    click.echo(f"Wrote {output}")


COMMANDS = (plot, animate, report, export)
