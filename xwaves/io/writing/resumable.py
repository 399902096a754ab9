"""Filling a Zarr store block by block, so that an interrupted run can go on where it stopped."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from xwaves.core.errors import WaveError
from xwaves.io.writing.encoding import storable
from xwaves.io.writing.output import (
    chunk_lazy,
    consolidate,
    format_of,
    replace_target,
    zarr_encoding,
)
from xwaves.io.writing.target import Target

#: Gives the groups of a store from a dataset, alike for the lazy whole and for a loaded block.
Step: TypeAlias = Callable[[xr.Dataset], Mapping[str, xr.Dataset]]
#: Computes Dask tasks, given what they are for and how many more were finished earlier.
Runner: TypeAlias = Callable[[str, list[Any], int], None]
# The kinds of value that go to Zarr without xarray's encoding.
_PLAIN_KINDS = "fiubUT"


@dataclass(frozen=True)
class _BlockWriter:
    """One task: turns a block of input into its region of every array, and marks it done."""

    step: Step
    block_dims: tuple[Hashable, ...]
    lazy_inputs: Mapping[Hashable, tuple[tuple[Hashable, ...], dict[str, Any], bool]]
    arrays: Mapping[tuple[str, Hashable], tuple[Hashable, ...]]
    store: str
    marks: str

    __name__ = "write_block"

    def __call__(self, skeleton: xr.Dataset, *blocks: Any) -> Any:
        import fsspec
        import zarr

        positions, values = blocks[: len(self.block_dims)], blocks[len(self.block_dims) :]
        region = {
            dim: slice(int(along[0]), int(along[-1]) + 1)
            for dim, along in zip(self.block_dims, positions, strict=True)
        }
        block = skeleton.isel(region, missing_dims="ignore")
        for (name, (dims, attrs, is_coord)), data in zip(
            self.lazy_inputs.items(), values, strict=True
        ):
            (block.coords if is_coord else block)[name] = xr.Variable(dims, data, attrs)
        groups = self.step(block)
        for (group, name), dims in self.arrays.items():
            # An array that lacks a block dimension is written by the first block along it.
            if all(part.start == 0 or dim in dims for dim, part in region.items()):
                array = zarr.open_array(
                    self.store, path=f"{group}/{name}".strip("/"), mode="r+", zarr_format=3
                )
                data = groups[group].variables[name].transpose(*dims).values
                array[tuple(region.get(dim, slice(None)) for dim in dims)] = data
        fs, marks = fsspec.url_to_fs(self.marks)
        fs.pipe_file(f"{marks}/{_mark(part.start for part in region.values())}", b"")
        return np.ones((1,) * len(region), bool)


def _mark(starts: Any) -> str:
    return "-".join(["block", *map(str, starts)])


def _with_small_parts_loaded(ds: xr.Dataset) -> xr.Dataset:
    """Load labels, and what needs xarray's encoding, since blocks go straight to Zarr."""
    small = [
        name
        for name, variable in ds.variables.items()
        if variable.chunks is not None
        and (
            variable.dtype.kind not in _PLAIN_KINDS or (name in ds.coords and variable.size < 10**6)
        )
    ]
    loaded = xr.Dataset({f"v{n}": ds.variables[name] for n, name in enumerate(small)}).compute()
    variables = {name: loaded.variables[f"v{n}"] for n, name in enumerate(small)}
    coords = {name: variables.pop(name) for name in small if name in ds.coords}
    return ds.assign_coords(coords).assign(variables)


class Run:
    """The unfinished output of one command. It never lies under the target's own name."""

    def __init__(self, target: Target, fingerprint: str, runner: Runner) -> None:
        self._target, self._runner = target, runner
        self.folder = f"{target.workspace}/run-{fingerprint}"

    def has_progress(self) -> bool:
        fs, marks = self._target.fs, f"{self.folder}/done"
        return bool(fs.exists(marks)) and any("/block" in path for path in fs.find(marks))

    def open(self, store: str, group: str = "/") -> xr.Dataset:
        """A group that `fill` has finished, as it lies on disk and not yet chunked."""
        url = self._target.url(f"{self.folder}/{store}")
        return xr.open_zarr(url, group=group, chunks=None, consolidated=False).drop_encoding()

    def fill(
        self,
        title: str,
        source: xr.Dataset,
        step: Step,
        blocks: Mapping[Hashable, int],
        *,
        store: str = "output",
        pieces: Mapping[Hashable, int] | None = None,
    ) -> None:
        """Write the groups that `step` makes of `source`, one task for each unfinished block.

        A task holds one block of input and of output, and reads its input once however many
        results `step` draws from it. `pieces` are stored chunks smaller than the blocks.
        """
        target = self._target
        url = target.url(f"{self.folder}/{store}")
        marks = f"{self.folder}/done/{title.replace(' ', '-')}"
        target.make_folder(marks)
        done = {path.rpartition("/")[2] for path in target.fs.find(marks)}
        whole = {dim: blocks.get(dim, -1) for dim in source.dims}
        source = _with_small_parts_loaded(source)
        source = source.assign(
            {
                k: v.variable.chunk({d: whole[d] for d in v.dims})
                for k, v in source.items()
                if v.dtype.kind in _PLAIN_KINDS
            }
        )
        source = chunk_lazy(source, blocks)
        arrays: dict[tuple[str, Hashable], tuple[Hashable, ...]] = {}
        for group, lazy in step(source).items():
            template = chunk_lazy(storable(_with_small_parts_loaded(lazy)), blocks)
            arrays |= {
                (group, k): v.dims for k, v in template.variables.items() if v.chunks is not None
            }
            if "template" not in done:
                _write_template(template, url, group, {**blocks, **(pieces or {})})
        target.fs.pipe_file(f"{marks}/template", b"")

        tasks = _block_tasks(source, step, blocks, arrays, url, target.url(marks))
        lengths = list(blocks.values())
        pending = [
            tasks[index]
            for index in np.ndindex(tasks.shape)
            if _mark(map(math.prod, zip(index, lengths, strict=True))) not in done
        ]
        self._runner(title, pending, tasks.size - len(pending))

    def discard(self) -> None:
        # The marks go first, so that what is left of a half-removed run is never resumed.
        self._target.remove(f"{self.folder}/done")
        self._target.remove(self.folder)

    def finish(self, attrs: Mapping[str, Any]) -> None:
        import zarr

        url = self._target.url(f"{self.folder}/output")
        zarr.open_group(url, mode="r+", use_consolidated=False).attrs.update(attrs)
        consolidate(url)
        if format_of(self._target) != "zarr":
            replace_target(xr.open_zarr(url), self._target)
            self.discard()
        elif self._target.is_local:
            # After an exchange the old store lies here, and must never pass for finished blocks.
            with self._target.scratch() as stage:
                Path(self.folder).rename(f"{stage}/run")
                self._target.publish(f"{stage}/run/output")
        else:
            self._target.publish(f"{self.folder}/output")
            self.discard()


def _write_template(
    template: xr.Dataset, url: str, group: str, chunks: Mapping[Hashable, int]
) -> None:
    import dask.array

    # Stand-ins keep the real graph, which is never computed here, out of the way.
    blank = template.copy()
    for variable in blank.variables.values():
        if variable.chunks is not None:
            variable.data = dask.array.empty(variable.shape, chunks=-1, dtype=variable.dtype)

    blank.to_zarr(
        url,
        group=group,
        mode="w",
        encoding=zarr_encoding(template, chunks),
        compute=False,
        consolidated=False,
        zarr_format=3,
    )


def _block_tasks(
    source: xr.Dataset,
    step: Step,
    blocks: Mapping[Hashable, int],
    arrays: Mapping[tuple[str, Hashable], tuple[Hashable, ...]],
    store: str,
    marks: str,
) -> Any:
    """An object array of Dask tasks, one for each block."""
    import dask
    import dask.array

    number = {dim: index for index, dim in enumerate(source.dims)}
    lazy = {k: v for k, v in source.variables.items() if v.chunks is not None}
    described = {k: (v.dims, dict(v.attrs), k in source.coords) for k, v in lazy.items()}
    writer = _BlockWriter(step, tuple(blocks), described, arrays, store, marks)
    skeleton = dask.delayed(source.drop_vars(lazy), traverse=False)
    arguments: list[Any] = [skeleton, None]
    for dim, length in blocks.items():
        arguments += [dask.array.arange(source.sizes[dim], chunks=length), (number[dim],)]
    for variable in lazy.values():
        arguments += [variable.data, tuple(number[dim] for dim in variable.dims)]
    index = tuple(number[dim] for dim in blocks)
    meta = np.empty((0,) * len(index), bool)
    written = dask.array.blockwise(writer, index, *arguments, concatenate=True, meta=meta)
    return written.to_delayed(optimize_graph=False)


@contextmanager
def resumable(
    location: str, fingerprint: str, runner: Runner, *, overwrite: bool, restart: bool
) -> Iterator[Run]:
    """Claim a target for a run, which goes on from an earlier one with the same `fingerprint`."""
    target = Target(location)
    with target.claimed(overwrite=overwrite, is_store=format_of(target) == "zarr"):
        for stage in target.stages():
            earlier = Run(target, stage.removeprefix("run-"), runner)
            if restart or not earlier.has_progress():
                earlier.discard()
            elif stage != f"run-{fingerprint}":
                raise WaveError(
                    f"An unfinished run for {target.name} had other inputs or options; repeat it "
                    "as it was to resume, or add --restart to discard it."
                )
        run = Run(target, fingerprint, runner)
        try:
            yield run
        finally:
            if not run.has_progress():
                run.discard()
