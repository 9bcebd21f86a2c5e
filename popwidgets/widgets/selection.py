"""Six growth models fitted to one series, and their ranking split into fit and penalty."""

from collections.abc import Collection, Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.growth_curves import trials
from ..core.growth_curves.models import MODELS, CurveEstimates, fit_models, take
from ..core.growth_curves.ranking import cautions, rank_fits
from ..core.shared import LogCounts, growth
from ..core.shared.criteria import PENALTIES
from ..core.shared.replicates import chunks
from ..core.shared.result import ModelTable
from .kit import charts, parts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.movable import Movable
from .kit.notation import CRITERIA, MODEL_NAMES, label, number
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Job
from .kit.topic import Random
from .model_bars import PHRASES, family

_SIMULATING = ("truth", "c", "sigma2", "n")
_REACH = 24.0  # the least length of the ranking's axis; a longer bar may run off its end
_CAUTIONS = {
    "rises": "But its growth rate rises with abundance.",
    "ties": "Repeated values in the counts favour this model.",
    "short": "The series is too short to trust.",
}


class SelectionExplorer(Random, Movable):
    """Fit six growth models to counts that you can drag, and see how a criterion ranks them.

    Which model is best, once its fit is weighed against its number of parameters? The models are
    those of Hooten (1995): "random_walk", "exponential", "ricker", "gompertz", "iid" and
    "theta_ricker". Lessons 3A and 3C use this explorer.

    The panels have these names in `tables` and `stage`:

    - "series": the log counts, which can be dragged up and down.
    - "curves": the growth rates, with two of the fitted curves. Its table has all six curves.
    - "ranking": each model's score, split into its in-sample error and its penalty.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        Real counts. By default the series is simulated, with the settings `truth`, `c`, `sigma2`,
        `n` and `seed`.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten"}
        The information criterion that ranks the models, as in `compare_models`.
    model : str
        The model whose curve is drawn beside that of the best model. Give one of the six names
        above.
    truth : str
        The model from which the series is simulated. Give one of the six names above.
    c : float
        The share of a small deviation from the equilibrium of 100 that is left a year later, in the
        Ricker, Gompertz and theta-Ricker models.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    n : int
        The length of the simulated series, in years.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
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
    >>> explorer = pw.SelectionExplorer(pw.load("redstart"), criterion="aicc")
    >>> explorer.tables()["ranking"].index[0]
    'gompertz'
    """

    SIMULATES = True

    criterion = Setting("bic", one_of(PENALTIES), "Information criterion")
    model = Setting("random_walk", one_of(MODELS), "The model whose curve is drawn")
    truth = Setting("ricker", one_of(MODELS), "The true model")
    c = dragged(0.4, within(-0.5, 0.99), "Carry-over near equilibrium")
    sigma2 = dragged(0.1, within(0.001, 0.5), "Process variance")
    n = dragged(35, whole(8, 200), "Years counted")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form, (moving, series) = self._form, self._build_moving()
        choices = [
            form.data(simulated=True),
            form.choice("criterion", "Criterion", CRITERIA),
            form.choice("model", "Model drawn", MODEL_NAMES),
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
        chunk = next(chunks(settings["seed"], 1, (1, 1)))
        logs, _ = trials.simulate(
            sources.models[settings["truth"]], sources.starts, settings["n"], chunk
        )
        return LogCounts(np.arange(settings["n"]), logs[0])

    def _show(self) -> Job:
        parts.show_if(self._draw_button, self.data is None)
        series = self._show_moved()
        growth.require_growth(series.logs[None], growth.FEWEST_TO_RANK)
        fits = fit_models(series.logs[None])
        table = rank_fits(series, fits, self.criterion)
        truth = self.truth if self.data is None else None
        self._curves.show(series, fits, table, self.model, truth)
        self._ranking.show(table, self.criterion, cautions(table, series, fits))
        return iter(())


class _CurvesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("curves", "Growth rates and a fitted model")
        self.box.add_class("pw-keyed")
        self.residuals = self.trace(theme.DATA.solid(1), "Residual")
        self.points = self.trace(theme.DATA, "One year")
        self.best = self.trace(theme.TRIAL, layer="best")
        self.curve = self.trace(theme.ESTIMATES["ml"].solid(2.6))

    def show(
        self,
        series: LogCounts,
        fits: dict[str, CurveEstimates],
        table: ModelTable,
        model: str,
        truth: str | None,
    ) -> None:
        before, rates = series.logs[:-1], np.diff(series.logs)
        self.x.hold(charts.LOG_ABUNDANCE, before)
        self.y.hold("Growth rate in the next year", rates)
        self.points.draw(before, rates)
        logs = np.linspace(np.nanmin(before), np.nanmax(before), 120)
        curves = {name: take(fit.model, 0).growth(logs) for name, fit in fits.items()}
        best, row = table.index[0], table.loc[model]
        self.curve.label = f"{MODEL_NAMES[model]} fit"
        self.best.label = f"{MODEL_NAMES[best]} fit, ranked first"
        for trace, name in (self.curve, model), (self.best, best):
            trace.draw(logs, np.clip(curves[name], *self.y.overscan))
        fitted = np.clip(take(fits[model].model, 0).growth(before), *self.y.overscan)
        charts.segments(self.residuals, before, rates, before, fitted)
        self.table = lambda: pd.DataFrame(curves, pd.Index(logs, name="ln_count"))
        shape = {
            "gompertz": f" Its slope is b = {number(row['b'])}.",
            "iid": " Its slope is always −1.",
            "theta_ricker": f" The fitted exponent is θ = {number(row['theta'], 1)}.",
        }
        k = number(row["k"], 1).removesuffix(".0")
        known = f" The series was simulated from {PHRASES[truth]}." if truth else ""
        self.say(
            f"The fit of {PHRASES[model]} has k = {k}, and a log-likelihood of "
            f"{number(row['loglik'])}.{shape.get(model, '')}{known}"
        )


class _RankingPanel(Panel):
    def __init__(self) -> None:
        super().__init__("ranking", "Ranking", left=96)
        self.box.add_class("pw-keyed")
        self.best = self.trace(theme.GUIDE, "Lowest score")
        self.penalty = self.trace(theme.TRIAL.solid(7), "Penalty")
        self.misfit = self.trace(theme.ESTIMATES["ml"].solid(17), "Extra in-sample error")
        self.y.name_places([MODEL_NAMES[name] for name in MODELS[::-1]])

    def show(self, table: ModelTable, criterion: str, doubts: Collection[str]) -> None:
        rows = table.loc[list(MODELS[::-1])]
        misfit = 2 * (rows["loglik"].max() - rows["loglik"])
        penalty, places = rows["score"] + 2 * rows["loglik"], np.arange(len(rows))
        least = (misfit + penalty).min()
        self.x.hold("Extra error + penalty, in points", [max(_REACH, 1.5 * least)], from_zero=True)
        middle, end = np.minimum([misfit, misfit + penalty], self.x.overscan[1])
        charts.segments(self.misfit, 0, places, middle, places)
        charts.segments(self.penalty, middle, places, end, places)
        self.best.uprights(least, -1, len(rows))
        self.retitle(f"Ranking by {CRITERIA[criterion]}")
        self.table = lambda: pd.DataFrame(table).assign(misfit=misfit, penalty=penalty)

        best, behind = table.index[0], table["delta"]
        rival = next(name for name in table.index if family(name) != family(best))
        gaps = [
            f"{PHRASES[name]} by {number(behind[name], 1)}"
            for name in dict.fromkeys([table.index[1], rival])
        ]
        words = (
            f"The {CRITERIA[criterion]} chooses {PHRASES[best]}, which is {family(best)}. "
            f"It leads {', and '.join(gaps)} points."
        )
        found = [short for name, short in _CAUTIONS.items() if name in doubts]
        self.say(" ".join([words, *found]))
