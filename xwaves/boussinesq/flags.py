"""Why a run was refused, stopped early or needs care."""

from enum import IntFlag

from xwaves.core.errors import WaveError


class RunStatus(IntFlag):
    # Refused
    GRID_TOO_COARSE = 1 << 10
    WAVES_TOO_SHORT = 1 << 11
    SOURCE_MISPLACED = 1 << 12
    STEP_TOO_LONG = 1 << 13
    GAUGE_MISPLACED = 1 << 14
    # Stopped
    DRIED = 1 << 15
    BLEW_UP = 1 << 16
    # Cautions
    SPECTRUM_TRUNCATED = 1 << 17
    DIRECTIONS_CHANGED = 1 << 18
    BED_DEEPENED = 1 << 19
    SURF_UNRESOLVED = 1 << 20


class Refusal(WaveError):
    """A run that cannot give a true answer. Beside runs that can, it only gets this status."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = int(status)
