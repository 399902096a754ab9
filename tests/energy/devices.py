"""A made-up converter."""

import numpy as np
import xarray as xr


def table(values, hs, period, units="kW"):
    bins = {
        "hs_bin": ("hs_bin", np.asarray(hs, float), {"units": "m"}),
        "period_bin": ("period_bin", np.asarray(period, float), {"units": "s"}),
    }
    return xr.DataArray(np.asarray(values, float), bins, list(bins), attrs={"units": units})


def absorber():
    hs, period = np.arange(0.25, 8, 0.5), np.arange(2.5, 16)
    response = 20 * hs[:, None] ** 2 * np.exp(-(((period - 8) / 4) ** 2))
    return table(np.minimum(response, 250), hs, period)
