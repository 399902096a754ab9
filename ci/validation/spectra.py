"""`parameters` against wavespectra on WAVEWATCH III and ERA5 spectra; needs the peers."""

import sys
import warnings

import numpy as np
import wavespectra
import xarray as xr

import xwaves
from ci.benchmarks.harness import real_data

# wavespectra returns several of its parameters in single precision.
TOLERANCE = {"relative": 1e-5, "degrees": 1e-3}


def their_parameters(efth: xr.DataArray) -> dict[str, xr.DataArray]:
    """Without a tail or a smoothed peak."""
    spec = efth.spec
    return {
        "hs": spec.hs(tail=False),
        "tm01": spec.tm01(),
        "tm02": spec.tm02(),
        "te": spec.momf(-1) / spec.momf(0),
        "tp": spec.tp(smooth=False),
        "spectral_width": spec.sw(),
        "spectral_bandwidth": spec.swe(),
        "mean_direction": spec.dm(),
        "peak_direction": spec.dpm(),
        "spread": spec.dspr(),
        "peak_spread": spec.dpspr(),
    }


def time_first(values: xr.DataArray) -> np.ndarray:
    return values.transpose("time", ...).values


def difference(name: str, ours: xr.DataArray, theirs: xr.DataArray) -> tuple[np.ndarray, str]:
    a, b = (time_first(values).ravel() for values in (ours, theirs))
    a, b = a[a > 0], b[a > 0]
    if "direction" in name or "spread" in name:
        return abs((a - b + 180) % 360 - 180), "degrees"
    return abs(a / b - 1), "relative"


def compare(label: str, ours: xr.Dataset, theirs: xr.Dataset) -> bool:
    found, agreed = ours.wave.parameters().compute(), True
    efth = theirs.efth.compute().astype(float)
    print(f"{label}: {int((found.hs > 0).sum())} spectra")
    for name, expected in their_parameters(efth).items():
        errors, measure = difference(name, found[name], expected)
        print(f"  {name}: {errors.max():.1e} {measure}")
        agreed &= bool(errors.max() <= TOLERANCE[measure])
    exported = ours.wave.to_wavespectra().efth.spec.hs(tail=False)
    error = float(abs(exported.values - found.hs.values)[found.hs.values > 0].max())
    print(f"  hs by wavespectra after to_wavespectra: {error:.1e} m")
    return agreed and error < 1e-5


def main() -> int:
    warnings.simplefilter("ignore", xwaves.WaveWarning)
    agreed = True
    readers = {"ww3file.nc": wavespectra.read_ww3, "era5file.nc": wavespectra.read_era5}
    for name, reader in readers.items():
        path = real_data() / "cf" / name
        theirs = reader(str(path))
        agreed &= compare(f"{name} as wavespectra reads it", theirs, theirs)
        agreed &= compare(f"{name} as xwaves reads it", xwaves.read(path), theirs)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
