"""Why a series has no result, or one to take with care."""

from enum import IntFlag

import numpy as np
from numpy.typing import DTypeLike

from xwaves.core.vocabulary import Term

STATUS_DTYPE = np.int32


class Status(IntFlag):
    """Bits that mean the same in every result. A subject's own bits start at ``1 << 10``.

    The values are part of the stored format.
    """

    NO_DATA = 1 << 0
    TOO_FEW_VALUES = 1 << 1
    CONSTANT_VALUES = 1 << 2
    IMPOSSIBLE_STEEPNESS = 1 << 3
    NOT_CONVERGED = 1 << 4
    INVALID_VALUES = 1 << 5
    SHORT_RECORD = 1 << 6
    OUTPUT_OVERFLOW = 1 << 7
    INVALID_DEPTH = 1 << 8
    OTHER_PERIOD_KIND = 1 << 9


class SeriesFailure(Exception):
    """Raised by a kernel to give up on one series, which gets NaN and this status.

    Keywords are outputs that are known all the same, such as counts.
    """

    def __init__(self, status: int, **known: object) -> None:
        super().__init__(status)
        self.status = int(status)
        self.known = known


def flag_term(long_name: str, *flags: type[IntFlag], dtype: DTypeLike = STATUS_DTYPE) -> Term:
    """Describe a CF flag variable whose bits are the members of `flags`."""
    members = [member for group in flags for member in group]
    masks = np.array([member.value for member in members], dtype=dtype)
    if len(set(masks)) < len(masks):
        raise ValueError(f"the flags of {long_name!r} share a bit")
    meanings = " ".join(str(member.name).lower() for member in members)
    attrs = {"flag_masks": masks, "flag_values": masks, "flag_meanings": meanings}
    return Term(None, long_name, "status_flag", attrs)


def status_term(*own_flags: type[IntFlag]) -> Term:
    """Describe a `status` variable: the common bits, and a subject's own."""
    return flag_term("why a result is missing or needs care; 0 is good", Status, *own_flags)


def flag_meanings(value: int, attrs: dict[str, object]) -> list[str]:
    """The meanings of the bits set in `value`, from a flag variable's attrs."""
    masks = np.atleast_1d(np.asarray(attrs["flag_masks"]))
    meanings = str(attrs["flag_meanings"]).split()
    return [word for mask, word in zip(masks, meanings, strict=True) if int(value) & int(mask)]
