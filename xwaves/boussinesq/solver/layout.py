"""Where the solver keeps its numbers.

The grid is staggered. A field is an array (row, column) whose rows run along x. Cells are in the
columns 1 to `Physics.columns`; x-face i is west of cell i, y-face j south of row j, and corner
(j, i) where those meet. Both ends of a row are walls. Rows wrap round, and side walls are made by
closing y-face 0. A profile is a grid of one row.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

#: The unknowns, along the first axis of a state or of its rate of change.
ELEVATION, U, V = range(3)
#: What follows from a state, along the first axis of `Model.flow`.
FLUX_X, FLUX_Y, HEAD, VORTICITY = range(4)
#: One row of an elliptic problem, MASS q + sum over faces of LINK (q - neighbour) = FORCING.
Q, FORCING, LINK_X, LINK_Y, INVERSE_DIAGONAL, MASS = range(6)

_CACHE_LINE = 64
#: Rows are a multiple of this long, so that each starts on a cache line.
ROW_MULTIPLE = 16


class Physics(NamedTuple):
    columns: int
    dx: float
    dy: float
    dt: float
    periodic: bool
    gravity: float
    friction: float
    #: The rate of rise at which breaking starts, over sqrt(g h); infinite for none.
    onset: float
    poles: tuple[float, float]
    weights: tuple[float, float]


def aligned_zeros(*shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros whose column 1, the first cell, starts a cache line."""
    size, item = math.prod(shape), np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE // item, dtype)
    start = (-(room.ctypes.data + item) % _CACHE_LINE) // item
    return room[start : start + size].reshape(shape)
