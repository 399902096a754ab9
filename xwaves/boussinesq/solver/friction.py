"""Quadratic bed friction, f U |U| / (2 H), on the depth-averaged velocity U = F / H."""

import math

from xwaves.boussinesq.solver.compiling import compiled
from xwaves.boussinesq.solver.layout import ELEVATION, FLUX_X, FLUX_Y, Physics, U, V
from xwaves.core.arrays import Floats


@compiled
def add_friction(
    rate: Floats, flow: Floats, state: Floats, depth: Floats, j: int, physics: Physics
) -> None:
    h, z, h_south, z_south = depth[j], state[ELEVATION, j], depth[j - 1], state[ELEVATION, j - 1]
    fx, fx_south = flow[FLUX_X, j], flow[FLUX_X, j - 1]
    fy, fy_north = flow[FLUX_Y, j], flow[FLUX_Y, (j + 1) % depth.shape[0]]
    factor = physics.friction / 2
    for i in range(1, physics.columns + 1):
        total = 0.5 * (h[i] + z[i] + h[i - 1] + z[i - 1])
        other = 0.25 * (fy[i - 1] + fy[i] + fy_north[i - 1] + fy_north[i])
        rate[U, i] -= factor * fx[i] * math.sqrt(fx[i] * fx[i] + other * other) / total**3
    for i in range(1, physics.columns + 1):
        total = 0.5 * (h[i] + z[i] + h_south[i] + z_south[i])
        other = 0.25 * (fx[i] + fx[i + 1] + fx_south[i] + fx_south[i + 1])
        rate[V, i] -= factor * fy[i] * math.sqrt(fy[i] * fy[i] + other * other) / total**3
