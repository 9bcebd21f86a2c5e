"""A fitted model as users meet it. Each method checks its arguments and labels the answer."""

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

    The methods that simulate take a `seed`. If one runs for over a second it shows a progress
    bar, unless `progress` is False, and it can be interrupted.
    """

    method: str
    order: int
    rule: str
    _series: LogCounts = field(kw_only=True)
    _estimate: GSSEstimate = field(kw_only=True)

    @property
    def params(self) -> pd.Series:
        """a, c, c2 and c3 if the order has them, sigma2, tau2, and x0 if the start has one."""
        found = self._estimate
        return pd.Series(found.params, found.variant.names, name="estimate", copy=True)

    @property
    def std_errors(self) -> pd.Series:
        """From the likelihood's curvature; NaN for a parameter that is held or on a boundary."""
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
        """Every peak found, highest first: its parameters, `loglik` and `kind`.

        The kind is "interior", or the boundary that an estimated parameter has reached:
        "process_only" (tau2 = 0), "observation_only" (sigma2 = 0; at equilibrium c then drops
        out, and is shown as 0) or "stationarity_limit" (at order 1, c = ±0.999, or ±1 from x0).
        """
        return peak_table(self._estimate.peaks, self._estimate.variant)

    @property
    def rivals(self) -> pd.DataFrame:
        """The rows of `modes`, besides the chosen one, within 1.92 of it or above it."""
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
        """The stationary distribution at the estimates (eqs. 47 to 53, and Table 2).

        `mean_x`, `var_x` and `var_y` are of the log abundance and the log count. Those ending
        in `_n` and `_count` are of the abundance and the count themselves: mean, variance, and
        the range that holds `level` of the years. `phi1` and `phi2` are the process's share of
        the one-year variance and of the long-run variance. A constant added for `zeros` is
        part of every abundance here.
        """
        self._estimate.model.require_equilibrium()
        found = summarise(self._estimate.model, checks.level(level))
        return pd.Series({name: float(value) for name, value in found.items()}, name="estimate")

    def profile(self, parameter: str, values: ArrayLike | None = None) -> pd.Series:
        """The log-likelihood maximised over the other parameters, indexed by this one's value.

        By default the values cover the top of the profile and include every peak. A value that
        no model has gives NaN. So does one at which, with x0 estimated, the only peak is the
        spike. A 95 % interval holds the values within 1.92 of the top.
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
        """`profile` for two parameters at order 1: a row for each value of the first (Fig. 3).

        A joint 95 % region holds the values within 3.0 of the top.
        """
        if self.order > 1:
            raise ValueError("Joint profiles are for order 1. Use profile, or fit with order=1.")
        if first == second:
            raise ValueError(
                f"A joint profile needs two different parameters, not {first!r} twice."
            )
        _require_room(first_values=first_values, second_values=second_values)
        grid = {}
        for name, values in (first, first_values), (second, second_values):
            self._check_profiled(name)
            given = values is not None
            grid[name] = _values(name, values) if given else self._estimate.joint_values(name)
        rows, columns = (pd.Index(values, name=name) for name, values in grid.items())
        return pd.DataFrame(self._estimate.joint_profile(grid), rows, columns)

    def intervals(self, kind: str = "profile", level: float = 0.95) -> pd.DataFrame:
        """`estimate`, `low` and `high` for each estimated parameter; see also `bootstrap`.

        A "profile" interval spans every value that a likelihood-ratio test would not reject;
        REML has none for `a`. A "wald" interval is the estimate ± z times `se`, which is added
        as a column. It may pass a parameter's limits, and is NaN for one on a boundary.

        A stationary fit assumes that c is below 1, so its interval for c is no test of density
        dependence: use `density_dependence_test`.
        """
        if kind == "bootstrap":
            raise ValueError("For bootstrap intervals use fit.bootstrap(seed=1).intervals().")
        checks.choice("kind", kind, ("profile", "wald"))
        found, level = self._estimate, checks.level(level)
        names = found.variant.free
        if kind == "wald":
            return super().intervals(kind, level).loc[names]
        if reason := intervals.no_profile_interval(found):
            raise ValueError(reason)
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
        """Refit series simulated at the estimates, with the length and gaps of the data.

        `rule` picks each refit's peak, and is by default this fit's own.
        """
        found, replicates = self._estimate, check_replicates(replicates)
        rule = checks.choice("rule", self.rule if rule is None else rule, RULES)
        found = replace(found, variant=replace(found.variant, rule=rule))
        parts = collect(
            refits(found, replicates, whole_seed(seed)), replicates, "Bootstrap", progress
        )
        return GSSBootstrap(_estimate=found, _rows=pd.concat(parts, ignore_index=True))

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
        """How often intervals would cover the truth, if the truth were these estimates.

        Each of `series` simulated series is fitted as the data were, and given intervals of
        each of `kinds`: by default "wald", "profile" (if this model has them) and "bootstrap".
        `replicates` and `keep` are for the last.

        Returns
        -------
        DataFrame indexed by kind and parameter
            `coverage` with its Monte Carlo `se`, and the shares that miss because they are
            `too_low` or `too_high`, or because there is `no_interval`.
        """
        found, reason = self._estimate, intervals.no_profile_interval(self._estimate)
        if kinds is None:
            kinds = [kind for kind in intervals.INTERVALS if not (reason and kind == "profile")]
        kinds = [checks.choice("kinds", k, intervals.INTERVALS) for k in np.ravel(kinds).tolist()]
        if not kinds:
            raise ValueError("kinds is empty. Give at least one, or leave it out.")
        if reason and "profile" in kinds:
            raise ValueError(reason)
        names, series = found.variant.free, check_replicates(series, name="series")
        trials = intervals.trial_intervals(
            found, kinds, names, checks.level(level), series, check_replicates(replicates),
            whole_seed(seed), checks.choice("keep", keep, KEEPS),
        )  # fmt: skip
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
        """The true abundance in the years after the series, and what would be counted.

        By default the parameters are taken as known, and the answer is exact. With `replicates`
        the forecast is pooled over that many bootstrap refits, and so carries their uncertainty.
        No futures are simulated, so `paths` has no effect. Unless `warn` is False, there is a
        warning if the model plainly misfits, or has no process noise.

        Returns
        -------
        DataFrame indexed by year
            The `median` abundance, with `low` and `high`; `low_count` and `high_count` add the
            observation error. None is a log.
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
        """The chance that the true abundance has fallen to `threshold` by each future year.

        `threshold` is in the units of the counts. Paths start from what the counts say about
        today's population, with its uncertainty. `paths` futures are simulated at the estimates.
        It warns as `forecast` does.

        Returns
        -------
        DataFrame indexed by year
            The `risk` at the estimates. Unless `replicates` is 0, also its `mean` over that many
            bootstrap refits, and the `low` and `high` ends of the middle `level` of them.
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
        return "wald" if intervals.no_profile_interval(self._estimate) else "profile"

    def _fitted(self, z: Floats) -> Floats:
        states = evaluate.states(self._estimate.model, self._estimate.logs)
        return states.smoothed + z[:, None] * np.sqrt(states.smoothed_var)

    def _growth(self, logs: Floats) -> Floats:
        return self._estimate.model.a + (sum(self._estimate.model.coefs) - 1) * logs

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        rng = np.random.default_rng([seed, 2])  # the bootstrap has the streams 1 and 3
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
        modes = self.modes
        return modes.set_axis(["chosen" * (row == self._estimate.chosen) for row in modes.index])


def _require_room(**axes: ArrayLike | None) -> None:
    """Refuse a profile with too many points. An axis that is left out gets the default values."""
    sizes = {
        f"the length of {name}": JOINT_POINTS if values is None else checks.length(name, values)
        for name, values in axes.items()
    }
    checks.memory(sizes, each=500)


def _values(name: str, values: ArrayLike | None) -> Floats:
    check = checks.variance if name in ("sigma2", "tau2") else checks.number
    points = np.array([check(name, value) for value in np.ravel(values).tolist()])  # type: ignore[arg-type]
    if not len(points):
        raise ValueError("values is empty. Give at least one, or leave it out.")
    return points
