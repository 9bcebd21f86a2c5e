"""A fit and its checks: Figs. 1 and 2 of Dennis et al. (2006), and the residuals."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import autocorrelation, checks
from ..core.state_space.fit import fit_gss
from ..core.state_space.model import Parameters
from ..core.state_space.peaks import RULES
from ..core.state_space.result import GSSFit
from ..core.state_space.surface import METHODS
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import ESTIMATOR_NAMES, SYMBOLS, estimate, label, number, p_text
from .kit.panel import Panel
from .kit.residuals import Residuals
from .kit.settings import Setting, dragged, one_of, within
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts

_DYNAMICS: dict[str, tuple[str, dict[str, Any]]] = {
    "gompertz": ("Regulated", {}),
    "transient": ("Regulated, from any start", {"x0": "estimate"}),
    "exponential": ("Not regulated", {"c": 1}),
}
_NOISES = {
    "both": "Both kinds",
    "process_only": "Process only",
    "observation_only": "Observation only",
    "known": "Both, τ² known",
}


class FitExplorer(OnCounts):
    """Fit the state-space model, or a special case of it, and check the fit against the counts.

    Does the fitted model describe the counts well? The first two panels follow Figs. 1 and 2 of
    Dennis et al. (2006). Lessons 2B and 2C use this explorer, and `fit_gss` makes its fits.

    The panels have these names in `tables` and `stage`:

    - "series": the counts, the filter's estimate of the abundance, and the fit with no noise.
    - "autocovariance": the autocovariance of the log counts, beside that of the fitted model.
    - "residuals": the standardised residuals in each year, with tests for a pattern.
    - "quantiles": a normal quantile plot of the residuals.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    dynamics : {"gompertz", "transient", "exponential"}
        Whether the population is regulated and starts at equilibrium, is regulated and may start at
        any abundance, or is not regulated. REML cannot fit the second of these.
    noise : {"both", "process_only", "observation_only", "known"}
        Which variances are estimated: both, only the process variance, or only the observation
        variance. With "known", the observation variance is held at `tau2`.
    tau2 : float
        The variance of the error in a log count, if `noise` is "known".
    method : {"ml", "reml"}
        Fit by maximum likelihood, or by restricted maximum likelihood.
    rule : {"highest", "interior"}
        Which peak of the likelihood is the estimate: the highest, or the highest at which both
        variances are positive. If there is no such peak, the highest is taken.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.FitExplorer(noise="known", tau2=0.1)
    >>> explorer.tables()["series"].loc[1989].round(1).to_dict()
    {'observed': 1.0, 'filtered': 1.5}
    """

    dynamics = Setting("gompertz", one_of(_DYNAMICS), "Dynamics")
    noise = Setting("both", one_of(_NOISES), "Which variances are estimated")
    tau2 = dragged(0.2, within(0, 1e3, checks.variance), "Known observation variance")
    method = Setting("ml", one_of(METHODS), "Likelihood")
    rule = Setting("interior", one_of(RULES), "Which peak is the estimate")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        model = [
            form.choice(
                "dynamics", "Population", {key: text for key, (text, _) in _DYNAMICS.items()}
            ),
            form.choice("noise", "Noise", _NOISES),
            form.slider("tau2", label("tau2"), (0.0, 1.0), 0.01),
        ]
        controls = [
            group("", [form.data()]),
            group("Model", model),
            group("Fitting", [form.method(), form.rule()]),
        ]
        self._series, self._covariance = _SeriesPanel(), _CovariancePanel()
        self._residuals, self._quantiles = _ResidualPanel(), _QuantilePanel()
        self._checks: Filling[pd.DataFrame] = Filling(self._residuals, self._quantiles)
        return controls, [self._series, self._covariance, self._residuals, self._quantiles]

    def _hidden(self) -> Sequence[str]:
        return () if self.noise == "known" else ("tau2",)

    def _show(self) -> Job:
        if (self.dynamics, self.method) == ("transient", "reml"):
            raise ValueError("REML has no form for a population on its way to equilibrium. Use ML.")
        held: dict[str, Any] = {
            "process_only": {"tau2": 0},
            "observation_only": {"sigma2": 0},
            "known": {"tau2": self.tau2},
        }
        how = {"zeros": self.zeros, "rule": self.rule, "method": self.method}
        fit = fit_gss(self.data, **how, **_DYNAMICS[self.dynamics][1], **held.get(self.noise, {}))
        self._series.retitle(f"{self._title()}: counts and fit")
        self._series.show(fit, self._source())
        if self.dynamics == "gompertz":
            self._covariance.show(fit, fit_gss(self.data, **how, tau2=0))
        else:
            self._covariance.explain("Only a population at equilibrium has an autocovariance.")

        def show_checks(parts: list[pd.DataFrame]) -> None:
            for panel in self._residuals, self._quantiles:
                panel.show(fit, parts[0]["p_value"])

        # The tests are quick, but the first of them has to import scipy.stats.
        return self._checks.start(fit, map(GSSFit.diagnostics, [fit]), show_checks)


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Series")
        self.line = self.trace(theme.DATA.solid(1))
        self.trend = self.trace(theme.TRIAL, "The fit with no noise", layer="trend")
        self.filtered = self.trace(theme.ESTIMATES["ml"])
        self.counts = self.trace(theme.DATA, "Real counts")

    def show(self, fit: GSSFit, source: str) -> None:
        shown = pd.DataFrame(np.exp(fit.states[["observed", "filtered"]]))
        years, name = shown.index.to_numpy(), ESTIMATOR_NAMES[fit.method]
        charts.frame_years(self, years)
        self.y.hold("Abundance, N", shown, from_zero=True)
        self.line.draw(years, shown["observed"])
        self.counts.draw(years, shown["observed"])
        self.filtered.restyle(theme.ESTIMATES[fit.method], "The filter's estimate")
        model = Parameters.from_row(fit.params.to_numpy(), stationary="x0" not in fit.params)
        self.trend.draw(years, np.exp(model.skeleton(len(years))))
        self.filtered.draw(years, shown["filtered"])
        self.table = shown.copy
        values = [
            f"{SYMBOLS[key]} = {estimate(key, fit.params[key])}" for key in fit.params.index[:4]
        ]
        self.say(
            f"The {name} fit has {', '.join(values)}. Its log-likelihood is {number(fit.loglik)}. "
            f"{source}"
        )


class _CovariancePanel(Panel):
    def __init__(self) -> None:
        super().__init__("autocovariance", "Autocovariance of the log counts")
        self.box.add_class("pw-keyed")
        self.no_process = self.trace(theme.GUIDE, "Observation only", layer="others")
        self.no_error = self.trace(theme.ESTIMATES["ls"], "Process only", layer="others")
        self.nugget = self.trace(theme.ESTIMATES["ml"].solid(6))
        self.fitted = self.trace(theme.ESTIMATES["ml"])
        self.sample = self.trace(theme.DATA, "From the counts")

    def show(self, fit: GSSFit, process_only: GSSFit) -> None:
        logs = fit.states["observed"].to_numpy()
        lags = np.arange(autocorrelation.default_lags(len(logs)) + 1)
        model, other = (Parameters.from_row(each.params.to_numpy()) for each in (fit, process_only))
        curves = {
            "sample": np.nanvar(logs) * autocorrelation.sample(logs, lags[-1]),
            "fitted": model.autocovariance(lags[-1]) + model.tau2 * (lags == 0),
            "process_only": other.autocovariance(lags[-1]),
            "observation_only": np.nanvar(logs) * (lags == 0),
        }
        self.x.fix("Lag (years)", -0.05 * lags[-1], 1.03 * lags[-1], whole=True)
        self.y.hold("Autocovariance", list(curves.values()))
        look = theme.ESTIMATES[fit.method]
        self.fitted.restyle(look, "The fit")
        self.nugget.restyle(look.solid(6), "Nugget, τ²" if model.tau2 else "")
        self.sample.draw(lags, curves["sample"])
        self.fitted.draw(lags, model.autocovariance(lags[-1]))
        self.nugget.uprights(0, curves["fitted"][0] - model.tau2, curves["fitted"][0])
        self.no_error.draw(lags, curves["process_only"])
        self.no_process.draw(lags, curves["observation_only"])
        self.table = lambda: pd.DataFrame(curves, pd.Index(lags, name="lag"))
        fading = f"The curve is multiplied by c = {number(model.coefs[0])} with each year of lag."
        if model.tau2:
            self.say(
                f"{fading} At lag 0 it reaches {number(curves['fitted'][0] - model.tau2)}. The "
                f"thick bar above that is τ² = {estimate('tau2', model.tau2)}."
            )
        else:
            self.say(f"This fit has no observation error. {fading}")


class _ResidualPanel(Residuals):
    def __init__(self) -> None:
        super().__init__("Residuals: log count minus prediction")

    def show(self, fit: GSSFit, tests: pd.Series) -> None:
        self.plot(fit.std_residuals)
        self.say(
            f"{_verdict('autocorrelation', tests['autocorrelation'])} "
            f"{_verdict('a trend', tests['trend'])} "
            f"{_verdict('a change in variance', tests['changing_variance'])}"
        )


class _QuantilePanel(Panel):
    def __init__(self) -> None:
        super().__init__("quantiles", "Are the residuals normal?")
        self.line = self.trace(theme.GUIDE, "Normal")
        self.points = self.trace(theme.DATA, "Residuals, in order")

    def show(self, fit: GSSFit, tests: pd.Series) -> None:
        ordered = np.sort(fit.std_residuals.dropna())
        expected = [NormalDist().inv_cdf((at + 0.5) / len(ordered)) for at in range(len(ordered))]
        self.x.hold("Expected if normal", expected)
        self.y.hold("Standard deviations", [*ordered, -3, 3])
        self.line.draw(self.x.limits, self.x.limits)
        self.points.draw(expected, ordered)
        self.table = lambda: pd.DataFrame(
            {"residual": ordered}, pd.Index(expected, name="expected")
        )
        self.say(
            f"{_verdict('a non-normal shape', tests['normality'])} "
            f"{_verdict('an outlier', tests['outlier'])}"
        )


def _verdict(problem: str, chance: float) -> str:
    if np.isnan(chance):
        return f"There are too few pairs of counts to test for {problem}."
    return f"{'There are signs' if chance <= 0.05 else 'No sign'} of {problem} ({p_text(chance)})."
