"""One population's residuals against another's."""

import numpy as np

from ...core.shared import Floats
from . import charts, theme
from .axis import round_step
from .panel import Panel


class PairPanel(Panel):
    """A panel of two populations' residuals. Call `plot`, set `table`, and then call `say`."""

    def __init__(self, name: str) -> None:
        super().__init__(name, "The residuals of two populations")
        self._cross = self.trace(theme.GUIDE)
        self._points = self.trace(theme.DATA.points(7), "One year")

    def plot(self, residuals: Floats, first: str, second: str, reach: float = 0.0) -> None:
        """`residuals` has two columns and a row for each year. The axes show at least ± `reach`."""
        reach = max(reach, float(np.nanmax(np.abs(residuals))))
        step = round_step(reach / 8)
        edge = step * np.ceil(1.08 * reach / step)
        self.x.fix(f"Residual of {first}", -edge, edge)
        self.y.fix(f"Residual of {second}", -edge, edge)
        (left, right), (low, high) = self.x.overscan, self.y.overscan
        charts.segments(self._cross, [left, 0], [0, low], [right, 0], [0, high])
        self._points.draw(*residuals.T)
