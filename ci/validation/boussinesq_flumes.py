"""The Boussinesq-type model against laboratory measurements; `data` is the folder `flume`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from ci.benchmarks.harness import Figure
from ci.validation.boussinesq_beds import (
    basin,
    cells,
    harmonics,
    profile,
    run_harmonics,
    wave_heights,
)
from xwaves.core.arrays import Floats

#: The period, the height, and the least index before and after the crest of the bar.
BAR_CASES = {"A": (2.02, 0.02, 0.99, 0.92), "C": (1.01, 0.041, 0.97, 0.85)}
#: The period, and the incident height that gives the one measured at the toe.
BEACH_CASES = {"031041": (3.33, 0.036), "061071": (1.667, 0.064)}
_SHOAL_AMPLITUDE = 0.0232


def _willmott(model: Floats, observed: Floats) -> float:
    potential = abs(model - observed.mean()) + abs(observed - observed.mean())
    return float(1 - ((model - observed) ** 2).sum() / (potential**2).sum())


def bar_indices(data: Path, case: str) -> dict[float, float]:
    """Willmott's index at each gauge's x, with one time shift fitted on the first two."""
    period, height = BAR_CASES[case][:2]
    paths = (data / "bar" / f"luth_{case}").glob("Exp_*m.txt")
    measured = dict(sorted((round(float(p.stem[4:-1]) - 20, 1), np.loadtxt(p).T) for p in paths))
    x = cells(0, 23, 0.02)
    run = profile(x, np.interp(x, [6, 12, 14, 17], [0.4, 0.1, 0.1, 0.4])).wave.propagate(
        {"height": height, "period": period},
        duration=8,
        gauges={"x": list(measured)},
        time_step=period / 200,
        output_step=period / 200,
        spin_up=60,
    )
    origin = min(time.min() for time, _ in measured.values())

    def index(gauge: int, shift: float) -> float:
        time, observed = list(measured.values())[gauge]
        record = run["elevation"].values[gauge]
        return _willmott(np.interp(time - origin + shift, run["time"].values, record), observed)

    shift = max(np.linspace(0, period, 400), key=lambda shift: index(0, shift) + index(1, shift))
    return {place: index(gauge, shift) for gauge, place in enumerate(measured)}


def large_bar_error(data: Path) -> float:
    """The largest error, in m, of the first three harmonics at Dingemans's six gauges."""
    period = 2.02 * np.sqrt(2)
    table = np.loadtxt(data / "bar" / "Dingemans.csv", delimiter=",", skiprows=1)
    table = table[table[:, 0] >= table[-1, 0] - 5 * period]
    x = cells(0, 40, 0.04)
    depth = np.interp(x, [11.01, 23.04, 27.04, 33.07], [0.8, 0.2, 0.2, 0.8])
    run = profile(x, depth).wave.propagate(
        {"height": 0.042, "period": period},
        duration=5 * period,
        gauges={"x": [3.04, 9.44, 20.04, 26.04, 30.44, 37.04]},
        spin_up=80,
    )
    measured = harmonics(table[:, 1:].T, table[:, 0], period)
    return float(abs(abs(run_harmonics(run, period)) - abs(measured)).max())


def beach_errors(data: Path, case: str, **settings: float) -> dict[str, float]:
    """Against Hansen and Svendsen's heights and mean levels."""
    period, height = BEACH_CASES[case]
    at, heights, levels = np.loadtxt(data / "hansen_svendsen" / f"ht_setup_{case}.txt").T
    x, dense = cells(-1, 12.5, 0.025), np.arange(at.min(), at.max() + 0.025, 0.025)
    run = profile(x, np.minimum(0.36, 0.36 - x / 34.26)).wave.propagate(
        {"height": height, "period": period},
        duration=6 * period,
        gauges={"x": dense},
        spin_up=60,
        **settings,
    )
    model = wave_heights(run, period)
    level = np.interp(at, x, run["mean_level"])
    return {
        "peak": model.max() / heights.max() - 1,
        "place": dense[model.argmax()] - at[heights.argmax()],
        "height": np.sqrt(np.mean((np.interp(at, dense, model) - heights) ** 2)) / heights.mean(),
        "level": np.sqrt(np.mean((level - levels) ** 2)),
    }


def _shoal_depth(x: Floats, y: Floats) -> Floats:
    turn = np.radians(20)
    up, along = x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn)
    shoal = 0.3 - 0.5 * np.sqrt((1 - (up / 3.75) ** 2 - (along / 5) ** 2).clip(0))
    inside = (up / 3) ** 2 + (along / 4) ** 2 < 1
    return (0.45 - 0.02 * (5.84 + up)).clip(0.07, 0.45) + shoal * inside


def _shoal_sections(data: Path) -> Floats:
    """The rows section, x, y and amplitude in m."""
    parts = []
    for number, x in enumerate((1, 3, 5, 7, 9), 1):
        y, amplitude = np.loadtxt(data / "berkhoff" / f"section{number}.dat").T
        parts.append(np.broadcast_arrays(number, x, y, amplitude / 1000))
    minus_x, *columns = np.loadtxt(data / "berkhoff" / "section678.dat").T
    for number, y, amplitude in zip((6, 7, 8), (-2, 0, 2), columns, strict=True):
        parts.append(np.broadcast_arrays(number, -minus_x, y, amplitude / 1000))
    return np.hstack(parts)


def shoal_amplitudes(data: Path) -> xr.Dataset:
    """Berkhoff's shoal: the `model` and the `measured` amplitude over the incident one."""
    section, x, y, measured = _shoal_sections(data)
    run = basin(cells(-10, 12, 0.05), cells(-10, 10, 0.05), _shoal_depth).wave.propagate(
        {"height": 2 * _SHOAL_AMPLITUDE, "period": 1.0},
        duration=5,
        gauges={"x": x, "y": y},
        spin_up=35,
    )
    amplitudes = {"model": wave_heights(run, 1.0) / 2, "measured": measured}
    return xr.Dataset(
        {name: ("point", values / _SHOAL_AMPLITUDE) for name, values in amplitudes.items()},
        {"section": ("point", section)},
    )


def flume_figures(data: Path) -> Iterator[Figure]:
    for case, (_, _, before, after) in BAR_CASES.items():
        indices = bar_indices(data, case)
        for side, limit, is_past in (("before", before, False), ("on and after", after, True)):
            worst = min(index for x, index in indices.items() if (x > 12) == is_past)
            yield Figure(f"bar {case}, least index {side} the crest", worst, at_least=limit)
    yield Figure("large bar, largest harmonic error", 1000 * large_bar_error(data), "mm", None, 3.5)
    for case in BEACH_CASES:
        for label, settings in (
            ("0.004 s", {"time_step": 0.004, "min_depth": 0.02}),
            ("defaults", {}),
        ):
            errors, name = beach_errors(data, case, **settings), f"beach {case}, {label},"
            yield Figure(f"{name} error of the largest height", 100 * errors["peak"], "%", -10, 10)
            yield Figure(f"{name} error of its place", errors["place"], "m", -0.4, 0.4)
            yield Figure(f"{name} rms error of height", 100 * errors["height"], "%", at_most=20)
            yield Figure(f"{name} rms error of mean level", 1000 * errors["level"], "mm", at_most=1)


def shoal_figures(data: Path) -> Iterator[Figure]:
    found = shoal_amplitudes(data)
    squares = (found["model"] - found["measured"]) ** 2
    sections = np.sqrt(squares.groupby("section").mean())
    detail = f"sections {sections.min():.2f} to {sections.max():.2f}"
    yield Figure("shoal, rms error of A/A0", float(np.sqrt(squares.mean())), "", None, 0.15, detail)
    peak = found.where(found["section"] == 7).max()
    detail = f"measured {peak['measured']:.2f}"
    yield Figure("shoal, peak A/A0 on the centre line", float(peak["model"]), detail=detail)
