"""Newton-like descent on many rows at once, each of which stops by itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xwaves.core.arrays import Bools, Floats
from xwaves.directions.observations import Constraints

#: From constraints and parameters to each row's cost and spreading.
Cost: TypeAlias = Callable[[Constraints, Floats], tuple[Floats, Floats]]
#: From those and their cost and spreading to a full step, and which rows need no more.
Step: TypeAlias = Callable[[Constraints, Floats, Floats, Floats], tuple[Floats, Bools]]

_HALVINGS = 40


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    cost: Floats
    spreading: Floats
    converged: Bools


def softmax(exponents: Floats) -> tuple[Floats, Floats]:
    """Each row's exponentials over their sum, in place, and the logarithm of that sum."""
    largest = exponents.max(axis=1)
    exponents -= largest[:, None]
    np.exp(exponents, out=exponents)
    total = np.einsum("rk->r", exponents)
    exponents *= 1 / total[:, None]
    return exponents, largest + np.log(total)


def _advance(
    cost: Cost, constraints: Constraints, start: Floats, step: Floats, ceiling: Floats
) -> tuple[Floats, Floats, Floats]:
    """Take `step`, halved in each row until the cost is under `ceiling`."""
    value, spreading = cost(constraints, start + step)
    worse = np.flatnonzero(~(value <= ceiling))
    for left in reversed(range(_HALVINGS)):
        if worse.size == 0:
            break
        step[worse] = step[worse] / 2 if left else 0
        value[worse], spreading[worse] = cost(constraints.take(worse), start[worse] + step[worse])
        worse = worse[~(value[worse] <= ceiling[worse])]
    return start + step, value, spreading


def descend(
    cost: Cost,
    step: Step,
    constraints: Constraints,
    start: Floats,
    *,
    max_steps: int,
    rounding: float = 0.0,
) -> Solution:
    """Minimise `cost` from `start`. A rise of `rounding` is not counted as one."""
    now = start
    value, spreading = cost(constraints, now)
    found = Solution(now.copy(), value.copy(), spreading.copy(), np.zeros(len(now), bool))
    rows = np.arange(len(now))
    for left in reversed(range(max_steps + 1)):
        change, settled = step(constraints, now, value, spreading)
        done = settled | (left == 0)
        if done.any():
            at = rows[done]
            found.parameters[at], found.cost[at] = now[done], value[done]
            found.spreading[at], found.converged[at] = spreading[done], settled[done]
            if done.all():
                break
            rest = np.flatnonzero(~done)
            constraints = constraints.take(rest)
            rows, now, value, change = rows[rest], now[rest], value[rest], change[rest]
        now, value, spreading = _advance(cost, constraints, now, change, value + rounding)
    return found


def solve_positive(matrices: Floats, right: Floats) -> Floats:
    """Solve one positive definite system for each row."""
    size = right.shape[1]
    if size > 4:
        return np.linalg.solve(matrices, right[..., None])[..., 0]
    # LAPACK's overhead on each matrix outweighs elimination across all rows at once.
    work = np.empty((size, size + 1, len(right)))
    work[:, :size], work[:, size] = matrices.transpose(1, 2, 0), right.T
    for pivot in range(size):
        row = work[pivot, pivot + 1 :] / work[pivot, pivot]
        work[:, pivot + 1 :] -= work[:, pivot, None] * row
        work[pivot, pivot + 1 :] = row
    return work[:, size].T.copy()
