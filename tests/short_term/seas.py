"""Synthetic records and spectra, and the outside records, for the short-term tests."""

import numpy as np
import scipy.integrate
import xarray as xr

from tests.support import station_coords


def record(values, step=0.5):
    time = ("time", step * np.arange(np.shape(values)[-1]), {"units": "s"})
    dims = ("station", "time")[-np.ndim(values) :]
    return xr.Dataset({"elevation": (dims, values, {"units": "m"})}, {"time": time})


def spectrum(frequency, density):
    dims = ("station", "frequency")[-np.ndim(density) :]
    coords = {"frequency": ("frequency", frequency, {"units": "Hz"})}
    return xr.Dataset({"spectrum": (dims, density, {"units": "m2 s"})}, coords)


def bretschneider(f, hs=4.0, tp=10.0):
    f = np.maximum(f, 1e-3)
    return 5 / 16 * hs**2 * tp * (f * tp) ** -5 * np.exp(-1.25 * (f * tp) ** -4)


def bell(f, nu):
    """A Gaussian-shaped spectrum of unit variance about 0.1 Hz."""
    return np.exp(-((f / 0.1 - 1) ** 2) / (2 * nu**2)) / (np.sqrt(2 * np.pi) * 0.1 * nu)


def simulate(shape=bretschneider, size=3600, step=0.5, seed=0):
    f = np.fft.rfftfreq(size, step)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(f.size))
    return np.fft.irfft(np.sqrt(shape(f) * size / (2 * step)) * phases, size)


def station_records():
    values = np.stack([simulate(size=1200, seed=seed) for seed in range(4)])
    return record(values).assign_coords(station_coords())


def station_spectra():
    f = np.linspace(0.03, 0.4, 38)
    density = np.stack([bretschneider(f, 2 + n, 8 + n) for n in range(4)])
    return spectrum(f, density).assign_coords(station_coords())


def wafo(folder, name):
    time, values = np.loadtxt(folder / "wafo" / f"{name}.dat.gz").T
    return record(values).assign_coords(time=("time", time, {"units": "s"}))


def flags(result):
    status = result.status
    return {
        w
        for m, w in zip(status.flag_masks, status.flag_meanings.split(), strict=True)
        if int(status) & m
    }


def fit_with(model, hs, tm01=1.0, tm02=1.0, nu=0.3, epsilon=0.6, **options):
    """A fit whose parameters are set outright."""
    fit = station_spectra().isel(station=0, drop=True).wave.short_term_fit(model, **options)
    return fit.assign(hs=hs, tm01=tm01, tm02=tm02, spectral_width=nu, spectral_bandwidth=epsilon)


def nominal_fit(model, **options):
    """From the nominal moments of the Gullfaks record, in rad/s."""
    m0, m1, m2, m4 = 2.89, 1.9770, 1.7827, 8.0228
    periods = 2 * np.pi * m0 / m1, 2 * np.pi * np.sqrt(m0 / m2)
    widths = np.sqrt(m0 * m2 / m1**2 - 1), np.sqrt(1 - m2**2 / (m0 * m4))
    return fit_with(model, 6.8, *periods, *widths, **options)


def distance(values, grid, density, below=0.0):
    """Kolmogorov's distance between `values` and a density, with the mass `below` its grid."""
    model = below + scipy.integrate.cumulative_trapezoid(density, grid, initial=0)
    values = np.sort(np.asarray(values)[~np.isnan(values)])
    return abs(np.searchsorted(values, grid) / values.size - model).max()
