"""What xwaves costs before any arithmetic: its import, and building large graphs."""

import subprocess
import sys
from collections.abc import Iterator

import dask.array
import numpy as np
import xarray as xr

import xwaves
from ci.benchmarks.harness import Figure, cpu_seconds

STATIONS, STEPS = 10_000, 87_660
_IMPORT = """
import time, xarray
start = time.perf_counter()
import xwaves
print(time.perf_counter() - start)
"""


def _import_seconds() -> float:
    return float(subprocess.check_output([sys.executable, "-c", _IMPORT]))


def _archive() -> xr.Dataset:
    """Thirty years at three hours, in the chunks that `write` would choose."""
    chunks = (11, STEPS)
    variables = {
        name: (("station", "time"), dask.array.full((STATIONS, STEPS), value, chunks=chunks), attrs)
        for name, value, attrs in (("hs", 1.0, {"units": "m"}), ("tm02", 6.0, {"units": "s"}))
    }
    time = xr.date_range("1991", periods=STEPS, freq="3h")
    return xr.Dataset(variables, {"station": np.arange(STATIONS).astype(str), "time": time})


def run() -> Iterator[Figure]:
    least = min(_import_seconds() for _ in range(7))
    yield Figure("import xwaves after xarray", least, "s", at_most=0.3)
    ds = _archive()
    calls = {
        "joint_fit": lambda: xwaves.joint_fit(ds),
        "joint_fit and contour": lambda: xwaves.joint_fit(ds).wave.contour([1, 50]),
        "shoal": lambda: xwaves.shoal(ds, 10),
        "climacogram and hurst_fit": lambda: xwaves.climacogram(ds).wave.hurst_fit(),
        "stochastic_fit, synthesize and power": lambda: (
            xwaves.stochastic_fit(ds).wave.synthesize(years=30, seed=1).wave.power()
        ),
    }
    for name, call in calls.items():
        tasks = f"{len(call().__dask_graph__()):,} tasks before fusing"
        seconds = cpu_seconds(call)
        yield Figure(
            f"graph of {name}, {STATIONS:,} stations", seconds, "s", at_most=1, detail=tasks
        )
