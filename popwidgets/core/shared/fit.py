"""The interface that every fitted model has, and the parts of it that are built only once.

A model provides its parameters, its residuals, its prediction of each count and a simulator of its
futures. Intervals, summaries, forecasts and risks are worked out here from those.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import checks
from .arrays import Floats
from .diagnostics import diagnose
from .growth import LONGEST
from .passage import FURTHEST, passage_curve, passage_times
from .replicates import Seed, check_replicates, whole_seed
from .result import Result, Table, warn_user

_LARGEST_LOG = 709  # the exponential of anything larger overflows
_LOG_OF_ZERO = -800  # its exponential is exactly 0, but it is finite, so it can be interpolated


def z_value(level: float) -> float:
    """How many standard deviations either side of a normal mean hold `level` of the values."""
    return NormalDist().inv_cdf((1 + checks.level(level)) / 2)


class Fit(Result):
    """A model fitted to counts. Every kind of fit has the members described here.

    `fit_gss` (Dennis et al. 2006), `fit_model` (Hooten 1995; Zeng et al. 1998), `fit_joint` (Dennis
    et al. 1998) and `fit_life_history` (Lande et al. 2002) each return a subclass, which adds what
    is special to its paper. For a joint fit, each table has a column, or a group of columns, for
    each population.

    The kinds of ``plot()`` are "fit", "growth", "residuals", "forecast" and "risk".

    Attributes
    ----------
    params, std_errors : Series
        The estimates and their standard errors. A standard error is NaN if the parameter was held
        at a value, or if its estimate is on a boundary.
    loglik : float
        The maximised log-likelihood. Compare it only between fits that cover the same counts, on
        the same scale.
    k : int
        How many parameters were estimated.
    nobs : int
        How many years the fit uses.
    std_residuals : Series
        Each year's error of prediction, divided by its standard deviation.
    residuals : Series
        The same as `std_residuals`, except that a joint fit's are not standardised.
    added : float
        The constant that `zeros` added to every count before fitting; 0 if there was none.
    forecast_notes : tuple of str
        Reasons to distrust a forecast from this fit.
    notes : tuple of str
        What to know before trusting the fit, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> lynx = pw.load("lynx")
    >>> for fit in pw.fit_gss(lynx, order=2), pw.fit_model(lynx, "gompertz2"):
    ...     print(fit.k, list(fit.forecast(5, seed=1).index))
    5 [1935, 1936, 1937, 1938, 1939]
    4 [1935, 1936, 1937, 1938, 1939]
    """

    #: The family's own record of the fit, with its `loglik`, `k` and `nobs`.
    _estimate: Any
    #: The counts that were fitted, with their `years`, their `logs` and the constant `added`.
    _series: Any

    @property
    def params(self) -> Any:
        """The estimates."""
        raise NotImplementedError

    @property
    def std_errors(self) -> Any:
        """The standard errors of `params`."""
        raise NotImplementedError

    @property
    def std_residuals(self) -> Any:
        """Each year's error of prediction, divided by its standard deviation."""
        raise NotImplementedError

    @property
    def residuals(self) -> Any:
        """The same as `std_residuals`."""
        return self.std_residuals

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood."""
        return float(self._estimate.loglik)

    @property
    def k(self) -> int:
        """How many parameters were estimated."""
        return self._estimate.k

    @property
    def nobs(self) -> int:
        """How many years the fit uses."""
        return int(self._estimate.nobs)

    @property
    def added(self) -> float:
        """The constant that `zeros` added to every count before fitting; 0 if there was none."""
        return float(self._series.added)

    @property
    def forecast_notes(self) -> tuple[str, ...]:
        """Reasons to distrust a forecast from this fit. `forecast` also warns of them."""
        return ()

    def intervals(self, kind: str = "wald", level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the parameters.

        Parameters
        ----------
        kind : {"wald"}
            A Wald interval is the estimate plus or minus a multiple of its standard error. It can
            pass a parameter's limits, and it is no test of density dependence.
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            A row for each parameter, with its `estimate`, its `se`, and the `low` and `high` ends.
        """
        checks.choice("kind", kind, ["wald"])
        parts = {"estimate": self.params, "se": self.std_errors}
        table = pd.DataFrame({k: v.unstack() if v.ndim > 1 else v for k, v in parts.items()})
        reach = z_value(level) * table["se"]
        return table.assign(low=table["estimate"] - reach, high=table["estimate"] + reach)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The estimates, standard errors and intervals in one table, for a report.

        Parameters
        ----------
        level : float
            The confidence level of the intervals.

        Returns
        -------
        DataFrame
            The columns are `estimate`, `se`, `low` and `high`. It is displayed with the `notes`.
        """
        kind, table = self._best_intervals, Fit.intervals(self, "wald", level)
        table[["low", "high"]] = self.intervals(kind, level)[["low", "high"]]
        about = (
            f"The intervals are {100 * level:g} % {kind.replace('wald', 'Wald')} intervals. The "
            f"log-likelihood is {self.loglik:.3f}, with k = {self.k:.3g} and {self.nobs} years."
        )
        return Table.of(table, [about, *self.notes], heading=self._heading())

    def diagnostics(self, lags: int | None = None) -> pd.DataFrame:
        """Test whether the standardised residuals look like independent normal noise.

        Parameters
        ----------
        lags : int, optional
            How many lags Ljung and Box's test of autocorrelation covers. The default is a fifth of
            the number of residuals, up to 10.

        Returns
        -------
        DataFrame
            A row for each problem that is looked for, with the `test`, its `statistic` and its
            approximate `p_value`. A small P value points to that problem.
        """
        residuals, fitted = self.std_residuals.to_numpy(), self._lags_fitted
        if (count := int(np.isfinite(residuals).sum())) < 4:
            raise ValueError(f"There are only {count} residuals, too few to test.")
        last = None if lags is None else checks.whole("lags", lags, fitted + 1, len(residuals) - 1)
        return diagnose(residuals, fitted, last)

    def fitted(self, level: float = 0.95) -> pd.DataFrame:
        """The counts, beside the abundance that the model gives for each year.

        The state-space model estimates the true abundance from all the counts. The other models
        take the counts as exact, so they predict each one from the years before it. The band takes
        the parameters as known.

        Parameters
        ----------
        level : float
            The probability that the band holds.

        Returns
        -------
        DataFrame indexed by year
            The `count`, and the model's `median` with the `low` and `high` ends of its band.
        """
        logs = self._fitted(z_value(level) * np.array([0, -1, 1]))
        columns = dict(zip(("median", "low", "high"), logs, strict=True))
        return self._abundances({"count": self._series.logs, **columns}, self._series.years)

    def growth_rate(self, abundance: ArrayLike) -> Any:
        """The expected growth rate, ln(N[t+1] / N[t]), at each abundance.

        In a model with lags, the earlier years are taken to have had the same abundance. A
        parameter that varies in time is taken at its mean.

        Parameters
        ----------
        abundance : float or list of float
            In the units of the counts.

        Returns
        -------
        Series indexed by abundance
        """
        sizes = checks.numbers("abundance", abundance)
        logs = np.log([checks.positive("abundance", each + self.added) for each in sizes])
        return self._labelled(self._growth(logs), pd.Index(sizes, name="abundance"), "growth_rate")

    def simulate(self, n: int | None = None, *, seed: Seed = None) -> Any:
        """Simulate a new series of counts from the fitted model.

        Parameters
        ----------
        n : int, optional
            How many years. By default there are as many as in the real series.
        seed : int or numpy Generator, optional
            The same seed gives the same result.

        Returns
        -------
        Series named "simulated", indexed by year
            It has no gaps. Any constant that was `added` to the real counts is part of it.
        """
        raise NotImplementedError

    def futures(self, years: int = 10, paths: int = 20, *, seed: Seed = None) -> pd.DataFrame:
        """Simulate the true abundance in the years after the series, with the estimates as true.

        Parameters
        ----------
        years : int
            How far to look ahead.
        paths : int
            How many futures to simulate.
        seed : int or numpy Generator, optional
            The same seed gives the same result.

        Returns
        -------
        DataFrame indexed by year, with a column for each future
        """
        steps = self._checked_futures(years, paths, seed)
        # Each value takes 8 bytes, and the 32 allows for the copies made in building the table.
        checks.memory({"years": years, "paths": paths}, each=32 * np.size(self._series.logs[0]))
        logs = np.array(list(steps)).swapaxes(0, 1)
        return self._abundances(dict(enumerate(logs)), self._ahead(years))

    def forecast(
        self,
        years: int = 10,
        level: float = 0.95,
        *,
        paths: int = 10_000,
        seed: Seed = None,
        warn: bool = True,
    ) -> pd.DataFrame:
        """Forecast the abundance from simulated `futures`, with the estimates taken as true.

        Parameters
        ----------
        years : int
            How far to look ahead.
        level : float
            The share of the futures that the band holds in each year.
        paths : int
            How many futures to simulate.
        seed : int or numpy Generator, optional
            The same seed gives the same result.
        warn : bool
            Give the `forecast_notes` as a warning.

        Returns
        -------
        DataFrame indexed by year
            The `median` abundance, with the `low` and `high` ends of its band. `low_count` and
            `high_count` add any observation error, so here they equal `low` and `high`.
        """
        tail = (1 - checks.level(level)) / 2
        steps = (each.clip(_LOG_OF_ZERO) for each in self._checked_futures(years, paths, seed))
        quantiles = [np.quantile(each, [0.5, tail, 1 - tail], axis=0) for each in steps]
        median, low, high = np.swapaxes(quantiles, 0, 1)
        columns = {"median": median, "low": low, "high": high, "low_count": low, "high_count": high}
        self._warn(warn)
        return self._abundances(columns, self._ahead(years))

    def extinction_risk(
        self,
        threshold: float,
        years: int = 50,
        *,
        paths: int = 10_000,
        seed: Seed = None,
        warn: bool = True,
    ) -> pd.DataFrame:
        """The chance that the abundance has fallen to a threshold by each future year.

        It is the share of simulated `futures` that have been at or below the threshold. The
        estimates are taken as true.

        Parameters
        ----------
        threshold : float
            In the units of the counts.
        years : int
            How far to look ahead.
        paths : int
            How many futures to simulate.
        seed : int or numpy Generator, optional
            The same seed gives the same result.
        warn : bool
            Warn of the `forecast_notes`, and if the last count is not above the threshold.

        Returns
        -------
        DataFrame indexed by year, with the column `risk`
        """
        floor = self._log_threshold(threshold)
        times = passage_times(self._checked_futures(years, paths, seed), floor, years)
        there = np.any(self._series.logs[-1] <= floor)
        self._warn(warn, "The last count is already at or below the threshold." if there else "")
        return self._side_by_side({"risk": passage_curve(times.T, years).T}, self._ahead(years))

    # What each model provides. For a joint fit, arrays have the population as their last axis.

    @property
    def _lags_fitted(self) -> int:
        """How many of the estimates shape the residuals' autocorrelation."""
        raise NotImplementedError

    def _fitted(self, z: Floats) -> Floats:
        """The logs of `fitted` at each of these standard normal quantiles, a row each."""
        raise NotImplementedError

    def _growth(self, logs: Floats) -> Floats:
        """`growth_rate` at these log abundances."""
        raise NotImplementedError

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        """The log abundance on every path, for one future year after another."""
        raise NotImplementedError

    # Defaults that a model may override.

    @property
    def _best_intervals(self) -> str:
        """The kind of interval that `summary` shows."""
        return "wald"

    def _shown(self) -> pd.DataFrame:
        return pd.DataFrame([self.params, self.std_errors])

    def _log_threshold(self, threshold: Any) -> Any:
        """Check a threshold in the units of the counts, and put it on the scale of `_futures`."""
        return np.log(checks.positive("threshold", threshold) + self.added)

    def _labelled(self, values: Floats, index: pd.Index, name: str) -> Any:
        """One quantity as a Series, or for a joint fit as a column for each population."""
        return pd.Series(values, index, name=name)

    def _side_by_side(self, columns: dict[Any, Floats], years: ArrayLike) -> pd.DataFrame:
        """Several quantities as a table indexed by year."""
        return pd.DataFrame(columns, pd.Index(np.asarray(years), name="year"))

    # Helpers that every model uses as they are.

    def _abundances(self, logs: dict[Any, Floats], years: ArrayLike) -> pd.DataFrame:
        """A table in the units of the counts, from columns of logs."""
        table = self._side_by_side(logs, years).clip(upper=_LARGEST_LOG)
        return (table.apply(np.exp) - self.added).clip(lower=0)

    def _checked_futures(self, years: int, paths: int, seed: Seed) -> Iterator[Floats]:
        years = checks.whole("years", years, 1, FURTHEST)
        steps = self._futures(years, check_replicates(paths, name="paths"), whole_seed(seed))
        return islice(steps, years)

    def _ahead(self, years: int) -> pd.Index:
        """The years that follow the series."""
        return pd.RangeIndex(years, name="year") + int(self._series.years[-1] + 1)

    def _span(self, n: int | None, skip: int = 0, fewest: int = 2) -> pd.Index:
        """The years of a simulated series. It starts `skip` years after the real one."""
        years = self._series.years[skip:]
        length = len(years) if n is None else checks.whole("n", n, fewest, LONGEST)
        return pd.RangeIndex(length, name="year") + int(years[0])

    def _warn(self, wanted: bool, more: str = "") -> None:
        """Give the `forecast_notes` and `more` as one warning, at the user's own line."""
        if wanted and (words := " ".join([*self.forecast_notes, more]).strip()):
            warn_user(words)
