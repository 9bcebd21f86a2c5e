"""The power spectrum: how the variance of a series is shared among cycles of different lengths."""

import pandas as pd
from matplotlib.axes import Axes

from ..core.life_history.linear import Linearised
from ..core.life_history.result import LifeHistoryFit
from . import marks, scales
from .looks import DATA, GUIDE, TRUTH, Look

_WHITE = 2  # the height of a flat spectrum that has an area of 1 between 0 and 0.5
_FAINTEST = 1e-4  # a sample spectrum can touch 0, so the axis goes no lower than this


def of_fit(ax: Axes, result: LifeHistoryFit) -> None:
    table = result.spectrum()
    marks.line(ax, table["power"], Look(DATA.colour, 2, "7 3"), "Counts")
    if result.converged:
        marks.line(ax, table["fitted"], marks.MODEL, "Fitted model")
    else:
        ax.set_title("No curve: the correction for bias did not converge")
    _frame(ax, table.min(axis=1), table.max(axis=1))


def of_theory(ax: Axes, result: Linearised) -> None:
    power = result.spectrum()
    marks.line(ax, power, TRUTH.solid(2), "Theory")
    _frame(ax, power, power)


def _frame(ax: Axes, low: pd.Series, high: pd.Series) -> None:
    ax.axhline(_WHITE, label="White noise", **marks.stroke(GUIDE))
    ax.set_yscale("log")
    ax.set_ylim(max(low.min(), _FAINTEST) / 1.5, 1.5 * high.max())
    ax.set_xlim(0, 0.5)
    scales.log_ticks(ax.yaxis)
    ax.set_xlabel("Frequency (cycles a year)")
    ax.set_ylabel("Power (log scale)")
