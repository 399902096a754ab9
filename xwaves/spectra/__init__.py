"""Frequency and directional spectra: estimates, parameters, shapes and surfaces."""

__all__: list[str] = []
