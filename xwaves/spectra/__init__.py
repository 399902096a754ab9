"""Frequency and directional spectra: estimates, parameters, shapes and surfaces."""

from xwaves.spectra.parameters import parameters
from xwaves.spectra.parametric import parametric_spectrum

__all__ = ["parameters", "parametric_spectrum"]
