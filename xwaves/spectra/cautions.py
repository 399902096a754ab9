"""Doubts about a spectrum, which stay with every number that is made from it."""

from enum import IntFlag
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core.arrays import AnyVariable
from xwaves.core.status import STATUS_DTYPE, Status


class Caution(IntFlag):
    """These have the same bits in the status of every result that is made from spectra."""

    GAPS = 1 << 10
    SPIKES = 1 << 11
    ENERGY_AT_CUTOFF = 1 << 12
    SHORT_SEGMENT = 1 << 13
    ENERGY_OUTSIDE_BANDS = 1 << 14
    INCONSISTENT_SPECTRA = 1 << 15
    DOUBTFUL_DIRECTIONS = 1 << 16


_OF_DIRECTIONS = (
    "aliased attenuated broadened channel_left_out constant_values line_array not_converged "
    "out_of_phase singular_matrix small_array uneven_depth"
)
#: By the meaning of a flag of the input, since one bit means different things in different results.
_CARRIED = {
    str(flag.name).lower(): flag.value
    for flag in (*Caution, Status.SHORT_RECORD, Status.IMPOSSIBLE_STEEPNESS)
} | dict.fromkeys(_OF_DIRECTIONS.split(), Caution.DOUBTFUL_DIRECTIONS.value)
#: Every bit that can come from the input, and says nothing of why a result is missing.
INHERITED = reduce(or_, _CARRIED.values())


def _translated(status: Any, bits: dict[int, int]) -> Any:
    # `where` leaves floats with NaN, and a mean leaves fractions, which are no flags.
    whole = np.where(status == np.floor(status), status, 0).astype(np.int64)
    found = np.zeros(whole.shape, STATUS_DTYPE)
    for mask, bit in bits.items():
        found[whole & mask != 0] |= bit
    return found


def earlier_cautions(ds: xr.Dataset) -> AnyVariable | None:
    """What the `status` of `ds` says against its spectra, if it has one that says anything."""
    status = ds.variables.get("status")
    if status is None or status.dtype.kind not in "iuf":
        return None
    masks = np.atleast_1d(status.attrs.get("flag_masks", []))
    meanings = zip(masks, str(status.attrs.get("flag_meanings", "")).split(), strict=False)
    bits = {int(mask): _CARRIED[word] for mask, word in meanings if word in _CARRIED}
    if not bits:
        return None
    if status.chunks is None:
        return xr.Variable(status.dims, _translated(status.values, bits))
    return xr.Variable(status.dims, status.data.map_blocks(_translated, bits, dtype=STATUS_DTYPE))


def with_cautions(
    result: xr.Dataset, cautions: AnyVariable | None, *, directions: bool = True
) -> xr.Dataset:
    """`result` with `cautions` in its status, but for those about `directions` if it has none."""
    if cautions is None:
        return result
    if not directions:
        cautions = cautions & ~Caution.DOUBTFUL_DIRECTIONS.value
    status = result.variables["status"]
    # `where` spreads a status over frequencies and directions.
    for dim in set(cautions.dims) - set(status.dims):
        cautions = cautions.max([dim])
    return result.assign(status=status | cautions)
