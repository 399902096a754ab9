"""Ocean-wave statistics for xarray. A subject is imported when one of its names is first used."""

import lazy_loader

from xwaves import accessor  # noqa: F401 (registers ds.wave)
from xwaves.core.version import VERSION as __version__  # noqa: F401

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
