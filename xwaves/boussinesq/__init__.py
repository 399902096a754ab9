"""A phase-resolving Boussinesq-type model."""

from xwaves.boussinesq.propagation import propagate

__all__ = ["propagate"]
