"""The fitted model that `fit_gss` returns. Its methods check arguments and label results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..shared import Floats, LogCounts, Seed, checks
from ..shared.criteria import all_scores
from ..shared.fit import Fit
from ..shared.replicates import check_replicates, collect, whole_seed
from . import evaluate, forecast, intervals
from .bootstrap import KEEPS, GSSBootstrap, refits
from .estimate import JOINT_POINTS, GSSEstimate, peak_table
from .model import summarise
from .notes import fit_notes, forecast_doubts, rival_rows, shaping_parameters
from .peaks import RULES
from .simulate import Scenario, checked_counts


@dataclass(frozen=True, eq=False, repr=False)
class GSSFit(Fit):
    """A fitted Gompertz state-space model, as `fit_gss` returns it.

    The model is that of Dennis et al. (2006). The fit has all the members that `Fit` describes, and
    adds the likelihood's peaks and profiles, the true abundance in each year, and a bootstrap.

    The kinds of ``plot()`` are "fit", "growth", "residuals", "forecast", "risk" and "profile". The
    last takes the name of a `parameter`, which is "c" by default.

    Attributes
    ----------
    params, std_errors : Series
        The estimates and their standard errors.
    loglik : float
        The log-likelihood at the estimates. For a REML fit it is the restricted log-likelihood.
    k, nobs : int
        How many parameters were estimated, and how many years have a count.
    method, order, rule
        The arguments that `fit_gss` was given.
    kind : str
        Whether the estimates are at an "interior" peak, or on one of the boundaries.
    modes, rivals : DataFrame
        Every peak that was found, and the other peaks that fit nearly as well or better.
    states : DataFrame
        The estimates of the true log abundance in each year.
    std_residuals : Series
        Each year's error of prediction, divided by its standard deviation.
    criteria : Series
        The AIC, AICc and BIC of an ML fit.
    notes : tuple of str
        What to know before trusting the estimates, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.fit_gss(pw.load("redstart"))
    >>> fit.modes[["c", "loglik", "kind"]].round(2)
          c  loglik              kind
    0  0.79  -28.50          interior
    1  0.45  -28.56      process_only
    2  0.00  -31.85  observation_only
    >>> fit.forecast(2).loc[1997, ["median", "low", "high"]].round(1).to_dict()
    {'median': 6.9, 'low': 2.9, 'high': 16.4}
    """

    method: str
    order: int
    rule: str
    _series: LogCounts = field(kw_only=True)
    _estimate: GSSEstimate = field(kw_only=True)

    @property
    def params(self) -> pd.Series:
        """The estimates: a, c, any c2 and c3, sigma2, tau2, and x0 if the model starts from it."""
        found = self._estimate
        return pd.Series(found.params, found.variant.names, name="estimate", copy=True)

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors of `params`; NaN for a parameter that is held or on a boundary."""
        errors = intervals.standard_errors(self._estimate)
        return pd.Series(errors, self.params.index, float, "std_error")

    @property
    def kind(self) -> str:
        """The kind of peak that the estimates come from; see `modes`."""
        return self._estimate.kind

    @property
    def nobs(self) -> int:
        """The number of years with a count."""
        return self._series.nobs

    @property
    def modes(self) -> pd.DataFrame:
        """Every peak that was found, highest first, with its parameters, `loglik` and `kind`.

        The kind is "interior", or else it names the boundary that an estimate has reached:

        - "process_only" has tau2 = 0.
        - "observation_only" has sigma2 = 0. With a stationary start, c then has no effect on the
          likelihood, and is shown as 0.
        - "stationarity_limit" has a partial autocorrelation at its limit. At order 1 that means
          c = ±0.999, or c = ±1 for a start from x0.
        """
        return peak_table(self._estimate.peaks, self._estimate.variant)

    @property
    def rivals(self) -> pd.DataFrame:
        """The other rows of `modes` that are higher than the chosen peak, or under 1.92 lower."""
        return self.modes.loc[rival_rows(self._estimate)]

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the estimates, in sentences."""
        return fit_notes(self._estimate, self._series)

    @property
    def states(self) -> pd.DataFrame:
        """The filtered and smoothed log abundance at the estimates; see `gss_states`."""
        return evaluate.states_table(self._estimate.model, self._series)

    @property
    def criteria(self) -> pd.Series:
        """The AIC, AICc and BIC of an ML fit. To rank submodels, use `compare_gss`."""
        if self.method == "reml":
            raise ValueError(
                "REML likelihoods cover differences that change with the model, so their "
                'criteria cannot be compared. Fit with method="ml".'
            )
        scores = all_scores(self.loglik, self.k, self._estimate.covered, ("aic", "aicc", "bic"))
        return scores.rename(f"score on {self._estimate.covered} counts")

    @property
    def std_residuals(self) -> pd.Series:
        """Each log count less its prediction from the earlier ones, in standard deviations."""
        values = evaluate.residuals(self._estimate.model, self._estimate.logs)
        return pd.Series(values, self._series.index, name="residual")

    @property
    def forecast_notes(self) -> tuple[str, ...]:
        return tuple(forecast_doubts(self._estimate))

    def simulate(self, n: int | None = None, *, seed: Seed = None) -> pd.Series:
        years = self._span(n)
        counts = checked_counts(Scenario(self._estimate.model), 1, len(years), seed)
        return pd.Series(counts[0], years, name="simulated")

    def stationary(self, level: float = 0.95) -> pd.Series:
        """Describe how the population varies in the long run (eqs. 47 to 53, and Table 2).

        Parameters
        ----------
        level : float
            The share of the years that the range from `low_n` to `high_n` holds, and likewise the
            range from `low_count` to `high_count`.

        Returns
        -------
        Series
            `mean_x` and `var_x` are the mean and variance of the true log abundance, and `var_y` is
            the variance of the log count. Names that end in `_n` describe the abundance itself, and
            those that end in `_count` describe the count. Both include any constant that `zeros`
            added. `phi1` is the share of the one-year variance that is due to process noise, and
            `phi2` is its share of the long-run variance.
        """
        self._estimate.model.require_equilibrium()
        return pd.Series(summarise(self._estimate.model, level), dtype=float, name="estimate")

    def profile(self, parameter: str, values: ArrayLike | None = None) -> pd.Series:
        """Hold one parameter at each of many values, and maximise the likelihood over the others.

        A 95 % confidence interval holds the values whose profile is within 1.92 of its maximum.

        Parameters
        ----------
        parameter : str
            The name of an estimated parameter. A REML fit has no profile for "a".
        values : list of float, optional
            By default the values cover the top of the profile, and include every peak.

        Returns
        -------
        Series indexed by the parameter's value
            The profile log-likelihood. It is NaN at a value that the model does not allow. With x0
            estimated, it is also NaN where the likelihood has no peak, and only grows without limit
            as tau2 nears 0.
        """
        self._check_profiled(parameter)
        if values is None:
            points, heights = self._estimate.default_profile(parameter)
        else:
            _require_room(values=values)
            points = _values(parameter, values)
            heights = self._estimate.profile(parameter, points)
        return pd.Series(heights, pd.Index(points, name=parameter), name="loglik")

    def joint_profile(
        self,
        first: str,
        second: str,
        first_values: ArrayLike | None = None,
        second_values: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Calculate the profile likelihood of two parameters together, as in the paper's Fig. 3.

        The fit must have order 1. A joint 95 % confidence region holds the pairs of values whose
        profile is within 3.0 of its maximum.

        Parameters
        ----------
        first, second : str
            The names of two estimated parameters.
        first_values, second_values : list of float, optional
            By default the values cover the top of that parameter's own profile.

        Returns
        -------
        DataFrame
            The profile log-likelihood, with a row for each value of the first parameter and a
            column for each value of the second.
        """
        if self.order > 1:
            raise ValueError("Joint profiles are for order 1. Use profile, or fit with order=1.")
        if first == second:
            raise ValueError(
                f"A joint profile needs two different parameters, not {first!r} twice."
            )
        _require_room(first_values=first_values, second_values=second_values)
        found, grid = self._estimate, {}
        for name, values in (first, first_values), (second, second_values):
            self._check_profiled(name)
            grid[name] = found.joint_values(name) if values is None else _values(name, values)
        rows, columns = (pd.Index(values, name=name) for name, values in grid.items())
        return pd.DataFrame(found.joint_profile(grid), rows, columns)

    def intervals(self, kind: str = "profile", level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the estimated parameters. For a third kind, see `bootstrap`.

        A stationary fit assumes that c is below 1, so its interval for c is no test of density
        dependence. For a test, use `density_dependence_test`.

        Parameters
        ----------
        kind : {"profile", "wald"}
            A profile interval spans every value that a likelihood-ratio test would not reject. A
            REML fit has none for `a`, and a fit that estimates both x0 and tau2 may have none at
            all. A Wald interval is the estimate plus or minus a multiple of its standard error. It
            can pass a parameter's limits, and it is NaN for a parameter on a boundary.
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            A row for each estimated parameter, with its `estimate` and the `low` and `high` ends.
            Wald intervals also have the standard error, `se`.
        """
        if kind == "bootstrap":
            raise ValueError("For bootstrap intervals use fit.bootstrap(seed=1).intervals().")
        checks.choice("kind", kind, ("profile", "wald"))
        found, level = self._estimate, checks.level(level)
        names = found.variant.free
        if kind == "wald":
            return super().intervals(kind, level).loc[names]
        if found.variant.has_spike:
            raise ValueError(intervals.NO_PROFILE_INTERVAL)
        table = self.params[names].to_frame()
        table[["low", "high"]] = [intervals.profile_interval(found, n, level) for n in names]
        return table

    def bootstrap(
        self,
        replicates: int = 2000,
        *,
        rule: str | None = None,
        seed: Seed = None,
        progress: bool = True,
    ) -> GSSBootstrap:
        """Simulate series from the fitted model, and fit each in the same way as the real counts.

        The simulated series have the same length and the same gaps as the real series.

        Parameters
        ----------
        replicates : int
            How many series to simulate.
        rule : {"highest", "interior"}, optional
            Which peak gives each refit's estimates. The default is this fit's own rule.
        seed : int or numpy Generator, optional
            Give a seed to get the same result each time.
        progress : bool
            Show a progress bar if the work takes more than a second.

        Returns
        -------
        GSSBootstrap
            Call its ``intervals()`` for percentile confidence intervals.
        """
        found, replicates = self._estimate, check_replicates(replicates)
        rule = checks.choice("rule", self.rule if rule is None else rule, RULES)
        found = replace(found, variant=replace(found.variant, rule=rule))
        parts = refits(found, replicates, whole_seed(seed))
        rows = pd.concat(collect(parts, replicates, "Bootstrap", progress), ignore_index=True)
        return GSSBootstrap(_estimate=found, _rows=rows)

    def coverage(
        self,
        kinds: str | Sequence[str] | None = None,
        level: float = 0.95,
        *,
        series: int = 200,
        replicates: int = 500,
        keep: str = "all",
        seed: Seed = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Measure how often confidence intervals would cover the truth, if this fit were true.

        Series are simulated from the fit. Each is fitted in the same way as the real counts, and
        its intervals are compared with the parameters that it was simulated from.

        Parameters
        ----------
        kinds : str or list of str, optional
            Any of "wald", "profile" and "bootstrap". The default is every kind that this fit has.
        level : float
            The confidence level of the intervals.
        series : int
            How many series to simulate.
        replicates : int
            How many refits each series' bootstrap interval is made from.
        keep : {"all", "interior", "positive"}
            Which of those refits to use, as in `GSSBootstrap.intervals`.
        seed : int or numpy Generator, optional
            Give a seed to get the same result each time.
        progress : bool
            Show a progress bar if the work takes more than a second.

        Returns
        -------
        DataFrame indexed by kind and parameter
            The `coverage`, with its Monte Carlo standard error `se`. The other columns are the
            shares of series whose interval is `too_low` or `too_high`, or that have `no_interval`.
        """
        found = self._estimate
        if kinds is None:
            kinds = ("wald", "bootstrap") if found.variant.has_spike else intervals.INTERVALS
        kinds = [checks.choice("kinds", k, intervals.INTERVALS) for k in np.ravel(kinds).tolist()]
        if not kinds:
            raise ValueError("kinds is empty. Give at least one, or leave it out.")
        if found.variant.has_spike and "profile" in kinds:
            raise ValueError(intervals.NO_PROFILE_INTERVAL)
        names, series = found.variant.free, check_replicates(series, name="series")
        level, replicates = checks.level(level), check_replicates(replicates)
        seed, keep = whole_seed(seed), checks.choice("keep", keep, KEEPS)
        trials = intervals.trial_intervals(
            found, kinds, names, level, series, replicates, seed, keep
        )
        ends = np.concatenate(collect(trials, series, "Coverage", progress))
        return intervals.coverage_table(ends, self.params[names].to_numpy(), kinds, names)

    def forecast(
        self,
        years: int = 10,
        level: float = 0.95,
        *,
        replicates: int = 0,
        seed: Seed = None,
        progress: bool = True,
        paths: int = 10_000,
        warn: bool = True,
    ) -> pd.DataFrame:
        """Forecast the true abundance, and the counts, in the years after the series.

        Parameters
        ----------
        years : int
            How far to look ahead.
        level : float
            The probability that the band holds in each year.
        replicates : int
            With 0, the estimates are taken as true. Otherwise the forecast is pooled over this many
            bootstrap refits, so that it includes the uncertainty of the parameters.
        seed : int or numpy Generator, optional
            The seed for those refits.
        progress : bool
            Show a progress bar if the work takes more than a second.
        paths : int
            This has no effect, because this model's forecast is calculated and not simulated. It is
            accepted so that every kind of fit can be called in the same way.
        warn : bool
            Warn if the model clearly fits badly, or has no process noise.

        Returns
        -------
        DataFrame indexed by year
            The `median` abundance, with the `low` and `high` ends of its band. `low_count` and
            `high_count` add the observation error. All are in the units of the counts.
        """
        years, level = checks.whole("years", years, 1, forecast.LONGEST), checks.level(level)
        found, seed = self._estimate, whole_seed(seed)
        rows = found.params[None]
        if replicates := check_replicates(replicates, fewest=0):
            checks.memory({"years": years, "replicates": replicates}, each=48)
            checks.memory(
                {"the series' length": len(found.logs), "replicates": replicates}, each=32
            )
            refitted = self.bootstrap(replicates, seed=seed, progress=progress).estimates
            rows = refitted[found.variant.names].to_numpy()
        self._warn(warn)
        return self._abundances(forecast.forecast(found, rows, years, level), self._ahead(years))

    def extinction_risk(
        self,
        threshold: float,
        years: int = 50,
        level: float = 0.95,
        *,
        replicates: int = 1000,
        seed: Seed = None,
        progress: bool = True,
        paths: int = 20_000,
        warn: bool = True,
    ) -> pd.DataFrame:
        """The chance that the true abundance has fallen to a threshold by each future year.

        Today's true abundance is uncertain too. So each simulated future starts from its own draw
        of that abundance, given the counts.

        Parameters
        ----------
        threshold : float
            In the units of the counts.
        years : int
            How far to look ahead.
        level : float
            The share of the refits' risks that lie between `low` and `high`.
        replicates : int
            How many bootstrap refits to use for the uncertainty of the risk. Give 0 for none.
        seed : int or numpy Generator, optional
            Give a seed to get the same result each time.
        progress : bool
            Show a progress bar if the work takes more than a second.
        paths : int
            How many futures to simulate at the estimates.
        warn : bool
            Warn if the model clearly fits badly, or has no process noise.

        Returns
        -------
        DataFrame indexed by year
            The `risk` at the estimates. Unless `replicates` is 0, there is also the `mean` risk
            over the refits, with the `low` and `high` ends of its interval.
        """
        floor, seed = self._log_threshold(threshold), whole_seed(seed)
        years, level = checks.whole("years", years, 1, forecast.LONGEST), checks.level(level)
        replicates = check_replicates(replicates, fewest=0)
        checks.memory({"years": years, "replicates": replicates}, each=17)
        table = super().extinction_risk(threshold, years, paths=paths, seed=seed, warn=False)
        if replicates:
            parts = forecast.refit_risks(self._estimate, floor, years, replicates, seed)
            curves = np.concatenate(collect(parts, replicates, "Extinction risk", progress))
            table = table.assign(**forecast.pool(curves, level))
        self._warn(warn)
        return table

    @property
    def _lags_fitted(self) -> int:
        return shaping_parameters(self._estimate)

    @property
    def _best_intervals(self) -> str:
        return "wald" if self._estimate.variant.has_spike else "profile"

    def _fitted(self, z: Floats) -> Floats:
        states = evaluate.states(self._estimate.model, self._estimate.logs)
        return states.smoothed + z[:, None] * np.sqrt(states.smoothed_var)

    def _growth(self, logs: Floats) -> Floats:
        return self._estimate.model.a + (sum(self._estimate.model.coefs) - 1) * logs

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        rng = np.random.default_rng([seed, 2])  # stream 1 is for refits, and 3 for their futures
        futures = forecast.futures(self._estimate, self._estimate.params[None], paths, rng)
        return (each[:, 0] for each in futures)

    def _check_profiled(self, parameter: str) -> None:
        found = self._estimate
        if parameter in found.variant.names and parameter not in found.maximised.free:
            raise ValueError(
                f"{parameter} is not in this fit's likelihood as an estimate, so it has no profile."
            )
        checks.choice("parameter", parameter, found.maximised.free)
        if parameter == "a" and self.method == "reml":
            raise ValueError(
                'REML removes a from the likelihood, so a has no profile. Fit with method="ml".'
            )

    def _heading(self) -> str:
        name = f" of {self._series.name}" if self._series.name else ""
        return (
            f"Gompertz state-space fit{name}: {self.method.upper()}, order {self.order}"
            f"{self._estimate.variant.describe()}, {self.nobs} counts"
        )

    def _shown(self) -> pd.DataFrame:
        return self.modes.rename(lambda row: "chosen" if row == self._estimate.chosen else "")


def _require_room(**axes: ArrayLike | None) -> None:
    """Refuse a profile with too many points. An axis that is left out gets the default values."""
    sizes = {
        f"the length of {name}": JOINT_POINTS if values is None else checks.length(name, values)
        for name, values in axes.items()
    }
    checks.memory(sizes, each=500)


def _values(name: str, values: ArrayLike) -> Floats:
    check = checks.variance if name in ("sigma2", "tau2") else checks.number
    points = np.array([check(name, value) for value in np.ravel(values).tolist()])
    if not len(points):
        raise ValueError("values is empty. Give at least one, or leave it out.")
    return points
