"""A guarded secant search for the root of a rising function, which the caller evaluates."""

import numpy as np

from transient.compiled.marks import inner

Search = tuple[float, float, float, float, float]
"""The bracket, the last trial and its residual, and the number of trials."""

MOST_TRIALS = 200
_SECANT_TRIALS = 6


@inner
def between(low: float, high: float) -> Search:
    return low, high, 0.0, 0.0, 0.0


@inner
def narrowed(
    search: Search, trial: float, residual: float, first_move: float, tolerance: float
) -> tuple[Search, float, bool]:
    """The search after a trial, the next trial, and whether this one was close enough.

    `first_move` is a guess at the distance from the first trial to the root.
    """
    low, high, last, last_residual, count = search
    if residual < 0:
        low = trial
    else:
        high = trial
    move = first_move
    if count > 0:
        move = residual * (trial - last) / (residual - last_residual)
        furthest = 8 * abs(trial - last)
        move = abs(move) if move * residual > 0 and abs(move) < furthest else furthest
    following = trial + move if residual < 0 else trial - move
    done = residual == 0 or move <= tolerance or high - low <= tolerance
    slow = count >= _SECANT_TRIALS and count % 2 == 0
    if (slow or not low < following < high) and high - low < np.inf:
        following = 0.5 * (low + high)
    return (low, high, trial, residual, count + 1), following, done
