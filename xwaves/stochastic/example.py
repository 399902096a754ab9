"""Synthetic buoys to try things on."""

import numpy as np
import xarray as xr

from xwaves.core.errors import check_count
from xwaves.core.results import finish, text
from xwaves.core.vocabulary import VOCABULARY


def example_buoys(*, stations: int = 4, years: int = 10, seed: int = 0) -> xr.Dataset:
    """Synthetic three-hourly records of imaginary buoys, with a few gaps.

    Parameters
    ----------
    stations : int
        How many buoys.
    years : int
        How many calendar years, from 2001.
    seed : int
        The same seed gives the same records.

    Returns
    -------
    Dataset
        ``hs``, ``tm02`` and ``mean_direction`` along ``station`` and ``time``, and each station's
        ``latitude``, ``longitude`` and ``water_depth``.

    Examples
    --------
    >>> dict(xwaves.example_buoys(stations=2, years=1).sizes)
    {'station': 2, 'time': 2920}
    """
    number = np.arange(check_count("stations", stations))
    end = np.datetime64(str(2001 + check_count("years", years)))
    time = np.arange(np.datetime64("2001-01-01", "s"), end, np.timedelta64(3, "h"))
    rng = np.random.default_rng(check_count("seed", seed, minimum=0))
    gain = 1 / np.abs(1 - 0.93 * np.exp(-2j * np.pi * np.fft.rfftfreq(time.size)))
    noise = np.fft.rfft(rng.standard_normal((3, stations, time.size))) * gain
    height, period, turn = np.fft.irfft(noise, time.size) * np.sqrt(1 - 0.93**2)
    season = 0.25 * np.cos(2 * np.pi * np.arange(time.size) / 2922)
    hs = np.exp(0.45 - 0.15 * (number[:, None] % 4) + season + 0.42 * height)
    series = {
        "hs": hs,
        "tm02": (2.8 + 2.6 * np.sqrt(hs)) * np.exp(0.09 * period),
        "mean_direction": (270 + 45 * turn) % 360,
    }
    for station in number:
        for start in rng.integers(time.size, size=years):
            for values in series.values():
                values[station, start : start + 60] = np.nan
    places = {
        "station": text([f"buoy_{n + 1}" for n in number]),
        "latitude": 48.0 + 0.5 * (number % 20),
        "longitude": -20.0 + 0.5 * (number // 20 % 360),
    }
    coords = {name: ("station", v, VOCABULARY[name].attrs()) for name, v in places.items()}
    ds = xr.Dataset(
        {name: (("station", "time"), values) for name, values in series.items()}
        | {"water_depth": ("station", 200.0 - 40 * (number % 4))},
        coords | {"time": ("time", time, {"standard_name": "time", "long_name": "time"})},
    )
    ds = finish(ds, None, "example_buoys", {"stations": stations, "years": years, "seed": seed})
    return ds.assign_attrs(title="Synthetic example buoys", source="synthetic; not measurements")
