"""The slope b through time: smoothed with its band, and the truth if that is known."""

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Indices
from ...core.zeng.estimate import Estimate
from . import charts, theme
from .notation import Z95
from .panel import Panel

INVERSE = theme.ESTIMATES["ls"].shaded()


class SlopePanel(Panel):
    """Its owner calls `say` after `plot`."""

    def __init__(self) -> None:
        super().__init__("slope", "The slope b, year by year", left=66)
        self.inverse = self.trace(INVERSE, "b > 0")
        self.band = self.trace(theme.ESTIMATES["ml"].shaded())
        self.zero = self.trace(theme.GUIDE)
        self.smoothed = self.trace(theme.ESTIMATES["ml"], "Smoothed, with 95 % band")
        self.truth = self.trace(theme.TRUTH, "Truth")

    def plot(
        self, years: Indices, fit: Estimate | None, truth: Floats | None = None
    ) -> pd.DataFrame:
        """Shade the years in which the true b is positive, or else the smoothed one."""
        table = pd.DataFrame(np.nan, pd.Index(years, name="year"), ["b", "b_low", "b_high"])
        if fit is not None:
            means, sds = (each[:, 1:] for each in fit.path)
            table.loc[fit.years] = means + Z95 * sds * [0, -1, 1]
        if truth is not None:
            table["true_b"] = truth
        charts.frame_years(self, years)
        self.y.hold("b, below 0 if crowding hurts", [*table.to_numpy().ravel(), 0])
        positive = table["b" if truth is None else "true_b"].to_numpy() > 0
        charts.shade_years(self.inverse, years[positive], *self.y.limits)
        self.zero.draw(self.x.limits, [0, 0])
        self.band.between(years, table["b_low"], table["b_high"])
        self.smoothed.draw(years, table["b"])
        self.truth.draw(years, table.get("true_b", np.nan * years))
        self.table = table.copy if fit is not None else None
        return table
