"""What can be read from one history by itself: its noise, its start and its period."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from steady.shared import Floats

# The median size of a normal variable, in standard deviations.
_MEDIAN_SIZE = 0.6745
_SAMPLES = 2048


def roughness_of(values: Floats) -> float:
    """The standard deviation of white noise, from second differences, which a trend is not in."""
    if len(values) < 3:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2))) / (_MEDIAN_SIZE * np.sqrt(6)))


def onset(time: Floats, heads: Floats) -> float:
    """When it first leaves its level by a quarter of the most that it ever does."""
    # A running median, so that a lone spike is no event.
    steadied = np.median(sliding_window_view(np.pad(heads, 2, "reflect"), 5), axis=1)
    away = np.abs(steadied - np.median(heads[:5]))
    enough = np.clip(4 * roughness_of(heads), away.max() / 4, 0.8 * away.max())
    return float(time[np.argmax(away >= enough)])


def period(time: Floats, heads: Floats) -> float:
    """Of its strongest oscillation, which is its whole length if it only drifts."""
    even = np.interp(np.linspace(time[0], time[-1], _SAMPLES), time, heads)
    strengths = np.abs(np.fft.rfft(even - even.mean()))[1:]
    return float((time[-1] - time[0]) / (1 + strengths.argmax()))
