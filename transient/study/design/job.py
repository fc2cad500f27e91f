"""What both searches do around their trials: workers, progress, resuming and files."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import ExitStack
from os import PathLike
from typing import Any

from transient.case.model import Case
from transient.errors import InputError
from transient.files.drafts import replacing
from transient.files.paths import expanded
from transient.study.design.trials import Runner
from transient.study.journal import Journal
from transient.study.workers import Workers
from transient.views.formats import format_of

File = str | PathLike[str] | None

FEWEST_TRIALS, MOST_TRIALS, MOST_SEED = 8, 2000, 2**32 - 1
PATIENCE = 4


def whole_number(option: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(option, f"must be a whole number from {least} to {most}, not {value}")
    return int(value)


def carry_out(
    search: Callable[[Runner], dict[str, Any]],
    case: Case,
    expected: int,
    workers: Workers,
    output: File,
    plot: File,
    units: str | None,
    progress: Callable[[float], object] | None,
) -> dict[str, Any]:
    """A repeated search asks for the same runs, so the journal is all it needs to resume."""
    progress = progress or (lambda share: None)
    with ExitStack() as files:
        if plot is not None:
            kind = format_of(expanded(plot), ("png", "svg", "pdf"))
            picture = files.enter_context(replacing(expanded(plot)))
        journal = None
        if output is not None:
            format_of(expanded(output), ("json",))
            text = files.enter_context(replacing(expanded(output)))
            journal = Journal(expanded(output))
        with workers.kept() as pool:
            answer = search(Runner(case, pool, journal, progress, expected))
        if output is not None:
            text.write_text(json.dumps(answer, indent=2) + "\n", encoding="utf-8")
        if plot is not None:
            from transient.views.trade_off import save_trade_off

            save_trade_off(answer, units or case.output.units or "si", picture, kind)
    if journal:
        journal.discard()
    progress(1.0)
    return answer
