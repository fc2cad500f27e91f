"""How far the noise in the logs could have moved a least-squares answer.

The textbook σ² (JᵀJ)⁻¹ is for white noise. Residuals are seldom that, and a fast logger would
seem to give any precision. So the answer's response to each row is weighed against the spectrum
that the residuals do have: the sandwich (JᵀJ)⁻¹ Jᵀ C J (JᵀJ)⁻¹, with C diagonal in cosine waves.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d

from steady.shared import Floats

VARIANCE_OF_A_RANGE = 1 / 12

# The spectrum is taken over this many neighbouring waves, which gives a deviation to about 18 %.
_BAND = 15
# No log is taken to be truer than this (m).
_LEAST_NOISE = 1e-4


class Noise:
    """Of each log's residuals, which a fit with these `slopes` (rows by variables) has left."""

    def __init__(self, residuals: Sequence[Floats], slopes: Floats) -> None:
        self._cuts = np.cumsum([len(own) for own in residuals])[:-1]
        basis = np.linalg.qr(slopes)[0]
        self._spectra, self._squares = [], []
        for own, rows in zip(residuals, np.split(basis, self._cuts), strict=True):
            # The fit has taken up some of the noise, and just where it matters most.
            left = 1 - np.square(_waves(rows)).sum(axis=1)
            # Student's variance, for a spectrum that is itself known from only a few waves.
            spectrum = _banded(_waves(own) ** 2) / np.maximum(_banded(left) - 2, 1)
            self._spectra.append(np.maximum(spectrum, _LEAST_NOISE**2))
            squares = own**2 / np.maximum(1 - np.square(rows).sum(axis=1), 0.1) + _LEAST_NOISE**2
            self._squares.append(squares / squares.mean())

    def covariance(self, weights: Floats) -> Floats:
        """Of sums of the noise in each row, with a column of `weights` for each sum."""
        total = np.zeros((weights.shape[1],) * 2)
        each = zip(np.split(weights, self._cuts), self._spectra, self._squares, strict=True)
        for rows, spectrum, squares in each:
            # Residuals may gather at the fronts, from which a wave speed is found.
            gathered = squares @ rows**2 / np.maximum(np.square(rows).sum(axis=0), 1e-300)
            waves = _waves(rows) * np.sqrt(np.maximum(gathered, 1.0))
            total += waves.T @ (spectrum[:, None] * waves)
        return total


def _waves(values: Floats) -> Floats:
    return dct(values, axis=0, norm="ortho")


def _banded(values: Floats) -> Floats:
    """The sum over each one's neighbours."""
    return _BAND * uniform_filter1d(values, _BAND, mode="constant")


def covariance(slopes: Floats, noise: Noise) -> Floats:
    """Of variables that are each known beforehand only to lie within a range of 1.

    One that the logs say nothing of is left with the variance of that range.
    """
    left, strengths, right = np.linalg.svd(slopes, full_matrices=False)
    # Along each direction of the variables: what the logs tell, over the noise in telling it.
    spread = noise.covariance(left)
    sizes = np.sqrt(np.diag(spread))
    told = strengths / sizes
    information = told[:, None] * np.linalg.pinv(spread / np.outer(sizes, sizes)) * told
    information += np.eye(len(told)) / VARIANCE_OF_A_RANGE
    scale = np.sqrt(np.outer(*[np.diag(information)] * 2))
    return right.T @ (np.linalg.inv(information / scale) / scale) @ right
