import tracemalloc

import numpy as np
import pytest
import scipy.signal
import xarray as xr

import xwaves
from tests.spectra import seas


def measured(elevation, step):
    frequency, density = scipy.signal.periodogram(np.asarray(elevation), 1 / step)
    return 4 * np.std(np.asarray(elevation)), np.sqrt(density.sum() / (density @ frequency**2))


@pytest.mark.parametrize(
    "sea",
    [seas.plain(), seas.directional(), seas.plain(np.arange(0.07, 0.4, 0.00037))],
    ids=["logarithmic", "directional", "finer than the record"],
)
@pytest.mark.parametrize(("duration", "step"), [(1800, 0.5), (1003.3, 0.7)])
def test_record_matches_its_spectrum(sea, duration, step):
    record, wanted = sea.wave.surface(duration, step, seed=1, x=35), sea.wave.parameters()
    hs, tm02 = measured(record.elevation, step)
    assert hs == pytest.approx(float(wanted.hs), rel=1e-9)
    assert tm02 == pytest.approx(float(wanted.tm02), rel=3e-3)
    assert record.status == 0 and record.time.size == round(duration / step)


def test_record_is_gaussian_and_does_not_repeat():
    elevation = (
        seas.plain(np.arange(0.04, 0.5, 0.01)).wave.surface("3 h", 0.5, seed=2).elevation.values
    )
    assert np.mean(elevation**4) / elevation.var() ** 2 == pytest.approx(3, abs=0.2)
    correlation = np.fft.irfft(abs(np.fft.rfft(elevation)) ** 2)
    assert abs(correlation[120:-120]).max() < 0.05 * correlation[0]


def test_one_wave_obeys_linear_theory():
    ds = seas.plain(np.array([0.09, 0.1, 0.11]))
    ds.spectrum[:] = [0, 50, 0]
    names = ["elevation", "pressure", "velocity_x", "velocity_y", "velocity_z", "slope_y"]
    record = ds.wave.surface(
        100,
        0.25,
        seed=0,
        sensors=names,
        x=[0, 7],
        y=[0, -3],
        z=-4,
        water_depth=10,
        mean_direction=210,
    )
    k, w, t = seas.wavenumber(0.1, 10), 0.2 * np.pi, record.time.values
    east, north = 0.5, np.sqrt(3) / 2
    start = np.angle(record.elevation[0].values @ np.exp(-1j * w * t))
    phase = k * (7 * east - 3 * north) - w * t - start
    expected = {
        "elevation": np.cos(phase),
        "pressure": 1025 * 9.81 * np.cosh(6 * k) / np.cosh(10 * k) * np.cos(phase),
        "velocity_x": east * w * np.cosh(6 * k) / np.sinh(10 * k) * np.cos(phase),
        "velocity_y": north * w * np.cosh(6 * k) / np.sinh(10 * k) * np.cos(phase),
        "velocity_z": w * np.sinh(6 * k) / np.sinh(10 * k) * np.sin(phase),
        "slope_y": -north * k * np.sin(phase),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(record[name][1], values, atol=1e-9 * values.max(), err_msg=name)


@pytest.mark.parametrize("mean", [20.0, 250.0])
@pytest.mark.parametrize(
    "make", [seas.directional, lambda mean: seas.with_moments(mean=mean, r1=10 / 11)]
)
def test_velocities_slopes_and_gauges_see_one_direction(make, mean):
    names = ["elevation", "velocity_x", "velocity_y", "slope_x", "slope_y"]
    record = make(mean=mean).wave.surface(
        "1 h", 0.5, seed=3, sensors=names, x=[0, 0.1, 0], y=[0, 0, 0.1]
    )
    here, gauges = record.isel(sensor=0), record.elevation.values
    rise = np.gradient(gauges[0])
    pairs = {
        "velocity": (-gauges[0], here.velocity_x.values, here.velocity_y.values),
        "slope": (rise, here.slope_x.values, here.slope_y.values),
        "gauges": (rise, gauges[1] - gauges[0], gauges[2] - gauges[0]),
    }
    for name, (scalar, east, north) in pairs.items():
        assert np.degrees(np.arctan2(scalar @ east, scalar @ north)) % 360 == pytest.approx(
            mean, abs=1
        ), name
    heave, east, north = (np.fft.rfft(values) for values in pairs["velocity"])
    along = np.hypot((east * heave.conj()).real.sum(), (north * heave.conj()).real.sum())
    assert along / (abs(heave) @ np.hypot(abs(east), abs(north))) == pytest.approx(
        10 / 11, abs=0.005
    )


def test_a_seed_gives_one_sea_to_any_sensors_and_each_series_its_own():
    sea = seas.directional()
    alone = sea.wave.surface(300, 0.5, seed=4, x=5)
    among = sea.wave.surface(300, 0.5, seed=4, sensors=["pressure", "elevation"], x=[0, 5], z=-3)
    np.testing.assert_array_equal(alone.elevation, among.elevation[1])
    twins = sea.expand_dims(member=[0, 1]).wave.surface(1800, 0.5, seed=4).elevation
    assert abs(np.corrcoef(twins)[0, 1]) < 0.25


def test_three_hours_at_twenty_hertz_take_little_memory():
    sea = xwaves.parametric_spectrum("jonswap", 2, 8, mean_direction=0)
    sea.wave.surface(60, 0.5, seed=0)
    tracemalloc.start()
    record = sea.wave.surface("3 h", 0.05, seed=0, x=[0, 5, 0], y=[0, 0, 5])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * record.nbytes


def test_a_transect_and_a_time_series_of_spectra():
    x = xr.DataArray([0.0, 10.0], dims="x", attrs={"units": "ft"})
    record = seas.network().wave.surface(300, 0.5, seed=0, x=x)
    assert record.elevation.dims == ("station", "spectrum_time", "sensor", "time")
    np.testing.assert_allclose(record.x, [0, 3.048])


@pytest.mark.parametrize(
    ("sea", "args", "options", "flag"),
    [
        (seas.plain(), (600, 4), {}, "energy_outside_bands"),
        (seas.plain(), (10, 0.5), {}, "short_record"),
        (
            seas.plain(),
            (600, 0.5),
            {"sensors": "pressure", "z": -9, "water_depth": 5},
            "invalid_depth",
        ),
        (seas.with_moments(r1=np.nan), (600, 0.5), {"sensors": "slope_x"}, "missing_directions"),
    ],
)
def test_unfaithful_records_are_flagged(sea, args, options, flag):
    assert seas.flags(sea.wave.surface(*args, seed=0, **options).status) == {flag}


def test_elevation_at_the_origin_needs_no_directions_and_a_calm_is_flat():
    record = seas.with_moments(r1=np.nan).wave.surface(600, 0.5, seed=0)
    assert np.isfinite(record.elevation).all() and record.status == 0
    calm = (0 * seas.directional()).wave.surface(60, 0.5, seed=0, x=3)
    assert (calm.elevation == 0).all() and calm.status == 0


@pytest.mark.parametrize(
    ("args", "options", "message"),
    [
        ((0.5, 600), {}, "swap"),
        ((600, 0.5), {"sensors": "heave"}, "choose from"),
        ((600, 0.5), {"sensors": "pressure"}, "needs z="),
        ((600, 0.5), {"sensors": "velocity_x", "z": 3}, "above still water"),
        ((600, 0.5), {"x": [0, 1], "y": [0, 1, 2]}, "differ in length"),
        ((600, 0.5), {"mean_direction": 10}, "of their own"),
    ],
)
def test_wrong_calls(args, options, message):
    with pytest.raises(xwaves.WaveError, match=message):
        seas.directional().wave.surface(*args, **options)
