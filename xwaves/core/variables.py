"""Finding a quantity in a dataset: by keyword, by CF standard name, then by well-known name."""

from collections.abc import Hashable, Mapping
from typing import Any

import xarray as xr

from xwaves.core.errors import WaveError, listing
from xwaves.core.names import known_as, standard_names
from xwaves.core.quantities import declared_units, dequantify, to_units
from xwaves.core.units import is_convertible
from xwaves.core.vocabulary import VOCABULARY

# A well-known name proves nothing when the standard name says the variable is one of these.
_FOREIGN = ("air_", "depth", "height", "lwe_", "precipitation", "surface_", "wind_", "sea_surface_")


def as_dataset(data: xr.Dataset | xr.DataArray, default: str | None = None) -> xr.Dataset:
    """The input of an operation as a Dataset without pint quantities.

    A DataArray that is not recognised as anything else is taken to be the quantity `default`.
    """
    if isinstance(data, xr.DataArray):
        name = data.name if data.name not in data.coords else None
        ds = dequantify(data.to_dataset(name=name or "values"))
        (name,) = ds.data_vars
        if default is not None and identify(ds, name) is None and default not in ds:
            ds = ds.rename({name: default})
        return ds
    if not isinstance(data, xr.Dataset):
        raise WaveError(f"Expected an xarray Dataset, not {type(data).__name__}; see xwaves.read.")
    return dequantify(data)


def fits_units(values: xr.DataArray, name: str) -> bool:
    declared, wanted = declared_units(values), VOCABULARY[name].units
    return declared is None or wanted is None or is_convertible(declared, wanted)


def _standard_name(name: Hashable, attrs: Mapping[Any, Any]) -> str:
    declared = str(attrs.get("standard_name", "")).strip()
    # WW3 gives the periods of the total sea the standard names of the wind sea's.
    return declared.replace("_wind_wave_", "_wave_") if name in ("t01", "t02", "t0m1") else declared


def _is_foreign(values: xr.DataArray, name: str) -> bool:
    declared = _standard_name(values.name, values.attrs)
    if (declared, name) == ("depth", "water_depth"):  # as WW3 describes its `dpt`
        return str(values.name).lower() in ("depth", "deph")
    if declared.startswith("sea_surface_"):  # files misspell these, so only known ones count
        return any(declared in standard_names(other) for other in VOCABULARY if other != name)
    return declared.startswith(_FOREIGN) and "wave" not in declared


def candidates(ds: xr.Dataset, name: str) -> list[Hashable]:
    """The variables of `ds` that may be the vocabulary's `name`."""
    from cf_xarray.accessor import CFDatasetAccessor

    # `ds.cf` would tie the dataset into a cycle, and keep its arrays until a full collection.
    declared = CFDatasetAccessor(ds).standard_names
    found = [variable for known in standard_names(name) for variable in declared.get(known, [])]
    found = [v for v in found if _standard_name(v, ds.variables[v].attrs) in standard_names(name)]
    # A bulk direction shares its standard name with a spectrum's direction axis.
    found = [v for v in found if name.endswith("_direction") <= (v not in ds.dims)]
    if not found:
        named = [variable for variable in ds.variables if known_as(variable) == name]
        found = [v for v in named if v == name or not _is_foreign(ds[v], name)]
    if len(found) > 1:
        found = [v for v in found if known_as(v) in (name, None)] or found
        found = [v for v in found if fits_units(ds[v], name)] or found
    return found


def identify(ds: xr.Dataset, variable: Hashable) -> str | None:
    """The vocabulary name of one variable of `ds`, if it has one."""
    declared, named = _standard_name(variable, ds[variable].attrs), known_as(variable)
    matches = [name for name in VOCABULARY if declared in standard_names(name)]
    if matches:
        return named if named in matches else matches[0]
    return named if named and not _is_foreign(ds[variable], named) else None


def locate(
    ds: xr.Dataset, name: str, given: str | None = None, *, keyword: str | None = None
) -> Hashable | None:
    """Which variable of `ds` is `name`, or None.

    `given` is the user's choice, and `keyword` the argument by which they can make one.
    """
    if given is not None:
        if not isinstance(given, str) or given not in ds.variables:
            shown = repr(given) if isinstance(given, str) else f"<{type(given).__name__}>"
            raise WaveError(
                f"{keyword or name}={shown} is not the name of a variable; "
                f"the dataset has {listing(ds.data_vars)}."
            )
        return given
    found = candidates(ds, name)
    if len(found) > 1:
        cure = f"choose one with {keyword}=" if keyword else "drop all but one"
        raise WaveError(f"{listing(found)} could each be the {VOCABULARY[name].long_name}; {cure}.")
    return found[0] if found else None


def not_found(ds: xr.Dataset, name: str, keyword: str | None = None) -> WaveError:
    cure = f"name it with {keyword}=" if keyword else f"rename it to {name!r}"
    return WaveError(
        f"No {VOCABULARY[name].long_name} ({name}) among {listing(ds.data_vars)}; {cure}."
    )


def find_optional(
    ds: xr.Dataset, name: str, given: str | None = None, *, keyword: str | None = None
) -> xr.DataArray | None:
    """The quantity `name` in the vocabulary's units, or None. It keeps the name it has in `ds`."""
    variable = locate(ds, name, given, keyword=keyword)
    return None if variable is None else to_units(ds[variable], VOCABULARY[name].units or "1")


def find(
    ds: xr.Dataset, name: str, given: str | None = None, *, keyword: str | None = None
) -> xr.DataArray:
    """As `find_optional`, but the quantity must be there."""
    found = find_optional(ds, name, given, keyword=keyword)
    if found is None:
        raise not_found(ds, name, keyword)
    return found
