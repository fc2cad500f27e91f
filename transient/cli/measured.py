"""Measured histories from a CSV file, in SI, to lay over a result."""

from pathlib import Path

import xarray as xr

from steady.constants import ATMOSPHERIC_PRESSURE
from transient.errors import InputError
from transient.quantities import units
from transient.quantities.csv_files.logs import length_named, readings_of
from transient.quantities.csv_files.sheets import Column, Sheet, read_sheet
from transient.quantities.csv_files.times import is_time
from transient.views.series import Series

_EXAMPLE = "as in: time (s),head (m)"
_QUANTITIES = (
    (units.LENGTH, "head", "m"),
    (units.FLOW, "flow", "m3 s-1"),
    (units.VELOCITY, "velocity", "m s-1"),
)


def read_measured(path: Path, result: xr.Dataset) -> list[Series]:
    """The first column is time. Each other column's unit says what it holds."""
    atmosphere = float(result.attrs.get("atmospheric_pressure", ATMOSPHERIC_PRESSURE))
    try:
        sheet = read_sheet(path)
        clock, *others = sheet.columns
        if not others or not (units.measures(clock.unit, units.TIME) or is_time(clock.cells[0][1])):
            raise ValueError(f"needs a header with units, and time first, {_EXAMPLE}")
        if len({column.name.lower() for column in sheet.columns}) < len(sheet.columns):
            raise ValueError("two columns have one name: give each its own")
        return [_column(path, sheet, column, atmosphere) for column in others]
    except InputError:
        raise
    except ValueError as error:
        raise InputError(path, str(error)) from None


def _column(path: Path, sheet: Sheet, column: Column, atmosphere: float) -> Series:
    name, unit = column.name, column.unit
    quantities = (*_QUANTITIES, (units.gauge_pressure(atmosphere), "pressure", "Pa"))
    known = [entry for entry in quantities if units.measures(unit, entry[0])]
    if not known:
        raise ValueError(f"'{name}' needs a unit of length, pressure, flow or speed, {_EXAMPLE}")
    dimension, quantity, stored = known[0]
    if dimension is units.LENGTH:
        quantity = length_named(name)
    readings = readings_of(sheet, sheet.columns[0], column, dimension)
    return Series(f"{name}, {path.name}", quantity, stored, readings.time, readings.values)
