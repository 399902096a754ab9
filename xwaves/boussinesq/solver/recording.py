"""What is kept of a run: gauge records, sums for the fields, and where it failed."""

from typing import NamedTuple

from xwaves.boussinesq.solver.compiling import compiled
from xwaves.core.arrays import Floats, Ints


class Recorder(NamedTuple):
    #: Each probe weighs one unknown over some rows and columns: (probe, y or x, point).
    unknowns: Ints
    points: Ints
    weights: Floats
    #: (probe, sample), with a sample every `stride` steps from the step `start`.
    records: Floats
    start: int
    stride: int
    #: The sums of the elevation and of its square, from the step `start` to before `stop`.
    sums: Floats
    stop: int


@compiled
def sample_gauges(recorder: Recorder, state: Floats, steps_done: int) -> None:
    sample, remainder = divmod(steps_done - recorder.start, recorder.stride)
    if remainder or not 0 <= sample < recorder.records.shape[1]:
        return
    for probe in range(recorder.unknowns.size):
        field, total = state[recorder.unknowns[probe]], 0.0
        points, weights = recorder.points[probe], recorder.weights[probe]
        for a in range(points.shape[1]):
            if weights[0, a] != 0:
                for b in range(points.shape[1]):
                    total += weights[0, a] * weights[1, b] * field[points[0, a], points[1, b]]
        recorder.records[probe, sample] = total


@compiled
def accumulate(sums: Floats, z: Floats, j: int, columns: int) -> None:
    for i in range(1, columns + 1):
        sums[0, j, i] += z[i]
        sums[1, j, i] += z[i] * z[i]


@compiled
def failed_column(z: Floats, h: Floats, ceiling: float, columns: int) -> int:
    """The last column that is dry, above `ceiling` or not a number; 0 if there is none."""
    found = 0
    for i in range(1, columns + 1):
        sound = (z[i] > -h[i]) & (z[i] < ceiling)
        found = max(found, 0 if sound else i)
    return found
