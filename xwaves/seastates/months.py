"""Calendar months as plain numbers, for statistics that seasonal gaps must not bias."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from xwaves.core.arrays import Floats, Ints
from xwaves.core.constants import DAY
from xwaves.core.errors import WaveError
from xwaves.core.timeaxis import TimeAxis

_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
#: A month seen for less than this tells little of its own storms.
THIN_MONTH = 7 * DAY
# A shorter record cannot be expected to hold every season, and its contours say that it is short.
_LEAST_YEARS = 1.5


def misses_a_season(watched: Floats) -> bool:
    """Whether a (year, month) table of the time observed has hardly any of some calendar month."""
    return bool((watched.sum(0) < THIN_MONTH).any())


@dataclass(frozen=True)
class Months:
    """The stamps of a time axis, in their stored order, and the month in which each lies."""

    seconds: Floats
    #: Months since January of the first of `years`.
    index: Ints
    #: Every calendar year from the first stamp's to the last one's.
    years: Ints
    #: The twelve months in seconds.
    lengths: Floats

    @classmethod
    def of(cls, axis: TimeAxis) -> Self:
        stamped = np.isfinite(axis.seconds)
        if not stamped.any():
            raise WaveError(f"{axis.stamps.name!r} holds no valid stamp; correct it.")
        year, month = axis.field("year"), axis.field("month")
        years = np.arange(year[stamped].min(), year[stamped].max() + 1)
        days = np.full(12, 30.0) if axis.calendar == "360_day" else _DAYS
        index = np.where(stamped, 12 * (year - years[0]) + month - 1, 0).astype(np.int32)
        return cls(axis.seconds, index, years, days * (axis.year_seconds / days.sum()))

    @property
    def year_seconds(self) -> float:
        return float(self.lengths.sum())

    def totals(self, rows: Ints, values: Floats | None = None) -> Floats:
        """The sum of the `values` at `rows`, or else their number, as a (year, month) table."""
        sums = np.bincount(self.index[rows], values, minlength=12 * self.years.size)
        return sums.reshape(-1, 12).astype(np.float64)


def skips_a_season(seconds: Floats, rows: Ints, step: float, year_seconds: float) -> bool:
    """Whether the ordered `rows` of a record of years hardly see some twelfth of the year."""
    span = seconds[rows[-1]] - seconds[rows[0]]
    if span < _LEAST_YEARS * year_seconds or span <= step * rows.size:
        return False
    counts = np.bincount((seconds[rows] * (12 / year_seconds)).astype(np.intp) % 12, minlength=12)
    return misses_a_season(step * counts[None])
