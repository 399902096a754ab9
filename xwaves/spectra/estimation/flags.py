"""What can be wrong with a spectral estimate."""

from enum import IntFlag


class EstimateStatus(IntFlag):
    GAPS = 1 << 10
    SPIKES = 1 << 11
    CHANNEL_LEFT_OUT = 1 << 12
    ENERGY_AT_CUTOFF = 1 << 13
    SHORT_SEGMENT = 1 << 14
