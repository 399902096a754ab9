"""Running and measuring the command line, on threads or on local worker processes."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import psutil
from distributed import Client, LocalCluster


@dataclass(frozen=True)
class Cost:
    seconds: float
    #: The highest resident memory of any one process.
    megabytes: float

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def measure(*commands: list[object], client: Client | None = None, threads: int = 0) -> Cost:
    """Run `xwaves` commands side by side, and wait for all of them."""
    workers = set(client.run(os.getpid).values()) if client else set()
    joining = ["--scheduler", client.scheduler.address] if client else []
    environment = os.environ | ({"DASK_NUM_WORKERS": str(threads)} if threads else {})
    start, peak = time.perf_counter(), 0
    running = [
        psutil.Popen(
            [sys.executable, "-m", "xwaves", *map(str, command), "--overwrite", *joining],
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        for command in commands
    ]
    watched = [psutil.Process(pid) for pid in workers]
    while alive := [process for process in running if process.poll() is None]:
        peak = max(peak, *(process.memory_info().rss for process in [*alive, *watched]))
        time.sleep(0.05)
    for process in running:
        if process.returncode:
            raise RuntimeError(process.stderr.read().decode())
    if client and set(client.run(os.getpid).values()) != workers:
        raise RuntimeError("a worker died")
    return Cost(time.perf_counter() - start, peak / 1e6)


@contextmanager
def workers(count: int) -> Iterator[Client]:
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": "1 GB"}
    with (
        LocalCluster(n_workers=count, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
