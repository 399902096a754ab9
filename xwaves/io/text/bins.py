"""Tables over cells of Hs and period, long or wide: scatter tables and power matrices."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.core.arrays import Floats
from xwaves.core.errors import WaveError
from xwaves.core.vocabulary import PERIOD_KINDS
from xwaves.io.options import Options
from xwaves.io.text import spellings
from xwaves.io.text.bin_values import Axis, binned_dataset
from xwaves.io.text.cells import parse_numbers, read_cells
from xwaves.io.text.headings import Heading, parse_heading
from xwaves.io.text.layout import Layout, find_decimal, find_separator, split

_NUMBER = r"((?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]0?\d)?)"
_LABEL = re.compile(rf"[\[(]?{_NUMBER} ?(?:(?:-|–|to|\.\.|;|, ) ?{_NUMBER})?[\])]? ?(m|s|ft)?")
_OPEN_LABEL = re.compile(rf"([<>≤≥])=? ?{_NUMBER}.*|{_NUMBER} ?\+")
_TOTAL = re.compile(r"(?i)(totals?|sum|all|σ)\b.*")
_EDGE = re.compile(
    r"(?i)(.+?)[ _](?:bin[ _])?"
    r"(?:(lo|low|lower|min|from)|(hi|high|upper|max|to)|bin|mid|cent(?:er|re))"
)
_VALUES = ("occurrences", "converter_power", "power")
_MOST_BINS = 500


def _axis(labels: Sequence[str]) -> Axis | None:
    """Bins from labels that are all centres or all ranges, in order."""
    matches = [_LABEL.fullmatch(label) for label in labels]
    closed = [match for match in matches if match]
    if len(closed) < 2 or not all(matches[1:-1]):
        return None
    edges = np.array([[float((m[i] or m[1]).replace(",", ".")) for i in (1, 2)] for m in closed])
    ranges = all(match[2] for match in closed)
    # An open class at either end, such as "> 10", is as wide as its neighbour.
    for end in (0, -1):
        if matches[end] is None:
            if not ranges or not _OPEN_LABEL.fullmatch(labels[end]):
                return None
            outwards = np.sign(edges[end, 0] - edges[-1 - end, 0])
            added = np.maximum(edges[end] + outwards * np.ptp(edges[end]), 0)
            edges = np.vstack([added, edges] if end == 0 else [edges, added])
    steps = np.diff(edges.mean(axis=1))
    if not ((steps > 0).all() or (steps < 0).all()):
        return None
    return Axis(edges.mean(axis=1), edges if ranges else None, closed[0][3])


@dataclass(frozen=True)
class _Wide:
    titles: list[str]
    corner: str
    across: Axis
    down: Axis
    rows: dict[int, list[str]]
    labels: list[str]


def _trimmed(cells: list[str]) -> list[str]:
    while cells and (not cells[-1] or _TOTAL.fullmatch(cells[-1])):
        cells = cells[:-1]
    return cells


def _find_wide(lines: list[str]) -> _Wide | None:
    if len(lines) > _MOST_BINS:
        return None
    separator = find_separator(lines)
    rows = {number + 1: split(line, separator) for number, line in enumerate(lines)}
    rows = {number: row for number, row in rows.items() if any(row)}
    margin = min(
        (next(i for i, cell in enumerate(row) if cell) for row in rows.values()), default=0
    )
    rows = {number: row[margin:] for number, row in rows.items()}
    for number, row in list(rows.items())[:30]:
        labels = _trimmed(row)
        body = {
            n: r for n, r in rows.items() if n > number and re.match(r"[\[(<>≤≥]?=? ?[.,]?\d", r[0])
        }
        if not body or len(labels) < 3:
            continue
        width = len(next(iter(body.values()))) - (len(row) > len(labels) and bool(row[len(labels)]))
        # Spaces cannot show an empty corner, and split one of several words.
        skip = max(0, len(labels) - width + 1) if separator == " " else 1
        across, down = _axis(labels[skip:]), _axis([cells[0] for cells in body.values()])
        if (
            across
            and down
            and (
                labels[0] in ("", "0")
                or not skip
                or not spellings.is_value(labels[0])
                or _is_zero(labels[0])
            )
        ):
            titles = [line for line in lines[: number - 1] if line.strip()]
            return _Wide(titles, " ".join(labels[:skip]), across, down, body, labels)
        if all(map(spellings.is_value, labels)):
            return None
    return None


def _is_zero(cell: str) -> bool:
    return re.fullmatch(r"0*[.,]?0*([eE][-+]0+)?", cell) is not None


def _wide_values(wide: _Wide) -> Floats:
    width = wide.across.centres.size
    for number, row in wide.rows.items():
        if len(row) <= width or sum(map(bool, row[width + 1 :])) > 1:
            raise WaveError(
                f"line {number}: there are {len(row)} cells where {width + 1} are expected, so "
                "the file is truncated or corrupt; correct that line."
            )
    cells = [cell for row in wide.rows.values() for cell in row[1 : width + 1]]
    decimal = find_decimal([*wide.labels, *(cell for row in wide.rows.values() for cell in row)])
    values, bad = parse_numbers(pd.Series(cells, dtype=object), decimal)
    if bad.any():
        number = list(wide.rows)[np.argmax(bad) // width]
        raise WaveError(
            f"line {number}: {cells[np.argmax(bad)]!r:.40} is not a number; correct it."
        )
    return values.reshape(-1, width)


def _mentions(text: str) -> list[Heading]:
    """The heights and periods that a corner cell or a title names, in order."""
    words = re.findall(
        r"[^\W_]+(?:-1,?0)?(?: ?[(\[][^)\]]*[)\]])?",
        re.sub(r"(?i)\b(peak|energy|wave) (?=period|height)", r"\1", text[:500]),
    )
    return [h for h in map(parse_heading, words) if h.role in ("hs", "period", *PERIOD_KINDS)]


def _read_wide(wide: _Wide, path: PurePosixPath, options: Options) -> xr.Dataset:
    values, hs, period = _wide_values(wide), wide.down, wide.across
    in_corner = _mentions(wide.corner)
    named = in_corner + _mentions(" ".join(wide.titles))
    height = next((h for h in named if h.role == "hs"), None)
    kind = next((h for h in named if h.role in PERIOD_KINDS), None)
    # In metres and seconds, periods are the larger numbers; otherwise the corner names rows first.
    units = options.units_of("hs_bin", "hs") or (height and height.units) or None
    if "s" in (hs.units, period.units):
        turned = hs.units == "s"
    elif units in (None, "m") and (hs.centres.mean() > period.centres.mean()) != (
        hs.centres.min() < period.centres.min()
    ):
        turned = hs.centres.mean() > period.centres.mean()
    elif in_corner:
        turned = in_corner[0].role != "hs"
    else:
        turned = units in (None, "m") and hs.centres.mean() > period.centres.mean()
    if turned:
        values, hs, period = values.T, period, hs
    said = " ".join([wide.corner, *wide.titles])
    if "%" in "".join(next(iter(wide.rows.values()))):
        said += " (%)"
    hs = replace(hs, units=units or hs.units)
    return binned_dataset(values, hs, period, kind.role if kind else None, said, path, options)


def _long_roles(layout: Layout, options: Options) -> dict[str, tuple[int, Heading]]:
    """Columns by role: "hs", "period", their "_lower" and "_upper" edges, and "value"."""
    chosen = options.chosen([(heading.text, heading.name) for heading in layout.headings])
    roles: dict[str, tuple[int, Heading]] = {}
    for column, heading in sorted(
        enumerate(layout.headings), key=lambda pair: pair[0] not in chosen
    ):
        name = chosen.get(column, heading.name) or ""
        edge = _EDGE.fullmatch(name)
        role = (
            parse_heading(edge[1] if edge else name).role
            if edge or column in chosen
            else heading.role
        )
        suffix = "" if not edge else "_lower" if edge[2] else "_upper" if edge[3] else ""
        if role in ("hs", "period", *PERIOD_KINDS):
            key = ("hs" if role == "hs" else "period") + suffix
        elif role in _VALUES or name.lower() in ("n", "frequency", "hours"):
            key = "value"
        else:
            key = str(role)
        roles.setdefault(key, (column, replace(heading, role=role)))
    return roles


def _is_long(layout: Layout, options: Options) -> bool:
    roles = _long_roles(layout, options)
    axes = all(
        name in roles or {f"{name}_lower", f"{name}_upper"} <= set(roles)
        for name in ("hs", "period")
    )
    timed = {"time", "date", "year"} & set(roles) or any(map(spellings.is_date, layout.sample[0]))
    per_metre = "value" in roles and re.search(r"/ ?m|m-1", roles["value"][1].units or "")
    return axes and "value" in roles and not timed and not per_metre


def _read_long(
    text: bytes, layout: Layout, path: PurePosixPath, options: Options
) -> list[xr.Dataset]:
    roles = _long_roles(layout, options)
    roles.pop("None", None)
    labels = [roles[name][0] for name in ("station", "period_kind") if name in roles]
    cells = read_cells(text, layout, [column for column, _ in roles.values()], labels=labels)
    axes, codes, kind = [], [], None
    for name in ("hs", "period"):
        ranges = f"{name}_lower" in roles and f"{name}_upper" in roles
        columns = [roles[f"{name}_{edge}" if ranges else name] for edge in ("lower", "upper")]
        edges = np.stack([cells.numbers(column) for column, _ in columns], axis=1)
        if (missing := ~np.isfinite(edges).all(axis=1)).any():
            cells.fail(np.argmax(missing), f"the {name} of the cell is missing; fill it in.")
        edges, code = np.unique(edges, axis=0, return_inverse=True)
        if len(edges) > _MOST_BINS:
            raise WaveError(
                f"its {name} has {len(edges)} values, too many for bins; use format='table'."
            )
        heading = columns[0][1]
        units = options.units_of(f"{name}_bin", heading.text, name) or heading.units
        axes.append(Axis(edges.mean(axis=1), edges if ranges else None, units))
        codes.append(code.ravel())
        kind = heading.role
    if "period_kind" in roles:
        kind = cells.text(roles["period_kind"][0])[0]
    column, heading = roles["value"]
    values, said = cells.numbers(column), f"{heading.role or 'occurrences'} {heading.text}"
    stations = cells.text(roles["station"][0]) if "station" in roles else np.full(values.size, "")
    if (repeated := pd.MultiIndex.from_arrays([stations, *codes]).duplicated()).any():
        cells.fail(np.argmax(repeated), "this cell is listed twice; delete one of its lines.")
    pieces = []
    for station in pd.unique(stations):
        rows = stations == station
        table = np.full([axis.centres.size for axis in axes], np.nan)
        table[codes[0][rows], codes[1][rows]] = values[rows]
        ds = binned_dataset(table, axes[0], axes[1], kind, said, path, options)
        pieces.append(ds.assign_coords(station=station) if station else ds)
    return pieces


def read_bins(
    text: bytes, lines: list[str], layout: Layout | None, path: PurePosixPath, options: Options
) -> list[xr.Dataset] | None:
    """The table over bins that `text` holds, or None if it is another kind of table."""
    if layout is not None and _is_long(layout, options):
        return _read_long(text, layout, path, options)
    wide = _find_wide(lines) if len(text) < 2**18 else None
    return None if wide is None else [_read_wide(wide, path, options)]
