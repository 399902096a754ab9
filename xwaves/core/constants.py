"""Physical constants and limits, in SI."""

GRAVITY = 9.81
WATER_DENSITY = 1025.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365.25 * DAY

#: No sea is steeper than this, as 2 pi Hs / (g T^2).
LIMITING_STEEPNESS = 1 / 7
