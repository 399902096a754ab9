"""What can be wrong with a spectral estimate, besides the cautions that all spectra share."""

from enum import IntFlag


class EstimateStatus(IntFlag):
    CHANNEL_LEFT_OUT = 1 << 17
