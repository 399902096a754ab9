"""Finding the spectra of a dataset, under any known names, and giving them in one layout.

That layout has ascending `frequency` in Hz and ascending coming-from `direction` in degrees,
with densities per hertz and per degree in float64. Nothing here computes lazy data.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from xwaves.core.apply import Output, apply_kernel
from xwaves.core.arrays import Floats
from xwaves.core.errors import WaveError, listing, warn
from xwaves.core.quantities import declared_units
from xwaves.core.units import is_convertible
from xwaves.core.variables import as_dataset, candidates, locate
from xwaves.core.vocabulary import VOCABULARY
from xwaves.spectra.axes import Axis, direction_axis, frequency_axis, locate_axis, says_going_to
from xwaves.spectra.bands import valid_spectra
from xwaves.spectra.density_units import density_factor
from xwaves.spectra.stored_moments import find_moments

_HARMONICS = ("spectrum", "cosine", "sine", "cosine2", "sine2")


def _valid_kernel(density: Floats, factor: float) -> dict[str, Floats]:
    return {"spectrum": valid_spectra(density.astype(np.float64)) * factor}


def _harmonics_kernel(
    density: Floats, width: Floats, basis: Floats, order: Floats, factor: float
) -> dict[str, Floats]:
    rows, bands, directions = density.shape
    weights = np.zeros((rows, directions))
    weights[:, order] = width * factor
    if (weights == weights[0]).all():  # one large product is much faster than many small ones
        sums = density.reshape(-1, directions) @ (weights[0, :, None] * basis)
    else:
        sums = density @ (weights[:, :, None] * basis)
    planes = np.moveaxis(sums.reshape(rows, bands, -1), -1, 0)
    found = dict(zip(_HARMONICS, planes, strict=False))
    return found | {"spectrum": valid_spectra(planes[0])}


@dataclass(frozen=True)
class _Stored:
    """A density in the dataset's own order and units, and the factor to the standard ones."""

    values: xr.DataArray
    factor: float


@dataclass(frozen=True)
class Spectra:
    """The spectra of a dataset. `direction` is None unless there is a directional one."""

    frequency: Axis
    direction: Axis | None
    #: Those of a1, b1, a2, b2 that the dataset holds, with NaN for missing codes.
    moments: dict[str, xr.DataArray]
    _plain: _Stored | None
    _directional: _Stored | None

    @property
    def has_own_spectrum(self) -> bool:
        """Whether `spectrum` is stored, rather than summed from the directional one."""
        return self._plain is not None

    @cached_property
    def spectrum(self) -> xr.DataArray:
        """The frequency spectrum, from whichever is present; NaN in bands that are not valid."""
        if self._plain is None:
            return self.harmonics(0)["spectrum"].assign_attrs(units="m2 s")
        result = apply_kernel(
            _valid_kernel,
            {"density": self.frequency.arrange(self._plain.values)},
            {"spectrum": Output(("frequency",))},
            core_dims=["frequency"],
            options={"factor": self._plain.factor},
            batched=True,
        )
        return result["spectrum"].assign_attrs(units="m2 s")

    @cached_property
    def directional(self) -> xr.DataArray | None:
        """The directional spectrum, if there is one."""
        if self._directional is None or self.direction is None:
            return None
        values = self.direction.arrange(self.frequency.arrange(self._directional.values))
        data, factor = values.data.astype(np.float64, copy=False), self._directional.factor
        attrs = {"units": VOCABULARY["directional_spectrum"].units}
        data = data if factor == 1 else data * factor
        return xr.DataArray(data, values.coords, values.dims, "directional_spectrum", attrs)

    def harmonics(self, highest: int) -> xr.Dataset:
        """Sums of the directional spectrum over direction, up to harmonic 0, 1 or 2.

        They are `spectrum`, then `cosine` and `sine` (S a1 and S b1), then `cosine2` and `sine2`.
        The stored array is read once, in its own order, since sorting it costs more than the sums.
        """
        if self._directional is None or self.direction is None:
            raise WaveError("A directional spectrum is needed; see directional().")
        axis, band = self.direction, self.frequency.stored_dim
        angles = np.zeros(axis.stored.size)
        angles[axis.order] = np.radians(axis.values)
        waves = [f(n * angles) for n in range(1, highest + 1) for f in (np.cos, np.sin)]
        width = axis.width.drop_vars("direction").rename(direction="sorted_direction")
        sums = apply_kernel(
            _harmonics_kernel,
            {"density": self._directional.values, "width": width},
            {name: Output((band,)) for name in _HARMONICS[: 2 * highest + 1]},
            core_dims=[band, axis.stored_dim, "sorted_direction"],
            options={
                "basis": np.stack([np.ones_like(angles), *waves], axis=-1),
                "order": axis.order,
                "factor": self._directional.factor,
            },
            batched=True,
        )
        return xr.Dataset({name: self.frequency.arrange(sums[name]) for name in sums.data_vars})

    def with_bounds(self, result: xr.Dataset) -> xr.Dataset:
        """`result`, which lies along these axes, with the CF bounds that they came with."""
        result = self.frequency.with_bounds(result)
        return result if self.direction is None else self.direction.with_bounds(result)


def spectral_dataset(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """As `as_dataset`, for an operation on spectra."""
    return as_dataset(data, "spectrum")


def has_spectra(ds: xr.Dataset) -> bool:
    """Whether `ds` holds a frequency spectrum or a directional one."""
    return any(candidates(ds, name) for name in ("spectrum", "directional_spectrum"))


def _in_wavespectra_layout(ds: xr.Dataset, key: Hashable) -> bool:
    return "freq" in ds[key].dims and (key == "efth" or len(ds.data_vars) == 1)


def _is_per_degree(density: xr.DataArray) -> bool:
    units = declared_units(density) or ""
    return "deg" in units.lower() and is_convertible(units, "m2 s degree-1")


def _going_to(ds: xr.Dataset, key: Hashable, labels: Hashable) -> bool:
    if not says_going_to(ds[labels]):
        return False
    if labels != "dir" or not _in_wavespectra_layout(ds, key) or not _is_per_degree(ds[key]):
        return True
    warn(
        "'dir' is labelled as going-to, but is taken as coming-from: wavespectra turns directions "
        "and keeps the old label. To confirm, set ds['dir'].attrs['standard_name'] to "
        "'sea_surface_wave_from_direction'; if they do go to, rename 'dir' to 'direction'."
    )
    return False


def _without_directions(ds: xr.Dataset, key: Hashable, was_directional: bool) -> xr.DataArray:
    """A density that has no direction axis, although its metadata may say it once had."""
    density = ds[key]
    units = declared_units(density) or "m2 s"
    per_angle = was_directional and is_convertible(units, "m2 s degree-1")
    if not per_angle and not _is_per_degree(density):
        return density
    one_direction = any(name in density.coords for name in ("dir", "direction"))
    if one_direction or not _in_wavespectra_layout(ds, key) or not _is_per_degree(density):
        raise WaveError(
            f"{key!r} has the units {units!r} but no direction dimension; keep that dimension, "
            "or if it has been integrated over, set the units attribute to 'm2 s'."
        )
    warn(
        f"{key!r} has the units {units!r} but no directions, and is taken to be in m2 s, as "
        "wavespectra's oned() leaves it. To confirm, set its units attribute to 'm2 s'."
    )
    return density.assign_attrs(units="m2 s")


def _numeric(density: xr.DataArray) -> xr.DataArray:
    if density.dtype.kind not in "fiu":
        raise WaveError(f"{density.name!r} holds {density.dtype} values; a density must be real.")
    return density


def find_spectra(ds: xr.Dataset) -> Spectra:
    """The spectra of `ds`, which must have some."""
    located = {name: locate(ds, name) for name in ("spectrum", "directional_spectrum")}
    keys = {key: name for name, key in located.items() if key is not None}
    if not keys:
        raise WaveError(
            f"No spectrum among {listing(ds.data_vars)}; name it 'spectrum' or "
            "'directional_spectrum', open the file with xwaves.read, or see spectrum()."
        )
    bands = {locate_axis(ds, key, "frequency") for key in keys}
    if len(bands) > 1 or None in bands:
        raise WaveError(f"{listing(keys)} must lie along one coordinate named 'frequency'.")
    frequency = frequency_axis(ds, bands.pop())
    direction, plain, directional = None, None, None
    for key, name in keys.items():
        density, labels = _numeric(ds[key]), locate_axis(ds, key, "direction")
        if labels == "dir" and ds.sizes.get("dir") == 1 and ds["dir"].item() == 0:
            # wavespectra's stand-in for a spectrum without directions
            density = density.isel(dir=0, drop=True).assign_attrs(units="m2 s")
            plain = _Stored(density, density_factor(density, frequency, None))
        elif labels is None:
            density = _without_directions(ds, key, name == "directional_spectrum")
            plain = plain or _Stored(density, density_factor(density, frequency, None))
        else:
            direction = direction_axis(ds, labels, going_to=_going_to(ds, key, labels))
            directional = _Stored(density, density_factor(density, frequency, direction))
    # Moments beside wavespectra's arrays are in the instrument's own frame, and once a sector has
    # been selected only the directional spectrum describes it.
    sector = direction is not None and not direction.is_whole_circle
    foreign = sector or ("efth" in keys and frequency.stored_dim == "freq")
    moments = {} if foreign else find_moments(ds, frequency)
    return Spectra(frequency, direction, moments, None if sector else plain, directional)
