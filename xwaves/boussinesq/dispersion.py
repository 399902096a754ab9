"""The model's own linear waves: omega^2 = g h k^2 R(kh), with R rational of degree [4, 4]."""

import numpy as np
from numpy.typing import ArrayLike

from xwaves.core.arrays import Floats

# The numerator of R is 1 + ALPHA (kh)^2 + BETA (kh)^4. Madsen and Schäffer's 1/9 and 1/945 are
# better below kh = 4, but these keep the celerity within 0.5% up to kh = 8.
_ALPHA, _BETA = 0.1, 0.00055

#: R = 1 - sum(WEIGHTS) + sum(WEIGHTS / (1 + POLES (kh)^2)).
POLES = np.sort(np.roots([1, -(_ALPHA + 1 / 3), _BETA + _ALPHA / 3 - 1 / 45]))[::-1]
WEIGHTS = (POLES**2 - _ALPHA * POLES + _BETA) / (POLES * (POLES - POLES[::-1]))


def _fractions(kh: ArrayLike, power: int) -> Floats:
    squared = np.square(kh)[..., None]
    return 1 - WEIGHTS.sum() + (WEIGHTS / (1 + POLES * squared) ** power).sum(axis=-1)


def angular_frequency(k: ArrayLike, depth: ArrayLike, gravity: float) -> Floats:
    return k * np.sqrt(gravity * np.asarray(depth) * _fractions(np.multiply(k, depth), 1))


def group_speed(k: ArrayLike, depth: ArrayLike, gravity: float) -> Floats:
    kh = np.multiply(k, depth)
    return np.sqrt(gravity * np.asarray(depth) / _fractions(kh, 1)) * _fractions(kh, 2)


def model_wavenumber(omega: Floats | float, depth: ArrayLike, gravity: float) -> Floats:
    # omega(k) is concave, so Newton's steps rise steadily from the shallow-water value.
    k = omega / np.sqrt(gravity * np.asarray(depth))
    for _ in range(12):
        k = k + (omega - angular_frequency(k, depth, gravity)) / group_speed(k, depth, gravity)
    return k


def on_grid(k: ArrayLike, spacing: float) -> Floats:
    """The wavenumber that centred differences take `k` for."""
    return 2 / spacing * np.sin(np.multiply(k, spacing / 2))


def off_grid(k: ArrayLike, spacing: float) -> Floats:
    """The inverse of `on_grid`."""
    return 2 / spacing * np.arcsin(np.multiply(k, spacing / 2))
