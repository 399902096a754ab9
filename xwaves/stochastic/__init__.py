"""Season, marginals, persistence and synthesis of sea states."""

from xwaves.stochastic.climacograms import climacogram, hurst_fit
from xwaves.stochastic.correlations import cross_correlogram, month_correlations
from xwaves.stochastic.example import example_buoys
from xwaves.stochastic.fits import stochastic_fit
from xwaves.stochastic.homogenizing import dehomogenize, homogenize
from xwaves.stochastic.marginals import marginal_fit
from xwaves.stochastic.seasons import diurnal_cycle, seasonal_fit
from xwaves.stochastic.synthesis import synthesize

__all__ = [
    "climacogram",
    "cross_correlogram",
    "dehomogenize",
    "diurnal_cycle",
    "example_buoys",
    "homogenize",
    "hurst_fit",
    "marginal_fit",
    "month_correlations",
    "seasonal_fit",
    "stochastic_fit",
    "synthesize",
]
