"""Opening netCDF files and Zarr stores without loading their values."""

import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves.core.errors import WaveError, listing
from xwaves.io.cf import cdip
from xwaves.io.sources import NETCDF_MARKS, Source


def is_self_describing(source: Source) -> bool:
    is_netcdf = source.is_local_netcdf or source.content.startswith(NETCDF_MARKS)
    return is_netcdf or source.is_zarr or source.dataset is not None


@contextmanager
def _opening() -> Iterator[None]:
    with warnings.catch_warnings():
        # These are about dates outside nanoseconds' range and about doubled fill values.
        warnings.simplefilter("ignore", xr.SerializationWarning)
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        try:
            yield
        except WaveError:
            raise
        except Exception as error:  # the libraries raise many unrelated types for damaged files
            raise WaveError(
                f"it is truncated, corrupt or not CF ({error!s:.300}); fetch it again."
            ) from error


def _check_length(path: str) -> None:
    """The netCDF library gives zeros for what a classic file has lost; SciPy's reader notices."""
    from scipy.io import netcdf_file

    with Path(path).open("rb") as stream:
        if stream.read(4) in NETCDF_MARKS[:2]:
            stream.seek(0)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                netcdf_file(stream, mmap=True).close()


def _open(target: Any, **how: Any) -> xr.Dataset:
    ds = xr.open_dataset(target, **how)
    if ds.variables:
        return ds
    ds.close()
    groups = xr.open_groups(target, **how)
    if cdip.is_regrouped(groups):
        return cdip.ungrouped(groups)
    names = [name.strip("/") for name in groups if name != "/"]
    raise WaveError(
        f"it holds only the groups {listing(names)}; open one with "
        "xarray.open_dataset(..., group=...) and pass that to read."
    )


def open_source(source: Source) -> xr.Dataset:
    if source.dataset is not None:
        packing = {"scale_factor", "add_offset", "_FillValue", "missing_value"}
        if not any(packing & set(v.attrs) for v in source.dataset.variables.values()):
            return source.dataset
        with _opening():  # it was opened with mask_and_scale=False
            return xr.decode_cf(source.dataset)
    with _opening():
        if source.is_zarr:
            # A web server cannot list a store, whereas a local one's summary may be stale.
            summary = None if "://" in source.name else False
            return _open(source.name, engine="zarr", chunks={}, consolidated=summary)
        if not source.is_local_netcdf:
            return _open(source.content, engine="netcdf4").load()
        path = str(Path(source.name).absolute())
        _check_length(path)
        return _open(path, engine="netcdf4", cache=False)


def chunked(ds: xr.Dataset) -> xr.Dataset:
    """`ds` with its numbers as Dask arrays, and its file closed until they are needed."""
    plain = [
        name
        for name, values in ds.data_vars.variables.items()
        if values.chunks is None and values.dtype.kind in "fiucbmM" and values.size
    ]
    # A token of our own spares Dask from hashing each variable.
    lazy = ds[plain].reset_coords(drop=True).chunk("auto", token=uuid.uuid4().hex)
    return ds.assign({name: lazy.variables[name] for name in plain})
