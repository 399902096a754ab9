import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import xwaves
from tests.reading import samples
from xwaves import WaveError, WaveWarning


def test_ndbc_stdmet(save):
    ds = xwaves.read(save(samples.STDMET, "41001h2011.txt"), timezone="+05:00")
    assert ds.station.item() == "41001"
    assert ds.time[0] == np.datetime64("2011-03-01T00:50")
    expected = {"hs": [2.1, 2.3], "tp": [11, 12], "tm02": [6.5, 6.7], "mean_direction": [99, 270]}
    for name, (first, last) in expected.items():
        assert_array_equal(ds[name][0], [first, np.nan, last])


def test_ndbc_old_layouts_and_wave_summary(save):
    old = "YY MM DD hh WD WSPD WVHT DPD TIDE\n79 01 02 03 10 5.0 1.5 8.0\n"
    old += "79 01 02 04 10 5.0 1.6 8.0 99\n"
    ds = xwaves.read(save(old, "burl1h1979.txt"))
    assert (ds.station.item(), ds.time[0]) == ("BURL1", np.datetime64("1979-01-02T03"))
    summary = (
        "#YY  MM DD hh mm WVHT  SwH  SwP  WWH  WWP SwD WWD  STEEPNESS  APD MWD\n"
        "#yr  mo dy hr mn    m    m  sec    m  sec  -  degT     -      sec degT\n"
        "2021 01 01 01 40  2.0  1.6 12.0  1.2  5.0  NW  MM        N/A  6.0 300\n"
    )
    ds = xwaves.read(save(summary, "46001.spec")).squeeze()
    assert (ds.hs, ds.swell_hs, ds.wind_sea_hs, ds.swell_mean_direction) == (2, 1.6, 1.2, 315)


def directional_set(save, realtime, bands=samples.BANDS, year=2011):
    if realtime:
        files = {"data_spec": ("spec", 2.5), "swdir": ("alpha1", 90.0), "swdir2": ("alpha2", 45.0)}
        files |= {"swr1": ("r1", 0.8), "swr2": ("r2", 0.5)}
        return [save(samples.realtime_bands(*a), f"41001.{kind}") for kind, a in files.items()]
    values = {"w": "2.50", "d": "90", "i": "45", "j": "80", "k": "50"}
    return [
        save(samples.historical_bands(value, bands, year), f"41001{letter}{year}.txt")
        for letter, value in values.items()
    ]


@pytest.mark.parametrize("realtime", [False, True])
def test_ndbc_directional_set(save, realtime):
    ds = xwaves.read(directional_set(save, realtime))
    assert ds.spectrum.dims == ("station", "time", "frequency")
    assert_allclose(ds.frequency, samples.BANDS)
    assert set(ds) == {"spectrum", "a1", "b1", "a2", "b2"}
    for name, value in {"spectrum": 2.5, "a1": 0, "b1": 0.8, "a2": 0, "b2": 0.5}.items():
        assert_allclose(ds[name], value, atol=1e-12)


def test_years_with_other_bands_keep_their_energy(save):
    coarse = directional_set(save, False)
    fine = directional_set(save, False, np.arange(0.03, 0.15, 0.005), 2012)
    with pytest.warns(WaveWarning, match="different frequency bands"):
        both = xwaves.read(coarse + fine).wave.parameters()
    apart = [xwaves.read(files).wave.parameters().hs[0] for files in (coarse, fine)]
    assert_allclose(both.hs[0], np.concatenate(apart))
    assert_allclose(both.mean_direction, 90)


def test_a_renamed_direction_file_is_not_taken_for_a_spectrum(save):
    path = save(samples.historical_bands("90"), "renamed.txt")
    with pytest.raises(WaveError, match="ndbc_swdir"):
        xwaves.read(path)
    assert list(xwaves.read(path, format="ndbc_swdir")) == ["alpha1"]


def test_datawell_raw(save):
    ds = xwaves.read(save(samples.RAW, "Bay}2015-03-04T10h30Z.raw")).sel(station="Bay")
    assert ds.time[1] == np.datetime64("2015-03-04T10:30:00.781250")
    assert_allclose(ds.displacement_z, [1, -0.5, np.nan, 0.25])
    assert_allclose([ds.displacement_x[0], ds.displacement_y[0]], [0.3, 0.2])


def test_datawell_spectrum_gives_the_moments_of_its_distribution(save):
    angles = np.radians([230, 250, 300])
    weights = np.array([0.3, 0.5, 0.2])
    first, second = (weights @ np.exp(1j * n * angles) for n in (1, 2))
    mean, m1 = np.angle(first), abs(first)
    centred = second * np.exp(-2j * mean)
    # Kuik, van Vledder and Holthuijsen (1988)
    skewness = -centred.imag / ((1 - centred.real) / 2) ** 1.5
    kurtosis = (6 - 8 * m1 + 2 * centred.real) / (2 * (1 - m1)) ** 2
    spread = np.degrees(np.sqrt(2 * (1 - m1)))
    text = samples.datawell_spectrum(np.degrees(mean) % 360, spread, skewness, kurtosis)
    ds = xwaves.read(save(text, "Bay}2015-03-04T10h30Z.spt"))
    assert_allclose(ds.a1 + 1j * ds.b1, first)
    assert_allclose(ds.a2 + 1j * ds.b2, second)
    assert_allclose(ds.spectrum, 1)
    assert_allclose(ds.hs, 1.2)


def test_datawell_history(save):
    row = "2015-03-04T10:{}:00.000Z,10.0,270.0,20.0,6.0,250.0,9.0,7.0,3.0\n"
    ds = xwaves.read(save(row.format(18) + row.format(48), "Bay}2015-03.his")).isel(time=0)
    assert (ds.hs, ds.tp, ds.tm02, ds.tm01, ds.peak_direction) == (2.5, 10, 6, 7, 270)


def test_spotter_waves_going_east_come_from_the_west(save):
    ds = xwaves.read(save(samples.spotter()))
    assert ds.time[-1] == np.datetime64("2020-09-13T12:26:40")
    assert_allclose(ds.tm01, 7.5)
    assert_allclose([ds[n][0, 0, 0] for n in ("a1", "b1", "a2", "b2")], [0, -0.8, -0.5, 0.1])
    assert_allclose(ds.wave.parameters().hs, 4 * np.sqrt(0.15))


def test_spotter_displacements(save):
    text = "# year,month,day,hour,min,sec,msec, x (m), y(m), z(m)\n"
    ds = xwaves.read(save(text + "2021,5,6,7,8,9,0,0.1,0.2,0.3\n2021,5,6,7,8,9,400,0.4,0.5,0.6\n"))
    assert ds.time[1] == np.datetime64("2021-05-06T07:08:09.4")
    assert_allclose([ds[f"displacement_{axis}"][0, 1] for axis in "xyz"], [0.4, 0.5, 0.6])


def test_canadian_archive(save):
    text = "STN_ID,DATE,Q_FLAG,LATITUDE,LONGITUDE,DEPTH,VCAR,VTPK,VWH$,WDIR,WDIR,\n"
    rows = [
        f"C1,01/02/2001 0{i}:20,{flag},48,-126,70,2.5,9,2.3,10,20" for i, flag in enumerate("14")
    ]
    ds = xwaves.read(save(text + "\n".join(rows)))
    assert ds.time[0] == np.datetime64("2001-01-02T00:20")
    assert_array_equal(ds.hs.sel(station="C1"), [2.5, np.nan])
