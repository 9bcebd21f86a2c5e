"""Populations that share their good and bad years, their total, and their residual clouds."""

from collections.abc import Sequence
from itertools import combinations

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core import growth
from ..core.arrays import Floats
from ..core.joint.covariance import correlations
from ..core.joint.model import Model
from ..data.printed.joint import JOINT
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import number, percent
from .kit.panel import Panel
from .kit.populations import MOST, Populations, PopulationsPanel, mean_correlation
from .kit.settings import dragged, whole
from .kit.streaming import Job

_LONG = 1500  # years behind the total's variability
_CELL = 7.0  # standard deviations across a cloud's cell
_CIRCLE = 2.4477 * np.exp(2j * np.pi * np.linspace(0, 1, 49))  # holds 95 % of a normal pair


class SynchronyExplorer(Populations):
    """Two to six simulated Ricker populations whose noise is correlated.

    Parameters
    ----------
    populations, correlation, a, b, sigma2, n, seed
        As in `simulate_joint`, with one value for all the populations.
    estimates : {"grasshoppers", "trout"}, optional
        Simulate instead from Table 1 or 2 of Dennis, Kemp and Taper (1998), until one of the
        first five settings is changed.
    preset : {"synchronous", "independent", "seesaw", "grasshoppers", "trout"}
    """

    n = dragged(40, whole(10, 500), "Years counted")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        controls = self._population_controls()
        length = group("", [self._form.slider("n", "n years counted", (10, 100), 1)])
        self._series, self._total, self._clouds = PopulationsPanel(), _TotalPanel(), _CloudsPanel()
        return [*controls, length], [self._series, self._total, self._clouds]

    def _show(self) -> Job:
        model = self._model()
        normals = np.random.default_rng(self.seed).standard_normal((_LONG, MOST))[:, : len(model.a)]
        noise = np.array([each.noise(normals) for each in (model, model.uncorrelated())])
        runs = model.run(model.levels, noise)
        logs = runs[0, : self.n]
        whose = JOINT[self.estimates].title if self.estimates else "populations"
        self._series.retitle(f"Simulated {whose}")
        self._series.plot(np.arange(self.n), logs, self._names())
        together = (np.abs(np.sign(np.diff(logs, axis=0)).sum(axis=1)) == len(model.a)).mean()
        self._series.say(f"All move the same way in {percent(together)} of years. {self._origin()}")
        self._total.show(np.exp(runs).sum(axis=2), self.n)
        self._clouds.show(model, logs)
        return iter(())


class _TotalPanel(Panel):
    def __init__(self) -> None:
        super().__init__("total", "Their total")
        self.apart = self.trace(theme.ESTIMATES["ls"], "Had they been independent")
        self.joint = self.trace(theme.ESTIMATES["ml"], "As simulated")

    def show(self, totals: Floats, n: int) -> None:
        years = np.arange(n)
        charts.frame_years(self, years)
        self.y.hold("Total abundance", totals[:, :n], from_zero=True)
        self.joint.draw(years, totals[0, :n])
        self.apart.draw(years, totals[1, :n])
        columns = ["simulated_total", "simulated_total_if_independent"]
        self.table = lambda: pd.DataFrame(totals.T[:n], pd.Index(years, name="year"), columns)
        joint, apart = map(percent, totals.std(axis=1) / totals.mean(axis=1))
        self.say(
            f"In the long run the total's standard deviation is {joint} of its mean. With no "
            f"correlation it would be {apart}."
        )


class _CloudsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("clouds", "Residual clouds, for each pair")
        self.box.add_class("pw-high")
        self.points = self.trace(theme.DATA.points(4), "A year's residuals")
        self.truth = self.trace(theme.TRUTH, "95 % should be inside")

    def show(self, model: Model, logs: Floats) -> None:
        size, true = len(model.a), correlations(model.sigma)
        residuals = _residuals(logs)
        standard = residuals / np.sqrt(np.diag(model.sigma)) / _CELL
        self.x.fix("Population", 0.5, size - 0.5, whole=True)
        self.y.fix("Population", 1.5, size + 0.5, whole=True)
        clouds, rings = [], []
        for one, other in combinations(range(size), 2):
            rho, centre = true[one, other], np.array([one, other]) + 1
            ring = [_CIRCLE.real, rho * _CIRCLE.real + np.sqrt(1 - rho**2) * _CIRCLE.imag]
            clouds.append(centre + standard[:, [one, other]])
            rings.append(centre + np.transpose(ring) / _CELL)
        self.points.draw(*np.concatenate(clouds).T)
        self.truth.pieces(rings)
        index = pd.RangeIndex(1, len(logs), name="year")
        self.table = lambda: pd.DataFrame(residuals, index, range(1, size + 1)).add_prefix(
            "residual_"
        )
        self.say(
            "A residual is a year's growth less what that population's own regression expects. "
            f"They correlate at {number(mean_correlation(np.cov(residuals.T)))} on average; the "
            f"truth is {number(mean_correlation(model.sigma))}."
        )


def _residuals(logs: Floats) -> Floats:
    fit = growth.regress(logs.T, "ricker")
    return np.diff(logs, axis=0) - growth.rate("ricker", fit.a, fit.b)(logs[:-1])
