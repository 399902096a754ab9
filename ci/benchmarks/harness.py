"""What every benchmark shares. A `bench_<subject>.py` module yields figures from `run()`."""

import os
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    """One measurement, with the limit it should keep, if it has one."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


def real_data() -> Path:
    default = Path(__file__).parents[3] / "shared" / "data"
    folder = Path(os.environ.get("XWAVES_DATA", default))
    if not folder.is_dir():
        raise FileNotFoundError("the outside data are absent; point XWAVES_DATA at them")
    return folder


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of `repeats` calls; the first also warms caches up."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most memory that Python and NumPy held for `work` at one time."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def speedup(name: str, *, ours: float, theirs: float, at_least: float | None = None) -> Figure:
    detail = f"{ours:.3g} s against {theirs:.3g} s"
    return Figure(name, theirs / ours, "×", at_least=at_least, detail=detail)
