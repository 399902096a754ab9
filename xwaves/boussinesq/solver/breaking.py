"""Breaking as the eddy viscosity of Kennedy et al. (2000)."""

import math
from typing import NamedTuple

from xwaves.boussinesq.solver.compiling import compiled, inlined
from xwaves.boussinesq.solver.layout import ELEVATION, FLUX_X, FLUX_Y, Physics, U, V
from xwaves.core.arrays import Floats, Ints

#: Breaking goes on while the surface rises faster than this times sqrt(g h).
CESSATION = 0.15
_MIXING_LENGTH = 1.2
_TRANSITION = 5.0


class Breakers(NamedTuple):
    viscosity: Floats
    #: How long each cell has been breaking, or 0: (parity of the step, row, column).
    age: Floats
    #: The first column that breaks and the one after the last: (parity of the step, row, 2).
    span: Ints


@compiled
def update_breakers(
    breakers: Breakers, rise: Floats, z: Floats, h: Floats, j: int, parity: int, physics: Physics
) -> None:
    """Find the viscosity of row `j` from the rate at which its surface rises."""
    viscosity, span = breakers.viscosity[j], breakers.span
    age, before = breakers.age[parity, j], breakers.age[1 - parity]
    for i in range(span[parity, j, 0], span[parity, j, 1]):
        age[i] = 0.0
    for i in range(span[1 - parity, j, 0], span[1 - parity, j, 1]):
        viscosity[i] = 0.0
    start, stop = physics.columns + 1, 0
    for i in range(1, physics.columns + 1):  # vectorised, to spare most cells the loop below
        steep = rise[i] * abs(rise[i]) > CESSATION**2 * physics.gravity * h[i]
        start, stop = min(start, i if steep else physics.columns + 1), max(stop, (i + 1) * steep)
    rows = before.shape[0]
    south = j - 1 if j > 0 or physics.periodic else j
    north = (j + 1) % rows if j < rows - 1 or physics.periodic else j
    stable = min(physics.dx, physics.dy) ** 2 / (5 * physics.dt)
    first, last = physics.columns + 1, 0
    for i in range(start, stop):
        if rise[i] <= 0 or rise[i] * rise[i] <= CESSATION**2 * physics.gravity * h[i]:
            continue
        elapsed = before[j, i]
        if elapsed == 0:
            elapsed = max(before[j, i - 1], before[j, i + 1], before[south, i], before[north, i])
        speed = math.sqrt(physics.gravity * h[i])
        maturity = min(elapsed * speed / (_TRANSITION * h[i]), 1.0)
        threshold = speed * (physics.onset + (CESSATION - physics.onset) * maturity)
        if rise[i] > threshold:
            strength = min(rise[i] / threshold - 1, 1.0)
            viscosity[i] = min(_MIXING_LENGTH**2 * (h[i] + z[i]) * rise[i] * strength, stable)
            age[i] = elapsed + physics.dt
            first, last = min(first, i), i + 1
    span[parity, j, 0], span[parity, j, 1] = first, last


@compiled
def _shear(flow: Floats, nu: Floats, j: int, i: int, physics: Physics) -> float:
    """The shear stress at a corner; walls are free of it."""
    if i == 1 or i > physics.columns or (j == 0 and not physics.periodic):
        return 0.0
    across = (flow[FLUX_X, j, i] - flow[FLUX_X, j - 1, i]) / physics.dy
    along = (flow[FLUX_Y, j, i] - flow[FLUX_Y, j, i - 1]) / physics.dx
    return (nu[j, i] + nu[j, i - 1] + nu[j - 1, i] + nu[j - 1, i - 1]) * (across + along) / 8


@inlined
def _affected(span: Ints, j: int, north: int, columns: int) -> range:
    first = min(span[j - 1, 0], span[j, 0], span[north, 0])
    last = max(span[j - 1, 1], span[j, 1], span[north, 1])
    return range(max(first - 1, 1), min(last + 1, columns + 1))


@compiled
def add_breaking(
    rate: Floats,
    flow: Floats,
    state: Floats,
    depth: Floats,
    nu: Floats,
    span: Ints,
    j: int,
    physics: Physics,
) -> None:
    north, dx, dy = (j + 1) % depth.shape[0], physics.dx, physics.dy
    fx, fy, z = flow[FLUX_X, j], flow[FLUX_Y], state[ELEVATION]
    for i in _affected(span, j, north, physics.columns):
        corner, total = _shear(flow, nu, j, i, physics), depth[j, i] + z[j, i]
        normal = nu[j, i] * (fx[i + 1] - fx[i]) - nu[j, i - 1] * (fx[i] - fx[i - 1])
        force = normal / dx**2 + (_shear(flow, nu, north, i, physics) - corner) / dy
        rate[U, i] += 2 * force / (total + depth[j, i - 1] + z[j, i - 1])
        normal = nu[j, i] * (fy[north, i] - fy[j, i]) - nu[j - 1, i] * (fy[j, i] - fy[j - 1, i])
        force = normal / dy**2 + (_shear(flow, nu, j, i + 1, physics) - corner) / dx
        rate[V, i] += 2 * force / (total + depth[j - 1, i] + z[j - 1, i])
