"""Directional spectra from sensors or from Fourier moments."""

__all__: list[str] = []
