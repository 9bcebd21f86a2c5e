"""The 50 models of Zeng et al. (1998) on one series, with any one's fit and residuals."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core import growth
from ..core.compare import FEWEST_PAIRS
from ..core.counts import LogCounts, trimmed
from ..core.criteria import PENALTIES
from ..core.model_table import ModelTable
from ..core.zeng import league, notes
from ..core.zeng.estimate import Estimate
from ..core.zeng.structures import INDEPENDENT, KINDS_OF_A, MODELS, Structure, model_name
from .kit import charts, parts, theme
from .kit.base import Settings
from .kit.controls import Rows, group
from .kit.notation import CRITERIA, model_title, number, p_text
from .kit.panel import Panel
from .kit.residuals import Residuals
from .kit.settings import Setting, one_of, optional
from .kit.slope_panel import SlopePanel
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts

Fits = dict[str, Estimate]

_CRITERIA = CRITERIA | {"bic": "SIC (the BIC)"}
_VARIES = {"Cp": "is constant", "Rc": "is drawn afresh each year", "Ar": "varies in spells"}
_VARIES["Rw"] = "wanders as a random walk"
_ROW = "{:>2} {:<18}{:>1}{:>7} {}"


class LeagueExplorer(OnCounts):
    """The league table of ``compare_models(data, "zeng")``. Click a row to see that fit.

    Parameters
    ----------
    data, zeros
        As in `fit_gss`; the counts are by default the lynx's.
    criterion : str
        As in `compare_models`.
    model : str, optional
        The model on show, by a name from `fit_model`; by default the best.
    """

    USUAL = "lynx"

    criterion = Setting("bic", one_of(PENALTIES), "Information criterion")
    model = Setting(None, optional(lambda _, name: model_name(name)), "The model on show")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        choices = [self._form.data(), self._form.choice("criterion", "Criterion", _CRITERIA)]
        self._about = parts.html("", "pw-about")
        self._table = _TablePanel(self._setter("model"))
        self._fit, self._slope, self._residuals = _FitPanel(), SlopePanel(), _ResidualPanel()
        panels = [self._table, self._fit, self._slope, self._residuals]
        self._fits: Filling[Fits] = Filling(*panels)
        return [group("", choices), self._about], panels

    def _suited_to(self, series: LogCounts) -> Settings:
        return {"model": None}

    def _show(self) -> Job:
        series = trimmed(self._counts())
        growth.require_growth(series.logs[None], FEWEST_PAIRS)
        key = series.logs.tobytes(), series.years[0]
        return self._fits.start(key, _in_stages(series), partial(self._plot, series))

    def _plot(self, series: LogCounts, stages: list[Fits]) -> None:
        fits = {name: fit for stage in stages for name, fit in stage.items()}
        table = league.rank_fits(series, {n: fits[n] for n in MODELS if n in fits}, self.criterion)
        name = self.model if self.model in fits else table.index[0]
        fit = fits[name]
        self._table.show(table, name, self._title())
        self._about.value = _describe(name, fit)
        if fit.failed:
            for panel in self._fit, self._slope, self._residuals:
                panel.explain(f"{model_title(name)} cannot be fitted: {fit.reason}.")
            return
        self._fit.retitle(f"Fit of {model_title(name)}")
        self._fit.show(fit, self._source())
        self._residuals.show(fit)
        slopes = self._slope.plot(series.years, fit).dropna()
        self._slope.say(_slope_words(fit, slopes))


def _in_stages(series: LogCounts) -> Iterator[Fits]:
    """The quick, constant models first."""
    yield league.fit_all(series, [name for name, each in MODELS.items() if not each.varies])
    for kind in KINDS_OF_A:
        names = [name for name, each in MODELS.items() if each.varies and each.a == kind]
        yield league.fit_all(series, names)


def _value(value: float) -> str:
    return f"{value:z.3g}".replace("-", "−") if np.isfinite(value) else "–"


def _story(model: Structure) -> str:
    if model in INDEPENDENT.values():
        return "Growth does not depend on abundance."
    f = "N" if model.form == "ricker" else "ln N"
    if model.order == 2:
        return f"Growth depends on {f} last year (b) and the year before (b2)."
    noise = "is also" if model.noisy else "is no"
    varies = f"a {_VARIES[model.a]}, and b {_VARIES[model.b]}"
    return f"Growth is a + b {f}; {varies}. There {noise} system noise."


def _describe(name: str, fit: Estimate) -> str:
    """The model in words, with its estimates."""
    rows = "".join(
        f"<tr><th>{key}</th><td>{_value(fit.params[key])}</td><td>{_value(error)}</td></tr>"
        for key, error in ({} if fit.failed else fit.std_errors).items()
    )
    head = "<tr><td></td><th>Estimate</th><th>Std error</th></tr>" * bool(rows)
    status = f"{fit.status.title()}: {fit.reason}." * bool(fit.reason)
    return (
        f"<p><b>{escape(model_title(name))}.</b> {_story(fit.structure)}</p>"
        f"<table>{head}{rows}</table><p>{escape(status)}</p>"
    )


def _slope_words(fit: Estimate, slopes: pd.DataFrame) -> str:
    b = slopes["b"]
    if fit.structure.order == 2:
        return (
            f"Last year's slope is always {_value(fit.model.b)}. With the year before's, "
            f"{_value(fit.model.b2)}, the total is {_value(fit.model.b + fit.model.b2)}."
        )
    if not fit.model.sigma2_b:
        return f"In this fit b is always {_value(b.iloc[0])}."
    span, sure = f"It runs from {_value(b.min())} to {_value(b.max())}", (slopes["b_low"] > 0).sum()
    if not (b > 0).any():
        return f"{span}, so crowding slows growth in every year."
    return f"{span}. It is above 0 in {(b > 0).sum()} of {len(b)} years, beyond doubt in {sure}."


class _TablePanel(Panel):
    def __init__(self, on_choice: Callable[[Any], None]) -> None:
        super().__init__("league", "League table")
        self._rows = Rows("model", "Models", {}, on_choice, "Click a model to see its fit")
        heads = _ROW.format("", "Model", "k", "Behind", "")
        columns = parts.html(f'<div class="pw-columns">{heads}</div>')
        looks, head, _, legend, words = self.box.children
        listing = parts.box([self._rows.widget, legend], "pw-list")
        self.box.children = [looks, head, columns, listing, words]
        self.box.add_class("pw-listed")

    def show(self, table: ModelTable, chosen: str, title: str) -> None:
        rows = zip(table.index, table["k"], table["delta"], table["status"], strict=True)
        self._rows.offer(
            {
                name: _ROW.format(
                    rank, model_title(name), k, number(delta), status * (status != "ok")
                )
                for rank, (name, k, delta, status) in enumerate(rows, 1)
            }
        )
        self._rows.show(chosen)
        self.retitle(f"{title}: click a model")
        self.table = lambda: pd.DataFrame(table)
        lead = league.margin(table)
        words = (
            f"{model_title(table.index[0])} leads. Dependence is {number(abs(lead))} "
            f"{'ahead of' if lead > 0 else 'behind'} independence: “{table.verdict}”."
        )
        failed = (table["status"] == "failed").sum()
        progress = f"Fitted so far: {len(table)} of {len(MODELS)}. " * (len(table) < len(MODELS))
        self.say(progress + words + f" Fits that failed: {failed}." * bool(failed))

    def resend(self) -> None:
        super().resend()
        self._rows.widget.send_state()


class _FitPanel(Panel):
    def __init__(self) -> None:
        super().__init__("fit", "Fit")
        self.predicted = self.trace(theme.ESTIMATES["ml"], "Predicted from earlier years")
        self.counts = self.trace(theme.DATA.points(5), "Counts")

    def show(self, fit: Estimate, source: str) -> None:
        series = fit.series
        table = pd.DataFrame({"ln_count": series.logs}, series.index)
        table["ln_predicted"] = pd.Series(fit.predicted, fit.years)
        charts.frame_years(self, series.years)
        room = np.ptp(table["ln_count"].dropna()) / 2
        seen = table["ln_predicted"].clip(
            np.nanmin(series.logs) - room, np.nanmax(series.logs) + room
        )
        self.y.hold(charts.LOG_ABUNDANCE, [*series.logs, *seen])
        self.predicted.draw(series.years, table["ln_predicted"].clip(*self.y.overscan))
        self.counts.draw(series.years, series.logs)
        self.table = table.copy
        miss = (table["ln_count"] - table["ln_predicted"]).abs().median()
        self.say(f"Half of its predictions are within a factor of {number(np.exp(miss))}. {source}")


class _ResidualPanel(Residuals):
    def __init__(self) -> None:
        super().__init__("Residuals")

    def show(self, fit: Estimate) -> None:
        self.plot(pd.Series(fit.residuals, pd.Index(fit.years, name="year"), name="residual"))
        test = notes.whiteness(fit)
        found = (
            "a pattern is left that the model misses" if test.p_value < 0.05 else "no pattern shows"
        )
        self.say(
            f"{test.test}: {number(test.statistic, 1)}, {p_text(test.p_value)}, so {found}."
            if np.isfinite(test.p_value)
            else "There are too few residuals to test for a pattern."
        )
