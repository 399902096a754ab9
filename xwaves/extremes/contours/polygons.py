"""Closed outlines in the plane of height and period."""

import numpy as np

from xwaves.core.arrays import Bools, Floats, Ints


def signed_area(x: Floats, y: Floats) -> float:
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def from_the_top(hs: Floats, period: Floats) -> Ints:
    """The order of the vertices that runs from the highest, by the long periods, back to it."""
    direction = 1 if signed_area(hs, period) > 0 else -1
    return (int(hs.argmax()) + direction * np.arange(hs.size + 1)) % hs.size


def evenly_along(x: Floats, y: Floats, count: int) -> tuple[Floats, Floats]:
    """`count` points at equal distances along a path, with both axes scaled to its extent."""
    steps = np.hypot(np.diff(x) / np.ptp(x), np.diff(y) / np.ptp(y))
    distance = np.append(0, np.cumsum(steps))
    places = np.linspace(0, distance[-1], count)
    return np.interp(places, distance, x), np.interp(places, distance, y)


def inside(hs: Floats, period: Floats, outline_hs: Floats, outline_period: Floats) -> Bools:
    """Which pairs the outline encloses; `hs` must ascend, so each edge meets one run of them."""
    enclosed = np.zeros(hs.size, bool)
    rows = np.searchsorted(hs, outline_hs)
    for end in range(rows.size):
        start = end - 1
        if rows[start] != rows[end]:
            run = slice(min(rows[start], rows[end]), max(rows[start], rows[end]))
            along = (hs[run] - outline_hs[start]) / (outline_hs[end] - outline_hs[start])
            edge = outline_period[start] + along * (outline_period[end] - outline_period[start])
            enclosed[run] ^= period[run] < edge
    return enclosed
