"""From paths, globs, folders, URLs and archives to single files."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import xarray as xr

from xwaves.core.errors import WaveError
from xwaves.io import limits
from xwaves.io.labels import namesakes
from xwaves.io.text.workbooks import sheets
from xwaves.io.writing import require_finished

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_ZARR_MARKS = ("zarr.json", ".zgroup")
_NOT_DATA = re.compile(
    r"(?i)^([.~]|__MACOSX|readme|licen[cs]e|thumbs\.db|desktop\.ini)"
    r"|\.(md|rst|pdf|png|jpe?g|gif|svg|html?|xml|json|ya?ml|docx?|py|ipynb|m|r|log|lock)$"
)
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_BLOCK = 2**24


@dataclass(frozen=True)
class Source:
    """One thing to read: a dataset, a Zarr store, a local netCDF file, or unpacked bytes."""

    #: How messages refer to it.
    name: str
    #: Its place and name, from which a station's label may be taken.
    path: PurePosixPath
    content: bytes = b""
    dataset: xr.Dataset | None = None
    is_zarr: bool = False
    is_local_netcdf: bool = False
    #: Whether it was met in a folder or an archive, rather than asked for.
    is_incidental: bool = False
    #: Whether only its folder tells it from another file of its archive.
    has_namesake: bool = False


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the name of the file before any complaint about it."""
    try:
        yield
    except WaveError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise type(error)(f"{name}{joint}{error}") from error.__cause__


def _natural(path: str) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path)]


def _filesystem(location: str) -> tuple[Any, str]:
    import fsspec

    if "://" not in location:  # a local name may hold characters that fsspec gives a meaning
        return fsspec.filesystem("file"), Path(location).expanduser().absolute().as_posix()
    return fsspec.core.url_to_fs(location)


def _is_local(filesystem: Any) -> bool:
    return "file" in filesystem.protocol


def _walk(filesystem: Any, path: str, incidental: bool) -> Iterator[Source]:
    name = path if _is_local(filesystem) else filesystem.unstrip_protocol(path)
    found = Source(name, PurePosixPath(path.partition("?")[0]), is_incidental=incidental)
    is_file = filesystem.isfile(path)
    if (not is_file or path.endswith(".zarr")) and any(
        filesystem.exists(f"{path}/{mark}") for mark in _ZARR_MARKS
    ):
        yield replace(found, is_zarr=True)
    elif is_file:
        yield found
    elif filesystem.isdir(path):
        for child in sorted(filesystem.ls(path, detail=False), key=_natural):
            child = child.rstrip("/")
            below = child.startswith(f"{path}/")  # a web page also links elsewhere
            if below and not _NOT_DATA.search(PurePosixPath(child).name):
                yield from _walk(filesystem, child, True)


def _find(location: str) -> list[Source]:
    require_finished(location)
    try:
        filesystem, path = _filesystem(location)
        path = path.rstrip("/")
        found = list(_walk(filesystem, path, False))
        if len(found) == 1 and not found[0].is_incidental:
            return [replace(found[0], name=location if "~" not in location else found[0].name)]
        if not found and re.search(r"[*?\[]", path):
            matches = sorted(filesystem.glob(path), key=_natural)
            for match in matches:
                if not _NOT_DATA.search(PurePosixPath(match).name):
                    found += _walk(filesystem, match, True)
    except Exception as error:  # each remote file system has its own errors
        raise WaveError(f"{location}: it cannot be reached ({error}).") from error
    if not found:
        raise WaveError(f"{location}: there is no such file, or no data file in or matching it.")
    return list({source.name: source for source in found}.values())


def entries(source: object) -> list[object]:
    """The items of a list of sources, or the only one."""
    single = isinstance(source, str | bytes | os.PathLike | xr.Dataset | xr.DataArray)
    if hasattr(source, "to_xarray"):
        raise WaveError("A pandas object is no source; pass its to_xarray().")
    single |= isinstance(source, Mapping | io.IOBase)
    items = list(source) if isinstance(source, Iterable) and not single else [source]
    if not items:
        raise WaveError("The list of sources is empty; check the pattern that made it.")
    return items


def locate(entry: object) -> list[Source]:
    """The files, stores or dataset that one entry stands for. Nothing is opened yet."""
    if isinstance(entry, xr.DataArray):
        entry = entry.to_dataset(name=entry.name or "values")
    if isinstance(entry, xr.Dataset):
        origin = Path(str(entry.encoding.get("source", ""))).as_posix()
        return [Source("The dataset", PurePosixPath(origin), dataset=entry)]
    if not isinstance(entry, str | os.PathLike) or not str(entry):
        raise WaveError(
            f"A source is a path, glob, folder, URL or xarray Dataset, not {entry!r:.60}."
        )
    return _find(str(entry) if "://" in str(entry) else os.fsdecode(entry))


def _read_limited(stream: IO[bytes]) -> bytes:
    blocks, size = [], 0
    while block := stream.read(_BLOCK):
        size += len(block)
        limits.check_unpacked(size)
        blocks.append(block)
    return b"".join(blocks)


@contextmanager
def _unpacking(source: Source) -> Iterator[None]:
    with blaming(source.name):
        try:
            yield
        except (*_DAMAGE, NotImplementedError) as error:
            raise WaveError(
                f"it is truncated, corrupt or unreadable ({error}); fetch it again."
            ) from error


def _members(source: Source, depth: int) -> Iterator[Source]:
    with _unpacking(source):
        archive = zipfile.ZipFile(io.BytesIO(source.content))
        names = sorted(archive.namelist(), key=_natural)
        size = sum(member.file_size for member in archive.infolist())
        is_workbook = "xl/workbook.xml" in names
        limits.check_unpacked(size, None if is_workbook else limits.MAX_ARCHIVE_BYTES)
        if any(PurePosixPath(name).name in _ZARR_MARKS for name in names):
            raise WaveError("it holds a Zarr store; unpack it first.")
        tables = sheets(source.content) if is_workbook else {}
    for title, content in tables.items():
        generic = len(tables) == 1 or re.fullmatch(r"(?i)(sheet|data|tabelle|feuil)\W*\d*", title)
        path = source.path if generic else source.path.with_suffix("") / f"{title}.csv"
        incidental = source.is_incidental or len(tables) > 1
        yield Source(f"{source.name} [{title}]", path, content, is_incidental=incidental)
    folder = source.path.with_suffix("")
    alike = namesakes(folder / name for name in names)
    for name in [] if is_workbook else names:
        if name.endswith("/") or any(map(_NOT_DATA.search, PurePosixPath(name).parts)):
            continue
        path = folder / name
        member = Source(
            f"{source.name}/{name}", path, is_incidental=True, has_namesake=path in alike
        )
        with _unpacking(member):
            limits.check_unpacked(archive.getinfo(name).file_size)
            member = replace(member, content=archive.read(name))
        yield from _unpacked(member, depth + 1)


def _unpacked(source: Source, depth: int) -> Iterator[Source]:
    if depth > limits.MAX_NESTING:
        raise WaveError(f"{source.name}: it is packed too many times over; unpack it first.")
    for mark, compression in _COMPRESSIONS.items():
        if source.content.startswith(mark):
            with _unpacking(source), compression.open(io.BytesIO(source.content)) as stream:
                source = replace(source, content=_read_limited(stream))
            yield from _unpacked(source, depth + 1)
            return
    if source.content.startswith(b"PK\x03\x04"):
        yield from _members(source, depth)
    else:
        yield source


def unpack(source: Source) -> Iterator[Source]:
    """The contents of a located source, one at a time: archives and workbooks hold several."""
    if source.dataset is not None or source.is_zarr:
        yield source
        return
    filesystem, path = _filesystem(source.name)
    local = _is_local(filesystem)
    with _unpacking(source), filesystem.open(path, "rb") as stream:
        if local and stream.read(4) in NETCDF_MARKS:
            source = replace(source, is_local_netcdf=True)
        else:
            content = Path(path).read_bytes() if local else _read_limited(stream)
            source = replace(source, content=content)
    yield from _unpacked(source, 0)
