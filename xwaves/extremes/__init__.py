"""Design values: return levels, environmental contours and their uncertainty."""

from xwaves.extremes.contours import contour, count_outside
from xwaves.extremes.levels import return_levels

__all__ = ["contour", "count_outside", "return_levels"]
