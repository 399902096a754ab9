"""The sheets of an xlsx workbook, as tab-separated text whose lines are the sheet's rows."""

import io
import warnings
from datetime import datetime, time, timedelta
from typing import Any

from xwaves.core.errors import WaveError
from xwaves.io import limits


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _text(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some writers declare a wrong extent
    rows, size = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(("\t".join(map(_cell, row)).rstrip("\t")).encode())
        size += len(rows[-1])
        limits.check_unpacked(size)
    tabs = max((row.count(b"\t") for row in rows), default=0)
    limits.check_unpacked(size + tabs * len(rows))
    return b"".join(row + b"\t" * (tabs - row.count(b"\t")) + b"\n" for row in rows)


def _holds_numbers(text: bytes) -> bool:
    rows = (line.split(b"\t") for line in text.split(b"\n", 300)[:300])
    return any(sum(cell.lstrip(b"-")[:1].isdigit() for cell in row) > 1 for row in rows)


def sheets(content: bytes) -> dict[str, bytes]:
    """The sheets that hold numbers, by title."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            texts = {sheet.title: _text(sheet) for sheet in book.worksheets}
    except WaveError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML parser raises
        raise WaveError(f"the workbook is corrupt ({error}); save it again.") from error
    tables = {title: text for title, text in texts.items() if _holds_numbers(text)}
    if not tables:
        raise WaveError("no sheet of the workbook holds a table of numbers.")
    return tables
