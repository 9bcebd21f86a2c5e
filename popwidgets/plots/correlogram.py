"""Autocorrelation by lag: of the counts, of a fitted model, or of a life history."""

import pandas as pd
from matplotlib.axes import Axes

from ..analysis.figure_data import FigureData
from ..core.life_history.linear import Linearised
from ..core.life_history.result import LifeHistoryFit
from . import marks, scales
from .looks import GUIDE, TRUTH


def of_fit(ax: Axes, result: LifeHistoryFit) -> None:
    table = result.correlogram()
    _sample(ax, table, "Counts")
    if result.converged:
        marks.line(ax, table["fitted"], marks.MODEL, "Fitted model")
    else:
        ax.set_title("No curve: the correction for bias did not converge")


def of_theory(ax: Axes, result: Linearised) -> None:
    marks.line(ax, result.correlogram(), TRUTH.solid(1.5), "Theory", marker="o", markersize=4)
    _frame(ax)


def of_analysis(ax: Axes, result: FigureData) -> None:
    _sample(ax, result.autocorrelation(), "Log counts")


def _sample(ax: Axes, table: pd.DataFrame, label: str) -> None:
    marks.stems(ax, table["acf"], label)
    marks.band(ax, -table["limit"], table["limit"], GUIDE, "Could be chance")
    _frame(ax)


def _frame(ax: Axes) -> None:
    marks.zero_line(ax)
    scales.whole_numbers(ax.xaxis, "Lag (years)")
    ax.set_ylabel("Autocorrelation")
    ax.set_ylim(-1.08, 1.08)
