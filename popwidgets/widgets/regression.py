"""Drag a count, and see the regression of growth on abundance and its likelihood follow."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core import checks, growth
from ..core.arrays import Floats, Indices
from ..core.counts import LogCounts, log_counts
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.growth_panel import GrowthPanel
from .kit.notation import abundance, number
from .kit.panel import Panel
from .kit.pointer import Handles
from .kit.settings import Setting, dragged, whole, within
from .kit.streaming import Job
from .kit.topic import OnCounts

_SLOPES = -1.5, 0.5
_DEPTH = 10.0


def _moves(name: str, value: Any) -> dict[int, float]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must map years to counts, as in {{1989: 10}}, not {value!r}.")
    return {
        checks.whole("A year", year, -(10**15)): checks.positive("A count", count)
        for year, count in value.items()
    }


class RegressionExplorer(OnCounts):
    """The Gompertz model fitted by least squares to counts that can be dragged.

    Parameters
    ----------
    data, zeros
        The counts, by default the Redstart's, and what to do with zeros, as in `fit_gss`.
    b : float
        A slope to try against the best one.
    year, log_count
        The year that is picked out, and its log count. Setting that moves the point.
    moved : dict
        The counts that have been changed, by year. `data` itself is never changed.
    """

    b = dragged(0.0, within(-3, 3), "A slope to try")
    year = dragged(0, whole(-(10**15)), "The year picked out")
    log_count = dragged(0.0, within(-690, 690), "That year's log count")
    moved = Setting({}, _moves, "Changed counts, by year").tag(dragged=True)

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        moving = [
            form.slider("year", "Year", (0, 1), 1),
            form.slider("log_count", "ln N, the log of its count", (0.0, 1.0), 0.05),
        ]
        controls = [
            group("", [form.data()]),
            group("Your line", [form.slider("b", "b slope (0 = no regulation)", _SLOPES, 0.01)]),
            group("Drag a point, or move it here", moving),
        ]
        self._series, self._line, self._likelihood = (
            _SeriesPanel(),
            _LinePanel(),
            _LikelihoodPanel(),
        )
        self._handles = Handles(self._series, self._drag)
        return controls, [self._series, self._line, self._likelihood]

    def _drag(self, year: float, log_count: float) -> None:
        self._apply({"year": round(year), "log_count": log_count}, self._values())
        self._redraw(reframe=False)

    def _suited_to(self, series: LogCounts) -> Settings:
        return {"moved": {}, "year": int(series.years[np.nanargmin(series.logs)])}

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = super()._resolve(before, asked)
        series, year = log_counts(settings["data"], settings["zeros"]), settings["year"]
        if "log_count" in asked:
            settings["moved"] = settings["moved"] | {year: float(np.exp(asked["log_count"]))}
        for each in year, *settings["moved"]:
            checks.whole("year", each, series.years[0], series.years[-1])
        log = _with_moves(series, settings["moved"])[year - series.years[0]]
        return settings | {"log_count": float(log if np.isfinite(log) else np.nanmean(series.logs))}

    def _draw(self) -> Job:
        series = self._counts()
        self._form.controls["year"].set_span((int(series.years[0]), int(series.years[-1])))
        self._form.controls["log_count"].set_span(_room(series.logs))
        return super()._draw()

    def _show(self) -> Job:
        series = self._counts()
        years, logs = series.years, _with_moves(series, self.moved)
        at = self.year - years[0]
        self._handles.show(years.astype(float), logs)
        self._series.show(series, logs, at, self._title(), self._source())
        fit = growth.checked_regression(logs, "gompertz")
        self._line.show(years, logs, fit, self.b, at)
        self._likelihood.show(fit, self.b)
        return iter(())


def _with_moves(series: LogCounts, moved: Mapping[int, float]) -> Floats:
    logs = series.logs.copy()
    for year, count in moved.items():
        logs[year - series.years[0]] = np.log(count)
    return logs


def _room(logs: Floats) -> tuple[float, float]:
    """How far a log count may be dragged."""
    return float(np.floor(np.nanmin(logs) - 1)), float(np.ceil(np.nanmax(logs) + 2))


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Counts", wide=True)
        self.was = self.trace(theme.GUIDE, "As counted")
        self.line = self.trace(theme.DATA.solid(1))
        self.picked = self.trace(theme.TRIAL.points(18), "Picked out")

    def show(self, series: LogCounts, logs: Floats, at: int, title: str, source: str) -> None:
        years = series.years
        changed = np.flatnonzero(np.isfinite(logs) & ~np.isclose(logs, series.logs, 0, 1e-9))
        low, high = _room(series.logs)
        charts.frame_years(self, years)
        self.y.fix(charts.LOG_ABUNDANCE, np.nanmin([low, *logs]), np.nanmax([high, *logs]))
        self.was.draw(years, series.logs if len(changed) else np.nan * logs)
        self.line.draw(years, logs)
        self.picked.draw([years[at]], [logs[at]])
        self.retitle(f"{title}: {'changed by you' if len(changed) else 'real counts'}")
        columns = {"ln_count": series.logs, "ln_count_as_changed": logs}
        self.table = lambda: pd.DataFrame(columns, series.index)
        count = abundance(np.exp(logs[at]))
        if at in changed and np.isfinite(series.logs[at]):
            words = f"You moved {years[at]} from {abundance(np.exp(series.logs[at]))} to {count}."
        elif np.isnan(logs[at]):
            words = f"There is no count for {years[at]}."
        else:
            words = f"The count for {years[at]} is {count}. Drag any point up or down."
        self.say(f"{words} {source}")


class _LinePanel(GrowthPanel):
    def __init__(self) -> None:
        super().__init__()
        self.misses = self.trace(theme.TRIAL.solid(0.8))
        self.yours = self.trace(theme.TRIAL, "Your line")
        self.picked = self.trace(theme.TRIAL.points(11, "square"), "To and from that year")

    def show(self, years: Indices, logs: Floats, fit: growth.Regression, b: float, at: int) -> None:
        self.plot(years, logs, fit)
        before, rates = logs[:-1], np.diff(logs)
        a, ends = np.nanmean(rates - b * before), np.array(self.x.limits)
        self.yours.draw(ends, a + b * ends)
        charts.segments(self.misses, before, rates, before, a + b * before)
        touched = slice(max(at - 1, 0), at + 1)
        self.picked.draw(before[touched], rates[touched])
        self.say(
            f"The best line has slope b = {number(fit.b)}, and its misses have variance "
            f"{number(fit.sigma2, 3)}. Yours, with b = {number(b)}, has "
            f"{number(np.nanvar(rates - b * before), 3)}."
        )


class _LikelihoodPanel(Panel):
    def __init__(self) -> None:
        super().__init__("likelihood", "Likelihood of each slope")
        self.curve = self.trace(theme.ESTIMATES["ml"])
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
        times = np.exp(min(top - yours, 50))
        verdict = f"The best makes these counts {abundance(times)} times as probable."
        if times < 1.05 or times > 1e6:
            verdict = (
                "You are at the top." if times < 2 else "The best is over a million times better."
            )
        self.say(
            f"Log-likelihood: {number(yours)} at your slope, {number(top)} at the best. {verdict}"
        )
