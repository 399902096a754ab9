"""Environmental contours."""

from xwaves.extremes.contours.check import count_outside
from xwaves.extremes.contours.operation import contour

__all__ = ["contour", "count_outside"]
