"""Why a return level or a band is missing or needs care."""

from enum import IntFlag

#: A return period of more than this many times the years observed is flagged as a short record.
LONGEST_REACH = 10


class LevelStatus(IntFlag):
    """These share a variable with the bits of joint fits and contours."""

    OUTLYING_STORM = 1 << 21
    NO_PERIOD = 1 << 22
    DEPTH_LIMITED = 1 << 23
    SPARSE_RECORD = 1 << 24
