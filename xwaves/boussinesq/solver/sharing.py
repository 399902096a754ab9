"""Sharing the phases of a run between two threads.

Threads claim parts from a board of atomic counters. Nobody waits for a thread that has claimed
nothing, so when the cores are busy one thread simply does both parts. A thread with nothing to
claim watches the board for a fraction of a millisecond and then sleeps. All state belongs to the
run, unlike numba's own thread pool, so any number of runs may go on at once.
"""

import time
from collections.abc import Callable

import numpy as np

from xwaves.boussinesq.solver import atomics
from xwaves.boussinesq.solver.compiling import entry_point, source_digest
from xwaves.boussinesq.solver.stepping import PHASES, Model, run_part
from xwaves.core.arrays import Ints

# Counters a cache line apart: parts finished, the phase to stop at, and each part's next phase.
_FINISHED, _STOP, _CLAIMS, _LINE = 0, 8, 16, 8
_PATIENCE = 400_000
_FIRST_NAP, _LONGEST_NAP = 2e-5, 2e-3


def _compile(digest: int) -> Callable[[Model, Ints, int], int]:
    # numba's cache overlooks changes to callees in other files, but it does key on the closure.
    def work(model: Model, board: Ints, own_part: int) -> int:
        """Run parts until there is none to claim, and return how many; `digest` at the stop."""
        done = patience = 0
        while patience >= 0:
            phase = atomics.load(board, _FINISHED) // 2
            if phase >= atomics.load(board, _STOP):
                return digest
            patience -= 1
            for part in (own_part, 1 - own_part):
                claim = _CLAIMS + _LINE * part
                is_free = atomics.load(board, claim) == phase
                if is_free and atomics.replace(board, claim, phase, phase + 1):
                    if not run_part(model, phase, part):
                        atomics.replace(board, _STOP, atomics.load(board, _STOP), phase + 1)
                    atomics.add(board, _FINISHED, 1)
                    done, patience = done + 1, _PATIENCE
                    break
        return done

    return entry_point(work)


_STOPPED = -1 - source_digest()
_work = _compile(_STOPPED)


class Board:
    """How far a run has come, and how far it is to go."""

    def __init__(self) -> None:
        self._counters = np.zeros(_CLAIMS + 2 * _LINE, np.int64)

    @property
    def steps_done(self) -> int:
        return int(self._counters[_FINISHED]) // (2 * PHASES)

    def stop_at(self, step: int) -> None:
        self._counters[_STOP] = step * PHASES

    def work(self, model: Model, own_part: int) -> None:
        """Take part in the run until it stops."""
        nap = _FIRST_NAP
        while (done := _work(model, self._counters, own_part)) != _STOPPED:
            nap = _FIRST_NAP if done else min(2 * nap, _LONGEST_NAP)
            time.sleep(nap)
