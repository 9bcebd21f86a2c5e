"""The bootstrap likelihood-ratio test of Dennis and Taper (1994), with its size and power."""

from collections.abc import Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.across import power
from ..core.across.dependence import Hypotheses, fit_hypotheses
from ..core.shared import Floats, Indices, LogCounts, Mask
from ..core.shared.replicates import chunks, p_value
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.notation import FORMS, label, number, p_text, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Filling, Job, Latest
from .kit.topic import OnCounts, Preset, Random, presets

_CS = np.array([0, 0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
_NULL = 2000  # how many series are simulated for the P value
_LONGEST = 300
_TESTS = FORMS | {"gss": "Gompertz, with error"}


class DependenceTestExplorer(Random, OnCounts):
    """Explore the bootstrap test of density dependence, with its power and its false positives.

    Is the evidence in a series stronger than chance would give, and how often does the test detect
    real regulation? The test is that of Dennis and Taper (1994), as in `density_dependence_test`.
    Lessons 1C and 2C use this explorer.

    The panels have these names in `tables` and `stage`:

    - "series": the series that is tested, and ten series simulated with no density dependence.
    - "null": the test statistic G² for 2,000 such simulated series, with the P value.
    - "power": how often the bootstrap test and the t test find density dependence, at each true c.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        Real counts to test. By default the series is simulated from a Gompertz population that
        starts at its equilibrium of 100.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    c : float
        The true carry-over, which is the share of a deviation in log abundance that is left a year
        later. A value of 1 means no density dependence.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    tau2 : float
        The observation variance, which is the variance of the error in a log count.
    n : int
        The length of each simulated series, in years. Real counts set it to their own length, up to
        300.
    model : {"gompertz", "ricker", "gss"}
        The density-dependent model in the test. "gss" allows for observation error. Its power takes
        too long to simulate, so that panel is then empty.
    replicates : int
        How many populations the power panel tests at each value of c.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"regulated", "weak", "walk", "miscounted"}, optional
        A ready-made case: clear regulation, weak regulation, a random walk, or a random walk with
        observation error.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.DependenceTestExplorer(pw.load("redstart"), replicates=5)
    >>> print(explorer.tables()["null"].loc["tested series", "G2"].round(1))
    10.6
    """

    SIMULATES = True

    c = dragged(0.5, within(-0.99, 1), "Carry-over")
    sigma2 = dragged(0.1, within(0.001, 10), "Process variance")
    tau2 = dragged(0.0, within(0, 10), "Observation variance")
    n = dragged(30, whole(8, _LONGEST), "Years counted")
    model = Setting("gompertz", one_of(_TESTS), "The alternative")
    replicates = Setting(1000, whole(1, 10_000), "Populations tested at each c")
    preset = presets(
        regulated=Preset("Clear regulation", {"c": 0.5}),
        weak=Preset("Weak regulation", {"c": 0.85}),
        walk=Preset("Random walk", {"c": 1.0}),
        miscounted=Preset("Random walk, poor counts", {"c": 1.0, "tau2": 0.3}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        simulated = [
            form.slider("c", f"{label('c')} (1 = no regulation)", (0.0, 1.0), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 0.5), 0.01),
            form.slider("tau2", label("tau2"), (0.0, 0.5), 0.01),
            form.slider("n", "n years counted", (10, 100), 1),
        ]
        controls = [
            group("", [form.data(simulated=True), self._preset_choice()]),
            group("Simulated populations", simulated),
            group("Test", [form.choice("model", "Model tested", _TESTS)]),
        ]
        self._series, self._null, self._power = _SeriesPanel(), _NullPanel(), _PowerPanel()
        self._hypotheses: Latest[Hypotheses] = Latest()
        self._bootstrap: Filling[Floats] = Filling(self._null)
        self._study: Filling[Mask] = Filling(self._power, keep=3)  # a lesson compares three studies
        return controls, [self._series, self._null, self._power]

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        return super()._resolve(before, ({"data": None} if asked.get("preset") else {}) | asked)

    def _suited_to(self, series: LogCounts) -> Settings:
        return {"n": min(len(series.logs), _LONGEST)}

    def _show(self) -> Job:
        if self.data is None:
            normals = np.random.default_rng(self.seed).standard_normal((self.n, 2))
            logs = power.gompertz_counts(self.c, self.sigma2, self.tau2, normals)
            years, title, source = np.arange(self.n), "Simulated series", ""
        else:
            series = self._counts()
            years, logs = series.years, series.logs
            title, source = (
                f"{self._title()}, and simulations",
                self._source("Source of the counts"),
            )
        tested = logs.tobytes(), self.model
        found = self._hypotheses.get(tested) or self._hypotheses.put(
            tested, fit_hypotheses(logs, self.model)
        )
        self._series.retitle(title)
        self._series.show(years, logs, found, self.seed, source)
        null, show_null = found.null(_NULL, self.seed), partial(self._null.show, found.statistic)
        if self.model == "gss":
            self._power.explain("The power of this test takes too long to simulate here.")
            self._power.table = pd.DataFrame
            return self._bootstrap.start((tested, self.seed), null, show_null)
        show_null(list(null))

        study = self.model, _CS, self.sigma2, self.tau2, self.n
        parts = map(partial(power.rejections, *study), chunks(self.seed, self.replicates, (50, 50)))
        key = study[0], *study[2:], self.seed, self.replicates
        return self._study.start(key, parts, partial(self._power.show, self.c, self.replicates))


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Series")
        self.others = self.trace(theme.ESTIMATES["ml"].solid(0.6), "Simulated with no regulation")
        self.counts = charts.Counts(self, width=2, size=7)

    def show(self, years: Indices, logs: Floats, found: Hypotheses, seed: int, source: str) -> None:
        others = found.simulate(next(chunks(seed, 10, (10, 10))))
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, [logs, *others])
        charts.lines(self.others, years, others)
        self.counts.draw(years, logs)
        self.table = lambda: (
            pd.DataFrame(others.T, pd.Index(years, name="year"))
            .add_prefix("ln_simulated_")
            .assign(ln_tested=logs)
        )
        counted = "with observation error" if "tau2" in found.fits else "exactly"
        self.say(
            f"The thin lines are ten of the simulated series. Each has no regulation, and is "
            f"counted {counted}. {source}"
        )


class _NullPanel(Panel):
    def __init__(self) -> None:
        super().__init__("null", f"G² in {_NULL:,} series with no regulation")
        self.bars = charts.Histogram(self, theme.ESTIMATES["ml"], "Simulated")
        self.cut = self.trace(theme.DATA.solid(2), "Cut-off for P = 0.05", ghosted=False)
        self.observed = self.trace(theme.TRIAL, "G² of the counts")

    def show(self, statistic: float, parts: list[Floats]) -> None:
        null = np.concatenate(parts)
        self.x.hold("G², the evidence for regulation", [16, statistic], from_zero=True)
        edges = np.linspace(0, self.x.limits[1], 41)
        shares, cut = charts.shares(null, edges), float(np.quantile(null, 0.95))
        self.y.hold("% of series", shares, from_zero=True)
        self.bars.draw(edges, shares)
        self.cut.uprights(cut, 0, self.y.limits[1])
        self.observed.uprights(statistic, 0, self.y.limits[1])
        sources = ["tested series"] + ["simulated"] * len(null)
        self.table = lambda: pd.DataFrame(
            {"G2": [statistic, *null]}, pd.Index(sources, name="source")
        )
        chance = float(p_value(statistic, null))
        verdict = "rejects" if chance <= 0.05 else "does not reject"
        self.say(
            f"The counts give G² = {number(statistic)}. A value at least that large came up in "
            f"{(null >= statistic).sum():,} of the {_NULL:,} simulated series, so "
            f"{p_text(chance)}. The test {verdict} “no regulation”.",
            progress=(len(null), _NULL),
        )


class _PowerPanel(Panel):
    def __init__(self) -> None:
        super().__init__("power", "How often the test finds regulation", wide=True)
        self.promised = self.trace(theme.GUIDE, "5 %")
        self.now = self.trace(theme.TRUTH, "The chosen c", ghosted=False)
        self.naive = self.trace(theme.ESTIMATES["ls"], "Regression's t test", layer="t_test")
        self.bootstrap = self.trace(theme.ESTIMATES["ml"], "Bootstrap test")
        self.marks = self.trace(theme.ESTIMATES["ml"].points(7))
        self.x.fix("True c (1 = no regulation)", -0.02, 1.02)
        self.y.fix("% of simulated studies", -3, 103)

    def show(self, c: float, wanted: int, parts: list[Mask]) -> None:
        rejected = np.concatenate(parts)
        bootstrap, naive = rejected.mean(axis=0).T
        self.promised.draw(self.x.limits, [5, 5])
        self.now.uprights(c, 0, 100)
        self.naive.draw(_CS, 100 * naive)
        self.bootstrap.draw(_CS, 100 * bootstrap)
        self.marks.draw(_CS, 100 * bootstrap)
        columns = {"bootstrap": bootstrap, "t_test": naive, "simulated_series": len(rejected)}
        self.table = lambda: pd.DataFrame(columns, pd.Index(_CS, name="c"))
        words = []
        if 0 <= c < 1:
            found = percent(float(np.interp(c, _CS, bootstrap)))
            words.append(
                f"With c = {number(c)}, the bootstrap test detects the regulation in {found} of "
                f"{wanted:,} simulated studies."
            )
        words.append(
            f"With no regulation (c = 1), the bootstrap test's false-positive rate is "
            f"{percent(bootstrap[-1])}."
        )
        if self.shows("t_test"):
            words.append(f"The t test's is {percent(naive[-1])}.")
        self.say(" ".join(words), progress=(len(rejected), wanted))
