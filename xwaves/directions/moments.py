"""Fourier moments of the coming-from direction: columns a1, b1 and usually a2, b2."""

import numpy as np

from xwaves.core.arrays import Bools, Floats
from xwaves.directions.observations import Moments

# The share of a uniform sea that moments must leave room for, and that repaired ones are given.
_LEAST_ROOM = 1e-6
_REPAIRED_ROOM = 1e-3
_PIECE = 2**16


def rotate(moments: Floats, degrees: Floats) -> Floats:
    """The moments once `degrees` have been added to every direction."""
    orders = np.arange(1, moments.shape[-1] // 2 + 1)
    turn = np.exp(1j * orders * np.deg2rad(degrees)[..., None])
    return (np.ascontiguousarray(moments).view(complex) * turn).view(float)


def _has_room(moments: Floats, room: float) -> Bools:
    """Whether they are those of a distribution of which a share `room` is uniform."""
    first, second = (np.ascontiguousarray(moments) / (1 - room)).view(complex).T
    return abs(second - first**2) < 1 - abs(first) ** 2


def _room_on_grid(moments: Floats, angles: Floats) -> Floats:
    """The largest uniform share in any spreading over `angles` that has these moments.

    It is negative if there is no such spreading. The moments of all spreadings fill a polytope,
    and each of its faces is a product of two sinusoids that vanish at two neighbouring angles.
    """
    half = np.pi / angles.size
    middles = angles + half
    sinusoids = np.stack([np.full(angles.size, np.cos(half)), -np.cos(middles), -np.sin(middles)])
    first, second = np.triu_indices(angles.size)
    faces = (sinusoids[:, None, first] * sinusoids[None, :, second]).reshape(9, -1)
    faces /= faces[0] + (faces[4] + faces[8]) / 2
    matrices = Moments(angles, moments).matrix.reshape(-1, 9)
    pieces = np.array_split(matrices, 1 + len(matrices) * first.size // _PIECE)
    return np.concatenate([(piece @ faces).min(axis=1) for piece in pieces])


def repair(moments: Floats, angles: Floats) -> tuple[Floats, Bools]:
    """Moments that a positive spreading over `angles` can have, and which rows had to change.

    Those rows are mixed with just enough of a uniform sea, which keeps their mean direction.
    """
    step = 2 * np.pi / angles.size
    if moments.shape[1] == 2:
        room = 1 - np.hypot(*moments.T) / np.cos(step / 2)
    else:
        room = np.ones(len(moments))
        doubtful = ~_has_room(moments, step**2)  # more than the grid can ever take away
        if doubtful.any():
            room[doubtful] = _room_on_grid(moments[doubtful], angles)
    changed = room < _LEAST_ROOM
    scale = (1 - _REPAIRED_ROOM) / (1 - np.where(changed, room, _REPAIRED_ROOM))
    return moments * scale[:, None], changed
