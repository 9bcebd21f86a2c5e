"""Real populations fitted together: their correlations, the CAIC table and the bootstrap tests."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.counts import log_table
from ..core.joint import bootstrap, compare
from ..core.joint.census import Census, census, overlapping
from ..core.joint.covariance import correlations, structure
from ..core.joint.estimate import Estimate
from ..core.model_table import ModelTable
from ..core.replicates import p_value
from ..data.bundled import load
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.notation import FORMS, number, p_text, percent
from .kit.panel import Panel
from .kit.populations import PopulationsPanel, mean_correlation
from .kit.settings import Setting, flag, one_of, optional, whole, zero_rule
from .kit.streaming import Filling, Job
from .kit.table_panel import TablePanel
from .kit.topic import Random

_HYPOTHESES = {"dependence": "Density dependence", "correlation": "Correlation"}
_COVARIANCES = {"full": "Each pair its own", "shared": "One for all pairs"}
_NOISES = {False: "Normal", True: "Resampled residuals"}
_MOST, _SHOWN = 10, 8  # populations at once, and rows of the ranking


def _table(_: str, value: Any) -> pd.DataFrame:
    if not isinstance(value, pd.DataFrame) or value.shape[1] < 2 or value.columns.has_duplicates:
        raise ValueError("data must be a DataFrame with two or more differently named columns.")
    return value


def _names(_: str, value: Any) -> tuple[Any, ...]:
    return tuple(value) if np.ndim(value) else (value,)


class JointExplorer(Random):
    """`fit_joint`, `compare_joint` and `joint_test` on the populations that are ticked.

    Parameters
    ----------
    data, zeros
        A table of counts, as in `fit_joint`; by default the Portal plots'.
    columns : list, optional
        Up to ten of its populations; by default up to four that share many years.
    form : {"ricker", "gompertz"}
    covariance : {"full", "shared"}
    hypothesis, resample, replicates, seed
        As in `joint_test`.
    """

    data = Setting(None, optional(_table), "The counts")
    zeros = Setting(None, optional(zero_rule), "What to do with zero counts")
    columns = Setting(None, optional(_names), "The populations to fit")
    form = Setting("ricker", one_of(FORMS), "Whether b multiplies N or ln N")
    covariance = Setting("full", one_of(_COVARIANCES), "The form of the correlations")
    hypothesis = Setting("dependence", one_of(_HYPOTHESES), "What is tested")
    resample = Setting(False, flag, "Whether the bootstrap resamples the residuals")
    replicates = Setting(2000, whole(19, 100_000), "Series simulated")

    def __init__(self, data: Any = None, **settings: Any) -> None:
        super().__init__(data=data, **settings)

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = before | ({"columns": None} if "data" in asked else {}) | asked
        data = load("portal_plots") if settings["data"] is None else settings["data"]
        logs = log_table(data, settings["zeros"])[1]
        columns = (
            data.columns[overlapping(logs)] if settings["columns"] is None else settings["columns"]
        )
        if unknown := [name for name in columns if name not in data]:
            raise ValueError(f"The table has no column {unknown[0]!r}.")
        return settings | {"data": data, "columns": tuple(n for n in data if n in columns)}

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        model = [
            form.choice("form", "Form", FORMS),
            form.choice("covariance", "Correlation", _COVARIANCES),
        ]
        test = [
            form.choice("hypothesis", "Evidence of", _HYPOTHESES),
            form.choice("resample", "Noise", _NOISES),
        ]
        controls = [
            group("", [form.tables()]),
            group("Populations", [form.ticks("columns")]),
            group("Model", model),
            group("Bootstrap test", test),
        ]
        self._series, self._matrix = PopulationsPanel(), _CorrelationPanel()
        self._ranking, self._null = _RankingPanel(), _NullPanel()
        self._search: Filling[ModelTable] = Filling(self._ranking)
        self._study: Filling[Floats] = Filling(self._null)
        return controls, [self._series, self._matrix, self._ranking, self._null]

    def _draw(self) -> Job:
        self._form.controls["columns"].offer({name: str(name) for name in self.data})
        return super()._draw()

    def _show(self) -> Job:
        if not 2 <= len(self.columns) <= _MOST:
            raise ValueError(f"Tick from 2 to {_MOST} populations.")
        counts, about = census(self.data[list(self.columns)], self.zeros), self.data.attrs
        self._series.retitle(
            about.get("title", "Your table") + ": real counts" * ("credit" in about)
        )
        self._series.plot(counts.years, counts.logs, list(counts.names))
        left = f", and {len(counts.dropped)} left out for a missing count" * bool(
            len(counts.dropped)
        )
        credit = f" Counts: {about.get('credit')}." * ("credit" in about)
        self._series.say(f"{counts.q} transitions are used{left}.{credit}")

        key = counts.logs.tobytes(), self.columns, self.form
        search = self._search.start(key, _ranked(counts, self.form), self._ranking.show)
        try:
            slopes = np.ones(len(counts.names), bool)
            fit = Estimate(counts, self.form, slopes, structure(counts, self.covariance))
            contest = bootstrap.Contest.of(self.hypothesis, fit)
        except ValueError as error:
            words = str(error).replace('covariance="shared"', "one correlation for all pairs")
            for panel in self._matrix, self._null:
                panel.explain(words)
            return search
        self._matrix.show(fit)
        how = self.replicates, self.seed, self.resample
        show = partial(self._null.show, contest, self.replicates)
        test = self._study.start(
            (key, self.covariance, self.hypothesis, how), contest.null(*how), show
        )
        return chain(search, test)


def _ranked(counts: Census, form: str) -> Iterator[ModelTable]:
    kinds = [structure(counts, kind) for kind in ("full", "shared", "diagonal")]
    yield compare.ranking(counts, form, kinds, "caic")


class _CorrelationPanel(TablePanel):
    def __init__(self) -> None:
        super().__init__("correlation", "Correlation of the noise")

    def show(self, fit: Estimate) -> None:
        names, sigma = fit.counts.names, fit.model.sigma
        numbers = [str(at + 1) for at in range(len(names))]
        labels = [f"{at}: {name}"[:12] for at, name in zip(numbers, names, strict=True)]
        table, own = (
            pd.DataFrame(correlations(sigma), labels, numbers),
            np.eye(len(names), dtype=bool),
        )
        brief = "0." if len(names) <= 6 else "."  # for narrow cells
        texts = table.map(lambda rho: number(rho).replace("0.", brief)).mask(own, "")
        self.fill(texts, table.clip(lower=0).mask(own, 0), table < 0, "")
        self.table = lambda: pd.DataFrame(correlations(sigma), names.rename("population"), names)
        negative = int((sigma < 0).sum()) // 2
        self.say(
            f"Once each population's own regulation is allowed for, their good and bad years "
            f"correlate at {number(mean_correlation(sigma))} on average."
            + f" Negative pairs, outlined: {negative}."
            * bool(negative)
        )


class _RankingPanel(TablePanel):
    def __init__(self) -> None:
        super().__init__("ranking", "Submodels, by CAIC")

    def show(self, parts: list[ModelTable]) -> None:
        (table,) = parts
        top = table.head(_SHOWN).reset_index()
        columns = {"Slopes": top["slopes"], "k": top["k"].map(str)}
        columns |= {"CAIC": top["score"].map(partial(number, decimals=1))}
        columns |= {"Behind": top["delta"].map(partial(number, decimals=1))}
        texts = pd.DataFrame(columns).set_axis(pd.Index(top["covariance"].str.title()))
        shades = pd.DataFrame(np.outer(top["weight"], np.ones(texts.shape[1])))
        self.fill(texts, shades, shades > 1, "Correlation")
        self.table = lambda: pd.DataFrame(table)
        kind, code = table.index[0]
        self.say(
            f"The best of {len(table):,} has a slope in {code.count('1')} of {len(code)} "
            f"populations (a 1 in its code), and {'no' if kind == 'diagonal' else kind} "
            f"correlation. The next is {number(table['delta'].iloc[1], 1)} behind."
        )


class _NullPanel(Panel):
    def __init__(self) -> None:
        super().__init__("null", "G²")
        self.bars = charts.Histogram(self, theme.ESTIMATES["ml"], "Simulated")
        self.curve = self.trace(theme.ESTIMATES["ls"], "Chi-square")
        self.observed = self.trace(theme.TRIAL, "These counts")

    def show(self, contest: bootstrap.Contest, wanted: int, parts: list[Floats]) -> None:
        from scipy.special import chdtr, chdtri  # slow to import

        drawn, statistic, df = np.concatenate(parts), contest.statistic, contest.df
        try:
            null = bootstrap.fitted_only(drawn)
        except ValueError as error:
            self.explain(str(error))
            return
        reach = float(max(np.quantile(null[:100], 0.99), chdtri(df, 0.001)))
        self.x.hold("G², twice the log-likelihood gained", [reach, min(statistic, 4 * reach)], True)
        edges = np.linspace(0, self.x.limits[1], 51)
        shares, expected = charts.shares(null, edges), 100 * np.diff(chdtr(df, edges))
        self.y.hold("% of series", [shares, expected], from_zero=True)
        self.bars.draw(edges, shares)
        self.curve.draw((edges[1:] + edges[:-1]) / 2, expected)
        self.observed.uprights(min(statistic, 0.995 * edges[-1]), 0, self.y.limits[1])
        self.observed.label = "These counts" + " (further right)" * bool(statistic > edges[-1])
        what = _HYPOTHESES[contest.hypothesis].lower()
        self.retitle(f"G² in {wanted:,} series with no {what}")
        sources = pd.Index(["real counts"] + ["simulated"] * len(null), name="source")
        fooled = (null > chdtri(df, 0.05)).mean()
        self.table = lambda: pd.DataFrame({"G2": [statistic, *null]}, sources)
        self.say(
            f"G² = {number(statistic, 1)}, so {p_text(float(p_value(statistic, null)))}. A "
            f"chi-square test at 5 % would be fooled by {percent(fooled)} of these series.",
            progress=(len(drawn), wanted),
        )
