"""Building and extending an archive, one station in memory at a time."""

import itertools
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves.core.chunks import BLOCK_BYTES
from xwaves.core.errors import WaveError
from xwaves.io.common_axes import on_common_axes
from xwaves.io.merging import join, merge
from xwaves.io.options import Options
from xwaves.io.pieces import Piece, read_pieces
from xwaves.io.reading import described, read
from xwaves.io.shelf import Shelved, assemble
from xwaves.io.writing.output import format_of, replace_target
from xwaves.io.writing.target import Target

#: How much of a source with many stations is loaded at once.
_BATCH_BYTES = 4 * BLOCK_BYTES


@dataclass(frozen=True)
class Ingested:
    sizes: dict[str, int]
    variables: list[str]
    #: False if the archive held everything already, and was left untouched.
    is_changed: bool


def _is_station_series(ds: xr.Dataset) -> bool:
    return "station" in ds.dims and "time" in ds.indexes


def _single_stations(ds: xr.Dataset) -> Iterator[xr.Dataset]:
    count = ds.sizes["station"]
    step = max(1, _BATCH_BYTES * count // max(1, ds.nbytes))
    for start in range(0, count, step):
        try:
            batch = ds.isel(station=slice(start, start + step)).compute(scheduler="sync")
        except (OSError, RuntimeError) as error:
            raise WaveError(
                f"The data of station {ds['station'].values[start]!r} are corrupt ({error}); "
                "fetch the file again."
            ) from error
        yield from (batch.isel(station=[i]) for i in range(batch.sizes["station"]))


class _Stations:
    """The parts of each station, on disk."""

    def __init__(self, folder: Path) -> None:
        self._paths = (folder / str(number) for number in itertools.count())
        self.parts: dict[str, list[Shelved]] = {}

    def _shelve(self, ds: xr.Dataset) -> Shelved:
        return Shelved.of(ds, next(self._paths))

    def add(self, ds: xr.Dataset) -> None:
        for station in _single_stations(ds):
            label = str(station["station"].values[0])
            self.parts.setdefault(label, []).append(self._shelve(join([station])))

    def join(self, label: str, earlier: xr.Dataset | None = None) -> bool:
        """Make one part of a station's, after what the archive has; say whether they add to it."""
        parts = self.parts.get(label, [])
        if earlier is None and len(parts) == 1:
            return True
        loaded = [join([part.load() for part in parts])] if parts else []
        joined = join(loaded if earlier is None else [earlier, *loaded])
        for part in parts:
            shutil.rmtree(part.folder)
        self.parts[label] = [self._shelve(joined)]
        return earlier is None or _holds_more(joined, earlier)

    def lazy(self, labels: Sequence[str]) -> xr.Dataset:
        stations = [self.parts[label][0] for label in labels]
        outlines = on_common_axes([station.outline for station in stations])
        for i, (station, outline) in enumerate(zip(stations, outlines, strict=True)):
            if outline is not station.outline:
                stations[i] = self._shelve(on_common_axes([outline, station.load()])[1])
        return assemble(stations)


def _holds_more(joined: xr.Dataset, earlier: xr.Dataset) -> bool:
    """Earlier values prevail, so anything new shows as another size or more valid values."""
    if dict(joined.sizes) != dict(earlier.sizes) or set(joined.variables) != set(earlier.variables):
        return True
    return any(int(joined[name].count()) != int(earlier[name].count()) for name in joined.variables)


def _gather(pieces: Iterable[Piece], archive: xr.Dataset | None, folder: Path) -> xr.Dataset | None:
    """Everything as one lazy dataset; None if `archive` has it all."""
    pieces = iter(pieces)
    first = next(pieces)
    if not _is_station_series(first.labelled):
        parts = [first, *pieces]
        lone = len(parts) == 1 and (archive is None or "station" not in archive.dims)
        new = merge([first.ds] if lone else [piece.labelled for piece in parts])
        merged = new if archive is None else merge([archive, new])
        return merged if archive is None or _holds_more(merged, archive) else None
    if archive is not None and not _is_station_series(archive):
        raise WaveError("The archive holds no series at stations, unlike the sources; use another.")
    stations = _Stations(folder)
    for piece in itertools.chain([first], pieces):
        if not _is_station_series(piece.labelled):
            raise WaveError(
                f"{first.source} holds series at stations, but {piece.source} does not; "
                "ingest them apart."
            )
        stations.add(piece.labelled)
    changes = {}
    for earlier in [] if archive is None else _single_stations(archive):
        label = str(earlier["station"].values[0])
        changes[label] = stations.join(label, earlier)
    changes |= {
        label: stations.join(label) for label in list(stations.parts) if label not in changes
    }
    return stations.lazy(list(changes)) if any(changes.values()) else None


def ingest(
    sources: Sequence[str],
    output: str,
    *,
    append: bool = False,
    overwrite: bool = False,
    station: str | None = None,
    on_reading: Callable[[int, int], None] = lambda done, total: None,
    on_writing: Callable[[], None] = lambda: None,
    **options: Any,
) -> Ingested:
    """Put `sources` into the archive `output`, which is replaced only when the new one is whole.

    `on_reading` is told how many files are done, and `on_writing` when writing begins; the
    `options` are those of `read`.
    """
    if append and overwrite:
        raise WaveError("--append keeps the archive and --overwrite discards it; give only one.")
    target, settings = Target(output), Options(**options)
    kind = format_of(target)
    if (
        target.fs.exists(target.path)
        and (kind != "zarr" or target.has_store())
        and not (append or overwrite)
    ):
        raise WaveError(f"{output} exists; extend it with --append or replace it with --overwrite.")
    with target.claimed(overwrite=append or overwrite, is_store=kind == "zarr"):
        exists = target.has_store() if kind == "zarr" else target.fs.exists(target.path)
        archive = read(output) if append and exists else None
        # Beside the archive there is room for it, whereas the temporary folder may be in memory.
        place: Any = target.scratch() if target.is_local else tempfile.TemporaryDirectory()
        with place as folder:
            pieces = read_pieces(sources, settings, station, on_reading, excluded=target.path)
            merged = _gather(pieces, archive, Path(folder))
            if merged is not None:
                merged = merged if archive is None else merged.assign_attrs(archive.attrs)
                on_writing()
                replace_target(described(merged, sources, settings), target)
    held: Any = archive if merged is None else merged
    return Ingested(dict(held.sizes), list(held.data_vars), merged is not None)
