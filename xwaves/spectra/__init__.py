"""Frequency and directional spectra: estimates, parameters, shapes and surfaces."""

from xwaves.spectra.estimation import cross_spectra, spectrum
from xwaves.spectra.export import to_wavespectra
from xwaves.spectra.parameters import parameters
from xwaves.spectra.parametric import parametric_spectrum
from xwaves.spectra.partitions import partition
from xwaves.spectra.regridding import regrid
from xwaves.spectra.surfaces import surface

__all__ = [
    "cross_spectra",
    "parameters",
    "parametric_spectrum",
    "partition",
    "regrid",
    "spectrum",
    "surface",
    "to_wavespectra",
]
