"""Choosing a store's chunks, and reaching them from other chunks in bounded memory."""

import math
from collections.abc import Hashable, Mapping

import xarray as xr

from xwaves.core.chunks import BLOCK_BYTES, chunk_lengths, plan_blocks

STORED_CHUNK_BYTES = 8 * 2**20

# Analyses take these whole, so they are cut last; the later in the list, the later.
_INNER = ("time", "sensor", "wave_index", "frequency", "direction")


def present_chunks(ds: xr.Dataset) -> dict[Hashable, int]:
    return chunk_lengths(ds.variables.values())


def nested_blocks(
    sizes: Mapping[Hashable, int], series_bytes: int, present: Mapping[Hashable, int], budget: int
) -> dict[Hashable, int]:
    """As `plan_blocks`, but small `present` chunks are joined, a whole number to a block."""
    plan = plan_blocks(sizes, series_bytes, budget=budget)
    within = plan_blocks(sizes, series_bytes, present, budget)
    for dim, length in plan.items():
        step = present.get(dim, length)
        if length < sizes[dim]:
            plan[dim] = length - length % step if step <= length else min(length, within[dim])
    return plan


def stored_chunks(ds: xr.Dataset) -> dict[Hashable, int]:
    """Chunks of whole series, some megabytes each, and the same for every variable."""
    chunks: dict[Hashable, int] = {}
    present = present_chunks(ds)
    for variable in sorted(ds.variables.values(), key=lambda variable: -variable.size):
        dims = sorted(variable.dims, key=lambda dim: _INNER.index(dim) if dim in _INNER else -1)
        free = {dim: max(1, variable.sizes[dim]) for dim in dims if dim not in chunks}
        settled = math.prod(chunks[dim] for dim in dims if dim in chunks)
        chunks |= nested_blocks(
            free, variable.dtype.itemsize * settled, present, STORED_CHUNK_BYTES
        )
    return chunks


def crosses_chunks(ds: xr.Dataset, wanted: Mapping[Hashable, int]) -> bool:
    """Whether going to the `wanted` chunks would hold far more than a block in memory at once.

    That happens when one dimension is joined while another is split, as from time slices of a
    whole grid to whole series of a few points.
    """
    for variable in ds.data_vars.variables.values():
        if variable.chunks is None:
            continue
        present = chunk_lengths([variable])
        joined = math.prod(max(length, wanted.get(dim, length)) for dim, length in present.items())
        largest = max(
            math.prod(present.values()), math.prod(wanted.get(d, n) for d, n in present.items())
        )
        if joined > 2 * largest and joined * variable.dtype.itemsize > 2 * BLOCK_BYTES:
            return True
    return False


def transit_chunks(
    ds: xr.Dataset, wanted: Mapping[Hashable, int]
) -> tuple[dict[Hashable, int], dict[Hashable, int]]:
    """The blocks to read `ds` in, and the pieces to store them in on the way to `wanted`.

    A block joins as many present chunks as fit in memory, which keeps the pieces few.
    """
    present = dict(ds.sizes) | present_chunks(ds)
    block_bytes = sum(
        values.dtype.itemsize * math.prod(present[dim] for dim in values.dims)
        for values in ds.data_vars.values()
    )
    room = max(1, BLOCK_BYTES // block_bytes)
    blocks, pieces = {}, {}
    for dim, length in present.items():
        target = wanted.get(dim, length)
        if target > length:
            joined = min(room, -(-target // length))
            room //= joined
            blocks[dim] = pieces[dim] = min(length * joined, ds.sizes[dim])
        else:
            whole = length == ds.sizes[dim]
            divisors = (n for n in range(target, 0, -1) if whole or length % n == 0)
            blocks[dim], pieces[dim] = length, next(divisors)
    return blocks, pieces
