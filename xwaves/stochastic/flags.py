"""The status bits of the stochastic operations."""

from enum import IntFlag

from xwaves.core.status import status_term


class StochasticStatus(IntFlag):
    """The values are part of the stored format."""

    PARAMETER_AT_LIMIT = 1 << 10
    MISSING_SEASON = 1 << 11
    UNSOUND_TAIL = 1 << 12
    PERSISTENCE_ADJUSTED = 1 << 13
    CORRELATION_ADJUSTED = 1 << 14
    MOMENTS_ADJUSTED = 1 << 15
    NEGATIVE_VALUES = 1 << 16


STATUS_TERM = status_term(StochasticStatus)
