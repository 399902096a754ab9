"""The arguments that return levels and contour bands share."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from xwaves.core.arrays import Floats
from xwaves.core.errors import WaveError
from xwaves.core.quantities import Physical, argument_numbers, physical, to_units
from xwaves.core.sea_states import find_hs, find_period, locate_period
from xwaves.core.timeaxis import TimeAxis, find_time


@dataclass(frozen=True)
class ReturnPeriods:
    """Return periods in years. One given as a number becomes a scalar coordinate."""

    years: Floats
    is_scalar: bool

    @classmethod
    def of(cls, given: Physical) -> Self:
        if isinstance(given, xr.DataArray):
            given = to_units(given.rename("return_period"), "year", assume=True).values
        years = argument_numbers("return_period", given, "year")
        if years.ndim > 1 or years.size == 0 or not (np.isfinite(years) & (years > 0)).all():
            raise WaveError(
                f"return_period={given!r} must be a positive number of years, or a list of them."
            )
        return cls(np.atleast_1d(years), years.ndim == 0)

    @property
    def sizes(self) -> dict[str, int]:
        return {"return_period": self.years.size}

    def label(self, result: xr.Dataset) -> xr.Dataset:
        result = result.assign_coords(return_period=self.years)
        return result.isel(return_period=0) if self.is_scalar else result


def refuse_unused(reason: str, **options: object) -> None:
    """An option that would be ignored is more likely a mistake than harmless."""
    for name, value in options.items():
        if value is not None:
            raise WaveError(f"{name}= does not apply to {reason}; leave it out.")


@dataclass(frozen=True)
class Record:
    """Dated sea states, as the inputs of a kernel: ``hs``, and ``period`` if there is one."""

    inputs: dict[str, xr.DataArray]
    time: TimeAxis
    period_kind: str | None

    @classmethod
    def of(
        cls, ds: xr.Dataset, hs: str | None, period: str | None, component: str, *, paired: bool
    ) -> Self:
        """With `paired` the period must be there."""
        inputs, kind = {"hs": find_hs(ds, hs, component)}, None
        if paired or locate_period(ds, period, component) is not None:
            inputs["period"], kind = find_period(ds, period, component)
        time = find_time(inputs["hs"])
        if not time.has_dates:
            raise WaveError(f"{time.stamps.name!r} must hold dates, to tell years and seasons.")
        if "period" in inputs and time.dim not in inputs["period"].dims:
            raise WaveError(
                f"{inputs['period'].name!r} does not lie along {time.dim!r}; "
                "name another with period=."
            )
        return cls(inputs, time, kind)

    @property
    def names(self) -> dict[str, object]:
        """The variables used, for the history."""
        return {key: values.name for key, values in self.inputs.items()}


def threshold_input(threshold: "Physical | None") -> dict[str, xr.DataArray]:
    if threshold is None:
        return {}
    converted = physical("threshold", threshold, "m", positive=True)
    return {"threshold": converted.drop_vars("quantile", errors="ignore")}
