"""One variable of a file as a quantity of the vocabulary: units, missing codes, rivals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.core.arrays import AnyVariable
from xwaves.core.errors import WaveError, listing, warn
from xwaves.core.names import folded, name_rank, period_from_frequency
from xwaves.core.sea_states import CODE_FLOOR
from xwaves.core.units import conversion_factor, is_convertible
from xwaves.core.vocabulary import COMPONENTS, PERIOD_KINDS, VOCABULARY

_OF_EACH_PART = ("hs", *PERIOD_KINDS, "mean_direction", "peak_direction", "spread")
SEA_STATES = (*(part + name for part in COMPONENTS.values() for name in _OF_EACH_PART), "period")
_MOTIONS = ("slope_", "displacement_", "velocity_", "acceleration_", "curvature_")
RECORDS = ("elevation", "pressure", *(name for name in VOCABULARY if name.startswith(_MOTIONS)))
SPECTRA = ("spectrum", "directional_spectrum", "a1", "b1", "a2", "b2")
POSITION = ("latitude", "longitude")
#: What goes with wave data, but does not make a file one of wave data.
CONTEXT = ("water_depth", "wind_speed", "wind_direction", *POSITION)
QUANTITIES = frozenset((*SEA_STATES, *RECORDS, *SPECTRA, *CONTEXT))

_RECORD_CODES = (99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767, 32768)
#: A Canadian buoy's own values are the same measures as the recomputed ones, which end in 2020.
_FILL_GAPS = ("vwh", "vtp")
# Rival columns agree if they differ by no more than their rounding might.
_AGREEMENT = {"m": 0.06, "s": 0.55, "degree": 1.0}


@dataclass(frozen=True)
class Candidate:
    """A column or variable that may be a certain quantity."""

    label: str
    values: AnyVariable
    units: str | None
    #: For a direction, whether it is the one that waves go to.
    going_to: bool = False


def _is_code(raw: Any, values: Any, name: str, units: str, factor: float) -> Any:
    if name in RECORDS:
        nines = np.isin(np.round(abs(raw), 2), _RECORD_CODES) & (abs(values) > 90)
        return (nines & (name != "pressure" or raw < 0)) | (abs(raw) > 1e19)
    if name in POSITION:
        return abs(values) > (90 if name == "latitude" else 360)
    if name in SPECTRA:
        return (
            abs(raw) > 1.5 if units == "1" else (raw < 0) | np.isin(raw, (999, 9999)) | (raw > 1e19)
        )
    if units == "degree":
        limit = 180 if name.endswith("spread") else 360.5
        return (values < -180) | (values > limit) | np.isin(np.round(raw, 2), (-99, -99.9, -99.99))
    if name == "water_depth":
        return (raw < 0) | (values > 11_500) | (raw == 9999)
    # 999 cm is the one usual code that is also a possible height.
    coded = (raw >= 99) & (values >= CODE_FLOOR.get(units, 45.0)) | (factor == 0.01) & (raw == 999)
    return coded | (raw < 0)


def _convert(raw: Any, name: str, factor: float, inverse: bool, turn: float) -> Any:
    raw = np.asarray(raw, np.float64)
    units = VOCABULARY[name].units or "1"
    with np.errstate(all="ignore"):
        values = raw * factor
        if inverse:
            return np.where((values > 0) & (values < 9), 1 / values, np.nan)
        values = np.where(
            _is_code(raw, values, name, units, factor) | np.isinf(raw), np.nan, values
        )
        if name.endswith("_direction") and (turn or ((values < 0) | (values >= 360)).any()):
            return (values + turn) % 360
        return values


def _in_standard_form(name: str, candidate: Candidate) -> AnyVariable:
    target, values = VOCABULARY[name].units or "1", candidate.values
    units = candidate.units
    if values.dtype.kind == "m":
        values, units = values / np.timedelta64(1, "s"), "s"
    if values.dtype.kind not in "fiu":
        raise WaveError(f"{candidate.label!r} does not hold numbers; convert it first.")
    inverse = target == "s" and (
        is_convertible(units, "Hz") if units else period_from_frequency(candidate.label) is not None
    )
    try:
        plain = units is None or name in POSITION
        factor = 1.0 if plain else conversion_factor(str(units), "Hz" if inverse else target)
    except WaveError as error:
        raise WaveError(
            f"{candidate.label!r}: {error}; give the right ones with units={{{name!r}: ...}}."
        ) from error
    turn = 180.0 * candidate.going_to
    convert = partial(_convert, name=name, factor=factor, inverse=inverse, turn=turn)
    data = values.data
    if values.chunks is None:
        data = convert(data)
    else:
        data = data.map_blocks(convert, meta=np.empty((0,) * data.ndim))
    return xr.Variable(values.dims, data, VOCABULARY[name].attrs())


def _agree(first: AnyVariable, second: AnyVariable) -> bool:
    units = first.attrs["units"]
    gap = abs((first - second + 180) % 360 - 180 if units == "degree" else first - second)
    allowed = _AGREEMENT.get(units, 0.0) + (units != "degree") * 0.005 * abs(first)
    return set(first.dims) == set(second.dims) and not (gap > allowed).any().compute(
        scheduler="sync"
    )


def _has_values(variable: AnyVariable, stations: AnyVariable | None) -> AnyVariable:
    """Whether each series holds anything; `stations` labels the rows of a table."""
    valid = variable.notnull()
    if stations is not None:
        codes = pd.factorize(stations.values)[0]
        return valid.copy(data=np.bincount(codes, valid.values)[codes] > 0)
    return valid.any("time") if "time" in valid.dims else valid.any()


def _best(name: str, candidates: Sequence[Candidate], stations: AnyVariable | None) -> AnyVariable:
    ranked = sorted(candidates, key=lambda candidate: name_rank(candidate.label))
    leader, best = ranked[0], _in_standard_form(name, ranked[0])
    for rival in [] if name in CONTEXT else ranked[1:]:
        other = _in_standard_form(name, rival)
        if folded(rival.label) in _FILL_GAPS:
            best = best.fillna(other)
        elif name_rank(rival.label) > name_rank(leader.label):
            # H1/3 is a few per cent below Hm0, so it stands in for a whole series or not at all.
            best = best.where(_has_values(best, stations), other).transpose(*best.dims, ...)
        elif _agree(best, other):
            best = best.fillna(other)
        else:
            raise WaveError(
                f"{leader.label!r} and {rival.label!r} could each be the "
                f"{VOCABULARY[name].long_name}, and they disagree; choose one with "
                f"columns={{{name!r}: {leader.label!r}}}."
            )
    return xr.Variable(best.dims, best.data, VOCABULARY[name].attrs())


def _check_scale(candidate: Candidate) -> None:
    values = candidate.values.values if candidate.values.chunks is None else np.empty(0)
    usable = values[(values > 0) & (values < 999) & ((values < 99) | (values >= 100))]
    if 4 * np.count_nonzero(usable > CODE_FLOOR["m"]) > usable.size:
        raise WaveError(
            f"{candidate.label!r} has no units, and its values (typically {np.median(usable):g}) "
            "cannot be metres; give them, as in units={'hs': 'cm'}."
        )


def standardize(
    found: Mapping[str, Sequence[Candidate]], stations: AnyVariable | None = None
) -> dict[str, AnyVariable]:
    """Each quantity from its candidates. Names outside the vocabulary keep their values."""
    variables, assumed = {}, []
    for name, candidates in found.items():
        if name not in QUANTITIES:
            only = candidates[0]
            attrs = {"long_name": only.label} | ({"units": only.units} if only.units else {})
            variables[name] = xr.Variable(only.values.dims, only.values.data, attrs)
            continue
        units = VOCABULARY[name].units
        for candidate in candidates:
            if candidate.units or name in POSITION or units == "1":
                continue
            if name == "hs":
                _check_scale(candidate)
            if candidate.values.dtype.kind != "m":
                inverse = period_from_frequency(candidate.label)
                assumed.append(f"{candidate.label} in {'Hz' if inverse else units}")
        variables[name] = _best(name, candidates, stations)
    if assumed:
        warn(f"No units are given, so these are assumed: {listing(assumed)}; confirm with units=.")
    return variables


def without_empty(ds: xr.Dataset) -> xr.Dataset:
    """`ds` without variables that hold nothing, so that an empty period is not the default one."""
    empty = [
        name
        for name, values in ds.data_vars.variables.items()
        if name != "hs" and (name in SEA_STATES or name in CONTEXT)
        if values.chunks is None and np.isnan(values.values).all()
    ]
    return ds.drop_vars(empty) if len(empty) < len(ds.data_vars) else ds
