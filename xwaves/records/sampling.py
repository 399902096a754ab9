"""Placing the stamps of a record on an even grid. Times are ascending, distinct seconds."""

import numpy as np
import scipy

from xwaves.core.arrays import Floats, Ints
from xwaves.core.errors import WaveError
from xwaves.core.spacing import typical_step

# Up to this many steps, a spacing is short enough to be counted with a rough step.
_NEAR = 8
_STRETCH = 32
_SHORTEST_PAUSE = 60.0


def sampling(seconds: Floats) -> tuple[float, Ints]:
    """The sampling step, and how many steps lie between each stamp and the next."""
    spacings = np.diff(seconds)
    step = float(seconds[-1] - seconds[0]) / spacings.size
    if np.ptp(spacings) < 0.1 * step:
        return _tidy(step), np.broadcast_to(np.int64(1), spacings.shape)
    step = typical_step(seconds[: 2**20])
    for _ in range(3):
        counts = _step_counts(seconds, spacings, step)
        near = counts <= _NEAR
        rough, step = step, float(spacings.sum(where=near) / counts.sum(where=near))
        if abs(step - rough) < 1e-6 * step:
            break
    _require_one_step(spacings[near], counts[near], step)
    return _tidy(step), counts


def _tidy(step: float) -> float:
    """Drop the rounding of the stamps, so that 0.4 s is 0.4 s wherever the record starts."""
    short = float(f"{step:.6g}")
    return short if abs(short - step) < 1e-7 * step else step


def _step_counts(seconds: Floats, spacings: Floats, step: float) -> Ints:
    counts = np.rint(spacings / step)
    if np.count_nonzero(abs(spacings / step - counts) > 0.3) > 0.01 * counts.size:
        # A missing row delays all later stamps, and jitter only one: a median keeps the first.
        delay = seconds / step - np.arange(seconds.size)
        counts = 1 + np.rint(np.diff(scipy.ndimage.median_filter(delay, 5, mode="nearest")))
    return np.maximum(counts, 1).astype(np.int64)


def _require_one_step(spacings: Floats, counts: Ints, step: float) -> None:
    starts = np.arange(0, spacings.size - _STRETCH + 1, _STRETCH)
    if starts.size == 0:
        return
    local = np.add.reduceat(spacings, starts) / np.add.reduceat(counts, starts)
    if abs(local / step - 1).max() > 0.08:
        raise WaveError(
            f"The record is not evenly sampled: its step varies from {local.min():.3g} to "
            f"{local.max():.3g} s. Select a part with one step, or interpolate to an even time."
        )


def window_edges(
    seconds: Floats, step: float, duration: float, whole_tail: bool
) -> tuple[Floats, Ints, Ints]:
    """The start of each window that holds samples, its first row, and the row after its last.

    Windows follow on from the first stamp, and afresh from the start of each burst. What is left
    at the end of a burst or of the record is dropped if it spans less than half a window,
    unless `whole_tail` is set.
    """
    bursts = _burst_rows(seconds, duration)
    origins, spans = seconds[bursts[:-1]], seconds[bursts[1:] - 1] - seconds[bursts[:-1]] + step
    counts = np.maximum(
        np.floor((spans + step / 2) / duration + (1 if whole_tail else 0.5)), 1
    ).astype(np.int64)
    burst = np.repeat(np.arange(counts.size), counts)
    starts = origins[burst] + (np.arange(burst.size) - (counts.cumsum() - counts)[burst]) * duration
    first = np.maximum(np.searchsorted(seconds, starts - step / 2), bursts[burst])
    end = np.minimum(np.searchsorted(seconds, starts + duration - step / 2), bursts[burst + 1])
    end[:-1] = np.where(burst[1:] == burst[:-1], first[1:], end[:-1])
    filled = end > first
    return starts[filled], first[filled], end[filled]


def _burst_rows(seconds: Floats, duration: float) -> Ints:
    """The first row of each burst, and the number of rows.

    Any pause as long as a window ends a burst. Shorter ones do so only on a schedule, which shows
    in bursts of one length; else they are gaps.
    """
    spacings = np.diff(seconds)
    pauses = np.flatnonzero(spacings > min(max(_SHORTEST_PAUSE, duration / 10), duration)) + 1
    lengths = seconds[np.r_[pauses, seconds.size] - 1] - seconds[np.r_[0, pauses]]
    usual = np.median(lengths)
    if 2 * np.count_nonzero(abs(lengths - usual) <= 0.02 * usual) <= lengths.size:
        pauses = pauses[spacings[pauses - 1] >= duration]
    return np.r_[0, pauses, seconds.size]
