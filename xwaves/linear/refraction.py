"""Snell's law over straight, parallel depth contours."""

import numpy as np

from xwaves.core.arrays import Floats


def refract(incidence: Floats, speed_ratio: Floats) -> tuple[Floats, Floats]:
    """The new angle to the shore normal, in radians, and the refraction coefficient.

    `speed_ratio` is the new phase speed over the old. A wave that heads offshore, or turns back
    before the new depth, never arrives: its coefficient is 0 and its angle NaN.
    """
    sine = np.sin(incidence) * speed_ratio
    lost = (np.cos(incidence) <= 0) | (np.abs(sine) >= 1)
    angle = np.arcsin(np.where(lost, np.nan, sine))
    return angle, np.where(lost, 0.0, np.sqrt(np.cos(incidence) / np.cos(angle)))
