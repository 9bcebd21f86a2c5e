"""Drag a count, and see the regression of growth on abundance and its likelihood follow."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, Indices, growth
from .kit import charts, theme
from .kit.controls import group
from .kit.growth_panel import GrowthPanel
from .kit.movable import Movable
from .kit.notation import number
from .kit.panel import Panel
from .kit.settings import dragged, within
from .kit.streaming import Job

_SLOPES = -1.5, 0.5
_DEPTH = 10.0


class RegressionExplorer(Movable):
    """Explore the regression of growth on abundance, with counts that you can drag.

    Which line fits the growth rates best, and how much can one count change that line? Lesson 1B
    uses this explorer. The regression is the Gompertz model with no observation error, which is a
    special case of the model of Dennis et al. (2006).

    The panels have these names in `tables` and `stage`:

    - "series": the log counts, which can be dragged up and down.
    - "regression": the growth rate against the log abundance, with the best line and your own line.
    - "likelihood": the log-likelihood of each slope.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    b : float
        The slope of your own line, which is the change in the growth rate when ln N rises by 1. A
        slope of 0 means no density dependence.
    year : int
        The year whose count is picked out. By default it is the year of the lowest count.
    log_count : float
        The natural log of that year's count. Setting it moves the point.
    moved : dict
        The counts that have been changed, by year, as in ``{1989: 10}``. The series that you gave
        as `data` is never changed.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.RegressionExplorer(moved={1989: 10})
    >>> explorer.year, round(explorer.log_count, 2)
    (1989, 2.3)
    """

    b = dragged(0.0, within(-3, 3), "A slope to try")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form, (moving, series) = self._form, self._build_moving()
        slope = form.slider("b", "b slope (0 = no regulation)", _SLOPES, 0.01)
        self._line, self._likelihood = _LinePanel(), _LikelihoodPanel()
        controls = [group("", [form.data()]), group("Your line", [slope]), moving]
        return controls, [series, self._line, self._likelihood]

    def _show(self) -> Job:
        series = self._show_moved()
        fit = growth.checked_regression(series.logs, "gompertz")
        self._line.show(series.years, series.logs, fit, self.b, self.year - series.years[0])
        self._likelihood.show(fit, self.b)
        return iter(())


class _LinePanel(GrowthPanel):
    def __init__(self) -> None:
        super().__init__()
        self.box.add_class("pw-keyed")
        self.residuals = self.trace(theme.DATA.solid(1), "Residuals", layer="yours")
        self.yours = self.trace(theme.TRIAL, "Your line", layer="yours")
        self.picked = self.trace(
            theme.TRIAL.points(11, "square"), "Rates that use the chosen count", layer="year"
        )

    def show(self, years: Indices, logs: Floats, fit: growth.Regression, b: float, at: int) -> None:
        self.plot(years, logs, fit)
        before, rates = logs[:-1], np.diff(logs)
        a, ends = np.nanmean(rates - b * before), np.array(self.x.limits)
        self.yours.draw(ends, a + b * ends)
        charts.segments(self.residuals, before, rates, before, a + b * before)
        touched = slice(max(at - 1, 0), at + 1)
        self.picked.draw(before[touched], rates[touched])
        words = f"The best-fitting line has slope b = {number(fit.b)}."
        if self.shows("yours"):
            words += (
                f" Its residuals have a variance of {number(fit.sigma2)}. Your line's residuals "
                f"have a variance of {number(np.nanvar(rates - b * before))}."
            )
        self.say(words)


class _LikelihoodPanel(Panel):
    def __init__(self) -> None:
        super().__init__("likelihood", "Likelihood of each slope")
        self.curve = self.trace(theme.ESTIMATES["ml"], ghosted=False)
        self.best = self.trace(theme.ESTIMATES["ml"].points(12), "Best slope")
        self.yours = self.trace(theme.TRIAL.points(10, "square"), "Your slope")

    def show(self, fit: growth.Regression, b: float) -> None:
        best = float(fit.b)
        low, high = min(_SLOPES[0], b, best - 0.1), max(_SLOPES[1], b, best + 0.1)
        slopes = np.union1d(np.linspace(low, high, 200), [b, best])
        heights, top, yours = fit.profile(slopes), float(fit.profile(best)), float(fit.profile(b))
        self.x.fix("b slope (0 = no regulation)", low - 0.03, high + 0.03)
        self.y.hold("Log-likelihood", [min(top - _DEPTH, yours), top])
        self.curve.draw(slopes, heights)
        self.best.draw([best], [top])
        self.yours.draw([b], [yours])
        self.table = lambda: pd.DataFrame({"loglik": heights}, pd.Index(slopes, name="b"))
        if top - yours < 0.005:
            self.say(f"The log-likelihood at your slope is {number(yours)}, the highest there is.")
            return
        best_is = f"At the best slope it is {number(top)}."
        self.say(f"The log-likelihood at your slope is {number(yours)}. {best_is}")
