"""The wave variables of a CF dataset, under the vocabulary's names, without loading them."""

import re
from collections.abc import Hashable
from functools import reduce

import numpy as np
import xarray as xr

from xwaves.core.arrays import AnyVariable
from xwaves.core.errors import listing
from xwaves.core.names import folded, known_as, period_from_frequency
from xwaves.core.quantities import dequantify
from xwaves.core.units import is_convertible
from xwaves.core.variables import fits_units, identify
from xwaves.io.cf import cdip, geometry, models, quality
from xwaves.io.cf.opening import chunked
from xwaves.io.options import NoWaveData, Options
from xwaves.io.quantities import (
    CONTEXT,
    POSITION,
    QUANTITIES,
    RECORDS,
    SEA_STATES,
    SPECTRA,
    Candidate,
    standardize,
)
from xwaves.io.spectral import standard_spectra
from xwaves.spectra.axes import locate_axis, says_going_to

_ADAPTERS = (cdip.adapt, models.adapt_era5, models.adapt_ww3)
_DENSITIES = ("spectrum", "directional_spectrum")
#: Dimensions along which a quantity is stored in just one place.
_LEVELS = ("depth", "deph", "expver", "zlev", "altitude")
#: Up to this size a variable in a file is looked at, to see whether it holds anything.
_GLANCE = 5_000_000
_OWN_HISTORY = re.compile(r"^xwaves\.\w+\(.*\)\s*\Z", re.MULTILINE)

Roles = dict[Hashable, str]


def is_own(ds: xr.Dataset) -> bool:
    """Whether xwaves made `ds`, and no other program has since added to its history."""
    history = str(ds.attrs.get("history", ""))
    return "xwaves_kind" in ds.attrs or _OWN_HISTORY.search(history) is not None


def _role(ds: xr.Dataset, key: Hashable) -> str | None:
    attrs = ds.variables[key].attrs
    declared, units = str(attrs.get("standard_name", "")), str(attrs.get("units", ""))
    if " " in declared.strip() and declared.startswith("sea_"):  # a modifier, such as an error
        return None
    role, named = identify(ds, key), known_as(key)
    if "_to_direction" in declared:
        turned = ds[[key]].copy()
        turned[key].attrs = {"standard_name": declared.replace("_to_dir", "_from_dir")}
        role = identify(turned, key)
    if role == "direction" or (role is None and folded(key) == "dir"):
        role = "mean_direction"
    if role == "mean_direction" and named == "peak_direction":  # CDIP's standard name is loose
        role = named
    role = role or period_from_frequency(key)
    if role == "tp" and units and not (is_convertible(units, "s") or is_convertible(units, "Hz")):
        return None  # ERA5's "tp" is precipitation
    return role if role in QUANTITIES else None


def _by_long_name(ds: xr.Dataset, keys: list[Hashable]) -> Roles:
    """For files whose names are all unknown, such as "var140229"."""
    named = {key: known_as(ds.variables[key].attrs.get("long_name")) for key in keys}
    return {
        key: name
        for key, name in named.items()
        if name and name in SEA_STATES and fits_units(ds[key], name)
    }


def _roles(ds: xr.Dataset, options: Options) -> Roles:
    keys = [key for key in ds.variables if key not in ds.dims]
    chosen = {keys[i]: name for i, name in options.chosen([(str(key),) for key in keys]).items()}
    free = [
        key
        for key in keys
        if key not in chosen and ds.variables[key].dtype.kind in "fium"
        if not quality.is_flag(key, ds.variables[key])
    ]
    roles = {
        key: role
        for key in free
        if (role := _role(ds, key)) and role not in (*POSITION, *chosen.values())
    }
    if not chosen and set(roles.values()) <= set(CONTEXT):
        roles |= _by_long_name(ds, free)
    bands = {
        ds[axis].dims[0]
        for key, role in roles.items()
        if role in _DENSITIES and (axis := locate_axis(ds, key, "frequency")) is not None
    }
    bands |= {dim for dim in ds.dims if known_as(dim) == "frequency"}
    has_sea_states = any(role in SEA_STATES for role in roles.values())
    for key, role in list(roles.items()):
        # A direction for each band is no bulk direction, and a tide gauge gives no wave record.
        along_bands = bool(bands & set(ds.variables[key].dims))
        if (along_bands != (role in SPECTRA) and role not in _DENSITIES) or (
            role in RECORDS and has_sea_states and key != role
        ):
            del roles[key]
    return roles | {key: name for key, name in chosen.items() if name}


def _is_empty(variable: AnyVariable) -> bool:
    if variable.chunks is not None or variable.size > _GLANCE or variable.dtype.kind != "f":
        return False
    start = variable[tuple(slice(16) for _ in variable.dims)]
    return bool(np.isnan(start.values).all() and np.isnan(variable.values).all())


def _without_empty(ds: xr.Dataset, roles: Roles) -> Roles:
    """An empty variable must neither rival a full one nor become the default period."""
    full = {
        k: role
        for k, role in roles.items()
        if role not in SEA_STATES or not _is_empty(ds.variables[k])
    }
    heights = {key: role for key, role in roles.items() if role == "hs"}
    return full if "hs" in full.values() else dict(list(heights.items())[:1]) | full


def _from_one_level(variable: AnyVariable) -> AnyVariable:
    for dim in variable.dims:
        if folded(dim) in _LEVELS:
            levels = (variable.isel({dim: i}) for i in range(variable.sizes[dim]))
            variable = reduce(xr.Variable.fillna, levels)
    return variable


def _candidate(ds: xr.Dataset, key: Hashable, role: str, options: Options) -> Candidate:
    units = options.units_of(role, key) or str(ds[key].attrs.get("units", "")).strip() or None
    going_to = role.endswith("_direction") and says_going_to(ds[key])
    return Candidate(str(key), _from_one_level(quality.without_bad(ds, key)), units, going_to)


def _spectra(ds: xr.Dataset, roles: Roles, options: Options) -> xr.Dataset:
    densities = {key: role for key, role in roles.items() if role in _DENSITIES}
    if not densities:
        return xr.Dataset()
    dims = {dim for key in densities for dim in ds.variables[key].dims}
    ds = ds.assign(
        {
            key: quality.without_bad(ds, key)
            for key, variable in ds.data_vars.variables.items()
            if set(variable.dims) <= dims and variable.ndim > 1 and quality.flags_of(ds, key)
        }
    )
    for key, role in densities.items():
        if units := options.units_of(role, key):
            ds = ds.assign({key: ds[key].assign_attrs(units=units)})
    named = {key: role for key, role in densities.items() if identify(ds, key) != role}
    return standard_spectra(ds.rename(named)).reset_coords(drop=False)


def _others(ds: xr.Dataset, roles: Roles, result: xr.Dataset) -> dict[Hashable, AnyVariable]:
    """Variables that are no wave quantity but lie along the same axes, such as a temperature."""
    dims = set(result.dims) - {"frequency", "direction", "bounds"}
    return {
        key: variable
        for key, variable in ds.data_vars.variables.items()
        if key not in roles and key not in result.variables and identify(ds, key) is None
        if variable.dtype.kind == "f" and "time" in variable.dims and set(variable.dims) <= dims
        if not quality.is_flag(key, variable) and known_as(key) is None
    }


def _stated_depth(ds: xr.Dataset) -> dict[str, list[Candidate]]:
    for key in ("water_depth", "site_nominal_depth", "site_depth_at_deployment", "bottom_depth"):
        if match := re.fullmatch(
            r"(\d+\.?\d*) ?(m|meters|metres)?", str(ds.attrs.get(key, "")).strip()
        ):
            units = str(ds.attrs.get(f"{key}_units", "m"))
            if float(match[1]) > 0:
                return {"water_depth": [Candidate(key, xr.Variable((), float(match[1])), units)]}
    return {}


def _standard(ds: xr.Dataset, roles: Roles, options: Options) -> xr.Dataset:
    found: dict[str, list[Candidate]] = {}
    for key, role in roles.items():
        if role not in SPECTRA:
            found.setdefault(role, []).append(_candidate(ds, key, role, options))
    variables = standardize(_stated_depth(ds) | found)
    spectra = _spectra(ds, roles, options)
    result = xr.Dataset(variables).assign(
        {k: v.variable for k, v in spectra.items() if k in SPECTRA}
    )
    spectral = ("frequency", "direction", "frequency_bounds", "direction_bounds")
    coords = {
        key: variable
        for key, variable in ds.coords.variables.items()
        if key not in roles
        and key not in result.data_vars
        and set(variable.dims) <= set(result.dims)
        if not set(variable.dims) & {"frequency", "direction"}
        if key in (*result.dims, "station", *POSITION, "x", "y", "z")
        or variable.dims not in ((), ("time",))
    }
    coords |= {key: spectra.variables[key] for key in spectral if key in spectra.variables}
    result = result.assign_coords(coords).assign(_others(ds, roles, result))
    return result.drop_encoding().assign_attrs(ds.attrs)


def recognize(ds: xr.Dataset, options: Options, *, lazy: bool) -> list[xr.Dataset]:
    """The stations or the grid of `ds`. With `lazy`, `ds` is our own handle on a file."""
    if is_own(ds) and options.columns is None and options.units is None:
        if lazy and "time" in ds.indexes and ds["time"].dtype.kind == "O":
            stamps = geometry.as_numpy_dates(ds["time"].values)
            ds = ds.assign_coords(time=("time", stamps, ds["time"].attrs))
        return [chunked(ds) if lazy else ds]
    opened, ds = ds, dequantify(ds)
    for adapt in _ADAPTERS:
        ds = adapt(ds, options)
    if "hs_bin" in ds.dims and "period_bin" in ds.dims:
        return [ds]
    options.check_units(list(ds.variables))
    roles = _roles(ds, options)
    ds = ds.rename({k: r for k, r in roles.items() if r in ("time", "station") and k != r})
    roles = {key: role for key, role in roles.items() if role not in ("time", "station")}
    measured = [key for key, role in roles.items() if role not in CONTEXT]
    if not measured:
        raise NoWaveData(
            f"none of the variables {listing(list(ds.data_vars)[:30])} is known as a wave "
            "quantity; say which is which, as in columns={'hs': ...}."
        )
    leader = min(measured, key=lambda key: (roles[key] != "hs", roles[key] not in _DENSITIES))
    ds = geometry.with_time(ds, leader)
    dims = set(ds.variables[leader].dims)
    # What lies along another clock or another grid cannot join the rest.
    roles = {
        key: role
        for key, role in roles.items()
        if key in ds.variables
        if role in SPECTRA or all(d in dims or ds[d].dtype.kind != "M" for d in ds[key].dims)
    }
    roles = _without_empty(ds, roles)
    quality.warn_if_all_bad(ds, leader)
    pieces = geometry.by_station(geometry.with_position(ds, dims), dims)
    pieces = [piece.reset_coords([key for key in roles if key in piece.coords]) for piece in pieces]
    pieces = [_standard(chunked(p) if lazy else p, roles, options) for p in pieces]
    if lazy:
        pieces = [
            piece.assign_coords(piece.coords.to_dataset().compute(scheduler="sync").coords)
            for piece in pieces
        ]
        opened.close()
    return pieces
