"""The profile likelihood of one parameter of the state-space model, with its peaks."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.state_space.profile import CUT_95, DEPTH
from ..core.state_space.result import GSSFit
from . import marks
from .looks import ESTIMATES, GUIDE, TRIAL
from .words import PARAMETERS, number


def profile(ax: Axes, result: GSSFit, *, parameter: str = "c") -> None:
    heights, estimate = result.profile(parameter), result.params[parameter]
    modes, top = result.modes, heights.max()
    marks.line(ax, heights, ESTIMATES[result.method].solid(2), "Profile")
    ax.axhline(top - CUT_95, label="95 % cut, 1.92 below the top", **marks.stroke(GUIDE))

    chosen = pd.Series([result.loglik], [estimate])
    marks.points(ax, chosen, f"Estimate, {number(estimate)}", TRIAL.colour, markersize=7, zorder=4)
    depth = np.clip(top - heights.min(), CUT_95, DEPTH) + 0.4
    bottom = min(top - depth, result.loglik - 0.4)
    peaks = modes.set_index(parameter)["loglik"]
    peaks = peaks[(peaks > bottom) & ((peaks != result.loglik) | (peaks.index != estimate))]
    if len(peaks):
        label = "Other peaks" if len(peaks) > 1 else "Another peak"
        marks.points(ax, peaks, label, marker="s", markersize=6, markerfacecolor="none", mew=1.3)

    # The profile can fall by hundreds at its ends, so the figure shows only the part near the top.
    near = np.flatnonzero(heights.to_numpy() > bottom)
    low, high = heights.index[np.clip([near[0] - 1, near[-1] + 1], 0, len(heights) - 1)]
    ax.set_xlim(low - 0.04 * (high - low), high + 0.04 * (high - low))
    ax.set_ylim(bottom, top + 0.07 * (top - bottom))
    ax.ticklabel_format(useOffset=False)
    ax.set_xlabel(PARAMETERS[parameter])
    ax.set_ylabel("Restricted log-likelihood" if result.method == "reml" else "Log-likelihood")
