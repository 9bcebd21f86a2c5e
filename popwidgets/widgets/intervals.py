"""Bootstrap intervals beside Wald and profile ones, and how often each covers the truth."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats
from ..core.state_space import intervals
from ..core.state_space.bootstrap import KEEPS, kept, percentiles, refits
from ..core.state_space.estimate import GSSEstimate
from ..core.state_space.model import parameter_names
from ..core.state_space.peaks import RULES
from ..core.state_space.surface import METHODS
from ..core.state_space.variant import Variant
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import SYMBOLS, estimate, label, number, percent
from .kit.panel import Panel, legend_entry, legend_table
from .kit.parameter_axis import frame_parameter
from .kit.settings import Setting, one_of, whole
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts, Random

_NAMES = parameter_names(1)
_KINDS = dict(zip(intervals.INTERVALS, ["Wald", "Profile", "Bootstrap"], strict=True))
_LEVEL = 0.95
_INNER = 200  # replicates in each simulated series' own bootstrap
_DRAWN = 100  # the most intervals that the coverage panel draws


class IntervalExplorer(Random, OnCounts):
    """Compare Wald, profile and bootstrap intervals for a parameter of the state-space model.

    How often does a 95 % interval really contain the true value? That share is called the coverage.
    To measure it, the explorer takes the fitted model as true, and simulates new series from it.
    The model and its bootstrap are those of Dennis et al. (2006). Lessons 2B and 2C use this
    explorer.

    The panels have these names in `tables` and `stage`:

    - "bootstrap": a histogram of the estimates from the simulated series.
    - "intervals": the three kinds of interval for the real counts.
    - "coverage": the intervals from many simulated studies, and the coverage of each kind.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    parameter : {"a", "c", "sigma2", "tau2"}
        The parameter whose intervals are shown.
    method : {"ml", "reml"}
        Fit by maximum likelihood, or by restricted maximum likelihood.
    rule : {"highest", "interior"}
        Which peak of the likelihood is the estimate: the highest, or the highest at which both
        variances are positive. If there is no such peak, the highest is taken.
    keep : {"all", "interior", "positive"}
        Which fits to simulated series are kept: all of them, those in which both variances are
        positive, or those in which c is positive as well.
    kind : {"wald", "profile", "bootstrap"}
        The kind of interval that the coverage panel draws.
    replicates : int
        How many series are simulated for the bootstrap interval of the real counts.
    series : int
        How many studies are simulated to measure the coverage. Each has its own bootstrap of 200
        series.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.IntervalExplorer(replicates=20, series=2)
    >>> explorer.tables()["intervals"].loc["wald"].round(2).to_dict()
    {'low': 0.19, 'high': 1.4, 'estimate': 0.79}
    """

    parameter = Setting("c", one_of(_NAMES), "Parameter on show")
    method = Setting("ml", one_of(METHODS), "Likelihood")
    rule = Setting("highest", one_of(RULES), "Which peak is the estimate")
    keep = Setting("all", one_of(KEEPS), "Which refits are kept")
    kind = Setting("bootstrap", one_of(_KINDS), "Intervals drawn in the coverage panel")
    replicates = Setting(2000, whole(1, 10_000), "Bootstrap replicates")
    series = Setting(100, whole(1, 2000), "Series behind the coverage")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        parameter = form.choice("parameter", "Parameter", {name: label(name) for name in _NAMES})
        coverage = [
            form.choice("kind", "Interval shown", _KINDS),
            form.choice("series", "Series", {}),
        ]
        controls = [
            group("", [form.data(), parameter]),
            group("Fitting", [form.method(), form.rule(), form.keep()]),
            group("Coverage", coverage),
        ]
        self._refits, self._three, self._coverage = _RefitPanel(), _ThreePanel(), _CoveragePanel()
        self._bootstrap: Filling[pd.DataFrame] = Filling(self._refits, self._three)
        self._trials: Filling[Floats] = Filling(self._coverage)
        return controls, [self._refits, self._three, self._coverage]

    def _draw(self) -> Job:
        self._form.controls["series"].offer({n: f"{n:,}" for n in (100, 400, self.series)})
        return super()._draw()

    def _show(self) -> Job:
        found = GSSEstimate.of(self._counts().logs, Variant(self.method, 1, self.rule))
        name, keep = self.parameter, self.keep
        quick = [intervals.wald_intervals(found, [name], _LEVEL)[0]]
        quick.append(np.array(intervals.profile_interval(found, name, _LEVEL)))

        def show_refits(parts: list[pd.DataFrame]) -> None:
            rows = pd.concat(parts, ignore_index=True)
            ends = percentiles(rows, [name], _LEVEL, keep)[0]
            self._refits.show(found, name, rows, keep, ends, self.replicates)
            self._three.retitle(f"95 % intervals: {self._title()}")
            self._three.show(found, name, np.array([*quick, ends]), (len(rows), self.replicates))

        trials: Iterator[Floats] = intervals.trial_intervals(
            found, intervals.INTERVALS, [name], _LEVEL, self.series, _INNER, self.seed, keep
        )
        return chain(
            self._bootstrap.start(
                (found.key, self.seed, self.replicates),
                refits(found, self.replicates, self.seed),
                show_refits,
            ),
            self._trials.start(
                (found.key, self.seed, self.series, name, keep),
                trials,
                partial(self._coverage.show, found, name, self.kind, self.series),
            ),
        )


def _span(name: str, ends: Sequence[float] | Floats) -> str:
    return "none" if np.isnan(ends[0]) else " to ".join(estimate(name, end) for end in ends)


class _RefitPanel(Panel):
    def __init__(self) -> None:
        super().__init__("bootstrap", "Estimates from simulated series")
        look = theme.ESTIMATES["ml"]
        self.every = self.trace(theme.DATA.solid(1), "Before any are dropped")
        self.bars = charts.Histogram(self, look, "Estimates")
        self.ends = self.trace(theme.TRIAL, "Middle 95 %", layer="interval")
        self.truth = self.trace(theme.TRUTH, "Truth")

    def show(
        self,
        found: GSSEstimate,
        name: str,
        rows: pd.DataFrame,
        keep: str,
        ends: Floats,
        wanted: int,
    ) -> None:
        values, chosen = rows[name].to_numpy(), kept(rows, keep)[name].to_numpy()
        truth, look = found.model.value(name), theme.ESTIMATES[found.variant.method]
        bulk = [*np.quantile(values, [0.005, 0.995]), truth]
        edges = np.linspace(
            *frame_parameter(self.x, name, 1, bulk, f"Estimate of {SYMBOLS[name]}"), 41
        )
        every, some = charts.shares(values, edges), charts.shares(chosen, edges)
        self.y.hold("% of series", every, from_zero=True)
        charts.bars(self.every, edges, every)
        if keep == "all":
            self.every.clear()
        self.bars.restyle(look)
        self.bars.draw(edges, some * len(chosen) / len(values))
        self.ends.uprights(ends, 0, self.y.limits[1])
        self.truth.uprights(truth, 0, self.y.limits[1])
        self.table = lambda: rows.assign(source="simulated").rename_axis("replicate")
        words = [
            f"The {wanted:,} series were simulated with τ² = {number(found.model.tau2)}. "
            f"In {percent((rows['tau2'] == 0).mean())} of them, τ² is estimated as exactly 0."
        ]
        if keep != "all":
            words.append(f"We drop {percent(1 - len(chosen) / len(values))} of the fits.")
        if self.shows("interval"):
            words.append(f"The bootstrap interval for {SYMBOLS[name]} is {_span(name, ends)}.")
        self.say(" ".join(words), progress=(len(rows), wanted))


class _ThreePanel(Panel):
    def __init__(self) -> None:
        super().__init__("intervals", "95 % intervals")
        self.limits = self.trace(theme.GUIDE, "Limit of the parameter")
        self.bars = self.trace(theme.ESTIMATES["ml"].solid(7))
        self.best = self.trace(theme.TRIAL.points(13), "Estimate")
        self.x.name_places(list(_KINDS.values()))

    def show(self, found: GSSEstimate, name: str, ends: Floats, progress: tuple[int, int]) -> None:
        best, places = found.model.value(name), np.arange(len(ends))
        limits = {"a": [], "c": [-1, 1]}.get(name, [0])
        self.y.hold(label(name), [*ends.ravel(), best, *limits[-1:]])
        charts.segments(self.limits, -0.5, limits, 2.5, limits)
        self.bars.restyle(theme.ESTIMATES[found.variant.method].solid(7), "Interval")
        low, high = np.clip(ends, *self.y.overscan).T
        charts.segments(self.bars, places, low, places, high)
        self.best.draw(places, np.full(len(ends), best))
        index = pd.Index(_KINDS, name="kind")
        self.table = lambda: pd.DataFrame(ends, index, ["low", "high"]).assign(estimate=best)
        spans = [
            f"{kind}: {_span(name, row)}." for kind, row in zip(_KINDS.values(), ends, strict=True)
        ]
        self.say(f"The estimate is {estimate(name, best)}. {' '.join(spans)}", progress=progress)


class _CoveragePanel(Panel):
    def __init__(self) -> None:
        super().__init__("coverage", "Coverage", wide=True)
        self.box.add_class("pw-tabled")
        self.hits = self.trace(theme.ESTIMATES["ml"].solid(1.2), "Contains the truth")
        self.misses = self.trace(theme.TRIAL.solid(3.2), "Misses the truth")
        self.longer = self.trace(theme.DATA.points(6, "square"), "Continues off the figure")
        self.truth = self.trace(theme.TRUTH, "Truth")
        self.layers.append("table")

    def show(
        self, found: GSSEstimate, name: str, kind: str, wanted: int, parts: list[Floats]
    ) -> None:
        every, truth = np.concatenate(parts), found.model.value(name)
        low, high = every[:_DRAWN, intervals.INTERVALS.index(kind), 0].T
        places, hit = np.arange(1.0, len(low) + 1), (low <= truth) & (truth <= high)
        ends = np.append(low, high)
        bulk = np.quantile(np.append(ends[np.isfinite(ends)], truth), [0.05, 0.95])
        self.x.fix("Simulated study", 0, min(wanted, _DRAWN) + 1, whole=True)
        frame_parameter(self.y, name, 1, [*bulk, truth])
        bottom, top = self.y.limits
        edge = 0.01 * (top - bottom)
        beyond = (
            np.where(low < bottom, bottom + edge, np.nan),
            np.where(high > top, top - edge, np.nan),
        )
        self.longer.draw(np.tile(places, 2), np.concatenate(beyond))
        low, high = np.clip([low, high], bottom, top)
        self.hits.look = theme.ESTIMATES[found.variant.method].solid(1.2)
        for trace, rows in (self.hits, hit), (self.misses, ~hit):
            charts.segments(trace, places[rows], low[rows], places[rows], high[rows])
        self.truth.draw(self.x.limits, [truth] * 2)
        table = intervals.coverage_table(every, np.array([truth]), intervals.INTERVALS, [name])
        self.table = lambda: table.assign(simulated_series=len(every))
        self.retitle(f"{_KINDS[kind]} intervals from {wanted:,} simulated studies")
        rows = {
            text: [percent(share) for share in row]
            for text, row in zip(_KINDS.values(), table.drop(columns="se").to_numpy(), strict=True)
        }
        heads = "Coverage", "Too low", "Too high", "None"
        share, tried = table["coverage"].loc[kind].iloc[0], len(every)
        summary = legend_table(legend_entry(theme.TRUTH, "Truth"), heads, rows)
        legend = summary if self.shows("table") else None
        if np.isnan(share):
            self.say("This method has no such interval for this parameter.", legend=legend)
            return
        adjusted = (share * tried + 2) / (tried + 4)  # for Agresti and Coull's interval
        margin = 1.96 * np.sqrt(adjusted * (1 - adjusted) / (tried + 4))
        least, most = np.clip(100 * (adjusted + np.array([-margin, margin])), 0, 100)
        words = f"The interval contains the true value in {percent(share)} of these studies."
        if none := table["no_interval"].loc[kind].iloc[0]:
            words += f" In {percent(none)} no interval could be calculated, which counts as a miss."
        if self.shows("table"):
            words += f" Thick bars miss. The long-run rate is about {least:.0f} to {most:.0f} %."
        self.say(words, legend=legend, progress=(tried, wanted))
