"""What all figures share: panels over stations, colours and axis labels."""

import math
import re
from collections.abc import Callable, Collection, Hashable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import xarray as xr

from xwaves.core.errors import WaveError

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"

#: Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
OBSERVED = "#8C8C8C"
COLORMAP = "viridis"
MAX_PANELS = 12

_DASHES = ("-", "--", ":", "-.")
_POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def line_style(index: int) -> dict[str, Any]:
    """The colour of line number `index`, with dashes once the colours run out."""
    lap, color = divmod(index, len(COLORS))
    return {"color": COLORS[color], "linestyle": _DASHES[lap % len(_DASHES)]}


def literal(label: object) -> str:
    """A user's label as text that matplotlib will not read as mathematics."""
    return str(label).replace("$", r"\$")


def axis_label(values: xr.DataArray, name: str | None = None) -> str:
    """Such as ``"Significant wave height (m)"``."""
    words = name or str(values.attrs.get("long_name", values.name))
    units = re.sub(
        r"(?<=[A-Za-z])-?\d+",
        lambda power: power.group().translate(_POWERS),
        str(values.attrs.get("units", "1")),
    )
    return literal(words[:1].upper() + words[1:] + ("" if units == "1" else f" ({units})"))


def new_axes(count: int, *, polar: bool = False) -> list[Axes]:
    """`count` panels in a new figure, at most three to a row."""
    import matplotlib.pyplot as plt

    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    size = (6.4, 4.6) if count == 1 else (4.6 * columns, 3.7 * rows)
    figure = plt.figure(figsize=size, layout="constrained")
    projection = "polar" if polar else None
    return [figure.add_subplot(rows, columns, n + 1, projection=projection) for n in range(count)]


def panels(
    ds: xr.Dataset,
    draw: Callable[[xr.Dataset, Axes], None],
    *,
    within: Collection[Hashable],
    ax: "Axes | None" = None,
    polar: bool = False,
) -> Any:
    """Call `draw` with each computed series of `ds`, on a panel of its own.

    `within` are the dimensions that one panel shows, and one more may be faceted over. Returns
    the axes, or an array of them for facets.
    """
    others = [dim for dim in ds.dims if dim not in within]
    long = [dim for dim in others if ds.sizes[dim] > 1]
    count = math.prod(ds.sizes[dim] for dim in others)
    if count == 0:
        raise WaveError("The selection is empty, so there is nothing to draw.")
    if len(long) > 1 or count > (MAX_PANELS if ax is None else 1):
        sizes = " and ".join(f"{ds.sizes[dim]} along {dim!r}" for dim in long)
        room = "one series on the given axes"
        room = room if ax is not None else f"up to {MAX_PANELS} panels along one dimension"
        raise WaveError(
            f"This plot shows {room}, but the data have {sizes}; "
            f"select first, as in .isel({long[-1]}=0)."
        )
    ds = ds.isel({dim: 0 for dim in others if dim not in long}).compute()
    axes = [ax] if ax is not None else new_axes(count, polar=polar)
    for index, panel in enumerate(axes):
        series = ds.isel(dict.fromkeys(long, index))
        if long and long[0] != "station":
            panel.set_title(literal(f"{long[0]} = {series[long[0]].values}"))
        elif "station" in series.coords and series["station"].ndim == 0:
            panel.set_title(literal(series["station"].values))
        draw(series, panel)
    return np.array(axes) if long else axes[0]
