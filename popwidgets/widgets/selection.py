"""Six growth models fitted to one series, and their ranking split into fit and penalty."""

from collections.abc import Collection, Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core import growth
from ..core.compare import FEWEST_PAIRS
from ..core.counts import LogCounts
from ..core.criteria import PENALTIES
from ..core.hooten import trials
from ..core.hooten.league import cautions, rank_fits
from ..core.hooten.models import MODELS, Fit, fit_models, take
from ..core.model_table import ModelTable
from ..core.replicates import lots
from .kit import charts, parts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.movable import Movable
from .kit.notation import CRITERIA, MODEL_NAMES, label, number
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Job
from .kit.topic import Random

_SIMULATING = ("truth", "c", "sigma2", "n")
_REACH = 24.0  # of the ranking's axis; a bar beyond it is hopeless anyway
_CAUTIONS = {
    "close_verdict": "The verdict is too close to call.",
    "close_form": "Only the model is in doubt.",
    "rises": "But growth rises with abundance.",
    "ties": "Ties flatter it.",
    "short": "Too few counts to trust.",
}


class SelectionExplorer(Random, Movable):
    """The six models of Hooten (1995), on counts that can be dragged.

    Parameters
    ----------
    data, zeros
        Real counts, as in `fit_gss`. By default the series is simulated.
    criterion : str
        As in `compare_models`.
    truth, c, sigma2, n, seed
        The simulated population: its model, by a name from `compare_models`; its carry-over near
        an equilibrium of 100; its process variance; and its length.
    year, log_count, moved
        As in `RegressionExplorer`.
    """

    SIMULATES = True

    criterion = Setting("bic", one_of(PENALTIES), "Information criterion")
    truth = Setting("ricker", one_of(MODELS), "The true model")
    c = dragged(0.4, within(-0.5, 0.99), "Carry-over near equilibrium")
    sigma2 = dragged(0.1, within(0.001, 0.5), "Process variance")
    n = dragged(35, whole(8, 200), "Years counted")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form, (moving, series) = self._form, self._build_moving()
        choices = [
            form.data(simulated=True),
            form.choice("criterion", "Criterion", CRITERIA),
            form.choice("truth", "True model", MODEL_NAMES),
            form.slider("c", f"{label('c')} near equilibrium", (0.0, 0.95), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 0.3), 0.01),
            form.slider("n", "n years counted", (8, 100), 1),
        ]
        self._curves, self._ranking = _CurvesPanel(), _RankingPanel()
        return [group("", choices), moving], [series, self._curves, self._ranking]

    def _hidden(self) -> Sequence[str]:
        return () if self.data is None else _SIMULATING

    def _unmoved(self, settings: Settings) -> LogCounts:
        if settings["data"] is not None:
            return super()._unmoved(settings)
        sources = trials.textbook_sources(settings["c"], settings["sigma2"])
        lot = next(lots(settings["seed"], 1, (1, 1)))
        logs, _ = trials.simulate(
            sources.models[settings["truth"]], sources.starts, settings["n"], lot
        )
        return LogCounts(np.arange(settings["n"]), logs[0])

    def _show(self) -> Job:
        parts.show_if(self._draw_button, self.data is None)
        series = self._show_moved()
        growth.require_growth(series.logs[None], FEWEST_PAIRS)
        fits = fit_models(series.logs[None])
        table = rank_fits(series, fits, self.criterion)
        self._curves.show(series, fits, table)
        truth = self.truth if self.data is None else None
        self._ranking.show(table, self.criterion, truth, cautions(table, series, fits))
        return iter(())


class _CurvesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("curves", "Six fitted growth curves")
        self.box.add_class("pw-keyed")
        self.points = self.trace(theme.DATA.points(5))
        self.curves = {
            name: self.trace(theme.MODELS[name], MODEL_NAMES[name]) for name in MODELS[::-1]
        }

    def show(self, series: LogCounts, fits: dict[str, Fit], table: ModelTable) -> None:
        before, rates = series.logs[:-1], np.diff(series.logs)
        self.x.hold(charts.LOG_ABUNDANCE, before)
        self.y.hold("Growth rate, next year", rates)
        self.points.draw(before, rates)
        logs = np.linspace(np.nanmin(before), np.nanmax(before), 120)
        curves = {name: take(fit.model, 0).growth(logs) for name, fit in fits.items()}
        for name, trace in self.curves.items():
            trace.look = theme.MODELS[name].bolder(name == table.index[0])
            trace.draw(logs, np.clip(curves[name], *self.y.overscan))
        self.table = lambda: pd.DataFrame(curves, pd.Index(logs, name="ln_count"))
        closest = MODEL_NAMES[str(table["loglik"].idxmax())]
        self.say(
            f"The closest fit is {closest}. The thick curve, {MODEL_NAMES[table.index[0]]}, "
            "scores best."
        )


class _RankingPanel(Panel):
    def __init__(self) -> None:
        super().__init__("ranking", "Ranking", left=96)
        self.box.add_class("pw-keyed")
        self.best = self.trace(theme.GUIDE, "Best score")
        self.penalty = self.trace(theme.TRIAL.solid(7), "Penalty")
        self.misfit = self.trace(theme.ESTIMATES["ml"].solid(17), "Worse fit than the closest")
        self.y.name_places([MODEL_NAMES[name] for name in MODELS[::-1]])

    def show(
        self, table: ModelTable, criterion: str, truth: str | None, doubts: Collection[str]
    ) -> None:
        rows = table.loc[list(MODELS[::-1])]
        misfit = 2 * (rows["loglik"].max() - rows["loglik"])
        penalty, places = rows["score"] + 2 * rows["loglik"], np.arange(len(rows))
        least = (misfit + penalty).min()
        self.x.hold("Score: shorter is better", [max(_REACH, 1.5 * least)], from_zero=True)
        middle, end = np.minimum([misfit, misfit + penalty], self.x.overscan[1])
        charts.segments(self.misfit, 0, places, middle, places)
        charts.segments(self.penalty, middle, places, end, places)
        self.best.uprights(least, -1, len(rows))
        self.retitle(f"Ranking by {CRITERIA[criterion]}")
        self.table = lambda: pd.DataFrame(table).assign(misfit=misfit, penalty=penalty)

        (best, second), lead = table.index[:2], table["delta"].iloc[1]
        words = (
            f"{MODEL_NAMES[best]} leads {MODEL_NAMES[second]} by {number(lead, 1)}: "
            f"{table.verdict}."
        )
        found = [short for name, short in _CAUTIONS.items() if name in doubts]
        known = [f"The truth is {MODEL_NAMES[truth]}."] if truth else []
        self.say(" ".join([words, *found, *known]))
