import numpy as np
import pytest
import scipy.integrate

from tests.short_term.seas import flags, record, spectrum, station_spectra
from xwaves.short_term import kimura

# Two lines of unit variance in all, whose envelope has a correlation of 0.5 at the lag Tm01.
HALF = spectrum([0.1, 0.14], [12.5, 12.5])


def test_exact_values():
    groups = HALF.wave.wave_groups(heights=[2, 4])
    expected = {
        "kappa": 0.5,
        "height_correlation": 0.2325593,
        "p22": 0.2718672,
        "p11": 0.8860344,
        "mean_run_length": 1.373376,
        "mean_total_run_length": 10.147952,
    }
    assert {name: float(groups[name]) for name in expected} == pytest.approx(expected, rel=1e-6)
    assert 4 * groups.density.sel(height=2, next_height=4) == pytest.approx(0.1423473, abs=1e-7)
    assert groups.run_probability @ groups.run_length == pytest.approx(1.373376, rel=1e-6)


def test_successive_heights_have_rayleigh_marginals_and_the_stated_correlation():
    heights = np.linspace(0, 8, 401)
    groups = station_spectra().isel(station=0).wave.wave_groups(heights=heights)
    marginal = scipy.integrate.simpson(groups.density, x=heights)
    assert scipy.integrate.simpson(marginal, x=heights) == pytest.approx(1, abs=1e-6)
    rate = 2 / float(groups.threshold) ** 2
    np.testing.assert_allclose(marginal, 2 * rate * heights * np.exp(-rate * heights**2), atol=1e-6)
    product = (groups.density * groups.height * groups.next_height).integrate(
        ["height", "next_height"]
    )
    correlation = (product * rate - np.pi / 4) / (1 - np.pi / 4)
    assert correlation == pytest.approx(groups.height_correlation.item(), abs=1e-5)


def test_limits_of_kappa():
    assert kimura.transition_probabilities(np.array(2.0), np.array(0.0))[1] == pytest.approx(
        np.exp(-2)
    )
    assert kimura.amplitude_correlation(np.array([0.0, 1.0])) == pytest.approx([0, 1])
    assert flags(spectrum([0.1, 0.2], [1.0, 0]).wave.wave_groups()) == {"zero_bandwidth"}


def test_runs_are_counted_and_never_cross_a_gap():
    amplitudes = [1, 2, 1, 2, 2, 1, 1, 2, 2, 2, 1, 2, np.nan, 2, 2, 1, 2, 1, 1, 1, 2, 2, 1]
    surface = np.outer(amplitudes, np.sin(2 * np.pi * (np.arange(16) + 0.5) / 16)).ravel()
    counted = record(surface).wave.waves()
    groups = counted.wave.wave_groups("3 m", max_run_length=3)
    assert groups.run_probability.values == pytest.approx([1 / 3] * 3)
    assert (groups.mean_run_length, groups.mean_total_run_length) == pytest.approx((2, 2 + 7 / 4))
    assert flags(counted.wave.wave_groups("9 m")) == {"gaps", "too_few_values"}
