"""Unsteady flow in pipes and channels: ``transient.run(transient.load("case.toml"))``.

Only the names in `__all__` are public. The subpackages may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from transient._registration import register_accessor as _register_accessor
from transient.errors import InputError, SolverError
from transient.version import __version__

if TYPE_CHECKING:
    from transient.case.model import Case
    from transient.case.reading import load
    from transient.results.summary import summarise
    from transient.simulation import steady_state
    from transient.study.convergence import converge
    from transient.study.design.optimising import optimise
    from transient.study.design.stroking import stroke
    from transient.study.fitting.calibration import fit
    from transient.study.scenarios import run
    from transient.study.sizing import size
    from transient.study.sweeping import sweep

__all__ = [
    "Case",
    "InputError",
    "SolverError",
    "__version__",
    "converge",
    "fit",
    "load",
    "optimise",
    "run",
    "size",
    "steady_state",
    "stroke",
    "summarise",
    "sweep",
]

# Imported on first use, so that `transient --help` does not wait for numpy and numba.
_HOMES = {
    "Case": "case.model",
    "converge": "study.convergence",
    "fit": "study.fitting.calibration",
    "load": "case.reading",
    "optimise": "study.design.optimising",
    "run": "study.scenarios",
    "size": "study.sizing",
    "steady_state": "simulation",
    "stroke": "study.design.stroking",
    "summarise": "results.summary",
    "sweep": "study.sweeping",
}


_register_accessor()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'transient' has no attribute '{name}'")
    return getattr(import_module(f"transient.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
