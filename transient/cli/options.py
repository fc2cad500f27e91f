"""The arguments, options and exit statuses that commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from transient.errors import InputError
from transient.files.paths import expanded
from transient.quantities.shown_units import shown_unit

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


def _checked_units(context: click.Context, option: Any, text: str | None) -> str | None:
    if text is not None:
        shown_unit(text, "m")
    return text


units_option = click.option(
    "--units",
    metavar="UNITS",
    callback=_checked_units,
    help='si, us, or units to show, as in bar or "bar,m3/h". By default the case\'s, or si.',
)
scenario_option = click.option("--scenario", metavar="NAME", help="Take this scenario alone.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, in SI.")
workers_option = click.option(
    "--workers", type=int, metavar="N", help="Local processes; by default one a core."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Send the runs to this Dask cluster."
)


def units_for(given: str | None, own: str | None, *, as_json: bool = False) -> str:
    """`own` are those of the case or the result."""
    if given and as_json:
        raise InputError("--units", "does not apply to --json, which is always SI: drop one")
    return given or own or "si"


def output_option(description: str) -> Callable[[Any], Any]:
    return click.option("-o", "--output", type=PATH, metavar="FILE", help=description)


def load_case(path: Path, changes: Iterable[str], scenario: str | None = None) -> Case:
    from transient.case.layers import parse_override
    from transient.case.reading import load

    case = load(path, dict(map(parse_override, changes)))
    click.get_current_context().meta[LOADED] = case
    return case if scenario is None else case.scenario(scenario)


def result_path(output: Path, case_file: Path) -> Path:
    """Refuses a name that would put a result in the place of an input."""
    if (
        output.suffix.lower() in (".toml", ".inp", ".prj", ".csv")
        or output.resolve() == case_file.resolve()
    ):
        raise InputError(output, "would overwrite an input: name a new .nc file with -o")
    return output


def by_path(texts: tuple[str, ...], form: str, option: str = "--vary") -> dict[str, str]:
    varied: dict[str, str] = {}
    for text in texts:
        path, _, values = (part.strip() for part in text.partition("="))
        if not path or not values:
            raise InputError(option, f"'{text}' must be {form}")
        if path in varied:
            mend = "put its values in one list" if option == "--vary" else "keep one"
            raise InputError(option, f"{path} is given twice: {mend}")
        varied[path] = values
    return varied
