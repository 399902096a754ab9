"""Compass axes, and the wave rose."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core.arrays import Floats
from xwaves.core.errors import WaveError, check_count
from xwaves.core.quantities import Physical, argument_numbers
from xwaves.core.sea_states import find_direction, find_hs
from xwaves.core.spacing import ordered_rows
from xwaves.core.timeaxis import find_series_dim
from xwaves.core.variables import as_dataset
from xwaves.plot.canvas import COLORMAP, Axes, panels
from xwaves.spectra import parameters
from xwaves.spectra.layout import has_spectra

__all__ = ["rose"]

_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def as_compass(ax: Any) -> None:
    """North up, and bearings clockwise."""
    if ax.name != "polar":
        raise WaveError("This plot needs polar axes; make them with projection='polar'.")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(np.arange(0, 360, 45), _POINTS)
    ax.set_xlabel("Direction, coming from")


def _round_edges(hs: Floats) -> Floats:
    from matplotlib.ticker import MaxNLocator

    locator = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10])
    return np.asarray(locator.tick_values(0, np.quantile(hs, 0.99)))[:-1]


def _draw_rose(
    series: xr.Dataset, ax: Any, *, sectors: int, edges: Floats | None, seconds: Floats | None
) -> None:
    from matplotlib import colormaps

    as_compass(ax)
    rows = ordered_rows(seconds, np.isfinite(series["hs"].values + series["direction"].values))
    if rows.size == 0:
        ax.set_yticks([])
        ax.text(0, 0, "no sea states with a direction", ha="center")
        return
    hs, direction = series["hs"].values[rows], series["direction"].values[rows]
    edges = _round_edges(hs) if edges is None else edges
    width = 360 / sectors
    sector = np.floor(direction / width + 0.5) % sectors
    counts = np.histogram2d(hs, sector, [np.append(edges, np.inf), np.arange(sectors + 1)])[0]
    shares, angles = 100 * counts / rows.size, np.radians(width * np.arange(sectors))
    labels = [f"{low:g}–{high:g}" for low, high in pairwise(edges)] + [f"≥ {edges[-1]:g}"]
    colors = colormaps[COLORMAP](np.linspace(0, 1, edges.size))
    bottoms = np.cumsum(shares, axis=0) - shares
    for share, bottom, color, label in zip(shares, bottoms, colors, labels, strict=True):
        ax.bar(angles, share, np.radians(0.9 * width), bottom, color=color, label=label, zorder=2)
    ax.set_ylim(0, 1.05 * shares.sum(axis=0).max())
    ax.set_axisbelow(True)
    ax.locator_params(axis="y", nbins=4)
    ax.yaxis.set_major_formatter("{x:g}%")
    ax.set_rlabel_position(np.degrees(angles[shares.sum(axis=0).argmax()] + np.pi) % 360 + 20)
    ax.tick_params(axis="y", labelsize="small")
    ax.legend(title="Hs (m)", loc="center left", bbox_to_anchor=(1.12, 0.5), fontsize="small")


def rose(
    ds: xr.Dataset,
    *,
    ax: "Axes | None" = None,
    sectors: int = 16,
    hs_bins: "Physical | None" = None,
    hs: str | None = None,
    direction: str | None = None,
    component: str = "total",
) -> Any:
    """The share of sea states that come from each sector, by class of significant height.

    Parameters
    ----------
    ds : Dataset
        Sea states with a mean or peak direction, or spectra with directions.
    ax : polar matplotlib axes, optional
    sectors : int
        How many; the first is centred on north.
    hs_bins : list, optional
        The edges between the classes, in m. By default each panel has round ones of its own.
    hs, direction : str, optional
        The variables to use, where they are not found by themselves.
    component : {"total", "wind_sea", "swell"}
        Which part of the sea.

    Returns
    -------
    matplotlib axes, or an array of them
    """
    ds = as_dataset(ds)
    sectors = check_count("sectors", sectors, minimum=2)
    edges = None
    if hs_bins is not None:
        edges = np.unique(np.append(0, argument_numbers("hs_bins", hs_bins, "m")))
        if edges[0] < 0 or not np.isfinite(edges).all():
            raise WaveError(f"hs_bins={hs_bins!r} must be finite heights that are not negative.")
    if hs is None and direction is None and component == "total" and has_spectra(ds):
        ds = parameters(ds)
    shown = xr.Dataset(
        {"hs": find_hs(ds, hs, component), "direction": find_direction(ds, direction, component)}
    )
    dim, time = find_series_dim(shown["hs"])
    draw = partial(_draw_rose, sectors=sectors, edges=edges, seconds=time and time.seconds)
    return panels(shown, draw, within=[dim], ax=ax, polar=True)
