import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.support import no_compute
from xwaves import WaveError, WaveWarning
from xwaves.records.windows import LONGEST_PAUSE, SAMPLE, find_windows

START = np.datetime64("2020-01-01", "ns")


def record(seconds, dates=False, values=None):
    seconds = np.asarray(seconds, float)
    time = START + (seconds * 1e9).astype("timedelta64[ns]") if dates else seconds
    values = np.arange(seconds.size) / seconds.size if values is None else values
    coords = {"time": ("time", time, {} if dates else {"units": "s"})}
    return xr.DataArray(values, coords, "time", "elevation", {"units": "m"})


def cut(values, duration=None):
    return find_windows(values, duration).cut(values, "m")


@pytest.mark.parametrize("dates", [False, True])
def test_windows_start_on_the_clock_and_a_short_remainder_is_dropped(dates):
    values = record(np.arange(2 * 2304 + 500) / 1.28, dates)
    windows = cut(values, "30 min")
    assert windows.dims == ("time", SAMPLE)
    np.testing.assert_array_equal(windows.time, values.time[[0, 2304]])
    np.testing.assert_array_equal(windows.values.ravel(), values[: 2 * 2304])
    assert find_windows(values).step == 0.78125


@pytest.mark.parametrize("jitter", [0, 0.1, 0.3])
def test_jitter_missing_rows_disorder_and_repeats(jitter):
    rng = np.random.default_rng(0)
    whole = record(0.5 * (np.arange(4000) + rng.uniform(-jitter, jitter, 4000)))
    kept = np.setdiff1d(np.arange(4000), np.r_[700:760, 2000:2020])
    messy = whole[rng.permutation(np.r_[kept, kept[:50]])]
    assert find_windows(messy).step == pytest.approx(0.5, rel=1e-3)
    samples = cut(messy).values
    np.testing.assert_array_equal(samples[~np.isnan(samples)], whole[kept])
    assert abs(np.isnan(samples).sum() - 80) <= (4 if jitter > 0.2 else 0)


@pytest.mark.parametrize(("every", "duration"), [(86400, 1024), (1200, 1024), (3600, 3600)])
def test_bursts_are_windows_and_pauses_take_no_room(every, duration):
    values = record((every * np.arange(5)[:, None] + np.arange(2048) / 2).ravel(), dates=True)
    windows = cut(values, duration)
    np.testing.assert_array_equal(windows.values, values.values.reshape(5, 2048))
    np.testing.assert_array_equal(windows.time, values.time[::2048])
    assert cut(values).size <= values.size + 4 * LONGEST_PAUSE


@given(st.integers(0, 1000), st.sampled_from([None, 100, 77.7]), st.integers(50, 900))
def test_lazy_equals_eager_and_join_undoes_cut(seed, duration, chunk):
    rng = np.random.default_rng(seed)
    values = record(np.flatnonzero(rng.random(1000) > 0.02) * 0.4).expand_dims(station=2)
    windows = find_windows(values, duration)
    with no_compute():
        lazy = windows.cut(values.chunk(time=chunk, station=1), "m")
        joined = windows.join(lazy)
    xr.testing.assert_identical(lazy.compute(), windows.cut(values, "m"))
    xr.testing.assert_identical(joined.compute(), windows.join(lazy.compute()))
    np.testing.assert_array_equal(joined[:, :900], values[:, :900])


def test_a_long_record_is_never_one_block():
    values = record(np.arange(1_000_000) / 2).chunk(time=100_000)
    assert max(cut(values, "30 min").chunks[0]) * 3600 <= 100_000


def test_missing_codes_are_told_from_measurements():
    wave = np.round(1500 * np.sin(np.arange(400.0)))
    wave[[5, 6, 7, 8]] = 999, -9999, -999.99, np.inf
    millimeters = record(np.arange(400), values=wave.astype("float32")).assign_attrs(units="mm")
    assert np.flatnonzero(cut(millimeters).isnull()).tolist() == [6, 7, 8]
    mostly = np.where(np.arange(400) < 300, -999.0, np.sin(np.arange(400.0)))
    assert cut(record(np.arange(400), values=mostly)).count() == 100


@pytest.mark.parametrize("second_step", [0.25, 0.4, 0.78125])
def test_a_step_that_changes_is_refused(second_step):
    with pytest.raises(WaveError, match="not evenly sampled"):
        find_windows(record(np.r_[np.arange(2000) * 0.5, 1000 + np.arange(900) * second_step]))


def test_a_window_of_a_few_samples_is_refused():
    with pytest.raises(WaveError, match="30 min"):
        find_windows(record(np.arange(100)), 3)


def test_stamps_rounded_to_seconds_give_a_warning():
    with pytest.warns(WaveWarning, match="rounded"):
        find_windows(record(np.floor(np.arange(1000) / 1.28), dates=True))
