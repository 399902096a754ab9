"""Putting a finished file or store in the place of its target."""

import ctypes
import os
import sys
from pathlib import Path
from posixpath import basename, relpath
from typing import Any

ZARR_METADATA = ("zarr.json", ".zgroup", ".zarray", ".zattrs", ".zmetadata")

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if rename is None:
        return False
    paths = (_AT_FDCWD, os.fsencode(first), _AT_FDCWD, os.fsencode(second))
    return bool(rename(*paths, _RENAME_EXCHANGE) == 0)


def publish_local(staged: Path, target: Path, aside: Path) -> None:
    """Rename `staged` to `target`. Without an exchange, the old store waits at `aside`."""
    if not target.is_dir():
        staged.replace(target)
    elif not _exchange(staged, target):
        target.rename(aside)
        try:
            staged.rename(target)
        except BaseException:
            aside.rename(target)
            raise


def _metadata_by_depth(keys: list[str]) -> list[list[str]]:
    metadata = [key for key in keys if basename(key) in ZARR_METADATA]
    depths = sorted({key.count("/") for key in metadata})
    return [[key for key in metadata if key.count("/") == depth] for depth in depths]


def publish_objects(fs: Any, staged: str, target: str) -> None:
    """Copy `staged` over `target` where nothing can be renamed.

    Metadata goes first and comes last, outermost at the very ends, so that while this runs the
    target does not open at all, rather than opening as a mixture.
    """
    if fs.isfile(staged):
        fs.cp_file(staged, target)
        return
    old, new = fs.find(target), fs.find(staged)
    for keys in [*_metadata_by_depth(old), [k for k in old if basename(k) not in ZARR_METADATA]]:
        if keys:
            fs.rm(keys)
    chunks = [key for key in new if basename(key) not in ZARR_METADATA]
    for keys in [chunks, *reversed(_metadata_by_depth(new))]:
        if keys:
            fs.copy(keys, [f"{target}/{relpath(key, staged)}" for key in keys])
