"""What the wave source adds and the sponges take away."""

import math
from typing import NamedTuple

from xwaves.boussinesq.solver.compiling import compiled
from xwaves.boussinesq.solver.layout import ELEVATION, U, V
from xwaves.core.arrays import Complexes, Floats, Ints


class Wavemaker(NamedTuple):
    """A source of mass, `shape`(x) `line`(y, t), whose components are grouped by their ky."""

    shape: Floats
    line: Floats
    #: Each component's present strength, and the factor that advances it by one step.
    phasors: Complexes
    turns: Complexes
    #: Where each group starts among the components, and its exp(i ky y) along the rows.
    groups: Ints
    patterns: Complexes
    ramp_steps: float


@compiled
def advance_wavemaker(maker: Wavemaker, step: int) -> None:
    """Move the source on to the end of `step`."""
    ramp = 0.5 - 0.5 * math.cos(math.pi * min((step + 1) / maker.ramp_steps, 1.0))
    line = maker.line
    for j in range(line.size):
        line[j] = 0.0
    for group in range(maker.groups.size - 1):
        total = 0j
        for n in range(maker.groups[group], maker.groups[group + 1]):
            maker.phasors[n] *= maker.turns[n]
            total += maker.phasors[n]
        for j in range(line.size):
            line[j] += ramp * (total * maker.patterns[group, j]).real


@compiled
def add_forcing(
    rate: Floats, state: Floats, damping: Floats, shape: Floats, line: float, j: int, columns: int
) -> None:
    """`damping` is (elevation or velocity, row, column), at the cells' centres."""
    z, u, v = state[ELEVATION, j], state[U, j], state[V, j]
    drain, drag, drag_south = damping[0, j], damping[1, j], damping[1, j - 1]
    for i in range(1, columns + 1):
        rate[ELEVATION, i] += line * shape[i] - drain[i] * z[i]
    for i in range(1, columns + 1):
        rate[U, i] -= 0.5 * (drag[i - 1] + drag[i]) * u[i]
        rate[V, i] -= 0.5 * (drag_south[i] + drag[i]) * v[i]
