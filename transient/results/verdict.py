"""Whether limits are met, broken or unproven. Every command takes its verdict from here.

`met` is a claim, so it needs each margin to cover all that is in doubt. `broken` needs nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from steady.shared import Floats
from transient.doubts import Doubt
from transient.results.bounds import amount
from transient.results.limits import Limits

if TYPE_CHECKING:
    import xarray as xr

MET, BROKEN, UNPROVEN = "met", "broken", "unproven"

_NEVER_CONFIRMED = "This result holds no evidence from a finer or a longer run: run its case again."
# A doubt goes unnamed if it is less than this share of the largest one on a limit.
_MINOR = 0.25


class Unknown(NamedTuple):
    """A doubt, with how far it may move each limit's margin."""

    text: str
    heads: Floats


def unknowns_of(warnings: Iterable[str], limits: Limits) -> list[Unknown]:
    doubts = (warning for warning in warnings if isinstance(warning, Doubt))
    return [Unknown(str(doubt), limits.reach_of(doubt)) for doubt in doubts]


def allowance_for(unknowns: Sequence[Unknown], limits: Limits) -> Floats:
    total = sum((unknown.heads for unknown in unknowns), np.zeros(len(limits.margin)))
    return limits.within_reason(total)


def spares_after(unknowns: Sequence[Unknown], limits: Limits) -> Floats:
    """The margins that they leave, as heads."""
    spare = np.full(len(limits.margin), np.inf)
    np.subtract(limits.margin, allowance_for(unknowns, limits), spare, where=limits.margin < np.inf)
    return limits.as_heads(spare)


def record_doubts(limits: Limits, unknowns: Sequence[Unknown], evidence: str = "") -> None:
    """Keep in the result those doubts that the margins do not cover, and what was tried."""
    allowance, attributes = allowance_for(unknowns, limits), limits.envelope.dataset.attrs
    short = (allowance > limits.margin) & (not limits.broken)
    largest = np.max([np.zeros(len(short)), *(unknown.heads for unknown in unknowns)], axis=0)
    doubts = []
    for text, heads in unknowns:
        if (rows := np.flatnonzero(short & (heads > 0) & (heads >= _MINOR * largest))).size:
            row = rows[np.argmax(np.minimum(heads[rows], 1e30) - limits.margin[rows])]
            doubts.append(text + _stake(limits.check(row), heads[row]))
    attributes["doubts"], attributes["evidence"] = "\n".join(dict.fromkeys(doubts)), evidence


def _stake(check: dict[str, Any], head: float) -> str:
    if head == np.inf:
        return ""
    return (
        f" It may cost {amount(head, check, '.3g')} against {check['limit']} at {check['place']}, "
        f"where the margin is {amount(check['margin'], check, '.3g')}."
    )


def verdict_of(dataset: xr.Dataset, limits: Limits | None) -> tuple[str | None, list[str]]:
    """The verdict, and the doubts that leave it unproven."""
    if limits is None:
        return None, []
    if limits.broken:
        return BROKEN, []
    is_steady = dataset.attrs["solver"] == "steady"
    doubts = dataset.attrs.get("doubts", "" if is_steady else _NEVER_CONFIRMED).splitlines()
    return UNPROVEN if doubts else MET, doubts
