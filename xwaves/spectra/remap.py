"""Moving densities from one set of bands to another without losing energy.

Within a band the density is a parabola with the band's own mean. Its ends follow the neighbours
but are limited so that it never goes negative, which makes finer bands smooth and not stepped.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from xwaves.core.arrays import Floats, Ints

# Overlaps below this share of a band are rounding in the edges, which may be single precision.
_SLIVER = 1e-4


def _overlapping(
    lower: Floats, upper: Floats, to_lower: Floats, to_upper: Floats
) -> tuple[Ints, Ints]:
    """Each pair of a new band and an old one that it overlaps."""
    first = np.searchsorted(upper, to_lower, side="right")
    counts = np.maximum(np.searchsorted(lower, to_upper) - first, 0)
    new = np.repeat(np.arange(to_lower.size), counts)
    return new, first[new] + np.arange(new.size) - (np.cumsum(counts) - counts)[new]


def _along_last(matrix: Any, values: Floats) -> Floats:
    flat = values.reshape(-1, values.shape[-1])
    return (matrix @ flat.T).T.reshape(*values.shape[:-1], -1)


@dataclass(frozen=True)
class Remap:
    """Sparse matrices from old bands to new ones, so that a missing band spoils no others."""

    _mean: Any
    _left: Any
    _right: Any
    _width: Floats
    _periodic: bool

    @classmethod
    def between(
        cls,
        lower: Floats,
        upper: Floats,
        to_lower: Floats,
        to_upper: Floats,
        *,
        circle: bool = False,
    ) -> "Remap":
        """From the ascending edges of the old and the new bands; in degrees for a `circle`."""
        width, size = upper - lower, lower.size
        periodic = circle and width.sum() > 359.99
        if circle:
            lower, upper = (np.concatenate([e - 360, e, e + 360]) for e in (lower, upper))
        new, old = _overlapping(lower, upper, to_lower, to_upper)
        span = (upper - lower)[old]
        ends = np.stack([to_lower[new], to_upper[new]])
        t = np.clip((ends - lower[old]) / span, 0, 1)
        sliver = _SLIVER * np.minimum((ends[1] - ends[0]) / span, 1)
        t = np.where(t < sliver, 0, np.where(t > 1 - sliver, 1, t))
        kept = t[1] > t[0]
        scale = span / (to_upper - to_lower)[new]

        def matrix(integral: Floats) -> Any:
            weights = ((integral[1] - integral[0]) * scale)[kept]
            places = (new[kept], old[kept] % size)
            return scipy.sparse.csr_array((weights, places), shape=(to_lower.size, size))

        return cls(
            matrix(t), matrix(t * (1 - t) ** 2), matrix(t * t * (t - 1)), width, bool(periodic)
        )

    def flat(self, density: Floats) -> Floats:
        """The new means along the last axis, if each old band is level."""
        return _along_last(self._mean, density)

    def smooth(self, density: Floats) -> Floats:
        """The new means along the last axis, if each old band is a parabola."""
        following, next_width = np.roll(density, -1, axis=-1), np.roll(self._width, -1)
        edge = (density * next_width + following * self._width) / (self._width + next_width)
        edge = np.minimum(edge, 3 * np.minimum(density, following))
        edge[edge < 0] = np.nan
        if not self._periodic:
            edge[..., -1] = np.nan
        left, right = (np.nan_to_num(end - density) for end in (np.roll(edge, 1, axis=-1), edge))
        level = self.flat(density)
        curved = level + _along_last(self._left, left) + _along_last(self._right, right)
        return np.where((curved < 0) & (curved > -1e-9 * level), 0, curved)
