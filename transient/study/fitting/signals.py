"""What can be read from one history by itself: its noise, its start and its period."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from steady.shared import Floats

# The median size of a normal variable, in standard deviations.
_MEDIAN_SIZE = 0.6745
_SAMPLES = 2048
_LEAST_WEIGHT, _MOST_WEIGHT = 0.01, 3.0


def roughness_of(values: Floats) -> float:
    """The standard deviation of white noise, from second differences, which a trend is not in."""
    if len(values) < 3:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2))) / (_MEDIAN_SIZE * np.sqrt(6)))


def _without_spikes(values: Floats) -> Floats:
    return np.median(sliding_window_view(np.pad(values, 2, "reflect"), 5), axis=1)


def weights_of(time: Floats) -> Floats:
    """Each row counts for the time that it stands for, which a gap beside it is no part of.

    Otherwise a log that crowds its rows on the fronts would be fitted by its fronts alone.
    """
    if len(time) < 3 or time[-1] == time[0]:
        return np.ones(len(time))
    steps = np.diff(time)
    spacing = _without_spikes(np.r_[steps, steps[-1]]) / steps.mean()
    spacing = spacing.clip(_LEAST_WEIGHT, _MOST_WEIGHT)
    return spacing / spacing.mean()


def onset(time: Floats, heads: Floats) -> float:
    """When it first leaves its level by a quarter of the most that it ever does."""
    away = np.abs(_without_spikes(heads) - np.median(heads[:5]))
    enough = np.clip(4 * roughness_of(heads), away.max() / 4, 0.8 * away.max())
    return float(time[np.argmax(away >= enough)])


def period(time: Floats, heads: Floats) -> float:
    """Of its strongest oscillation, which is its whole length if it only drifts."""
    even = np.interp(np.linspace(time[0], time[-1], _SAMPLES), time, heads)
    strengths = np.abs(np.fft.rfft(even - even.mean()))[1:]
    return float((time[-1] - time[0]) / (1 + strengths.argmax()))
