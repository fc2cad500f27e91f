"""The `examples` command."""

import shutil
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from transient.errors import InputError, suggest
from transient.files.drafts import replacing
from transient.files.text import read_text


def _shipped_cases() -> dict[str, Path]:
    """A wheel holds the cases inside the package; a checkout holds them beside it."""
    package = Path(__file__).parent.parent
    folder = package / "_examples" if (package / "_examples").is_dir() else package.parent / "cases"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _named_files(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _named_files(value)
        elif key in ("file", "epanet"):
            yield value


@click.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the shipped cases, or copy one here."""
    cases = _shipped_cases()
    if name is None:
        width = max(map(len, cases))
        for stem, path in cases.items():
            click.echo(f"{stem:{width}}  {tomllib.loads(read_text(path))['title']}")
        click.echo("\nCopy one here with: transient examples NAME")
        return
    case = cases.get(name.removesuffix(".toml"))
    if case is None:
        raise InputError(name, f"is not a shipped case: {suggest(name, cases)}")
    names = dict.fromkeys([case.name, *_named_files(tomllib.loads(read_text(case)))])
    for copy in map(Path, names):
        if copy.exists() and read_text(copy) != read_text(case.parent / copy):
            raise InputError(copy, "is already here and differs: move it, or go to another folder")
    for copy in map(Path, names):
        with replacing(copy) as draft:
            shutil.copyfile(case.parent / copy, draft)
    click.echo(f"Copied {', '.join(names)}. Run it with: transient run {case.name}")
