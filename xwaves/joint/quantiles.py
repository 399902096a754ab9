"""The observed quantiles of the period in narrow columns of height, out to the rarest pairs."""

from dataclasses import dataclass

import numpy as np
import scipy

from xwaves.core.arrays import Floats
from xwaves.joint.climate import Climate

_SCORES = np.arange(-3.5, 3.6, 0.5)
#: The width of a column, in standard deviations of ln Hs, and the least pairs in the outer two.
_WIDTH, _END_COUNT = 0.125, 20
_PERIOD_BITS, _MAX_COLUMNS = 23, 255


@dataclass(frozen=True)
class PeriodQuantiles:
    """Each entry is one observed quantile."""

    hs: Floats
    hs_score: Floats
    period: Floats
    period_score: Floats
    #: How many pairs of its column lie beyond it, away from the median.
    beyond: Floats


def period_quantiles(climate: Climate) -> PeriodQuantiles:
    series = climate.series
    ascending, size = series.heights.ascending_logs, series.hs.size
    ends = min(_END_COUNT, size // 4)
    low, high = ascending[[ends, -1 - ends]]
    width = series.heights.lognormal.sigma * min(max(_WIDTH, 20 / np.sqrt(size)), 0.75)
    place = series.heights.logs * (1 / width)
    place += 1 + 1e-5 - low / width
    count = min(int((high - low) / width) + 2, _MAX_COLUMNS)
    # One sort of packed integers orders the pairs by column, and then by period.
    keys = np.clip(place, 0, count - 1, out=place).astype(np.int32)
    keys <<= _PERIOD_BITS
    logs = series.periods.logs
    shortest, step = logs.min(), np.ptp(logs) / (2**_PERIOD_BITS - 2)
    keys += ((logs - shortest) * (1 / step)).astype(np.int32)
    keys.sort()
    starts = np.unique(np.searchsorted(keys, np.arange(count + 1, dtype=np.int32) << _PERIOD_BITS))
    counts, starts = np.diff(starts), starts[:-1]

    shares = scipy.special.ndtr(_SCORES)
    beyond = counts[:, None] * np.minimum(shares, 1 - shares)
    column, level = np.nonzero(beyond >= 0.5)
    position = starts[column] + shares[level] * counts[column] - 0.5
    below = position.astype(np.intp)
    picked = keys[below] + (position - below) * (
        keys[np.minimum(below + 1, size - 1)] - keys[below]
    )
    middle = (starts + counts / 2)[column]
    return PeriodQuantiles(
        np.exp(np.add.reduceat(ascending, starts) / counts)[column],
        scipy.special.ndtri(middle / size),
        np.exp(shortest + step * (picked % 2**_PERIOD_BITS)),
        _SCORES[level],
        beyond[column, level],
    )
