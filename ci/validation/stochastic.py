"""The tables of docs/validation/stochastic.md. Name parts to run only those."""

import sys
from collections import Counter

import numpy as np
import xarray as xr

import xwaves
from ci.benchmarks.harness import real_data
from tests.stochastic.comparison import annual_limits, even_frame, misses, statistics
from tests.stochastic.exact import HOUR, HURST_ERRORS, as_heights, gaussian_runs, with_gaps

OTHER_RECORDS = {
    "A, 2006-2017": "ec-benchmark/Ar.txt.gz",
    "B, 2006-2017": "ec-benchmark/Br.txt.gz",
    "NDBC 46035": "ndbc/46035h*",
    "Sydney": "cf/IMOS_*",
    "Mooloolaba": "csv/mooloolaba*",
    "SiMCosta RS-5": "csv/SIMCOSTA*",
}
SEEDS = 40


def row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|")


def hurst() -> None:
    """RMSE of H (and the published one), whole and with gaps, at 2^16 and 2^18 steps."""
    for model, truth, q, *published in HURST_ERRORS:
        cells, bias = [], 0.0
        for size, count, limits in zip((2**16, 2**18), (200, 100), published, strict=True):
            runs = gaussian_runs(truth, q, size, count)
            for series, limit in zip((runs, with_gaps(runs)), limits, strict=True):
                gram = as_heights(series).wave.climacogram(deseasonalize=False)
                errors = gram.wave.hurst_fit(model).hs_hurst.values - truth
                cells.append(f"{np.sqrt(np.mean(errors**2)):.4f} ({limit:.3f})")
                bias = max(bias, abs(errors.mean()))
        row(f"{model.upper()} {truth}" + f", q {q}" * bool(q), *cells, f"{bias:.4f}")


def coverage() -> None:
    """How often the 90% limits hold the true H, over ten gappy years at six hours."""
    for model in ("ghk", "hhk"):
        ds = as_heights(with_gaps(gaussian_runs(0.7, 4.0, 14610, 60)), 6 * HOUR)
        fit = ds.wave.stochastic_fit(model=model, confidence=0.9, seed=0)
        row(model, int(((fit.hs_hurst_lower < 0.7) & (fit.hs_hurst_upper > 0.7)).sum()), "of 60")


def read(pattern: str) -> xr.Dataset:
    return xwaves.read(sorted(real_data().glob(pattern))).squeeze().load()


def centuries(ds: xr.Dataset, seeds: int) -> list[dict[str, float]]:
    """The statistics of the record, and then of one century for each seed from 1."""
    fit = ds.wave.stochastic_fit()
    period, step = fit.period_kind.item(), fit.state_duration.item()
    storm = float(ds.hs.quantile(0.95))
    found = []
    for seed in range(seeds + 1):
        series = fit.wave.synthesize(years=100, seed=seed).squeeze().compute() if seed else ds
        found.append(statistics(even_frame(series, period, step), storm))
        if seed < 2:
            gram = series.wave.climacogram("hs", deseasonalize=False).hs_climacogram
            days = (1, 10, 100, 316)
            found[-1] |= {f"climacogram {d} d": float(gram.interp(scale=d * 86400)) for d in days}
    return found


def buoys() -> None:
    """Record and century of A and of B; then the misses over many seeds."""
    results = [centuries(read(f"ec-benchmark/{name}.txt.gz"), SEEDS) for name in "AB"]
    for key in results[0][0]:
        row(key, *(result[n][key] for result in results for n in (0, 1)))
    for record, *runs in results:
        missed = [misses(record, run) for run in runs]
        row(annual_limits(record).round(3), missed.count([]), Counter(k for m in missed for k in m))
        row(
            *(
                f"{key} {np.std([run[key] for run in runs]) / record[key]:.4f}"
                for key in ("mean", "mean power")
            )
        )
        row("largest", max(run["largest"] for run in runs))


def others() -> None:
    """Century over record, or for correlations less record."""
    for name, pattern in OTHER_RECORDS.items():
        record, run = centuries(read(pattern), 1)
        ratios = ("mean", "deviation", "99% quantile", "mean power", "largest")
        gaps = ("correlation", "lag 6 h", "lag 24 h", "lag 72 h")
        cells = [f"{run[key] / record[key]:.3f}" for key in ratios]
        row(name, *cells, *(f"{run[key] - record[key]:+.3f}" for key in gaps), misses(record, run))


if __name__ == "__main__":
    for part in (hurst, coverage, buoys, others):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(part.__doc__)
            part()
