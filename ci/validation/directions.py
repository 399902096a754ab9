"""The figures of docs/validation/directional.md."""

import numpy as np
import xarray as xr

import xwaves
from ci.benchmarks.harness import real_data
from tests.directions import outside, table
from tests.directions.seas import SENSORS, Sea, apart, basin_sea, height, mean_and_spread
from xwaves.directions.estimators import ESTIMATORS


def _methods(is_array: bool) -> list[str]:
    return [name for name, row in ESTIMATORS.items() if not (is_array and row.needs_moments)]


def error_table() -> None:
    for sensor in ("buoy", "array"):
        for method in _methods(sensor == "array"):
            cells = [f"{e[0]:.3f}; {np.median(e[1:]):.2f}" for e in table.errors(sensor, method)]
            print(f"| {sensor} | `{method}` | {' | '.join(cells)} |")


def one_sea() -> None:
    sea = Sea()
    for sensor in SENSORS:
        ds = sea.seen_by(sensor)
        results = [xwaves.directional(ds, method) for method in _methods("sensor" in ds.dims)]
        means = np.array([mean_and_spread(r.directional_spectrum)[0] for r in results])
        worst = apart(means, sea.mean_direction).max()
        print(f"| {sensor} | {float(height(results[0])):.3f} | {worst:.1f} |")


def basin() -> None:
    for site in ("deep", "intermediate"):
        for method in ("emlm", "mem", "emep"):
            result = xwaves.directional(basin_sea(site), method, max_frequency=4.5)
            peak = result.directional_spectrum.sel(frequency=slice(1.1, 1.45))
            mean, spread = mean_and_spread(peak)
            print(f"| {site} | `{method}` | {height(result):.4f} | {mean:.1f} | {spread:.1f} |")


def buoys() -> None:
    ds, declination, own = outside.cdip_067(real_data())
    for rotation in (declination, 0):
        result = xwaves.directional(ds, record="30 min", rotation=rotation)
        found, complete = xwaves.parameters(result), result.n_valid.values == 2304
        heights = abs(found.hs.values / own.Hs.values - 1)[complete]
        angles = apart(found.peak_direction.values, own.Dp.values)[complete]
        print(f"CDIP 067, turned {rotation:.2f}: {np.median(heights):.1%} {np.median(angles):.1f}")
    ds, own = outside.datawell(real_data())
    result = xwaves.directional(ds, record="30 min")
    peak = result.sel(frequency=xr.DataArray(1 / own.tp.values, dims="time"), method="nearest")
    print(own, xwaves.parameters(result)[["hs", "tm02"]].to_pandas(), sep="\n")
    print(np.rad2deg(np.arctan2(peak.b1, peak.a1)).values % 360)
    ds = outside.ndbc_41010(real_data())
    density = xwaves.directional(ds).directional_spectrum
    shares, angles = density / density.sum("direction"), np.deg2rad(density.direction)
    for n in (1, 2):
        found = (shares * np.exp(1j * n * angles)).sum("direction", skipna=False)
        errors = abs(found - ds[f"a{n}"] - 1j * ds[f"b{n}"])
        print(f"NDBC 41010, harmonic {n}: {errors.max():.1e} in {int(errors.count())} bands")


if __name__ == "__main__":
    for study in (error_table, one_sea, basin, buoys):
        study()
