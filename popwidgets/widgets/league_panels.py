"""The panels of `LeagueExplorer`: the ranking as a list and as a picture, a fit, its residuals."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..core.shared import Indices
from ..core.shared.result import ModelTable
from ..core.time_varying import ranking
from ..core.time_varying.estimate import ModelEstimate
from ..core.time_varying.structures import INDEPENDENT, MODELS
from .kit import charts, parts, theme
from .kit.controls import Rows
from .kit.notation import model_title, number, p_text
from .kit.panel import Panel
from .kit.residuals import Residuals
from .kit.slope_panel import INVERSE

_ROW = "{:>2} {:<17}{:>1}{:>7} {}"
_STATUS = {"ok": "", "unconverged": "stopped"}
_TOPS = (25, 50, 125, 250, 500)
#: Each kind of model: its legend, its look, and how far it is moved aside from the other kinds.
_KINDS = {
    "varying": ("a or b varies", theme.ESTIMATES["ml"].points(8), 0.0),
    "lagged": ("Two lags", theme.TRUTH.points(10, "square"), -0.2),
    "constant": ("One lag, constant", theme.ESTIMATES["reml"].points(10, "square"), -0.2),
    "independent": ("No density dependence", theme.DATA.points(11), -0.2),
}


def _kind(name: str) -> str:
    if name in INDEPENDENT:
        return "independent"
    return "varying" if MODELS[name].varies else "lagged" if MODELS[name].order == 2 else "constant"


class ListPanel(Panel):
    def __init__(self, on_choice: Callable[[Any], None]) -> None:
        super().__init__("league", "The models in order: click one")
        self._rows = Rows("row", "Models", {}, on_choice, "Click a model to see its fit")
        heads = _ROW.format("", "Model", "k", "Behind", "")
        columns = parts.html(f'<div class="pw-columns">{heads}</div>')
        looks, head, _, legend, words = self.box.children
        listing = parts.box([self._rows.widget, legend], "pw-list")
        self.box.children = [looks, head, columns, listing, words]
        self.box.add_class("pw-listed")

    def show(self, table: ModelTable, chosen: str) -> None:
        rows = zip(table.index, table["k"], table["delta"], table["status"], strict=True)
        self._rows.offer(
            {
                name: _ROW.format(
                    rank, model_title(name), k, number(delta), _STATUS.get(status, status)
                )
                for rank, (name, k, delta, status) in enumerate(rows, 1)
            }
        )
        self._rows.show(chosen)
        self.table = lambda: pd.DataFrame(table)
        if len(table) < len(MODELS):
            self.say(f"Fitted so far: {len(table)} of {len(MODELS)} models.", unfinished=True)
            return
        words = f"By the paper's rule, the verdict is “{table.verdict}”."
        if failed := (table["status"] == "failed").sum():
            words += f" Of the models, {failed} could not be fitted."
        self.say(words)

    def resend(self) -> None:
        super().resend()
        self._rows.widget.send_state()


class RankingPanel(Panel):
    def __init__(self) -> None:
        super().__init__("ranking", "50 models")
        self.box.add_class("pw-double")
        self.chosen = self.trace(theme.ESTIMATES["ls"].points(20), "Model shown")
        self.kinds = {kind: self.trace(look, label) for kind, (label, look, _) in _KINDS.items()}
        self.x.fix("Number of parameters, k", 0.4, 7.4, whole=True)

    def show(self, table: ModelTable, chosen: str, criterion: str) -> None:
        delta = table["delta"].where(np.isfinite(table["delta"]))
        kinds = pd.Series([_kind(name) for name in table.index], table.index)
        # The frame holds all the constant models, and some of the others can be far above it.
        needed = 1.15 * delta[kinds != "varying"].max()
        top = next((each for each in _TOPS if not needed > each), needed)
        self.y.fix(f"{criterion} points behind the best", -0.06 * top, 1.04 * top)
        x, y = table["k"] + kinds.map(lambda kind: _KINDS[kind][2]), delta.where(delta <= top)
        x -= 0.18 * table.index.isin(["ricker", "ricker2"])  # clear of the Gompertz squares
        for kind, trace in self.kinds.items():
            trace.draw(x[kinds == kind], y[kinds == kind])
        self.chosen.draw([x[chosen]], [y[chosen]])
        self.table = lambda: pd.DataFrame({"kind": kinds, "k": table["k"], "delta": delta})
        words = _standing(table, chosen)
        if unseen := int((delta > top).sum()):
            words += f" The figure leaves out the worst {unseen} of the models."
        self.say(words)


def _standing(table: ModelTable, chosen: str) -> str:
    """Name the best model, and say how far behind the chosen model and the other family are."""
    order, lead = list(table.index), ranking.margin(table)
    words = f"The best model is {model_title(order[0])}."
    other = chosen if chosen != order[0] else order[1]
    if np.isfinite(behind := table["delta"][other]):
        place = order.index(other) + 1
        words += (
            f" {model_title(other)} is number {place}, and is {number(behind, 1)} points behind."
        )
    if np.isfinite(lead):
        family = "no density dependence" if lead > 0 else "density dependence"
        words += f" The best model with {family} is {number(abs(lead), 1)} points behind."
    return words


class FitPanel(Panel):
    def __init__(self) -> None:
        super().__init__("fit", "Counts")
        self.box.add_class("pw-keyed")
        self.inverse = self.trace(INVERSE, "Slope above 0")
        self.one = self.trace(theme.GUIDE, "ln N = 0, where N = 1", ghosted=False)
        self.predicted = self.trace(theme.ESTIMATES["ml"], layer="predicted")
        self.counts = charts.Counts(self)

    def show(self, fit: ModelEstimate, model: str, shaded: Indices, source: str) -> None:
        series = fit.series
        table = pd.DataFrame({"ln_count": series.logs}, series.index)
        table["ln_predicted"] = pd.Series(fit.predicted, fit.years)
        charts.frame_years(self, series.years)
        room = np.ptp(table["ln_count"].dropna()) / 2
        seen = table["ln_predicted"].clip(
            np.nanmin(series.logs) - room, np.nanmax(series.logs) + room
        )
        shown = self.shows("predicted")
        self.y.hold(charts.LOG_ABUNDANCE, [*series.logs, *(seen if shown else ())])
        # A year's slope acts on the growth since the previous year, so shade that interval.
        low, high = self.y.limits
        self.inverse.pieces(
            np.array([[year - 1, low], [year, low], [year, high], [year - 1, high]])
            for year in shaded
        )
        # Noise in a Gompertz slope has no effect at ln N = 0.
        low, high = self.y.limits
        self.one.draw(self.x.limits, [0, 0])
        if not (fit.structure.form == "gompertz" and fit.structure.b != "Cp" and low < 0 < high):
            self.one.clear()
        self.predicted.label = f"{model}, a year ahead"
        self.predicted.draw(series.years, table["ln_predicted"].clip(*self.y.overscan))
        self.counts.draw(series.years, series.logs)
        self.table = table.copy
        miss = np.exp((table["ln_count"] - table["ln_predicted"]).abs().median())
        words = f"Half of the predictions are within a factor of {number(miss)} of the count. "
        self.say(words + source if shown else source or "These are the log counts.")


class ResidualPanel(Residuals):
    def __init__(self) -> None:
        super().__init__("Residuals")
        self.box.add_class("pw-keyed")

    def show(self, residuals: pd.Series, chance: float, model: str) -> None:
        """`chance` is the P value of the test for autocorrelation."""
        self.retitle(f"Residuals of {model}")
        self.plot(residuals)
        found = "evidence" if chance < 0.05 else "no evidence"
        self.say(
            f"The Ljung–Box test gives {p_text(chance)}, which is {found} that the residuals are "
            "autocorrelated."
            if np.isfinite(chance)
            else "There are too few residuals to test for a pattern."
        )
