"""The types of a case's keys, each of which reads a value with its unit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BeforeValidator
from pydantic_core import CoreSchema, core_schema

from steady.constants import ATMOSPHERIC_PRESSURE
from transient.quantities import units
from transient.quantities.tables import Table, read_table
from transient.quantities.units import Dimension, measures, split_quantity, to_si


class Surroundings(NamedTuple):
    """What reading a value may need: the folder of its files, and the atmosphere (Pa)."""

    folder: Path = Path()
    atmosphere: float = ATMOSPHERIC_PRESSURE

    @property
    def context(self) -> Surroundings:
        """So that it can stand in for pydantic's `ValidationInfo`, which holds one."""
        return self


@dataclass(frozen=True)
class Quantity:
    """Reads a number with its unit, and keeps it above `above` or from `least` to `most`."""

    dimension: Dimension
    above: float = -math.inf
    least: float = -math.inf
    most: float = math.inf

    def read(self, given: Any, info: Any) -> Any:
        return self.checked(to_si(given, self.dimension))

    def checked(self, value: float) -> float:
        if value <= self.above:
            raise ValueError(f"must be above {self.above:g}, not {value:g}")
        if value < self.least:
            raise ValueError(f"must be at least {self.least:g}, not {value:g}")
        if value > self.most:
            percent = self.dimension is units.RATIO and self.most == 1 and value <= 100
            hint = f' (for a percentage write "{value:g} %")' if percent else ""
            raise ValueError(f"must be at most {self.most:g}, not {value:g}{hint}")
        if self.above == 0 and value < units.SMALLEST:
            raise ValueError(f"{value:g} is under the limit of {units.SMALLEST:g}: check its unit")
        return value

    def written(self, value: Any) -> Any:
        return value

    @property
    def is_plain(self) -> bool:
        """If so, skip `written`: a call for each number is most of the time to store a network."""
        return type(self).written is Quantity.written

    def describe(self) -> str:
        return self.dimension.name.replace("pure ", "")

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(self.written)
        return core_schema.with_info_plain_validator_function(
            self.read, serialization=None if self.is_plain else writer
        )


@dataclass(frozen=True)
class Tabulated(Quantity):
    """Reads a table of the quantity against `across`, or one of `words`."""

    across: Dimension = units.TIME
    constant_allowed: bool = True
    words: tuple[str, ...] = ()
    ordered: bool = True
    columns: ClassVar[int] = 2

    @property
    def is_schedule(self) -> bool:
        return self.across is units.TIME and self.constant_allowed

    def read(self, given: Any, info: Any) -> Any:
        if self.words and isinstance(given, str):
            if _option_word(given) not in self.words:
                raise ValueError(f"must be a table or one of {', '.join(self.words)}")
            return _option_word(given)
        if not self.constant_allowed and not isinstance(given, list | tuple | dict):
            raise ValueError(f"needs rows of [{self.across.name}, {self.dimension.name}]")
        folder = surroundings(info).folder
        table = read_table(given, self.across, self.dimension, folder, ordered=self.ordered)
        for value in table.values:
            self.checked(value)
        return table

    def written(self, value: Any) -> Any:
        if isinstance(value, str):
            return value
        return value.as_written(self.constant_allowed)

    def describe(self) -> str:
        of = super().describe()
        if self.across is units.TIME:
            return f"schedule of {of}" if self.constant_allowed else f"table of {of} against time"
        table = f"table of {of} against {self.across.name.replace('pure ', '')}"
        return ", or ".join([*([of] if self.constant_allowed else self.words), table])


@dataclass(frozen=True)
class GaugePressure:
    """A pressure (Pa) or a height of the case's own liquid (m), whichever was written."""

    value: float
    is_head: bool

    def head(self, specific_weight: float) -> float:
        return self.value if self.is_head else self.value / specific_weight


@dataclass(frozen=True)
class _PressureOrHead(Quantity):
    dimension: Dimension = units.PRESSURE

    def read(self, given: Any, info: Any) -> GaugePressure:
        is_head = isinstance(given, str) and measures(split_quantity(given)[1], units.LENGTH)
        is_drop = self.least == 0
        pressure = (
            self.dimension if is_drop else units.gauge_pressure(surroundings(info).atmosphere)
        )
        value = to_si(given, units.LENGTH if is_head else pressure)
        return GaugePressure(self.checked(value), is_head)

    def written(self, value: GaugePressure) -> Any:
        return f"{value.value!r} m" if value.is_head else value.value

    def describe(self) -> str:
        return "gauge pressure or head"


@dataclass(frozen=True)
class HeadTable(Table):
    """Pressures that were given as heights of the case's own liquid."""

    def as_written(self, constant_allowed: bool) -> Any:
        written = super().as_written(constant_allowed)
        return written | {"units": ["s", "m"]} if isinstance(written, dict) else f"{written!r} m"


@dataclass(frozen=True)
class _PressuresOrHeads(Tabulated):
    dimension: Dimension = units.PRESSURE

    def read(self, given: Any, info: Any) -> Table:
        gauge = units.gauge_pressure(surroundings(info).atmosphere)
        try:
            return Tabulated(gauge).read(given, info)
        except ValueError as error:
            try:
                heads = Tabulated(units.LENGTH).read(given, info)
            except ValueError:
                raise error from None
        return HeadTable(heads.points, heads.interpolation, heads.origin)

    def describe(self) -> str:
        return "schedule of gauge pressure or head"


@dataclass(frozen=True)
class Customary(Quantity):
    """A coefficient that is defined in one unit, and so is neither given nor kept in SI."""

    unit: str = ""

    def read(self, given: Any, info: Any) -> float:
        size = to_si(1, self.dimension, self.unit)
        plain = isinstance(given, int | float)
        value = (
            to_si(given, units.RATIO) if plain else to_si(given, self.dimension, self.unit) / size
        )
        return self.checked(value)

    def describe(self) -> str:
        return f"number, in {self.unit}"


def surroundings(info: Any) -> Surroundings:
    return info.context or Surroundings()


def _option_word(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    return given.strip().lower().replace(" ", "_").replace("-", "_")


def as_name(given: Any) -> Any:
    """Networks often number their elements, so a whole number stands for that name."""
    return str(given) if type(given) is int else given


AnyCase = BeforeValidator(_option_word)
OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
Name = Annotated[str, BeforeValidator(as_name)]

Level = Annotated[float, Quantity(units.LENGTH)]
Length = Annotated[float, Quantity(units.LENGTH, above=0)]
Distance = Annotated[float, Quantity(units.LENGTH, least=0)]
Area = Annotated[float, Quantity(units.AREA, above=0)]
Volume = Annotated[float, Quantity(units.VOLUME, above=0)]
Duration = Annotated[float, Quantity(units.TIME, above=0)]
Instant = Annotated[float, Quantity(units.TIME, least=0)]
Flow = Annotated[float, Quantity(units.FLOW)]
Modulus = Annotated[float, Quantity(units.PRESSURE, above=0)]
Power = Annotated[float, Quantity(units.POWER, above=0)]
Rotation = Annotated[float, Quantity(units.ROTATION, above=0)]
Inertia = Annotated[float, Quantity(units.INERTIA, above=0)]
Number = Annotated[float, Quantity(units.RATIO)]
Positive = Annotated[float, Quantity(units.RATIO, above=0)]
Coefficient = Annotated[float, Quantity(units.RATIO, least=0)]
Fraction = Annotated[float, Quantity(units.RATIO, above=0, most=1)]
Pressure = Annotated[GaugePressure, _PressureOrHead()]
PressureDrop = Annotated[GaugePressure, _PressureOrHead(least=0)]

PressureSchedule = Annotated[Table, _PressuresOrHeads()]
FlowSchedule = Annotated[Table, Tabulated(units.FLOW)]
Opening = Annotated[Table, Tabulated(units.RATIO, least=0, most=1)]
Speed = Annotated[Table, Tabulated(units.RATIO, least=0)]
Size = Annotated[Table, Tabulated(units.LENGTH, least=0)]
RatedFlow = Annotated[float, Quantity(units.FLOW, above=0)]
Formulas = Annotated[Literal["standard", "epanet"], AnyCase]
Levels = Annotated[Table, Tabulated(units.LENGTH, across=units.LENGTH)]
Profile = Annotated[Table, Tabulated(units.LENGTH, across=units.LENGTH, constant_allowed=False)]
PlanArea = Annotated[Table, Tabulated(units.AREA, least=0, across=units.LENGTH)]

ZERO, ONE = Table.constant(0.0), Table.constant(1.0)


def falls(values: list[float]) -> bool:
    return any(after < before for before, after in pairwise(values))
