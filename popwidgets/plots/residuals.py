"""The standardised residuals, year by year."""

from typing import Any

from matplotlib.axes import Axes

from ..core.shared.fit import Fit, z_value
from . import marks, populations, scales
from .looks import GUIDE


def residuals(ax: Axes, result: Fit, *, population: Any = None) -> None:
    table, reach = result.std_residuals, z_value(0.95)
    marks.zero_line(ax)
    for each in populations.of_fit(ax, result, population, most=4):
        if each.among_others:
            marks.joined_points(ax, each.part(table), each.label(""), **each.points)
        else:
            marks.stems(ax, each.part(table), "Residuals")
    ax.axhline(reach, label="Expected range for 95 %", **marks.stroke(GUIDE))
    ax.axhline(-reach, **marks.stroke(GUIDE))
    scales.whole_numbers(ax.xaxis, "Year")
    ax.set_ylabel("Residual (standard deviations)")
