"""Why a lag's coefficient is not delayed density dependence, and R² is not regulation."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.life_history import linear
from ..core.life_history.result import least_squares
from ..core.life_history.stages import LifeHistory
from ..core.shared import Floats
from .kit import theme
from .kit.controls import group
from .kit.notation import number, percent, subscript
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Job
from .kit.topic import Preset, presets
from .kit.vital_rates import TARGETS, VitalRates, why_unstable

_NOISE = 0.15


class FalseLagExplorer(VitalRates):
    """Explore why the coefficient of a lag does not measure delayed density dependence.

    Where do the coefficients of an autoregression come from? Lande et al. (2002) show that each is
    the sum of a part from the life history and a part from crowding. Lessons 6B and 6C use this
    explorer.

    The panels have these names in `tables` and `stage`:

    - "lags": the two parts of each coefficient, and its estimate from a simulated series.
    - "scatter": next year's abundance against this year's, in that series.
    - "explained": the share of the variance that past counts explain (R²), against D.

    Parameters
    ----------
    alpha : int
        The age at first breeding, in years.
    mortality : float
        An adult's chance of dying in a year.
    D : float
        The total density dependence. It is the percentage by which the population's growth per
        generation falls when its abundance rises by 1 %.
    acts_on : {"fecundity", "juvenile", "adult", "heron", "chamois", "mute_swan", "skua"}
        The vital rate that crowding lowers: fecundity, juvenile survival or adult survival. A
        species' name shares D among the lags as in the paper's estimates for that species, and also
        sets `alpha`. Changing `alpha` afterwards brings back "fecundity".
    n : int
        The length of the simulated series, in years.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"false_lag", "hidden_lag", "no_memory", "weak"}, optional
        A ready-made case. "false_lag" has a coefficient at lag 3, but no delayed density
        dependence. "hidden_lag" has delayed density dependence, but no such coefficient.
        "no_memory" has regulation so strong that R² is 0. "weak" has weak regulation and a high R².

    Examples
    --------
    >>> import popwidgets as pw
    >>> lags = pw.FalseLagExplorer(preset="hidden_lag").tables()["lags"]
    >>> lags.loc[3, ["life_history", "density", "b"]].round(2).tolist()
    [0.5, -0.5, 0.0]
    """

    alpha = dragged(3, whole(1, 20), "Age at first breeding")
    mortality = dragged(0.5, within(0.001, 1), "Adult annual mortality")
    D = dragged(0.5, within(0, 1000), "Total density dependence")
    acts_on = Setting("adult", one_of(TARGETS), "The vital rate that density affects")
    n = dragged(100, whole(50, 2000), "Years counted")
    preset = presets(
        false_lag=Preset("Crowding acts at once", {}),
        hidden_lag=Preset("Crowding acts late", {"D": 1.0, "acts_on": "fecundity"}),
        no_memory=Preset("Strong regulation", {"alpha": 1, "D": 2.0, "acts_on": "fecundity"}),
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
        if not life.stable:
            raise ValueError(why_unstable(life))
        counts = life.simulate(self.n, noise=_NOISE, equilibrium=100, linear=True, seed=self.seed)
        estimates = least_squares(counts.to_numpy(), self.alpha)[1:]
        errors = life.sampling(self.n, 300, seed=self.seed).std().to_numpy()
        self._lags.show(life, estimates, errors)
        self._scatter.show(counts)
        if self._fit.on_show:
            strengths = np.linspace(0.002, 0.998, 100) * life.thresholds()["instability"]
            shares = [linear.explained(self._life(D).coefficients.to_numpy()) for D in strengths]
            self._fit.show(life, pd.Series(shares, pd.Index(strengths, name="D"), name="r_squared"))
        return iter(())


class _LagsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("lags", "The two parts of each coefficient", wide=True)
        estimated = theme.ESTIMATES["ml"]
        self.zero = self.trace(theme.GUIDE)
        self.errors = self.trace(estimated.solid(1.5), layer="estimate", ghosted=False)
        self.estimates = self.trace(
            estimated.points(9), "Estimate ± 2 standard errors", layer="estimate"
        )
        self.truth = self.trace(theme.TRUTH.points(13, "square"), "Their sum, the coefficient")
        self.density = self.trace(theme.TRIAL.solid(13), "Part from crowding")
        self.history = self.trace(theme.DATA.solid(13), "Part from life history")

    def show(self, life: LifeHistory, estimates: Floats, errors: Floats) -> None:
        b, bare = life.coefficients, LifeHistory(life.alpha, life.survival).coefficients
        lags, density = b.index.to_numpy(), b - bare
        self.x.fix("Lag (years)", 0.5, life.alpha + 0.5, whole=True)
        low, high = estimates - 2 * errors, estimates + 2 * errors
        ends = [*low, *high] if self.shows("estimate") else []
        self.y.hold("Coefficient", [*b, *density, *bare, *ends, -0.5, 0.5])
        aside = min(0.055 * life.alpha, 0.22)
        self.zero.draw(np.linspace(*self.x.limits, 9), np.zeros(9))
        self.history.uprights(lags - aside, 0, bare)
        self.truth.draw(lags, b)
        self.density.uprights(lags + aside, 0, density)
        self.estimates.draw(lags + 2 * aside, estimates)
        self.errors.uprights(lags + 2 * aside, low, high)
        columns = {
            "life_history": bare,
            "density": density,
            "b": b,
            "simulated_estimate": estimates,
        }
        self.table = lambda: pd.DataFrame(columns).assign(std_error=errors)
        parts = [
            f"At lag {lag}, life history gives {number(bare[lag])} and crowding gives "
            f"{number(density[lag])}, so c{subscript(lag)} = {number(b[lag])}."
            for lag in sorted({1, life.alpha})
        ]
        if self.shows("estimate"):
            clear = abs(estimates[-1]) > 2 * errors[-1]
            parts.append(
                f"One simulated series estimates c{subscript(life.alpha)} as "
                f"{number(estimates[-1])}, which is "
                f"{'clearly not 0' if clear else 'not clearly different from 0'}."
            )
        self.say(" ".join(parts))


class _ScatterPanel(Panel):
    def __init__(self) -> None:
        super().__init__("scatter", "Next year against this year (simulated)")
        self.same = self.trace(theme.GUIDE, "No change")
        self.points = self.trace(theme.DATA.points(5), "A pair of years")
        self.line = self.trace(theme.ESTIMATES["ls"].solid(2.5), "Regression")

    def show(self, counts: pd.Series) -> None:
        for axis, when in (self.x, "This"), (self.y, "Next"):
            axis.hold(f"{when} year (% of equilibrium)", counts)
        self.same.draw(self.x.limits, self.x.limits)
        self.points.draw(counts.iloc[:-1], counts.iloc[1:])
        slope, intercept = np.polyfit(counts.iloc[:-1], counts.iloc[1:], 1)
        ends = np.array(self.x.limits)
        self.line.draw(ends, intercept + slope * ends)
        self.table = counts.to_frame
        self.say(
            f"In these {len(counts)} simulated years, the regression has a slope of "
            f"{number(slope)}."
        )


class _ExplainedPanel(Panel):
    def __init__(self) -> None:
        super().__init__("explained", "The variance explained by past counts")
        self.curve = self.trace(theme.TRUTH, "R² in a very long series")
        self.now = self.trace(theme.TRIAL.points(11), "The chosen D")
        self.y.fix("R² (%)", -3, 103)

    def show(self, life: LifeHistory, curve: pd.Series) -> None:
        now = linear.explained(life.coefficients.to_numpy())
        self.x.fix("Total density dependence, D", 0, 1.01 * curve.index[-1])
        self.curve.draw(curve.index, 100 * curve)
        self.now.draw([life.D], [100 * now])
        self.table = curve.to_frame
        self.say(
            f"With D = {number(life.D)}, past counts explain {percent(now)} of the variance of a "
            f"very long series. R² is lowest at about D = {number(curve.idxmin(), 1)}."
        )
