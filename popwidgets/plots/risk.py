"""The chance that a population has reached a threshold, by each future year."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..analysis.figure_data import FigureData
from ..analysis.papers import PAPERS
from ..core.joint.passage import JointPassage
from ..core.shared import Seed
from ..core.shared.fit import Fit
from ..core.state_space.result import GSSFit
from . import marks, populations, scales
from .looks import DATA, METHODS, Look
from .populations import Population
from .words import number

_MOST = len(populations.MARKERS)
_GROUP = {
    "first": ("At least one", Look(DATA.colour, 3, "2 3")),
    "last": ("Every one", Look(DATA.colour, 3, "9 4")),
    "total": ("Their total", Look(DATA.colour, 3)),
}


def of_fit(
    ax: Axes,
    result: Fit,
    *,
    threshold: Any = None,
    years: int = 50,
    paths: int | None = None,
    seed: Seed = None,
    population: Any = None,
) -> None:
    if threshold is None:
        raise ValueError(
            'Give a threshold, in the units of the counts, as in plot("risk", threshold=10).'
        )
    shown = populations.of_fit(ax, result, population, _MOST)
    more: dict[str, Any] = {} if paths is None else {"paths": paths}
    if isinstance(result, GSSFit):
        more["replicates"] = 0  # the figure is of the risk at the estimates, so it needs no refits
    table = result.extinction_risk(threshold, years, seed=seed, **more)
    for each in shown:
        _curve(ax, each.part(table)["risk"], each)
    one = np.isscalar(threshold)
    scales.whole_numbers(ax.xaxis, "Year")
    scales.percentages(ax, _fallen_to(number(threshold, 6) if one else "the threshold"))


def of_passage(ax: Axes, result: JointPassage) -> None:
    for each in populations.chosen(ax, result.each.columns, None, _MOST):
        _curve(ax, each.part(result.each), each)
    for name, (label, look) in _GROUP.items():
        marks.line(ax, 100 * result.group[name], look, label, zorder=1.5)
    scales.whole_numbers(ax.xaxis, "Years ahead")
    scales.percentages(ax, "Chance (%) of reaching the threshold")


def of_analysis(ax: Axes, result: FigureData) -> None:
    if not result.risks.size:
        raise ValueError("No method has given a risk for these counts. See `skipped` for why.")
    for key in result.risks.columns:
        marks.line(ax, 100 * result.risks[key], METHODS[key], PAPERS[key].title)
    if len(result.risks.columns) == 1:
        ax.set_title(PAPERS[result.risks.columns[0]].title)
    scales.whole_numbers(ax.xaxis, "Years ahead")
    scales.percentages(ax, _fallen_to(number(result.threshold, 6)))


def _fallen_to(threshold: str) -> str:
    return f"Chance (%) of falling to {threshold}"


def _curve(ax: Axes, chances: pd.Series, whose: Population) -> None:
    style: dict[str, Any] = {}
    if whose.among_others:
        # Each curve has its markers in different years, so curves that coincide can all be seen.
        step = max(len(chances) // 5, 1)
        first = (whose.position or 0) % step
        style = {"marker": whose.points["marker"], "markersize": 4.5, "markevery": (first, step)}
    marks.line(ax, 100 * chances, whose.look, whose.label("Risk"), **style)
