"""Paths as people write them, and as C libraries can take them."""

import os
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path


def expanded(path: str | PathLike[str]) -> Path:
    """With ``~`` for the home folder, which no shell expands on Windows, or within quotes."""
    return Path(path).expanduser() if Path(path).parts[:1] == ("~",) else Path(path)


def beside(folder: Path, name: str) -> Path:
    """A path that a case names, relative to its folder, with either kind of separator."""
    path = folder / expanded(name.strip().replace("\\", "/"))
    # macOS spells an accent in a file's name as two characters, and an editor as one.
    spellings = (Path(unicodedata.normalize(form, str(path))) for form in ("NFC", "NFD"))
    return next(filter(os.path.exists, (path, *spellings)), path)


def is_plain(path: Path) -> bool:
    """On Windows, the netCDF and EPANET libraries cannot open a path with letters outside ASCII."""
    return str(path.absolute()).isascii()


@contextmanager
def plain_folder() -> Iterator[Path]:
    """A temporary folder with a plain path. The usual one has the user's name in it."""
    shared = (os.environ.get(name) for name in ("PUBLIC", "ALLUSERSPROFILE"))
    places = [Path(place) for place in (tempfile.gettempdir(), *shared, "/tmp") if place]
    usable = (place for place in places if is_plain(place) and os.access(place, os.W_OK))
    with tempfile.TemporaryDirectory(dir=next(usable, None), ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def plainly_named(path: Path) -> Iterator[Path]:
    """The same file for reading, under a plain path: itself, a link to it, or else a copy."""
    if is_plain(path):
        yield path
        return
    with plain_folder() as folder:
        alias = folder / "file"
        with suppress(OSError):
            os.link(path, alias)
        if not alias.exists():
            shutil.copyfile(path, alias)
        yield alias
