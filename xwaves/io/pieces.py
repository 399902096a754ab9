"""Reading sources one at a time, as datasets with labelled stations and ordered time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core.errors import WaveError, check_choice, listing, warn
from xwaves.core.results import text
from xwaves.core.vocabulary import VOCABULARY
from xwaves.io.cf.geometry import median_position
from xwaves.io.cf.recognition import is_own
from xwaves.io.formats import FORMATS, read_source
from xwaves.io.labels import label_from_name, namesakes
from xwaves.io.options import NoWaveData, Options
from xwaves.io.quantities import POSITION
from xwaves.io.sources import Source, blaming, entries, locate, unpack
from xwaves.io.text.zones import find_zone

_NANOSECOND_RANGE = np.array(["1678", "2262"], "M8[us]").view(np.int64)
#: A mooring's watch circle is far smaller than this, in degrees.
_DRIFT = 0.5


@dataclass(frozen=True)
class Piece:
    ds: xr.Dataset
    #: The label to give it if it must join others; None if it has stations or is a grid.
    spare_label: str | None = None
    #: How messages refer to its source.
    source: str = ""

    @property
    def labelled(self) -> xr.Dataset:
        return self.ds if self.spare_label is None else _as_station(self.ds, self.spare_label)


def _as_station(ds: xr.Dataset, label: str) -> xr.Dataset:
    variables = {name: values for name, values in ds.variables.items() if name != "station"}
    for name, values in variables.items():
        if name in ds.data_vars or name in POSITION:
            variables[name] = xr.Variable(
                ("station", *values.dims), values.data[None], values.attrs
            )
    coords = {name: variables.pop(name) for name in ds.coords if name != "station"}
    coords["station"] = xr.Variable("station", text([label]), VOCABULARY["station"].attrs())
    return xr.Dataset(variables, coords, ds.attrs)


def _fixed_position(ds: xr.Dataset) -> xr.Dataset:
    """One position for each station: the median of its track."""
    for name in POSITION:
        if name not in ds.variables:
            continue
        values = ds.variables[name]
        if name not in ds.dims:
            values = values.astype(np.float64).where(abs(values) <= 360)
            moving = [dim for dim in values.dims if dim in ("time", "sample", "frequency")]
            middle = median_position(values, moving) if moving else values
            if moving and values.chunks is None:
                away = abs((values - middle + 180) % 360 - 180) > _DRIFT
                if away.mean() > 0.1:
                    warn(f"The {name} changes along the record; only its median is kept.")
            values = middle
        ds = ds.drop_vars(name).assign_coords(
            {name: (values.dims, values.data, VOCABULARY[name].attrs())}
        )
    return ds


def _with_standard_time(ds: xr.Dataset) -> xr.Dataset:
    if "time" not in ds.indexes:
        return ds
    if ds.indexes["time"].hasnans:
        ds = ds.isel(time=~ds.indexes["time"].isna())
    if ds.sizes["time"] == 0:
        raise NoWaveData("it has no valid times.")
    stamps = ds.variables["time"].values
    attrs = {"standard_name": "time", "long_name": "time"}
    if stamps.dtype.kind in "fiu":
        attrs = {"long_name": "time", "units": "s"}
    elif stamps.dtype.kind == "M":
        low, high = _NANOSECOND_RANGE
        ticks = stamps.astype("M8[us]").view(np.int64)
        fits = low <= ticks.min() and ticks.max() < high
        stamps = stamps.astype("M8[ns]" if fits else "M8[us]", copy=False)
    return ds.assign_coords(time=("time", stamps, attrs))


def _is_grid(ds: xr.Dataset) -> bool:
    return "station" not in ds.dims and any(ds[name].ndim for name in POSITION if name in ds.coords)


def _piece(
    ds: xr.Dataset, source: Source, station: str | None, namesake: bool, spare: str
) -> Piece:
    own = is_own(ds)
    if not own:
        ds = _with_standard_time(_fixed_position(ds))
    if _is_grid(ds) or ds.sizes.get("station", 1) > 1:
        if station is not None:
            raise WaveError("station= labels one station, but this is a grid or several; use .sel.")
    elif station is not None:
        return Piece(_as_station(ds.squeeze("station") if "station" in ds.dims else ds, station))
    if "station" in ds.dims:
        if not own:
            ds = ds.assign_coords(
                station=("station", ds["station"].values, VOCABULARY["station"].attrs())
            )
        return Piece(ds if own else ds.transpose("station", ...))
    if _is_grid(ds):
        return Piece(ds)
    stated = str(ds.variables["station"].values) if "station" in ds.coords else None
    label = stated or label_from_name(source.path, ds, with_folder=namesake)
    dated = "time" in ds.indexes and ds.variables["time"].dtype.kind in "MO"
    if own or not (stated or (label and dated)):
        return Piece(ds, label or spare)
    return Piece(_as_station(ds, label))


def _station_labels(station: Any, counts: Sequence[int]) -> list[str | None]:
    """A label, or None, for each located source; `counts` says how many each entry gave."""
    if station is None or isinstance(station, str | int | np.integer):
        return [None if station is None else str(station)] * sum(counts)
    labels = [None if label is None else str(label) for label in entries(station)]
    if len(labels) == len(counts):
        return [label for label, count in zip(labels, counts, strict=True) for _ in range(count)]
    if len(labels) != sum(counts):
        raise WaveError(
            f"station= has {len(labels)} labels for {len(counts)} sources; give one label, or "
            "one for each source."
        )
    return labels


def read_pieces(
    source: object,
    options: Options,
    station: Any = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    excluded: str | None = None,
) -> Iterator[Piece]:
    """`excluded` is a path to pass over in folders and globs, such as the output."""
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
    if options.timezone is not None:
        find_zone(options.timezone)
    located = [locate(entry) for entry in entries(source)]
    located = [
        [f for f in found if not (f.is_incidental and f.name == excluded)] for found in located
    ]
    labels = _station_labels(station, [len(found) for found in located])
    files = [file for found in located for file in found]
    alike = namesakes(file.path for file in files)
    passed_over: list[tuple[str, NoWaveData]] = []
    count = 0
    for done, (file, label) in enumerate(zip(files, labels, strict=True)):
        progress(done, len(files))
        for member in unpack(file):
            namesake = member.has_namesake or member.path in alike
            try:
                with blaming(member.name):
                    found = read_source(member, options)
                    if label is not None and len(found) > 1:
                        raise WaveError(
                            "station= labels one station, but it has several; use .sel."
                        )
                    pieces = [_piece(ds, member, label, namesake, str(count)) for ds in found]
            except NoWaveData as error:
                if not member.is_incidental:
                    raise
                passed_over.append((member.name, error))
                continue
            count += len(pieces)
            yield from (replace(piece, source=member.name) for piece in pieces)
    progress(len(files), len(files))
    if count == 0:
        raise passed_over[0][1] if passed_over else WaveError("The sources hold no data files.")
    if passed_over:
        shown = listing([name for name, _ in passed_over[:5]])
        warn(f"{len(passed_over)} file(s) without known wave data were passed over: {shown}.")
