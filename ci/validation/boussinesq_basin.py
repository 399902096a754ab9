"""Wallingford test N8-11: a short-crested sea on a 1:20 beach. No measured records are at hand."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

import xwaves
from ci.benchmarks.harness import Figure
from ci.validation.boussinesq_beds import basin, cells

#: Two triads of probes, in 0.8 m and in 0.41 m of water.
GAUGES = {
    "sensor": ["25", "26", "27", "16", "17", "19"],
    "x": [5.3470, 5.1611, 5.3087, 16.2818, 16.4381, 16.2433],
    "y": [-0.2299, -0.1563, 0.0278, -0.2247, -0.1000, -0.0332],
}
SETTINGS = {
    "source": 1.5,
    "sponge_width": (2.5, 2.0),
    "sides": "periodic",
    "min_depth": 0.07,
    "min_frequency": 0.75,
    "max_frequency": 2.0,
    "time_step": 0.02,
    "output_step": 0.04,
    "seed": 1,
}


def beach(width: float = 12.8) -> xr.Dataset:
    x, y = cells(0.5, 24, 0.05), cells(-width / 2, width / 2, 0.05)
    return basin(x, y, lambda x, y: np.minimum(0.8, (24.4 - x) / 20))


def sea() -> xr.Dataset:
    return xwaves.parametric_spectrum(
        "jonswap",
        hs=0.07,
        tp=0.8,
        frequency=np.arange(0.5, 4, 0.01),
        mean_direction=270,
        spreading="cos_2n",
        spreading_parameter=1,
        rescale=True,
    )


def simulate() -> xr.Dataset:
    return beach().wave.propagate(
        sea(), duration=819.2, spin_up=60, gauges=GAUGES, slopes=True, snapshots=[60], **SETTINGS
    )


def figures(records: Path | None) -> Iterator[Figure]:
    yield from ()
