"""A lognormal or Weibull height, with a lognormal period whose moments are regressed on it."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from xwaves.core.arrays import Floats
from xwaves.distributions.lognormal import Lognormal
from xwaves.distributions.weibull import Weibull
from xwaves.joint.climate import Climate
from xwaves.joint.models.model import LognormalPeriod
from xwaves.joint.regression import Columns, columns_at, even_columns, fit_curve, fit_exponential
from xwaves.seastates.bins import bin_index

REGRESSIONS = ("power", "quadratic")

_Coefficients = tuple[float, float, float, float, float, float]
# Keeps the period from becoming certain at heights beyond the record.
_LEAST_VARIANCE = 0.02**2
_PUBLISHED_WIDTH = 0.25


def _columns(climate: Climate) -> Columns:
    if climate.weights is not None and climate.table is not None:
        index = bin_index(climate.hs, climate.table.hs_edges)
        return columns_at(climate, index, climate.table.centers[0])
    heights = climate.heights.ascending
    if climate.regression == "quadratic":
        return even_columns(climate, min(_PUBLISHED_WIDTH, heights[-1] / 8))
    count = min(24, max(4, heights.size // 25))
    return even_columns(climate, heights[int(0.99 * heights.size)] / count)


def _quadratic(columns: Columns) -> _Coefficients:
    powers = np.vander(columns.hs, 3) * [columns.hs.size > 2, 1, 1]
    c1, c2, c3 = np.linalg.lstsq(powers, columns.means)[0]
    return c1, c2, c3, *fit_exponential(columns.hs, columns.variances), np.nan


def _power(columns: Columns) -> _Coefficients:
    columns = columns.with_at_least(5)
    # Between equal weights, which chase sparse columns, and counts, which see only calm seas.
    hs, weights = columns.hs, np.sqrt(columns.counts)
    mean = fit_curve(lambda c: hs**c, columns.means, (0.05, 1.0), weights, positive=False)
    excess = np.maximum(columns.variances - _LEAST_VARIANCE, 0)
    s1, s2, s3 = fit_curve(lambda d: np.exp(d * hs), excess, (-12 / hs[-1], 0.0), weights)
    return *mean, s1 + _LEAST_VARIANCE, s2, s3


def _coefficients(climate: Climate) -> _Coefficients:
    return (_power if climate.regression == "power" else _quadratic)(_columns(climate))


def _period_log_likelihood(climate: Climate) -> float:
    return ConditionalLognormal.fit(climate).period_log_likelihood(climate)


@dataclass(frozen=True)
class _Conditional(LognormalPeriod):
    c1: float
    c2: float
    c3: float
    s1: float
    s2: float
    #: NaN in the quadratic form, which has no third coefficient of the variance.
    s3: float

    @classmethod
    def fit(cls, climate: Climate) -> Self:
        return cls(*climate.shared(_coefficients), *cls._fit_height(climate))

    @staticmethod
    @abstractmethod
    def _fit_height(climate: Climate) -> tuple[float, ...]: ...

    @property
    def is_complete(self) -> bool:
        return all(np.isfinite(list((self.parameters | {"s3": 0.0}).values())))

    def log_period_moments(self, hs: Floats) -> tuple[Floats, Floats]:
        if np.isnan(self.s3):
            variance = np.maximum(self.s1 * np.exp(self.s2 * hs), 1e-24)
            return (self.c1 * hs + self.c2) * hs + self.c3, np.sqrt(variance)
        return self.c1 + self.c2 * np.exp(self.c3 * np.log(hs)), np.sqrt(
            self.s1 + self.s2 * np.exp(self.s3 * hs)
        )

    def log_likelihood(self, climate: Climate) -> float:
        marginal = climate.heights.total(self.height.log_density)
        return marginal + climate.shared(_period_log_likelihood)


@dataclass(frozen=True)
class ConditionalLognormal(_Conditional):
    hs_mu: float
    hs_sigma: float

    @staticmethod
    def _fit_height(climate: Climate) -> tuple[float, ...]:
        return climate.heights.lognormal.mu, climate.heights.lognormal.sigma

    @property
    def height(self) -> Lognormal:
        return Lognormal(self.hs_mu, self.hs_sigma)


@dataclass(frozen=True)
class ConditionalWeibull(_Conditional):
    hs_scale: float
    hs_shape: float

    @staticmethod
    def _fit_height(climate: Climate) -> tuple[float, ...]:
        return climate.heights.weibull.scale, climate.heights.weibull.shape

    @property
    def height(self) -> Weibull:
        return Weibull(self.hs_scale, self.hs_shape)
