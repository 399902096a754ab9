"""The terminal: results on standard output, progress and errors on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

# No markup: station names and paths are the user's text.
console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
messages = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


@contextmanager
def progress_bar(title: str, total: int | None, done: int = 0) -> Iterator[Callable[..., None]]:
    """Show a bar, and give the function that updates it, as in ``update(advance=1)``."""
    columns = (
        TextColumn(title, markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=messages, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total, completed=done)
        yield lambda **changes: bar.update(task, **changes)


@contextmanager
def progress(title: str) -> Iterator[None]:
    """Show the progress of whatever Dask's threads compute inside."""
    from dask.callbacks import Callback

    with progress_bar(title, None) as update:

        def count(key: Any, result: Any, graph: Any, state: Any, worker: Any) -> None:
            done = len(state["finished"])
            left = sum(len(state[stage]) for stage in ("ready", "waiting", "running"))
            update(completed=done, total=done + left)

        with Callback(posttask=count):
            yield
