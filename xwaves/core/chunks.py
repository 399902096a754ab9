"""Block sizes that keep whole series together and memory bounded."""

from collections.abc import Hashable, Iterable, Mapping

from xwaves.core.arrays import AnyVariable

#: What one task may take in and give out. Workers of 1 GB hold a handful of these.
BLOCK_BYTES = 32 * 2**20


def chunk_lengths(variables: Iterable[AnyVariable]) -> dict[Hashable, int]:
    """The length of the Dask chunks along each dimension; the largest variable decides."""
    present: dict[Hashable, int] = {}
    for variable in sorted(variables, key=lambda variable: variable.size):
        present |= {dim: max(lengths) for dim, lengths in variable.chunksizes.items()}
    return present


def _aligned(limit: int, present: int, size: int) -> int:
    if present <= limit:
        return present
    if present < size:  # a divisor spares each block from reading two stored chunks
        for length in range(limit, limit // 2, -1):
            if present % length == 0:
                return length
    pieces = -(-size // limit)
    return -(-size // pieces)


def plan_blocks(
    sizes: Mapping[Hashable, int],
    series_bytes: float,
    present: Mapping[Hashable, int] | None = None,
    budget: int = BLOCK_BYTES,
) -> dict[Hashable, int]:
    """Block lengths along `sizes` that hold at most `budget` bytes, and at least one series.

    Blocks are never longer than the `present` ones, and the last dimension is cut last.
    """
    room = max(1, int(budget // max(series_bytes, 1)))
    plan = {}
    for dim, size in reversed(list(sizes.items())):
        plan[dim] = max(1, _aligned(room, (present or {}).get(dim, size), size))
        room = max(1, room // plan[dim])
    return {dim: plan[dim] for dim in sizes}
