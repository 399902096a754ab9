"""Virtual gauges, as weights on the cells round them."""

from dataclasses import dataclass

import numpy as np
import scipy

from xwaves.boussinesq.domain import Grid
from xwaves.core.arrays import Floats, Ints

# Quintic interpolation loses under 0.1% of a wave of eight cells, and 0.3% of its slope.
_POINTS = 6

#: Each channel's unknown, whether that lies on the faces along (y, x), and its derivatives.
_CHANNELS = {
    "elevation": (0, (0, 0), (0, 0)),
    "slope_x": (0, (0, 0), (0, 1)),
    "slope_y": (0, (0, 0), (1, 0)),
    "velocity_x": (1, (0, 1), (0, 0)),
    "velocity_y": (2, (1, 0), (0, 0)),
}


@dataclass(frozen=True)
class Probes:
    """One for each channel and gauge; `points` and `weights` are (probe, y or x, point)."""

    unknowns: Ints
    points: Ints
    weights: Floats


def _stencil(cells: Floats, size: int, wraps: bool, derivative: int) -> tuple[Ints, Floats]:
    """Lagrange's weights at positions counted in cells, kept inside an axis that does not wrap."""
    count = _POINTS if wraps else min(_POINTS, size)
    first = np.floor(cells).astype(int) - (_POINTS // 2 - 1)
    first = first if wraps else first.clip(0, size - count)
    coefficients = np.linalg.inv(np.vander(np.arange(count), increasing=True))
    basis = np.polynomial.polynomial.polyder(coefficients, derivative)
    weights = np.zeros((cells.size, _POINTS))
    weights[:, :count] = np.polynomial.polynomial.polyval(cells - first, basis).T
    return (first[:, None] + np.arange(_POINTS)) % size, weights


def place_probes(grid: Grid, positions: Floats, channels: tuple[str, ...]) -> Probes:
    """`positions` are (x or y, gauge) in the grid's axes, along which the vectors lie too."""
    axes = [(positions[1], grid.y, grid.dy, grid.periodic), (positions[0], grid.x, grid.dx, False)]
    unknowns, points, weights = [], [], []
    for channel in channels:
        unknown, staggered, derivatives = _CHANNELS[channel]
        stencils = []
        for (at, axis, step, wraps), face, order in zip(axes, staggered, derivatives, strict=True):
            cells, weight = _stencil((at - axis[0]) / step + face / 2, axis.size, wraps, order)
            stencils.append((cells, weight / step**order))
        unknowns.append(np.full(positions.shape[1], unknown))
        points.append(np.stack([cells for cells, _ in stencils], axis=1))
        weights.append(np.stack([weight for _, weight in stencils], axis=1))
    return Probes(np.concatenate(unknowns), np.concatenate(points), np.concatenate(weights))


def depth_at(grid: Grid, positions: Floats) -> Floats:
    """Bilinear, since a bed has corners."""
    rows = (positions[1] - grid.y[0]) / grid.dy
    columns = (positions[0] - grid.x[0]) / grid.dx
    return scipy.ndimage.map_coordinates(grid.depth, [rows, columns], order=1, mode="nearest")
