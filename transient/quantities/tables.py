"""Schedules, curves and profiles, in the three forms that a case may give them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np

from steady import Curve
from steady.shared import Floats
from transient.errors import suggest
from transient.files.paths import beside
from transient.quantities.csv_files.tables import Points, read_points
from transient.quantities.csv_files.times import Origin
from transient.quantities.units import Dimension, to_si

_KEYS = ("points", "file", "columns", "units", "interpolation")


@dataclass(frozen=True)
class Table:
    """Points in SI. A constant is a table of one point."""

    points: Points
    interpolation: Literal["linear", "pchip"] = "linear"
    origin: Origin | None = field(default=None, compare=False)
    """Of a file's clock times or dates."""

    @classmethod
    def constant(cls, value: float) -> Table:
        return cls(((0.0, value),))

    @cached_property
    def curve(self) -> Curve:
        return Curve(self.points, interpolation=self.interpolation)

    @property
    def values(self) -> list[float]:
        return [value for _, value in self.points]

    @property
    def varies(self) -> bool:
        return len(self.points) > 1 and len(set(self.values)) > 1

    @property
    def initial(self) -> float:
        """A schedule's value just before t = 0."""
        return self.points[0][1] if self.points[0][0] >= 0 else self.curve(0.0)

    def along(self, x: Floats) -> Floats:
        """The values at many places at once."""
        known, values = np.array(self.points).T
        return np.interp(x, known, values) if self.interpolation == "linear" else self.curve(x)

    def as_written(self, constant_allowed: bool) -> Any:
        """The form in which a case file would give it."""
        if constant_allowed and len(self.points) == 1 and self.points[0][0] == 0:
            return self.points[0][1]
        return {"points": self.points, "interpolation": self.interpolation}


def read_table(
    given: Any, across: Dimension, of: Dimension, folder: Path, *, ordered: bool = True
) -> Table:
    """A table of one dimension across another, from rows, from a file, or from one value."""
    if isinstance(given, list | tuple):
        given = {"points": given}
    if not isinstance(given, dict):
        return Table.constant(to_si(given, of))
    for key in given:
        if key not in _KEYS:
            raise ValueError(f"a table has no key '{key}': {suggest(key, _KEYS)}")
    if ("points" in given) == ("file" in given):
        raise ValueError("give a table either its points or a file")
    interpolation = str(given.get("interpolation", "linear")).strip().lower()
    if interpolation not in ("linear", "pchip"):
        raise ValueError(f"interpolation is 'linear' or 'pchip', not '{interpolation}'")
    units, origin = _pair_of_words(given, "units") or ["", ""], None
    if "file" in given:
        if not isinstance(given["file"], str):
            raise ValueError('file takes a path in quotes, as in file = "flood.csv"')
        path, columns = beside(folder, given["file"]), _pair_of_words(given, "columns")
        points, origin = read_points(path, (across, of), units, columns, ordered=ordered)
    elif "columns" in given:
        raise ValueError("columns names the columns of a file: remove it")
    else:
        points = _converted(given["points"], across, of, units)
        if ordered:
            _refuse_disorder(points, across)
    return Table(points, "pchip" if interpolation == "pchip" else "linear", origin)


def _pair_of_words(given: dict[str, Any], key: str) -> list[str] | None:
    pair = given.get(key)
    if pair is not None and not (
        isinstance(pair, list | tuple)
        and len(pair) == 2
        and all(isinstance(word, str) for word in pair)
    ):
        raise ValueError(f"{key} takes two strings, one for each column")
    return None if pair is None else [word.strip() for word in pair]


def _converted(rows: Any, across: Dimension, of: Dimension, units: list[str]) -> Points:
    if not isinstance(rows, list | tuple) or not rows:
        raise ValueError(f"a table needs rows of [{across.name}, {of.name}]")
    points = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) or len(row) != 2:
            raise ValueError(f"point {number} must be a pair, as in [[0, 1], [20, 0]]")
        try:
            points.append((to_si(row[0], across, units[0]), to_si(row[1], of, units[1])))
        except ValueError as error:
            raise ValueError(f"point {number}: {error}") from None
    return tuple(points)


def _refuse_disorder(points: Points, across: Dimension) -> None:
    for number, (before, after) in enumerate(pairwise(points), 2):
        if after[0] < before[0]:
            raise ValueError(
                f"point {number}: {across.name} goes backwards, from {before[0]:g} to "
                f"{after[0]:g}: put the points in order"
            )
