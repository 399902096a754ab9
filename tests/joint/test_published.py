"""Against Stratigiou (2017), and against SciPy and virocon on the contour benchmark's buoys."""

import numpy as np
import pytest
import xarray as xr

from tests.joint.records import SEVEN, aegean, benchmark

NAMES = ["hs_mu", "hs_sigma", "hs_scale", "hs_shape", "period_mu", "period_sigma", "c1", "c2", "c3"]
ATHOS = {
    "total_deep": (
        "-.63495 .95455 .84637 1.15913 1.26867 .21407 -.0247 .30223 1.0647 .01771 -.87427"
    ),
    "windsea_deep": (
        "-.65081 .95277 .83252 1.16126 1.26149 .2126 -.02825 .31753 1.05059 .01757 -.88021"
    ),
    "swell_deep": (
        "-2.02522 .28522 .16027 1.5826 2.6024 .10115 .03802 -.17923 2.57129 .01721 -.75506"
    ),
    "total_shoaled": (
        "-.65935 .92973 .81436 1.20141 1.26867 .21407 -.02932 .33254 1.05265 .01817 -.88797"
    ),
}
PRINTED_D2 = {
    "athos_total_deep": (22, 14),
    "lesvos_total_deep": (44, 32),
    "santorini_total_deep": (47, 50),
    "athos_windsea_deep": (21, 12),
    "lesvos_windsea_deep": (41, 31),
    "santorini_windsea_deep": (45, 48),
    "athos_total_shoaled": (22, 11),
    "athos_windsea_shoaled": (21, 10),
}
INTEGRATED_D2 = {
    "athos": (1989, 1440, 4224, 4234, 4337, 2756, 3168),
    "lesvos": (4035, 3195, 6349, 5942, 6033, 3365, 3897),
    "santorini": (4799, 5305, 6915, 6761, 6885, 5127, 4712),
}


def values(fit, model, *names):
    return [fit[name].sel(joint_model=model).item() for name in names]


@pytest.mark.parametrize("table", ATHOS)
def test_printed_parameters(real_data, table):
    fit = aegean(real_data, f"athos_{table}").wave.joint_fit(SEVEN[:3], regression="quadratic")
    found = [fit[name].max().item() for name in [*NAMES, "s1", "s2"]]
    printed = np.array(ATHOS[table].split(), float)
    np.testing.assert_allclose(found[:-2], printed[:-2], atol=1e-4)
    np.testing.assert_allclose(found[-2:], printed[-2:], 0.05 if "swell" in table else 0.01)


@pytest.mark.parametrize("table", PRINTED_D2)
def test_printed_scores(real_data, table):
    options = {"regression": "quadratic", "cell_mass": "center"}
    fit = aegean(real_data, table).wave.joint_fit(SEVEN[:2], **options)
    np.testing.assert_allclose(fit.d2 * 1e4, PRINTED_D2[table], atol=1)


@pytest.mark.parametrize("site", INTEGRATED_D2)
def test_integrated_scores(real_data, site):
    fit = aegean(real_data, f"{site}_total_deep").wave.joint_fit(SEVEN, regression="quadratic")
    np.testing.assert_allclose(fit.d2 * 1e6, INTEGRATED_D2[site], atol=1)
    assert fit.best_model == SEVEN[np.argmin(INTEGRATED_D2[site])]


def test_athos_estimates(real_data):
    fit = aegean(real_data, "athos_total_deep").wave.joint_fit(regression="quadratic")
    found = values(fit, "conditional_weibull", "s1", "s2")
    found += values(fit, "fang_hogben", "correlation", "hs_skewness")
    found += values(fit, "box_cox", "hs_lambda", "period_lambda")
    found += fit.psi.dropna("joint_model").values.tolist()
    expected = [0.017763, -0.87930, 0.81542, -0.15068, 0.08099, -0.77187, 19.653, 28.330]
    np.testing.assert_allclose(found, expected, 1e-4)
    design = fit.wave.contour(50, model=SEVEN[:2], state_duration="3 h")
    np.testing.assert_allclose(design.hs.max("point"), [33.7, 7.1648], 1.5e-3)
    assert fit.design_verdict[0] == "height tail too heavy"


@pytest.mark.parametrize("site", INTEGRATED_D2)
def test_swell_tables_fit(real_data, site):
    fit = aegean(real_data, f"{site}_swell_deep").wave.joint_fit()
    assert np.isfinite(fit.d2).all()
    assert ((fit.psi.dropna("joint_model") > 0.17) & (fit.psi.dropna("joint_model") < 0.51)).all()


def test_buoy_a_as_scipy_and_virocon_fit_it(real_data):
    fit = benchmark(real_data, "A").wave.joint_fit()
    found = values(fit, "plackett_weibull", "hs_shape", "hs_scale", "psi")
    found += values(fit, "plackett_lognormal", "psi")
    found += values(fit, "box_cox", "hs_lambda", "period_lambda")
    found += values(fit, "dnv", "hs_scale", "hs_shape", "hs_location")
    expected = [1.63993, 1.06512, 2.27663, 2.0277, -0.14224, -0.30353, 0.519095, 0.870056, 0.387624]
    np.testing.assert_allclose(found, expected, 5e-5)
    names = "hs_scale", "hs_shape", "hs_exponent", "c1", "c2", "s2", "s3"
    expected = [0.206936, 0.684446, 7.786426, 3.619295, 5.767279, 0.323940, 0.404156]
    np.testing.assert_allclose(values(fit, "exponentiated_weibull", *names), expected, 1e-3)
    share, likelihood = values(fit, "dnv", "zero_density_share", "log_likelihood")
    assert share == pytest.approx(0.098, abs=5e-4)
    assert np.isnan(likelihood)


@pytest.mark.parametrize(
    ("method", "tops"),
    [("iform", (6.996, 9.910)), ("isorm", (9.323, 12.628)), ("highest_density", (8.45, 11.70))],
)
def test_contours_as_virocon_draws_them(real_data, method, tops):
    fit = benchmark(real_data, "A").wave.joint_fit("exponentiated_weibull")
    np.testing.assert_allclose(
        fit.wave.contour([1, 20], method=method).hs.max("point"), tops, 0.005
    )


def test_default_contours_hold_on_unseen_years(real_data):
    scores = []
    for name in "AB":
        fitted, retained = benchmark(real_data, name), benchmark(real_data, f"{name}r")
        contours = fitted.wave.joint_fit().wave.contour([1, 20])
        check = xr.concat([fitted, retained], "time").wave.count_outside(contours)
        np.testing.assert_allclose(check.n_expected, [197, 11.5], 0.005)
        assert not contours.status.any()
        scores.append(abs(np.log(check.n_outside / check.n_expected)).sum())
    assert np.mean(scores) <= 1


def test_sheltered_site_fits_as_well(real_data):
    original = benchmark(real_data, "A")
    sheltered = original.assign(hs=original.hs / 6)
    first, second = original.wave.joint_fit(), sheltered.wave.joint_fit(hs_bins=0.25 / 6)
    np.testing.assert_allclose(second.d2, first.d2, 0.15)
    np.testing.assert_allclose(second.tail_error, first.tail_error, 0.15)
    first, second = first.wave.contour(20), second.wave.contour(20)
    np.testing.assert_allclose([6 * second.hs, second.period], [first.hs, first.period], 1e-4)
