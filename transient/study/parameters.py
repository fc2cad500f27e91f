"""A value of a case that a study varies: its path, its units, and the values that it takes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from transient.case.layers import parse_override, split_path
from transient.case.model import SINGLE_TABLES, Case
from transient.case.scenarios import scenario_of
from transient.case.schedule_durations import DURATION, stretched_schedule
from transient.case.wording import si_unit
from transient.elements.common.cross_sections import CrossSection
from transient.elements.common.element import KINDS
from transient.errors import InputError, suggest
from transient.quantities import units
from transient.quantities.keys import Customary, GaugePressure, HeadTable, Quantity, Surroundings
from transient.quantities.section import Section, keys_of
from transient.quantities.tables import Table

MOST_MEMBERS = 10_000

_RANGE = re.compile(r"([^\[{]+?)\.\.([^:]+)(?::(.*))?")
_PIECE = re.compile(r""""[^"]*"|'[^']*'|.""", re.DOTALL)


@dataclass(frozen=True)
class Parameter:
    path: str
    quantity: Quantity | None
    """None for a key that takes words, a count, or true and false."""
    description: str
    around: Surroundings

    @classmethod
    def of(cls, case: Case, path: str) -> Parameter:
        if not isinstance(case, Case):
            raise TypeError("expected a case, from transient.load(path)")
        around, own = Surroundings(atmosphere=case.site.atmospheric_pressure), path
        if (scenario := scenario_of(path, case.scenarios)) is not None:
            case, own = case.scenarios[scenario].case, path.removeprefix(f"scenario.{scenario}.")
        if schedule := stretched_schedule(own):
            return cls(path, DURATION, f"time that {schedule} takes to move", around)
        *parents, key = split_path(own)
        table = _table(case, path, parents)
        quantities = {known.name: known.quantity for known in keys_of(table)}
        if key not in quantities:
            raise InputError("--vary", f"{path}: unknown key '{key}': {suggest(key, quantities)}")
        description = f"{key} of {' '.join(parents)}".replace("_", " ")
        return cls(path, quantities[key], description, around)

    def refusal(self, message: object) -> InputError:
        return InputError("--vary", f"{self.path}: {message}")

    def without_effect(self) -> InputError:
        return self.refusal(
            "changes nothing in this case. A default reaches only the elements that lack their "
            "own value: vary an element's"
        )

    def numbers(self, values: Iterable[Any]) -> tuple[list[float], str]:
        """The values as a case keeps them, which is SI but for kv and cv, and their units."""
        values, quantity = list(values), self.quantity
        if quantity is None:
            raise self.refusal("is not a quantity, so it has no range: list its values in a sweep")
        try:
            read = [_read(quantity, value, self.around) for value in values]
            _refuse_half_stated_units(quantity, values, self.around)
        except ValueError as error:
            raise self.refusal(error) from None
        if len({unit for _, unit in read}) > 1:
            raise self.refusal("mixes pressures and heads: give every value as one or the other")
        # So that "350 mm" is found again as 0.35.
        return [float(f"{number:.14g}") for number, _ in read], read[0][1]

    def given(self, number: float, unit: str) -> float | str:
        """One of `numbers` as an override. A bare number would turn a head into pascals."""
        is_head = unit == "m" and self.quantity and self.quantity.dimension is units.PRESSURE
        return f"{number!r} m" if is_head else number

    def values(self, text: str) -> list[Any]:
        """The values of a list such as ``1 s,2 s,5 s..20 s:4``."""
        values = []
        for item in _items(text):
            if not item:
                raise self.refusal(f"'{text}' has an empty value: write it as V1,V2,V3")
            found = _RANGE.fullmatch(item)
            values += self._range(*found.groups()) if found else [parsed(item)]
        return values

    def _range(self, low: str, high: str, count: str | None) -> list[Any]:
        if not re.fullmatch(r"\s*[0-9]{1,9}\s*", count or "") or int(count or 0) < 2:
            raise self.refusal(f"say how many values (2 or more), as in {low}..{high}:5")
        if int(count or 0) > MOST_MEMBERS:
            raise self.refusal(f"a sweep has at most {MOST_MEMBERS} runs: take fewer values")
        (first, last), unit = self.numbers([parsed(low), parsed(high)])
        spaced = np.linspace(first, last, int(count or 0))
        return [f"{number:.12g} {'-' if unit == '1' else unit}" for number in spaced]


def parsed(text: str) -> Any:
    """A value as ``--set`` reads it."""
    return parse_override(f"value={text}")[1]


def shown(value: Any, unit: str) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.10g}" if unit == "1" else f"{value:.10g} {unit}"


def _table(case: Case, path: str, parents: list[str]) -> type[Section]:
    sections = SINGLE_TABLES
    match parents:
        case [name] if name in sections:
            return sections[name]
        case ["defaults", kind] if kind in KINDS:
            return KINDS[kind]
        case [kind, name] if kind in KINDS:
            cases = [case, *(scenario.case for scenario in case.scenarios.values())]
            known = [path for each in cases for path in each.paths()]
            if f"{kind}.{name}" in known:
                return KINDS[kind]
            advice = f"there is no {kind} '{name}': {suggest(f'{kind}.{name}', known)}"
        case [kind, name, "section"] if kind in KINDS and "section" in KINDS[kind].known_keys():
            _table(case, path, [kind, name])
            return CrossSection
        case ["scenario", name, *_]:
            advice = f"there is no scenario '{name}': {suggest(name, case.scenarios)}"
        case [first, *_] if first not in (*sections, *KINDS, "defaults"):
            advice = f"'{first}' is not a table: {suggest(first, (*sections, *KINDS, 'defaults'))}"
        case _:
            advice = "is not the path of a value, such as pipe.main.diameter or run.friction"
    raise InputError("--vary", f"{path}: {advice}")


def _items(text: str) -> list[str]:
    """Split at the commas that are outside tables and quotes."""
    items, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items]


def _read(quantity: Quantity, value: Any, around: Surroundings) -> tuple[float, str]:
    if isinstance(quantity, Customary):
        return quantity.read(value, around), quantity.unit
    kept = quantity.read(value, around) if quantity.dimension is units.PRESSURE else None
    if isinstance(kept, GaugePressure):
        return kept.value, "m" if kept.is_head else "Pa"
    if isinstance(kept, Table):
        return kept.initial, "m" if isinstance(kept, HeadTable) else "Pa"
    dimension = quantity.dimension
    unit = si_unit(dimension) or "1"
    return float(quantity.checked(units.to_si(value, dimension))), unit


def _refuse_half_stated_units(quantity: Quantity, values: list[Any], around: Surroundings) -> None:
    """In ``200,250,300 mm`` the first two would be metres, which nobody means."""
    written = [units.split_quantity(str(value)) for value in values]
    bare = [number for number, unit in written if number and not unit]
    for unit in {unit for _, unit in written if unit} if bare else ():
        if _read(quantity, f"{bare[0]} {unit}", around) != _read(quantity, bare[0], around):
            raise ValueError(
                f"{bare[0]:g} has no unit, and so is not in {unit} like its neighbour: "
                "give every value its unit"
            )
