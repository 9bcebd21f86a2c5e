"""`fit_joint`, and the fit as a user sees it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..shared import Floats, Seed, Zeros, autocorrelation, checks, growth
from ..shared.criteria import all_scores
from ..shared.diagnostics import lin_mudholkar, normal_scores
from ..shared.fit import Fit
from ..shared.passage import FURTHEST, passage_curve
from ..shared.replicates import check_paths, whole_seed
from . import passage
from .census import Census, census, listed
from .covariance import OneCorrelation, correlations, structure
from .estimate import CRITERIA, JointEstimate


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Fit):
    """The result of `fit_joint`."""

    _estimate: JointEstimate

    @property
    def params(self) -> pd.DataFrame:
        """`a` and `b`, with a row a population."""
        return pd.DataFrame({"a": self._estimate.model.a, "b": self._estimate.model.b}, self._names)

    @property
    def std_errors(self) -> pd.DataFrame:
        """Of `params`. They do not give a valid test of b = 0: use `joint_test`."""
        return pd.DataFrame(dict(zip("ab", self._estimate.std_errors(), strict=True)), self._names)

    @property
    def covariance(self) -> pd.DataFrame:
        """Sigma, the covariance of the noise."""
        return pd.DataFrame(self._estimate.model.sigma, self._names, self._names, copy=True)

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlation of the noise."""
        return pd.DataFrame(correlations(self._estimate.model.sigma), self._names, self._names)

    @property
    def dropped(self) -> list[int]:
        """The years that end a transition which was left out for a missing count."""
        return self._estimate.counts.dropped.tolist()

    @property
    def criteria(self) -> pd.Series:
        """Each criterion, with `nobs` as its sample size. The paper's is "caic" (eq. 25)."""
        return all_scores(self.loglik, self.k, self.nobs, CRITERIA)

    @property
    def residuals(self) -> pd.DataFrame:
        """Eq. 18: each growth rate less the fitted one, by the year in which it ends."""
        years = pd.Index(self._estimate.counts.years[1:], name="year")
        return pd.DataFrame(self._estimate.residuals, years, self._names)

    @property
    def std_residuals(self) -> pd.DataFrame:
        """The `residuals`, each divided by its population's standard deviation."""
        return self.residuals.div(np.sqrt(np.diag(self._estimate.model.sigma)))

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the fit, in sentences."""
        fit, found = self._estimate, []
        if not fit.converged:
            found.append("Beware: the iteration had not converged when it was stopped.")
        if (rising := fit.model.b > 0).any():
            found.append(
                f"Growth rises with abundance, unchecked, in {listed(self._names[rising])}."
            )
        if isinstance(form := fit.structure, OneCorrelation) and form.kind == "distance":
            rho = correlations(fit.model.sigma)[form.powers == 1][0]
            found.append(
                f"The correlation halves over a distance of {form.unit / -np.log2(rho):.3g}."
                if rho > 1e-6
                else "The correlation is 0, its lower limit, even between the nearest two."
            )
        return (*found, *fit.counts.notes)

    def diagnostics(self, lags: int | None = None) -> pd.DataFrame:
        """The paper's checks of each population's residuals, as in its Tables 1 and 2.

        Returns
        -------
        DataFrame, a row a population
            Lin and Mudholkar's `normality` statistic and its `p_value`; the autocorrelations at
            `lag_1`, `lag_2` and so on up to `lags`, by default 2; and the `critical` size of
            those, 2 / sqrt(q).
        """
        last = 2 if lags is None else checks.whole("lags", lags, 1, self.nobs - 1)
        rows = [
            (*lin_mudholkar(each[np.isfinite(each)])[1:], *autocorrelation.sample(each, last)[1:])
            for each in self._estimate.residuals.T
        ]
        columns = ["normality", "p_value", *(f"lag_{lag + 1}" for lag in range(last))]
        return pd.DataFrame(rows, self._names, columns).assign(critical=2 / np.sqrt(self.nobs))

    def quantiles(self) -> pd.DataFrame:
        """For normal quantile plots: each population's sorted standardised residuals.

        The index holds the normal quantiles to plot them against.
        """
        ordered = np.sort(self.std_residuals.dropna(), axis=0)
        return pd.DataFrame(ordered, pd.Index(normal_scores(self.nobs), name="normal"), self._names)

    def outliers(self, level: float = 0.95) -> pd.DataFrame:
        """Each year's `quadratic_form` of residuals, and its chi-square `p_value`.

        It is `flagged` if beyond `level`, as about one year in 20 is by chance at 0.95.
        """
        from scipy.special import chdtrc  # slow to import

        errors = self.residuals.dropna().to_numpy()
        forms = np.vecdot(errors, np.linalg.solve(self._estimate.model.sigma, errors.T).T)
        chances = chdtrc(len(self._names), forms)
        flagged = chances < 1 - checks.level(level)
        columns = {"quadratic_form": forms, "p_value": chances, "flagged": flagged}
        return pd.DataFrame(columns, self.residuals.index[self._estimate.counts.used])

    def simulate(self, n: int | None = None, *, seed: Seed = None) -> pd.DataFrame:
        """Simulated counts, from the first year in which all were counted; by default as many."""
        counts = self._series
        return self._estimate.model.table(counts.logs[0], self._span(n), counts.names, seed)

    def first_passage(
        self,
        threshold: Any,
        years: int = 50,
        *,
        total: float | None = None,
        upward: bool = False,
        start: Any = None,
        correlated: bool = True,
        replicates: int = 10_000,
        seed: Seed = None,
        paths: int | None = None,
    ) -> passage.JointPassage:
        """When the populations first reach a threshold, with the estimates taken as true.

        Parameters
        ----------
        threshold : float, list or mapping by name
            For each population, in the units of its counts.
        years : int
            How far to look ahead.
        total : float, optional
            The threshold for the sum of the populations; by default the sum of theirs.
        upward : bool
            Wait for an outbreak, at or above the thresholds, and not for a fall to them.
        start : float, list or mapping by name, optional
            The abundances to start from; by default the last year's in which all were counted.
        correlated : bool
            False keeps the variances and drops the covariances, to show what they do.
        paths : int, optional
            How many futures to simulate; by default 10,000.
        replicates : int
            An older name for `paths`.
        seed : int or numpy Generator, optional
        """
        counts, model = self._estimate.counts, self._estimate.model
        each = counts.each("threshold", threshold)
        summed = each.sum() if total is None else checks.positive("total", total)
        targets = np.log(np.append(each + counts.added, summed + len(each) * counts.added))
        first = (
            counts.logs[-1] if start is None else np.log(counts.each("start", start) + counts.added)
        )
        years, paths = checks.whole("years", years, 1, FURTHEST), check_paths(paths, replicates)
        model = model if correlated else model.uncorrelated()
        times = passage.times(model, first, targets, years, paths, whole_seed(seed), upward)

        origin = f"the counts of {counts.years[-1]}" if start is None else "the start given"
        notes = [
            f"From {paths:,} futures that begin at {origin}, with the estimates taken as true."
        ]
        if (beyond := (first >= targets[:-1]) if upward else (first <= targets[:-1])).any():
            notes.append(
                f"Already there at the start, which does not count: {listed(counts.names[beyond])}."
            )
        ahead = pd.RangeIndex(1, years + 1, name="years_ahead")
        return passage.JointPassage(
            pd.DataFrame(times[:, :-1], columns=counts.names),
            pd.DataFrame(passage_curve(times[:, :-1].T, years).T, ahead, counts.names),
            pd.DataFrame(passage.group_curves(times, years), ahead, list(passage.GROUP)),
            _counts=counts,
            _question=f"The chance of having {'risen' if upward else 'fallen'} to the thresholds"
            + ", with no covariance" * (not correlated),
            _notes=tuple(notes),
        )

    @property
    def _names(self) -> pd.Index:
        return self._estimate.counts.names.rename("population")

    @cached_property
    def _series(self) -> Census:
        return self._estimate.counts

    def _fitted(self, z: Floats) -> Floats:
        model, before = self._estimate.model, np.roll(self._series.logs, 1, axis=0)
        before[0] = np.nan
        return before + model.growth(before) + z[:, None, None] * np.sqrt(np.diag(model.sigma))

    def _growth(self, logs: Floats) -> Floats:
        return self._estimate.model.growth(logs[:, None])

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        rng = np.random.default_rng(seed)
        return self._estimate.model.futures(self._series.logs[-1], paths, rng)

    def _log_threshold(self, threshold: Any) -> Floats:
        return np.log(self._series.each("threshold", threshold) + self.added)

    def _labelled(self, values: Floats, index: pd.Index, name: str) -> pd.DataFrame:
        return pd.DataFrame(values, index, self._names)

    def _side_by_side(self, columns: dict[Any, Floats], years: ArrayLike) -> pd.DataFrame:
        values = np.stack(list(columns.values()), axis=-1)
        names = pd.MultiIndex.from_product([self._names, columns])
        return pd.DataFrame(
            values.reshape(len(values), -1), pd.Index(np.asarray(years), name="year"), names
        )

    def _heading(self) -> str:
        fit = self._estimate
        return (
            f"Joint {fit.form.title() if fit.dependent.any() else 'exponential'} fit, "
            f"{fit.structure.kind} covariance, {self.nobs} transitions: log-likelihood "
            f"{self.loglik:.4f}, k = {self.k}, CAIC {self.criteria['caic']:.2f}"
        )

    def _shown(self) -> pd.DataFrame:
        own = self.params.assign(sigma2=np.diag(self.covariance))
        return pd.concat([own, self.correlation.add_prefix("r ")], axis=1).rename_axis(columns=None)


def fit_joint(
    counts: pd.DataFrame,
    form: str = "ricker",
    *,
    dependent: Any = None,
    covariance: str = "full",
    uncorrelated: Any = None,
    distances: Any = None,
    zeros: Zeros = None,
) -> JointFit:
    """Fit populations whose noise is correlated (Dennis, Kemp and Taper 1998), as in lesson 5.

    ::

        ln(N[i,t] / N[i,t-1]) = a[i] + b[i] f(N[i,t-1]) + E[i,t],    E[:,t] ~ MVN(0, Sigma)

    The counts are taken as exact. A transition is left out if any count is missing at either end.

    Parameters
    ----------
    counts : DataFrame indexed by year
        Abundances, not logs, with a column a population.
    form : {"ricker", "gompertz", "exponential"}
        f(N) is N or ln N; or every b is 0.
    dependent : list of column names, optional
        The populations whose b is estimated; by default all. The others' is 0.
    covariance : {"full", "diagonal", "shared", "distance"}
        Every pair has its own correlation; or none; or the same one; or one that falls
        geometrically with `distances`. The variances are always free.
    uncorrelated : list of pairs of names, optional
        Pairs whose covariance is 0 in an otherwise full Sigma.
    distances : DataFrame or matrix, optional
        Between each two populations, in any units.
    zeros : "missing" or float, optional
        As in `fit_gss`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.fit_joint(pw.load("pelts")).params["a"].round(3).to_dict()
    {'hare': 0.489, 'lynx': 0.176}
    """
    checks.choice("form", form, (*growth.FORMS, "exponential"))
    table = census(counts, zeros)
    if form == "exponential":
        if dependent is not None:
            raise ValueError('With form="exponential" every b is 0, so leave out dependent.')
        form, dependent = "gompertz", []
    slopes = table.mask("dependent", table.names if dependent is None else dependent)
    return JointFit(
        JointEstimate(table, form, slopes, structure(table, covariance, uncorrelated, distances))
    )
