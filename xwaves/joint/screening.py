"""What a record's times say of its fitness for a joint fit. Rows are valid and in time order."""

import numpy as np

from xwaves.core.arrays import Floats, Ints
from xwaves.core.constants import LIMITING_STEEPNESS
from xwaves.core.sea_states import steepness
from xwaves.seastates.checks import spikes
from xwaves.seastates.months import misses_a_season

# False heights move the tail once they stand this far above all the credible ones.
_PROMINENCE = 1.25
# Sea states that follow each other less closely than this leap by themselves.
_LEAST_MEMORY = 0.7
# A shorter record cannot be expected to hold every season, and its contours say that it is short.
_LEAST_YEARS = 1.5


def has_false_peak(hs: Floats, period: Floats, seconds: Floats) -> bool:
    """Whether the highest seas are spikes or impossibly steep, which no storm's peak is."""
    top = int(np.argmax(hs))
    is_smooth = hs[top] <= 2 * hs[max(top - 1, 0) : top + 2].min()
    if is_smooth and steepness(hs[top], period[top]) <= LIMITING_STEEPNESS:
        return False
    credible = hs[~spikes(hs, seconds) & (steepness(hs, period) <= LIMITING_STEEPNESS)]
    if credible.size < 3 or hs[top] < _PROMINENCE * credible.max():
        return False
    logs = np.log(credible)
    return bool(np.diff(logs).var() <= 2 * (1 - _LEAST_MEMORY) * logs.var())


def skips_a_season(seconds: Floats, rows: Ints, step: float, year_seconds: float) -> bool:
    """Whether the `rows` of a record of several years hardly see some twelfth of the year."""
    span = seconds[rows[-1]] - seconds[rows[0]]
    if span < _LEAST_YEARS * year_seconds or span <= step * rows.size:
        return False
    counts = np.bincount((seconds[rows] * (12 / year_seconds)).astype(np.intp) % 12, minlength=12)
    return misses_a_season(step * counts[None])
