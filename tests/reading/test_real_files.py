"""Agencies' own files, against the figures that come with them."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xwaves

pytestmark = pytest.mark.filterwarnings("ignore::xwaves.WaveWarning")

#: Rows, valid heights and their mean, where a documented rule changes the listed ones.
BY_RULE = {
    "46035h1998.txt.gz": ("8736", "7659", "2.4353"),  # 48 duplicates go
    "028p0_d24_rt.nc": ("7", "0", ""),  # all flagged as bad
}


def listed_files(folder):
    section = None
    for line in (folder / "README.md").read_text("utf-8").splitlines():
        section = line[3:].strip() if line.startswith("## ") else section
        cells = [cell.strip(" `") for cell in line.split("|")]
        if len(cells) == 13 and line.startswith("| `") and cells[6]:
            yield folder / section / cells[1], cells[6:12]


def heights(ds, from_spectrum):
    if "displacement_z" in ds:
        return 4 * ds.displacement_z.std("time")
    if "hs" in ds and not from_spectrum:
        return ds.hs
    if "spectrum" not in ds:
        ds["spectrum"] = ds.directional_spectrum.sum("direction", skipna=False) * 15
    widths = xr.Variable("frequency", np.gradient(ds.frequency))
    return 4 * np.sqrt((ds.spectrum * widths).sum("frequency", skipna=False))


def test_every_listed_file(real_data):
    files = list(listed_files(real_data))
    assert len(files) > 50
    for path, (rows, valid, mean, largest, first, last) in files:
        rows, valid, mean = BY_RULE.get(path.name, (rows, valid, mean))
        ds = xwaves.read(path).compute()
        assert ds.sizes["frequency" if path.suffix == ".spt" else "time"] == int(rows), path
        for stamp, listed in zip(ds.time.values[[0, -1]], (first, last), strict=True):
            gap = stamp.astype("M8[s]") - np.datetime64(listed or stamp, "s")
            assert abs(gap) <= np.timedelta64(60, "s"), path
        if valid:
            hs = heights(ds, path.suffix == ".spt" or path.name.startswith("RSCD"))
            assert hs.count() == int(valid), path
        if mean:
            assert_allclose(hs.mean(), float(mean), atol=1.1e-4, err_msg=path.name)
            assert_allclose(hs.max(), float(largest), atol=1.1e-3, err_msg=path.name)


def test_converter_and_scatter_tables(real_data):
    power, shares = (
        xwaves.read(real_data / f"converters/wave_{n}_matrix.csv") for n in ("power", "resource")
    )
    assert_allclose((power.converter_power * shares.occurrences).sum() / 100, 74612.2, rtol=1e-6)
    assert_allclose(shares.wave.energy_yield(power).mean_power, 74.6122, rtol=1e-6)
    totals = xwaves.read(real_data / "aegean/*_total_deep.csv").occurrences.sum(
        ["hs_bin", "period_bin"]
    )
    assert totals.values.tolist() == [27287, 27817, 30491]


def apart(first, second):
    return abs((np.asarray(first) - second + 180) % 360 - 180)


def at_peak(ds):
    peak = ds.compute().squeeze("station")
    peak = peak.isel(frequency=peak.spectrum.argmax("frequency"))
    return np.degrees(np.arctan2(peak.b1, peak.a1))


def test_directions_agree_with_the_instruments_own(real_data):
    spotter = xwaves.read(real_data / "csv/spotter_20210929b.csv")
    assert apart(at_peak(spotter), spotter.peak_direction[0]).max() < 0.1
    summary = xwaves.read(real_data / "ndbc/41010.spec")
    bands = xwaves.read([real_data / f"ndbc/41010.{k}" for k in ("data_spec", "swdir", "swr1")])
    assert np.median(apart(at_peak(bands), summary.mean_direction[0].values)) < 3


def bearing_of_motion(ds, low, high):
    """Where the waves of a band come from: the surface moves their way while it is high."""
    x, y, z = (np.fft.rfft(ds[f"displacement_{axis}"].fillna(0).values[0]) for axis in "xyz")
    frequency = np.fft.rfftfreq(ds.sizes["time"], 1 / 1.28)
    band = (frequency > low) & (frequency < high)
    east, north = ((1j * motion * z.conj()).real[band].sum() for motion in (x, y))
    return np.degrees(np.arctan2(-east, -north))


def test_displacements_have_the_right_axes(real_data):
    folder = real_data / "displacement"
    own = xwaves.read(folder / "buoy}2005-07.his").peak_direction[0, :3].mean().item()
    assert apart(bearing_of_motion(xwaves.read(folder / "*.raw"), 0.07, 0.09), own) < 10
    path = folder / "067.20201225_1200.20201225_1600.nc"
    motion, bands = xwaves.read(path, format="cdip_displacement"), xwaves.read(path)
    assert motion.displacement_z.count() == 20480 - 2304
    assert_allclose(4 * motion.displacement_z.std(), 1.1699, atol=1e-4)
    weight = bands.spectrum.sel(frequency=slice(0.1, 0.3))
    own = np.degrees(np.arctan2((weight * bands.b1).sum(), (weight * bands.a1).sum())).values
    assert apart(bearing_of_motion(motion, 0.1, 0.3), own) < 2
