"""Spectra and cross-spectra of records."""

import numpy as np
import pytest
import scipy.signal
import xarray as xr

import xwaves
from tests.directions.seas import RHO, G, Sea, flags, height

SEA = Sea(size=8192)
METRES = {"units": "m"}


def record(values, step=0.5):
    dims = ("station", "time")[-np.ndim(values) :]
    time = ("time", np.arange(np.shape(values)[-1]) * step, {"units": "s"})
    return xr.Dataset({"elevation": (dims, values, METRES)}, {"time": time})


@pytest.mark.parametrize("length", [256, 101])
def test_welch_is_scipys(length):
    ds = SEA.seen_by("heave_pitch_roll")
    options = {"fs": 2, "nperseg": length, "detrend": "linear"}
    frequency, density = scipy.signal.welch(ds.elevation.values, **options)
    found = ds.wave.spectrum(segment=length / 2)
    np.testing.assert_allclose(found.frequency, frequency[1:])
    np.testing.assert_allclose(found.spectrum, density[1:], atol=1e-12)
    cross = scipy.signal.csd(ds.slope_y.values, ds.elevation.values, **options)[1][1:]
    found = ds.wave.cross_spectra(segment=length / 2)
    both = found.co_elevation_slope_y + 1j * found.quad_elevation_slope_y
    np.testing.assert_allclose(both, cross, atol=1e-12)
    assert found.co_elevation_slope_y.units == "m s"


def test_parzen_is_the_sum_over_lags():
    ds = SEA.point("elevation", "slope_x").isel(time=slice(600))
    first, second = (scipy.signal.detrend(ds[name].values) for name in ("elevation", "slope_x"))
    lags = np.arange(-39, 40)
    u = abs(lags) / 40
    weights = np.where(u <= 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3)
    auto, cross = (f(ds, "parzen", segment=20) for f in (xwaves.spectrum, xwaves.cross_spectra))
    waves = np.exp(-1j * np.pi * np.outer(auto.frequency, lags))

    def density(a, b):
        return waves @ (weights * np.correlate(a, b, "full")[599 + lags] / 600)

    np.testing.assert_allclose(auto.spectrum, density(first, first).real, atol=1e-12)
    np.testing.assert_allclose(
        cross.quad_elevation_slope_x, density(first, second).imag, atol=1e-12
    )
    assert auto.degrees_of_freedom == pytest.approx(3.71 * 600 / 40)


@pytest.mark.parametrize("method", ["welch", "parzen"])
def test_confidence_limits_hold_the_truth_as_often_as_they_say(method):
    noise = np.random.default_rng(0).standard_normal((100, 2048))
    found = (
        record(noise)
        .wave.spectrum(method, confidence=0.8, min_frequency=0.05)
        .isel(frequency=slice(-5))
    )
    covered = (found.spectrum_lower < 1) & (found.spectrum_upper > 1)
    assert covered.mean() == pytest.approx(0.8, abs=0.015)
    assert (found.status == 0).all()


@pytest.mark.parametrize("quantity", ["pressure", "displacement_z", "velocity_z", "acceleration_z"])
def test_a_submerged_sensor_is_corrected_to_the_surface(quantity):
    surface = SEA.point("elevation").wave.spectrum().spectrum
    found = SEA.point(quantity, z=-6.0).wave.spectrum()
    waves = {"frequency": slice(0.1, 0.28)}
    np.testing.assert_allclose(found.spectrum.sel(waves), surface.sel(waves), rtol=0.06)
    assert found.cutoff_frequency == pytest.approx(np.sqrt(G * np.log(10) / 6) / (2 * np.pi), 0.02)
    assert (found.spectrum.where(found.frequency > found.cutoff_frequency, 0) == 0).all()
    assert found.wave.parameters().hs == pytest.approx(2, rel=0.03)
    assert found.status == 0


def test_waves_too_short_for_the_sensor_are_flagged():
    found = Sea(tp=5).point("pressure", z=-19.0).wave.spectrum()
    assert flags(found.status) == {"energy_at_cutoff"}


def test_the_tide_changes_the_correction_from_record_to_record():
    parts = [Sea(depth=depth).point("pressure", z=1 - depth) for depth in (6.0, 9.0)]
    ds = xr.concat(parts, "time", data_vars="all", coords="all")
    ds["time"] = xr.date_range("2020", periods=8192, freq="500ms")
    ds["pressure"] = ((ds.pressure + 101325) / 1e4).assign_attrs(units="dbar")
    found = ds.wave.spectrum(record=2048)
    np.testing.assert_allclose(height(found), 2, rtol=0.03)
    np.testing.assert_allclose(found.water_depth, [6, 9])
    fresh = ds.wave.spectrum(record=2048, water_density=1000)
    np.testing.assert_allclose(height(fresh) / height(found), RHO / 1000)


def test_a_sensor_below_the_bed_fails_alone():
    depth = xr.DataArray([20.0, 3.0], dims="station", attrs=METRES)
    found = SEA.point("pressure", z=-6.0).wave.spectrum(water_depth=depth)
    assert found.status[0] == 0
    assert flags(found.status[1]) == {"invalid_depth"}
    assert found.spectrum[1].isnull().all()


@pytest.mark.parametrize("method", ["welch", "parzen"])
def test_gaps_codes_spikes_and_a_trend_leave_the_spectrum(method):
    clean = SEA.reading("elevation")
    spoiled = clean + np.linspace(10, 12, clean.size)
    spoiled[1000:1400], spoiled[5000:5300], spoiled[[300, 7000]] = np.nan, -999.99, np.nan
    spoiled[[2000, 3000, 3001]] = 30
    ds = record(spoiled).drop_isel(time=range(6000, 6100))
    found = ds.wave.spectrum(method)
    assert flags(found.status) == {"gaps", "spikes"}
    assert found.n_excluded == 805
    expected, found = record(clean).wave.spectrum(method).wave.parameters(), found.wave.parameters()
    assert found.hs == pytest.approx(float(expected.hs), rel=0.03)
    assert found.tm02 == pytest.approx(float(expected.tm02), rel=0.02)
    assert flags(ds.wave.spectrum(method, despike=False).status) == {"gaps"}


def test_bad_records_say_why():
    rows = np.tile(SEA.reading("elevation"), (4, 1))
    rows[1], rows[2], rows[3, 10:] = np.nan, 1.5, np.nan
    found = record(rows).wave.spectrum()
    reasons = [set(), {"no_data"}, {"constant_values"}, {"too_few_values"}]
    assert [flags(status) for status in found.status] == reasons
    assert found.spectrum[1:].isnull().all()


def test_segments_too_short_for_the_waves_are_flagged():
    ds = SEA.point("elevation")
    assert flags(ds.wave.spectrum(segment=16).status) == {"short_segment"}
    assert "short_segment" in flags(ds.isel(time=slice(80)).wave.spectrum().status)
    assert flags(ds.wave.spectrum(segment=2048).status) == {"short_record"}


def test_each_gauge_has_its_own_spectrum():
    ds = SEA.seen_by("gauges")
    found = xwaves.spectrum(ds.elevation.rename("level"))
    xr.testing.assert_allclose(found.spectrum[3], ds.isel(sensor=3).wave.spectrum().spectrum)
    named = ds.rename(elevation="level").wave.spectrum(elevation="level")
    xr.testing.assert_equal(named.spectrum, found.spectrum)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda ds: ds.drop_vars("z"), {}, "coordinate 'z'"),
        (lambda ds: ds.assign_coords(z=((), 6.0, METRES)), {}, "above the water"),
        (lambda ds: ds.drop_vars("water_depth"), {}, "water_depth="),
        (lambda ds: ds.rename(pressure="p1"), {}, "No record"),
        (lambda ds: ds, {"segment": "2 h"}, "must lie between"),
        (lambda ds: ds, {"confidence": 90}, "between 0 and 1"),
        (lambda ds: ds, {"method": "fft"}, "choose from"),
    ],
)
def test_wrong_calls(change, options, message):
    with pytest.raises(xwaves.WaveError, match=message):
        change(SEA.point("pressure", z=-6.0)).wave.spectrum(**options)
