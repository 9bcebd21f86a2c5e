"""The intercept or the slope of a growth model, as it is estimated for each year."""

from matplotlib.axes import Axes

from ..core.shared import checks
from ..core.time_varying.result import ModelFit
from ..core.time_varying.structures import MODELS
from . import marks, scales


def parameters(ax: Axes, result: ModelFit, *, parameter: str | None = None) -> None:
    """By default the figure is of b, unless a is the only parameter that varies."""
    model = MODELS[result.model]
    if parameter is None:
        parameter = "a" if model.a != "Cp" and model.b == "Cp" else "b"
    checks.choice("parameter", parameter, ("a", "b"))
    table = result.smoothed()
    marks.zero_line(ax)
    marks.line(ax, table[parameter], marks.MODEL, "Estimate from all the counts")
    low, high = table[f"{parameter}_low"], table[f"{parameter}_high"]
    if low.count():
        marks.band(ax, low, high, marks.MODEL, "95 % band")
    scales.whole_numbers(ax.xaxis, "Year")
    slope = f"Slope, b (growth rate per unit of {'N' if model.form == 'ricker' else 'ln N'})"
    ax.set_ylabel(slope if parameter == "b" else "Intercept, a (per year)")
