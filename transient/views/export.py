"""A study's tables, as a CSV file or a workbook that a spreadsheet opens safely."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from transient.errors import InputError
from transient.files.drafts import replacing
from transient.quantities.shown_units import Heading, shown_unit
from transient.results.studies import Study
from transient.views import tables
from transient.views.findings import duty, inputs, overview, river, slow_events, stretches, warnings
from transient.views.findings.sheets import IN, SCENARIO, Sheet
from transient.views.focus import is_steady
from transient.views.formats import format_of
from transient.views.routes import has_profile
from transient.views.series import stored_series
from transient.views.workbook import MOST_COLUMNS, MOST_ROWS, Grid, write_workbook

_FINDINGS: dict[str, Callable[[Study, str], Sheet]] = {
    "scenarios": overview.scenarios,
    "limits": lambda study, units: overview.limits("Limits", study.summary["limits"], units),
    "stretches": stretches.margins,
    "duty": duty.duties,
    "sections": partial(river.in_full, "sections"),
    "structures": partial(river.in_full, "structures"),
}
_OPENING = re.compile(
    codecs.BOM_UTF8
    + rb'((scenario,)?(kind,name,|time \(s\),"?[a-z]+ \S.* [a-z]+ \()|link,chainage|'
    + rb"Scenario,Title,|What happens,|Limit,Place,|Pipe,From \(|Element,Quantity,Unit,|"
    + rb"(Scenario,)?(River,Reach,Station,|Structure,State,))"
)
_ROWS_AT_ONCE = 2000
# Unasked, a workbook takes no more histories than this many cells: about ten seconds' writing.
_MOST_CELLS = 1_500_000


def save_table(
    study: Study, path: Path, table: str | None, names: Sequence[str], units: str
) -> list[str]:
    """Returns a warning for each table that is left out."""
    is_workbook, notes = format_of(path, ("csv", "xlsx")) == "xlsx", list[str]()
    if names and table in _FINDINGS:
        raise InputError("--at", f"does not apply to --table {table}: drop it")
    if table in ("sections", "structures") and "profile_depth" not in study.lead:
        raise InputError(f"--table {table}", "this result has no channel: choose another table")
    if is_workbook and not table:
        grids = list(_every_table(study, names, units, notes))
    else:
        usual = "extremes" if is_steady(study.lead) else "histories"
        usual = (
            "envelopes" if study.has_scenarios and has_profile(study.lead) and not names else usual
        )
        grids = [_one_table(study, table or usual, names, units)]
    for title, header, columns in grids if is_workbook else ():
        if len(header) > MOST_COLUMNS or len(columns[0]) > MOST_ROWS:
            raise InputError(path, f"cannot hold all of {title} in a sheet: write a .csv")
    with replacing(path) as draft:
        if is_workbook:
            write_workbook(grids, draft)
        else:
            _write_csv(grids[0], draft)
    return notes


def is_export(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_OPENING.match(file.read(1000)))


def _one_table(study: Study, table: str, names: Sequence[str], units: str) -> Grid:
    if table in _FINDINGS:
        return _of_sheet(study, _FINDINGS[table](study, units))
    if table == "envelopes" and study.has_scenarios:
        return _of_columns("Envelopes", tables.study_envelope(study, names), units)
    make = getattr(tables, table)
    return _of_columns(table.capitalize(), tables.of_each_scenario(study, make, names), units)


def _every_table(
    study: Study, names: Sequence[str], units: str, notes: list[str]
) -> Iterator[Grid]:
    """`names` choose the histories."""
    summary, attributes = study.summary, study.root.attrs
    about = [
        key for key in ("title", "project", "client", "author", "revision") if key in attributes
    ]
    facts = [(key.capitalize(), str(attributes[key])) for key in about]
    facts += [
        ("Verdict", summary["verdict"] or "no limits"),
        *(("Doubt", own) for own in summary["doubts"]),
    ]
    sheets = [
        Sheet("Study", ("Item", "Value"), facts),
        *(make(study, units) for make in _FINDINGS.values()),
        overview.limits("Broken limits", summary["breaches"], units),
        *slow_events.slow_events(study, units),
        overview.runs(study, units),
        overview.grid(study, units),
        warnings.by_kind(study, units),
        inputs.inputs(study),
    ]
    yield from (_of_sheet(study, sheet) for sheet in sheets if sheet.rows)
    for table in ("envelopes", "extremes")[not has_profile(study.lead) :]:
        yield _one_table(study, table, (), units)
    moving = {} if is_steady(study.lead) else study.results
    cells = sum(own.size for each in moving.values() for *_, own in stored_series(each))
    if cells > _MOST_CELLS and not names:
        notes.append(
            f"The histories have {cells:.1e} values, and are left out. --at NAME adds those of "
            "some elements, and --table histories writes them all."
        )
    elif moving:
        for scenario, columns in tables.where_known(study, tables.histories, names).items():
            yield _of_columns(f"Histories {scenario}".strip(), columns, units)


def _of_sheet(study: Study, sheet: Sheet) -> Grid:
    if not study.has_scenarios:
        sheet = sheet.without(SCENARIO, IN, "Title")

    def value(heading: str | Heading, cell: Any) -> Any:
        is_number = isinstance(heading, Heading) and not isinstance(cell, str | None)
        return float(heading.unit(cell)) if is_number else cell  # type: ignore[union-attr]

    columns: list[Sequence[Any]] = [
        [value(heading, row[number]) for row in sheet.rows]
        for number, heading in enumerate(sheet.header)
    ]
    return Grid(sheet.title, list(map(str, sheet.header)), columns)


def _of_columns(title: str, columns: list[tables.Column], units: str) -> Grid:
    header, values = [], []
    for name, stored, own in columns:
        unit = None if stored is None else shown_unit(units, stored)
        header.append(name if unit is None else f"{name} ({unit.name or '-'})")
        values.append(own if unit is None else unit(np.asarray(own, float)))
    return Grid(title, header, values)


def _write_csv(grid: Grid, path: Path) -> None:
    # The byte-order mark is how Excel knows that names are UTF-8.
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.writer(file)
        writer.writerow(grid.header)
        for first in range(0, len(grid.columns[0]), _ROWS_AT_ONCE):
            parts = (column[first : first + _ROWS_AT_ONCE] for column in grid.columns)
            lists = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
            writer.writerows(zip(*(map(_cell, part) for part in lists), strict=True))


def _cell(value: Any) -> str:
    """A spreadsheet would run text that begins like a formula; an apostrophe stops it."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:z.10g}" if value is not None and value == value else ""
