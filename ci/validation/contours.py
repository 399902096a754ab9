"""How well the default contours hold on years that the fit has not seen, and on known climates.

Each record is cut into blocks (years, or months for the short ones). A fit sees half of them, and
the sea states of all of them are counted outside two IFORM contours.
"""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import xwaves
from ci.benchmarks.harness import real_data

HALVINGS = 10
MODELS = (None, "exponentiated_weibull", "dnv")


def _read(pattern: str) -> xr.Dataset:
    parts = [xwaves.read(path) for path in sorted(real_data().glob(pattern))]
    parts = [part.squeeze(drop=True).reset_coords(drop=True) for part in parts]
    return xr.concat(parts, "time").load()


def records() -> Iterator[tuple[str, xr.Dataset, np.ndarray, list[float]]]:
    """The name, the sea states, the block of each, and the return periods."""
    for name in "AB":
        ds = _read(f"ec-benchmark/{name}*.txt.gz")
        yield f"Buoy {name}", ds, ds.time.dt.year.values, [1, 20]
    ds = _read("ec-benchmark/*FIOESM*")
    for period in ("tz", "tp"):
        yield f"FIO-ESM, {period}", ds[["hs", period]], np.arange(ds.time.size) // 2920, [1, 20]
    short = {
        "NDBC 46035": "ndbc/46035h*",
        "Sydney": "cf/IMOS*",
        "Mooloolaba": "csv/mooloolaba*",
        "SiMCosta RS-5": "csv/SIMCOSTA*",
    }
    for name, pattern in short.items():
        ds = _read(pattern)
        yield name, ds, (12 * ds.time.dt.year + ds.time.dt.month).values, [0.1, 1]


def scores(ds: xr.Dataset, fitted: np.ndarray, years: list[float]) -> dict[str, object]:
    fit = ds.isel(time=fitted).wave.joint_fit()
    row: dict[str, object] = {"design model": fit.design_model.item()}
    for model in MODELS:
        check = ds.wave.count_outside(fit.wave.contour(years, model=model))
        ratios = np.log(np.maximum(check.n_outside, 1) / check.n_expected).values
        row[model or "default"] = np.abs(ratios).sum()
        if model is None:
            row["outside"] = " / ".join(f"{count:.0f}" for count in check.n_outside.values)
            row["log ratio"] = ratios.mean()
    return row


def unseen_years() -> None:
    ordered, shuffled = {}, {}
    for name, ds, blocks, years in records():
        labels, rng = np.unique(blocks), np.random.default_rng(1)
        early = blocks < (2006 if name.startswith("Buoy") else labels[labels.size // 2])
        ordered[name, "earlier"] = scores(ds, early, years)
        ordered[name, "later"] = scores(ds, ~early, years)
        halves = [np.isin(blocks, rng.permutation(labels)[::2]) for _ in range(HALVINGS)]
        rows = pd.DataFrame(
            [scores(ds, fitted, years) for half in halves for fitted in (half, ~half)]
        )
        shuffled[name] = rows.mean(numeric_only=True)
        shuffled[name]["spliced chosen"] = (rows["design model"] == "spliced").mean()
    print(pd.DataFrame.from_dict(ordered, orient="index").round(2).to_string(), end="\n\n")
    table = pd.DataFrame(shuffled).T
    table.loc["mean"] = table.mean()
    print(table.round(2).to_string(), end="\n\n")


def known_climates() -> None:
    """Ten hourly years with a memory of a day, whose true 20-year height is known."""
    from scipy import signal, stats

    laws = {
        "Weibull, shape 1.2": stats.weibull_min(1.2, scale=1.0),
        "Weibull, shape 2": stats.weibull_min(2.0, scale=2.0),
        "gamma, shape 3": stats.gamma(3, scale=0.5),
        "lognormal, sigma 0.5": stats.lognorm(0.5, scale=1.3),
    }
    rng, memory = np.random.default_rng(2), np.exp(-1 / 24)
    for name, law in laws.items():
        noise = rng.standard_normal((2, 40, 87_660))
        height, period = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)
        grid = np.linspace(-6, 6, 2001)
        hs = np.interp(height, grid, law.isf(stats.norm.sf(grid)))
        tz = (2.8 + 2.6 * np.sqrt(hs)) * np.exp(0.1 * period)
        dims = ("station", "sample")
        ds = xr.Dataset({"hs": (dims, hs, {"units": "m"}), "tz": (dims, tz, {"units": "s"})})
        tops = ds.wave.joint_fit(state_duration="1 h").wave.contour(20).hs.max("point")
        ratios = tops.values / law.isf(1 / (20 * 8766))
        print(f"{name}: 20-year Hs over the truth {ratios.mean():.2f} ± {ratios.std():.2f}")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "No units are given", xwaves.WaveWarning)
    unseen_years()
    known_climates()
