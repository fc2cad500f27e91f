"""The dimensions of a sweep, and the case at each of its points."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from transient.case.model import Case
from transient.errors import InputError
from transient.study.members import Member, Outcome, refused
from transient.study.parameters import MOST_MEMBERS, Parameter, shown


@dataclass(frozen=True)
class Axis:
    parameter: Parameter
    values: list[Any]
    """As given, to be set in the case."""
    labels: list[Any]
    """The coordinate: numbers in `units`, or else words."""
    units: str

    @classmethod
    def of(cls, case: Case, path: str, given: str | Iterable[Any]) -> Axis:
        parameter = Parameter.of(case, path)
        if not isinstance(given, Iterable):
            raise parameter.refusal("needs a list of values")
        values = parameter.values(given) if isinstance(given, str) else list(map(_plain, given))
        if not values:
            raise parameter.refusal("has no values: give at least one")
        labels: list[Any]
        if parameter.quantity and not any(_is_table_or_word(parameter, v) for v in values):
            labels, units = parameter.numbers(values)
        elif all(type(value) is int for value in values):
            labels, units = values, "1"
        else:
            labels = [v if isinstance(v, str) else json.dumps(v, default=str) for v in values]
            units = "1"
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise parameter.refusal(f"{shown(twice, units)} is given twice: keep one")
        return cls(parameter, values, labels, units)

    @property
    def dimension(self) -> str:
        return self.parameter.path.replace("/", "_")  # netCDF allows no slash in a name.


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _is_table_or_word(parameter: Parameter, value: Any) -> bool:
    words = getattr(parameter.quantity, "words", ())
    return isinstance(value, list | tuple | dict) or str(value).lower() in words


def plan(
    case: Case, vary: Mapping[str, str | Iterable[Any]]
) -> tuple[list[Axis], list[Member | Outcome]]:
    """The axes, and every member with the last axis changing fastest, all checked before any run.

    Values that are good apart but not together give the outcome of a member that has failed.
    """
    if not vary:
        raise InputError("--vary", "is missing: add, say, --vary pipe.main.diameter=250mm,300mm")
    axes = [Axis.of(case, path, given) for path, given in vary.items()]
    count = math.prod(len(axis.values) for axis in axes)
    if count > MOST_MEMBERS:
        raise InputError(
            "--vary", f"makes {count} runs, and the limit is {MOST_MEMBERS}: take fewer values"
        )
    members: list[Member | Outcome] = []
    for values in product(*(axis.values for axis in axes)):
        try:
            members.append(Member.of(case.changed(dict(zip(vary, values, strict=True)))))
        except InputError as error:
            members.append(refused(error))
    grid = np.array(members, object).reshape([len(axis.values) for axis in axes])
    _refuse_useless_values(axes, grid)
    return axes, members


def _refuse_useless_values(axes: list[Axis], grid: Any) -> None:
    slices = [
        np.moveaxis(grid, position, 0).reshape(len(axis.values), -1).tolist()
        for position, axis in enumerate(axes)
    ]
    if all(isinstance(member, Outcome) for member in grid.flat):
        raise InputError("--vary", grid.flat[0].error)
    for axis, rows in zip(axes, slices, strict=True):
        for value, row in zip(axis.values, rows, strict=True):
            if all(isinstance(member, Outcome) for member in row):
                raise axis.parameter.refusal(f"{value} cannot be used: {row[0].error}")
        if len(rows) > 1 and all(row == rows[0] for row in rows):
            raise axis.parameter.without_effect()
