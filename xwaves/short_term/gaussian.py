"""Crossings and maxima of a Gaussian surface. Levels are in standard deviations."""

import numpy as np
import scipy

from xwaves.core.arrays import Floats

_NARROWEST = 1e-12


def rayleigh_density(level: Floats) -> Floats:
    return np.maximum(level, 0) * np.exp(-level * level / 2)


def _maxima_terms(level: Floats, epsilon: Floats | float) -> tuple[Floats, Floats]:
    scaled, alpha = level / np.maximum(epsilon, _NARROWEST), np.sqrt(1 - epsilon**2)
    return scaled, alpha * np.exp(-level * level / 2) * scipy.special.ndtr(alpha * scaled)


def maxima_density(level: Floats, epsilon: Floats | float) -> Floats:
    """Rice's density of all local maxima: Rayleigh at a bandwidth of 0, and normal at 1."""
    scaled, narrow = _maxima_terms(level, epsilon)
    return epsilon * np.exp(-scaled * scaled / 2) / np.sqrt(2 * np.pi) + level * narrow


def maxima_exceedance(level: Floats, epsilon: Floats | float) -> Floats:
    scaled, narrow = _maxima_terms(level, epsilon)
    return scipy.special.ndtr(-scaled) + narrow
