"""Giving a result its CF metadata, and recognising a stored one."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core.apply import with_coords_of
from xwaves.core.errors import WaveError
from xwaves.core.status import status_term
from xwaves.core.vocabulary import VOCABULARY, Term

FORMAT_VERSION = 1
CONVENTIONS = "CF-1.11"

# Where the data came from and on what terms stays true of anything made from them.
_PROVENANCE = ("title", "institution", "source", "references", "license", "comment")
_COMMON = VOCABULARY | {"status": status_term()}


def history_line(operation: str, options: Mapping[str, Any]) -> str:
    """The call, without a date, so that the same call gives an identical result."""

    def shown(value: Any) -> str:
        if isinstance(value, xr.DataArray | xr.Dataset):
            return f"<{type(value).__name__}>"
        text = repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)
        return text if len(text) <= 120 else f"{text[:117]}..."

    given = [f"{name}={shown(value)}" for name, value in options.items() if value is not None]
    return f"xwaves.{operation}({', '.join(given)})"


def finish(
    result: xr.Dataset,
    source: xr.Dataset | None,
    operation: str,
    options: Mapping[str, Any] | None = None,
    *,
    terms: Mapping[str, Term] | None = None,
    keep: Collection[Hashable] = (),
    kind: str | None = None,
) -> xr.Dataset:
    """The last step of every operation: fresh attrs, no encoding, and a line of history.

    Each data variable, and each coordinate without attrs, is described by `terms` or else by the
    vocabulary; those in `keep` are carried over from the input with the attrs they have. `kind`
    marks a result that later operations take, such as a fit.
    """
    table = _COMMON | dict(terms or {})
    if source is not None:
        same = {dim for dim, size in result.sizes.items() if _same_axis(result, source, dim, size)}
        result = with_coords_of(result, source, same)
    result = result.drop_encoding()
    for name, variable in result.variables.items():
        if name in result.data_vars and name not in keep:
            variable.attrs = table[str(name)].attrs()
        elif not variable.attrs and name in table:
            inherited = source is not None and name in source.coords
            is_number = variable.dtype.kind in "fiu"
            # No guessing at the user's units.
            if table[str(name)].units is None or (is_number and not inherited):
                variable.attrs = table[str(name)].attrs()
        if variable.attrs.get("bounds", name) not in result.variables:
            variable.attrs = {k: v for k, v in variable.attrs.items() if k != "bounds"}
    earlier = {} if source is None else source.attrs
    lines = [str(earlier.get("history", "")).strip(), history_line(operation, options or {})]
    result.attrs = {key: earlier[key] for key in _PROVENANCE if isinstance(earlier.get(key), str)}
    result.attrs |= {"Conventions": CONVENTIONS, "history": "\n".join(filter(None, lines))}
    if kind is not None:
        result.attrs |= {"xwaves_kind": kind, "xwaves_format": FORMAT_VERSION}
    return result


def _same_axis(result: xr.Dataset, source: xr.Dataset, dim: Hashable, size: int) -> bool:
    if source.sizes.get(dim) != size or (dim in result.indexes) != (dim in source.indexes):
        return False
    return dim not in source.indexes or bool(source.indexes[dim].equals(result.indexes[dim]))


def require_kind(ds: xr.Dataset, *kinds: str, needs: Collection[str] = ()) -> str:
    """Check that `ds` is the result of one of the operations `kinds`, and say of which."""
    kind = ds.attrs.get("xwaves_kind")
    if kind not in kinds:
        wanted = " or ".join(f"{name}()" for name in kinds)
        found = f"that of {kind}()" if kind else "a dataset without the attr 'xwaves_kind'"
        raise WaveError(f"Expected the result of {wanted}, not {found}; call that first.")
    version = ds.attrs.get("xwaves_format")
    if version != FORMAT_VERSION:
        raise WaveError(
            f"This {kind} result has xwaves_format={version}, and this release reads "
            f"{FORMAT_VERSION}; upgrade xwaves."
        )
    if missing := [name for name in needs if name not in ds.variables]:
        raise WaveError(f"This {kind} result lacks {', '.join(missing)}; keep all its variables.")
    return str(kind)


def text(values: Any) -> Any:
    """Labels in the form that Zarr and netCDF both store cleanly."""
    return np.array(values, dtype=object)


def with_period_kind(result: xr.Dataset, kind: str) -> xr.Dataset:
    """Record in a finished result which period it describes."""
    attrs = VOCABULARY["period_kind"].attrs() | {"kind": kind}
    variables = {**result.data_vars.variables, "period_kind": xr.Variable((), kind, attrs)}
    return xr.Dataset(variables, result.coords, result.attrs)  # far quicker than `assign`


def period_kind_of(result: xr.Dataset) -> tuple[str, xr.DataArray]:
    """The name for periods made from `result`, and which of its series have another kind.

    A name is needed at call time, when a stored variable may be lazy; its attr then stands in,
    and the caller flags the series for which that is wrong as `Status.OTHER_PERIOD_KIND`.
    """
    kinds = result["period_kind"]
    if kinds.chunks is not None:
        kind = str(kinds.attrs.get("kind", "period"))
        return kind, (kinds != kind) & (kind != "period")
    present = {str(kind) for kind in kinds.values.flat}
    return present.pop() if len(present) == 1 else "period", xr.zeros_like(kinds, dtype=bool)
