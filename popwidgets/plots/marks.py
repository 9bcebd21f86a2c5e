"""Lines, points and bands, drawn in the widgets' colours. A missing value leaves a gap."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..core.shared import Mask
from .looks import DATA, ESTIMATES, Look

#: The look of whatever a model gives, as opposed to the data.
MODEL = ESTIMATES["ml"]

_PIXEL = 0.75  # in points. A `Look` is measured in pixels, and matplotlib's lines in points.
_SHADE = 0.2  # the opacity of a band
_MANY = 60  # more points than this are drawn smaller


def stroke(look: Look) -> dict[str, Any]:
    """A look as the keyword arguments of a matplotlib line."""
    dashes: Any = "-"
    if look.dash != "none":  # matplotlib multiplies the dashes by the width of the line
        dashes = (0, tuple(float(each) / look.width for each in look.dash.split()))
    return {"color": look.colour, "linewidth": _PIXEL * look.width, "linestyle": dashes}


def line(ax: Axes, values: pd.Series, look: Look, label: str = "", **more: Any) -> Line2D:
    """Draw a series against its index."""
    style = stroke(look) | more
    (drawn,) = ax.plot(values.index.to_numpy(), values.to_numpy(), label=label, **style)
    if len(alone := values[_isolated(values)]):  # a line of one point would be invisible
        ax.plot(alone.index.to_numpy(), alone.to_numpy(), "_", color=look.colour, mew=1.5)
    return drawn


def points(
    ax: Axes, values: pd.Series, label: str = "", colour: str = DATA.colour, **more: Any
) -> Line2D:
    """Draw a series as points against its index, on top of any lines."""
    size = 3 if len(values) > _MANY else 4.5
    style: dict[str, Any] = {"marker": "o", "markersize": size, "linestyle": "none", "zorder": 3}
    x, y = values.index.to_numpy(), values.to_numpy()
    return ax.plot(x, y, color=colour, label=label, **style | more)[0]


def joined_points(
    ax: Axes, values: pd.Series, label: str = "", colour: str = DATA.colour, **more: Any
) -> Line2D:
    """Draw points with a thin line from each to the next."""
    return points(ax, values, label, colour, linestyle="-", linewidth=0.7, **more)


def stems(ax: Axes, values: pd.Series, label: str = "") -> None:
    """Draw points, each with a thin line to 0."""
    known = values.dropna()
    ax.vlines(known.index.to_numpy(), 0, known.to_numpy(), color=DATA.colour, linewidth=0.7)
    points(ax, values, label)


def band(ax: Axes, low: pd.Series, high: pd.Series, look: Look, label: str = "") -> None:
    """Shade between two series that have the same index."""
    x, bottom, top = low.index.to_numpy(), low.to_numpy(), high.to_numpy()
    ax.fill_between(x, bottom, top, color=look.colour, alpha=_SHADE, linewidth=0, label=label)
    if (alone := _isolated(low)).any():
        ax.vlines(x[alone], bottom[alone], top[alone], color=look.colour, alpha=_SHADE, linewidth=6)


def zero_line(ax: Axes) -> None:
    ax.axhline(0, color=DATA.colour, linewidth=0.6, zorder=1)


def _isolated(values: pd.Series) -> Mask:
    """Which values have a gap, or the end of the series, on both sides."""
    known = np.pad(values.notna().to_numpy(), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]
