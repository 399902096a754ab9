"""The analyses that `xwaves analyze` makes of sea states."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xwaves.cli.report.digest import digest
from xwaves.core.apply import TEXT
from xwaves.core.arrays import AnyVariable
from xwaves.core.sea_states import locate_period
from xwaves.core.timeaxis import find_time
from xwaves.energy import power
from xwaves.extremes import contour, contour_bands, return_levels
from xwaves.joint import joint_fit
from xwaves.seastates import clean, summary
from xwaves.shoaling import shoal
from xwaves.stochastic import climacogram, hurst_fit

RETURN_PERIODS = (1.0, 10.0, 50.0, 100.0)


@dataclass(frozen=True)
class Analysis:
    """The analyses of sea states: lazy on a whole archive, and at once on a loaded block."""

    depth: str | None = None
    clean: bool = True
    period: str | None = None
    record: str | None = None
    return_periods: tuple[float, ...] = RETURN_PERIODS
    #: Whether to add what only the report draws, and among that the costly limits of contours.
    for_report: bool = False
    bands: bool = False

    def __call__(self, ds: xr.Dataset) -> dict[str, xr.Dataset]:
        ds, uses_tz = (ds, None) if self.period else _with_tz_for_missing_tm02(ds)
        if self.clean:
            ds = clean(ds, period=self.period)
        groups = {"summary": summary(ds, period=self.period)}
        if self.clean:  # what emptied a series says more than that it is empty
            own = groups["summary"]["status"]
            own.data = xr.where(ds["status"] != 0, ds["status"], own).transpose(*own.dims).data
        # A record timed in seconds has no seasons or years.
        if dated := find_time(ds).has_dates:
            years = list(self.return_periods)
            groups["climacogram"] = climacogram(ds, period=self.period)
            groups["hurst"] = hurst_fit(groups["climacogram"])
            groups["return_levels"] = return_levels(ds, years, period=self.period)
        if self.depth is not None or locate_period(ds, self.period) is not None:
            groups |= self._with_periods(ds)
        if self.for_report and dated:
            groups["report"] = digest(ds, groups, self.period)
        for name, group in groups.items():
            if uses_tz is not None and "period_kind" in group:
                groups[name] = group.assign(period_kind=_kinds(uses_tz, group["period_kind"]))
        return groups

    def _with_periods(self, ds: xr.Dataset) -> dict[str, xr.Dataset]:
        years, period = list(self.return_periods), self.period
        groups = {"joint": joint_fit(ds, period=period), "power": power(ds, period=period)}
        groups["contours"] = contour(groups["joint"], years)
        if self.depth is not None:
            groups["shoaled"] = shoal(ds, self.depth, period=period)
            groups["joint_shoaled"] = joint_fit(groups["shoaled"], period=period)
        if self.bands and find_time(ds).has_dates:
            groups["contour_bands"] = contour_bands(ds, years, seed=0, period=period)
        return groups


def _with_tz_for_missing_tm02(ds: xr.Dataset) -> tuple[xr.Dataset, xr.DataArray | None]:
    """Let stations that count their zero-crossing period join those that compute it."""
    if not {"tm02", "tz"} <= set(ds.data_vars):
        return ds, None
    time = [find_time(ds["hs"]).dim]
    uses_tz = ds["tz"].count(time) > 2 * ds["tm02"].count(time)
    return ds.assign(
        tm02=ds["tm02"].where(~uses_tz, ds["tz"]).assign_attrs(ds["tm02"].attrs)
    ), uses_tz


def _kinds(uses_tz: xr.DataArray, described: xr.DataArray) -> AnyVariable:
    def named(flags: Any) -> Any:
        return np.where(flags, "tz", "tm02").astype(TEXT)

    kinds = xr.apply_ufunc(named, uses_tz.variable, dask="parallelized", output_dtypes=[TEXT])
    return xr.Variable(kinds.dims, kinds.data, described.attrs)
