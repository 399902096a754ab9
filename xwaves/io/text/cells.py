"""The rows of a table, checked line by line so that a fault can be reported with its line."""

import io
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xwaves.core.arrays import Bools, Floats, Ints
from xwaves.core.errors import WaveError
from xwaves.io.options import NoWaveData
from xwaves.io.text import spellings
from xwaves.io.text.layout import Layout, is_comment, split

_NEWLINE, _QUOTE, _SPACE = b'\n" '
_MISSING = sorted({f(word) for word in spellings.MISSING for f in (str, str.upper)} | {"NaN"})
#: Longer than any stamp.
_STAMP_BYTES = "S48"
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+(?:%s\d*)?"


def parse_numbers(cells: "pd.Series[str]", decimal: str) -> tuple[Floats, Bools]:
    """Numbers in any usual spelling, and which cells are neither a number nor missing."""
    cells = cells.fillna("").str.strip(" \t'\"")
    missing = cells.str.lower().isin(spellings.MISSING).to_numpy()
    cells = cells.str.replace("–", "-")
    cells = cells.str.rstrip("% ").str.replace(r"(?<=\d)[ '](?=\d{3})", "", regex=True)
    other = "," if decimal == "." else "."
    marked = cells[cells.str.contains(other, regex=False) & ~missing]
    grouped = marked.str.fullmatch(_GROUPED % (re.escape(other), re.escape(decimal))).all()
    # A column in which every number has the mark, and none the decimal one, uses it as such.
    if grouped and (
        marked.size < np.sum(~missing) or marked.str.contains(decimal, regex=False).any()
    ):
        cells = cells.str.replace(other, "", regex=False)
    cells = cells.str.replace(",", ".").str.replace(r"(?<=\d)[dD](?=[-+]?\d)", "e", regex=True)
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    return numbers, np.isnan(numbers) & ~missing


@dataclass(frozen=True)
class Cells:
    """Columns by position, and the line of the file that each row came from."""

    columns: dict[int, NDArray[Any]]
    lines: Ints
    layout: Layout

    def fail(self, row: int | np.integer[Any], problem: str) -> NoReturn:
        raise WaveError(f"line {self.lines[row]}: {problem}")

    def is_numeric(self, column: int) -> bool:
        return self.columns[column].dtype.kind in "fiu"

    def numbers(self, column: int) -> Floats:
        if self.is_numeric(column):
            return self.columns[column].astype(np.float64, copy=False)
        codes, distinct = pd.factorize(self.text(column))
        numbers, bad = parse_numbers(pd.Series(distinct, dtype=object), self.layout.decimal)
        if bad.any():
            row = np.argmax(bad[codes])
            name = self.layout.headings[column].text
            self.fail(
                row,
                f"{distinct[codes[row]]!r:.40} in the column {name!r} is not a number; "
                "correct or empty it.",
            )
        return numbers[codes]

    def text(self, column: int) -> NDArray[np.object_]:
        codes, distinct = pd.factorize(self.columns[column].astype(object))
        words = [w.decode(errors="replace") if isinstance(w, bytes) else str(w) for w in distinct]
        return np.array([*(word.strip() for word in words), ""], dtype=object)[codes]

    def raw(self, column: int) -> NDArray[np.bytes_]:
        """A column that was read among the `stamps`."""
        return np.asarray(self.columns[column], dtype=_STAMP_BYTES)

    def without(self, rows: Bools) -> "Cells":
        columns = {column: cells[~rows] for column, cells in self.columns.items()}
        return Cells(columns, self.lines[~rows], self.layout)


@dataclass(frozen=True)
class _Lines:
    text: bytes
    starts: Ints
    #: The number of cells in each line.
    widths: Ints

    def __getitem__(self, number: int | np.integer[Any]) -> str:
        return self.text[self.starts[number] : self.starts[number + 1] - 1].decode(errors="replace")


def _with_paired_quotes(text: bytes, separator: str) -> bytes:
    """`text` with no quotation open at the end of a line, and with its lines numbered as before."""
    codes = np.frombuffer(text, np.uint8)
    if not np.logical_xor.accumulate(codes == _QUOTE)[codes == _NEWLINE].any():
        return text
    edge = re.escape(separator.encode())
    cell = rb'(?<![^%b\n]) ?"(?:[^"]|""){0,500}"(?![^%b\n])' % (edge, edge)
    # A mark that encloses no whole cell stands for inches or seconds of arc.
    text = re.sub(rb'(%b)|"' % cell, lambda m: m[1].replace(b"\n", b"\0") if m[1] else b"'", text)
    return re.sub(
        rb"(?m)^[^\n\0]*\0.*", lambda m: m[0].replace(b"\0", b" ") + b"\n" * m[0].count(0), text
    )


def _scan(text: bytes, separator: str) -> _Lines:
    codes = np.frombuffer(text, np.uint8)
    marks = codes > _SPACE if separator == " " else codes == ord(separator)
    if separator == " ":
        marks[1:] &= ~marks[:-1]
    if b'"' in text:
        marks[1:] &= ~np.logical_xor.accumulate(codes == _QUOTE)[:-1]
    starts = np.append(0, np.flatnonzero(codes == _NEWLINE) + 1)
    widths = np.diff(np.searchsorted(np.flatnonzero(marks), starts)) + (separator != " ")
    return _Lines(text, starts, widths)


def _is_filler(line: str, layout: Layout, is_footer: bool) -> bool:
    """Whether a line among the rows is empty, a comment, the header again, or a closing remark."""
    if not re.search(r"[^\W_]", line) or is_comment(line) or line in layout.preamble:
        return True
    first = split(line, layout.separator)[0]
    words = bool(re.match(r"[^\W\d]", first)) and not spellings.is_value(first)
    if not is_footer or not words or spellings.is_missing(first):
        return False
    if spellings.is_value(layout.sample[0][0]):
        return not re.match(r"\S{1,2}\d", first)
    return sum(map(spellings.is_value, split(line, layout.separator))) == 0 and " " in first


def _fillers(lines: _Lines, layout: Layout, width: int) -> Bools:
    codes = np.frombuffer(lines.text, np.uint8)
    firsts = codes[lines.starts[:-1]]
    odd = lines.widths != width
    for start in np.flatnonzero(np.bincount(firsts)):
        if not chr(start).isdigit():
            odd |= firsts == start
    if np.count_nonzero(odd) > 200:  # rows that begin with a name or a space: look closer
        digits = np.add.reduceat(codes - np.uint8(48) < 10, lines.starts[:-1], dtype=np.int32)
        fewest = max(sum(map(str.isdigit, line)) for line in layout.preamble[-3:] or [""])
        comments = np.isin(firsts, list(spellings.COMMENT_MARKS.encode()))
        odd &= (digits <= fewest) | comments | (lines.widths != np.median(lines.widths))
    fillers = np.zeros(odd.size, bool)
    for number in np.flatnonzero(odd):
        fillers[number] = _is_filler(lines[number], layout, False)
    last = odd.size - 1
    while last >= 0 and (fillers[last] or _is_filler(lines[last], layout, True)):
        fillers[last], last = True, last - 1
    return fillers


def _check_widths(lines: _Lines, rows: Ints, layout: Layout, least: int, offset: int) -> None:
    width = len(layout.headings)
    for row in rows[(lines.widths[rows] < least) | (lines.widths[rows] > width)]:
        count = lines.widths[row]
        if count > width and not lines[row].split(layout.separator, width)[-1].strip(
            f'{layout.separator} "'
        ):
            continue
        cells = split(lines[row], layout.separator)
        if count < least or any(cells[width:]):
            raise WaveError(
                f"line {offset + row + 1}: there are {count} cells where {width} are expected, so "
                "the file is truncated or corrupt; correct or delete that line."
            )


def _check_ending(lines: _Lines, rows: Ints, layout: Layout, offset: int) -> None:
    """Refuse an unfinished last line that stops short of what all before it have."""
    last = [split(lines[row], layout.separator) for row in rows[-30:]]
    tails = [
        (len(cells), len(re.sub(r"^[-+]?\d+", "", cells[-1])), bool(cells[-1])) for cells in last
    ]
    usual = set(tails[:-1])
    numeric = all(spellings.NUMBER.fullmatch(cells[-1]) for cells in last[:-1])
    cut = len(usual) == 1 and numeric and len(last) > 10 and tails[-1] < tails[0]
    if cut or (usual and tails[-1][0] < min(usual)[0]):
        raise WaveError(
            f"line {offset + rows[-1] + 1}: the file ends in the middle of this line, so it is "
            "truncated; fetch it again or delete that line."
        )


def read_cells(
    text: bytes,
    layout: Layout,
    columns: Collection[int],
    *,
    stamps: Collection[int] = (),
    labels: Collection[int] = (),
    optional: int = 0,
) -> Cells:
    """The `columns` of a table. Rows may lack their last `optional` cells."""
    offset, separator, width = len(layout.preamble), layout.separator, len(layout.headings)
    start = 0
    for _ in range(offset):
        start = text.index(b"\n", start) + 1
    finished = text.endswith(b"\n")
    body = text[start:] if finished else text[start:] + b"\n"
    if b'"' in body:
        body = _with_paired_quotes(body, separator)
    lines = _scan(body, separator)
    fillers = _fillers(lines, layout, width)
    rows = np.flatnonzero(~fillers)
    if rows.size == 0:
        raise NoWaveData("it has no rows of values.")
    _check_widths(
        lines, rows, layout, width - optional if separator == " " else max(columns) + 1, offset
    )
    if not finished and not fillers[-1]:
        _check_ending(lines, rows, layout, offset)
    if fillers.any():
        body = np.frombuffer(body, np.uint8)[np.repeat(~fillers, np.diff(lines.starts))].tobytes()
    # One list for all columns is faster, but would take a station called "NA" for a gap.
    numeric = set(columns) - {*stamps, *labels}
    missing = dict.fromkeys(numeric, _MISSING) if stamps or labels else _MISSING
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # `numbers` sorts such columns out
        try:
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if separator == " " else separator,
                header=None,
                index_col=False,
                usecols=sorted(columns),
                dtype=dict.fromkeys(stamps, _STAMP_BYTES) | dict.fromkeys(labels, object),
                decimal=layout.decimal if separator != layout.decimal else ".",
                na_values=missing,
                keep_default_na=False,
                skipinitialspace=True,
                encoding_errors="replace",
            )
        except (ValueError, OverflowError) as error:
            raise WaveError(f"the table is corrupt ({str(error).strip()}).") from error
    if len(frame) != rows.size:
        raise WaveError("the table is corrupt: stray quotation marks run its rows together.")
    return Cells(
        {column: cells.to_numpy() for column, cells in frame.items()}, rows + offset + 1, layout
    )
