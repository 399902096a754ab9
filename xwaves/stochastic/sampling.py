"""Even steps for series that are gappy, jittered, or sparser than their time coordinate."""

from dataclasses import dataclass

import numpy as np

from xwaves.core.arrays import Bools, Floats, Ints
from xwaves.core.constants import DAY, HOUR
from xwaves.core.sea_states import require_variation
from xwaves.core.spacing import ordered_rows, sample_durations, typical_step

#: Round durations up to a day, chosen so that the usual steps divide most of the longer ones.
ROUND_DURATIONS = np.concatenate(
    [60.0 * np.array([1, 2, 5, 10, 20, 30]), HOUR * np.array([1, 2, 3, 4, 6, 9, 12, 18, 24])]
)
# A sparser part of a record sets the step once it is this share of the time observed.
_SPARSE_SHARE = 0.15


def is_multiple(durations: Floats | float, step: float) -> Bools:
    ratio = np.asarray(durations) / step
    return np.abs(ratio - np.round(ratio)) < 1e-6 * ratio


def coordinate_step(seconds: Floats) -> float:
    """The step of a time coordinate, which may interleave the stamps of several clocks."""
    stamps = np.unique(seconds[np.isfinite(seconds)])
    step = typical_step(stamps)
    if stamps.size < 3 or step > DAY or np.mean(np.abs(np.diff(stamps) / step - 1) < 0.2) > 0.8:
        return step
    candidates = np.union1d(ROUND_DURATIONS[0.8 * step < ROUND_DURATIONS], [step])
    probes = stamps[np.random.default_rng(0).integers(stamps.size, size=2000)]
    later = probes + candidates[:, None]
    margin = 0.05 * step
    recurs = np.searchsorted(stamps, later + margin) > np.searchsorted(stamps, later - margin)
    shares = recurs.mean(axis=1)
    return float(candidates[np.argmax(shares >= 0.85 * shares.max())])


def _slots(seconds: Floats, step: float) -> tuple[Ints, float]:
    """The nearest slot to each stamp, and the time of slot 0."""
    position = (seconds - seconds[0]) / step
    slots = np.rint(position)
    if np.array_equal(slots, position):
        return slots.astype(np.intp), float(seconds[0])
    # Slots are centred on the usual phase, so that jitter moves no value into its neighbour's.
    resultant = np.exp(2j * np.pi * position[:: position.size // 4001 + 1]).mean()
    phase = np.angle(resultant) / (2 * np.pi) if abs(resultant) > 0.1 else 0.0
    slots = np.floor(position - phase + 0.499).astype(np.intp)
    return slots - slots[0], float(seconds[0] + (phase + slots[0]) * step)


def series_step(seconds: Floats) -> float:
    """The shortest step that nearly all of an ascending series keeps."""
    durations = sample_durations(seconds)
    if durations.min() == durations.max():
        return float(durations[0])
    durations = np.sort(durations)
    elapsed = np.cumsum(durations)
    sparse = durations[np.searchsorted(elapsed, (1 - _SPARSE_SHARE) * elapsed[-1])]
    alike = durations[(durations > 0.7 * sparse) & (durations < 1.3 * sparse)]
    return typical_step(np.cumsum(np.append(0.0, alike)))


def _mostly_filled(seconds: Floats, step: float) -> bool:
    spans = seconds[8:] - seconds[:-8]
    return spans.size == 0 or bool(np.median(spans) <= 15 * step)


@dataclass(frozen=True)
class Sampling:
    """Which rows of a series fill which slots of an even axis. Gaps stay empty."""

    rows: Ints
    slots: Ints
    step: float
    origin: float

    @classmethod
    def of(cls, values: Floats, seconds: Floats) -> "Sampling":
        """Raises `SeriesFailure` if the valid values are too few or all alike."""
        rows = ordered_rows(seconds, np.isfinite(values))
        require_variation(values[rows], n_valid=rows.size)
        stamps = seconds[rows]
        step = series_step(stamps)
        if not _mostly_filled(stamps, step):  # values come in bursts, such as at :10 and :20
            longer = ROUND_DURATIONS[step < ROUND_DURATIONS]
            step = next((float(s) for s in longer if _mostly_filled(stamps, 0.55 * s)), step)
        slots, origin = _slots(stamps, step)
        first = np.append(True, slots[1:] != slots[:-1])
        return cls(rows[first], slots[first], step, origin)

    @property
    def size(self) -> int:
        return int(self.slots[-1]) + 1

    @property
    def observed(self) -> float:
        """The time observed, in seconds."""
        return self.rows.size * self.step

    def spread(self, values: Floats) -> Floats:
        """`values`, one for each of `rows`, on the even axis with NaN in the gaps."""
        even = np.full(self.size, np.nan)
        even[self.slots] = values
        return even
