"""One of Hooten's models fitted to one series, as `fit_model` returns it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..shared import Floats, LogCounts, Seed, checks, growth
from ..shared.criteria import all_scores
from ..shared.fit import Fit
from ..shared.replicates import generator
from .models import THETAS, Curve, CurveEstimates, fit_models, take


@dataclass(frozen=True, eq=False, repr=False)
class CurveFit(Fit):
    """The theta-Ricker or the IID model of Hooten (1995), fitted by `fit_model`. It is a `Fit`.

    The likelihood covers each log count that follows a counted year. The kinds of ``plot()`` are
    "fit", "growth", "residuals", "forecast" and "risk".

    Attributes
    ----------
    model : str
        The model's name.
    params, std_errors : Series
        For "theta_ricker" they are `a`, `b`, `theta` and `sigma2`. The mean growth rate is
        ``a + b N**theta``, and theta is the best of the values from -12 to 12 in steps of 0.2, with
        -0.005 and 0.005 in place of 0. For "iid" there is only the `bandwidth` of the kernel
        density, which is set by a rule and has no standard error.
    k : float
        The number of parameters. For "iid" it is the kernel density's degrees of freedom, which is
        not a whole number.
    criteria : Series
        Each information criterion, as in `compare_models`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> list(pw.fit_model(pw.load("lynx"), "theta_ricker").params.index)
    ['a', 'b', 'theta', 'sigma2']
    """

    model: str
    _series: LogCounts = field(kw_only=True)
    _estimate: CurveEstimates = field(kw_only=True)

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._estimate.model.params, name="estimate")

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors of a nonlinear regression.

        If theta is at the end of its range, it is taken as known and has no standard error.
        """
        errors, curve = pd.Series(np.nan, self.params.index, name="std_error"), self._estimate.model
        if isinstance(curve, Curve) and curve.theta:
            logs = self._series.logs[:-1][np.isfinite(np.diff(self._series.logs))]
            power = np.exp(curve.theta * (logs - curve.anchor))
            gradient = {"a": np.ones_like(logs), "b": power, "theta": curve.slope * power * logs}
            if abs(curve.theta) == THETAS[-1]:
                del gradient["theta"]
            weights = np.linalg.pinv(np.transpose(list(gradient.values())))
            errors[list(gradient)] = np.sqrt(curve.sigma2 * (weights**2).sum(axis=1))
            errors["b"] *= curve.b / curve.slope
            errors["sigma2"] = curve.sigma2 * np.sqrt(2 / self.nobs)
        return errors

    @property
    def std_residuals(self) -> pd.Series:
        logs, model = self._series.logs, self._estimate.model
        errors = (np.diff(logs) - model.growth(logs[:-1])) / np.sqrt(model.sigma2)
        return pd.Series(errors, self._series.index[1:], name="residual")

    @property
    def criteria(self) -> pd.Series:
        """Each information criterion, as in `compare_models`."""
        return all_scores(self.loglik, self.k, self.nobs)

    @property
    def notes(self) -> tuple[str, ...]:
        cautions = self._estimate.model.cautions().values()
        return tuple(filter(None, [*cautions, self._series.note]))

    def simulate(self, n: int | None = None, *, seed: Seed = None) -> pd.Series:
        years = self._span(n)
        logs = self._paths(self._series.logs[0], len(years) - 1, 1, generator(seed))[0]
        return pd.Series(np.exp(growth.until_runaway(logs, years)), years, name="simulated")

    @property
    def _lags_fitted(self) -> int:
        return int("theta" in self.params)

    def _fitted(self, z: Floats) -> Floats:
        before, model = np.append(np.nan, self._series.logs[:-1]), self._estimate.model
        return before + model.growth(before) + np.sqrt(model.sigma2) * z[:, None]

    def _growth(self, logs: Floats) -> Floats:
        return self._estimate.model.growth(logs)

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        return iter(self._paths(self._series.logs[-1], years, paths, generator(seed)).T[1:])

    def _paths(self, start: float, years: int, paths: int, rng: np.random.Generator) -> Floats:
        """Simulated log abundances from `start` on, with a row for each path."""
        checks.memory({"years": years + len(self._series.logs), "paths": paths}, each=40)
        draws = rng.standard_normal((paths, years)), rng.random((paths, years))
        with np.errstate(over="ignore"):
            return take(self._estimate.model, None).simulate(np.full(paths, start), *draws)

    def _heading(self) -> str:
        name = f" of {self._series.name}" if self._series.name else ""
        return f"{self.model} fit{name}: log-likelihood {self.loglik:.3f}, k = {self.k:.3g}"


def fit_curve(series: LogCounts, name: str) -> CurveFit:
    """Fit one of the six models to a series that starts and ends with a count."""
    model, loglik, k, nobs = fit_models(series.logs[None], (name,))[name]
    one = CurveEstimates(take(model, 0), loglik[0], k[0].item(), nobs[0])
    return CurveFit(name, _series=series, _estimate=one)
