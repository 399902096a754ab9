"""Dates in any usual spelling, for any year.

Cells that differ only in their digits share a shape. Each shape is matched once, and its digits
are then read for all its cells at once, so mixed spellings cost no more than one.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xwaves.core.arrays import Bools, Ints
from xwaves.io.text.spellings import month_number
from xwaves.io.text.zones import offset_minutes

Fail: TypeAlias = Callable[[Any, str], NoReturn]
#: Whole numbers for each row, by the name of the part of a stamp; zero where there is none.
Fields: TypeAlias = defaultdict[str, Ints]
Stamps: TypeAlias = NDArray[np.datetime64]

_NUMERIC = ("year", "month", "day", "first", "middle", "hour", "minute", "second")
_DAY = 86_400_000_000
#: Two-digit years from here up are 19xx.
_PIVOT = 50


def no_fields(size: int) -> Fields:
    return defaultdict(lambda: np.zeros(size, np.int64))


def _shapes(codes: NDArray[np.uint8]) -> Iterator[tuple[str, Any]]:
    shapes = np.where(codes - np.uint8(48) < 10, np.uint8(48), codes)
    if (shapes == shapes[0]).all():
        yield shapes[0].tobytes().rstrip(b"\0").decode("latin-1"), slice(None)
        return
    kinds, distinct = pd.factorize(shapes.view(f"S{codes.shape[1]}").ravel().astype(object))
    groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
    for shape, rows in zip(distinct, groups, strict=True):
        yield shape.decode("latin-1"), rows


def _read_shape(match: re.Match[str], codes: NDArray[np.uint8]) -> dict[str, Any] | None:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Any:
        total: Any = 0
        for column in range(*match.span(name)) if name in found else ():
            total = total * 10 + (codes[:, column] - 48).astype(np.int64)
        return total

    parts = {name: number(name) for name in _NUMERIC if name in found}
    if "year" in found:
        parts["short_year"] = len(found["year"]) == 2
        parts.setdefault("day", 1)
    if "mark" in found:
        parts["mark"] = ord(found["mark"])
    if "name" in found:
        parts["month"] = month_number(found["name"].encode("latin-1").decode(errors="ignore"))
        if not parts["month"]:
            return None
    if "fraction" in found:
        parts["microsecond"] = np.round(number("fraction") * 10.0 ** (6 - len(found["fraction"])))
    if "half" in found:
        parts["half"] = 1 + (found["half"][0] in "pP")
    if "sign" in found:
        minutes = 60 * number("zone_hour") + number("zone_minute")
        parts |= {"zoned": 1, "offset": -minutes if found["sign"] == "-" else minutes}
    elif "zone" in found:
        offset = offset_minutes(found["zone"])
        parts |= {"unknown_zone": 1} if offset is None else {"zoned": 1, "offset": offset}
    return parts


def read_fields(cells: NDArray[np.bytes_], forms: Sequence[re.Pattern[str]], fail: Fail) -> Fields:
    width = max(1, int(np.strings.str_len(cells).max()))
    codes = cells.astype(f"S{width}").view(np.uint8).reshape(cells.size, width)
    fields = no_fields(cells.size)
    for shape, rows in _shapes(codes):
        match = next(filter(None, (form.fullmatch(shape) for form in forms)), None)
        parts = match and _read_shape(match, codes[rows])
        if not parts:
            row = np.arange(cells.size)[rows][0]
            fail(
                row,
                f"{cells[row].decode(errors='replace')!r} is not a date or time in a known form; "
                "correct it, or name the time column with columns=.",
            )
        for name, values in parts.items():
            fields[name][rows] = values
    return fields


def full_year(year: Ints, short: Bools) -> Ints:
    return year + np.where(short, np.where(year < _PIVOT, 2000, 1900), 0) if short.any() else year


def _days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """Days since 1970, and which dates exist."""
    valid = (year >= 0) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    first = months.min()
    starts = np.arange(first, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    months -= first
    days = starts[months] + day - 1
    return days, valid & (days < starts[months + 1])


def _is_ordered(days: Ints) -> bool:
    steps = np.diff(days)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _changing_order(fields: Fields, year: Ints, fail: Fail) -> Bools:
    """Which rows put the day first, where that changes: the one way that keeps time in order."""
    first, middle = fields["first"], fields["middle"]
    proof = pd.Series(np.where(first > 12, 1.0, np.where(middle > 12, 0.0, np.nan)))
    readings = {}
    for filled in (proof.ffill().bfill(), proof.bfill().ffill()):
        dayfirst = filled.to_numpy(bool)
        days = _days(year, *np.where(dayfirst, (middle, first), (first, middle)))[0]
        if _is_ordered(days):
            readings[days.tobytes()] = dayfirst
    # A single row against the rest is a slip of the keyboard rather than a change of order.
    rare = proof == proof.value_counts().idxmin()
    if len(readings) != 1 or rare.sum() < 2:
        fail(
            np.argmax(rare.to_numpy()),
            "the dates change between day first and month first, and the order of the rows does "
            "not show where; correct them, or split the file and read each part with dayfirst=.",
        )
    return readings.popitem()[1]


def _day_first(fields: Fields, year: Ints, dayfirst: bool | None, fail: Fail) -> Bools:
    first, middle, open_rows = fields["first"], fields["middle"], fields["mark"] > 0
    days_lead, months_lead = (first > 12).any(), (middle > 12).any()
    if days_lead and months_lead and open_rows.all():
        return _changing_order(fields, year, fail)
    if dayfirst is not None:
        return np.full(first.size, dayfirst)
    if not (days_lead or months_lead):
        dotted = (fields["mark"][open_rows] == ord(".")).all()
        if not dotted and (first != middle).any():
            row = np.argmax(first != middle)
            fail(
                row,
                f"in the date {first[row]}/{middle[row]}/{year[row]} either the day or the month "
                "may come first, and no other row tells; say with dayfirst=True or dayfirst=False.",
            )
        return np.full(first.size, True)
    # A spreadsheet in the wrong locale swaps just those dates that it can.
    order = np.full(first.size, days_lead)
    swapped = order ^ ((first <= 12) & (middle <= 12))
    plain, mended = (
        _days(year, *np.where(lead, (middle, first), (first, middle)))[0][open_rows]
        for lead in (order, swapped)
    )
    if not _is_ordered(plain) and _is_ordered(mended):
        fail(
            np.argmax(swapped != order),
            "the rows are in order only if day and month are swapped in some dates, as a "
            "spreadsheet may do; correct them, or insist on one order with dayfirst=.",
        )
    return order


def _is_year_first(fields: Fields, fail: Fail) -> bool:
    """Whether dates such as 17-01-05 begin with the year: in a series, it changes least."""
    first, last = fields["first"], fields["year"]
    if (first > 31).any() or (first == 0).any() or (last > 31).any() or (last == 0).any():
        return bool((first > 31).any() or (first == 0).any())
    if (fields["middle"] > 12).any():
        return False
    changes = [np.count_nonzero(np.diff(part)) for part in (first, last)]
    if changes[0] == changes[1] and fields["mark"][0] == ord("-") and (first != last).any():
        fail(0, "the year may come first or last in these dates; write it with four digits.")
    return bool(changes[0] < changes[1])


def settle_order(fields: Fields, dayfirst: bool | None, year_first: bool, fail: Fail) -> None:
    """Fill in the full year, the month and the day of dates that do not show which is which."""
    open_rows = fields["mark"] > 0
    is_open = open_rows.all() and fields["short_year"].all()
    if is_open and (year_first or (dayfirst is None and _is_year_first(fields, fail))):
        fields["year"], fields["first"], dayfirst = fields["first"], fields["year"], True
    fields["year"] = full_year(fields["year"], fields["short_year"] > 0)
    if open_rows.any():
        lead = _day_first(fields, fields["year"], dayfirst, fail)
        pair = fields["first"], fields["middle"]
        day, month = np.where(lead, pair, pair[::-1])
        fields["day"] = np.where(open_rows, day, fields["day"])
        fields["month"] = np.where(open_rows, month, fields["month"])


def assemble(fields: Fields, fail: Fail) -> Stamps:
    """Stamps on the clock of the file, in the proleptic Gregorian calendar."""
    days, valid = _days(fields["year"], fields["month"], fields["day"])
    hour, minute, second = fields["hour"], fields["minute"], fields["second"]
    if "half" in fields:
        valid &= (fields["half"] == 0) | (hour <= 12)
        hour = np.where(fields["half"] > 0, hour % 12 + 12 * (fields["half"] - 1), hour)
    seconds = (hour * 60 + minute) * 60 + second
    valid &= (seconds <= 86400) & (minute < 60) & (second <= 60) & ((hour | minute | second) >= 0)
    if not valid.all():
        row = np.argmin(valid)
        year, month, day = (fields[name][row] for name in ("year", "month", "day"))
        fail(
            row,
            f"year {year}, month {month}, day {day} at {fields['hour'][row]}:{minute[row]:02}:"
            f"{second[row]:02} does not exist; correct it, or check dayfirst=.",
        )
    return (days * _DAY + seconds * 1_000_000 + fields["microsecond"]).view("M8[us]")
