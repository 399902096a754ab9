"""The storms of one series, and for how long it was watched, in years' worth of storms."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from xwaves.core.arrays import Floats, Ints
from xwaves.core.constants import DAY, HOUR
from xwaves.core.spacing import sample_durations
from xwaves.core.status import SeriesFailure, Status
from xwaves.extremes.drift import drift_variance
from xwaves.extremes.tails import Sample
from xwaves.seastates.months import THIN_MONTH, Months
from xwaves.seastates.storms import storm_peaks

MIN_STORMS = 10
MIN_MAXIMA = 3
#: A year gives a maximum if this much of its storm season was observed.
MIN_YEAR_SHARE = 0.5

# No storm can hide in a gap as short as this.
_BRIDGED_GAP = 6 * HOUR
# The hazard of the normal law near its 99% quantile: how fast storms multiply as the climate rises.
_RATE_PER_SCORE = 2.7


def _level_exceeded(hs: Floats, share: float) -> float:
    rank = int((1 - share) * hs.size)
    top = np.partition(hs, rank)[rank:]
    # Rounded heights stand for all that round to them, so cut halfway between two values.
    higher = top[top > top[0]]
    return float((top[0] + higher.min()) / 2 if higher.size else top[0])


def default_threshold(hs: Floats, seconds: Floats, years: float, separation: float) -> float:
    """A level that rises with the record's length: the 99% quantile for ten years."""
    share = np.clip(0.01 * np.sqrt(10 / years), 0.003, 0.04)
    while True:
        level = _level_exceeded(hs, share)
        if share > 0.1 or storm_peaks(seconds, hs, level, separation).size >= 2 * MIN_STORMS:
            return level
        share *= 1.5


@dataclass(frozen=True)
class Storms:
    """The valid heights of a series in time order, and the storms among them."""

    months: Months
    #: The rows of the time axis from which `hs` comes.
    rows: Ints
    hs: Floats
    seconds: Floats
    #: The time that each sea state stands for, with any short gap after it.
    spans: Floats
    #: The time in which a storm would have been seen, as a (year, month) table.
    watched: Floats
    threshold: float
    #: Where in `hs` the storms peak.
    peaks: Ints
    #: Whether the highest of them is no storm but a fault of the record.
    false_peak: bool = False

    @classmethod
    def find(
        cls,
        hs: Floats,
        rows: Ints,
        months: Months,
        threshold: float | None,
        separation: float,
    ) -> Self:
        seconds = months.seconds[rows]
        steps = np.diff(seconds, append=np.inf)
        spans = np.where(steps <= _BRIDGED_GAP, steps, sample_durations(seconds))
        watched = months.totals(rows, spans)
        if threshold is None:
            years = watched.sum() / months.year_seconds
            threshold = default_threshold(hs, seconds, float(years), separation)
        peaks = storm_peaks(seconds, hs, threshold, separation)
        return cls(months, rows, hs, seconds, spans, watched, threshold, peaks)

    @property
    def years(self) -> float:
        return float(self.watched.sum() / self.months.year_seconds)

    def _counts(self) -> Floats:
        return self.months.totals(self.rows[self.peaks])

    def _exposure(self) -> Floats:
        """`watched` in years, where a stormy month counts for more than a calm one."""
        watched, counts = self.watched.sum(0), self._counts().sum(0)
        overall = max(float(counts.sum()), 1) / watched.sum()
        rates = (counts + overall * THIN_MONTH) / (watched + THIN_MONTH)
        return self.watched * rates / (rates @ self.months.lengths)

    def _drift(self) -> float:
        """The variance that stormy and calm decades give to the log of the rate."""
        logs = np.log(self.hs)
        return _RATE_PER_SCORE**2 * drift_variance(logs, self.rows, self.months, self.watched)

    def _rate_variance(self) -> float:
        """What uneven cover of the seasons and persistence add to a Poisson count's 1 / n."""
        counts, exposure = self._counts(), self._exposure()
        weights = self.months.lengths / (self.watched.sum(0) + THIN_MONTH)
        by_month = counts.sum(0)
        uneven = by_month.sum() * (by_month @ weights**2) / (by_month @ weights) ** 2
        # Years run from the calmest month, so that each holds one whole storm season.
        start = int(np.argmin(np.convolve(np.tile(by_month, 3), np.ones(5), "same")[12:24]))
        seen, expected = (_by_year(table, start) for table in (counts, exposure))
        used = expected > 0.25
        expected *= counts.sum() / exposure.sum()
        misfit = np.sum((seen[used] - expected[used]) ** 2 / expected[used])
        yearly = (misfit / max(int(used.sum()) - 1, 1) - 1) / self.peaks.size
        return float((uneven - 1) / self.peaks.size + max(yearly, self._drift()))

    def peak_sample(self) -> Sample:
        _require_extremes(self.hs[self.peaks], MIN_STORMS)
        years = float(self._exposure().sum())
        return Sample(self.hs[self.peaks], self.threshold, years, self._rate_variance())

    def maxima_sample(self, first_month: int | None) -> Sample:
        """The largest height of each year that begins in `first_month`, else with the record."""
        index = self.months.index[self.rows]
        if first_month is None:
            start = index[np.searchsorted(self.seconds[:-1], self.seconds[0] + 15 * DAY)] % 12
        else:
            start = first_month - 1
        year = (index + 12 - start) // 12
        opens = np.flatnonzero(np.diff(year, prepend=-1))
        shares = _by_year(self._exposure(), start)[year[opens]]
        used = shares >= MIN_YEAR_SHARE
        maxima = np.maximum.reduceat(self.hs, opens)[used]
        _require_extremes(maxima, MIN_MAXIMA)
        # Leap days and the odd missing hour do not make a year incomplete.
        shares = np.where(shares > 0.99, 1.0, shares)[used]
        return Sample(maxima, float(maxima.min()), shares, self._drift())


def _by_year(table: Floats, start: int) -> Floats:
    """Sums of a (year, month) table over years that begin in the month `start`, counted from 0."""
    return np.bincount((np.arange(table.size) + 12 - start) // 12, table.ravel()).astype(float)


def _require_extremes(values: Floats, minimum: int) -> None:
    if values.size < minimum:
        raise SeriesFailure(Status.TOO_FEW_VALUES)
    if np.ptp(values) == 0:
        raise SeriesFailure(Status.CONSTANT_VALUES)
