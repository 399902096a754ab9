"""Spectra and cross-spectra estimated from records."""

from xwaves.spectra.estimation.cross import cross_spectra
from xwaves.spectra.estimation.surface_spectrum import spectrum

__all__ = ["cross_spectra", "spectrum"]
