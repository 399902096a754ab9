"""What the stamps of one series say about its sampling. Times are seconds, in NumPy arrays."""

import numpy as np
import scipy

from xwaves.core.arrays import Bools, Floats, Ints

_JITTER = 0.12


def ordered_rows(seconds: Floats | None, valid: Bools) -> Ints:
    """The rows of the valid values in time order; of a repeated stamp, the first valid one."""
    rows = np.flatnonzero(valid)
    if seconds is None:
        return rows
    stamps = seconds if rows.size == seconds.size else seconds[rows]
    if rows.size > 1 and (stamps[1:] > stamps[:-1]).all():
        return rows
    stamped = np.isfinite(stamps)
    return rows[stamped][np.unique(stamps[stamped], return_index=True)[1]]


def typical_step(seconds: Floats) -> float:
    """The most common spacing of ascending stamps, allowing for jitter; NaN without two stamps."""
    steps = np.diff(seconds)
    if steps.size == 0:
        return np.nan
    guess = steps[steps.size // 2]
    if guess > 0 and 2 * np.count_nonzero(steps == guess) > steps.size:
        return float(guess)
    steps = np.sort(steps[steps > 0])
    if steps.size == 0:
        return np.nan
    ends = np.searchsorted(steps, steps * (1 + _JITTER) / (1 - _JITTER), side="right")
    first = int(np.argmax(ends - np.arange(steps.size)))
    step = float(np.median(steps[first : ends[first]]))
    for unit in (3600.0, 600.0, 60.0):
        whole = round(step / unit) * unit
        if abs(step - whole) <= 0.02 * whole:
            return whole
    return step


def sample_durations(seconds: Floats) -> Floats:
    """The time that each value of an ascending series stands for.

    It follows a step that changes along the record, and leaves gaps out, so its sum is the time
    observed.
    """
    if seconds.size < 2:
        return np.full(seconds.size, np.nan)
    steps = np.diff(seconds)
    shortest = steps.min()
    if np.count_nonzero(steps != shortest) < 0.02 * steps.size:
        return np.full(seconds.size, shortest)
    local = scipy.ndimage.percentile_filter(steps, 25, size=min(49, steps.size), mode="reflect")
    return np.append(np.where(steps < 1.5 * local, steps, local), local[-1])
