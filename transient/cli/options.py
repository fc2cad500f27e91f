"""The arguments, options and exit statuses that commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from transient.errors import InputError
from transient.files.paths import expanded

if TYPE_CHECKING:
    from transient.case.model import Case

FAILED, BAD_INPUT, NOT_MET, INTERRUPTED = 1, 2, 3, 130

# Where a command leaves its case, so that faults found later can be given their lines.
LOADED = "transient.case"


class _Path(click.Path):
    def convert(self, value: Any, option: Any, context: Any) -> Any:
        return expanded(value)


PATH = _Path()

case_argument = click.argument("case_file", metavar="CASE", type=PATH)
result_argument = click.argument("result_file", metavar="FILE.nc", type=PATH)
set_option = click.option(
    "--set",
    "changes",
    metavar="PATH=VALUE",
    multiple=True,
    help='Change a value of the case, as in --set pipe.main.diameter="250 mm".',
)


def output_option(description: str) -> Callable[[Any], Any]:
    return click.option("-o", "--output", type=PATH, metavar="FILE", help=description)


def load_case(path: Path, changes: Iterable[str]) -> Case:
    from transient.case.layers import parse_override
    from transient.case.reading import load

    case = load(path, dict(map(parse_override, changes)))
    click.get_current_context().meta[LOADED] = case
    return case


def result_path(output: Path, case_file: Path) -> Path:
    """Refuses a name that would put a result in the place of an input."""
    if (
        output.suffix.lower() in (".toml", ".inp", ".csv")
        or output.resolve() == case_file.resolve()
    ):
        raise InputError(output, "would overwrite an input: name a new .nc file with -o")
    return output
