"""One sea, written out from linear theory, as every kind of sensor records it."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import xwaves
from tests.directions.seas import (
    BASIN_TRIADS,
    SENSORS,
    Sea,
    apart,
    basin_sea,
    flags,
    height,
    mean_and_spread,
    pentagon,
)
from tests.directions.test_estimators import METHODS
from xwaves.directions.sources import has_directional_input

SEA = Sea(step=1.0, size=2048)
QUICK = {"segment": 64, "max_frequency": 0.3, "directions": 36}
TRIAD = ([0.0, 1.0, 0.2], [0.0, 0.1, 1.0])


def mean(result):
    return mean_and_spread(result.directional_spectrum)[0]


@pytest.mark.parametrize("sensor", SENSORS)
def test_every_sensor_sees_one_sea_by_every_method(sensor):
    records = SEA.seen_by(sensor)
    crossed = records.wave.cross_spectra(segment=64)
    assert has_directional_input(records)
    assert has_directional_input(crossed)
    for method in METHODS:
        if method == "burg" and "sensor" in records.dims:
            with pytest.raises(xwaves.WaveError, match="which an array does not measure"):
                records.wave.directional(method)
            continue
        result = records.wave.directional(method, **QUICK)
        assert apart(mean(result), SEA.mean_direction) < 2, method
        assert height(result) == pytest.approx(2, rel=0.035), method
    result = records.wave.directional(**QUICK)
    assert result.status == 0
    xr.testing.assert_allclose(crossed.wave.directional(max_frequency=0.3, directions=36), result)


@settings(max_examples=12)
@given(st.floats(0, 360), st.sampled_from(SENSORS))
def test_the_direction_turns_with_the_sea(coming_from, sensor):
    sea = Sea(coming_from, step=1.0, size=2048)
    records = sea.seen_by(sensor)
    assert apart(mean(records.wave.directional("mem", **QUICK)), sea.mean_direction) < 2
    turned = records.wave.directional("mem", rotation=-47, **QUICK)
    assert apart(mean(turned), sea.mean_direction - 47) < 2


def test_a_wave_that_travels_east_comes_from_270():
    time = np.arange(1024) * 0.5
    k, phase = (np.pi / 4) ** 2 / 9.81, -np.pi / 4 * time
    ds = xr.Dataset(coords={"time": ("time", time, {"units": "s"})})
    ds["elevation"] = ("time", np.cos(phase), {"units": "m"})
    ds["slope_x"], ds["slope_y"] = ("time", -k * np.sin(phase)), ("time", 0 * time)
    for method in METHODS:
        assert apart(mean(ds.wave.directional(method, max_frequency=0.2)), 270) < 0.01, method
    assert ds.wave.cross_spectra().quad_elevation_slope_x.sel(frequency=0.125) > 0


@pytest.mark.parametrize("site", BASIN_TRIADS)
def test_the_basin_sea_is_recovered_at_its_probes(site):
    result = basin_sea(site).wave.directional(min_frequency=0.6, max_frequency=4.5)
    assert height(result) == pytest.approx(0.07, rel=0.02)
    peak = result.sel(frequency=slice(1.1, 1.45))
    assert mean_and_spread(peak.directional_spectrum) == pytest.approx((180, 31.5), abs=3)
    assert (peak.frequency_status == 0).all()
    assert "aliased" in flags(result.frequency_status.sel(frequency=2, method="nearest"))


def test_slopes_from_three_gauges():
    buoy = SEA.seen_by("heave_pitch_roll").wave.directional("burg", **QUICK)
    close = SEA.array(*TRIAD).wave.directional("burg", slopes=True, **QUICK)
    waves = {"frequency": slice(0.1, 0.2)}
    for name in ("a1", "b1", "a2", "b2"):
        np.testing.assert_allclose(close[name].sel(waves), buoy[name].sel(waves), atol=0.02)
    assert "broadened" not in flags(close.status)
    wide = SEA.array(*np.multiply(TRIAD, 20)).wave.directional(slopes=True, **QUICK)
    assert "broadened" in flags(wide.status)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        (*pentagon(60), "aliased"),
        ([0, 3, 0], [0, 0, 90], "aliased"),
        (*pentagon(0.5), "small_array"),
        ([0, 5, 12], [0, 5, 12], "line_array"),
        ([0, 0, 8, 0], [0, 0, 0, 8], "singular_matrix"),
        ([1, 1, 1], [2, 2, 2], "missing_moments"),
    ],
)
def test_poor_arrays_are_flagged(x, y, expected):
    result = SEA.array(x, y).wave.directional("emlm", **QUICK)
    assert expected in flags(result.status)
    assert height(result) == pytest.approx(2, rel=0.035)


def test_fewer_segments_than_gauges_are_flagged():
    result = SEA.seen_by("gauges").isel(time=slice(128)).wave.directional(**QUICK)
    assert {"singular_matrix", "short_record"} <= flags(result.status)


def test_an_uneven_bed_is_flagged():
    ds = SEA.seen_by("gauges").assign(water_depth=("sensor", [9.0, 20, 20, 20, 31], {"units": "m"}))
    result = ds.wave.directional("emlm", **QUICK)
    assert "uneven_depth" in flags(result.status)
    assert result.water_depth == 20


@pytest.mark.parametrize("sensor", ["heave_pitch_roll", "displacement", "acceleration", "puv"])
def test_check_ratio_is_one_in_a_linear_sea(sensor):
    ratio = SEA.seen_by(sensor).wave.directional().check_ratio
    np.testing.assert_allclose(ratio.sel(frequency=slice(0.12, 0.3)), 1, atol=0.04)


def test_misnamed_channels_are_flagged():
    ds = SEA.point("elevation", "velocity_x", "velocity_y")
    wrong = {f"slope_{a}": ds[f"velocity_{a}"].assign_attrs(units="1") for a in "xy"}
    assert "out_of_phase" in flags(ds[["elevation"]].assign(wrong).wave.directional().status)


def test_slopes_may_be_angles():
    ds = SEA.seen_by("heave_pitch_roll")
    tilts = {
        name: np.rad2deg(np.arctan(ds[name])).assign_attrs(units="degree")
        for name in ("slope_x", "slope_y")
    }
    xr.testing.assert_allclose(ds.assign(tilts).wave.cross_spectra(), ds.wave.cross_spectra())


def test_a_compass_heading_is_not_averaged():
    ds = SEA.seen_by("puv")
    heading = (ds.time % 2 * 358 + 1).assign_attrs(units="degree")
    with pytest.raises(xwaves.WaveError, match="steady within a record"):
        ds.wave.directional(rotation=heading)


def test_a_dead_gauge_is_left_out():
    ds = SEA.seen_by("gauges")
    ds.elevation[2] = np.nan
    result = ds.wave.directional(**QUICK)
    assert flags(result.status) == {"channel_left_out"}
    rest = ds.wave.cross_spectra(segment=64).isel(sensor=[4, 0, 1, 3])
    rest = rest.wave.directional(max_frequency=0.3, directions=36)
    xr.testing.assert_allclose(result.directional_spectrum, rest.directional_spectrum, atol=1e-7)


def test_a_dead_slope_leaves_the_height():
    ds = SEA.seen_by("heave_pitch_roll")
    result = ds.assign(slope_y=ds.slope_y * np.nan).wave.directional(**QUICK)
    assert flags(result.status) == {"channel_left_out", "missing_moments"}
    assert result.directional_spectrum.isnull().all()
    assert result.wave.parameters().hs == pytest.approx(2, rel=0.035)


@pytest.mark.parametrize("method", ["emlm", "emep"])
def test_a_gauge_out_of_calibration_does_not_change_the_spreading(method):
    ds = SEA.seen_by("gauges")
    scaled = ds.assign(elevation=ds.elevation * xr.DataArray([1, 1.2, 1, 0.9, 1], dims="sensor"))
    found = [d.wave.directional(method, **QUICK).directional_spectrum for d in (ds, scaled)]
    assert mean_and_spread(found[1]) == pytest.approx(mean_and_spread(found[0]), abs=0.2)


def test_records_keep_their_own_directions():
    seas = [Sea(bearing, step=1.0, size=1024) for bearing in (20, 140, 300)]
    ds = xr.concat([sea.seen_by("displacement") for sea in seas], "time", data_vars="minimal")
    ds["time"] = xr.date_range("2020", periods=3072, freq="s")
    result = ds.chunk(time=700).wave.directional(record=1024).wave.parameters()
    np.testing.assert_array_equal(result.time, ds.time[::1024])
    assert (apart(result.mean_direction.values, [sea.mean_direction for sea in seas]) < 3).all()


@pytest.mark.parametrize(
    ("sensor", "change", "message"),
    [
        (
            "heave_pitch_roll",
            lambda ds: ds.drop_vars("slope_y"),
            "cannot tell the waves' direction",
        ),
        ("puv", lambda ds: ds.drop_vars("pressure"), "No record of the waves' height"),
        ("puv", lambda ds: ds[["water_depth"]], "Nothing among"),
        ("gauges", lambda ds: ds.drop_vars("y"), "positions"),
        ("gauges", lambda ds: ds.assign(slope_x=ds.elevation[0].drop_vars(["x", "y"])), "unknown"),
    ],
)
def test_input_without_directions_says_why(sensor, change, message):
    ds = change(SEA.seen_by(sensor))
    assert not has_directional_input(ds)
    with pytest.raises(xwaves.WaveError, match=message):
        ds.wave.directional()


def test_only_arrays_and_submerged_sensors_need_the_depth():
    assert SEA.seen_by("displacement").drop_vars("water_depth").wave.directional().status == 0
    for sensor in ("gauges", "puv"):
        with pytest.raises(xwaves.WaveError, match="water_depth="):
            SEA.seen_by(sensor).drop_vars("water_depth").wave.directional()
    deep = Sea(depth=400, step=1.0, size=2048)
    result = deep.seen_by("pressure_gauges").wave.directional("emlm", water_depth="deep", **QUICK)
    assert apart(mean(result), deep.mean_direction) < 2


def test_plot_of_spreading_by_method():
    ds = SEA.seen_by("displacement")
    ax = ds.wave.plot.spreading(methods=["wfs", "mem"], **QUICK)
    assert [line.get_label() for line in ax.lines] == ["wfs", "mem"]
    directions, shares = ax.lines[1].get_data()
    assert shares[1:-1].sum() * 10 == pytest.approx(1)
    assert apart(directions[shares.argmax()], 230) <= 10
    stored = ds.wave.directional(**QUICK).expand_dims(station=["a", "b"]).wave.plot.spreading()
    np.testing.assert_allclose(stored[1].lines[0].get_ydata(), shares)
