"""Three test seas, their cross-spectra at one frequency, and the error of an estimate."""

import numpy as np
import xarray as xr

from tests.directions.seas import dispersion, pentagon

#: The centres of equal cos-2s lobes, in degrees from the mean direction, and their s.
CASES = {"one_lobe": ([0], 10), "60_apart": ([-30, 30], 30), "120_apart": ([-60, 60], 30)}
#: The mean direction of travel, anticlockwise from east, and the angles of 120 bins.
MEAN, ANGLES = np.deg2rad(40), np.arange(120) * 2 * np.pi / 120
FREQUENCY, DEPTH = 0.1, 30.0
K = float(dispersion(FREQUENCY, DEPTH))


def spreading(case, offsets):
    centers, s = CASES[case]
    lobes = sum(abs(np.cos((offsets - np.deg2rad(center)) / 2)) ** (2 * s) for center in centers)
    return lobes / lobes.sum()


def gauge_responses(x, y, k):
    return np.exp(-1j * k * (np.outer(x, np.cos(ANGLES)) + np.outer(y, np.sin(ANGLES))))


def matrices(responses, shares, draws):
    """The exact matrix, then `draws` estimates from 32 segments with 1% of noise power."""
    rng = np.random.default_rng(0)

    def noise(variances):
        parts = rng.standard_normal((2, draws, variances.size, 32))
        return (parts[0] + 1j * parts[1]) * np.sqrt(variances / 2)[:, None]

    exact = (responses * shares) @ responses.conj().T
    readings = responses @ noise(shares) + noise(0.01 * exact.diagonal().real)
    return np.concatenate([exact[None], readings @ readings.conj().swapaxes(1, 2) / 32])


def _as_cross_spectra(variables, frequency, depth, segments, **coords):
    ds = xr.Dataset(variables, coords, {"xwaves_kind": "cross_spectra", "xwaves_format": 1})
    ds = ds.expand_dims(frequency=[frequency])
    ds["frequency"].attrs["units"] = "Hz"
    counts = {"degrees_of_freedom": 2.0 * segments, "n_valid": 0, "n_excluded": 0, "status": 0}
    return ds.assign(**counts, water_depth=((), depth, {"units": "m"}))


def of_gauges(matrix, x, y, frequency=FREQUENCY, depth=DEPTH, segments=32):
    dims, units, labels = ("draw", "sensor", "other_sensor"), {"units": "m2 s"}, np.arange(len(x))
    return _as_cross_spectra(
        {
            "co_elevation_elevation": (dims, matrix.real, units),
            "quad_elevation_elevation": (dims, matrix.imag, units),
        },
        *(frequency, depth, segments),
        sensor=labels,
        other_sensor=labels,
        x=("sensor", x, {"units": "m"}),
        y=("sensor", y, {"units": "m"}),
    )


def _of_buoy(matrix):
    names, variables = ("elevation", "slope_x", "slope_y"), {}
    for m, n in zip(*np.triu_indices(3), strict=True):
        units = {"units": "m2 s" if n == 0 else "m s" if m == 0 else "s"}
        variables[f"co_{names[m]}_{names[n]}"] = ("draw", matrix[:, m, n].real, units)
        variables[f"quad_{names[m]}_{names[n]}"] = ("draw", matrix[:, m, n].imag, units)
    return _as_cross_spectra(variables, FREQUENCY, DEPTH, 32)


def shares_of(result):
    """The estimated spreadings on `ANGLES`, one a row."""
    density = result.directional_spectrum.squeeze("frequency")
    density = density.sel(direction=(270 - 3 * np.arange(120)) % 360).values
    return density / density.sum(axis=-1, keepdims=True)


def errors(sensor, method, draws=40):
    """Half the absolute error (case, draw) of a "buoy" or a pentagonal "array"; draw 0 is exact."""
    true = np.stack([spreading(case, ANGLES - MEAN) for case in CASES])
    x, y = pentagon(1 / K)
    slopes = np.stack([np.ones(120), -1j * K * np.cos(ANGLES), -1j * K * np.sin(ANGLES)])
    responses = slopes if sensor == "buoy" else gauge_responses(x, y, K)
    matrix = np.concatenate([matrices(responses, shares, draws) for shares in true])
    ds = _of_buoy(matrix) if sensor == "buoy" else of_gauges(matrix, x, y)
    found = shares_of(ds.wave.directional(method, directions=120)).reshape(3, draws + 1, -1)
    return abs(found - true[:, None]).sum(axis=-1) / 2
