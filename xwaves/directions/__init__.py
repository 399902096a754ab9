"""Directional spectra from sensors or from Fourier moments."""

from xwaves.directions.estimate import directional

__all__ = ["directional"]
