"""One population's residuals against another's."""

import numpy as np

from ...core.shared import Floats
from . import charts, theme
from .axis import round_step
from .panel import Panel


class PairPanel(Panel):
    """Its owner sets `table` and calls `say` after `plot`."""

    def __init__(self, name: str) -> None:
        super().__init__(name, "The residuals of two populations")
        self._cross = self.trace(theme.GUIDE)
        self._points = self.trace(theme.DATA.points(7), "One year")

    def plot(self, residuals: Floats, first: str, second: str, reach: float = 0.0) -> None:
        """`residuals` has a row a year and two columns. Both axes show at least ± `reach`."""
        reach = max(reach, float(np.nanmax(np.abs(residuals))))
        step = round_step(reach / 8)
        edge = step * np.ceil(1.08 * reach / step)
        self.x.fix(f"Residual of {first}", -edge, edge)
        self.y.fix(f"Residual of {second}", -edge, edge)
        (left, right), (low, high) = self.x.overscan, self.y.overscan
        charts.segments(self._cross, [left, 0], [0, low], [right, 0], [0, high])
        self._points.draw(*residuals.T)
