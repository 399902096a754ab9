"""Cutting a command's work into blocks that fit in memory."""

import math
from collections.abc import Collection, Hashable

import xarray as xr

from xwaves.core.chunks import BLOCK_BYTES
from xwaves.io.writing.chunking import crosses_chunks, nested_blocks, present_chunks, transit_chunks
from xwaves.io.writing.resumable import Run

# Small inputs are still cut up, to fill the cores and to leave something to resume from.
_LEAST_BLOCKS = 8
# Short series cost time rather than memory.
_LEAST_SERIES_BYTES = BLOCK_BYTES // 512


def as_is(block: xr.Dataset) -> dict[str, xr.Dataset]:
    return {"/": block}


def blocks_of(
    values: xr.DataArray, whole: Collection[Hashable], copies: int
) -> dict[Hashable, int]:
    """Blocks of `values` that keep the dimensions `whole`, for a task that holds `copies` of it."""
    sizes = {dim: size for dim, size in values.sizes.items() if dim not in whole}
    count = math.prod(sizes.values())
    series_bytes = 8 * copies * values.size // count
    if "frequency" not in whole:
        series_bytes = max(series_bytes, _LEAST_SERIES_BYTES)
    budget = min(BLOCK_BYTES, series_bytes * math.ceil(count / _LEAST_BLOCKS))
    return nested_blocks(sizes, series_bytes, present_chunks(values.to_dataset(name="_")), budget)


def in_whole_series(run: Run, ds: xr.Dataset, blocks: dict[Hashable, int]) -> xr.Dataset:
    """`ds`, ready to be read by `blocks`: through a copy on disk if it is stored in time slices."""
    wanted = dict(ds.sizes) | blocks
    if not crosses_chunks(ds, wanted):
        return ds
    slices, pieces = transit_chunks(ds, wanted)
    run.fill("Regrouping into series", ds, as_is, slices, store="transit", pieces=pieces)
    return run.open("transit").chunk(wanted)
