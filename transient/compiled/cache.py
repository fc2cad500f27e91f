"""Compiled code on disk, which is never stale, and is rebuilt if it is damaged."""

from __future__ import annotations

import hashlib
import os
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache, NullCache

import steady

_PACKAGE = Path(__file__).parent.parent


class _CheckedCache(FunctionCache):
    """numba trusts its files, and would run what a crash or a full disk has left of them."""

    def _files(self) -> list[Path]:
        own = f"{self._impl.filename_base}."
        return sorted(path for path in Path(self.cache_path).glob("*.nb?") if own in path.name)

    def _checksum(self) -> tuple[Path, str]:
        sums = (f"{zlib.crc32(path.read_bytes()):08x}" for path in self._files())
        return Path(self.cache_path, f"{self._impl.filename_base}.crc"), "".join(sums)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            record, checksum = self._checksum()
            if record.read_bytes() == checksum.encode():
                return super().load_overload(signature, context)
        for path in self._files():
            with suppress(OSError):
                path.unlink()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # It is only compiled again next time.
            super().save_overload(signature, compiled)
            record, checksum = self._checksum()
            record.write_bytes(checksum.encode())


def cache_for(function: Callable[..., Any]) -> Any:
    folder, usual = _folder(), numba.config.CACHE_DIR
    if folder is None:
        return NullCache()
    numba.config.CACHE_DIR = str(folder)
    try:
        return _CheckedCache(function)
    finally:
        numba.config.CACHE_DIR = usual


def is_first_run() -> bool:
    """Whether the kernels have yet to be compiled on this machine."""
    folder = _folder()
    return folder is None or not any(folder.glob("*/*advance*.nbc"))


@cache
def _folder() -> Path | None:
    """A folder named for all the sources: numba alone misses an edit to a function it inlines."""
    digest = hashlib.sha256()
    sources = [_PACKAGE / name for name in ("compiled", "elements", "solvers")]
    for path in sorted(
        file for folder in (Path(steady.__file__).parent, *sources) for file in folder.rglob("*.py")
    ):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("transient-hydraulics")
    folder = Path(root, digest.hexdigest()[:16])
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None
