"""Linear shoaling and refraction of sea states and spectra."""

__all__: list[str] = []
