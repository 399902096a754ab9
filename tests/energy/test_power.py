import numpy as np
import pytest
import scipy
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xwaves
from tests.support import sea_states
from xwaves.core.status import Status


def sea(hs=2.0, **periods):
    variables = {name: (("n",) * np.ndim(v), v, {"units": "s"}) for name, v in periods.items()}
    return xr.Dataset({"hs": (("n",) * np.ndim(hs), hs, {"units": "m"})} | variables)


def pierson_moskowitz(hs=2.0, tp=10.0):
    f = np.geomspace(0.02, 20, 4000)
    density = 5 / 16 * hs**2 * tp**-4 * f**-5 * np.exp(-1.25 * (f * tp) ** -4)
    return xr.Dataset(
        {"spectrum": ("frequency", density, {"units": "m2 s"})},
        {"frequency": ("frequency", f, {"units": "Hz"})},
    )


def group_speed(period, depth):
    omega = 2 * np.pi / period
    k = scipy.optimize.brentq(lambda k: 9.81 * k * np.tanh(k * depth) - omega**2, 1e-6, 1e4)
    return omega / k * (0.5 + k * depth / np.sinh(min(2 * k * depth, 500)))


def test_deep_water_coefficient():
    result = sea(1.0, te=10.0).wave.power(water_density=1024)
    assert result.power.item() == pytest.approx(4901.26, abs=0.01)
    assert result.status == 0


@pytest.mark.parametrize("kind", ["te", "tp", "tm01", "tm02"])
def test_each_period_gives_the_power_of_the_assumed_spectrum(kind):
    spectra = pierson_moskowitz()
    result = spectra.wave.parameters()[["hs", kind]].wave.power()
    assert result.period_kind == kind
    assert result.power.item() == pytest.approx(spectra.wave.power().power.item(), rel=2e-3)


def test_energy_period_comes_first_and_the_ratio_can_be_set():
    both = sea(tm02=6.0, te=9.0)
    assert both.wave.power().period_kind == "te"
    chosen = both.wave.power(period="tm02", energy_period_ratio=1.5)
    assert chosen.power.item() == pytest.approx(both.wave.power().power.item())


def test_result_can_be_averaged():
    result = sea([1.0, 3.0], te=[8.0, 8.0]).wave.power().mean("n")
    assert result.power.item() == pytest.approx(sea(5**0.5, te=8.0).wave.power().power.item())


def test_unknown_period_is_refused():
    with pytest.raises(xwaves.WaveError, match="energy_period_ratio"):
        sea(period=8.0).wave.power()
    with pytest.raises(xwaves.WaveError, match="positive"):
        sea(te=8.0).wave.power(energy_period_ratio=0)


@given(st.floats(4, 18), st.floats(3, 500))
def test_finite_depth(period, depth):
    power = sea(1.0, te=period).wave.power(water_depth=depth).power.item()
    assert power == pytest.approx(1025 * 9.81 / 16 * group_speed(period, depth), rel=1e-8)


def test_spectrum_in_finite_depth():
    spectra = pierson_moskowitz().isel(frequency=slice(0, 2400, 8))
    f = spectra.frequency.values
    speeds = np.array([group_speed(1 / band, 15) for band in f])
    expected = 1025 * 9.81 * np.trapezoid(speeds * spectra.spectrum.values, f)
    assert spectra.wave.power(water_depth="15 m").power.item() == pytest.approx(expected, rel=1e-6)


def test_own_depth_is_used_unless_deep_is_asked():
    site = sea(te=12.0).assign(water_depth=((), 10.0, {"units": "m"}))
    assert site.wave.power().power == sea(te=12.0).wave.power(water_depth=10).power
    assert site.wave.power(water_depth="deep").power == sea(te=12.0).wave.power().power


def test_bad_values_are_missing_not_zero():
    result = sea([2.0, 99.0, 0.0, 9.0], te=[8.0, 8.0, 8.0, 2.0]).wave.power()
    assert np.isnan(result.power).values.tolist() == [False, True, True, False]
    assert result.status.values.tolist() == [0, 1, 1, Status.IMPOSSIBLE_STEEPNESS]
    dry = sea(te=8.0).assign(water_depth=((), np.nan, {"units": "m"})).wave.power()
    assert np.isnan(dry.power) and dry.status == Status.INVALID_DEPTH
    spectra = pierson_moskowitz()
    spectra["spectrum"][900] = np.nan
    assert np.isnan(spectra.wave.power().power)


def test_band_at_zero_frequency_carries_nothing():
    spectra = xr.Dataset(
        {"spectrum": ("frequency", [5.0, 1.0, 0.0], {"units": "m2 s"})},
        {"frequency": ("frequency", [0.0, 0.1, 0.2], {"units": "Hz"})},
    )
    assert spectra.wave.power().power.item() == pytest.approx(1025 * 9.81**2 / (4 * np.pi))


def test_monthly_plot_shows_the_monthly_means():
    record = sea_states(stations=1).isel(station=0)
    ax = record.wave.plot.monthly_power(label="observed")
    expected = record.wave.power().power.groupby("time.month").mean() / 1000
    np.testing.assert_allclose(ax.lines[0].get_ydata(), expected)
    members = sea_states(stations=2).drop_vars("latitude").rename(station="member")
    members.wave.power().wave.plot.monthly_power(ax=ax, label="synthetic")
    assert len(ax.get_legend().get_texts()) == 4
