"""A fit's standardised residuals, year by year."""

import pandas as pd

from . import charts, theme
from .notation import Z95
from .panel import Panel


class Residuals(Panel):
    """A panel of residuals. Call `plot` to draw them, and then `say` to add the caption."""

    def __init__(self, title: str) -> None:
        super().__init__("residuals", title)
        self.usual = self.trace(theme.GUIDE.shaded(), "Where 95 % should lie")
        self.stems = self.trace(theme.DATA.solid(1))
        self.points = self.trace(theme.DATA.points(6), "Residuals")

    def plot(self, residuals: pd.Series) -> None:
        years = residuals.index.to_numpy()
        charts.frame_years(self, years)
        self.y.hold("Standard deviations", [*residuals, -3, 3])
        self.usual.between(self.x.limits, -Z95, Z95)
        self.stems.uprights(years, 0, residuals)
        self.points.draw(years, residuals)
        self.table = residuals.to_frame
