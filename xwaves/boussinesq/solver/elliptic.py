"""The problem q / (a H^3) - div(grad(q) / H) = div(u) that each pole a poses."""

import numpy as np

from xwaves.boussinesq.solver.compiling import compiled
from xwaves.boussinesq.solver.layout import (
    ELEVATION,
    FORCING,
    LINK_X,
    LINK_Y,
    MASS,
    Physics,
    Q,
    U,
    V,
)
from xwaves.core.arrays import Floats

# Keeps q in still water from fading into subnormal numbers, which some processors crawl through.
_FLOOR = 1e-20
_THREE = np.float32(3)


@compiled
def assemble(grid: Floats, state: Floats, depth: Floats, pole: float, physics: Physics) -> None:
    rows, columns = depth.shape[0], physics.columns
    along, mass = np.float32(2 / physics.dx**2), np.float32(1 / pole)
    for j in range(rows):
        own, h, z = grid[j], depth[j], state[ELEVATION, j]
        h_south, z_south = depth[j - 1], state[ELEVATION, j - 1]
        u, v, v_north = state[U, j], state[V, j], state[V, (j + 1) % rows]
        across = np.float32(2 / physics.dy**2 if j > 0 or physics.periodic else 0.0)
        # A loop to each term: with more arrays in one, LLVM gives up vectorising it.
        for i in range(1, columns + 1):
            own[MASS, i] = mass / np.float32((h[i] + z[i]) * (h[i] + z[i]) * (h[i] + z[i]))
        for i in range(1, columns + 1):
            own[LINK_X, i] = along / np.float32(h[i] + z[i] + h[i - 1] + z[i - 1])
        for i in range(1, columns + 1):
            own[LINK_Y, i] = across / np.float32(h[i] + z[i] + h_south[i] + z_south[i])
        for i in range(1, columns + 1):
            spreading = (u[i + 1] - u[i]) / physics.dx + (v_north[i] - v[i]) / physics.dy
            own[FORCING, i] = spreading + _FLOOR
        own[LINK_X, 1] = 0


@compiled
def extrapolate(grid: Floats, earlier: Floats, columns: int) -> None:
    """Start from the parabola through the last three solutions; `earlier` keeps two of them."""
    for j in range(earlier.shape[0]):
        q, previous, oldest = grid[j, Q], earlier[j, 0], earlier[j, 1]
        for i in range(1, columns + 1):
            latest, before = q[i], previous[i]
            q[i] = _THREE * (latest - before) + oldest[i]
            previous[i], oldest[i] = latest, before


@compiled
def solve_tridiagonal(row: Floats, columns: int, spare: Floats) -> None:
    """Solve a profile's problem exactly, in double precision."""
    ratio = value = 0.0
    for i in range(1, columns + 1):
        west, east = np.float64(row[LINK_X, i]), np.float64(row[LINK_X, i + 1])
        inverse = 1 / (row[MASS, i] + west + east - west * ratio)
        ratio, value = east * inverse, (row[FORCING, i] + west * value) * inverse
        spare[0, i], spare[1, i] = ratio, value
    for i in range(columns, 0, -1):
        value = spare[1, i] + spare[0, i] * value
        row[Q, i] = value
