"""Keeping a kernel's temporaries in the heap from one series to the next.

By default glibc hands them back to the system and faults them in anew, which can double the time.
"""

import ctypes
import os
import platform
from functools import cache

import numpy as np

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
# What Dask sets for its workers. It also stops glibc from adapting to the program.
_DASK_TRIM_THRESHOLD = "65536"


@cache
def keep_temporaries() -> None:
    """Let the process hold on to some tens of megabytes that it has freed."""
    is_worker = os.environ.get("MALLOC_TRIM_THRESHOLD_") == _DASK_TRIM_THRESHOLD
    if is_worker and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 6 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 48 * 2**20)
    else:  # glibc raises its own thresholds once it has freed a large block
        np.empty(30_000_000, np.uint8)
