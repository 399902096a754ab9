import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xwaves
from tests.spectra import seas


def test_the_band_at_the_cutoff_is_wind_sea():
    ds = seas.with_moments(np.float32(np.arange(3, 41) / 100))
    for cutoff, first in ((None, 7), ("130 mHz", 10)):
        parts = ds.wave.partition(cutoff=cutoff)
        assert (parts.spectrum.sel(component="wind_sea") > 0).argmax("frequency") == first
        np.testing.assert_array_equal(parts.spectrum.sum("component"), ds.spectrum)
    np.testing.assert_allclose(parts.wave.parameters().mean_direction, 40)


@pytest.mark.parametrize("depth", [5.0, 500.0])
def test_wave_age_criterion(depth):
    ds = seas.directional(s=1)
    parts = ds.wave.partition(
        method="wave_age", wind_speed="20 kt", wind_direction=70, water_depth=depth
    )
    along = 1.7 * 20 * 1852 / 3600 * np.cos(np.radians(seas.DIRECTION - 70))
    forced = along > seas.speeds(seas.FREQUENCY, depth)[0][:, None]
    wind_sea = parts.sel(component="wind_sea")
    np.testing.assert_array_equal(wind_sea.directional_spectrum, ds.directional_spectrum * forced)
    np.testing.assert_allclose(
        wind_sea.spectrum, 15 * wind_sea.directional_spectrum.sum("direction")
    )
    np.testing.assert_allclose(parts.spectrum.sum("component"), seas.plain().spectrum)


def test_wave_age_without_a_directional_spectrum():
    def wind_sea(ds, **wind):
        return ds.wave.partition(method="wave_age", wind_speed=10, **wind).spectrum[0]

    slow = 9.81 / (2 * np.pi * seas.FREQUENCY) < 17
    np.testing.assert_array_equal(wind_sea(seas.plain()) > 0, slow)
    np.testing.assert_array_equal(wind_sea(seas.with_moments(), wind_direction=40) > 0, slow)
    assert (wind_sea(seas.with_moments(), wind_direction=220) == 0).all()
    assert wind_sea(seas.with_moments(r1=np.nan), wind_direction=40)[slow].isnull().all()


def test_missing_wind_is_not_a_calm():
    ds = seas.network()
    ds.wind_speed[:3] = [np.nan, 99.0, 0.0]
    ds.wind_direction[2] = np.nan
    parts = ds.wave.partition(method="wave_age").isel(time=0)
    assert parts.spectrum[:2].isnull().all()
    assert seas.flags(parts.status[1, 0]) == {"invalid_wind"}
    assert (parts.spectrum[2, 0] == 0).all() and (parts.status[2:] == 0).all()


def test_each_component_can_be_fitted():
    rng = np.random.default_rng(0)

    def lognormal(median, sigma, units):
        return xr.DataArray(
            median * rng.lognormal(0, sigma, 400), dims="sample", attrs={"units": units}
        )

    hs = (lognormal(1.5, 0.4, "m"), lognormal(1, 0.3, "m"))
    tp = (lognormal(14, 0.08, "s"), lognormal(5.5, 0.1, "s"))
    sea = xwaves.parametric_spectrum("ochi_hubble", hs, tp, peakedness=6)
    states = sea.wave.partition().wave.parameters()
    np.testing.assert_allclose(states.hs.sel(component="swell").median(), hs[0].median(), rtol=0.02)
    fit = states.wave.joint_fit(["conditional_lognormal"])
    assert fit.component.values.tolist() == ["wind_sea", "swell"]
    assert np.isfinite(fit.log_likelihood).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wind_speed": 8}, "no use for wind_speed="),
        ({"method": "wave_age"}, "wind_speed="),
        ({"method": "wave_age", "wind_speed": 8}, "wind_direction="),
        ({"cutoff": "10 s"}, "cutoff"),
    ],
)
def test_wrong_partitions(options, message):
    with pytest.raises(xwaves.WaveError, match=message):
        seas.directional().wave.partition(**options)


@given(st.integers(0, 1000), st.integers(3, 200), st.integers(2, 90), st.floats(0, 20))
def test_regrid_conserves_energy_and_sign(seed, bands, directions, offset):
    rng = np.random.default_rng(seed)
    ds = seas.directional()
    ds.directional_spectrum[:] = 0.01 * rng.random((30, 24)) ** 6 * (rng.random((30, 24)) < 0.5)
    frequency = np.sort(np.append([0.02, 0.7], rng.uniform(0.02, 0.7, bands)))
    new = ds.wave.regrid(frequency, offset + np.arange(directions) * 360 / directions)
    summed = new.directional_spectrum.sum("direction") * 360 / directions
    before = 15 * ds.directional_spectrum.sum("direction").values @ np.gradient(seas.FREQUENCY)
    assert summed.values @ np.gradient(frequency) == pytest.approx(before, rel=1e-12)
    np.testing.assert_allclose(new.spectrum, summed, atol=1e-14)
    assert (new.directional_spectrum >= 0).all() and new.status == 0


def test_the_same_grid_changes_nothing():
    ds = seas.directional()
    same = ds.wave.regrid(np.float32(seas.FREQUENCY), 24).directional_spectrum
    np.testing.assert_allclose(same, ds.directional_spectrum, rtol=1e-5)


def test_finer_bands_are_smooth():
    fine = np.arange(0.04, 0.5, 0.001)
    new = seas.directional().wave.regrid(fine, 360)
    exact = seas.directional(fine, np.arange(360.0)).directional_spectrum
    assert abs(new.directional_spectrum - exact).max() < 0.07 * exact.max()
    assert float(new.wave.parameters().tp) == pytest.approx(10, rel=0.02)
    assert float(new.wave.parameters().mean_direction) == pytest.approx(40, abs=0.05)


def test_moments_are_weighted_by_energy():
    ds = seas.with_moments(np.array([0.1, 0.11, 0.12, 0.13]))
    ds.spectrum[:], ds.a1[:] = [3, 1, 0, 2], [0.8, 0.4, np.nan, -0.5]
    np.testing.assert_allclose(ds.wave.regrid([0.105, 0.125]).a1, [0.7, -0.5])


def test_lost_energy_and_missing_bands_are_flagged():
    ds = seas.directional()
    for cut in (ds.wave.regrid([0.1, 0.11, 0.12]), ds.wave.regrid(directions=[30, 40, 50])):
        assert seas.flags(cut.status) == {"energy_outside_bands"}
        assert cut.wave.parameters().hs < 1.7
    assert (ds * np.nan).wave.regrid([0.1, 1, 2]).spectrum.isnull().all()
    ds.directional_spectrum[11, 3] = np.nan
    holed = ds.wave.regrid(np.linspace(0.03, 0.6, 58))
    assert 1 <= holed.spectrum.isnull().sum() <= 2
    assert seas.flags(holed.status) == {"invalid_values"}
    with pytest.raises(xwaves.WaveError, match="needs a directional spectrum"):
        seas.plain().wave.regrid(directions=36)


def test_bounds_may_differ_between_series():
    one = seas.with_bounds(seas.plain())
    other = one.assign_coords(frequency_bounds=0.5 * (one.frequency_bounds + one.frequency))
    both = xr.concat([one, other], "station", coords="different", compat="equals")
    hs = both.wave.regrid(np.linspace(0.02, 0.7, 50)).wave.parameters().hs
    np.testing.assert_allclose(hs, float(one.wave.parameters().hs) * np.sqrt([1, 0.5]))
