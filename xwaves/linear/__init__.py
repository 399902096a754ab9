"""Linear wave theory: dispersion, shoaling and the transfer functions of sensors."""

from xwaves.linear.wavenumbers import wavenumber

__all__ = ["wavenumber"]
