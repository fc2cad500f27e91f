"""Whether what a fit leaves is only noise."""

from __future__ import annotations

import numpy as np

from steady.shared import Floats
from transient.study.fitting.logs import Log
from transient.study.fitting.signals import roughness_of

# A fit is poor if its misfit is this many times the noise, and also this share of the log's spread.
_ABOVE_NOISE, _NOTABLE = 2.0, 0.01
# Or if it is this share of the spread, whatever the noise.
_HOPELESS = 0.7
# No grid follows a jump, and loggers give spikes, so only this share of the rows is judged.
_JUDGED = 0.98
_QUIET_ROWS, _MOST_LOUDER = 20, 2


def noise_in(log: Log, residuals: Floats, event: float) -> float:
    """From row to row, or in the rows well before the `event`, which show slower noise too."""
    before = log.heads[log.time < (log.time[0] + event) / 2]
    if len(before) < _QUIET_ROWS:
        return roughness_of(residuals)
    # In a sparse log any misfit is rough, and must not pass for noise.
    quiet = float(before.std())
    return float(np.clip(roughness_of(residuals), quiet, _MOST_LOUDER * quiet))


def is_poor(log: Log, residuals: Floats, noise: float, *, must_show_event: bool) -> bool:
    sizes = np.abs(residuals)
    misfit = log.rms(np.where(sizes <= np.quantile(sizes, _JUDGED), sizes, 0.0))
    if must_show_event and misfit > _HOPELESS * log.spread:
        return True
    return misfit > max(_ABOVE_NOISE * noise, _NOTABLE * log.spread, 1e-3)
