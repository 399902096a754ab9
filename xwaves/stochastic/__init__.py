"""Season, marginals, persistence and synthesis of sea states."""

from xwaves.stochastic.climacograms import climacogram, hurst_fit
from xwaves.stochastic.example import example_buoys

__all__ = ["climacogram", "example_buoys", "hurst_fit"]
