"""Several real populations: their counts, their slopes, and the checks of their residuals."""

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.joint.census import Census
from ..core.joint.covariance import structure
from ..core.joint.estimate import JointEstimate
from ..core.joint.result import JointFit
from ..core.shared import Floats, autocorrelation, checks
from ..core.shared.counts import dated_log_table
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.correlogram import Correlogram
from .kit.notation import FORMS, abundance, number, p_text
from .kit.on_table import OnTable, in_sentence, table_of
from .kit.pair_panel import PairPanel
from .kit.panel import Panel
from .kit.populations import PopulationsPanel, in_words
from .kit.settings import Setting, dragged, one_of, optional, whole
from .kit.streaming import Job

_FITS = {"diagonal": "Apart", "full": "Together", "shared": "Together, with one ρ"}
_LAGS = 5
_PICKED = "population", "partner"


def _name(setting: str, value: Any) -> Hashable:
    if not isinstance(value, Hashable):
        raise ValueError(f"{setting} must be the name of one column.")
    return value


class JointFitExplorer(OnTable):
    """Fit several populations together, and check the residuals of each.

    Do the populations share their noise, and does fitting them together make the slopes more
    precise? The model is that of Dennis et al. (1998), as in `fit_joint`, and the checks follow
    that paper's Figs. 3 and 4. Lessons 5A, 5B and 5C use this explorer.

    The panels have these names in `tables` and `stage`:

    - "series": the counts of each population.
    - "pair": the residuals of one population against those of another.
    - "slopes": each population's slope and standard error, when fitted apart and when fitted
      together.
    - "quantiles": a normal quantile plot of one population's residuals.
    - "autocorrelation": the autocorrelation of those residuals.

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
    covariance : {"full", "shared", "diagonal"}
        Whether each pair of populations has its own correlation, all pairs have the same
        correlation, or there is none. With "diagonal", each population is fitted apart from the
        others.
    population : column name, optional
        The population whose residuals are checked. By default it is the first.
    partner : column name, optional
        The other population in the pair panel. By default it is the second.
    year : int, optional
        The year that is marked. By default it is the year with the highest total count.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.JointFitExplorer(pw.load("pelts"), form="gompertz")
    >>> explorer.tables()["slopes"]["b_together"].round(2).to_dict()
    {'hare': -0.45, 'lynx': -0.15}
    """

    LAYOUT = "pw-threes"

    covariance = Setting("full", one_of(_FITS), "Whether the populations are fitted together")
    population = Setting(None, optional(_name), "The population whose residuals are checked")
    partner = Setting(None, optional(_name), "The population that it is compared with")
    year = dragged(None, optional(whole(-(10**15))), "The year looked at")

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = super()._resolve(before, asked)
        _, logs, years = dated_log_table(table_of(settings), settings["zeros"])
        if asked.get("year") is not None:
            checks.whole("year", asked["year"], years[0], years[-1])
        elif settings["year"] is None or asked.keys() & {"data", "estimates"}:
            settings["year"] = int(years[np.nansum(np.exp(logs), axis=0).argmax()])
        for key in _PICKED:
            if asked.get(key) not in (None, *settings["columns"]):
                raise ValueError(f"{key} must be a ticked population, not {asked[key]!r}.")
        # The population and its partner must differ. If they clash, keep the one just asked for.
        free = list(settings["columns"])
        for key in sorted(_PICKED, key=lambda key: key not in asked):
            settings[key] = settings[key] if settings[key] in free else next(iter(free), None)
            free = [name for name in free if name != settings[key]]
        return settings

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form, counts = self._form, self._table_controls()
        model = [form.choice("form", "Model", FORMS), form.choice("covariance", "Fitted", _FITS)]
        looked_at = [
            form.choice("population", "Population", {}),
            form.choice("partner", "Compared with", {}),
            form.slider("year", "Year", (0, 1), 1),
        ]
        self._series, self._pair, self._slopes = PopulationsPanel(), _PairPanel(), _SlopesPanel()
        self._quantiles, self._lags = _QuantilesPanel(), _LagsPanel()
        self._series.box.add_class("pw-double")
        panels = [self._series, self._pair, self._slopes, self._quantiles, self._lags]
        return [*counts, group("Fit", model), group("Residuals", looked_at)], panels

    def _show_controls(self, settings: Settings) -> None:
        names = {name: in_words(name) for name in self.columns}
        for key in _PICKED:
            self._form.controls[key].offer(names | ({None: "None"} if len(names) < 2 else {}))
        years = dated_log_table(self._table, self.zeros)[2]
        self._form.controls["year"].set_span((int(years[0]), int(years[-1])))
        super()._show_controls(settings)

    def _show(self) -> Job:
        counts = self._census()
        self._show_counts(counts)
        try:
            apart, fit = (_fit(counts, self.form, kind) for kind in ("diagonal", self.covariance))
        except ValueError as error:
            for panel in self._panels[1:]:
                panel.explain(in_sentence(error))
            return iter(())
        self._pair.show(fit.residuals[[self.population, self.partner]], self.year)
        self._slopes.show(apart, None if self.covariance == "diagonal" else fit)
        self._quantiles.show(fit, self.population)
        self._lags.show(fit, self.population)
        return iter(())

    def _show_counts(self, counts: Census) -> None:
        panel, units = self._series, str(self._table.attrs.get("units", "abundance"))
        panel.retitle(self._headline())
        panel.plot(counts.years, counts.logs, list(counts.names), in_words(units.split(",")[0], 32))
        panel.year.uprights(self.year, *panel.y.overscan)
        found = pd.DataFrame(np.exp(counts.logs), counts.years, counts.names)
        now = found.reindex([self.year]).iloc[0].dropna().sort_values()
        when = f"year {self.year}" if self.year < 1000 else self.year
        said = f"There is nothing to draw for {when}."
        if not panel.shows("year"):
            said = f"These {len(counts.names)} populations cover {len(counts.years)} years."
        elif len(now):
            low, high = (f"{abundance(now.iloc[at])} ({in_words(now.index[at])})" for at in (0, -1))
            said = f"In {when}, the lowest value was {low}, and the highest was {high}."
        panel.say(f"{said} {self._source()}")


def _fit(counts: Census, form: str, kind: str) -> JointFit:
    slopes = np.ones(len(counts.names), bool)
    return JointFit(JointEstimate(counts, form, slopes, structure(counts, kind)))


class _PairPanel(PairPanel):
    def __init__(self) -> None:
        super().__init__("pair")
        self.marked = self.trace(theme.TRIAL.points(11, "square"), "Chosen year", layer="year")

    def show(self, residuals: pd.DataFrame, year: int) -> None:
        known = residuals.dropna()
        first, second = map(in_words, residuals)
        self.plot(known.to_numpy(), first, second)
        now = known.reindex([year]).to_numpy()
        self.marked.draw(*now.T)
        self.table = lambda: residuals
        words = (
            f"Over all {len(known)} pairs of residuals, the covariance is "
            f"{number(known.cov(ddof=0).iloc[0, 1], 3)} and the correlation is "
            f"{number(known.corr().iloc[0, 1])}."
        )
        if self.shows("year") and year in known.index:
            across, up = (number(each, signed=True) for each in now[0])
            words = f"The chosen year's residuals are {across} and {up}. {words}"
        self.say(words)


class _SlopesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("slopes", "Each slope, ± 1 standard error", left=84)
        looks = {"together": theme.ESTIMATES["ml"], "apart": theme.ESTIMATES["ls"]}
        self._bars = {
            kind: self.trace(look.solid(3), ghosted=False) for kind, look in looks.items()
        }
        self._points = {
            "together": self.trace(looks["together"].points(10), "Fitted together"),
            "apart": self.trace(looks["apart"].points(9, "square"), "Fitted apart"),
        }

    def show(self, apart: JointFit, together: JointFit | None) -> None:
        fits = {"apart": apart} | ({"together": together} if together else {})
        slopes = {kind: fit.params["b"] for kind, fit in fits.items()}
        errors = {kind: fit.std_errors["b"] for kind, fit in fits.items()}
        names = apart.params.index
        self.y.name_places([in_words(name, 10) for name in names[::-1]])
        ends = [slopes[kind] + side * errors[kind] for kind in fits for side in (-1, 1)]
        self.x.hold("b, the slope of growth on abundance", np.append(ends, 0))
        for trace in self.drawing.traces:
            trace.clear()
        for kind, shift in zip(fits, (0.14, -0.14), strict=False):
            b, error, rows = slopes[kind], errors[kind], np.arange(len(names))[::-1] + shift
            charts.segments(self._bars[kind], b - error, rows, b + error, rows)
            self._points[kind].draw(b, rows)
        columns = {f"b_{kind}": each for kind, each in slopes.items()}
        columns |= {f"std_error_{kind}": each for kind, each in errors.items()}
        self.table = lambda: pd.DataFrame(columns)
        mean = {kind: _two_digits(each.mean()) for kind, each in errors.items()}
        self.say(
            f"When the populations are fitted apart, the average standard error is {mean['apart']}."
            + (f" When they are fitted together, it is {mean['together']}." if together else "")
        )


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, 2, unique=False, fractional=False, trim="-")


@cache
def _usual_range(count: int) -> Floats:
    """The range that holds 95 % of each sorted value, in standardised normal samples."""
    samples = np.sort(np.random.default_rng(0).standard_normal((1000, count)))
    samples = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, keepdims=True)
    return np.quantile(samples, [0.025, 0.975], axis=0)


class _QuantilesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("quantiles", "Normal quantile plot")
        self.usual = self.trace(theme.GUIDE.shaded(), "95 % range")
        self.line = self.trace(theme.GUIDE, "Normal")
        self.points = self.trace(theme.ESTIMATES["ml"].points(6), "Residuals")

    def show(self, fit: JointFit, name: Any) -> None:
        table = fit.quantiles()
        normal, own = table.index.to_numpy(), table[name].to_numpy()
        self.retitle(f"Normal quantile plot: {in_words(name, 17)}")
        across, up = max(2.8, 1.05 * normal[-1]), max(4, 1.05 * np.abs(own).max())
        self.x.fix("Expected if normal (standard deviations)", -across, across)
        self.y.fix("Residual (standard deviations)", -up, up)
        self.usual.between(normal, *_usual_range(len(normal)))
        self.line.draw(self.x.limits, self.x.limits)
        self.points.draw(normal, own)
        self.table = lambda: table
        p_value = float(fit.diagnostics()["p_value"][name])
        found = "no clear evidence" if p_value > 0.05 else "evidence"
        self.say(
            f"A test for skew gives {p_text(p_value)}. So there is {found} that the residuals are "
            "skewed."
        )


class _LagsPanel(Correlogram):
    def __init__(self) -> None:
        super().__init__("autocorrelation", "Autocorrelation", theme.GUIDE, "")
        self.chance.label = "Range due to chance"
        self.sample.restyle(theme.ESTIMATES["ml"].points(8), "Residuals")

    def show(self, fit: JointFit, name: Any) -> None:
        residuals, limit = fit.residuals[name].to_numpy(), 2 / np.sqrt(fit.nobs)
        sample = autocorrelation.sample(residuals, min(_LAGS, len(residuals) // 2))
        self.retitle(f"Autocorrelation: {in_words(name, 17)}")
        self.plot(sample, None, limit)
        lags = pd.RangeIndex(len(sample), name="lag")
        self.table = lambda: pd.DataFrame({"sample": sample, "chance": limit}, lags)
        self.say(
            f"At a lag of one year, the residuals' autocorrelation is {number(sample[1])}. "
            f"Chance alone seldom gives more than ±{number(limit)}."
        )
