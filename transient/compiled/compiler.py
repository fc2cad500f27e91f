"""How Python becomes compiled code here: options, the disk cache, and calls by address.

Kernels never allocate, so they are built without numba's reference counting, which would
otherwise cost more than the arithmetic in the small functions.
"""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload, register_jitable

import steady
from steady.curves import PIECE_WIDTH
from steady.shared import Floats, log, power, register_laws_with, select
from transient.compiled.elementary import compiled_exp, compiled_log, polynomial
from transient.compiled.marks import inlined, inner, register_marked_with, view
from transient.compiled.records import CurveField, Record, pieces, set_value_at, value_at

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken, so checks for NaN survive.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}}

_STYLES = {"inner": {}, "inlined": {"forceinline": True}, "view": {"_nrt": True}}
_PACKAGE = Path(__file__).parent.parent


def _register(function: Callable[..., Any], style: str) -> None:
    register_jitable(**_OPTIONS | _STYLES[style])(function)


def kernel(function: _Function) -> _Function:
    """A compiled function that Python calls."""
    with _caching() as cached:
        return numba.njit(cache=cached, nogil=True, **_OPTIONS)(function)


@cache
def compile_hook(function: Callable[..., Any], *kinds: type[Record], is_law: bool = False) -> Any:
    """Compile a device's hook apart from the time loop, which calls it by its `address`.

    One from outside the package is not cached, since an edit to what it calls would be missed.
    """
    arguments = (*(numba.from_dtype(kind.dtype) for kind in kinds), types.float64)
    signature = (_PAIR if is_law else types.void)(*arguments)
    is_ours = function.__module__.startswith("transient.")
    with _caching() as cached:
        return numba.cfunc(signature, cache=cached and is_ours, **_OPTIONS)(function)


def is_first_run() -> bool:
    """Whether the kernels have yet to be compiled on this machine."""
    folder = _cache_folder()
    return folder is None or not any(folder.glob("*/*advance*.nbc"))


@cache
def _cache_folder() -> Path | None:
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


@contextmanager
def _caching() -> Iterator[bool]:
    """Point numba's cache at our folder while a function is wrapped, and only then."""
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = usual


_PAIR = types.UniTuple(types.float64, 2)


def _indirect_call(returned: Any) -> Any:
    def call(typing: Any, address: Any, device: Any, link: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            result = context.get_value_type(returned)
            function = ir.FunctionType(result, [argument.type for argument in arguments[1:]])
            return builder.call(
                builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:]
            )

        return returned(types.intp, types.voidptr, link, types.float64), generate

    return intrinsic(call)


call_law = _indirect_call(_PAIR)
"""``call_law(address, device, link, flow)`` calls a compiled law: (loss, slope)."""

call_hook = _indirect_call(types.void)
"""``call_hook(address, device, link, time)`` calls any other compiled hook."""


@intrinsic
def _as_floats(typing: Any, address: Any) -> Any:
    pointer = types.CPointer(types.float64)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(types.intp), generate


@view
def floats_at(address: int, count: int) -> Floats:
    return numba.carray(_as_floats(address), (count,))


@inner
def start_of(values: Floats) -> Any:
    """The address of an array."""
    return np.intp(values.ctypes.data)


def _stands_in_for(function: Callable[..., Any], style: str = "inlined") -> Callable[[Any], None]:
    def register(compiled: Any) -> None:
        chooser = wraps(compiled)(lambda *_: compiled)
        overload(function, jit_options=_OPTIONS | _STYLES[style])(chooser)

    return register


@_stands_in_for(value_at)
def _value_at(address: int) -> float:
    return _as_floats(address)[0]


@_stands_in_for(set_value_at)
def _set_value_at(address: int, value: float) -> None:
    _as_floats(address)[0] = value


@_stands_in_for(pieces, "view")
def _pieces(curve: CurveField) -> Floats:
    return numba.carray(_as_floats(curve.address), (curve.count, PIECE_WIDTH))


@_stands_in_for(select)
def _select(condition: bool, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false


@_stands_in_for(power)
def _power(x: float, exponent: float) -> float:
    return compiled_exp(exponent * log(max(x, 1e-300))) if x > 0 else 0.0


_stands_in_for(log)(compiled_log)
inlined(polynomial)
inlined(compiled_exp)
register_laws_with(inlined)
register_marked_with(_register)
