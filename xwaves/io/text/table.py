"""The general table: a row for each time, or for each time and station, frequency and so on."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xwaves.core.arrays import Floats
from xwaves.core.errors import listing
from xwaves.core.names import folded
from xwaves.core.vocabulary import VOCABULARY
from xwaves.io.options import BIN_EDGES, NoWaveData, Options
from xwaves.io.quantities import RECORDS, Candidate, standardize, without_empty
from xwaves.io.text import spellings, times, zones
from xwaves.io.text.cells import Cells, read_cells
from xwaves.io.text.headings import UNITS, Heading
from xwaves.io.text.layout import Layout
from xwaves.io.text.metadata import Metadata, read_metadata
from xwaves.io.text.roles import assign_roles, holds
from xwaves.io.text.rows import lay_out

_LABELS = ("station", "station_number", "sensor")
_AXES = ("member", "frequency", "direction")
_UNREAD = (
    "power",
    "occurrences",
    "converter_power",
    "hs_bin",
    "period_bin",
    "period_kind",
    *BIN_EDGES,
)
_FLAG = re.compile(r"(?i)(.+?)[ _]?(qc|qc_?flag|qc_agg|quality_control)|qc[ _](.+)")
#: In the schemes of QARTOD, IODE, OceanSITES and Copernicus alike.
_BAD_FLAG = 4
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_BEARINGS = {point: 22.5 * i for i, point in enumerate(_COMPASS.split())}


@dataclass(frozen=True)
class Dialect:
    """What a format's documentation says and its files do not."""

    #: By the folded name of a column.
    roles: Mapping[str, str | None] = field(default_factory=dict)
    #: Whether columns without units are documented to be in SI.
    in_si: bool = False
    zone: str | None = None
    dayfirst: bool | None = None
    #: How many cells rows may lack at their end.
    optional: int = 0


@dataclass(frozen=True)
class Table:
    """The parsed rows of a file, with the time of each."""

    cells: Cells
    headings: list[Heading]
    time: NDArray[Any] | None
    metadata: Metadata


def _clock(
    headings: list[Heading], metadata: Metadata, options: Options, dialect: Dialect
) -> times.Clock:
    timed = [heading for heading in headings if heading.role in times.ROLES]
    said = " ".join(f"{heading.name.replace('_', ' ')} {heading.remark}" for heading in timed)
    main = next((heading for heading in timed if heading.role == "date"), timed[0])
    units = options.units_of("time", main.text, main.name) or main.units
    if units is None and re.search(r"(?i)epoch|unix|posix", main.text):
        units = ""
    pattern = re.search(r"(?i)\b(dd?|mm?|yy)[-/.](dd?|mm?)[-/.]", said)
    lead = pattern[1][0].lower() if pattern else None
    orders = (options.dayfirst, {"d": True, "m": False}.get(lead or ""), dialect.dayfirst)
    return times.Clock(
        units=units,
        dayfirst=next((order for order in orders if order is not None), None),
        year_first=lead == "y",
        zone=dialect.zone or options.timezone or zones.mentioned_zone(said) or metadata.zone,
        is_record=any(heading.role in RECORDS for heading in headings),
    )


def _flag_columns(headings: list[Heading]) -> dict[int, list[int]]:
    """For each column of values, the columns that hold its quality flags."""
    general = [i for i, heading in enumerate(headings) if heading.role == "quality"]
    own = {
        folded(match[1] or match[3]): i
        for i, heading in enumerate(headings)
        if heading.role is None and (match := _FLAG.fullmatch(heading.name))
    }
    return {
        i: general + ([own[folded(heading.name)]] if folded(heading.name) in own else [])
        for i, heading in enumerate(headings)
        if heading.role not in (None, "quality", *_LABELS, *_AXES, *_UNREAD, *times.ROLES)
    }


def _without_blank_rows(cells: Cells, stamps: set[int], measured: list[int]) -> Cells:
    """Rows without a time and without values are padding."""
    if not stamps or not (blank := cells.raw(min(stamps)) == b"").any():
        return cells
    blank &= np.all([pd.isna(cells.columns[column]) for column in measured], axis=0)
    if blank.all():
        raise NoWaveData("it has no rows of values.")
    return cells.without(blank)


def parse_table(
    text: bytes,
    layout: Layout,
    options: Options,
    dialect: Dialect,
    more: tuple[int, ...] = (),
    headings: list[Heading] | None = None,
) -> Table:
    """The columns that have a role, and `more`."""
    headings = headings or assign_roles(layout, options, dialect.roles)
    if not any(heading.role for heading in headings):
        names = listing([heading.text for heading in headings][:30])
        problem = (
            f"none of the columns {names} has a known name"
            if layout.has_header
            else "it has no header"
        )
        raise NoWaveData(
            f"{problem}; say which is which, as in columns={{'time': 0, 'hs': 1}} with names or "
            "positions from 0."
        )
    options.check_units([name for heading in headings for name in (heading.text, heading.name)])
    metadata = read_metadata(layout)
    clock = {h.role: i for i, h in reversed(list(enumerate(headings))) if h.role in times.ROLES}
    whole = [
        i for role, i in clock.items() if role in ("date", "clock", "hour", times.CLOCK_SUFFIX)
    ]
    stamps = {i for i in whole if not holds(layout, i, spellings.NUMBER.fullmatch)}
    flags = _flag_columns(headings)
    labels = [i for i, heading in enumerate(headings) if heading.role in _LABELS]
    axes = [i for i, heading in enumerate(headings) if heading.role in _AXES]
    columns = {
        *clock.values(),
        *labels,
        *axes,
        *flags,
        *more,
        *(i for f in flags.values() for i in f),
    }
    cells = read_cells(
        text, layout, columns, stamps=stamps, labels=labels, optional=dialect.optional
    )
    cells = _without_blank_rows(cells, stamps, [*flags, *more])
    time = None
    if clock:
        time = times.read_times(cells, clock, stamps, _clock(headings, metadata, options, dialect))
    return Table(cells, headings, time, metadata)


def _take_units_from_cells(cells: Cells, column: int) -> str | None:
    """The units of cells such as "1.5 m", if they all have the same; only the numbers stay."""
    if cells.is_numeric(column):
        return None
    words = pd.Series(cells.text(column), dtype=object)
    parts = words[~words.map(spellings.is_missing)].str.extract(r"^([-+\d.,]+) ?(\D.*)$")
    if parts[1].nunique(dropna=False) != 1 or not UNITS.fullmatch(units := str(parts[1].iloc[0])):
        return None
    cells.columns[column] = parts[0].reindex(words.index).to_numpy(object)
    return units


def _values(table: Table, column: int, flags: list[int]) -> Floats:
    cells, role = table.cells, str(table.headings[column].role)
    if role.endswith("_direction") and not cells.is_numeric(column):
        words = [_BEARINGS.get(word.upper(), word.rstrip("°")) for word in cells.text(column)]
        cells.columns[column] = np.array(words, object)
    values = cells.numbers(column)
    code = table.metadata.missing
    bad = values == (np.nan if code is None else code)
    for flag in flags:
        bad |= pd.to_numeric(cells.columns[flag], errors="coerce") == _BAD_FLAG
    return np.where(bad, np.nan, values) if bad.any() else values


def _candidates(table: Table, options: Options, dialect: Dialect) -> dict[str, list[Candidate]]:
    found: dict[str, list[Candidate]] = {}
    for column, flags in _flag_columns(table.headings).items():
        heading = table.headings[column]
        role = str(heading.role)
        in_cells = _take_units_from_cells(table.cells, column)
        units = options.units_of(role, heading.text, heading.name) or in_cells or heading.units
        units = units or table.metadata.units.get(folded(heading.name))
        if units is None and dialect.in_si and role in VOCABULARY:
            units = VOCABULARY[role].units
        label = heading.name if table.cells.layout.has_header else role
        if any(other.name == heading.name and other is not heading for other in table.headings):
            label = heading.text
        going_to = re.search(r"(?i)\b(to|towards?)\b", heading.remark) is not None
        values = xr.Variable("row", _values(table, column, flags))
        found.setdefault(role, []).append(Candidate(label, values, units, going_to))
    return found


def _keys(table: Table, options: Options) -> dict[str, xr.Variable]:
    """The columns that say which series and which time a row belongs to."""
    keys = {} if table.time is None else {"time": xr.Variable("row", table.time)}
    for role in (*_LABELS, *_AXES):
        columns = [i for i, heading in enumerate(table.headings) if heading.role == role]
        name = role.removesuffix("_number")
        if not columns or name in keys:
            continue
        heading = table.headings[columns[0]]
        if role in _LABELS or not holds(table.cells.layout, columns[0], spellings.is_value):
            # The apostrophe is how a spreadsheet is told that text is no formula.
            codes, labels = pd.factorize(table.cells.text(columns[0]))
            values: Any = np.array([re.sub(r"^'(?=['=+@-])", "", s) for s in labels], object)[codes]
            missing = values == ""
        else:
            values = table.cells.numbers(columns[0])
            missing = ~np.isfinite(values)
        if missing.all():
            continue
        if missing.any():
            table.cells.fail(np.argmax(missing), f"the {name} is missing; fill it in.")
        units = options.units_of(name, heading.text, heading.name) or heading.units
        keys[name] = xr.Variable("row", values, {"units": units} if units else {})
    return keys


def datasets(
    table: Table, options: Options, dialect: Dialect, more: Mapping[str, xr.Variable] | None = None
) -> list[xr.Dataset]:
    """A dataset for each station. `more` holds variables along "row" that a format adds."""
    found = _candidates(table, options, dialect)
    variables = standardize(found) | dict(more or {})
    facts = {
        name: [Candidate(name, xr.Variable((), value), units)]
        for name, (value, units) in table.metadata.facts.items()
        if name not in variables
    }
    pieces = [without_empty(ds) for ds in lay_out(_keys(table, options), variables)]
    pieces = [ds.assign(standardize(facts)) for ds in pieces] if facts else pieces
    if table.metadata.station and "station" not in pieces[0].coords:
        pieces = [ds.assign_coords(station=table.metadata.station) for ds in pieces]
    return pieces


def _dialect(layout: Layout) -> Dialect:
    names = {folded(heading.name) for heading in layout.headings}
    if any("locationid" in line and "source" in line for line in map(folded, layout.preamble[:20])):
        return Dialect({"waveperiod": "te"}, in_si=True)  # System Advisor Model
    if {"stnid", "vcar"} <= names:  # Fisheries and Oceans Canada
        return Dialect({"depth": "water_depth"}, in_si=True, dayfirst=False)
    return Dialect()


def read_table(text: bytes, layout: Layout, options: Options) -> list[xr.Dataset]:
    dialect = _dialect(layout)
    if folded(layout.headings[-1].name) == "outz":  # a Spotter's card adds a flag without heading
        layout = replace(layout, headings=[*layout.headings, Heading("", "", None)])
    return datasets(parse_table(text, layout, options, dialect), options, dialect)
