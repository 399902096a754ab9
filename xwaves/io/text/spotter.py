"""Exports of Sofar Spotter buoys, whose spectra lie in numbered columns."""

import re
from pathlib import PurePosixPath

import numpy as np
import xarray as xr

from xwaves.core.errors import WaveError
from xwaves.core.names import folded
from xwaves.core.vocabulary import VOCABULARY
from xwaves.io.options import Options
from xwaves.io.quantities import Candidate, standardize
from xwaves.io.text.dialects import Dialect
from xwaves.io.text.layout import find_layout, opening_lines
from xwaves.io.text.table import datasets, parse_table

_OF_ONE_BAND = ("direction0", "directionalspread0", "variancedensity0")
_ROLES = {"meanperiod": "tm01", "meanspreading": "spread"} | dict.fromkeys(_OF_ONE_BAND)
_DIALECT = Dialect(_ROLES, in_si=True)
_NUMBERED = re.compile(r"(f|df|a1|b1|a2|b2|variancedensity)(\d+)")
# Spotter's moments are of the going-to angle, anticlockwise from east: ours, from which, by what.
_FROM_SPOTTER = {
    "spectrum": ("variancedensity", 1),
    "a1": ("b1", -1),
    "b1": ("a1", -1),
    "a2": ("a2", -1),
    "b2": ("b2", 1),
}


def is_spotter(lines: list[str]) -> bool:
    headers = [
        re.sub(r"[\W_]", "", line).lower() for line in lines[:20] if "period" in line.lower()
    ]
    marks = ("peakdirectionalspread", "variancedensity0", "peakspreading")
    return any("meanperiod" in header and mark in header for header in headers for mark in marks)


def read_spotter(text: bytes, path: PurePosixPath, options: Options) -> list[xr.Dataset]:
    layout = find_layout(opening_lines(text), options)
    matches = (_NUMBERED.fullmatch(folded(heading.name)) for heading in layout.headings)
    groups: dict[str, list[int]] = {}
    for _, column, name in sorted((int(m[2]), i, m[1]) for i, m in enumerate(matches) if m):
        groups.setdefault(name, []).append(column)
    columns = tuple(column for group in groups.values() for column in group)
    table = parse_table(text, layout, options, _DIALECT, columns)
    bands = {
        name: np.stack([table.cells.numbers(column) for column in group], axis=1)
        for name, group in groups.items()
    }
    # Messages that carry only the bulk parameters leave the spectral columns empty.
    rows = np.flatnonzero(np.isfinite(bands.get("f", [[np.nan]])).all(axis=1))
    if len(rows) == 0 or "variancedensity" not in bands:
        return datasets(table, options, _DIALECT)
    frequencies = bands["f"][rows[0]]
    if len({values.shape for values in bands.values()}) > 1 or (np.diff(frequencies) <= 0).any():
        raise WaveError("its numbered columns do not make whole spectra; export it again.")
    if (changed := (abs(bands["f"][rows] - frequencies) > 1e-4).any(axis=1)).any():
        table.cells.fail(rows[changed][0], "the frequencies change; split the file there.")
    found = {
        name: [
            Candidate(
                own, xr.Variable(("row", "frequency"), sign * bands[own]), VOCABULARY[name].units
            )
        ]
        for name, (own, sign) in _FROM_SPOTTER.items()
        if own in bands
    }
    coords = {"frequency": xr.Variable("frequency", frequencies, {"units": "Hz"})}
    if "df" in bands and (widths := bands["df"][rows[0]]).min() > 0:
        edges = frequencies[:, None] + widths[:, None] * [-0.5, 0.5]
        coords["frequency_bounds"] = xr.Variable(("frequency", "bounds"), edges)
    pieces = datasets(table, options, _DIALECT, standardize(found))
    return [ds.assign_coords(coords) for ds in pieces]
