"""Why regressing growth on abundance finds density dependence in a random walk."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.across.power import gompertz_counts
from ..core.shared import Floats, growth
from .kit import charts, theme
from .kit.controls import group
from .kit.growth_panel import GrowthPanel
from .kit.notation import label, number, p_text, percent
from .kit.panel import Panel
from .kit.settings import dragged, whole, within
from .kit.streaming import Job
from .kit.topic import Preset, Random, presets

_WALKS = 2000


class RandomWalkExplorer(Random):
    """Explore why an ordinary regression finds density dependence where there is none.

    How often does the regression's t test call a random walk regulated? Lesson 1B uses this
    explorer. The bootstrap test of Dennis and Taper (1994), which is `density_dependence_test`,
    corrects the fault for exact counts.

    The panels have these names in `tables` and `stage`:

    - "series": one simulated population with no density dependence.
    - "regression": that population's growth rate against its log abundance.
    - "statistics": the t statistics of 2,000 such populations, beside what the t test assumes.

    Parameters
    ----------
    a : float
        The average growth rate per year.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    tau2 : float
        The observation variance, which is the variance of the error in a log count.
    n : int
        The length of each simulated series, in years.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"walk", "long", "trend", "miscounted"}, optional
        A ready-made case: a plain random walk, a study of 200 years, a strong trend, or counts with
        observation error.

    Examples
    --------
    >>> import popwidgets as pw
    >>> tests = pw.RandomWalkExplorer(n=50).tables()["statistics"]
    >>> print(f"{(tests['p_value'] < 0.05).mean():.0%} of the tests are false positives")
    43% of the tests are false positives
    """

    a = dragged(0.0, within(-1, 1), "Average growth rate")
    sigma2 = dragged(0.05, within(0.001, 10), "Process variance")
    tau2 = dragged(0.0, within(0, 10), "Observation variance")
    n = dragged(30, whole(8, 300), "Years counted")
    preset = presets(
        walk=Preset("A random walk", {}),
        long=Preset("A long study", {"n": 200}),
        trend=Preset("A strong trend", {"a": 0.2}),
        miscounted=Preset("Poor counts", {"tau2": 0.1}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        population = [
            form.slider("a", "a average growth rate", (-0.3, 0.3), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 0.5), 0.01),
        ]
        counting = [
            form.slider("n", "n years counted", (10, 200), 1),
            form.slider("tau2", label("tau2"), (0.0, 0.5), 0.01),
        ]
        self._walk, self._line, self._many = _WalkPanel(), GrowthPanel(), _ManyPanel()
        self._line.layers.append("test")  # a sentence of its caption
        controls = [
            group("", [self._preset_choice()]),
            group("Population, with no regulation", population),
            group("Counting", counting),
        ]
        self._after_ends = self._line.trace(theme.TRIAL.points(11, "square"), "Highest and lowest")
        return controls, [self._walk, self._line, self._many]

    def _show(self) -> Job:
        normals = np.random.default_rng(self.seed).standard_normal((self.n, _WALKS, 2))
        logs = gompertz_counts(1.0, self.sigma2, self.tau2, normals.swapaxes(0, 1), self.a)
        fits = growth.regress(logs, "gompertz")
        one = growth.Regression._make(column[0] for column in fits)
        self._walk.show(logs[0])
        self._line.plot(np.arange(self.n), logs[0], one)
        ends = [logs[0].argmax(), logs[0].argmin()]
        self._after_ends.draw(logs[0, ends], np.append(np.diff(logs[0]), np.nan)[ends])
        chance = float(one.naive_p_value())
        words = f"The true slope is 0. The regression estimates it as b = {number(one.b)}."
        if self._line.shows("test"):
            verdict = "a false positive" if chance <= 0.05 else "not significant"
            words += f" Its t test gives {p_text(chance)}, which is {verdict}."
        self._line.say(words)
        self._many.show(fits)
        return iter(())


class _WalkPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "One simulated population")
        self.mean = self.trace(theme.GUIDE, "Its average")
        self.line = self.trace(theme.DATA.solid(1))
        self.points = self.trace(theme.DATA.points(5), "Counts")
        self.ends = self.trace(theme.TRIAL.points(11, "square"), "Highest and lowest")

    def show(self, logs: Floats) -> None:
        years, ends = np.arange(len(logs)), [logs.argmax(), logs.argmin()]
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, logs)
        self.mean.draw(self.x.limits, [logs.mean()] * 2)
        self.line.draw(years, logs)
        self.points.draw(years, logs)
        self.ends.draw(ends, logs[ends])
        self.table = lambda: pd.DataFrame({"ln_simulated": logs}, pd.Index(years, name="year"))
        rates = np.append(np.diff(logs), np.nan)[ends]
        words = [
            f"Its {which} count is its last."
            if np.isnan(rate)
            else f"After its {which} count, its growth rate was {number(rate, signed=True)}."
            for which, rate in zip(("highest", "lowest"), rates, strict=True)
        ]
        self.say(f"Nothing pulls this population back. {' '.join(words)}")


class _ManyPanel(Panel):
    def __init__(self) -> None:
        super().__init__("statistics", f"The t test on {_WALKS:,} random walks", wide=True)
        self.bars = charts.Histogram(self, theme.DATA, "Simulated random walks")
        self.false = self.trace(theme.TRIAL.shaded(), "False positives")
        self.table_says = self.trace(
            theme.ESTIMATES["ls"], "What the t test assumes", ghosted=False
        )
        self.cut = self.trace(theme.DATA.solid(2), "The test's cut-off", ghosted=False)

    def show(self, fits: growth.Regression) -> None:
        from scipy.special import stdtr, stdtrit  # slow to import

        freedom = fits.pairs[0] - 2
        cut, width = float(stdtrit(freedom, 0.05)), 0.2
        lowest = min(-6.0, 2 * np.floor(np.quantile(fits.t, 0.005) / 2))
        edges = cut + width * np.arange(np.floor((lowest - cut) / width), 29)
        shares, assumed = charts.shares(fits.t, edges), 100 * np.diff(stdtr(freedom, edges))
        middles = edges[:-1] + width / 2
        self.x.fix("t, the slope ÷ its standard error", lowest - width, 4)
        self.y.hold("% of populations", [shares, assumed], from_zero=True)
        self.bars.draw(edges, shares)
        charts.bars(self.false, edges, shares * (middles < cut))
        self.table_says.draw(middles, assumed)
        self.cut.uprights(cut, 0, self.y.limits[1])
        columns = {"b": fits.b, "t": fits.t, "p_value": fits.naive_p_value(), "source": "simulated"}
        self.table = lambda: pd.DataFrame(columns).rename_axis("replicate")
        self.say(
            f"None of these populations is regulated. The slope averages {number(fits.b.mean())}, "
            f"and is negative in {percent(np.mean(fits.b < 0))} of them. The t test calls it "
            f"significant in {percent(np.mean(fits.t < cut))}."
        )
