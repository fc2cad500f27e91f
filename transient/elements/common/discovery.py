"""Finds the kinds of element: each module of `transient.elements`, and those of other packages."""

import pkgutil
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from transient.errors import InputError

_GROUP = "transient.elements"


@cache
def load_kinds() -> None:
    for module in pkgutil.iter_modules([str(Path(__file__).parent.parent)]):
        import_module(f"{_GROUP}.{module.name}")


@cache
def load_other_packages() -> None:
    """Slow, so it is left until a case names a kind that is not known."""
    for point in entry_points(group=_GROUP):
        try:
            point.load()
        except Exception as error:
            raise InputError(
                point.value,
                f"adds a kind of element, but cannot be loaded ({type(error).__name__}: {error}): "
                "mend that package, or uninstall it",
            ) from error
