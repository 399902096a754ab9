"""Finding the surface elevation among the channels of a record."""

from collections.abc import Hashable

import xarray as xr

from xwaves.core.variables import locate, not_found


def locate_elevation(ds: xr.Dataset, elevation: str | None = None) -> Hashable:
    """The elevation, else a buoy's vertical displacement."""
    for name in ("elevation", "displacement_z"):
        variable = locate(ds, name, elevation, keyword="elevation")
        if variable is not None:
            return variable
    raise not_found(ds, "elevation", "elevation")
