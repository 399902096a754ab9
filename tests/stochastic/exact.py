"""Gaussian series of known persistence, made without xwaves."""

import numpy as np
import xarray as xr

HOUR = 3600.0
#: Model, H, q in steps, and the published RMSE of H at 2^16 and 2^18 steps, whole and with gaps.
HURST_ERRORS = [
    ("hk", 0.6, 0.0, (0.004, 0.005), (0.002, 0.003)),
    ("hk", 0.8, 0.0, (0.008, 0.009), (0.004, 0.005)),
    ("hk", 0.9, 0.0, (0.013, 0.013), (0.009, 0.009)),
    ("ghk", 0.573, 16.76, (0.025, 0.027), (0.012, 0.016)),
    ("ghk", 0.669, 14.46, (0.025, 0.027), (0.013, 0.014)),
    ("ghk", 0.792, 2.63, (0.019, 0.021), (0.010, 0.011)),
]


def autocorrelation(hurst, q, size):
    """Of the GHK model, or of fractional Gaussian noise if q is 0; long lags in closed form."""
    lags = np.arange(size + 1.0)
    power = 2 - 2 * hurst

    def gamma(k):
        return ((q + np.maximum(k, 1e-9)) / (q + 1)) ** -power

    def summed(k):
        return k**2 * gamma(np.abs(k))

    near = (summed(lags + 1) + summed(lags - 1)) / 2 - summed(lags)
    u = lags / np.maximum(q + lags, 1)
    far = gamma(lags) * (1 - 2 * power * u + power * (power + 1) * u**2 / 2)
    return np.where(lags < 1000, near, far)


def gaussian_runs(hurst, q, size, runs, seed=0):
    correlation = autocorrelation(hurst, q, size)
    gain = np.sqrt(np.fft.rfft(np.concatenate([correlation, correlation[-2:0:-1]])).real)
    rng = np.random.default_rng(seed)
    noises = (np.fft.rfft(rng.standard_normal(2 * size)) for _ in range(runs))
    return np.array([np.fft.irfft(gain * noise)[:size] for noise in noises])


def with_gaps(runs, seed=0):
    """A quarter missing, in stretches that average 1500 steps."""
    rng, runs = np.random.default_rng(seed), runs.copy()
    for run in runs:
        while np.isnan(run).mean() < 0.23:
            start = rng.integers(run.size)
            run[start : start + round(rng.exponential(1500))] = np.nan
    return runs


def as_heights(runs, step=HOUR):
    runs = np.atleast_2d(runs)
    time = np.datetime64("2001", "s") + (np.arange(runs.shape[1]) * step).astype("timedelta64[s]")
    return xr.Dataset({"hs": (("run", "time"), 10 + runs, {"units": "m"})}, {"time": time})
