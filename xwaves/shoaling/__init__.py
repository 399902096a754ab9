"""Linear shoaling and refraction of sea states and spectra."""

from xwaves.shoaling.operation import shoal

__all__ = ["shoal"]
