"""The same sea, however it is stored, has the same parameters; unclear metadata is refused."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xwaves
from tests.spectra import seas
from tests.support import no_compute

SEA = seas.directional(mean=350.0)
EXPECTED = xwaves.parameters(SEA)
GOING_TO = {"units": "degree", "standard_name": "sea_surface_wave_to_direction"}


def assert_same_sea(ds, names=("hs", "tm02", "te", "tp", "mean_direction", "spread"), rtol=1e-9):
    for found in (xwaves.parameters(ds), xwaves.parameters(xwaves.regrid(ds))):
        assert found.status == 0
        for name in names:
            assert float(found[name]) == pytest.approx(float(EXPECTED[name]), rel=rtol), name


def with_axis(ds, name, values, **attrs):
    return ds.assign_coords({name: (name, np.asarray(values), attrs)})


def with_density(ds, factor, units):
    (name,) = ds.data_vars
    return ds.assign({name: (ds[name] * factor).assign_attrs(units=units)})


def as_wavespectra(ds):
    return ds.rename(frequency="freq", direction="dir", directional_spectrum="efth")


@pytest.mark.parametrize(
    "stored",
    [
        SEA.roll(direction=1, roll_coords=True),
        SEA.isel(direction=slice(None, None, -1)),
        SEA.isel(frequency=slice(None, None, -1)),
        with_axis(SEA, "direction", (SEA.direction + 180) % 360, **GOING_TO),
        with_axis(SEA, "direction", (SEA.direction + 180) % 360 - 180, units="degrees_true"),
        with_axis(SEA.isel(direction=[*range(24), 0]), "direction", range(0, 361, 15), units="deg"),
        with_density(SEA, 180 / np.pi, "m2 s rad-1"),
        with_axis(
            with_density(SEA, 1, "m^2/Hz/deg"), "direction", np.radians(SEA.direction), units="rad"
        ),
        with_axis(
            with_density(SEA, 90 / np.pi**2, "m2 s rad-2"),
            "frequency",
            2 * np.pi * SEA.frequency,
            units="rad/s",
        ),
        as_wavespectra(SEA),
        SEA.directional_spectrum.rename(None),
    ],
    ids=[
        "from 345",
        "descending directions",
        "descending frequencies",
        "going to",
        "signed",
        "closed circle",
        "per radian",
        "radian axis",
        "angular frequency",
        "wavespectra",
        "nameless array",
    ],
)
def test_storage_does_not_matter(stored):
    assert_same_sea(stored)


@given(st.permutations(range(24)), st.permutations(range(30)), st.integers(-1, 2))
def test_any_order_and_any_lap(directions, frequencies, lap):
    shuffled = SEA.isel(direction=list(directions), frequency=list(frequencies))
    assert_same_sea(
        with_axis(shuffled, "direction", shuffled.direction + 360 * lap, units="degree")
    )


def test_frequency_spectrum_per_radian_per_second():
    angular = with_axis(seas.plain(), "frequency", 2 * np.pi * seas.FREQUENCY, units="rad s-1")
    periods = ("hs", "tm02", "te", "tp")
    assert_same_sea(with_density(angular, 1 / (2 * np.pi), "m2 s rad-1"), periods)
    assert_same_sea(with_density(angular, 1, "m2/Hz"), periods)
    with pytest.raises(xwaves.WaveError, match="either of two densities"):
        xwaves.parameters(angular)


def test_single_precision_is_summed_in_double():
    single = seas.plain(np.linspace(0.03, 1, 20000)).astype("float32")
    exact = 4 * np.sqrt(single.spectrum.values.astype(float) @ np.gradient(single.frequency))
    assert float(xwaves.parameters(single).hs) == pytest.approx(exact, rel=1e-12)
    assert_same_sea(SEA.astype("float32"), rtol=1e-6)


def test_bounds_set_the_band_widths_even_when_lazy():
    ds = seas.with_bounds(seas.plain())
    exact = 4 * np.sqrt(ds.spectrum.values @ seas.FREQUENCY * (1.1**0.5 - 1.1**-0.5))
    with no_compute():
        lazy = xwaves.parameters(ds.isel(frequency=slice(None, None, -1)).chunk(frequency=7))
    assert float(lazy.hs) == pytest.approx(exact, rel=1e-12)
    assert float(xwaves.parameters(xwaves.regrid(ds)).hs) == pytest.approx(exact, rel=1e-12)


def test_bounds_left_over_from_other_bands_are_refused():
    ds = seas.with_bounds(seas.plain())
    finer = ds.interp(frequency=np.geomspace(0.04, 0.5, 90))
    for stale in (finer, finer.chunk(), with_axis(ds, "frequency", 2 * seas.FREQUENCY, units="Hz")):
        with pytest.raises(xwaves.WaveError, match="frequency_bounds"):
            xwaves.parameters(stale).compute()


def test_direction_bounds_across_north():
    edges = (seas.DIRECTION[:, None] + [-3.75, 3.75]) % 360
    ds = SEA.assign_coords(direction_bounds=(("direction", "nv"), edges))
    assert float(xwaves.parameters(ds).hs) == pytest.approx(float(EXPECTED.hs) / np.sqrt(2))


def test_sectors_add_up_and_override_a_stored_spectrum():
    both = SEA.assign(spectrum=seas.plain().spectrum)
    sectors = [both.isel(direction=part) for part in ([22, 23, 0, 1], slice(2, 22))]
    energies = [float(xwaves.parameters(sector).hs) ** 2 for sector in sectors]
    assert sum(energies) == pytest.approx(float(EXPECTED.hs) ** 2)


def test_uneven_directions_are_weighted():
    fine = seas.directional(direction=np.arange(0.0, 360), mean=350.0)
    uneven = fine.sel(direction=[*range(0, 90, 2), *range(90, 360, 6)])
    assert_same_sea(uneven, rtol=2e-3)


def test_stale_direction_label_of_wavespectra():
    stale = with_axis(as_wavespectra(SEA), "dir", SEA.direction, **GOING_TO)
    with pytest.warns(xwaves.WaveWarning, match="NOT turned.*from_direction.*180 degrees off"):
        assert_same_sea(stale)
    # Both cures that the warning names work.
    assert float(xwaves.parameters(stale.rename(dir="direction")).mean_direction) == pytest.approx(
        170
    )
    stale["dir"].attrs["standard_name"] = "sea_surface_wave_from_direction"
    assert_same_sea(stale)


def test_stale_units_of_wavespectra():
    efth = as_wavespectra(SEA).efth
    with pytest.warns(xwaves.WaveWarning, match="oned"):
        assert_same_sea((15 * efth.sum("dir")).assign_attrs(efth.attrs), ("hs", "tm02"))
    with pytest.raises(xwaves.WaveError, match="no direction dimension"):
        xwaves.parameters(efth.isel(dir=3))


def test_instrument_moments_beside_wavespectra_arrays_are_not_trusted():
    ds = seas.with_moments().rename(frequency="freq", spectrum="efth")
    assert np.isnan(xwaves.parameters(ds).mean_direction)


def test_round_trip_through_wavespectra_layout():
    ds = seas.network()
    theirs = ds.transpose("direction", ...).wave.to_wavespectra()
    assert theirs.efth.dims[-2:] == ("freq", "dir")
    assert {"site", "lat", "dpt", "wspd", "wdir"} <= set(theirs.variables)
    back, direct = theirs.wave.parameters(), ds.wave.parameters()
    for name in ("hs", "mean_direction", "water_depth", "wind_speed"):
        np.testing.assert_allclose(
            back[name].transpose("site", ...), direct[name].transpose("station", ...)
        )
    assert seas.plain().wave.to_wavespectra().efth.units == "m2 s"
    with pytest.raises(xwaves.WaveError, match="regrid"):
        ds.isel(direction=[0, 1, 3]).wave.to_wavespectra()


@pytest.mark.parametrize(
    ("ds", "message"),
    [
        (xr.Dataset({"hs": 1.0}), "No spectrum"),
        (SEA.drop_vars("frequency"), "assign it a coordinate"),
        (SEA.drop_vars("direction"), "assign it a coordinate"),
        (SEA.isel(frequency=3), "one coordinate named 'frequency'"),
        (SEA.isel(frequency=[3]), "no width"),
        (SEA.isel(frequency=[3, 3, 4]), "repeated"),
        (SEA.isel(direction=[3, 3, 4]), "repeated"),
        (SEA.isel(direction=3), "no direction dimension"),
        (with_axis(SEA, "frequency", np.arange(1, 31)), "counts bands"),
        (with_density(SEA, 1, "m2 s"), "degree-1"),
        (with_density(seas.plain(), 1, "m"), "variance density"),
    ],
)
def test_unclear_metadata_is_refused(ds, message):
    with pytest.raises(xwaves.WaveError, match=message):
        xwaves.parameters(ds)


def test_wavespectra_layout_is_storable(tmp_path):
    theirs = seas.network().wave.to_wavespectra()
    theirs.where(theirs.lat > 50).reindex(site=["bay", "new"])
    theirs.to_zarr(tmp_path / "theirs.zarr", consolidated=False)
    theirs.to_netcdf(tmp_path / "theirs.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "theirs.nc"), theirs)
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "theirs.zarr", consolidated=False), theirs)


def test_missing_units_warn():
    with pytest.warns(xwaves.WaveWarning, match="no units"):
        assert_same_sea(SEA.drop_attrs())
