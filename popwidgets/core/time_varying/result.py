"""One of the 50 models fitted to one series, as `fit_model` returns it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ..shared import Floats, LogCounts, Seed
from ..shared.criteria import PENALTIES
from ..shared.fit import Fit, z_value
from ..shared.replicates import check_paths
from . import kalman, simulate
from .estimate import ModelEstimate
from .notes import cautions, lags_fitted
from .ranking import adjusted
from .structures import MODELS


@dataclass(frozen=True, eq=False, repr=False)
class ModelFit(Fit):
    """One of the 50 models of Zeng et al. (1998), fitted by `fit_model`. It is a `Fit`.

    The kinds of ``plot()`` are "fit", "growth", "residuals", "forecast", "risk" and "parameters".
    The last shows a[t] or b[t] through time, and takes ``parameter="a"`` or ``parameter="b"``.

    Attributes
    ----------
    model : str
        The model's name.
    params, std_errors : Series
        The estimates and their standard errors, named as in the equations of `fit_model`. A random
        walk has no mean, so its `a` or `b` is absent; use `smoothed` to see its values.
    loglik : float
        The maximised log-likelihood (eq. A.9). It takes the first count as given, or the first two
        in a second-order model.
    k, nobs : int
        How many parameters were estimated, and how many counts the likelihood covers.
    criteria : Series
        Each information criterion, as in `compare_models`. The paper's SIC is "bic".
    status : {"ok", "boundary", "unconverged"}
        "boundary" means that a variance is 0, or that a phi is 1 or -1. "unconverged" means that
        the search stopped before it reached a peak.
    notes : tuple of str
        What to know before trusting the fit, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.fit_model(pw.load("lynx"), "CpArA-G")
    >>> fit.status, list(fit.params.index)
    ('ok', ['a', 'b', 'phi_b', 'sigma2_b'])
    >>> fit.smoothed().loc[1890, ["b", "b_low", "b_high"]].round(2).tolist()
    [-0.56, -0.8, -0.32]
    """

    model: str
    _estimate: ModelEstimate = field(kw_only=True)

    @property
    def params(self) -> pd.Series:
        """The estimates, and the values of any parameters that were held."""
        return pd.Series(self._estimate.params, name="estimate")

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors. A parameter that is held, or is on a boundary, has NaN."""
        return pd.Series(self._estimate.std_errors, self.params.index, float, "std_error")

    @property
    def criteria(self) -> pd.Series:
        """Each criterion, adjusted for length as in `compare_models`. The paper's SIC is "bic"."""
        logs = self._series.logs
        scores = {name: adjusted(name, self.loglik, self.k, self.nobs, logs) for name in PENALTIES}
        return pd.Series(scores, dtype=float, name="score")

    @property
    def status(self) -> str:
        """Either "ok", "boundary" or "unconverged". The `notes` give the details."""
        return self._estimate.status

    @property
    def std_residuals(self) -> pd.Series:
        """Each year's error of prediction, divided by its standard deviation."""
        return pd.Series(self._estimate.residuals, self._estimate.years, name="residual")

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the fit, in sentences."""
        fit, found = self._estimate, []
        if fit.status == "boundary":
            found.append(
                f"The fit is on a boundary: {fit.reason}. Standard errors and bands take that as "
                "known, and may be much too narrow."
            )
        if fit.status == "unconverged":
            found.append(f"Beware: {fit.reason}.")
        if self.std_errors.isna().all():
            found.append("The peak is flat in some direction, so there are no standard errors.")
        return tuple(filter(None, [*found, *cautions(fit), fit.series.note]))

    def smoothed(self, level: float = 0.95) -> pd.DataFrame:
        """Estimate a and b in each year from all the counts, with the Kalman smoother.

        Parameters
        ----------
        level : float
            The probability that each band holds. The bands include the uncertainty of the
            estimates in `params`.

        Returns
        -------
        DataFrame indexed by year
            A year's row describes the growth from the year before. The columns are `a`, `a_low`
            and `a_high`, and the same three for `b`. `predicted` is that year's count as predicted
            from the earlier years only.
        """
        z, (means, sds) = z_value(level), self._estimate.path
        columns = {
            name + end: means[:, at] + side * z * sds[:, at]
            for at, name in enumerate("ab")
            for end, side in (("", 0), ("_low", -1), ("_high", 1))
        }
        # A prediction across a gap may explode, and its exponential would overflow above 709.
        counts = np.exp(np.minimum(self._estimate.predicted, 700)) - self.added
        return pd.DataFrame(columns | {"predicted": counts}, self._estimate.years)

    def simulate(
        self, n: int | None = None, *, seed: Seed = None, states: bool = False
    ) -> pd.Series | pd.DataFrame:
        """Simulate a new series from the fitted model, starting as the real counts did.

        An a or b that is a random walk starts at its first smoothed value.

        Parameters
        ----------
        n : int, optional
            How many years. By default there are as many as in the real series.
        seed : int or numpy Generator, optional
            The same seed gives the same series.
        states : bool
            Also return the true a and b of each year.

        Returns
        -------
        Series named "simulated", indexed by year
            With `states`, it is a DataFrame with the columns `simulated`, `a` and `b`.
        """
        years = self._span(n, self._estimate.skipped, fewest=3)
        return simulate.one_series(*simulate.as_fitted(self._estimate), years, seed, states)

    def extinction_risk(
        self,
        threshold: float,
        years: int = 50,
        *,
        replicates: int = 10_000,
        seed: Seed = None,
        paths: int | None = None,
        warn: bool = True,
    ) -> pd.DataFrame:
        """The chance that the abundance has fallen to a threshold by each future year.

        This is the distribution of extinction times in Fig. 2 of Zeng et al. (1998). It comes from
        simulated futures, with the estimates taken as true.

        Parameters
        ----------
        threshold : float
            In the units of the counts.
        years : int
            How far to look ahead.
        replicates : int
            An older name for `paths`.
        seed : int or numpy Generator, optional
            The same seed gives the same futures.
        paths : int, optional
            How many futures to simulate. The default is 10,000.
        warn : bool
            Warn if the last count is not above the threshold.

        Returns
        -------
        DataFrame indexed by year, with the column `risk`
        """
        paths = check_paths(paths, replicates)
        return super().extinction_risk(threshold, years, paths=paths, seed=seed, warn=warn)

    @cached_property
    def _series(self) -> LogCounts:
        return self._estimate.series

    @property
    def _lags_fitted(self) -> int:
        return lags_fitted(self._estimate)

    def _fitted(self, z: Floats) -> Floats:
        fit = self._estimate
        logs = fit.predicted + z[:, None] * np.sqrt(fit.filtered.variances[:, 0])
        before = len(fit.series.years) - len(fit.years)
        return np.pad(logs, [(0, 0), (before, 0)], constant_values=np.nan)

    def _growth(self, logs: Floats) -> Floats:
        model, ricker = self._estimate.average, self._estimate.structure.form == "ricker"
        return model.a + (model.b + model.b2) * kalman.density(ricker, logs)

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        return simulate.futures(self._estimate, paths, np.random.default_rng(seed))

    def _heading(self) -> str:
        name = f" of {self._series.name}" if self._series.name else ""
        held = sorted(set(self._estimate.structure.held) - set(MODELS[self.model].held))
        title = f"{self.model} fit{name}" + "".join(f", {key} held at {at:g}" for key, at in held)
        sic = self.criteria["bic"]
        return f"{title}: log-likelihood {self.loglik:.3f}, k = {self.k}, SIC {sic:.3f}"


def presented(name: str, fit: ModelEstimate) -> ModelFit:
    """Wrap an estimate in the result that users see. Raises ValueError if the fit failed."""
    return ModelFit(name, _estimate=fit.required(name))
