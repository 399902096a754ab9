"""Ocean-wave statistics for xarray."""

from xwaves import accessor
from xwaves.core.errors import WaveError, WaveWarning

globals().update(accessor.PUBLIC)
__all__ = ["WaveError", "WaveWarning"]
__all__.extend(accessor.PUBLIC)
