import numpy as np
import pytest

import xwaves
from tests.support import sea_states


@pytest.fixture(scope="module")
def ds():
    ds = sea_states(2, years=2, step_hours=12)
    ds.hs[1] = np.nan
    return ds


@pytest.mark.parametrize(
    ("kind", "operation", "variable"),
    [
        ("climacogram", "climacogram", "hs_climacogram"),
        ("seasonal_cycle", "seasonal_fit", "hs_mean"),
        ("skewness_kurtosis", "seasonal_fit", "hs_kurtosis"),
        ("survival", "marginal_fit", "hs_observed"),
    ],
)
def test_plots_show_the_result_and_bear_an_empty_station(ds, kind, operation, variable):
    expected = getattr(xwaves, operation)(ds)[variable][0].values
    expected = expected[np.isfinite(expected)]
    ax, _ = getattr(ds.wave.plot, kind)()
    ax.figure.draw_without_rendering()
    drawn = [values for line in ax.lines for values in line.get_xydata().T]
    assert any(np.array_equal(values, expected) for values in drawn)
    assert ax.get_title() == "north" and ax.get_xlabel() and ax.get_ylabel()


def test_a_fit_shows_its_own_model(ds):
    fit = ds.isel(station=0).wave.climacogram().wave.hurst_fit("ghk")
    ax = fit.wave.plot.climacogram(variable="tm02")
    assert ax.lines[1].get_label() == f"GHK, H = {fit.tm02_hurst.item():.2f}"
    with pytest.raises(xwaves.WaveError, match="not in this result"):
        fit.wave.plot.climacogram(variable="tp")


def test_synthetic_against_observed(ds):
    drawn = ds.wave.stochastic_fit().wave.synthesize(members=2, seed=0)
    assert len(drawn.isel(station=0).wave.plot.synthetic(ds)) == 4
    ax, _ = drawn.wave.plot.synthetic(ds, statistic="season")
    np.testing.assert_allclose(ax.lines[4].get_ydata(), ds.hs[0].groupby("time.month").mean())
