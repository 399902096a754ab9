"""Univariate laws, shared by the joint models, the marginal fits and the extremes."""

__all__: list[str] = []
