"""Equal weight for equal time, in a record whose step changes."""

import numpy as np

from xwaves.core.arrays import Floats, Ints
from xwaves.core.constants import HOUR
from xwaves.core.spacing import sample_durations

# A value on its own says nothing of the sea for longer than this; the rest is a gap.
_LONGEST_STATE = 6 * HOUR
# The share of the time that must have another step before it matters.
_OTHER_SHARE = 0.1


def repeats_for_even_time(seconds: Floats, step: float) -> Ints | None:
    """How many sea states of duration `step` each value stands for; None if the step holds.

    A sparser value counts several times, and of denser ones some do not count.
    """
    if not step > 0 or np.count_nonzero(np.diff(seconds) != step) < 0.02 * seconds.size:
        return None
    weights = np.minimum(sample_durations(seconds), max(step, _LONGEST_STATE)) / step
    other = (weights < 0.75) | (weights > 1.4)
    if weights[other].sum() < _OTHER_SHARE * weights.sum():
        return None
    elapsed = np.floor(np.cumsum(np.where(other, weights, 1.0)) + 0.5 + 1e-6)
    return np.diff(elapsed, prepend=0).astype(np.intp)
