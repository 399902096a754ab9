"""Station labels for files that name no station."""

import re
from pathlib import PurePosixPath

import xarray as xr

_SUFFIXES = re.compile(r"(\.(?=\d*[A-Za-z])\w{1,9})+$")
_DATE = re.compile(
    r"(?<!\d)(\d{4})(?:[-_]?(?:0[1-9]|1[0-2])(?:[-_]?[0-3]\d"
    r"(?:[T_-]?\d\d[h:]?\d\d(?:\d\d)?Z?(?!-\d\d-))?)?)?"
    r"(?:[-_ ]?(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|q[1-4])"
    r"(?![A-Za-z]))?(?![\dA-Za-z])"
)


def _years(ds: xr.Dataset) -> tuple[int, int] | None:
    index = ds.indexes.get("time")
    if index is None or not index.size or not hasattr(index[0], "year"):
        return None
    return index.min().year, index.max().year


def _without_dates(name: str, years: tuple[int, int] | None) -> str:
    """`name` without the dates that only say which part of a record the file holds.

    A number that does not match the years of the data is a station's, and stays.
    """
    if years is None:
        return name
    within = [m for m in _DATE.finditer(name) if years[0] - 1 <= int(m[1]) <= years[1] + 1]
    named = [int(match[1]) for match in within]
    if not named or min(named) > years[0] + 1 or max(named) < years[1] - 1:
        return name
    for match in reversed(within):
        name = name[: match.start()].rstrip(" _-.") + name[match.end() :]
    return name.strip(" _-.}")


def label_from_name(path: PurePosixPath, ds: xr.Dataset, *, with_folder: bool) -> str:
    """The file's name without suffixes and dates; empty if `path` has no name."""
    years = _years(ds)
    names = [_SUFFIXES.sub("", path.name), *(parent.name for parent in path.parents)]
    labels = [label for name in names if (label := _without_dates(name, years))]
    if with_folder and len(labels) > 1 and _without_dates(path.parent.name, years):
        return f"{labels[1]}/{labels[0]}"
    return labels[0] if labels else ""
