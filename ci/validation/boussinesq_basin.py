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
# Above this band the grid's wavenumbers part from those of linear theory.
_BAND = {"min_frequency": 0.8, "max_frequency": 1.75}
# The target, and what a strip of this basin gave in a separate implementation of these equations.
_EXPECTED_HS, _TOLERANCE = {"0.8 m": 0.07, "0.41 m": 0.0683}, np.array([0.98, 1.02])


def beach() -> xr.Dataset:
    x, y = cells(0.5, 24, 0.05), cells(-6.4, 6.4, 0.05)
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


def _mean_direction(spectra: xr.Dataset) -> float:
    weights = spectra["directional_spectrum"].sum("frequency", skipna=False)
    return float(np.angle((weights * np.exp(1j * np.radians(weights["direction"]))).sum(), True))


def _generated_direction(run: xr.Dataset) -> float:
    inside = run["source_frequency"] <= _BAND["max_frequency"]
    vectors = run["source_amplitude"] ** 2 * np.exp(1j * np.radians(run["source_direction"]))
    return float(np.angle(vectors.where(inside).sum(), True))


def figures(records: Path | None) -> Iterator[Figure]:
    if records is not None and records.exists():
        run = xr.load_dataset(records)
    else:
        run = simulate()
        if records is not None:
            run.to_netcdf(records)
    yield Figure("status", int(run["status"]), at_most=0)
    truth = _generated_direction(run)
    yield Figure("generated mean direction", truth % 360, "degrees")
    for first, depth in ((0, "0.8 m"), (3, "0.41 m")):
        triad = run[["elevation", "water_depth"]].isel(sensor=slice(first, first + 3))
        buoy = run.isel(sensor=first)
        for method, sensors in (("emlm", triad), ("wfs", buoy), ("mem", buoy)):
            error = _mean_direction(sensors.wave.directional(method, **_BAND)) - truth
            yield Figure(f"error of mean direction, {method}, {depth}", error, "degrees", -5, 5)
        hs = float(run["hs"].interp(bed_x=GAUGES["x"][first]).mean())
        yield Figure(f"alongshore mean Hs, {depth}", hs, "m", *_EXPECTED_HS[depth] * _TOLERANCE)
