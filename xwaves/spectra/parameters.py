"""Sea states from spectra."""

import numpy as np
import xarray as xr

from xwaves.core.apply import STATUS, Output, apply_kernel
from xwaves.core.arrays import Floats
from xwaves.core.errors import WaveError
from xwaves.core.quantities import Physical, scalar
from xwaves.spectra.bands import FREQUENCY_TOLERANCE
from xwaves.spectra.bulk import bulk_parameters
from xwaves.spectra.context import finish_spectral
from xwaves.spectra.layout import find_spectra, spectral_dataset

_ALWAYS = (
    "hs tm01 tm02 te tp spectral_width spectral_bandwidth mean_direction peak_direction spread"
)
_WITH_MOMENT = {
    "a1": "peak_spread",
    "a2": "principal_direction directional_skewness directional_kurtosis",
}


def _bands(frequency: Floats, lowest: float, highest: float) -> slice:
    start = np.searchsorted(frequency, lowest * (1 - FREQUENCY_TOLERANCE))
    stop = np.searchsorted(frequency, highest * (1 + FREQUENCY_TOLERANCE), side="right")
    if not frequency[start:stop].any():
        raise WaveError(
            f"No band lies between min_frequency={lowest:g} Hz and max_frequency={highest:g} Hz; "
            f"the spectrum runs from {frequency[0]:g} to {frequency[-1]:g} Hz."
        )
    return slice(int(start), int(stop))


def parameters(
    ds: xr.Dataset | xr.DataArray,
    *,
    min_frequency: "Physical | None" = None,
    max_frequency: "Physical | None" = None,
    tail: bool = False,
) -> xr.Dataset:
    """The height, periods, widths and directions of each spectrum.

    Heights and periods come from the frequency spectrum if there is one, and directions from the
    moments a1, b1, a2, b2 if there are any; otherwise both come from the directional spectrum.

    Parameters
    ----------
    ds : Dataset or DataArray
        Frequency or directional spectra.
    min_frequency, max_frequency : number, str or pint quantity, optional
        Use only the bands whose centres lie within these limits, in Hz.
    tail : bool
        Continue the last band as f**-5, up to `max_frequency` if that is given, in `hs`, the mean
        periods and `spectral_width`.

    Returns
    -------
    Dataset
        `hs` (Hm0) in m; `tm01`, `tm02`, `te` and `tp` (of the highest band) in s;
        `spectral_width` (nu) and `spectral_bandwidth` (epsilon); `mean_direction`,
        `peak_direction` (the mean at `tp`) and `spread` in degrees, NaN if there are no directions;
        and `status`. Directional input adds `peak_spread`, `principal_direction`,
        `directional_skewness` and `directional_kurtosis`. A spectrum with a missing band gives NaN.

    Examples
    --------
    >>> found = xwaves.parametric_spectrum("bretschneider", hs=3, tp=10).wave.parameters(tail=True)
    >>> [round(float(found[name]), 3) for name in ("hs", "tp", "tm01", "tm02")]
    [3.0, 10.0, 7.718, 7.104]
    """
    ds = spectral_dataset(ds)
    if not isinstance(tail, bool | np.bool_):
        raise WaveError(f"tail={tail!r} must be True or False.")
    lowest = scalar("min_frequency", min_frequency or 0, "Hz", positive=False)
    highest = np.inf if max_frequency is None else scalar("max_frequency", max_frequency, "Hz")
    with_moments = _WITH_MOMENT.values()
    # Spectra made over a grid of heights or periods have coordinates with the results' names.
    taken = [name for name in " ".join([_ALWAYS, *with_moments]).split() if name in ds.coords]
    ds = ds.rename({name: f"nominal_{name}" for name in taken}) if taken else ds
    spectra = find_spectra(ds)
    axis, inputs = spectra.frequency, spectra.spectrum_and_moments()
    names = " ".join([_ALWAYS, *(v for k, v in _WITH_MOMENT.items() if k in inputs)]).split()
    result = apply_kernel(
        bulk_parameters,
        inputs | {"lower": axis.lower, "upper": axis.upper},
        dict.fromkeys(names, Output()) | {"status": STATUS},
        core_dims=["frequency"],
        options={
            "frequency": axis.values,
            "bands": _bands(axis.values, lowest, highest),
            "tail_to": highest if tail else None,
        },
        batched=True,
    )
    options = {"min_frequency": min_frequency, "max_frequency": max_frequency, "tail": tail}
    return finish_spectral(result, ds, "parameters", options)
