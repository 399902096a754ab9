import numpy as np
import xarray as xr

from tests.contract.case import Case
from tests.support import station_coords


def profiles():
    x = np.arange(0.0, 120, 3)
    depth = np.stack([np.interp(x, [20, 100], [10, end]) for end in (4, 5, 6, 7)])
    coords = station_coords() | {"x": ("x", x, {"units": "m"})}
    return xr.Dataset({"water_depth": (("station", "x"), depth, {"units": "m"})}, coords)


CASES = [
    Case(
        "propagate",
        profiles,
        ({"height": 0.5, "period": 8},),
        {"duration": 16, "gauges": {"x": [10, 110]}, "slopes": True, "snapshots": [8]},
        rtol=1e-4,  # the elliptic terms are held in single precision
        exempt={"lazy_under_any_chunking": "the bed is loaded; tests/boussinesq has a lazy sea"},
    )
]
