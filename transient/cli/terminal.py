"""Tables, warnings and progress on the terminal."""

from __future__ import annotations

import signal
import sys
import textwrap
import threading
import warnings as python_warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from transient.errors import FontWarning, Interrupted
from transient.quantities.shown_units import reworded

_TALL_WIDTH = 9


def heading(text: str) -> None:
    click.secho(text, bold=True)


def table(
    header: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    *,
    text_columns: int = 1,
    tall: bool = False,
) -> None:
    """Columns as wide as they need to be, so that no name is ever cut. Numbers align right.

    A `Heading` writes its own cells. A `tall` header takes several lines, to keep the table narrow.
    """
    writers = [getattr(heading, "cell", str) for heading in header]
    cells = ([write(cell) for write, cell in zip(writers, row, strict=True)] for row in rows)
    titles = [_in_lines(own) if tall else [str(own)] for own in header]
    height = max(map(len, titles))
    lines = [*zip(*([""] * (height - len(own)) + own for own in titles), strict=True), *cells]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = [
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    ]
    click.echo()
    click.secho("\n".join(text[:height]), bold=True)
    click.echo("\n".join(text[height:]))


def _in_lines(heading: Any) -> list[str]:
    """Its unit has the last to itself."""
    name, bracket, unit = str(heading).partition(" (")
    return textwrap.wrap(name, _TALL_WIDTH) + [f"({unit}"] * bool(bracket)


def facts(pairs: Iterable[tuple[str, str]]) -> None:
    for label, value in pairs:
        click.echo(f"  {label:18}{value}")


def warn(warnings: Sequence[str], label: str = "Warning", units: str = "si") -> None:
    if warnings:
        click.echo()
    for warning in (reworded(text, units) for text in warnings):
        grave = label != "Warning" or warning.startswith(("VAPOUR", "INCOMPLETE", "POOR"))
        click.secho(f"{label}: {warning}", fg="red" if grave else "yellow", bold=grave)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Shows a warning that is meant for the user without Python's file and line."""
    usual = python_warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if category is FontWarning:
            warn([str(message)])
        else:
            usual(message, category, *place)

    with python_warnings.catch_warnings():
        python_warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and nothing in a log. Call what it yields with the share done."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(label, total=1.0)
        yield lambda share: progress.update(task, completed=share)


@contextmanager
def interruptible(progress: Callable[[float], None]) -> Iterator[Callable[[float], None]]:
    """Once a run reports progress, Ctrl-C waits for its next report. A second one does not wait."""
    usual, pressed = signal.getsignal(signal.SIGINT), False
    can_wait = threading.current_thread() is threading.main_thread() and callable(usual)

    def note(number: int, frame: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, usual)

    def report(share: float) -> None:
        if pressed:
            raise Interrupted(f"it was interrupted when {share:.0%} done")
        if can_wait:
            signal.signal(signal.SIGINT, note)
        progress(share)

    try:
        yield report
    finally:
        if can_wait:
            signal.signal(signal.SIGINT, usual)
