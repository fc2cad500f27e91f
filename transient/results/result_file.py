"""Writes a result's long variables as they come, so that memory does not grow with duration."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.results.netcdf import disk_errors, write_result
from transient.results.variables import Variable

if TYPE_CHECKING:
    import xarray as xr

_CHUNK_VALUES = 2**17


class ResultFile:
    """A netCDF file whose `time` and `frame` dimensions grow."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._names: set[str] = set()

    def append(self, name: str, variable: Variable, rows: Any, first: int) -> None:
        """Write rows from number `first` on. A variable that starts late is zero until then."""
        import netCDF4

        (growing, across), width = variable.dimensions.split(), rows.shape[1]
        with disk_errors(), netCDF4.Dataset(self._path, "a" if self._names else "w") as file:
            if name not in self._names:
                for dimension, size in ((growing, None), (across, width)):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, size)
                chunk = (min(max(_CHUNK_VALUES // width, 1), len(rows)), min(width, _CHUNK_VALUES))
                stored = file.createVariable(name, "f8", (growing, across), chunksizes=chunk)
                stored.setncatts({"units": variable.units, "long_name": variable.long_name})
                for row in range(0, first, len(rows)):
                    stored[row : min(row + len(rows), first)] = 0.0
                self._names.add(name)
            file[name][first : first + len(rows)] = np.ascontiguousarray(rows)

    def restart(self) -> None:
        """The next rows begin the file anew."""
        self._names.clear()

    def finish(self, dataset: xr.Dataset) -> None:
        """Add everything that has not been written."""
        rest = dataset.drop_vars(self._names)
        write_result(rest, self._path, append=bool(self._names))
