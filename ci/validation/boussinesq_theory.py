"""The Boussinesq-type model against linear and Stokes theory, and against its own invariants."""

from collections.abc import Iterator

import numpy as np
import scipy

from ci.benchmarks.harness import Figure
from ci.validation.boussinesq_beds import bare_simulation, cells, profile, release, run_harmonics
from xwaves.boussinesq.solver.layout import ELEVATION, FLUX_X, FLUX_Y, U, V
from xwaves.boussinesq.solver.simulation import Simulation
from xwaves.boussinesq.solver.stepping import CORRECTED
from xwaves.core.arrays import Complexes, Floats
from xwaves.core.constants import GRAVITY
from xwaves.linear.dispersion import solve_wavenumber, wave_speeds

#: The equations' bound second harmonic over that of Stokes, from their perturbation expansion.
BOUND_HARMONIC = {1: 0.99, 2: 0.81, 3: 0.60, 5: 0.39}
ENERGY_LOSS = {0.005: 1.4e-5, 0.01: 4e-4, 0.02: 1.4e-2}


def _period(kh: float) -> float:
    """In 1 m of water."""
    return float(2 * np.pi / np.sqrt(GRAVITY * kh * np.tanh(kh)))


def flat_bed_errors(kh: float, per_wavelength: int) -> tuple[float, float]:
    """The relative errors of a low wave's celerity and of its amplitude."""
    period, length = _period(kh), 2 * np.pi / kh
    x = np.linspace(length, 3 * length, 25)
    run = profile(cells(0, 4 * length, length / per_wavelength), 1.0).wave.propagate(
        {"height": 2e-5, "period": period},
        duration=5 * period,
        gauges={"x": x},
        time_step=period / (2 * per_wavelength),
        spin_up=60 * period,
    )
    first = run_harmonics(run, period)[0]
    k = np.polyfit(x, np.unwrap(np.angle(first)), 1)[0]
    return kh / k - 1, abs(first).mean() / 1e-5 - 1


def _mild_slope_amplitude(x: Floats, depth: Floats, period: float) -> Floats:
    """Linear theory with reflection, (c cg a')' + k^2 c cg a = 0, for a unit incident wave."""
    speed, group = wave_speeds(1 / period, depth)
    k, stiffness = 2 * np.pi / period / speed, speed * group

    def rates(at: float, state: Complexes) -> list[complex]:
        local_k, local = np.interp(at, x, k), np.interp(at, x, stiffness)
        return [state[1] / local, -(local_k**2) * local * state[0]]

    leaving = [1 + 0j, 1j * k[-1] * stiffness[-1]]
    solved = scipy.integrate.solve_ivp(rates, x[[-1, 0]], leaving, t_eval=x[::-1], rtol=1e-6)
    amplitude, flux = solved.y[:, ::-1]
    return abs(2 * amplitude / (amplitude[0] + flux[0] / (1j * k[0] * stiffness[0])))


def shoaling_errors(period: float, smooth: bool) -> tuple[float, float]:
    """The largest relative errors of the amplitude from 0.8 to 0.05 m, on slopes up to 1:20.

    The first is against constant energy flux, the second against the mild-slope equation.
    """
    run_up = 15 * np.pi / 2 if smooth else 15.0
    x = cells(-1, run_up + 1, 0.02)
    share = (x / run_up).clip(0, 1)
    depth = 0.8 - 0.75 * (0.5 - 0.5 * np.cos(np.pi * share) if smooth else share)
    run = profile(x, depth).wave.propagate(
        {"height": 2e-5, "period": period}, duration=5 * period, gauges={"x": [0]}, spin_up=100
    )
    gain, speed = run["hs"].values / (np.sqrt(8) * 1e-5), wave_speeds(1 / period, depth)[1]
    references = np.sqrt(speed[0] / speed), _mild_slope_amplitude(x, depth, period)
    return abs(gain / references[0] - 1).max(), abs(gain / references[1] - 1).max()


def bound_harmonic(kh: float) -> float:
    """The bound second harmonic over that of Stokes, told from the free one by its wavenumber."""
    period, length = _period(kh), 2 * np.pi / kh
    x = np.linspace(length, 7 * length, 200)
    run = profile(cells(0, 8 * length, length / 80), 1.0).wave.propagate(
        {"height": 0.002 / kh, "period": period},
        duration=5 * period,
        gauges={"x": x},
        spin_up=90 * period,
    )
    first, second, _ = run_harmonics(run, period)
    taper, free = np.hanning(x.size), float(solve_wavenumber(2 / period, 1.0))
    waves = np.column_stack([first**2, *(x**n * np.exp(1j * free * x) for n in range(2))])
    bound = np.linalg.lstsq(waves * taper[:, None], second * taper)[0][0]
    return float(bound.real / (kh / np.tanh(kh) * (3 / np.tanh(kh) ** 2 - 1) / 4))


def mass_and_energy(simulation: Simulation) -> Floats:
    """The sums over the cells of z and of (g z^2 + F.u) / 2."""
    state, flow = map(simulation.cells, (simulation.model.states[CORRECTED], simulation.model.flow))
    twice = GRAVITY * state[ELEVATION] ** 2 + flow[FLUX_X] * state[U] + flow[FLUX_Y] * state[V]
    return np.array([state[ELEVATION].sum(), twice.sum() / 2])


def drift(simulation: Simulation, steps: int) -> Floats:
    """The relative change of mass and energy, from the tenth step, when the start is forgotten."""
    list(simulation.advance(10))
    before = mass_and_energy(simulation)
    list(simulation.advance(10 + steps))
    return abs(mass_and_energy(simulation) / before - 1)


def closed_flume_drift(step: float) -> Floats:
    """A hump of 0.1 m sloshes for 200 s in a flume of 20 m that shoals from 0.8 to 0.2 m."""
    x = cells(0, 20, 0.05)
    simulation = bare_simulation(0.5 + 0.3 * np.cos(np.pi * x[None] / 20), 0.05, step)
    release(simulation, 0.1 * np.exp(-((x - 5) ** 2)))
    return drift(simulation, round(200 / step))


def figures() -> Iterator[Figure]:
    for per_wavelength in (40, 20):
        for kh in (0.5, 1, 2, 3, 5, 8):
            celerity, amplitude = flat_bed_errors(kh, per_wavelength)
            case = f"kh {kh}, {per_wavelength} cells a wavelength"
            limit = 0.6 if kh <= 5 else 1.0
            yield Figure(f"celerity error, {case}", 100 * celerity, "%", -limit, limit)
            yield Figure(f"amplitude error, {case}", 100 * amplitude, "%", -0.5, 0.5)
    for smooth, name, limit in ((True, "cosine", 1), (False, "straight", 3)):
        for period in (0.8, 1.2, 2.0):
            flux, mild = shoaling_errors(period, smooth)
            case = f"shoaling error, {name} ramp, {period} s, against"
            # The corners reflect the longest wave most, and constant flux ignores that.
            judged = limit if smooth or period < 2 else None
            yield Figure(f"{case} constant flux", 100 * flux, "%", at_most=judged)
            yield Figure(f"{case} the mild-slope equation", 100 * mild, "%", at_most=limit)
    for kh, ratio in BOUND_HARMONIC.items():
        name = f"bound harmonic over Stokes's, kh {kh}"
        yield Figure(name, bound_harmonic(kh), "", 0.97 * ratio, 1.03 * ratio)
    for step, limit in ENERGY_LOSS.items():
        mass, energy = closed_flume_drift(step)
        yield Figure(f"mass drift, step {step} s", mass, at_most=1e-12)
        yield Figure(f"energy drift, step {step} s", energy, at_most=limit)
