"""Standard shapes of the frequency spectrum, each holding Hs^2 / 16 from 0 Hz to infinity.

Parameters are columns, one row for each spectrum, and frequency runs along the last axis.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from xwaves.core.arrays import Floats
from xwaves.core.constants import GRAVITY
from xwaves.linear.dispersion import group_ratio, solve_wavenumber

MEAN_GAMMA = 3.3


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Nodes and weights over all f / fp: Gauss panels in its inverse, one ending at the peak."""
    nodes, weights = np.polynomial.legendre.leggauss(20)
    edges = np.array([0, 0.03, 0.2, 0.7, 1, 1.35, 2.6])[:, None]
    halves = np.diff(edges, axis=0) / 2
    inverse = (edges[:-1] + halves * (nodes + 1)).ravel()
    return 1 / inverse, (halves * weights).ravel() / inverse**2


def _peak(ratio: Floats, gamma: Floats | float, tail: float = 5, decay: float = 1.25) -> Floats:
    """A peak at f / fp = 1 with JONSWAP's enhancement, unscaled."""
    ratio = np.maximum(ratio, 1e-3)
    enhancement = np.exp(-0.5 * ((ratio - 1) / np.where(ratio <= 1, 0.07, 0.09)) ** 2)
    return np.exp(enhancement * np.log(gamma) - tail * np.log(ratio) - decay / ratio**4)


def _area(shape: Callable[[Floats], Floats]) -> Floats:
    ratios, weights = _quadrature()
    return (shape(ratios) * weights).sum(axis=-1, keepdims=True)


def _scaled(shape: Callable[[Floats], Floats], frequency: Floats, hs: Floats, tp: Floats) -> Floats:
    return shape(frequency * tp) * (hs * hs * tp / (16 * _area(shape)))


def jonswap_area(gamma: Floats) -> Floats:
    """The integral of r^-5 exp(-1.25 r^-4) gamma^delta over r = f / fp."""
    return _area(lambda ratio: _peak(ratio, gamma[..., None]))[..., 0]


def bretschneider(frequency: Floats, hs: Floats, tp: Floats) -> Floats:
    return _peak(frequency * tp, 1.0) * (5 / 16 * hs * hs * tp)


def jonswap(frequency: Floats, hs: Floats, tp: Floats, gamma: Floats) -> Floats:
    return _scaled(lambda ratio: _peak(ratio, gamma), frequency, hs, tp)


def tma(
    frequency: Floats, hs: Floats, tp: Floats, gamma: Floats, water_depth: Floats, gravity: Floats
) -> Floats:
    """JONSWAP times Kitaigorodskii's depth factor (Bouws et al. 1985)."""
    depth = water_depth * (GRAVITY / gravity)  # kd depends on d / g alone

    def shape(ratio: Floats) -> Floats:
        kd = solve_wavenumber(ratio / tp, depth) * depth
        return _peak(ratio, gamma) * np.tanh(kd) ** 2 / (2 * group_ratio(kd))

    return _scaled(shape, frequency, hs, tp)


def _ochi_term(frequency: Floats, hs: Floats, tp: Floats, peakedness: Floats) -> Floats:
    ratio = np.maximum(frequency * tp, 1e-3)
    decay = (peakedness + 0.25) / ratio**4
    logarithm = peakedness * np.log(decay) - decay - scipy.special.gammaln(peakedness)
    return np.exp(logarithm) / ratio * (hs * hs * tp / 4)


def ochi_hubble(
    frequency: Floats,
    hs: Floats,
    tp: Floats,
    peakedness: Floats,
    second_hs: Floats,
    second_tp: Floats,
    second_peakedness: Floats,
) -> Floats:
    first = _ochi_term(frequency, hs, tp, peakedness)
    return first + _ochi_term(frequency, second_hs, second_tp, second_peakedness)


def torsethaugen(frequency: Floats, hs: Floats, tp: Floats, gravity: Floats) -> Floats:
    """The simplified two-peak form of Torsethaugen and Haver (2004)."""
    developed = 6.6 * np.cbrt(hs)
    windy = tp <= developed
    young = np.clip((developed - tp) / (developed - 2 * np.sqrt(hs)), 0, 1)
    old = np.clip((tp - developed) / (25 - developed), 0, 1)
    share = np.where(
        windy, 0.7 + 0.3 * np.exp(-((young / 0.5) ** 2)), 0.6 + 0.4 * np.exp(-((old / 0.3) ** 2))
    )
    first_hs, second_hs = share * hs, np.sqrt(1 - share**2) * hs
    steepness = 2 * np.pi / gravity * np.where(windy, first_hs / tp**2, hs / developed**2)
    gamma = np.fmax(35 * steepness ** (6 / 7) * np.where(windy, 1, 1 + 6 * old), 1)
    second_tp = np.where(windy, developed + 2, 6.6 * np.cbrt(second_hs))
    first = _scaled(lambda ratio: _peak(ratio, gamma, 4, 1), frequency, first_hs, tp)
    return first + _scaled(lambda ratio: _peak(ratio, 1.0, 4, 1), frequency, second_hs, second_tp)


@dataclass(frozen=True)
class Shape:
    density: Callable[..., Floats]
    #: What `density` takes besides frequency, hs and tp.
    needs: tuple[str, ...] = ()


SHAPES = {
    "pierson_moskowitz": Shape(bretschneider),
    "bretschneider": Shape(bretschneider),
    "jonswap": Shape(jonswap, ("gamma",)),
    "tma": Shape(tma, ("gamma", "water_depth", "gravity")),
    "ochi_hubble": Shape(
        ochi_hubble, ("peakedness", "second_hs", "second_tp", "second_peakedness")
    ),
    "torsethaugen": Shape(torsethaugen, ("gravity",)),
}
