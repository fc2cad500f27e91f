"""Writing and opening result files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from transient.errors import InputError
from transient.files.paths import plainly_named
from transient.version import RESULT_FORMAT

if TYPE_CHECKING:
    import xarray as xr


@contextmanager
def disk_errors() -> Iterator[None]:
    """The netCDF library reports a full disk, among other things, as a RuntimeError."""
    try:
        yield
    except (RuntimeError, OSError) as error:
        raise OSError(f"the result could not be written ({error}): is the disk full?") from None


def write_result(dataset: xr.Dataset, path: Path, *, append: bool = False) -> None:
    """Only a sweep can lack values, so a variable gets a fill value only if it asks for one."""
    encoding = {
        name: {"_FillValue": variable.encoding.get("_FillValue")}
        for name, variable in dataset.variables.items()
    }
    with disk_errors():
        dataset.to_netcdf(
            path, "a" if append else "w", "NETCDF4", engine="netcdf4", encoding=encoding
        )


def open_result(path: Path, *, lazily: bool = False) -> xr.Dataset:
    """`lazily`, variables are read as they are used, and the caller closes the file."""
    import xarray as xr

    if not path.is_file():
        raise InputError(path, "is not there: give a file that `transient run` wrote")
    with ExitStack() as held:
        plain_path = held.enter_context(plainly_named(path))
        try:
            dataset = xr.open_dataset(plain_path, engine="netcdf4", decode_timedelta=False)
            held.enter_context(dataset)
            _require_result(dataset, path)
            if not lazily:
                return dataset.load()
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                path, "is not a netCDF file: give one that `transient run` wrote"
            ) from None
        view = dataset.copy()
        view.set_close(held.pop_all().close)
        return view


def _require_result(dataset: xr.Dataset, path: Path) -> None:
    version = dataset.attrs.get("format_version")
    if version is not None and "varied" in dataset.attrs:
        raise InputError(
            path,
            "is a sweep, which holds only the extremes of its runs: read it with "
            f"xarray.open_dataset, or remake one run with `transient run {path} --set PATH=VALUE`",
        )
    if isinstance(version, np.number) and version > RESULT_FORMAT:
        raise InputError(
            path, f"has format {version}, which is newer than this program: upgrade it"
        )
    if version is None or "network_node" not in dataset.coords:
        raise InputError(
            path, "is not a result of this program: give one that `transient run` wrote"
        )
