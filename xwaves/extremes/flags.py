"""Why a return level or a band is missing or needs care."""

from enum import IntFlag

from xwaves.core.status import status_term

#: A return period of more than this many times the years observed is flagged as a short record.
LONGEST_REACH = 5.0


class LevelStatus(IntFlag):
    MISSING_SEASON = 1 << 20
    RETURN_PERIOD_TOO_SHORT = 1 << 21
    OUTLYING_STORM = 1 << 22
    NO_PERIOD = 1 << 23
    DEPTH_LIMITED = 1 << 24


STATUS_TERM = status_term(LevelStatus)
