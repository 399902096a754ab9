"""The model against theory, its own invariants and measurements."""

import numpy as np
import pytest

import xwaves
from ci.validation import boussinesq_flumes as flumes
from ci.validation import boussinesq_theory as theory
from ci.validation.boussinesq_beds import (
    bare_simulation,
    basin,
    cells,
    profile,
    release,
    run_harmonics,
    wave_heights,
)
from xwaves.boussinesq import dispersion
from xwaves.linear.dispersion import wave_speeds

G = 9.81


def test_poles_are_serres_at_second_order_and_invert():
    assert pytest.approx(1 / 3, rel=1e-12) == dispersion.POLES @ dispersion.WEIGHTS
    k = np.geomspace(1e-3, 100, 50)
    omega = dispersion.angular_frequency(k, 1.0, G)
    np.testing.assert_allclose(dispersion.model_wavenumber(omega, 1.0, G), k, rtol=1e-12)
    np.testing.assert_allclose(omega[k < 8], np.sqrt(G * k * np.tanh(k))[k < 8], rtol=0.005)


@pytest.mark.parametrize(("kh", "limit"), [(0.5, 0.006), (2, 0.006), (5, 0.006), (8, 0.01)])
def test_celerity_and_amplitude(kh, limit):
    celerity, amplitude = theory.flat_bed_errors(kh, 20)
    assert abs(celerity) < limit
    assert abs(amplitude) < 0.005


def test_linear_shoaling():
    assert max(theory.shoaling_errors(1.2, smooth=True)) < 0.01


def test_bound_harmonic():
    assert theory.bound_harmonic(1) == pytest.approx(0.99, rel=0.03)


def test_closed_flume_keeps_mass_and_energy():
    mass, energy = theory.closed_flume_drift(0.01)
    assert mass < 1e-12
    assert energy < 4e-4


def sloshing_basin(rows, spacing, periodic, threads=1):
    dx, dy = np.broadcast_to(spacing, 2)
    x, y = np.meshgrid(dx * np.arange(64), dy * np.arange(rows))
    depth = 0.8 + 0.2 * np.cos(x) * np.cos(2 * np.pi * y / (rows * dy))
    simulation = bare_simulation(depth, spacing, 0.01, periodic=periodic, threads=threads)
    release(simulation, 0.1 * np.exp(-((x - 3) ** 2) - (y - 0.9 * y.mean()) ** 2))
    return simulation


@pytest.mark.parametrize(
    ("rows", "spacing", "periodic"),
    [(32, 0.1, False), (33, 0.1, True), (13, (0.1, 0.3), False), (45, (0.1, 0.05), True)]
    + [(rows, 0.1, periodic) for rows in (2, 3) for periodic in (False, True)],
)
def test_closed_basin_of_any_shape_keeps_mass_and_energy(rows, spacing, periodic):
    mass, energy = theory.drift(sloshing_basin(rows, spacing, periodic), 200)
    assert mass < 1e-12
    assert energy < 1e-5


def test_two_threads_give_the_same_bits():
    runs = [sloshing_basin(33, 0.1, True, threads) for threads in (1, 2)]
    for run in runs:
        list(run.advance(100))
    assert abs(runs[0].elevation).max() > 0.01
    np.testing.assert_array_equal(runs[0].elevation, runs[1].elevation)


def test_oblique_wave_refracts_by_snells_law():
    bed = basin(cells(0, 300, 2), cells(0, 120, 3), lambda x, y: np.interp(x, [20, 260], [10, 3]))
    run = bed.wave.propagate(
        {"height": 0.01, "period": 7, "direction": 240},
        duration=21,
        gauges={"x": [10, 280], "y": 60},
        slopes=True,
    )
    elevation, east, north = (run_harmonics(run, 7, n)[0] for n in list(run.data_vars)[:3])
    angle = np.arctan2((north / elevation).imag, (east / elevation).imag)
    speed, group = wave_speeds(1 / 7, [10, 3])
    expected = np.arcsin(np.sin(np.radians(270 - run.source_direction.item())) * speed / speed[0])
    np.testing.assert_allclose(np.degrees(angle), np.degrees(expected), atol=0.5)
    flux = group * np.cos(expected)
    np.testing.assert_allclose(abs(elevation), 0.005 * np.sqrt(flux[0] / flux), rtol=0.015)


def test_a_wall_doubles_the_wave():
    length = 2 * np.pi / xwaves.wavenumber(1 / 8, 10)
    run = profile(cells(0, 200, 1), 10).wave.propagate(
        {"height": 0.01, "period": 8},
        duration=32,
        gauges={"x": [200, 200 - length / 4]},
        far_end="wall",
    )
    np.testing.assert_allclose(abs(run_harmonics(run, 8)[0]), [0.01, 0], atol=1e-4)


@pytest.mark.parametrize("rows", [1, 3])
def test_friction_decays_a_wave_as_its_work_predicts(rows):
    period, depth, amplitude, friction = 10, 10.0, 0.1, 0.5
    run = basin(cells(0, 900, 3), cells(0, 3 * rows, 3), lambda x, y: depth).wave.propagate(
        {"height": 2 * amplitude, "period": period},
        duration=30,
        gauges={"x": [50, 850], "y": 1.5},
        friction=friction,
    )
    speed, group = wave_speeds(1 / period, depth)
    # The flux g a^2 cg / 2 falls by f <|U|^3> / 2, with U = a c / h.
    rate = friction * 2 / (3 * np.pi) * (speed / depth) ** 3 / (G * group)
    assert np.diff(1 / abs(run_harmonics(run, period)[0])) == pytest.approx(800 * rate, rel=0.03)


def surf(rows=1, **options):
    bed = basin(
        cells(0, 260, 0.5), cells(0, rows / 2, 0.5), lambda x, y: np.minimum(6, (250 - x) / 35)
    )
    gauges = {"x": [20, 180, 215], "y": 0.25}
    return bed.wave.propagate({"height": 1.5, "period": 7}, duration=35, gauges=gauges, **options)


def test_breaking_limits_the_height_and_raises_the_level():
    run = surf()
    assert run.status == 0
    assert (wave_heights(run, 7)[1:] < run.water_depth[1:]).all()
    level = run.mean_level.squeeze().sel(bed_x=[150, 220], method="nearest")
    assert level[0] < -0.01
    assert level[1] > 0.05
    assert run.hs.squeeze().sel(bed_x=slice(250, None)).isnull().all()


def test_breaking_is_the_same_with_a_shorter_step_and_in_two_dimensions():
    heights = wave_heights(surf(), 7)
    np.testing.assert_allclose(wave_heights(surf(time_step=0.01), 7), heights, rtol=0.03)
    np.testing.assert_allclose(wave_heights(surf(rows=2), 7), heights, rtol=0.03)


@pytest.mark.parametrize("case", flumes.BAR_CASES)
def test_submerged_bar(real_data, case):
    before, after = flumes.BAR_CASES[case][2:]
    for x, index in flumes.bar_indices(real_data / "flume", case).items():
        assert index >= (before if x < 12 else after), x


@pytest.mark.parametrize("case", flumes.BEACH_CASES)
def test_plane_beach(real_data, case):
    errors = flumes.beach_errors(real_data / "flume", case)
    for name, limit in {"peak": 0.1, "place": 0.4, "height": 0.2, "level": 0.001}.items():
        assert abs(errors[name]) < limit, name


def test_land_stops_the_waves():
    x = cells(0, 300, 2)
    spit = profile(x, np.interp(x, [40, 130, 170, 260], [6, -0.01, -0.01, 6]))
    run = spit.wave.propagate({"height": 0.5, "period": 8}, duration=24, gauges={"x": [280]})
    assert wave_heights(run, 8) < 0.025
