"""Dividing sea states by month, season, year, direction sector or any label, without computing."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xwaves.core.arrays import AnyVariable, Floats, Ints
from xwaves.core.errors import WaveError, check_count, listing
from xwaves.core.results import text
from xwaves.core.sea_states import find_direction
from xwaves.core.timeaxis import find_time

#: A name, an array of labels, or {name: its labels or its number of sectors}.
By: TypeAlias = str | xr.DataArray | Mapping[str, Any]

_SECTORS = 8
_MONTH_SHARES = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
_SEASON_OF_MONTH = np.arange(1, 13) % 12 // 3


@dataclass(frozen=True)
class Grouping:
    #: The group of each sea state, as a position in `labels`; -1 for none.
    codes: xr.DataArray
    labels: AnyVariable
    #: The share of a year that each group takes, where the calendar tells it.
    shares: Floats | None = None

    def along_groups(self, values: NDArray[Any]) -> xr.DataArray:
        return xr.DataArray(values, {self.labels.dims[0]: self.labels}, self.labels.dims)


def _by_calendar(ds: xr.Dataset, name: str) -> Grouping:
    axis = find_time(ds)
    field = axis.field("year" if name == "year" else "month")
    labels: NDArray[Any]
    codes: Ints
    if name == "year":
        labels = np.unique(field[field >= 0])
        codes, shares = np.searchsorted(labels, field), np.ones(labels.size)
    elif name == "month":
        labels, codes, shares = np.arange(1, 13), field - 1, _MONTH_SHARES
    else:
        labels, codes = text(["DJF", "MAM", "JJA", "SON"]), _SEASON_OF_MONTH[field - 1]
        shares = np.asarray(np.bincount(_SEASON_OF_MONTH, _MONTH_SHARES), float)
    coordinate = xr.Variable(name, labels, {"long_name": name})
    return Grouping(
        xr.DataArray(np.where(field < 0, -1, codes), dims=[axis.dim]), coordinate, shares
    )


def _sector_codes(degrees: Floats, count: int) -> Ints:
    sectors = np.floor(degrees * (count / 360) + 0.5 + 1e-9) % count
    return np.nan_to_num(sectors, nan=-1).astype(np.int64)


def _label_codes(values: NDArray[Any], labels: NDArray[Any]) -> Ints:
    flat = values.ravel().astype(object) if values.dtype.kind == "T" else values.ravel()
    return pd.Index(labels).get_indexer(flat).astype(np.int64).reshape(values.shape)


def _coded(values: xr.DataArray, function: Any, **options: Any) -> xr.DataArray:
    return xr.apply_ufunc(
        function, values, kwargs=options, dask="parallelized", output_dtypes=[np.int64]
    ).reset_coords(drop=True)


def _by_sector(directions: xr.DataArray, count: int) -> Grouping:
    attrs = {"long_name": "centre of the direction sector, coming from", "units": "degree"}
    centers = xr.Variable("sector", np.arange(count) * (360 / count), attrs)
    return Grouping(_coded(directions, _sector_codes, count=count), centers)


def _labels_in(values: xr.DataArray, name: Hashable) -> NDArray[Any]:
    if values.dtype.kind == "b":
        return np.array([False, True])
    if values.chunks is not None:
        raise WaveError(
            f"The labels in {name!r} are lazy, so the groups are unknown; load that variable, or "
            f"list them, as in by={{{name!r}: ['a', 'b']}}."
        )
    present = pd.Series(
        values.values.ravel().tolist() if values.dtype.kind == "T" else values.values.ravel()
    )
    labels = np.sort(np.asarray(present.dropna().unique()))
    if labels.dtype.kind == "f" and labels.size > max(50, values.size // 100):
        raise WaveError(f"{name!r} has {labels.size} different values; bin it into labels first.")
    return labels


def _by_label(values: xr.DataArray, listed: Any) -> Grouping:
    name = "group" if values.name is None or values.name in values.dims else values.name
    labels = _labels_in(values, name) if listed is None else np.asarray(listed)
    if labels.ndim != 1 or labels.size == 0 or not pd.Index(labels).is_unique:
        raise WaveError(f"The groups of {name!r} must be one or more different labels.")
    attrs = {"long_name": str(name)} | {k: v for k, v in values.attrs.items() if k == "units"}
    stored = text([str(label) for label in labels]) if labels.dtype.kind in "OUT" else labels
    return Grouping(_coded(values, _label_codes, labels=labels), xr.Variable([name], stored, attrs))


def find_grouping(
    ds: xr.Dataset, by: By, direction: str | None = None, component: str = "total"
) -> Grouping:
    """The groups that `by` asks for. A variable of `ds` goes before a calendar field."""
    if isinstance(by, xr.DataArray):
        return _by_label(by, None)
    if isinstance(by, str):
        by = {by: None}
    if not isinstance(by, Mapping) or len(by) != 1:
        raise WaveError("by= takes one name or one DataArray; combine several into one label.")
    ((name, detail),) = by.items()
    if name in ("direction", "sector"):
        count = _SECTORS if detail is None else check_count("the number of sectors", detail)
        return _by_sector(find_direction(ds, direction, component), count)
    if name in ds.variables and ds[name].ndim:
        if ds[name].attrs.get("units") in ("degree", "degrees") and ds[name].dtype.kind == "f":
            return find_grouping(ds, {"direction": detail}, name, component)
        return _by_label(ds[name], detail)
    field = str(name).removeprefix("time.")
    if field in ("month", "season", "year") and detail is None:
        return _by_calendar(ds, field)
    raise WaveError(
        f"by={name!r} is not known; choose 'month', 'season', 'year', 'direction' or a variable "
        f"among {listing(ds.variables)}."
    )
