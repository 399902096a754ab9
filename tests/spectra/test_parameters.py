import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xwaves
from tests.spectra import seas


def test_bretschneider_in_closed_form():
    found = seas.plain(np.arange(1, 501) / 1000).wave.parameters(tail=True)
    expected = {"hs": 2, "tm01": 7.717714, "tm02": 7.103707, "te": 8.572225, "tp": 10}
    for name, value in (expected | {"spectral_width": 0.4246653}).items():
        assert float(found[name]) == pytest.approx(value, rel=2e-4), name


def test_wafo_documented_jonswap():
    frequency = np.linspace(0, 1.14, 257) / (2 * np.pi)
    sea = xwaves.parametric_spectrum("jonswap", 7, 11, gamma=2.3853, frequency=frequency)
    sea.spectrum[-1] /= 2  # WAFO ends its integral at the centre of the last band
    found = sea.wave.parameters()
    expected = {"tm01": 9.66550, "tm02": 9.41922, "spectral_width": 0.230163}
    for name, value in (expected | {"spectral_bandwidth": 0.444843}).items():
        assert float(found[name]) == pytest.approx(value, rel=1e-5), name


def test_band_widths_enter_every_mean():
    def two_seas(frequency):
        return seas.directional(frequency) + seas.directional(frequency, mean=130.0, hs=1.5, tp=5.0)

    grids = (np.geomspace(0.03, 0.8, 150), np.linspace(0.03, 0.8, 600))
    logarithmic, linear = (two_seas(grid).wave.parameters() for grid in grids)
    for name in ("hs", "tm01", "tm02", "te", "mean_direction", "spread"):
        assert float(logarithmic[name]) == pytest.approx(float(linear[name]), rel=1e-3), name
    assert float(linear.mean_direction) == pytest.approx(
        40 + np.degrees(np.arctan(0.5625)), abs=0.2
    )
    assert float(linear.peak_direction) == pytest.approx(40, abs=0.01)


@given(st.floats(0.5, 359.5), st.integers(2, 10))
def test_cos_2s_in_closed_form(mean, s):
    found = seas.directional(mean=mean, s=s).wave.parameters()
    r1, r2 = s / (s + 1), s * (s - 1) / ((s + 1) * (s + 2))
    for name in ("mean_direction", "peak_direction", "principal_direction"):
        assert float(found[name]) == pytest.approx(mean)
    for name in ("spread", "peak_spread"):
        assert float(found[name]) == pytest.approx(np.degrees(np.sqrt(2 * (1 - r1))))
    assert float(found.directional_skewness) == pytest.approx(0, abs=1e-8)
    assert float(found.directional_kurtosis) == pytest.approx(
        (6 - 8 * r1 + 2 * r2) / (2 - 2 * r1) ** 2
    )


def test_skewness_is_that_of_the_bearings_in_a_narrow_sea():
    direction = np.arange(0, 360, 0.25)
    lobes = [
        seas.directional(direction=direction, mean=m, s=4000, hs=h) for m, h in ((90, 2), (95, 1))
    ]
    sea = lobes[0] + lobes[1]
    weights = sea.directional_spectrum.sum("frequency").values
    offsets = direction - np.average(direction, weights=weights)
    third, second = (np.average(offsets**n, weights=weights) for n in (3, 2))
    assert float(sea.wave.parameters().directional_skewness) == pytest.approx(
        third / second**1.5, rel=0.01
    )


def test_north_is_zero_and_an_isotropic_sea_has_no_direction():
    assert float(seas.directional(mean=0.0).wave.parameters().mean_direction) < 1e-9
    found = seas.directional(s=0).wave.parameters()
    assert np.isnan(found.mean_direction)
    assert float(found.spread) == pytest.approx(np.degrees(np.sqrt(2)))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -999.0, 999.0, 1e20])
def test_a_bad_peak_band_gives_nan(bad):
    ds = seas.plain()
    ds.spectrum[ds.spectrum.argmax("frequency")] = bad
    found = ds.wave.parameters()
    assert found.drop_vars("status").to_dataarray().isnull().all()
    assert seas.flags(found.status) == {"invalid_values"}


@pytest.mark.parametrize("bad", [np.nan, -999.0, 999.0])
def test_a_bad_directional_bin_gives_nan(bad):
    ds = seas.directional()
    ds.directional_spectrum[11, 3] = bad
    assert np.isnan(ds.wave.parameters().hs)


def test_missing_and_calm_spectra_differ():
    missing, calm = ((seas.directional() * value).wave.parameters() for value in (np.nan, 0))
    assert np.isnan(missing.hs) and seas.flags(missing.status) == {"no_data"}
    assert calm.hs == 0 and np.isnan(calm.tp) and seas.flags(calm.status) == {"no_energy"}


def test_heights_do_not_need_directions():
    alone = seas.plain().wave.parameters()
    assert np.isnan(alone.mean_direction) and alone.status == 0
    no_moments = seas.with_moments(r1=np.nan, r2=np.nan)
    no_spreading = (seas.directional() * np.nan).assign(spectrum=seas.plain().spectrum)
    for ds in (no_moments, no_spreading):
        found = ds.wave.parameters()
        assert found.hs == alone.hs and found.tm02 == alone.tm02
        assert np.isnan(found.mean_direction)
        assert seas.flags(found.status) == {"missing_directions"}


def test_moments_may_be_missing_where_there_is_no_energy():
    ds = seas.with_moments()
    ds.a1[:3] = 999.0
    found = ds.wave.parameters()
    assert float(found.mean_direction) == pytest.approx(40) and found.status == 0


@pytest.mark.parametrize(("r1", "r2"), [(0.9, 0.3), (1.1, 0.9)])
def test_impossible_moments_are_flagged(r1, r2):
    found = seas.with_moments(r1=r1, r2=r2).wave.parameters()
    assert seas.flags(found.status) == {"unrealizable_moments"}
    assert float(found.mean_direction) == pytest.approx(40) and found.spread >= 0
    assert np.isnan(found.directional_kurtosis)


def test_frequency_limits_leave_missing_bands_out():
    ds = seas.plain(np.arange(1, 101) / 100)
    inside = ds.isel(frequency=slice(7, 30)).wave.parameters()
    ds.spectrum[50:] = np.nan
    found = ds.wave.parameters(min_frequency="80 mHz", max_frequency=0.3)
    xr.testing.assert_allclose(found, inside)
    with pytest.raises(xwaves.WaveError, match="No band"):
        ds.wave.parameters(min_frequency=2)


def test_a_band_at_zero_hertz_is_no_peak():
    ds = seas.plain(np.arange(1, 101) / 100).pad(frequency=(1, 0), constant_values=50)
    ds = ds.assign_coords(frequency=("frequency", np.arange(101) / 100, {"units": "Hz"}))
    found = ds.wave.parameters()
    assert float(found.tp) == pytest.approx(10) and np.isfinite(found.te)


@pytest.mark.parametrize(
    ("file", "mean", "largest"),
    [
        ("cf/ww3file.nc", 0.7376, 0.832),
        ("cf/RSCD_WW3-RSCD-UG-W001933N55743_201605_freq.nc", 0.9129, 2.315),
        ("ndbc/42098w9999.nc", 0.6810, 1.684),
    ],
)
def test_files_as_xarray_opens_them(real_data, file, mean, largest):
    hs = xr.load_dataset(real_data / file).wave.parameters().hs
    assert float(hs.mean()) == pytest.approx(mean, abs=1e-4)
    assert float(hs.max()) == pytest.approx(largest, abs=1e-3)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("ww3file.nc", [0.7375801, 8.532065, 7.096164, 12.90315, 207.8639, 204.5898, 34.74332]),
        ("era5file.nc", [2.264129, 6.873645, 6.233956, 9.716756, 160.807, 181.9589, 47.10894]),
    ],
)
def test_means_that_wavespectra_gives(real_data, file, expected):
    found = xwaves.read(real_data / "cf" / file).wave.parameters().compute()
    means = found.where(found.hs > 0).mean()
    names = ("hs", "tm01", "tm02", "tp", "mean_direction", "peak_direction", "spread")
    np.testing.assert_allclose([means[name] for name in names], expected, rtol=1e-5)


def test_cdip_agrees_with_the_buoys_own_parameters(real_data):
    ds = xr.load_dataset(real_data / "cf/028p0_d24_rt.nc")
    found = ds.wave.parameters()
    np.testing.assert_allclose(found.hs, ds.waveHs, rtol=0.03)
    np.testing.assert_allclose(found.tp, ds.waveTp, rtol=1e-3)
    assert abs((found.peak_direction - ds.waveDp + 180) % 360 - 180).max() < 1


def test_raw_era5_is_refused(real_data):
    with pytest.raises(xwaves.WaveError, match=r"xwaves\.read"):
        xwaves.parameters(xr.load_dataset(real_data / "cf/era5file.nc").d2fd)
