"""Lazy ensembles of a fit's series, drawn one by one or as a correlated fleet."""

import zlib
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core.apply import STATUS, Output, apply_kernel
from xwaves.core.arrays import Floats, Ints
from xwaves.core.errors import WaveError
from xwaves.core.status import Status
from xwaves.core.streams import generator, series_keys
from xwaves.stochastic.calendars import EvenAxis
from xwaves.stochastic.fit_layout import COORDS
from xwaves.stochastic.generator import nataf, sma
from xwaves.stochastic.generator.gaussian import Noise, half_circle

METHODS = {"nataf": nataf, "sma": sma}
_MIXING = {"hs": "hs_mixing", "period": "residual_mixing"}
# Small blocks keep a selection cheap. Correlated stations share their noises within a block.
_BLOCK_BYTES = 4 * 2**20
_FLEET_BYTES = 64 * 2**20


def _draw(
    fit: Mapping[str, Any], months: Ints, step: float, method: str, noise: Noise
) -> dict[str, Any]:
    status = int(fit["status"]) if fit["status"] > 0 else 0
    if not (np.isfinite(fit["hs_quantile"]).all() and np.isfinite(fit["hs_hurst"])):
        return {"status": status or Status.INVALID_VALUES}
    drawn = METHODS[method].draw(fit, months, step, noise)
    return drawn | {"status": status | drawn["status"]}


def _synthesize(
    key: int, seed: int, months: Ints, step: float, method: str, **fit: Any
) -> dict[str, Any]:
    def noise(number: int, size: int) -> Floats:
        return generator(seed, key, number).standard_normal(size)

    return _draw(fit, months, step, method, noise)


def independent(
    inputs: dict[str, xr.DataArray],
    members: xr.DataArray,
    outputs: Mapping[str, Output],
    axis: EvenAxis,
    seed: int,
    method: str,
) -> xr.Dataset:
    keys = series_keys(inputs["status"]).variable ^ series_keys(members).variable
    timing = {"months": xr.DataArray(axis.months, dims="time")}
    return apply_kernel(
        _synthesize,
        inputs | timing | {"key": xr.DataArray(keys, members.coords).chunk()},
        outputs,
        core_dims=[*COORDS, "time"],
        options={"seed": seed, "step": axis.step, "method": method},
        block_bytes=_BLOCK_BYTES,
    )


def _mixed_noise(weights: Floats, sources: Ints, size: int, *stream: int) -> Floats:
    """Each station's noise. The sum runs in one order, so it is the same in any block."""
    mixed = np.zeros((len(weights), size))
    for column in np.argsort(sources):
        if (listeners := np.flatnonzero(weights[:, column])).size:
            white = generator(*stream, int(sources[column])).standard_normal(size)
            for row in listeners:
                mixed[row] += weights[row, column] * white
    return mixed


def _given(noises: list[Floats]) -> Noise:
    return lambda number, size: noises[number]


def _synthesize_fleet(
    member: int, seed: int, sources: Ints, months: Ints, step: float, **fit: Any
) -> dict[str, Any]:
    # Fits that were correlated apart and then joined have NaN for one another's sources.
    mixing = {name: np.nan_to_num(fit[key]) for name, key in _MIXING.items() if key in fit}
    whole = np.abs(np.linalg.norm(mixing["hs"], axis=1) - 1) < 1e-5
    result: dict[str, Any] = {name: np.full((whole.size, months.size), np.nan) for name in mixing}
    result["status"] = np.full(whole.size, Status.INVALID_VALUES, STATUS.dtype)
    size = 2 * (half_circle(months.size) + 1)
    for fleet in np.unique(fit["fleet"][whole]):
        rows = np.flatnonzero(whole & (fit["fleet"] == fleet))
        noises = [
            _mixed_noise(weights[rows], sources, size, seed, int(fleet), int(member), number)
            for number, weights in enumerate(mixing.values())
        ]
        for row, *own in zip(rows, *noises, strict=True):
            station = {name: values[row] for name, values in fit.items()}
            for name, values in _draw(station, months, step, "nataf", _given(own)).items():
                result[name][row] = values
    return result


def _fleet_dim(fit: xr.Dataset) -> Hashable | None:
    """The dimension along which correlated stations lie, unless one has been selected."""
    if "source" not in fit["hs_mixing"].dims or "source" not in fit.coords or "fleet" not in fit:
        raise WaveError("A correlated fit needs 'fleet' and its whole 'source' dimension.")
    sources = set(fit["source"].values)
    dims = [dim for dim in fit["status"].dims if set(map(str, fit[dim].values)) <= sources]
    return max(dims, key=lambda dim: fit.sizes[dim], default=None)


def correlated(
    fit: xr.Dataset,
    inputs: dict[str, xr.DataArray],
    members: xr.DataArray,
    outputs: Mapping[str, Output],
    axis: EvenAxis,
    seed: int,
) -> xr.Dataset:
    """Stations in blocks that each draw every source's noise once."""
    found = _fleet_dim(fit)
    dim = found or "_station"
    count = fit.sizes.get(dim, 1)
    inputs = inputs | {name: fit[name] for name in (*_MIXING.values(), "fleet") if name in fit}
    inputs = {k: v if dim in v.dims else v.expand_dims({dim: count}) for k, v in inputs.items()}
    shared = {"member": members.chunk(), "months": xr.DataArray(axis.months, dims="time")}
    sources = np.array([zlib.crc32(str(label).encode()) for label in fit["source"].values])
    length = max(1, _FLEET_BYTES // (16 * axis.months.size))
    blocks = [
        apply_kernel(
            _synthesize_fleet,
            {k: v.isel({dim: slice(start, start + length)}) for k, v in inputs.items()} | shared,
            {name: Output((dim, *output.dims), output.dtype) for name, output in outputs.items()},
            core_dims=[dim, *COORDS, "source", "time"],
            options={"seed": seed, "sources": sources, "step": axis.step},
            block_bytes=_BLOCK_BYTES,
        )
        for start in range(0, count, length)
    ]
    joined = xr.concat(blocks, dim, data_vars="all", coords="minimal", compat="override")
    return joined if found else joined.isel({dim: 0})
