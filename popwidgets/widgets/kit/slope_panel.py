"""The parameter that varies, year by year: its estimate with a band, and the truth if known."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...core.shared import Floats, Indices
from ...core.time_varying.result import ModelFit
from ...core.time_varying.structures import Structure
from . import charts, theme
from .panel import Panel

INVERSE = theme.ESTIMATES["ls"].shaded()
#: For the setting that chooses between a and b, in a model where both vary.
PLOTTED = {"b": "The slope b", "a": "The intercept a"}

_HEADINGS = {
    "a": ("The intercept a, year by year", "Intercept, a"),
    "b": ("The slope b, year by year", "Slope, b"),
    "b_total": ("The sum of the two slopes", "b₁ + b₂"),
}


def both_vary(model: Structure) -> bool:
    return "Cp" not in (model.a, model.b)


def plotted_column(model: Structure, preferred: str) -> str:
    """Choose the parameter to draw: the one that varies, or the sum of a two-lag model's slopes."""
    if model.order == 2:
        return "b_total"
    if both_vary(model):
        return preferred
    return "b" if model.a == "Cp" else "a"


class SlopePanel(Panel):
    """A panel of the slope or the intercept. Call `plot`, and then `say` to add the caption."""

    def __init__(self) -> None:
        super().__init__("slope", _HEADINGS["b"][0], left=66)
        self.box.add_class("pw-keyed")
        look = theme.ESTIMATES["ml"]
        self.inverse = self.trace(INVERSE, "Slope above 0")
        self.band = self.trace(look.shaded(), "95 % band", layer="fit")
        self.zero = self.trace(theme.GUIDE)
        self.smoothed = self.trace(look, "Estimate", layer="fit")
        self.truth = self.trace(theme.TRUTH, "Truth")
        #: The years that are shaded as inversely density dependent.
        self.shaded: Indices = np.empty(0, int)

    def plot(
        self,
        years: Indices,
        column: str,
        fit: ModelFit | None,
        truth: Mapping[str, Floats] | None = None,
    ) -> pd.DataFrame:
        """Draw a `plotted_column`, and return its `estimate`, `low`, `high` and `truth`.

        A slope is shaded where it is positive: the true one if that is known, or else the estimate.
        """
        table = _paths(years, fit)
        for name, values in (truth or {}).items():
            table[f"true_{name}"] = values
        drawn = table.reindex(columns=[column, f"{column}_low", f"{column}_high", f"true_{column}"])
        drawn.columns = pd.Index(["estimate", "low", "high", "truth"])
        title, label = _HEADINGS[column]
        is_slope = column != "a"
        self.retitle(title)
        charts.frame_years(self, years)
        heights = drawn.to_numpy().ravel()
        self.y.hold(label, [*heights, 0] if is_slope else heights)
        positive = is_slope & (drawn["truth" if truth else "estimate"].to_numpy() > 0)
        self.shaded = years[positive]
        charts.shade_years(self.inverse, self.shaded, *self.y.limits)
        self.zero.draw(self.x.limits, [0 if is_slope else np.nan] * 2)
        self.band.between(years, drawn["low"], drawn["high"])
        self.smoothed.draw(years, drawn["estimate"])
        self.truth.draw(years, drawn["truth"])
        self.table = table.copy if fit is not None or not self.shows("fit") else None
        return drawn


def _paths(years: Indices, fit: ModelFit | None) -> pd.DataFrame:
    """The fit's a and b in each of these years, with their bands. With no fit, all are NaN."""
    columns = ["b", "b_low", "b_high", "a", "a_low", "a_high"]
    index = pd.Index(years, name="year")
    if fit is None:
        return pd.DataFrame(np.nan, index, columns)
    table = fit.smoothed().reindex(index, columns=columns)
    if "b2" in fit.params:
        table["b_total"] = table["b"] + fit.params["b2"]
    return table
