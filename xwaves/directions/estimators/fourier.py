"""Truncated and weighted Fourier series (Longuet-Higgins, Cartwright and Smith 1963)."""

import math

import numpy as np

from xwaves.core.arrays import Floats, Ints
from xwaves.core.status import STATUS_DTYPE
from xwaves.directions.observations import Moments, Observations, harmonics

_HIGHEST_ORDER = 4
# Combinations of harmonics that the array feels less than this, relatively, are left at zero.
_WEAKEST = 0.02


def _coefficients(seen: Observations) -> Floats:
    """a1, b1, a2, ...: measured by a triplet, and otherwise fitted by least squares."""
    if isinstance(seen, Moments):
        return seen.values
    basis, measured = seen.constraints.basis, seen.constraints.measured
    order = min(seen.matrix.shape[-1] // 2 + 1, _HIGHEST_ORDER, (seen.angles.size - 1) // 2)
    design = basis @ harmonics(seen.angles, order).T * (2 / seen.angles.size)
    anomaly = measured - basis.mean(axis=-1)
    return (np.linalg.pinv(design, _WEAKEST) @ anomaly[..., None])[..., 0]


def _series(coefficients: Floats, angles: Floats) -> Floats:
    return (1 + 2 * coefficients @ harmonics(angles, coefficients.shape[1] // 2)) / angles.size


def truncated(seen: Observations) -> tuple[Floats, Ints]:
    """The plain series, which is negative in places unless the sea is very broad."""
    spreading = _series(_coefficients(seen), seen.angles)
    return spreading, np.zeros(len(spreading), STATUS_DTYPE)


def weighted(seen: Observations) -> tuple[Floats, Ints]:
    coefficients = _coefficients(seen)
    order = coefficients.shape[1] // 2
    weights = [math.comb(2 * order, order + n) for n in range(order + 1)]
    spreading = _series(coefficients * np.repeat(weights[1:], 2) / weights[0], seen.angles)
    # An array's fitted coefficients need not be those of any distribution.
    spreading = np.maximum(spreading, 0)
    return spreading / spreading.sum(axis=1, keepdims=True), np.zeros(len(spreading), STATUS_DTYPE)
