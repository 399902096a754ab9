"""One writer to a target at a time."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xwaves.core.errors import WaveError


@contextmanager
def local_lock(path: str, target: str) -> Iterator[None]:
    """Held by the operating system, which frees it if the process dies."""
    import filelock

    Path(path).touch()  # filelock would take a folder that cannot be written for a busy lock
    lock = filelock.FileLock(path, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout as error:
        raise WaveError(f"Another writer is at work on {target}; wait for it to end.") from error
    try:
        yield
    finally:
        if os.name == "posix":
            # Removed while held: filelock starts again if it wins a file that is gone.
            Path(path).unlink(missing_ok=True)
        lock.release()


def _has_ended(holder: dict[str, Any]) -> bool:
    import psutil

    return holder.get("host") == socket.gethostname() and not psutil.pid_exists(holder["pid"])


@contextmanager
def object_lock(fs: Any, path: str, target: str) -> Iterator[None]:
    """An object that is created only if absent, and names its holder.

    A dead holder's lock is taken over only on its own host, where death can be seen.
    """
    if fs.exists(path) and _has_ended(json.loads(fs.cat_file(path))):
        fs.rm_file(path)
    holder = json.dumps({"host": socket.gethostname(), "pid": os.getpid()})
    try:
        fs.pipe_file(path, holder.encode(), mode="create")
    except FileExistsError as error:
        raise WaveError(
            f"Another writer is at work on {target}; wait for it, or if it has died delete "
            f"{fs.unstrip_protocol(path)}."
        ) from error
    try:
        yield
    finally:
        fs.rm_file(path)
