"""From records, moments or spectra to directional spectra and sea states, block by block."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from xwaves.cli.blocks import blocks_of
from xwaves.core.errors import WaveError
from xwaves.core.timeaxis import find_time
from xwaves.core.vocabulary import SEA_STATE_NAMES
from xwaves.directions import directional
from xwaves.io.writing.chunking import present_chunks
from xwaves.io.writing.resumable import Run
from xwaves.spectra import parameters, spectrum
from xwaves.spectra.estimation.sensors import find_channels
from xwaves.spectra.layout import find_spectra

_RECORD_SECONDS = 1800.0
_SPECTRAL_DIMS = ("frequency", "direction")


@dataclass(frozen=True)
class _WithSeaStates:
    """Adds the bulk parameters to spectra, which it first makes directional if given options."""

    group: str
    options: Mapping[str, Any] | None
    keep_spectra: bool = True

    def __call__(self, block: xr.Dataset) -> dict[str, xr.Dataset]:
        spectra = block if self.options is None else directional(block, **self.options)
        bulk = parameters(spectra)
        bulk = bulk[[name for name in SEA_STATE_NAMES if name in bulk]]
        if not self.keep_spectra:
            return {self.group: bulk}
        return {self.group: spectra.assign({k: v.variable for k, v in bulk.items()})}


def _record_length(ds: xr.Dataset, record: str | None) -> str | float | None:
    """Half an hour, unless the record is too short to give two sea states."""
    if record is not None:
        return record
    return _RECORD_SECONDS if find_time(ds).seconds.max() >= 2 * _RECORD_SECONDS - 60 else None


def _blocks(lazy: xr.Dataset, source: xr.Dataset) -> dict[Any, int]:
    largest = max(lazy.data_vars.values(), key=lambda values: values.size)
    whole = [dim for dim in _SPECTRAL_DIMS if dim in largest.dims]
    present = {d: n for d, n in present_chunks(source).items() if d in largest.dims}
    return blocks_of(largest.chunk(present), whole, copies=1)


def write_directional(run: Run, ds: xr.Dataset, group: str, **options: Any) -> xr.Dataset:
    """Fill `group` of the output with directional spectra and their sea states, and open it."""
    if find_channels(ds):
        # Records become windows on a new time axis, which only the lazy graph knows how to cut.
        options["record"] = _record_length(ds, options.get("record"))
        source = lazy = directional(ds.chunk(), **options)
        step = _WithSeaStates(group, None)
    else:
        source, lazy = ds, directional(ds.chunk(), **options)
        step = _WithSeaStates(group, options)
    run.fill("Directional spectra", source, step, _blocks(lazy, source))
    return run.open("output", group)


def write_bulk_parameters(run: Run, ds: xr.Dataset, record: str | None) -> xr.Dataset:
    """The sea states of spectra or of records without directions, by way of a scratch store."""
    if find_channels(ds):
        ds = spectrum(ds.chunk(), record=_record_length(ds, record))
        if "time" not in ds.dims:
            raise WaveError("The record holds one sea state; use xwaves.spectrum or xwaves.waves.")
    found = find_spectra(ds.chunk())
    largest = found.spectrum if found.directional is None else found.directional
    step = _WithSeaStates("/", None, keep_spectra=False)
    run.fill("Sea states", ds, step, _blocks(largest.to_dataset(name="_"), ds), store="bulk")
    return run.open("bulk")
