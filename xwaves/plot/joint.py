"""Figures of joint fits and their contours."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core.errors import WaveError, check_choice
from xwaves.core.results import require_kind
from xwaves.core.status import SeriesFailure
from xwaves.joint.models.model import JointModel
from xwaves.joint.regression import even_columns
from xwaves.joint.stored import restore, select_models
from xwaves.joint.terms import MODEL_DIM
from xwaves.plot.canvas import COLORMAP, OBSERVED, Axes, line_style, literal, panels
from xwaves.plot.joint_data import (
    DATA_DIMS,
    draw_pairs,
    observed_climate,
    quantity_label,
    with_data,
)

__all__ = ["contours", "joint_density", "joint_marginal", "joint_models", "regressions"]

_LEVELS = 10.0 ** np.arange(-5, 1)


def _each_model(series: xr.Dataset) -> Iterator[tuple[str, JointModel, xr.Dataset]]:
    """The models of one series that were fitted."""
    for position in range(series.sizes.get(MODEL_DIM, 1)):
        one = series.isel({MODEL_DIM: position}, missing_dims="ignore")
        name = str(one[MODEL_DIM].values)
        with suppress(SeriesFailure):
            yield name, restore(name, {str(key): value.values for key, value in one.items()}), one


def _reach(series: xr.Dataset, model: JointModel) -> tuple[float, float]:
    """The largest height and period worth showing."""
    if (climate := observed_climate(series)) is not None:
        return 1.2 * float(climate.hs.max()), 1.15 * float(climate.period.max())
    angles = np.linspace(0, np.pi, 30)
    hs, period = model.sea_states(4 * np.cos(angles), 4 * np.sin(angles))
    return min(1.1 * float(hs.max()), 30), min(1.1 * float(period.max()), 40)


def _legend(ax: Axes, **options: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="x-small", **options)


def _fit_panels(
    fit: xr.Dataset, data: xr.Dataset | None, draw: Callable[[xr.Dataset, Axes], None], ax: Any
) -> Any:
    return panels(with_data(fit, data), draw, within=(MODEL_DIM, *DATA_DIMS), ax=ax)


def _draw_density(series: xr.Dataset, ax: Axes) -> None:
    from matplotlib.colors import LogNorm

    draw_pairs(series, ax)
    models = list(_each_model(series))
    for name, model, one in models:
        if len(models) > 1 and name != str(one["design_model"].values):
            continue
        top, longest = _reach(series, model)
        hs, period = np.linspace(0, top, 241)[1:], np.linspace(0, longest, 241)[1:]
        with np.errstate(all="ignore"):
            density = np.maximum(np.exp(model.log_density(hs[:, None], period)), 1e-12)
        norm = LogNorm(_LEVELS[0], 10 * _LEVELS[-1])
        lines = ax.contour(period, hs, density, _LEVELS, cmap=COLORMAP, norm=norm)
        ax.clabel(lines, fmt="%g", fontsize="x-small")
        before = "" if ax.get_title().startswith(MODEL_DIM) else ax.get_title()
        ax.set_title(f"{before}\n{name}, D² = {float(one['d2']):.2e}".strip(), fontsize="medium")
        ax.text(0.02, 0.97, "density in m⁻¹ s⁻¹", transform=ax.transAxes, va="top", size="x-small")
        ax.set(xlim=(0, longest), ylim=(0, top))


def joint_density(
    ds: xr.Dataset,
    data: xr.Dataset | None = None,
    *,
    model: str | None = None,
    ax: "Axes | None" = None,
) -> Any:
    """Lines of equal density of a joint fit's `model`, by default the design model, over `data`."""
    if model is not None and not isinstance(model, str):
        raise WaveError("This plot shows one model; joint_models() shows several side by side.")
    return _fit_panels(select_models(ds, model), data, _draw_density, ax)


def joint_models(
    ds: xr.Dataset, data: xr.Dataset | None = None, *, ax: "Axes | None" = None
) -> Any:
    """The densities of all models of one series' joint fit side by side, each with its D²."""
    return panels(with_data(select_models(ds, None), data), _draw_density, within=DATA_DIMS, ax=ax)


def joint_marginal(
    ds: xr.Dataset,
    data: xr.Dataset | None = None,
    *,
    variable: str = "hs",
    exceedance: bool = False,
    model: str | Sequence[str] | None = None,
    ax: "Axes | None" = None,
) -> Any:
    """A joint fit's densities of ``"hs"`` or ``"period"`` over the histogram of `data`.

    With `exceedance` it shows the probability of exceedance on a log scale, and so the tails.
    """
    is_height = check_choice("variable", variable, ("hs", "period")) == "hs"

    def draw(series: xr.Dataset, ax: Axes) -> None:
        if (climate := observed_climate(series)) is not None:
            values = np.sort(climate.hs if is_height else climate.period)
            if exceedance:
                shares = (np.arange(values.size, 0, -1) - 0.5) / values.size
                ax.plot(values, shares, ".", color=OBSERVED, rasterized=True, label="observed")
            else:
                ax.hist(values, 50, density=True, color=OBSERVED, alpha=0.5, label="observed")
        for index, (name, law, _) in enumerate(_each_model(series)):
            x = np.linspace(0, _reach(series, law)[not is_height], 401)[1:]
            with np.errstate(all="ignore"):
                y = law.height.density(x) if is_height else law.period_density(x)
                if exceedance:
                    y = law.height.survival(x) if is_height else law.period_survival(x)
            ax.plot(x, y, label=name, linewidth=1.2, **line_style(index))
        ax.set(xlabel=quantity_label(series, variable), xlim=(0, None))
        if exceedance:
            ax.set(yscale="log", ylim=(1e-6, 1.5), ylabel="Probability of exceedance")
        else:
            ax.set_ylabel(f"Density ({'m' if is_height else 's'}⁻¹)")
        _legend(ax, loc="upper right")

    return _fit_panels(select_models(ds, model), data, draw, ax)


def regressions(
    ds: xr.Dataset,
    data: xr.Dataset | None = None,
    *,
    statistic: str = "mean",
    model: str | Sequence[str] | None = None,
    ax: "Axes | None" = None,
) -> Any:
    """The ``"mean"`` or ``"variance"`` of ln T against the height, of a joint fit and of `data`."""
    is_mean = check_choice("statistic", statistic, ("mean", "variance")) == "mean"
    scores, weights = np.polynomial.hermite_e.hermegauss(15)
    weights /= weights.sum()

    def draw(series: xr.Dataset, ax: Axes) -> None:
        climate = observed_climate(series)
        if climate is not None and np.ptp(climate.period) > 0:
            columns = even_columns(climate, float(climate.hs.max()) / 30)
            values, full = columns.means if is_mean else columns.variances, columns.counts >= 5
            ax.plot(columns.hs[full], values[full], "o", color=OBSERVED, label="observed")
        for index, (name, law, _) in enumerate(_each_model(series)):
            hs = np.linspace(0, _reach(series, law)[0], 101)[1:]
            with np.errstate(all="ignore"):
                logs = np.log(law.period_at(scores, hs[:, None]))
                mean = logs @ weights
                curve = mean if is_mean else (logs - mean[:, None]) ** 2 @ weights
            ax.plot(hs, curve, label=name, linewidth=1.2, **line_style(index))
        ax.set(xlabel=quantity_label(series, "hs"), ylabel=f"{statistic.title()} of ln(T / 1 s)")
        _legend(ax)

    return _fit_panels(select_models(ds, model), data, draw, ax)


def _draw_contours(series: xr.Dataset, ax: Axes) -> None:
    draw_pairs(series, ax)
    dims = [dim for dim in (MODEL_DIM, "return_period") if dim in series.dims]
    for index, position in enumerate(np.ndindex(*(series.sizes[dim] for dim in dims))):
        one = series.isel(dict(zip(dims, position, strict=True)))
        label = f"{float(one['return_period']):g}-year, {literal(one['model_used'].values)}"
        ax.plot(one["period"], one["hs"], label=label, **line_style(index))
    steep = series["too_steep"].values
    if steep.any():
        marks = series["period"].values[steep], series["hs"].values[steep]
        ax.plot(*marks, "kx", markersize=3, markeredgewidth=0.6, label="too steep")
    ax.set(xlim=(0, None), ylim=(0, None))
    _legend(ax, loc="upper left")


def contours(ds: xr.Dataset, data: xr.Dataset | None = None, *, ax: "Axes | None" = None) -> Any:
    """The result of `contour` over the sea states or the scatter table `data`."""
    require_kind(ds, "contour", needs=["hs", "period", "too_steep", "model_used", "return_period"])
    within = (MODEL_DIM, "return_period", "point", *DATA_DIMS)
    return panels(with_data(ds, data), _draw_contours, within=within, ax=ax)
