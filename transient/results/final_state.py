"""The state in which a run ended, as `[run] start_from` needs it.

It is a set of named arrays, which a result keeps as one variable in NumPy's ``.npz`` form. Later
releases must read these, so a name is never given a new meaning.
"""

from __future__ import annotations

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from steady.shared import Indices, listed
from transient.case.model import Case
from transient.errors import InputError
from transient.results.netcdf import open_result

State = dict[str, Any]


def packed(state: State) -> Any:
    buffer = io.BytesIO()
    np.savez(buffer, **state)
    return np.frombuffer(buffer.getbuffer(), np.uint8)


def refusal(case: Case, message: str) -> InputError:
    name = Path(case.run.start_from or "").name
    return InputError(case.source, f"[run] start_from: {name} {message}")


def packed_state(case: Case) -> bytes:
    try:
        with open_result(Path(case.run.start_from or ""), lazily=True) as result:
            stored = result["final_state"].values.tobytes() if "final_state" in result else None
    except InputError as error:
        raise refusal(case, error.faults[0]) from None
    if stored is None:
        raise refusal(
            case,
            "holds no state to go on from, being a steady state, a failed run, or from an older "
            "release: make it again with `transient run`",
        )
    return stored


def read_final_state(case: Case) -> State:
    with np.load(io.BytesIO(packed_state(case))) as arrays:
        return dict(arrays)


def rows_in(state: State, key: str, names: Iterable[str]) -> Indices:
    """Where each of these stands among the state's names of that key, or -1."""
    known = {name: row for row, name in enumerate(state.get(key, np.zeros(0)).tolist())}
    return np.array([known.get(name, -1) for name in names], np.intp)


def required_rows(case: Case, state: State, key: str, names: list[str]) -> Indices:
    rows = rows_in(state, key, names)
    if missing := [name for name, row in zip(names, rows, strict=True) if row < 0]:
        raise refusal(case, f"has no {key} {listed(missing)}: give a result of this network")
    return rows
