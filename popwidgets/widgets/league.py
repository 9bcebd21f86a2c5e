"""The 50 models of Zeng et al. (1998) on one series, with any one's fit and residuals."""

from collections.abc import Iterator, Sequence
from functools import partial
from html import escape

import ipywidgets as widgets
import pandas as pd

from ..core.shared import LogCounts, growth
from ..core.shared.criteria import PENALTIES
from ..core.time_varying import notes, ranking
from ..core.time_varying.estimate import ModelEstimate
from ..core.time_varying.result import presented
from ..core.time_varying.structures import INDEPENDENT, KINDS_OF_A, MODELS, model_name
from .kit import parts
from .kit.base import Settings
from .kit.controls import group
from .kit.model_words import PARAMETER_NAMES, figures, story, trouble
from .kit.notation import CRITERIA, model_title, number
from .kit.panel import Panel
from .kit.settings import Setting, one_of, optional
from .kit.slope_panel import PLOTTED, SlopePanel, both_vary, plotted_column
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts
from .kit.units import FACTORS, checked_factor, rescaled
from .league_panels import FitPanel, ListPanel, RankingPanel, ResidualPanel

Fits = dict[str, ModelEstimate]

_MODELS = {name: model_title(name) if name else "The best model" for name in (None, *MODELS)}


class LeagueExplorer(OnCounts):
    """Rank 50 models of one series, and look at the fit of any one of them.

    Which model describes the counts best, and does it have density dependence? The models are those
    of Zeng et al. (1998), ranked as by ``compare_models(data, "zeng")``. Lessons 4B, 4C and 4D use
    this explorer.

    The panels have these names in `tables` and `stage`:

    - "league": a list of the models, best first. Click on a model to see its fit.
    - "ranking": how far each model is behind the best, against its number of parameters.
    - "fit": the log counts, and the chosen model's prediction of each from the years before.
    - "slope": that model's estimate of its slope or its intercept in each year.
    - "residuals": that model's standardised residuals, with a test for autocorrelation.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the Canada lynx.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten"}
        The information criterion that ranks the models, as in `compare_models`.
    model : str, optional
        The model whose fit is shown, by its name in the ranking's table, such as "gompertz2" or
        "CpRcA-G". By default it is the best model.
    factor : {1, 10, 100, 1000}
        Every count is multiplied by this number, as if the counts had been given in other units.
    plotted : {"b", "a"}
        The parameter that the slope panel draws, if both vary.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.LeagueExplorer(pw.load("redstart"), model="gompertz")
    >>> ranking = explorer.tables()["league"]
    >>> len(ranking), ranking.index[0]
    (50, 'gompertz')
    """

    LAYOUT = "pw-threes"
    USUAL = "lynx"

    criterion = Setting("bic", one_of(PENALTIES), "Information criterion")
    model = Setting(None, optional(lambda _, name: model_name(name)), "The model on show")
    factor = Setting(1, checked_factor, "What the counts are multiplied by")
    plotted = Setting("b", one_of(PLOTTED), "The parameter that is drawn, if both vary")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        choices = [
            form.data(),
            form.choice("factor", "Units", FACTORS, "Multiply every count by the same number"),
            form.choice("criterion", "Criterion", CRITERIA),
            form.choice("model", "Model shown", _MODELS),
            form.choice("plotted", "Plotted", PLOTTED),
        ]
        self._about = parts.html("", "pw-about")
        self._list, self._ranking = ListPanel(self._setter("model")), RankingPanel()
        self._fit, self._slope, self._residuals = FitPanel(), SlopePanel(), ResidualPanel()
        panels = [self._list, self._ranking, self._fit, self._slope, self._residuals]
        self._fits: Filling[Fits] = Filling(*panels, keep=2)
        return [group("", choices), self._about], panels

    def _suited_to(self, series: LogCounts) -> Settings:
        return {"model": None, "factor": 1}

    def _hidden(self) -> Sequence[str]:
        return () if self.model and both_vary(MODELS[self.model]) else ("plotted",)

    def _show(self) -> Job:
        series = rescaled(self.data, self.zeros, self.factor)
        growth.require_growth(series.logs[None], growth.FEWEST_TO_RANK)
        key = series.logs.tobytes(), series.years[0]
        return self._fits.start(key, _in_stages(series), partial(self._plot, series))

    def _plot(self, series: LogCounts, stages: list[Fits]) -> None:
        fits = {name: fit for stage in stages for name, fit in stage.items()}
        table = ranking.rank_fits(series, {n: fits[n] for n in MODELS if n in fits}, self.criterion)
        name = self.model if self.model in fits else table.index[0]
        fit, times = fits[name], f", × {self.factor:,}" if self.factor > 1 else ""
        details = self._fit, self._slope, self._residuals
        self._list.show(table, name)
        if len(fits) < len(MODELS):
            for panel in self._ranking, *details:
                panel.wait("Fitting the models…")
            return
        self._ranking.retitle(f"{self._title()}{times}: 50 models")
        self._ranking.show(table, name, CRITERIA[self.criterion])
        self._about.value = _describe(name, fit)
        if fit.failed:
            for panel in details:
                panel.explain(trouble(fit))
            return
        self._fit.retitle(self._headline() + times)
        result = presented(name, fit)
        # `diagnostics` has this P value too, but its other tests would delay the redraw.
        self._residuals.show(result.std_residuals, notes.whiteness(fit).p_value, model_title(name))
        column = plotted_column(fit.structure, self.plotted)
        drawn = self._slope.plot(series.years, column, result)
        self._fit.show(fit, model_title(name), self._slope.shaded, self._source())
        self._slope.say(_path_words(fit, column, drawn.dropna(subset="estimate")))


def _in_stages(series: LogCounts) -> Iterator[Fits]:
    """Yield the fits in groups. The constant models come first, because they are quick to fit."""
    yield ranking.fit_all(series, [name for name, each in MODELS.items() if not each.varies])
    for kind in KINDS_OF_A:
        names = [name for name, each in MODELS.items() if each.varies and each.a == kind]
        yield ranking.fit_all(series, names)


def _describe(name: str, fit: ModelEstimate) -> str:
    """The model in words, with its estimates."""
    names = PARAMETER_NAMES | ({"b": "b₁ direct slope"} if fit.structure.order == 2 else {})
    rows = ""
    if not fit.failed:
        result = presented(name, fit)
        params, errors = result.params, result.std_errors
        rows = "<tr><td></td><th>Estimate</th><th>Std error</th></tr>" + "".join(
            f"<tr><th>{names[key]}</th><td>{figures(params[key])}</td>"
            f"<td>{figures(errors[key])}</td></tr>"
            for key in fit.structure.estimated
        )
    return (
        f"<p><b>{escape(model_title(name))}.</b> {story(fit.structure)}</p>"
        f"<table>{rows}</table><p>{escape(trouble(fit))}</p>"
    )


def _path_words(fit: ModelEstimate, column: str, drawn: pd.DataFrame) -> str:
    values = drawn["estimate"]
    # A Ricker slope is per animal, and so can be tiny.
    show = number if values.abs().max() >= 0.1 else partial(figures, digits=2)
    if fit.structure in INDEPENDENT.values():
        return "This model has no density dependence, so its slope is 0 in every year."
    if column == "b_total":
        return (
            f"The direct slope is {figures(fit.model.b)} and the delayed slope is "
            f"{figures(fit.model.b2)}. Their sum is {figures(values.iloc[0])} in every year."
        )
    if not getattr(fit.model, f"sigma2_{column}"):
        words = f"The estimate of {column} is {show(values.iloc[0])} in every year."
        if getattr(fit.structure, column) != "Cp":
            words += " It is allowed to vary, but its variance is estimated as 0."
        return words
    words = f"The estimate ranges from {show(values.min())} to {show(values.max())}."
    if column == "a":
        return words
    if not (values > 0).any():
        return f"{words} It is never above 0."
    sure = (drawn["low"] > 0).sum()
    band = "In each of them, the band also includes negative slopes."
    if sure:
        band = f"In {sure} of them, the whole band is above 0."
    return f"{words} It is above 0 in {(values > 0).sum()} of the {len(values)} years. {band}"
