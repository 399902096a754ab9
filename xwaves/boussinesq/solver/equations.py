"""The conservative part of the equations, a row at a time.

    F = H u + sum c grad(q)
    B = g z + |u|^2 / 2 - sum c (|grad(q)|^2 / (2 H^2) + 3 q^2 / (2 a H^4))
    z_t = -div(F),    u_t = -grad(B) + (curl(u) / H) (F_y, -F_x)

Squares are formed on the faces and then averaged, which conserves the discrete energy.
"""

from xwaves.boussinesq.solver.compiling import compiled
from xwaves.boussinesq.solver.layout import (
    ELEVATION,
    FLUX_X,
    FLUX_Y,
    HEAD,
    LINK_X,
    LINK_Y,
    MASS,
    VORTICITY,
    Physics,
    Q,
    U,
    V,
)
from xwaves.core.arrays import Floats


@compiled
def hydrostatic_flow(flow: Floats, state: Floats, depth: Floats, j: int, physics: Physics) -> None:
    """Set F and B without the poles' terms, and the potential vorticity."""
    h, z, h_south, z_south = depth[j], state[ELEVATION, j], depth[j - 1], state[ELEVATION, j - 1]
    u, v, u_south = state[U, j], state[V, j], state[U, j - 1]
    v_north = state[V, (j + 1) % depth.shape[0]]
    flux_x, flux_y, head = flow[FLUX_X, j], flow[FLUX_Y, j], flow[HEAD, j]
    for i in range(1, physics.columns + 1):
        total = h[i] + z[i]
        flux_x[i] = 0.5 * (total + h[i - 1] + z[i - 1]) * u[i]
        flux_y[i] = 0.5 * (total + h_south[i] + z_south[i]) * v[i]
    for i in range(1, physics.columns + 1):
        squares = u[i] * u[i] + u[i + 1] * u[i + 1] + v[i] * v[i] + v_north[i] * v_north[i]
        head[i] = physics.gravity * z[i] + 0.25 * squares
    if j > 0 or physics.periodic:
        vorticity = flow[VORTICITY, j]
        for corner in range(physics.columns - 1):
            i = corner + 2  # LLVM sees that this is never negative, and so needs no gathers
            curl = (v[i] - v[i - 1]) / physics.dx - (u[i] - u_south[i]) / physics.dy
            still = h[i] + h[i - 1] + h_south[i] + h_south[i - 1]
            vorticity[i] = 4 * curl / (still + z[i] + z[i - 1] + z_south[i] + z_south[i - 1])


@compiled
def add_dispersion(
    flow: Floats, grid: Floats, state: Floats, depth: Floats, j: int, c: float, physics: Physics
) -> None:
    """Add one pole's terms. Its links are 1 / (H spacing^2) on open faces and 0 on walls."""
    rows, dx, dy = depth.shape[0], physics.dx, physics.dy
    own, south, north = grid[j], grid[(j - 1) % rows], grid[(j + 1) % rows]
    q, h, z = own[Q], depth[j], state[ELEVATION, j]
    flux_x, flux_y, head = flow[FLUX_X, j], flow[FLUX_Y, j], flow[HEAD, j]
    along, across = c / dx, c / dy if j > 0 or physics.periodic else 0.0
    for i in range(1, physics.columns + 1):
        flux_x[i] += along * (q[i] - q[i - 1])
        flux_y[i] += across * (q[i] - south[Q, i])
    flux_x[1] = 0.0
    for i in range(1, physics.columns + 1):
        west = dx * (own[LINK_X, i] * (q[i] - q[i - 1]))
        east = dx * (own[LINK_X, i + 1] * (q[i + 1] - q[i]))
        below = dy * (own[LINK_Y, i] * (q[i] - south[Q, i]))
        above = dy * (north[LINK_Y, i] * (north[Q, i] - q[i]))
        horizontal = west * west + east * east + below * below + above * above
        vertical = (own[MASS, i] * q[i]) / (h[i] + z[i]) * q[i]
        head[i] -= c * (0.25 * horizontal + 1.5 * vertical)


@compiled
def conservative_rates(rate: Floats, flow: Floats, j: int, physics: Physics) -> None:
    """Set the rates of change (unknown, column) of row `j`."""
    north = (j + 1) % flow.shape[1]
    fx, fx_south = flow[FLUX_X, j], flow[FLUX_X, j - 1]
    fy, fy_north = flow[FLUX_Y, j], flow[FLUX_Y, north]
    head, head_south = flow[HEAD, j], flow[HEAD, j - 1]
    spin, spin_north = flow[VORTICITY, j], flow[VORTICITY, north]
    for i in range(1, physics.columns + 1):
        rate[ELEVATION, i] = (fx[i] - fx[i + 1]) / physics.dx + (fy[i] - fy_north[i]) / physics.dy
    for i in range(1, physics.columns + 1):
        turning = spin[i] * (fy[i - 1] + fy[i]) + spin_north[i] * (fy_north[i - 1] + fy_north[i])
        rate[U, i] = (head[i - 1] - head[i]) / physics.dx + 0.25 * turning
    for i in range(1, physics.columns + 1):
        turning = spin[i] * (fx_south[i] + fx[i]) + spin[i + 1] * (fx_south[i + 1] + fx[i + 1])
        rate[V, i] = (head_south[i] - head[i]) / physics.dy - 0.25 * turning


@compiled
def close_walls(rate: Floats, j: int, physics: Physics) -> None:
    rate[U, 1] = 0.0
    if j == 0 and not physics.periodic:
        for i in range(1, physics.columns + 1):
            rate[V, i] = 0.0
