import weakref

import numpy as np
import pytest
import xarray as xr

import xwaves
from xwaves.core.sea_states import find_direction, find_hs, find_period
from xwaves.core.vocabulary import VOCABULARY

HS = "sea_surface_wave_significant_height"


def dataset(**variables):
    return xr.Dataset({name: ("time", [2.0], attrs) for name, attrs in variables.items()})


def test_keyword_beats_standard_name_beats_well_known_name():
    ds = dataset(swh={"units": "m"}, h={"units": "m", "standard_name": HS}, z={"units": "cm"})
    assert find_hs(ds).name == "h"
    assert find_hs(ds.drop_vars("h")).name == "swh"
    assert find_hs(ds, "z").item() == 0.02


def test_ambiguity_lists_the_candidates():
    attrs = {"units": "m", "standard_name": HS}
    with pytest.raises(xwaves.WaveError, match=r"'buoy', 'model'.*hs="):
        find_hs(dataset(buoy=attrs, model=attrs))


def test_order_and_kind_of_periods():
    seconds = {"units": "s"}
    ds = dataset(pp1d=seconds, mwp=seconds, mp2=seconds, tp={"units": "m"}, mine=seconds)
    kinds = [find_period(ds, given)[1] for given in (None, "mwp", "te", "mine")]
    assert kinds == ["tm02", "te", "te", "period"]
    assert find_period(ds[["pp1d", "tp"]])[0].name == "pp1d"
    assert find_period(ds, "tp")[0].name == "pp1d"


def test_absent_or_misdescribed_variable_is_named():
    with pytest.raises(xwaves.WaveError, match=r"No wave period.*period="):
        find_period(dataset(hs={"units": "m"}))
    with pytest.raises(xwaves.WaveError, match="'hs': the units 's' cannot"):
        find_hs(dataset(hs={"units": "s"}))


@pytest.mark.parametrize(
    ("units", "values", "expected"),
    [
        ("m", [0, -99.9, 99, 999, 1e20, np.inf, 18], [np.nan] * 6 + [18]),
        ("ft", [99, 10], [np.nan, 3.048]),
        ("cm", [99, 999, 9999], [0.99, np.nan, np.nan]),
    ],
)
def test_missing_codes(units, values, expected):
    ds = xr.Dataset({"hs": ("time", values, {"units": units})})
    np.testing.assert_allclose(find_hs(ds), expected)


def test_going_to_direction_is_turned():
    attrs = {"units": "degree", "standard_name": "sea_surface_wave_to_direction"}
    ds = xr.Dataset({"d": ("time", [99.0, 270, 999], attrs)})
    np.testing.assert_equal(find_direction(ds).values, [279, 90, np.nan])


def test_ww3_periods_of_the_total_sea_despite_their_standard_names():
    name = VOCABULARY["wind_sea_tm02"].standard_name
    ds = dataset(t02={"units": "s", "standard_name": name})
    assert find_period(ds)[1] == "tm02"
    with pytest.raises(xwaves.WaveError, match="No wave period"):
        find_period(ds, component="wind_sea")


def test_looking_for_variables_does_not_keep_the_data_alive():
    ds = dataset(hs={"units": "m"})
    alive = weakref.ref(ds)
    find_hs(ds)
    del ds
    assert alive() is None
