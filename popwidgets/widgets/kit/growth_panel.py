"""Each year's growth against the year before's log abundance, with the regression line."""

import numpy as np
import pandas as pd

from ...core.shared import Floats, Indices
from ...core.shared.growth import Regression
from . import charts, theme
from .panel import Panel

GROWTH = "Growth rate to the next year"


class GrowthPanel(Panel):
    """A panel of growth against abundance. Call `plot`, and then `say` to add the caption."""

    def __init__(self) -> None:
        super().__init__("regression", "Growth against abundance")
        self.zero = self.trace(theme.GUIDE)
        self.best = self.trace(theme.ESTIMATES["ml"], "Best-fitting line")
        self.points = self.trace(theme.DATA, "Observed growth rates")

    def plot(self, years: Indices, logs: Floats, fit: Regression) -> None:
        before, growth = logs[:-1], np.diff(logs)
        self.x.hold(charts.LOG_ABUNDANCE, before)
        self.y.hold(GROWTH, growth)
        ends = np.array(self.x.limits)
        self.zero.draw(ends, [0, 0])
        self.best.draw(ends, fit.a + fit.b * ends)
        self.points.draw(before, growth)
        columns = {"ln_count": before, "growth": growth, "fitted": fit.a + fit.b * before}
        self.table = lambda: pd.DataFrame(columns, pd.Index(years[:-1], name="year"))
