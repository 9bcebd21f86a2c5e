"""How often a choice among many models finds density dependence in series that have none."""

from collections.abc import Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.across.compare import ranking
from ..core.across.selection_test import null_leads, null_model, null_series
from ..core.shared import Floats, LogCounts, growth
from ..core.shared.counts import trimmed
from ..core.shared.replicates import chunks, p_value
from ..core.shared.result import ModelTable
from ..core.time_varying.ranking import TIE, margin
from ..core.time_varying.structures import MODELS
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import model_title, number, p_text, percent
from .kit.panel import Panel
from .kit.settings import Setting, one_of, whole
from .kit.streaming import Filling, Job, Latest
from .kit.topic import OnCounts, Random

_CONSTANT = tuple(name for name, model in MODELS.items() if not model.varies)
_CANDIDATES = {
    "two": ("random_walk", "gompertz"),
    "seven": (*_CONSTANT, "CpRcA-G"),
    "fifty": tuple(MODELS),
}
_TITLES = {"two": "Two models", "seven": "Seven models", "fifty": "All fifty (slow)"}
_VERDICTS = ("Independent", "Undecided", "Dependent")


class SelectionTestExplorer(Random, OnCounts):
    """Explore how often a ranking of many models finds density dependence where there is none.

    Is a density-dependent model further ahead than chance would put it? The lead is the number of
    BIC points by which the best density-dependent model beats the best density-independent model.
    As in `selection_test`, the ranking is repeated on series that are simulated with no density
    dependence. The models are those of Zeng et al. (1998), and lesson 4D uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "series": the log counts, and ten of the simulated series.
    - "verdicts": the share of the simulated series that get each verdict.
    - "null": the leads in the simulated series, with the real lead and its P value.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the white-throated woodrat.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    candidates : {"two", "seven", "fifty"}
        The models that are ranked. The two are the random walk and the Gompertz model. The seven
        are the six models with constant parameters, and CpRcA-G. Ranking all fifty is slow.
    replicates : int
        How many series are simulated.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.SelectionTestExplorer(candidates="two", replicates=99)
    >>> explorer.tables()["verdicts"]["share"].round(2).to_dict()
    {'Independent': 0.75, 'Undecided': 0.14, 'Dependent': 0.11}
    """

    USUAL = "portal_species.albigula"

    candidates = Setting("seven", one_of(_CANDIDATES), "The models that are ranked")
    replicates = Setting(999, whole(19, 10_000), "Series simulated with no density dependence")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        choices = [self._form.data(), self._form.choice("candidates", "Candidates", _TITLES)]
        self._series, self._verdicts, self._null = _SeriesPanel(), _VerdictPanel(), _NullPanel()
        self._rankings: Latest[ModelTable] = Latest(keep=3)
        self._study: Filling[Floats] = Filling(self._verdicts, self._null, keep=3)
        return [group("", choices)], [self._series, self._verdicts, self._null]

    def _show(self) -> Job:
        series, names = trimmed(self._counts()), _CANDIDATES[self.candidates]
        growth.require_growth(series.logs[None], growth.FEWEST_TO_RANK)
        key = series.logs.tobytes(), names
        table = self._rankings.get(key)
        if table is None:
            table = self._rankings.put(key, ranking(series, names, "bic"))
        source = null_model(table)
        self._series.retitle(self._headline())
        self._series.show(series, source, self.seed, self._source())
        parts = null_leads(series.logs, source, names, "bic", self.replicates, self.seed)
        show = partial(self._plot, table, self.replicates)
        return self._study.start((key, self.replicates, self.seed), parts, show)

    def _plot(self, table: ModelTable, wanted: int, parts: list[Floats]) -> None:
        null = np.concatenate(parts)
        self._verdicts.show(null, len(table), wanted)
        self._null.show(null, table, wanted)


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Series")
        self.others = self.trace(theme.ESTIMATES["ml"].solid(0.6), "Simulated")
        self.counts = charts.Counts(self, width=2, size=7)

    def show(self, series: LogCounts, model: str, seed: int, credit: str) -> None:
        others = null_series(series.logs, model, next(chunks(seed, 10, (10, 10))))
        charts.frame_years(self, series.years)
        self.y.hold(charts.LOG_ABUNDANCE, [series.logs, *others])
        charts.lines(self.others, series.years, others)
        self.counts.draw(series.years, series.logs)
        self.table = lambda: (
            pd.DataFrame(others.T, series.index)
            .add_prefix("ln_simulated_")
            .assign(ln_count=series.logs)
        )
        kind = "random walks with a trend" if model == "exponential" else "random walks"
        self.say(f"The thin lines are ten {kind}, with no density dependence. {credit}")


class _VerdictPanel(Panel):
    def __init__(self) -> None:
        super().__init__("verdicts", "Verdicts on the simulated series")
        self.x.name_places(_VERDICTS)
        self.y.fix("% of simulated series", -3, 103)
        self.others = self.trace(theme.DATA.shaded())
        self.wrong = self.trace(theme.TRIAL.shaded(), "False positives")
        self.tops = self.trace(theme.DATA.solid(2))

    def show(self, null: Floats, models: int, wanted: int) -> None:
        shares = np.array([np.mean(null <= -TIE), np.mean(abs(null) < TIE), np.mean(null >= TIE)])
        bars = [
            np.array([[at - 0.3, 0], [at - 0.3, top], [at + 0.3, top], [at + 0.3, 0]])
            for at, top in enumerate(100 * shares)
        ]
        self.others.pieces(bars[:2])
        self.wrong.pieces(bars[2:])
        self.tops.pieces(bars)
        self.table = lambda: pd.DataFrame({"share": shares}, pd.Index(_VERDICTS, name="verdict"))
        self.say(
            f"With {models} models to choose from, the ranking calls {percent(shares[2])} of the "
            f"{wanted:,} simulated series density dependent. None of them really is.",
            progress=(len(null), wanted),
        )


class _NullPanel(Panel):
    def __init__(self) -> None:
        super().__init__("null", "The lead in series with no density dependence", wide=True)
        self.bars = charts.Histogram(self, theme.ESTIMATES["ml"], "Simulated series")
        self.cut = self.trace(theme.DATA.solid(2), "Cut-off for P = 0.05", ghosted=False)
        self.observed = self.trace(theme.TRIAL, "Observed lead", ghosted=False)

    def show(self, null: Floats, table: ModelTable, wanted: int) -> None:
        lead, cut = margin(table), float(np.quantile(null, 0.95, method="higher"))
        self.x.hold("Lead for density dependence (BIC points)", [-7, 12, lead, cut])
        edges = np.linspace(*self.x.limits, 41)
        shares = charts.shares(null, edges)
        self.y.hold("% of simulated series", shares, from_zero=True)
        self.bars.draw(edges, shares)
        self.cut.uprights(cut, 0, self.y.limits[1])
        self.observed.uprights(lead, 0, self.y.limits[1])
        sources = pd.Index(["tested series"] + ["simulated"] * len(null), name="source")
        self.table = lambda: pd.DataFrame({"lead": [lead, *null]}, sources)
        self.say(
            f"The best model for the counts is {model_title(table.index[0])}, and the lead is "
            f"{number(lead, 1)} points. A lead at least that large came up in "
            f"{(null >= lead).sum():,} of the {wanted:,} simulated series, so "
            f"{p_text(float(p_value(lead, null)))}. The cut-off is {number(cut, 1)} points.",
            progress=(len(null), wanted),
        )
