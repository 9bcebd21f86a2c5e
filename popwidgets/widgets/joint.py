"""Populations fitted together: their correlations, their submodels and the bootstrap tests."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.joint import bootstrap, compare
from ..core.joint.census import Census
from ..core.joint.covariance import correlations, structure
from ..core.joint.estimate import JointEstimate
from ..core.shared import Floats
from ..core.shared.replicates import p_value
from ..core.shared.result import ModelTable
from ..data.printed.joint import JOINT, JOINT_TESTS, PrintedTest
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import FORMS, number, p_text, percent
from .kit.on_table import OnTable, in_sentence
from .kit.panel import Panel
from .kit.populations import PopulationsPanel, in_words, mean_correlation
from .kit.settings import Setting, flag, one_of, whole
from .kit.streaming import Filling, Job
from .kit.table_panel import TablePanel
from .kit.topic import Random

_HYPOTHESES = {"dependence": "Density dependence", "correlation": "Correlation"}
_COVARIANCES = {"full": "Different in each pair", "shared": "Same in all pairs"}
_NOISES = {False: "Normal", True: "Resampled residuals"}
#: Each kind of covariance among the submodels: its look, its legend, and its words in a caption.
_KINDS = {
    "diagonal": (theme.ESTIMATES["ls"], "No correlation", "no correlation"),
    "full": (theme.ESTIMATES["reml"], _COVARIANCES["full"], "a different correlation in each pair"),
    "shared": (theme.ESTIMATES["ml"], _COVARIANCES["shared"], "the same correlation in all pairs"),
}
#: How far each kind is drawn to one side, so that the dots of two kinds do not mix.
_ASIDE = {"diagonal": 0.0, "full": -0.04, "shared": 0.04}


class JointExplorer(OnTable, Random):
    """Rank the joint models of several populations, and test for density dependence or correlation.

    Which populations are regulated, and is their noise really correlated? The methods are those of
    Dennis et al. (1998), as in `fit_joint`, `compare_joint` and `joint_test`. Lesson 5B uses this
    explorer. If the counts are simulated from one of the paper's examples, and the model is the
    paper's, the null panel marks the G² that the paper prints.

    The panels have these names in `tables` and `stage`:

    - "series": the log counts of each population.
    - "correlation": the estimated correlation of the noise, for each pair of populations.
    - "ranking": the CAIC of every submodel.
    - "null": the test statistic G² in studies simulated under the null hypothesis, with the P
      value.

    Parameters
    ----------
    data : DataFrame indexed by year, optional
        The counts, with a column for each population. The default is the rodents on the Portal
        plots.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    estimates : {"grasshoppers", "trout"}, optional
        In place of `data`, use counts that are simulated from the estimates in the paper's Table 1
        or Table 2.
    columns : list, optional
        The names of the populations to fit, from two to ten of them. By default, up to four are
        chosen that were counted in many of the same years.
    populations : int, optional
        How many populations are fitted. Raising it adds the next columns of the table, and lowering
        it drops the last.
    form : {"ricker", "gompertz"}
        Whether the growth rate depends on the abundance N, or on ln N.
    covariance : {"full", "shared"}
        Whether each pair of populations has its own correlation, or all pairs have the same one.
    hypothesis : {"dependence", "correlation"}
        Whether the test looks for density dependence, or for correlation in the noise.
    resample : bool
        Draw the simulated noise from the residuals. By default it is drawn from a normal
        distribution.
    replicates : int
        How many studies are simulated for the test.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.JointExplorer(pw.load("pelts"), replicates=19)
    >>> print(explorer.tables()["correlation"].loc["hare", "lynx"].round(2))
    0.35
    """

    covariance = Setting("full", one_of(_COVARIANCES), "The form of the correlations")
    hypothesis = Setting("dependence", one_of(_HYPOTHESES), "What is tested")
    resample = Setting(False, flag, "Whether the bootstrap resamples the residuals")
    replicates = Setting(2000, whole(19, 100_000), "Studies simulated")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form, counts = self._form, self._table_controls()
        model = [
            form.choice("form", "Model", FORMS),
            form.choice("covariance", "Correlation", _COVARIANCES),
        ]
        test = [
            form.choice("hypothesis", "Test for", _HYPOTHESES),
            form.choice("resample", "Noise", _NOISES),
        ]
        self._series, self._matrix = PopulationsPanel(), _CorrelationPanel()
        self._ranking, self._null = _RankingPanel(), _NullPanel()
        self._search: Filling[ModelTable] = Filling(self._ranking)
        self._study: Filling[Floats] = Filling(self._null, keep=4)
        controls = [*counts, group("Fit", model), group("Bootstrap test", test)]
        return controls, [self._series, self._matrix, self._ranking, self._null]

    def _show(self) -> Job:
        counts = self._census()
        self._series.retitle(self._headline())
        self._series.plot(counts.years, counts.logs, list(counts.names))
        words = f"The fit uses {counts.q} growth rates from each population."
        if len(counts.dropped):
            words += f" Another {len(counts.dropped)} are left out, because a count is missing."
        self._series.say(f"{words} {self._source()}")

        key = counts.logs.tobytes(), self.columns, self.form
        rank = partial(self._ranking.show, self.covariance)
        search = self._search.start(key, _ranked(counts, self.form), rank)
        try:
            slopes = np.ones(len(counts.names), bool)
            fit = JointEstimate(counts, self.form, slopes, structure(counts, self.covariance))
            hypotheses = bootstrap.Hypotheses.of(self.hypothesis, fit)
        except ValueError as error:
            for panel in self._matrix, self._null:
                panel.explain(in_sentence(error))
            return search
        self._matrix.show(fit)
        simulated = self._table.attrs.get("simulated")
        self._null.source = "simulated counts" if simulated else "real counts"
        how = self.replicates, self.seed, self.resample
        show = partial(self._null.show, hypotheses, self.replicates, self._printed())
        test = self._study.start(
            (key, self.covariance, self.hypothesis, how), hypotheses.null(*how), show
        )
        return chain(search, test)

    def _printed(self) -> PrintedTest | None:
        """The paper's result, if these settings are those of its test."""
        if not self.estimates or (self.form, self.covariance) != ("ricker", "full"):
            return None
        everyone = self.columns == JOINT[self.estimates].names
        return JOINT_TESTS[self.estimates][self.hypothesis] if everyone else None


def _ranked(counts: Census, form: str) -> Iterator[ModelTable]:
    kinds = [structure(counts, kind) for kind in ("full", "shared", "diagonal")]
    yield compare.ranking(counts, form, kinds, "caic")


class _CorrelationPanel(TablePanel):
    def __init__(self) -> None:
        super().__init__("correlation", "Correlation of the noise, in each pair")

    def show(self, fit: JointEstimate) -> None:
        names, sigma = fit.counts.names, fit.model.sigma
        heads = rows = [in_words(name) for name in names]
        if len(names) > 6 or max(map(len, heads)) > 9:  # too wide, so the columns get numbers
            heads = [str(at + 1) for at in range(len(names))]
            rows = [f"{at}. {in_words(name, 10)}" for at, name in zip(heads, names, strict=True)]
        table, own = pd.DataFrame(correlations(sigma), rows, heads), np.eye(len(names), dtype=bool)
        brief = "0." if len(names) <= 6 else "."  # for narrow cells
        texts = table.map(lambda rho: number(rho).replace("0.", brief)).mask(own, "")
        self.fill(texts, table.clip(lower=0).mask(own, 0), table < 0, "")
        self.table = lambda: pd.DataFrame(correlations(sigma), names.rename("population"), names)
        words = (
            "Each cell is the estimated correlation between the noise of two populations. The "
            f"average is {number(mean_correlation(sigma))}."
        )
        if (sigma < 0).any():
            words += " Negative correlations are outlined."
        self.say(words)


class _RankingPanel(Panel):
    def __init__(self) -> None:
        super().__init__("ranking", "The CAIC of every submodel")
        self.box.add_class("pw-keyed")
        self._lines = {k: self.trace(*style[:2], ghosted=False) for k, style in _KINDS.items()}
        self._points = {kind: self.trace(look.points(6)) for kind, (look, *_) in _KINDS.items()}
        self.chosen = self.trace(theme.TRIAL.points(11, "square"), "The model in the caption")

    def show(self, wanted: str, parts: list[ModelTable]) -> None:
        (table,) = parts
        every = pd.DataFrame(table).dropna(subset="score").reset_index()
        every["sloped"], size = every["slopes"].str.count("1"), len(every["slopes"][0])
        self.x.fix("Number of populations that are given a slope", -0.3, size + 0.3, whole=True)
        self.y.hold("CAIC (lower is better)", every["score"])
        for kind, line in self._lines.items():
            own = every[every["covariance"] == kind]
            lowest = own.groupby("sloped")["score"].min()
            line.draw(lowest.index + _ASIDE[kind], lowest)
            self._points[kind].draw(own["sloped"] + _ASIDE[kind], own["score"])
        # The wanted kind of covariance may be absent. With two populations "shared" is the same as
        # "full", and with many populations there may be too few years to fit "full".
        among = every[every["covariance"] == wanted]
        best = (among if len(among) else every).iloc[0]
        self.chosen.draw([best["sloped"] + _ASIDE[best["covariance"]]], [best["score"]])
        self.table = lambda: pd.DataFrame(table)
        kind, misfit = _KINDS[best["covariance"]][2], "−2 ln L".replace(" ", "\N{NO-BREAK SPACE}")
        behind = f"{number(best['delta'], 1)} above the lowest" if best["delta"] else "the lowest"
        self.say(
            f"With {kind}, the best model has a slope in {best['sloped']} of the {size} "
            f"populations. It has {misfit} = {number(-2 * best['loglik'], 1)} and k = {best['k']}. "
            f"Its CAIC is {number(best['score'], 1)}, which is {behind} of all {len(every):,}."
        )


class _NullPanel(Panel):
    def __init__(self) -> None:
        super().__init__("null", "G² in simulated studies")
        self.box.add_class("pw-keyed")
        self.bars = charts.Histogram(self, theme.ESTIMATES["ml"], "Simulated studies")
        self.curve = self.trace(theme.ESTIMATES["ls"], "Chi-square curve", layer="chi_square")
        self.cut = self.trace(theme.GUIDE.solid(1.4), "Chi-square cut-off", layer="chi_square")
        self.observed = self.trace(theme.TRIAL, ghosted=False)
        #: What the table calls the counts that are tested.
        self.source = ""

    def show(
        self,
        hypotheses: bootstrap.Hypotheses,
        wanted: int,
        printed: PrintedTest | None,
        parts: list[Floats],
    ) -> None:
        from scipy.special import chdtr, chdtri  # slow to import

        drawn, df = np.concatenate(parts), hypotheses.df
        statistic, cut = printed.statistic if printed else hypotheses.statistic, chdtri(df, 0.05)
        try:
            null = bootstrap.fitted_only(drawn)
        except ValueError as error:
            self.explain(str(error))
            return
        reach = float(max(np.quantile(null[:100], 0.99), chdtri(df, 0.001)))
        self.x.hold("G², twice the log-likelihood gained", [reach, min(statistic, 4 * reach)], True)
        edges = np.linspace(0, self.x.limits[1], 51)
        shares, expected = charts.shares(null, edges), 100 * np.diff(chdtr(df, edges))
        heights = [shares, expected] if self.shows("chi_square") else [shares]
        self.y.hold("% of studies", heights, from_zero=True)
        self.bars.draw(edges, shares)
        self.curve.draw((edges[1:] + edges[:-1]) / 2, expected)
        self.cut.uprights(cut, 0, self.y.limits[1])
        self.observed.uprights(min(statistic, 0.995 * edges[-1]), 0, self.y.limits[1])
        whose = "G² reported in the paper" if printed else "G² of these counts"
        self.observed.label = f"{whose} (further right)" if statistic > edges[-1] else whose
        what = _HYPOTHESES[hypotheses.hypothesis].lower()
        self.retitle(f"{wanted:,} simulated studies with no {what}")
        sources = ["printed" if printed else self.source] + ["simulated"] * len(null)
        index = pd.Index(sources, name="source")
        self.table = lambda: pd.DataFrame({"G2": [statistic, *null]}, index)
        value, reached = f"G² = {number(statistic, 1)}", int((null >= statistic).sum())
        said = (
            f"The paper reports {value} and {printed.p_value}. Here, {reached:,} of the "
            f"{len(null):,} simulated studies reach that G²."
            if printed
            else f"These counts give {value}. Comparing that with the simulated studies gives "
            f"{p_text(float(p_value(statistic, null)))}."
        )
        if self.shows("chi_square"):
            said += (
                f" The chi-square cut-off is {number(cut, 1)}, and {percent((null > cut).mean())} "
                "of the simulated studies are beyond it."
            )
        self.say(said, progress=(len(drawn), wanted))
