"""A place to write to, and the hidden folder beside it in which output is made ready."""

import os
import posixpath
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xwaves.core.errors import WaveError
from xwaves.io.writing.locks import local_lock, object_lock
from xwaves.io.writing.publishing import ZARR_METADATA, publish_local, publish_objects

_DAMAGE = re.compile("decompress|checksum|zstd|blosc|hdf error|cannot reshape", re.IGNORECASE)


class Target:
    """A local path or an fsspec URL."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        import fsspec

        if not isinstance(location, str | os.PathLike):
            raise WaveError(f"The target must be a path or URL, not {type(location).__name__}.")
        self.name = os.fspath(location)
        if not self.name:
            raise WaveError("The path is empty; name a file or a store.")
        try:
            self.fs, path = fsspec.url_to_fs(self.name, use_listings_cache=False)
        except (ImportError, ValueError) as error:
            raise WaveError(f"{self.name} cannot be reached: {error}.") from error
        self.is_local = "file" in self.fs.protocol
        # A link keeps pointing at the new data.
        self.path: str = Path(path).resolve().as_posix() if self.is_local else path.rstrip("/")
        folder, name = posixpath.split(self.path)
        self.workspace = posixpath.join(folder, f".{name}.partial")
        self._lock = posixpath.join(folder, f".{name}.lock")
        self._aside = f"{self.workspace}/earlier"

    def url(self, path: str) -> str:
        return path if self.is_local else str(self.fs.unstrip_protocol(path))

    def has_store(self) -> bool:
        return any(self.fs.exists(f"{self.path}/{name}") for name in ZARR_METADATA)

    def remove(self, path: str) -> None:
        # fsspec's own removal would read brackets in a name as a pattern.
        if self.is_local:
            shutil.rmtree(path, ignore_errors=True)
        elif keys := self.fs.find(path):
            self.fs.rm(keys)

    def stages(self) -> list[str]:
        """The names of the folders that earlier writers left in the workspace."""
        if not self.fs.exists(self.workspace):
            return []
        return [posixpath.basename(path) for path in self.fs.ls(self.workspace, detail=False)]

    def restore(self) -> None:
        """Bring back a store that a writer had set aside when it died."""
        if self.is_local and Path(self._aside).exists() and not Path(self.path).exists():
            Path(self._aside).rename(self.path)

    def _check_replaceable(self, overwrite: bool, is_store: bool) -> None:
        if not self.fs.exists(self.path):
            return
        is_folder = self.fs.isdir(self.path)
        if is_folder != is_store:
            kind = "folder" if is_folder else "file"
            raise WaveError(f"{self.name} is a {kind}, which this format cannot replace.")
        if is_folder and not self.has_store():
            half_copied = not self.is_local and self.stages()
            if half_copied or not self.fs.ls(self.path):
                return
            raise WaveError(f"{self.name} is a folder but no Zarr store; choose another target.")
        if not overwrite:
            raise WaveError(f"{self.name} exists; to replace it use overwrite=True or --overwrite.")

    @contextmanager
    def claimed(self, *, overwrite: bool, is_store: bool) -> Iterator[None]:
        """Hold the target against other writers, and explain a failure to read or write."""
        try:
            if self.is_local:
                Path(self.path).parent.mkdir(parents=True, exist_ok=True)
                lock = local_lock(self._lock, self.name)
            else:
                lock = object_lock(self.fs, self._lock, self.name)
            with lock:
                self.restore()
                self._check_replaceable(overwrite, is_store)
                for stage in self.stages():
                    if not stage.startswith("run-"):
                        self.remove(f"{self.workspace}/{stage}")
                try:
                    yield
                finally:
                    self.restore()
                    self.remove(self._aside)
                    if not self.stages():
                        self.remove(self.workspace)
        except WaveError:
            raise
        except Exception as error:
            failed = f"{self.name} was not written"
            if _DAMAGE.search(str(error)):
                cause = "a chunk of the input is corrupt or unreadable"
                raise WaveError(f"{failed}: {cause} ({error}); restore the input.") from error
            if isinstance(error, FileExistsError):
                raise WaveError(f"{failed}: {error.filename} is a file, not a folder.") from error
            if isinstance(error, OSError):
                raise WaveError(f"{failed}: {error}.") from error
            error.add_note(f"{failed}.")
            raise

    @contextmanager
    def scratch(self) -> Iterator[str]:
        """A new folder in the workspace, removed afterwards."""
        stage = f"{self.workspace}/write-{uuid.uuid4().hex[:12]}"
        self.make_folder(stage)
        try:
            yield stage
        finally:
            # On object storage a half-replaced target leaves this as the only whole copy.
            if self.is_local or not self.fs.isdir(self.path) or self.has_store():
                self.remove(stage)

    def make_folder(self, path: str) -> None:
        if self.is_local:
            Path(path).mkdir(parents=True, exist_ok=True)

    def publish(self, staged: str) -> None:
        if self.is_local:
            publish_local(Path(staged), Path(self.path), Path(self._aside))
        else:
            publish_objects(self.fs, staged, self.path)


def require_finished(location: Any) -> None:
    """Refuse to read a store whose writing has not ended."""
    target = Target(location)
    if re.search(r"(^|/)\.[^/]+\.partial(/|$)", target.path):
        raise WaveError(f"{target.name} is part of an unfinished write; run that command again.")
    if target.stages() and not target.has_store() and not target.fs.isfile(target.path):
        raise WaveError(
            f"{target.name} is unfinished: its writer is still at work or was interrupted; "
            "run the command that made it again."
        )
