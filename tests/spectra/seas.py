"""Spectra written out from their formulas, not made by xwaves."""

import numpy as np
import scipy.optimize
import xarray as xr

from tests.support import station_coords

FREQUENCY = 0.035 * 1.1 ** np.arange(30)
DIRECTION = np.arange(0.0, 360, 15)


def shape(frequency, hs=2.0, tp=10.0):
    ratio = frequency * tp
    return 5 / 16 * hs**2 * tp * ratio**-5 * np.exp(-1.25 * ratio**-4)


def plain(frequency=FREQUENCY, hs=2.0, tp=10.0):
    return xr.Dataset(
        {"spectrum": ("frequency", shape(frequency, hs, tp), {"units": "m2 s"})},
        {"frequency": ("frequency", frequency, {"units": "Hz"})},
    )


def directional(frequency=FREQUENCY, direction=DIRECTION, mean=40.0, s=10, hs=2.0, tp=10.0):
    """A cos-2s sea on even directions."""
    spreading = abs(np.cos(np.radians(direction - mean) / 2)) ** (2 * s)
    density = np.outer(shape(frequency, hs, tp), spreading / spreading.mean() / 360)
    return xr.Dataset(
        {"directional_spectrum": (("frequency", "direction"), density, {"units": "m2 s degree-1"})},
        {
            "frequency": ("frequency", frequency, {"units": "Hz"}),
            "direction": ("direction", direction, {"units": "degree"}),
        },
    )


def with_moments(frequency=FREQUENCY, mean=40.0, r1=0.9, r2=0.7, **sea):
    ds = plain(frequency, **sea)
    for n, length in ((1, r1), (2, r2)):
        harmonic = np.full(frequency.size, length * np.exp(1j * n * np.radians(mean)))
        ds[f"a{n}"], ds[f"b{n}"] = ("frequency", harmonic.real), ("frequency", harmonic.imag)
    return ds


def with_bounds(ds):
    """Geometric band edges, which differ from centred differences."""
    edges = np.outer(ds.frequency, [1.1**-0.5, 1.1**0.5])
    ds = ds.assign_coords(frequency_bounds=(("frequency", "bounds"), edges))
    return ds.assign_coords(frequency=ds.frequency.assign_attrs(bounds="frequency_bounds"))


def network(make=directional):
    """Four stations at three times, with depth and wind."""
    rows = [
        xr.concat(
            [make(hs=1.0 + n + t / 2, tp=8.0 + t, mean=70.0 * n + t) for t in range(3)], "time"
        )
        for n in range(4)
    ]
    time = np.datetime64("2020-01-01", "ns") + np.arange(3) * np.timedelta64(1, "h")
    ds = xr.concat(rows, "station").assign_coords(station_coords() | {"time": time})
    return ds.assign(
        water_depth=("station", [20.0, 30, 50, 200], {"units": "m"}),
        wind_speed=("station", [5.0, 8, 11, 14], {"units": "m s-1"}),
        wind_direction=("station", [10.0, 80, 150, 220], {"units": "degree"}),
    )


def wavenumber(frequency, depth):
    def residual(k):
        return 9.81 * k * np.tanh(k * depth) - (2 * np.pi * frequency) ** 2

    return scipy.optimize.brentq(residual, 1e-9, 1e3, xtol=1e-15)


def speeds(frequency, depth):
    """Phase and group speeds."""
    k = np.array([wavenumber(f, depth) for f in frequency])
    phase, doubled = 2 * np.pi * frequency / k, np.minimum(2 * k * depth, 300)
    return phase, phase * (1 + doubled / np.sinh(doubled)) / 2


def flags(status):
    meanings = zip(status.flag_masks, status.flag_meanings.split(), strict=True)
    return {meaning for mask, meaning in meanings if int(status) & int(mask)}
