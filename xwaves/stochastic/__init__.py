"""Season, marginals, persistence and synthesis of sea states."""

from xwaves.stochastic.example import example_buoys

__all__ = ["example_buoys"]
