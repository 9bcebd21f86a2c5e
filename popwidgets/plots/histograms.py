"""Histograms of simulated series: a test's null distribution, and a bootstrap's estimates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.shared import Floats, checks
from ..core.shared.hypothesis_test import BootstrapTest
from ..core.state_space.bootstrap import GSSBootstrap
from . import marks, scales
from .looks import DATA, ESTIMATES, TRIAL, Look
from .words import PARAMETERS, number, p_text


def null(ax: Axes, result: BootstrapTest) -> None:
    """One edge of a bar is at the observed statistic, so the bars beyond it make up the P value."""
    values, observed = result.null, result.statistic
    edges = _edges(values, observed)
    heights, beyond = np.histogram(values, edges)[0], edges[:-1] >= observed
    _bars(ax, edges, heights * ~beyond, DATA, "Simulated under the null")
    _bars(ax, edges, heights * beyond, TRIAL, "As large as observed, or larger", hatch="////")
    label = f"Observed, {number(observed)} ({p_text(result.p_value)})"
    ax.axvline(observed, label=label, **marks.stroke(TRIAL))
    name = result.statistic_name
    _frame(ax, "Likelihood-ratio statistic, G²" if name == "G²" else name, values, edges)


def distribution(ax: Axes, result: GSSBootstrap, *, parameter: str | None = None) -> None:
    """By default the figure is of c, or of the first estimated parameter if c was held."""
    intervals, refits = result.intervals(), result.estimates
    if parameter is None:
        parameter = "c" if "c" in intervals.index else str(intervals.index[0])
    checks.choice("parameter", parameter, list(intervals.index))
    estimate, low, high = intervals.loc[[parameter], ["estimate", "low", "high"]].to_numpy()[0]
    values, interior = refits[parameter].to_numpy(), (refits["kind"] == "interior").to_numpy()
    edges = _edges(values)
    inside, outside = (np.histogram(values[rows], edges)[0] for rows in (interior, ~interior))
    _bars(ax, edges, inside, marks.MODEL, "Refits at an interior peak")
    _bars(ax, edges, outside, ESTIMATES["ls"], "Refits on a boundary", inside, hatch="////")
    ax.axvline(estimate, label=f"Estimate, {number(estimate)}", **marks.stroke(TRIAL.solid(2.2)))
    ends = marks.stroke(Look(DATA.colour, 2, "4 3"))
    ax.axvline(low, label=f"95 % interval, {number(low)} to {number(high)}", **ends)
    ax.axvline(high, **ends)
    _frame(ax, PARAMETERS[parameter], values, edges)


def _edges(values: Floats, through: float | None = None) -> Floats:
    """Equal bins for all but the most remote values. One edge is at `through`, if that is near."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return np.array([0.0, 1.0])
    first, last = np.quantile(finite, [0.01, 0.99])
    near = finite[np.abs(finite - (first + last) / 2) <= 2 * (last - first)]
    low, high = near.min(), near.max()
    width = (high - low or 1) / np.clip(round(np.sqrt(len(finite))), 10, 40)
    start = low
    if through is not None and low < through < high + width:
        start = through
        # An edge at the lowest value too keeps the bars of a G², say, from reaching below 0.
        if bins := round((through - low) / width):
            width = (through - low) / bins * (1 + 1e-9)
    first, last = np.floor((np.array([low, high]) - start) / width)
    return start + width * np.arange(first, last + 2)


def _bars(
    ax: Axes, edges: Floats, heights: Any, look: Look, label: str, on: Any = 0, hatch: str = ""
) -> None:
    """Draw the bars that have any height. They stand `on` these heights."""
    if not (drawn := heights > 0).any():
        return
    bottoms = np.broadcast_to(on, heights.shape)[drawn]
    bars = ax.bar(
        edges[:-1][drawn],
        heights[drawn],
        np.diff(edges)[drawn],
        bottoms,
        align="edge",
        label=label,
        facecolor=(look.colour, 0.4),
        edgecolor=look.colour,
        linewidth=0.5,
        hatch=hatch,
    )
    for bar in bars:  # otherwise the axis would stop at the foot of a bar that stands on another
        bar.sticky_edges.y[:] = [0]


def _frame(ax: Axes, label: str, values: Floats, edges: Floats) -> None:
    if hidden := len(values) - int(np.histogram(values, edges)[0].sum()):
        label += f" ({hidden:,} off the scale)"
    ax.set_xlabel(label)
    scales.whole_numbers(ax.yaxis, "Number of simulated series")
