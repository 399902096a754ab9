"""How often the 90% limits of return levels and contour bands cover a known answer.

The records are simulated here, without xwaves. About six minutes on one core.
"""

import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
import xarray as xr

import xwaves

STEP_HOURS, STEPS_A_YEAR = 3, 2922
SCORES = np.linspace(-8, 8, 4001)
HAZARDS = -scipy.special.log_ndtr(-SCORES)


def period_given(hs: np.ndarray, score: np.ndarray) -> np.ndarray:
    return (2.8 + 2.6 * np.sqrt(hs)) * np.exp((0.05 + 0.08 * np.exp(-0.4 * hs)) * score)


@dataclass(frozen=True)
class Climate:
    """Heights that are a seasonal transform of a Gaussian series with storms of about a day."""

    name: str
    #: The height at each of `SCORES`.
    heights: np.ndarray
    hurst: float = 0.5
    season: float = 0.25

    @cached_property
    def _seasonal_factors(self) -> np.ndarray:
        return np.exp(self.season * np.cos(2 * np.pi * np.arange(STEPS_A_YEAR) / STEPS_A_YEAR))

    def simulate(self, trials: int, years: int, seed: int) -> xr.Dataset:
        size = years * STEPS_A_YEAR
        hours = STEP_HOURS * np.arange(scipy.fft.next_fast_len(size, real=True) + 1)
        slow = 0.1 * (self.hurst > 0.5)
        memory = (1 - slow) * np.exp(-((hours / 30) ** 1.3))
        memory += slow * (1 + hours / 100) ** (2 * self.hurst - 2)
        gain = np.sqrt(np.maximum(scipy.fft.dct(memory, type=1), 0))
        rng = np.random.default_rng(seed)
        hs, period = np.empty((2, trials, size))
        for trial in range(trials):
            noise = rng.standard_normal((2, 2 * hours.size - 2))
            scores = np.fft.irfft(gain * np.fft.rfft(noise))[:, :size]
            hs[trial] = np.interp(scores[0], SCORES, self.heights)
            hs[trial] *= np.tile(self._seasonal_factors, years)
            period[trial] = period_given(hs[trial], scores[1])
        time = np.datetime64("2001-01-01", "s") + np.arange(size) * np.timedelta64(STEP_HOURS, "h")
        dims = ("trial", "time")
        variables = {"hs": (dims, hs, {"units": "m"}), "tz": (dims, period, {"units": "s"})}
        return xr.Dataset(variables, {"time": time})

    def height_at(self, score: np.ndarray) -> np.ndarray:
        """The exact quantile of all sea states, over the seasons."""
        levels = np.geomspace(0.05, 40, 2000)
        within = np.interp(levels[:, None] / self._seasonal_factors[::6], self.heights, SCORES)
        return np.interp(score, -scipy.special.ndtri(scipy.special.ndtr(-within).mean(1)), levels)


CLIMATES = [
    Climate("Weibull, no season", 2 * HAZARDS ** (1 / 1.5), season=0),
    Climate("lognormal", np.exp(0.3 + 0.5 * SCORES)),
    Climate("Weibull, H = 0.75", 2 * HAZARDS ** (1 / 1.5), hurst=0.75),
    Climate("near-exponential, H = 0.75", 0.3 + 1.2 * HAZARDS ** (1 / 1.1), hurst=0.75),
]


def with_gaps(records: xr.Dataset, seed: int) -> xr.Dataset:
    """Each fortnight is lost with a probability that goes from 5% in summer to 25% in winter."""
    fortnight = np.arange(records.sizes["time"]) // 112
    chance = 0.15 + 0.1 * np.cos(2 * np.pi * fortnight * 112 / STEPS_A_YEAR)
    draws = np.random.default_rng(seed).random((records.sizes["trial"], fortnight[-1] + 1))
    return records.where(xr.DataArray(draws[:, fortnight] > chance, dims=("trial", "time")))


def counted_levels(records: xr.Dataset, method: str, return_periods: list[int]) -> np.ndarray:
    """The known answer, by counting over the thousands of years of all trials together."""
    hs, periods = records["hs"].values, np.array(return_periods)
    maxima = hs.reshape(-1, STEPS_A_YEAR).max(axis=1)
    if method == "annual_maxima":
        return np.quantile(maxima, 1 - 1 / periods)
    peaks = hs[hs == scipy.ndimage.maximum_filter1d(hs, 2 * 48 // STEP_HOURS + 1)]
    return np.sort(peaks)[-maxima.size // periods]


def covered(result: xr.Dataset, name: str, truth: np.ndarray) -> np.ndarray:
    lower, upper = (result[f"{name}_{side}"].transpose("trial", ...) for side in ("lower", "upper"))
    return ((lower.values <= truth) & (truth <= upper.values)).mean(axis=0)


def level_coverage(
    records: xr.Dataset, method: str, return_periods: list[int], seed: int
) -> np.ndarray:
    levels = xwaves.return_levels(with_gaps(records, seed).hs, return_periods, method=method)
    return covered(levels, "hs", counted_levels(records, method, return_periods))


def band_coverage(
    climate: Climate, records: xr.Dataset, resample: str, return_periods: list[int], seed: int
) -> np.ndarray:
    """By return period: the height and the period at the top, and the period at either side."""
    bands = with_gaps(records, seed).wave.contour_bands(
        return_periods, resample=resample, model="spliced", n_resamples=25, n_points=5, seed=seed
    )
    radii = -scipy.special.ndtri(1 / (STEPS_A_YEAR * np.array(return_periods)))[:, None]
    angles = np.pi / 2 * np.arange(5)
    hs = climate.height_at(radii * np.cos(angles))
    periods = covered(bands, "period", period_given(hs, radii * np.sin(angles)))
    return np.column_stack([covered(bands, "hs", hs)[:, 0], periods[:, [0, 1, 3]]])


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _percent(shares: np.ndarray) -> str:
    return " / ".join(f"{100 * share:.0f}" for share in shares)


def levels_study() -> None:
    _row("climate", "years", "peaks, 1 / 20 / 50 years", "annual maxima, 2 / 20 / 50 years")
    for seed, climate in enumerate(CLIMATES):
        for years, trials in ((10, 500), (30, 250)):
            records = climate.simulate(trials, years, seed)
            peaks = level_coverage(records, "peaks", [1, 20, 50], seed)
            maxima = level_coverage(records, "annual_maxima", [2, 20, 50], seed)
            _row(climate.name, years, _percent(peaks), _percent(maxima))


def bands_study() -> None:
    _row(
        "climate", "resample", "top Hs, 1 / 20 / 50 years", "its period", "long side", "short side"
    )
    for seed, climate in enumerate(CLIMATES):
        for resample, trials in (("years", 200), ("synthesis", 100)):
            records = climate.simulate(trials, 10, seed)
            shares = band_coverage(climate, records, resample, [1, 20, 50], seed)
            _row(climate.name, resample, *map(_percent, shares.T))


if __name__ == "__main__":
    for study in sys.argv[1:] or ["levels", "bands"]:
        {"levels": levels_study, "bands": bands_study}[study]()
