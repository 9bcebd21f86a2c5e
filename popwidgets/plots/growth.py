"""Each year's growth rate against the abundance before it, with the model's curve."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.life_history.result import LifeHistoryFit
from ..core.shared.fit import Fit
from ..core.state_space.result import GSSFit
from . import marks, populations, scales

_POINTS = 200  # on a curve


def growth(ax: Axes, result: Fit, *, population: Any = None) -> None:
    table, shown = result.fitted(), populations.of_fit(ax, result, population, most=4)
    starts, straight = [], []
    marks.zero_line(ax)
    for each in shown:
        counts = each.part(table)["count"]
        rates, left_out = _observed(counts, result.added)
        label = f"Observed ({left_out} to or from 0 left out)" if left_out else "Observed"
        marks.points(ax, rates, each.if_alone(label), **each.points)

        sizes = counts[counts + result.added > 0] + result.added
        grid = np.geomspace(sizes.min(), sizes.max(), _POINTS) - result.added
        curve = each.part(result.growth_rate(grid.clip(0)))
        if (curve := curve.where(np.isfinite(curve))).count():
            marks.line(ax, curve, each.look, each.if_alone(_curve_label(result)))
        else:
            ax.set_title("No curve: the correction for bias did not converge")
        starts.append(sizes - result.added)
        straight.append(_is_sloping_line(curve))
    populations.add_key(ax, shown, "Observed", "Model")
    ax.set_ylabel("Growth rate (per year)")
    # A Ricker model is a straight line against N, and a Gompertz model against ln N.
    log = not any(straight)
    scales.abundances(ax, "Count the year before", starts, (), result.added, which="x", log=log)


def _observed(counts: pd.Series, added: float) -> tuple[pd.Series, int]:
    """The growth rates, indexed by the count before each, and how many a zero makes infinite."""
    paired = counts.notna() & counts.shift(-1).notna()
    logs = (counts + added).where(counts + added > 0).apply(np.log)
    rates = (logs.shift(-1) - logs).set_axis(counts).dropna()
    return rates, int(paired.sum()) - len(rates)


def _curve_label(result: Fit) -> str:
    """The curve's label says what it assumes, if that can keep the curve from the points."""
    names = set(result.params.index)
    if names & {"c2", "b2"} or (isinstance(result, LifeHistoryFit) and result.alpha > 1):
        return "Model, if earlier years had the same abundance"
    if names & {"sigma2_a", "sigma2_b"}:
        return "Model, at the mean of a and b"
    return "Model, for the true abundance" if isinstance(result, GSSFit) else "Model"


def _is_sloping_line(curve: pd.Series) -> bool:
    sizes, rates = curve.index.to_numpy(), curve.to_numpy()
    chord = np.interp(sizes, sizes[[0, -1]], rates[[0, -1]])
    rise = np.ptp(rates)
    return bool(rise > 1e-6 and np.abs(rates - chord).max() < 1e-6 * rise)
