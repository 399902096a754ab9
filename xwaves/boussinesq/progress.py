"""Telling how far a long run has come, in plain lines that suit terminals, notebooks and logs."""

import sys
import time

_FIRST_REPORT, _LEAST_INTERVAL, _LEAST_ADVANCE = 5.0, 5.0, 0.05


def _spoken(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


class Progress:
    """Silent for the first seconds, then a line for every twentieth of the run at most."""

    def __init__(self, steps: int, label: str) -> None:
        self._steps, self._label = steps, label
        self._start: tuple[float, int] | None = None
        self._due_time = self._due_share = 0.0

    def update(self, done: int) -> None:
        now, share = time.monotonic(), done / self._steps
        if self._start is None:  # the first stretch includes compiling
            self._start, self._due_time = (now, done), now + _FIRST_REPORT
        elif now >= self._due_time and self._due_share <= share < 1 and done > self._start[1]:
            left = (now - self._start[0]) * (self._steps - done) / (done - self._start[1])
            line = f"xwaves.propagate ({self._label}): {share:.0%}, about {_spoken(left)} left\n"
            sys.stderr.write(line)
            self._due_time, self._due_share = now + _LEAST_INTERVAL, share + _LEAST_ADVANCE
