import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xwaves
from tests.support import no_compute, sea_states
from xwaves.core.status import Status


def sea(hs=1.0, period=10.0, direction=270.0):
    return xr.Dataset(
        {
            "hs": ((), hs, {"units": "m"}),
            "tm02": ((), period, {"units": "s"}),
            "mean_direction": ((), direction, {"units": "degree"}),
        }
    )


@pytest.mark.parametrize(
    ("period", "depth", "coefficient"),
    [(4, 8.68, 0.963357), (6, 8.68, 0.913081), (10, 5, 1.110808)],
)
def test_reference_coefficients(period, depth, coefficient):
    result = sea(2.0, period).wave.shoal(depth)
    assert result.shoaling_coefficient == pytest.approx(coefficient, abs=1e-6)
    assert result.hs == pytest.approx(2 * coefficient, abs=2e-6)
    assert (result.tm02, result.water_depth) == (period, depth)


def test_profile_passes_through_the_known_minimum():
    profile = sea().wave.shoal(np.geomspace(5, 5000, 2000))
    assert profile.shoaling_coefficient.min("to_depth") == pytest.approx(0.912993, abs=1e-6)
    assert profile.hs[-1] == pytest.approx(1)


@given(st.floats(3, 60), st.floats(4, 16), st.floats(-80, 80), st.floats(0, 360))
def test_two_stages_equal_one_whichever_way_the_coast_faces(depth, period, angle, normal):
    start = sea(0.5, period, (normal + angle) % 360)
    staged = start.wave.shoal(depth, shore_normal=normal).wave.shoal(2, shore_normal=normal)
    direct = sea(0.5, period, 180 + angle).wave.shoal(2, shore_normal=180)
    assert staged.hs == pytest.approx(direct.hs.item())
    turned = np.deg2rad(staged.mean_direction - normal - direct.mean_direction + 180)
    assert np.cos(turned) == pytest.approx(1)


def test_refraction_follows_snell():
    result = sea(direction=315).wave.shoal(5, shore_normal=270)
    sine = np.sin(np.pi / 4) * (0.2 * np.pi) ** 2 / 9.81 / 0.092836
    assert result.mean_direction == pytest.approx(270 + np.rad2deg(np.arcsin(sine)), abs=1e-3)
    assert result.hs == pytest.approx(1.110808 * (0.5 / (1 - sine**2)) ** 0.25, abs=1e-5)
    assert sea(direction=90).wave.shoal(5, shore_normal=270).hs == 0


def test_own_depth_is_the_start_unless_told():
    ds = sea().assign_coords(water_depth=((), 500.0, {"units": "cm"}))
    assert ds.wave.shoal(5).hs == pytest.approx(1)
    assert ds.wave.shoal(5, water_depth="deep").hs == pytest.approx(1.110808)
    assert ds.wave.shoal(9).water_depth == 9


def test_breaking_is_flagged_and_capped_only_on_request():
    free, capped = (sea(4.0).wave.shoal(5, cap=cap) for cap in (False, True))
    assert (free.hs.item(), capped.hs.item()) == pytest.approx((4.443232, 3.9))
    assert free.breaking
    assert capped.breaking
    assert not sea().wave.shoal(5).breaking


def test_auto_ignores_missing_codes():
    ds = sea_states(years=0.1)
    ds.hs[:, 5] = 99
    expected = 1.5 * ds.hs.where(ds.hs < 99).max("time")
    np.testing.assert_allclose(ds.wave.shoal("auto").water_depth, expected)


def test_components_shoal_with_their_own_periods():
    ds = sea(period=6).assign(swell_hs=sea().hs, swell_tm02=sea().tm02, wind_sea_hs=sea().hs)
    result = ds.wave.shoal(5)
    assert result.swell_hs == pytest.approx(1.110808)
    assert "wind_sea_hs" not in result


def test_bad_depth_and_swapped_columns_get_a_status():
    ds = sea_states(stations=3, years=0.1)
    ds.hs[1], ds.tm02[1] = ds.tm02[1].copy(), ds.hs[1].copy()
    depth = xr.DataArray([np.nan, 8, 8], dims="station", attrs={"units": "m"})
    result = ds.wave.shoal(depth)
    assert result.status.values.tolist() == [Status.INVALID_DEPTH, Status.IMPOSSIBLE_STEEPNESS, 0]
    assert result.hs[:2].isnull().all()
    with pytest.raises(xwaves.WaveError, match=r"to_depth.*positive"):
        ds.wave.shoal(-8)


def test_era5_grid_as_xarray_opens_it(real_data):
    ds = xr.open_dataset(real_data / "cf/ERA5_DutchCoast.nc", chunks={"time": 20})
    with no_compute():
        lazy = ds.wave.shoal("8 m")
    assert lazy.hs.count() == 7571
    assert ((lazy.status == Status.NO_DATA) == ds.swh.isnull().all("time")).all()
