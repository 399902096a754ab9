"""Directional spectra from the Fourier moments that buoy archives keep."""

from dataclasses import replace

import xarray as xr

from xwaves.core.errors import WaveError, listing
from xwaves.directions.estimators import ESTIMATORS
from xwaves.directions.kernels import archive_kernel
from xwaves.directions.request import OUTPUTS, Request
from xwaves.spectra.axes import bands_between
from xwaves.spectra.estimation.sensors import find_site
from xwaves.spectra.layout import Spectra
from xwaves.spectra.stored_moments import MOMENTS


def from_moments(ds: xr.Dataset, spectra: Spectra, request: Request) -> tuple[xr.Dataset, str]:
    """The unfinished result, and the method that made it."""
    method = request.method or "mem"
    if "a2" not in spectra.moments and not ESTIMATORS[method].takes_first_harmonic:
        able = [name for name, estimator in ESTIMATORS.items() if estimator.takes_first_harmonic]
        raise WaveError(
            f"method={method!r} needs a2 and b2 as well as a1 and b1; add them, or choose from "
            f"{listing(able)}."
        )
    bands = {"frequency": bands_between(spectra.frequency.values, *request.band)}
    inputs = {"spectrum": spectra.spectrum, **spectra.moments}
    outputs = {name: o for name, o in OUTPUTS.items() if name in inputs or name not in MOMENTS}
    result = replace(request, method=method).apply(
        archive_kernel,
        {name: values.isel(bands) for name, values in inputs.items()},
        outputs,
        ["frequency"],
        batched=True,
    )
    spectrum = spectra.frequency.with_bounds(spectra.spectrum.to_dataset(name="spectrum"))
    spectrum = spectrum.isel(bands)
    result = result.assign_coords(spectrum.coords).assign(spectrum=spectrum["spectrum"].variable)
    site = find_site(ds, (), request.water_depth, None)
    return site.with_depth(spectra.flagged(result)), method
