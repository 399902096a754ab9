"""Real records and archives against the analyses of their own makers."""

import numpy as np
import pytest
import xarray as xr

from tests.directions import outside
from tests.directions.seas import apart, flags
from tests.directions.test_estimators import NAMES, moments_of


def test_cdip_067(real_data):
    ds, declination, own = outside.cdip_067(real_data)
    result = ds.wave.directional(record="30 min", rotation=declination)
    complete = result.n_valid.values == 2304
    found = result.wave.parameters()
    assert complete.sum() == 6
    np.testing.assert_array_equal(result.status == 0, complete)
    assert np.median(abs(found.hs.values / own.Hs.values - 1)[complete]) < 0.05
    assert np.median(apart(found.peak_direction.values, own.Dp.values)[complete]) < 10


def test_datawell(real_data):
    ds, own = outside.datawell(real_data)
    result = ds.wave.directional(record="30 min")
    found = result.wave.parameters()
    assert (result.status == 0).all()
    np.testing.assert_allclose(found.hs, own.hs, rtol=0.05)
    np.testing.assert_allclose(found.tm02, own.tz, rtol=0.05)
    peak = result.sel(frequency=xr.DataArray(1 / own.tp.values, dims="time"), method="nearest")
    assert apart(np.rad2deg(np.arctan2(peak.b1, peak.a1)).values, own.direction.values).max() < 15


def test_ndbc_moments_come_back(real_data):
    ds = outside.ndbc_41010(real_data)
    result = ds.wave.directional()
    energetic = ds.spectrum.values > 0
    errors = moments_of(result) - np.stack([ds[name] for name in NAMES], axis=-1)
    assert abs(errors[energetic]).max() < 1e-6
    assert (result.status == 0).all()


@pytest.mark.parametrize(
    ("name", "moments"),
    [
        ("gfaksr89", [2.68683, 1.87231, 1.71973, 8.03064]),
        ("sea", [0.223686, 0.289699, 0.526552, 8.11127]),
    ],
)
def test_parzen_moments(real_data, name, moments):
    ds = outside.wafo(real_data, name)
    found = ds.wave.spectrum("parzen", segment=ds.time.size * float(ds.time[1] - ds.time[0]))
    omega = 2 * np.pi * found.frequency.values
    sums = [found.spectrum.values @ omega**n * float(found.frequency[0]) for n in (0, 1, 2, 4)]
    np.testing.assert_allclose(sums, moments, rtol=2e-3)


def test_raw_laser_record(real_data):
    found = outside.wafo(real_data, "gfaks89").wave.spectrum()
    assert flags(found.status) == {"gaps", "spikes"}
    assert found.wave.parameters().hs == pytest.approx(6.557, rel=0.02)
