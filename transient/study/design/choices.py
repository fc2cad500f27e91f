"""The values among which `optimise` chooses: ranges and stock lists, and their prices."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from steady.shared import Floats
from transient.case.model import Case
from transient.errors import InputError, suggest
from transient.quantities import units
from transient.study.axes import Axis
from transient.study.design.trials import Design
from transient.study.parameters import MOST_MEMBERS, Parameter, parsed
from transient.study.sizing import check_ends

_RANGE = re.compile(r"([^\[{,:]+?)\.\.([^:,]+)")
_PRICE = re.compile(r"(.+?)(?:\s*(?:/|\bper\b)\s*(.+))?")
# A value is rounded by no more than this share of itself, or of its range if that is less.
_ROUNDING = 0.002


@dataclass(frozen=True)
class Choice:
    """One varied value. Its place from 0 to 1 is by ratio where its range is wide."""

    parameter: Parameter
    units: str
    numbers: tuple[float, ...]
    """The ends of a range, or every one of a list in order. Words are merely counted."""
    stock: tuple[Any, ...] = ()
    """A list's values, as they are set."""
    is_words: bool = False
    price: float = 0.0

    @classmethod
    def of(cls, case: Case, path: str, given: Any) -> Choice:
        """From text as ``--vary`` takes it, a tuple of two ends, or a list."""
        parameter = Parameter.of(case, path)
        if isinstance(given, str) and (found := _RANGE.fullmatch(given)):
            given = tuple(map(parsed, found.groups()))
        if not (isinstance(given, tuple) and len(given) == 2):
            return cls._listed(case, Axis.of(case, path, given))
        if parameter.quantity is None and all(type(end) is int for end in given):
            ends, unit = list(given), "1"
        else:
            ends, unit = _in_si(case, parameter, *parameter.numbers(given))
        if ends[0] >= ends[1]:
            raise parameter.refusal("the range must run from a low value to a higher one")
        if parameter.quantity:
            return cls(parameter, unit, tuple(ends))
        if given[1] - given[0] >= MOST_MEMBERS:
            raise parameter.refusal(f"has over {MOST_MEMBERS} whole numbers: narrow the range")
        return cls._listed(case, Axis.of(case, path, range(given[0], given[1] + 1)))

    @classmethod
    def _listed(cls, case: Case, axis: Axis) -> Choice:
        parameter = axis.parameter
        if len(axis.values) < 2:
            raise parameter.refusal("needs LOW..HIGH, or a list V1,V2,V3: fix one value with --set")
        if isinstance(axis.labels[0], str):
            return cls(parameter, "1", tuple(range(len(axis.values))), tuple(axis.values), True)
        numbers, unit = _in_si(case, parameter, sorted(axis.labels), axis.units)
        return cls(parameter, unit, tuple(numbers), tuple(numbers))

    def priced(self, given: Any, specific_weight: float) -> Choice:
        """`given` is for each SI unit, or is text such as ``"4/l"``."""
        path, found = self.parameter.path, _PRICE.fullmatch(str(given).strip())
        if self.is_words:
            raise InputError("--price", f"{path} is not a number, so it can have no price")
        try:
            price = float(found[1] if found else "")
        except ValueError:
            price = math.nan
        if not found or not abs(price) < 1e100:
            raise InputError(
                "--price",
                f"{path}: '{given}' must be a number with no currency, as in 4000, or 4/l for "
                "each litre",
            )
        try:
            return replace(self, price=price / self._size_of(found[2], specific_weight))
        except ValueError as error:
            raise InputError("--price", f"{path}: {error}") from None

    def _size_of(self, unit: str | None, specific_weight: float) -> float:
        if unit is None:
            return 1.0
        if self.parameter.quantity is None:
            raise ValueError("is a count, so its price takes no unit")
        unit, dimension = unit.strip("() "), self.parameter.quantity.dimension
        if dimension is units.PRESSURE and units.measures(unit, units.LENGTH):
            return units.to_si(1, units.LENGTH, unit) * specific_weight
        own = getattr(self.parameter.quantity, "unit", "")
        size = units.to_si(1, dimension, unit) - units.to_si(0, dimension, unit)
        return size / units.to_si(1, dimension, own)

    @property
    def by_ratio(self) -> bool:
        return self.numbers[0] > 0 and self.numbers[-1] >= 5 * self.numbers[0]

    def places(self, numbers: Any) -> Floats:
        scale: Any = np.log if self.by_ratio else np.asarray
        low, high = scale(self.numbers[0]), scale(self.numbers[-1])
        return (scale(numbers) - low) / (high - low)

    def numbers_at(self, places: Floats) -> Floats:
        """Those of a range are rounded, so that what is printed is what was run."""
        if self.stock:
            return np.array(self.numbers, float)[self._nearest(places)]
        low, high = self.numbers
        exact = low * (high / low) ** places if self.by_ratio else low + places * (high - low)
        size = np.clip(np.abs(exact), low if self.by_ratio else 0.1 * (high - low), high - low)
        step = 10 ** np.floor(np.log10(_ROUNDING * size))
        rounded = np.clip(np.round(exact / step) * step, low, high)
        return np.where(places <= 0, low, np.where(places >= 1, high, rounded))

    def _nearest(self, places: Floats) -> Any:
        own = self.places(self.numbers)
        return np.searchsorted((own[1:] + own[:-1]) / 2, places)

    def value_at(self, place: float) -> Any:
        if self.stock:
            return self.stock[self._nearest(np.array(place))]
        return float(f"{self.numbers_at(np.array(place)):.14g}")


def _in_si(
    case: Case, parameter: Parameter, numbers: list[float], unit: str
) -> tuple[list[float], str]:
    """A head becomes a pressure, so that each value of the answer can be set as a bare number."""
    if isinstance(parameter.given(0.0, unit), str):
        return [float(f"{number * case.specific_weight:.7g}") for number in numbers], "Pa"
    return numbers, unit


@dataclass(frozen=True)
class Choices:
    """The `Space` of all that is varied."""

    each: tuple[Choice, ...]
    has_cost: bool

    @classmethod
    def of(cls, case: Case, vary: Mapping[str, Any], prices: Mapping[str, Any]) -> Choices:
        if not vary:
            raise InputError(
                "--vary", "is missing: add, say, --vary air_vessel.main.volume=1m3..20m3"
            )
        each = {path: Choice.of(case, path, given) for path, given in vary.items()}
        for path, price in prices.items():
            if path not in each:
                raise InputError("--price", f"{path} is not varied: {suggest(path, each)}")
            each[path] = each[path].priced(price, case.specific_weight)
        if prices and not any(choice.price for choice in each.values()):
            raise InputError("--price", "is 0 for every value, so no design is the cheapest")
        choices = cls(tuple(each.values()), bool(prices))
        choices._check(case)
        return choices

    def _check(self, case: Case) -> None:
        """An end need not suit all other values: the gas must fit in the vessel, say."""
        for index, choice in enumerate(self.each):
            ends, faults = list[Case](), list[str]()
            words = choice.places(choice.numbers) if choice.is_words else (0.0, 1.0)
            for place in words:
                for others in (0.5, 1.0, 0.0):
                    point = np.where(np.arange(self.dimensions) == index, place, others)
                    try:
                        ends.append(case.changed(self.design(point)))
                        break
                    except InputError as error:
                        faults.append("; ".join(error.faults))
                else:
                    if self.dimensions == 1 or len(set(faults[-3:])) == 1:
                        raise InputError("--vary", f"a value cannot be used: {faults[-1]}")
            check_ends(choice.parameter, ends)

    @property
    def dimensions(self) -> int:
        return len(self.each)

    @property
    def count(self) -> float:
        """How many designs there are."""
        return math.prod(len(choice.stock) or math.inf for choice in self.each)

    def all_points(self) -> Floats:
        return np.array(list(product(*(own.places(own.numbers) for own in self.each))))

    def design(self, point: Floats) -> Design:
        return {own.parameter.path: own.value_at(place) for own, place in self._with(point)}

    def snapped(self, points: Floats) -> Floats:
        return np.transpose([own.places(own.numbers_at(at)) for own, at in self._with(points.T)])

    def costs(self, points: Floats) -> Floats | None:
        if not self.has_cost:
            return None
        return np.sum([own.price * own.numbers_at(at) for own, at in self._with(points.T)], axis=0)

    def _with(self, places: Floats) -> Iterable[tuple[Choice, Any]]:
        return zip(self.each, places, strict=True)
