"""Tests for false values in one series, given in time order and without its missing values."""

import numpy as np

from xwaves.core.arrays import Bools, Floats
from xwaves.core.constants import HOUR, LIMITING_STEEPNESS
from xwaves.core.sea_states import steepness

_NEIGHBOUR_REACH = 6.5 * HOUR
# False heights move the tail once they stand this far above all the credible ones.
_PROMINENCE = 1.25
# Sea states that follow each other less closely than this leap by themselves.
_LEAST_MEMORY = 0.7


def stuck(values: Floats, companion: Floats | None = None) -> Bools:
    """Every value of a run of equal ones that is far longer than the series' own runs.

    Coarsely rounded data repeat honestly, most of all in calms, so a run is measured against
    others in the same quartile of values: it is stuck at over three times their 99% length.
    With a `companion`, both series must repeat.
    """
    changes = values[1:] != values[:-1]
    if companion is not None:
        changes |= companion[1:] != companion[:-1]
    starts = np.flatnonzero(np.append(True, changes))
    lengths = np.diff(starts, append=values.size)
    too_long = lengths > 3
    if too_long.any():
        levels = values[starts]
        quartile = np.searchsorted(np.quantile(levels, [0.25, 0.5, 0.75]), levels)
        for group in np.unique(quartile[too_long]):
            members = quartile == group
            usual = np.quantile(np.append(lengths[members], 1), 0.99, method="lower")
            too_long[members] &= lengths[members] > 3 * usual
    return np.repeat(too_long, lengths)


def _growth_limit(spacing: Floats) -> Floats:
    """The largest factor by which a sea rises and falls again within one step each way."""
    return 2.0 * np.maximum(spacing / HOUR, 1) ** 0.35


def spikes(values: Floats, seconds: Floats) -> Bools:
    """One or two values that stand far above, or far below, the values on both sides.

    A storm's peak has high neighbours, so it stays however high it is; so does a value beside a
    gap, which cannot be judged.
    """
    found = np.zeros(values.size, bool)
    steps = np.diff(seconds)
    jumps = np.flatnonzero((values[1:] > 2 * values[:-1]) | (values[:-1] > 2 * values[1:])) + 1
    if jumps.size == 0:
        return found
    least_jump = 0.5 * np.median(values)
    for width in (1, 2):
        first = jumps[jumps + width < values.size]
        last = first + width - 1
        spacing = np.maximum(steps[first - 1], steps[last]) * width
        inner = np.sort([values[first], values[last]], axis=0)
        outer = np.sort([values[first - 1], values[last + 1]], axis=0)
        for high, low in ((inner[0], outer[1]), (outer[0], inner[1])):
            apart = (high > _growth_limit(spacing) * low) & (high - low > least_jump)
            apart &= (spacing <= _NEIGHBOUR_REACH) & ~found[first - 1] & ~found[last + 1]
            found[first[apart]] = found[last[apart]] = True
    return found


def has_false_peak(hs: Floats, period: Floats | None, seconds: Floats) -> bool:
    """Whether the highest seas are spikes or impossibly steep, which no storm's peak is."""

    def too_steep(rows: int | slice) -> Bools:
        return steepness(hs[rows], np.inf if period is None else period[rows]) > LIMITING_STEEPNESS

    top = int(np.argmax(hs))
    if hs[top] <= 2 * hs[max(top - 1, 0) : top + 2].min() and not too_steep(top):
        return False
    credible = hs[~spikes(hs, seconds) & ~too_steep(slice(None))]
    if credible.size < 3 or hs[top] < _PROMINENCE * credible.max():
        return False
    logs = np.log(credible)
    return bool(np.diff(logs).var() <= 2 * (1 - _LEAST_MEMORY) * logs.var())
