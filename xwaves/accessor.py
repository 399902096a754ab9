"""`ds.wave`, which forwards to the functions that each subject lists in its `__all__`."""

import functools
import importlib
import inspect
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

_HERE = Path(__file__).parent
_SUBJECTS = (
    "linear seastates spectra shoaling joint stochastic directions short_term extremes energy "
    "boussinesq io densities"
)
_TOP_LEVEL_ONLY = {"read", "write", "wavenumber", "parametric_spectrum", "example_buoys"}


def _exports(package: str, folder: Path, names: list[str] | None = None) -> dict[str, Any]:
    present = [module.name for module in pkgutil.iter_modules([str(folder)])]
    modules = [importlib.import_module(f"{package}.{m}") for m in names or present if m in present]
    return {name: getattr(m, name) for m in modules for name in getattr(m, "__all__", [])}


def _forward(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def method(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        return function(self._ds, *args, **kwargs)

    method.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return method


class WavePlots:
    """Figures of a dataset or of a result."""

    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds


@xr.register_dataset_accessor("wave")
class WaveAccessor:
    """Ocean-wave statistics of this dataset."""

    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds

    @property
    def plot(self) -> WavePlots:
        return WavePlots(self._ds)


PUBLIC = _exports("xwaves", _HERE, _SUBJECTS.split())
for _name in PUBLIC.keys() - _TOP_LEVEL_ONLY:
    setattr(WaveAccessor, _name, _forward(PUBLIC[_name]))
for _name, _function in _exports("xwaves.plot", _HERE / "plot").items():
    setattr(WavePlots, _name, _forward(_function))
