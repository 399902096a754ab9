import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xwaves
from tests.spectra import seas

OFFSHORE, INSHORE = (seas.speeds(seas.FREQUENCY, depth) for depth in (40, 6))


def test_each_band_keeps_its_flux_and_its_moments():
    ds = seas.with_moments()
    found = ds.wave.shoal(6, water_depth=40)
    np.testing.assert_allclose(found.spectrum * INSHORE[1], ds.spectrum * OFFSHORE[1])
    np.testing.assert_array_equal(found.a1, ds.a1)
    ratio = found.wave.parameters().hs / ds.wave.parameters().hs
    assert float(found.shoaling_coefficient) == pytest.approx(float(ratio))
    np.testing.assert_allclose(found.wave.shoal(40).spectrum, ds.spectrum)


@given(st.integers(0, 23), st.floats(-70, 70))
def test_refraction_conserves_onshore_flux(sector, incidence):
    normal = 7.5 + 15 * sector
    ds = seas.directional(mean=normal + incidence)
    found = ds.wave.shoal(6, water_depth=40, shore_normal=normal)
    onshore = np.maximum(np.cos(np.radians(seas.DIRECTION - normal)), 0)
    after, before = (sea.directional_spectrum.values @ onshore for sea in (found, ds))
    np.testing.assert_allclose(after * INSHORE[1], before * OFFSHORE[1], rtol=1e-9)
    np.testing.assert_allclose(found.spectrum, 15 * found.directional_spectrum.sum("direction"))
    assert (found.directional_spectrum >= 0).all()


def test_a_narrow_sea_follows_snells_law():
    ds = seas.directional(direction=np.arange(0, 360, 0.25), mean=30.0, s=4000)
    found = ds.wave.shoal(6, water_depth=40, shore_normal=350)
    angle = np.arcsin(np.sin(np.radians(40)) * INSHORE[0] / OFFSHORE[0])
    gain = OFFSHORE[1] * np.cos(np.radians(40)) / (INSHORE[1] * np.cos(angle))
    np.testing.assert_allclose(found.spectrum, seas.plain().spectrum * gain, rtol=1e-3)
    peak = np.argmax(found.spectrum.values)
    turned = float(found.wave.parameters().peak_direction)
    assert turned == pytest.approx(np.degrees(angle[peak]) - 10, abs=0.05)


def test_waves_that_head_offshore_never_arrive():
    found = seas.directional(mean=180.0, s=100).wave.shoal(6, shore_normal=0)
    assert found.refraction_coefficient < 1e-9 and found.status == 0


def test_profile_breaking_and_cap():
    ds = seas.directional(hs=3.0)
    found = ds.wave.shoal([20, 3], cap=True)
    assert found.breaking.values.tolist() == [False, True]
    assert float(found.wave.parameters().hs[1]) == pytest.approx(0.78 * 3)
    np.testing.assert_allclose(found.spectrum, 15 * found.directional_spectrum.sum("direction"))


def test_automatic_depth_follows_the_largest_sea():
    ds = seas.network()
    np.testing.assert_allclose(
        ds.wave.shoal("auto").water_depth, 1.5 * ds.wave.parameters().hs.max("time")
    )


def test_a_band_at_zero_hertz_and_a_dry_station():
    sea = xwaves.parametric_spectrum(
        "jonswap", 1, 8, frequency=np.arange(60) / 100, mean_direction=0
    )
    assert np.isfinite(sea.wave.shoal(5, shore_normal=20).directional_spectrum).all()
    ds = seas.network()
    ds.water_depth[0] = -1
    found = ds.wave.shoal(5, shore_normal=20).isel(time=0)
    assert found.directional_spectrum[0].isnull().all()
    assert seas.flags(found.status[0]) == {"invalid_depth"}


def test_refraction_needs_the_whole_directional_spectrum():
    with pytest.raises(xwaves.WaveError, match=r"directional\(\)"):
        seas.with_moments().wave.shoal(5, shore_normal=0)
    with pytest.raises(xwaves.WaveError, match="regrid"):
        seas.directional().isel(direction=slice(2, 6)).wave.shoal(5, shore_normal=0)
