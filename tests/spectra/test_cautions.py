"""Doubts about a spectrum reach what is made from it, and an edit of one form is not lost."""

import numpy as np
import pytest
import xarray as xr

import xwaves
from tests.spectra.seas import flags
from tests.support import no_compute

SEA = xwaves.parametric_spectrum("jonswap", 2, 8, mean_direction=270, spread=25)
MOTIONS = ["displacement_x", "displacement_y", "displacement_z"]
RECORD = SEA.wave.surface("20 min", 0.5, seed=1, sensors=MOTIONS)
BUOY = RECORD.wave.directional("wfs")
STEPS = {
    "shoal": lambda ds: ds.wave.shoal(10).wave.parameters(),
    "power": xwaves.power,
    "parameters": xwaves.parameters,
    "partition": lambda ds: ds.wave.partition().wave.parameters().sel(component="wind_sea"),
    "regrid": lambda ds: ds.wave.regrid(directions=36),
    "surface": lambda ds: ds.wave.surface("20 min", 0.5, seed=1),
    "to_wavespectra": xwaves.to_wavespectra,
    "directional": xwaves.directional,
    "pdf": lambda ds: ds.wave.short_term_fit().wave.pdf(1, 6),
    "largest_wave": lambda ds: ds.wave.largest_wave("3 h"),
    "of sea states": lambda ds: ds.wave.parameters().wave.largest_wave("3 h"),
    "exceedance": lambda ds: ds.wave.exceedance(3),
    "level_crossings": lambda ds: ds.wave.level_crossings(1),
    "wave_groups": xwaves.wave_groups,
}


@pytest.fixture(scope="module")
def gappy():
    return RECORD.where((RECORD.time < 300) | (RECORD.time > 340)).wave.directional("wfs")


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_gaps_stay_flagged(gappy, step):
    assert "gaps" not in flags(step(BUOY).status)
    with no_compute():
        lazy = step(gappy.chunk())
    assert flags(lazy.status) == flags(step(gappy).status) == flags(step(BUOY).status) | {"gaps"}


def test_flags_go_by_their_meaning():
    def given(value, **attrs):
        return flags(SEA.assign(status=((), value, attrs)).wave.parameters().status)

    assert given(1024) == given("good") == set()
    assert given(1, flag_masks=[1, 2], flag_meanings="spikes painted") == {"spikes"}
    assert given(2, flag_masks=[1, 2], flag_meanings="spikes painted") == set()
    assert given(1.5, flag_masks=[1, 2], flag_meanings="spikes painted") == set()


def test_flags_survive_where(gappy):
    both = xr.concat([gappy, BUOY], "station", data_vars="all")
    status = both.where(both.frequency > 0).wave.parameters().status
    assert [flags(one) for one in status] == [{"gaps"}, set()]


def test_doubtful_directions_touch_only_results_with_directions():
    wide = SEA.wave.surface("20 min", 0.5, seed=1, x=[0, 200, 0], y=[0, 0, 200], water_depth=50)
    aliased = wide.wave.directional("emlm")
    assert flags(aliased.wave.parameters().status) == {"doubtful_directions"}
    assert aliased.wave.largest_wave("3 h").status == 0
    assert aliased[["spectrum", "status"]].wave.parameters().status == 0


def edited(ds, change):
    return ds.assign(directional_spectrum=change(ds.directional_spectrum))


EDITS = {
    "scaled": lambda ds: edited(ds, lambda e: e.copy(data=4 * e.values)),
    "sector": lambda ds: edited(ds, lambda e: e.where(e.direction > 270, 0)),
    "added": lambda ds: ds + ds,
    "turned": lambda ds: edited(ds, lambda e: e.roll(direction=36)),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edited_directional_spectrum_wins(edit):
    ds = edit(BUOY)
    expected = ds[["directional_spectrum"]].wave.parameters()
    for form in (ds, ds.chunk(), ds.wave.regrid(), ds.drop_vars("spectrum")):
        found = form.wave.parameters()
        assert flags(found.status) == ({"inconsistent_spectra"} if "spectrum" in form else set())
        for name in ("hs", "tm02", "mean_direction", "spread"):
            assert float(found[name]) == pytest.approx(float(expected[name]))


def test_a_sector_masked_in_the_whole_dataset():
    found = BUOY.where(BUOY.direction > 270, 0).wave.parameters()
    expected = BUOY.sel(direction=slice(271, None)).wave.parameters()
    for name in ("hs", "mean_direction", "status"):
        assert float(found[name]) == pytest.approx(float(expected[name]))


def test_forms_that_agree_keep_the_measured_moments():
    found, measured = BUOY.wave.parameters(), BUOY.drop_dims("direction").wave.parameters()
    assert found.status == 0
    assert float(found.spread) == pytest.approx(float(measured.spread))
    assert BUOY[["directional_spectrum"]].wave.parameters().spread > 1.5 * found.spread


def test_the_frequency_spectrum_fills_whole_bands_but_not_masked_bins():
    bandless = edited(SEA, lambda e: e.where(e.frequency < 0.4)).wave.parameters()
    assert (float(bandless.hs), bandless.status) == (pytest.approx(2, rel=2e-3), 0)
    masked = edited(SEA, lambda e: e.where(e.direction > 270)).wave.parameters()
    assert np.isnan(masked.hs)
    assert "inconsistent_spectra" in flags(masked.status)
