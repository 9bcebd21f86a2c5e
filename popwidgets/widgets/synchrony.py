"""Simulated populations that share their good and bad years, and what that does to their total."""

from collections.abc import Sequence
from itertools import combinations

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.joint.covariance import correlations
from ..core.joint.model import Model
from ..core.shared import Floats, growth
from ..data.printed.joint import JOINT
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.notation import number, percent
from .kit.pair_panel import PairPanel
from .kit.panel import Panel
from .kit.populations import (
    MOST,
    Populations,
    PopulationsPanel,
    in_words,
    least_correlation,
    mean_correlation,
    with_correlation,
)
from .kit.settings import Setting, dragged, one_of, whole
from .kit.streaming import Job

_LONG = 1500  # years simulated to measure the variability of the total
#: To measure the correlation of the abundances: the runs, their length, and the years left out.
_RUNS, _YEARS, _SETTLING = 40, 120, 20
_AVERAGED = 20  # the most populations in the panel of average noise
_CIRCLE = 2.4477 * np.exp(2j * np.pi * np.linspace(0, 1, 49))  # holds 95 % of a normal pair
_PAIRS = {f"{one + 1}-{other + 1}": (one, other) for one, other in combinations(range(MOST), 2)}


class SynchronyExplorer(Populations):
    """Explore what happens when several simulated populations share their good and bad years.

    How does correlated noise make populations rise and fall together, and what does that do to
    their total? The populations follow the joint Ricker model of Dennis et al. (1998), and start at
    their equilibria. Lesson 5A uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "series": the log abundance of each population.
    - "total": the total abundance, beside what it would be if the noise were independent.
    - "clouds": the residuals of one population against those of another.
    - "moran": the correlation of the log abundances against that of the noise (the Moran effect).
    - "average": the variance of the populations' average noise, against their number.

    Parameters
    ----------
    populations : int
        The number of populations, from 2 to 6.
    correlation : float
        The correlation between the noise of any two populations. If it is lower than this many
        populations can have, the lowest possible value is used, and a caption says so.
    a : float
        The growth rate per year of a very small population.
    b : float
        The change in the growth rate for each extra individual. The equilibrium is -a / b.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    estimates : {"grasshoppers", "trout"}, optional
        Simulate from the estimates in the paper's Table 1 or Table 2, where each population has its
        own values. Changing any of the five settings above turns this off.
    n : int
        The length of each simulated series, in years.
    pair : str
        The two populations in the clouds panel, by number and with the lower number first, as in
        "1-2".
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"synchronous", "independent", "seesaw", "grasshoppers", "trout"}, optional
        A ready-made case: a positive correlation, no correlation, two populations with a negative
        correlation, or one of the paper's two examples.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.SynchronyExplorer(populations=3, correlation=0.5)
    >>> explorer.tables()["average"]["share_of_one_variance"].loc[[1, 2, 4]].round(3).tolist()
    [1.0, 0.75, 0.625]
    """

    LAYOUT = "pw-threes"

    n = dragged(40, whole(10, 500), "Years counted")
    pair = Setting("1-2", one_of(_PAIRS), "The populations whose residuals are plotted")

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = super()._resolve(before, asked)
        exists = _PAIRS[settings["pair"]][1] < settings["populations"]
        return settings if exists else settings | {"pair": "1-2"}

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        controls = self._population_controls()
        shown = [
            self._form.slider("n", "n years counted", (10, 100), 1),
            self._form.choice("pair", "Residuals of", {}),
        ]
        self._series, self._total, self._clouds = PopulationsPanel(), _TotalPanel(), _CloudPanel()
        self._moran, self._average = _MoranPanel(), _AveragePanel()
        self._series.box.add_class("pw-double")
        panels = [self._series, self._total, self._clouds, self._moran, self._average]
        return [*controls, group("", shown)], panels

    def _show_controls(self, settings: Settings) -> None:
        names = self._names()
        self._form.controls["pair"].offer(
            {
                key: f"{names[one]} and {names[other].removeprefix('Population ')}"
                for key, (one, other) in _PAIRS.items()
                if other < len(names)
            }
        )
        super()._show_controls(settings)

    def _show(self) -> Job:
        model, names = self._model(), self._names()
        normals = np.random.default_rng(self.seed).standard_normal((_LONG, MOST))[:, : len(model.a)]
        noise = np.array([each.noise(normals) for each in (model, model.uncorrelated())])
        runs = model.run(model.levels, noise)
        logs = runs[0, : self.n]
        whose = JOINT[self.estimates].title if self.estimates else "populations"
        self._series.retitle(f"Simulated {whose}")
        self._series.plot(np.arange(self.n), logs, names if self.estimates else [""] * len(names))
        size, changes = len(model.a), np.sign(np.diff(logs, axis=0))
        together, word = (np.abs(changes.sum(axis=1)) == size).sum(), "both" if size == 2 else "all"
        self._series.say(
            f"They {word} rose or {word} fell in {together} of {len(changes)} years. "
            f"Chance alone gives about {len(changes) / 2 ** (size - 1):.0f}. {self._origin()}"
        )
        self._total.show(np.exp(runs), self.n, names[0])
        self._clouds.show(model, logs, _PAIRS[self.pair], names)
        if self._moran.on_show:
            self._moran.show(model, self.seed)
        self._average.show(model)
        return iter(())


class _TotalPanel(Panel):
    def __init__(self) -> None:
        super().__init__("total", "The total of the populations")
        self.apart = self.trace(theme.ESTIMATES["ls"], "If independent", layer="independent")
        self.joint = self.trace(theme.ESTIMATES["ml"], "Total")

    def show(self, runs: Floats, n: int, first: str) -> None:
        years, totals = np.arange(n), runs.sum(axis=2)
        charts.frame_years(self, years)
        self.y.hold("Total abundance", totals[:, :n], from_zero=True)
        self.joint.draw(years, totals[0, :n])
        self.apart.draw(years, totals[1, :n])
        columns = ["simulated_total", "simulated_total_if_independent"]
        self.table = lambda: pd.DataFrame(totals.T[:n], pd.Index(years, name="year"), columns)
        joint, apart, alone = (percent(run.std() / run.mean()) for run in (*totals, runs[0, :, 0]))
        comparison = f" ({apart} if they were independent)" if self.shows("independent") else ""
        self.say(
            f"In the long run, the coefficient of variation is {alone} for {first} alone, and "
            f"{joint} for the total{comparison}."
        )


class _CloudPanel(PairPanel):
    def __init__(self) -> None:
        super().__init__("clouds")
        self.truth = self.trace(theme.TRUTH, "Should hold 95 % of years")

    def show(self, model: Model, logs: Floats, pair: tuple[int, int], names: Sequence[str]) -> None:
        fit, both = growth.regress(logs.T, "ricker"), list(pair)
        residuals = np.diff(logs, axis=0) - growth.rate("ricker", fit.a, fit.b)(logs[:-1])
        rho, sds = correlations(model.sigma)[pair], np.sqrt(np.diag(model.sigma))[both]
        first, second = (in_words(names[at]) for at in pair)
        self.plot(residuals[:, both], first, second, reach=2.6 * sds.max())
        slanted = rho * _CIRCLE.real + np.sqrt(1 - rho**2) * _CIRCLE.imag
        self.truth.draw(sds[0] * _CIRCLE.real, sds[1] * slanted)
        found = mean_correlation(np.cov(residuals[:, both].T))
        years = pd.RangeIndex(1, len(logs), name="year")
        columns = [f"residual_{at + 1}" for at in range(len(names))]
        self.table = lambda: pd.DataFrame(residuals, years, columns)
        self.say(
            f"These residuals have a correlation of {number(found)}. "
            f"The true correlation of the noise is {number(rho)}."
        )


class _MoranPanel(Panel):
    def __init__(self) -> None:
        super().__init__("moran", "Correlation of noise and of abundance")
        self.equal = self.trace(theme.GUIDE, "Equal")
        self.curve = self.trace(theme.ESTIMATES["ml"].points(8), "Simulated", ghosted=False)
        self.now = self.trace(theme.TRIAL.points(11, "square"), "Chosen ρ")
        self.x.fix("ρ, the correlation of the noise", -1.05, 1.05)
        self.y.fix("Correlation of ln N", -1.05, 1.05)

    def show(self, model: Model, seed: int) -> None:
        size = len(model.a)
        rhos = np.linspace(least_correlation(size), 1, 7)
        normals = np.random.default_rng(seed).standard_normal((_RUNS, _YEARS, size))
        models = [model, *(with_correlation(model, rho) for rho in rhos)]
        runs = model.run(model.levels, np.array([each.noise(normals) for each in models]))
        settled = runs[:, :, _SETTLING + 1 :].reshape(len(models), -1, size)
        now, *curve = (mean_correlation(np.cov(each.T)) for each in settled)
        rho = mean_correlation(model.sigma)
        self.equal.draw([-1, 1], [-1, 1])
        self.curve.draw(rhos, curve)
        self.now.draw([rho], [now])
        index = pd.Index(rhos, name="noise_correlation")
        self.table = lambda: pd.DataFrame({"simulated_ln_n_correlation": curve}, index)
        self.say(
            f"The noise has a correlation of {number(rho)}. Over {settled.shape[1]:,} simulated "
            f"years, the log abundances have a correlation of {number(now)}."
        )


class _AveragePanel(Panel):
    def __init__(self) -> None:
        super().__init__("average", "The average noise of m populations")
        self.curve = self.trace(theme.ESTIMATES["ml"], "Variance of the average")
        self.now = self.trace(theme.TRIAL.points(11, "square"))
        self.x.fix("m, the number of populations", 0, _AVERAGED + 0.5, whole=True)
        self.y.fix("Variance (% of one population's)", -3, 103)

    def show(self, model: Model) -> None:
        """Draw the curve for identical populations that have the model's average correlation."""
        size, rho = len(model.a), mean_correlation(model.sigma)
        sizes = pd.RangeIndex(1, _AVERAGED + 1, name="populations")
        shares = pd.Series(rho + (1 - rho) / sizes, sizes, name="share_of_one_variance")
        shares = shares[shares > -1e-6].clip(lower=0)
        self.curve.draw(shares.index, 100 * shares)
        self.now.label = f"{size} populations"
        self.now.draw([size], [100 * shares[size]])
        self.table = shares.to_frame
        most = shares.index[-1]
        self.say(
            f"The average noise of {size} populations has {percent(shares[size])} of the variance "
            "of one population's noise. "
            + (
                f"With {most} populations, it has {percent(shares[most])}."
                if most == _AVERAGED
                else f"No more than {most} populations can all have this ρ."
            )
        )
