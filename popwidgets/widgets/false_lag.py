"""Why a lag's coefficient is not delayed density dependence, and R² is not regulation."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.life import linear
from ..core.life.result import least_squares
from ..core.life.stages import RATES, LifeHistory
from .kit import theme
from .kit.controls import group
from .kit.notation import number, percent, subscript
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Job
from .kit.topic import Preset, presets
from .kit.vital_rates import VitalRates

_NOISE = 0.15


class FalseLagExplorer(VitalRates):
    """Each coefficient split into life history and density dependence, with its estimate.

    Parameters
    ----------
    alpha, mortality, D, acts_on
        As in `LifeHistoryExplorer`.
    n, seed
        The length and the random draws of the simulated series.
    preset : {"false_lag", "hidden_lag", "no_memory", "weak"}
    """

    alpha = dragged(3, whole(1, 20), "Age at first breeding")
    mortality = dragged(0.5, within(0.001, 1), "Adult annual mortality")
    D = dragged(0.5, within(0, 1000), "Total density dependence")
    acts_on = Setting("adult", one_of(RATES), "The vital rate that density affects")
    n = dragged(100, whole(50, 2000), "Years counted")
    preset = presets(
        false_lag=Preset("A lag, but no delay", {}),
        hidden_lag=Preset("A delay, but no lag", {"D": 1.0, "acts_on": "fecundity"}),
        no_memory=Preset("No memory at all", {"alpha": 1, "D": 2.0, "acts_on": "fecundity"}),
        weak=Preset("Weak regulation", {"alpha": 1, "D": 0.15, "acts_on": "fecundity"}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        controls = self._rate_controls()
        self._form.controls["D"].set_span((0.05, 4.0))
        length = group("", [self._form.slider("n", "n years counted", (50, 400), 10)])
        self._lags, self._scatter, self._fit = _LagsPanel(), _ScatterPanel(), _ExplainedPanel()
        return [*controls, length], [self._lags, self._scatter, self._fit]

    def _show(self) -> Job:
        life = self._life()
        unstable = life.thresholds()["instability"]
        if not life.stable:
            raise ValueError(
                f"The equilibrium is stable only for D between 0 and {number(unstable)}."
            )
        counts = life.simulate(self.n, noise=_NOISE, equilibrium=100, linear=True, seed=self.seed)
        estimates = least_squares(counts.to_numpy(), self.alpha)[1:]
        errors = life.sampling(self.n, 300, seed=self.seed).std().to_numpy()
        self._lags.show(life, estimates, errors)
        self._scatter.show(counts)
        strengths = np.linspace(0.002, 0.998, 100) * unstable
        shares = [linear.explained(self._life(D).coefficients.to_numpy()) for D in strengths]
        self._fit.show(life, pd.Series(shares, pd.Index(strengths, name="D"), name="r_squared"))
        return iter(())


class _LagsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("lags", "What each lag's coefficient is made of", wide=True)
        self.zero = self.trace(theme.GUIDE)
        self.errors = self.trace(theme.ESTIMATES["ml"].solid(1.5))
        self.estimates = self.trace(theme.ESTIMATES["ml"].points(9), "Estimate ± 2 errors")
        self.truth = self.trace(theme.TRUTH.points(13, "square"), "Their sum, the true b")
        self.density = self.trace(theme.TRIAL.solid(9), "Density dependence")
        self.history = self.trace(theme.DATA.solid(16), "Life history")

    def show(self, life: LifeHistory, estimates: Floats, errors: Floats) -> None:
        b, bare = life.coefficients, LifeHistory(life.alpha, life.survival).coefficients
        lags, density = b.index.to_numpy(), b - bare
        self.x.fix("Lag (years)", 0.5, life.alpha + 0.5, whole=True)
        self.y.hold("Coefficient", [*b, *density, *(estimates + 2 * errors), -0.5, 1])
        aside = 0.035 * life.alpha
        self.zero.draw(self.x.limits, [0, 0])
        self.history.uprights(lags - 1.5 * aside, 0, bare)
        self.density.uprights(lags - 0.5 * aside, 0, density)
        self.truth.draw(lags + 0.5 * aside, b)
        self.estimates.draw(lags + 1.5 * aside, estimates)
        self.errors.uprights(lags + 1.5 * aside, estimates - 2 * errors, estimates + 2 * errors)
        columns = {
            "life_history": bare,
            "density": density,
            "b": b,
            "simulated_estimate": estimates,
        }
        self.table = lambda: pd.DataFrame(columns).assign(std_error=errors)
        last, name = life.alpha, f"b{subscript(life.alpha)}"
        clear = (
            "clearly not 0"
            if abs(estimates[-1]) > 2 * errors[-1]
            else "not clearly different from 0"
        )
        self.say(
            f"The true {name} is {number(b[last])}: {number(bare[last])} from the life history, "
            f"and {number(density[last])} from density. In a simulated series its estimate, "
            f"{number(estimates[-1])}, is {clear}."
        )


class _ScatterPanel(Panel):
    def __init__(self) -> None:
        super().__init__("scatter", "Simulated: next year against this")
        self.same = self.trace(theme.GUIDE, "No change")
        self.points = self.trace(theme.DATA.points(5), "Years")

    def show(self, counts: pd.Series) -> None:
        for axis, when in (self.x, "this"), (self.y, "next"):
            axis.hold(f"Adults {when} year, % of equilibrium", counts)
        self.same.draw(self.x.limits, self.x.limits)
        self.points.draw(counts.iloc[:-1], counts.iloc[1:])
        self.table = counts.to_frame
        self.say(f"One year's count correlates with the next at {number(counts.autocorr())}.")


class _ExplainedPanel(Panel):
    def __init__(self) -> None:
        super().__init__("explained", "R² against the strength of regulation")
        self.curve = self.trace(theme.TRUTH, "Theory")
        self.now = self.trace(theme.TRIAL.points(11), "D now")
        self.y.fix("R², % of variance explained", -3, 103)

    def show(self, life: LifeHistory, curve: pd.Series) -> None:
        now = linear.explained(life.coefficients.to_numpy())
        self.x.fix("D total strength", 0, 1.01 * curve.index[-1])
        self.curve.draw(curve.index, 100 * curve)
        self.now.draw([life.D], [100 * now])
        self.table = curve.to_frame
        self.say(
            f"At D = {number(life.D)}, past counts explain {percent(now)} of the variance. They "
            f"explain least at about D = {number(curve.idxmin(), 1)}."
        )
