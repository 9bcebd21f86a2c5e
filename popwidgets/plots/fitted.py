"""The counts, with the abundance that a model gives for each year."""

from typing import Any

from matplotlib.axes import Axes

from ..analysis.figure_data import FigureData
from ..core.shared.fit import Fit
from ..core.state_space.result import GSSFit
from . import marks, populations, scales
from .looks import TRIAL
from .words import number


def fit(ax: Axes, result: Fit, *, population: Any = None) -> None:
    table, shown = result.fitted(), populations.of_fit(ax, result, population, most=4)
    name = "Estimated abundance" if isinstance(result, GSSFit) else "Predicted from earlier years"
    parts = []
    for each in shown:
        own = each.part(table)
        marks.points(ax, own["count"], each.if_alone("Counts"), **each.points)
        marks.line(ax, own["median"], each.look, each.if_alone(name))
        if each.among_others:  # several bands would hide one another
            own = own[["count", "median"]]
        else:
            marks.band(ax, own["low"], own["high"], each.look, "95 % band")
        parts.append(own)
    populations.add_key(ax, shown, "Counts", name)
    scales.whole_numbers(ax.xaxis, "Year")
    scales.abundances(ax, "Count", [own["count"] for own in parts], parts, result.added)


def counts(ax: Axes, result: FigureData) -> None:
    """The counts of an analysis, its threshold and, if there is one, the state-space estimate."""
    if not result.counts.count():
        raise ValueError("This population has no counts to draw.")
    marks.joined_points(ax, result.counts, "Counts")
    others: list[Any] = [result.threshold]
    if result.estimated is not None:
        marks.line(ax, result.estimated, marks.MODEL, "State-space estimate")
        others.append(result.estimated)
    label = f"Threshold, {number(result.threshold, 6)}"
    ax.axhline(result.threshold, label=label, **marks.stroke(TRIAL))
    scales.whole_numbers(ax.xaxis, "Year")
    scales.abundances(ax, "Count", [result.counts], others, result.added)
