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
    """The joint model of Dennis et al. (1998), fitted to the counts of several populations.

    `fit_joint` returns one. It has all the members of `Fit`, but each covers several populations:

    - `params` and `std_errors` have a row for each population, and the columns `a` and `b`.
    - ``intervals()`` and ``summary()`` have a row for each parameter and population, as in
      ``fit.intervals().loc["b", "hare"]``. They do not cover Sigma.
    - `residuals`, `std_residuals`, ``simulate()`` and ``growth_rate()`` have a column for each
      population.
    - ``fitted()``, ``forecast()``, ``futures()`` and ``extinction_risk()`` have a group of columns
      for each population. So ``fit.forecast()["hare"]`` is laid out as any other fit's forecast.
      For a name that is a tuple, use ``.xs(name, axis=1, level="population")`` instead.
    - ``extinction_risk()`` takes one threshold for all the populations, a list, or a dict by name.
      It gives each population's own risk. For the risks to the group, use ``first_passage()``.

    Forecasts and risks start from the last year in which every population was counted. Any later
    counts of only some populations are not used.

    The kinds of ``plot()`` are "fit", "growth", "residuals", "forecast" and "risk". Each takes
    `population`, which is the name of the population to draw, or a list of names.

    Attributes
    ----------
    params, std_errors : DataFrame
        The estimates of a and b, and their standard errors. A b that is held at 0 has a standard
        error of NaN.
    covariance, correlation : DataFrame
        Sigma, the covariance matrix of the noise, and the correlations that it implies.
    loglik : float
        The maximised log-likelihood of all the populations' log counts together (eq. 12).
    k : int
        How many parameters were estimated, including those of Sigma.
    nobs : int
        The number of transitions used, which the paper calls q. A transition is a pair of
        successive years, and it is used if every population was counted in both.
    dropped : list of int
        The second year of each transition that was left out because a count is missing.
    criteria : Series
        The CAIC (eq. 25), AIC, BIC and Hannan-Quinn criterion.
    residuals : DataFrame indexed by year
        The observed growth rate minus the fitted one (eq. 18). These are not standardised, unlike
        the `residuals` of other fits. They are NaN for a transition that was left out.
    std_residuals : DataFrame indexed by year
        The residuals divided by each population's standard deviation.
    notes, forecast_notes : tuple of str
        What to know before trusting the fit, and before trusting a forecast from it.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.fit_joint(pw.load("pelts"))
    >>> fit.nobs, round(float(fit.correlation.loc["hare", "lynx"]), 2)
    (90, 0.35)
    >>> list(fit.forecast(3, seed=1)["lynx"])
    ['median', 'low', 'high', 'low_count', 'high_count']
    >>> fit.extinction_risk({"hare": 2000, "lynx": 4000}, 10, seed=1).columns.tolist()
    [('hare', 'risk'), ('lynx', 'risk')]
    """

    _estimate: JointEstimate

    @property
    def params(self) -> pd.DataFrame:
        """The estimates of `a` and `b`, with a row for each population."""
        return pd.DataFrame({"a": self._estimate.model.a, "b": self._estimate.model.b}, self._names)

    @property
    def std_errors(self) -> pd.DataFrame:
        """The standard errors of `params`. They give no valid test of b = 0: use `joint_test`."""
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
        """The second year of each transition that was left out because a count is missing."""
        return self._estimate.counts.dropped.tolist()

    @property
    def criteria(self) -> pd.Series:
        """The information criteria, with `nobs` as the sample size. The paper uses "caic"."""
        return all_scores(self.loglik, self.k, self.nobs, CRITERIA)

    @property
    def residuals(self) -> pd.DataFrame:
        """The observed growth rates minus the fitted ones (eq. 18), by each transition's end."""
        years = pd.Index(self._estimate.counts.years[1:], name="year")
        return pd.DataFrame(self._estimate.residuals, years, self._names)

    @property
    def std_residuals(self) -> pd.DataFrame:
        """The `residuals`, each divided by its population's standard deviation."""
        return self.residuals.div(np.sqrt(np.diag(self._estimate.model.sigma)))

    @property
    def forecast_notes(self) -> tuple[str, ...]:
        """Reasons to distrust a forecast from this fit. `forecast` also warns of them."""
        found = []
        if not self._estimate.converged:
            found.append("Beware: the iteration had not converged when it was stopped.")
        if rising := listed(self._names[self._estimate.model.b > 0]):
            found.append(f"Growth rises with abundance in {rising}, so numbers may explode.")
        return tuple(found)

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the fit, in sentences."""
        fit, found = self._estimate, list(self.forecast_notes)
        if isinstance(form := fit.structure, OneCorrelation) and form.kind == "distance":
            rho = correlations(fit.model.sigma)[form.powers == 1][0]
            found.append(
                f"The correlation halves over a distance of {form.unit / -np.log2(rho):.3g}."
                if rho > 1e-6  # anything less is 0, to the precision of the search
                else "The correlation is 0, its lower limit, even between the nearest two."
            )
        return (*found, *fit.counts.notes)

    def diagnostics(self, lags: int | None = None) -> pd.DataFrame:
        """Check each population's residuals for normality and for autocorrelation.

        These are the checks in Tables 1 and 2 of the paper. They differ from the `diagnostics` of
        other fits.

        Parameters
        ----------
        lags : int, optional
            The last lag at which to give the autocorrelation. The default is 2, as in the paper.

        Returns
        -------
        DataFrame with a row for each population
            `normality` is Lin and Mudholkar's test statistic, and `p_value` is its P value.
            `lag_1`, `lag_2` and so on are the autocorrelations. An autocorrelation is significant
            at about the 5 % level if its size is above `critical`, which is 2 / sqrt(nobs).
        """
        last = 2 if lags is None else checks.whole("lags", lags, 1, self.nobs - 1)
        rows = [
            (*lin_mudholkar(each[np.isfinite(each)])[1:], *autocorrelation.sample(each, last)[1:])
            for each in self._estimate.residuals.T
        ]
        columns = ["normality", "p_value", *(f"lag_{lag + 1}" for lag in range(last))]
        return pd.DataFrame(rows, self._names, columns).assign(critical=2 / np.sqrt(self.nobs))

    def quantiles(self) -> pd.DataFrame:
        """The points of a normal quantile plot for each population, as in Figs. 3 and 4.

        Returns
        -------
        DataFrame with a column for each population
            The standardised residuals in rising order. The index holds the normal quantiles to plot
            them against. Normal residuals lie near a straight line.
        """
        ordered = np.sort(self.std_residuals.dropna(), axis=0)
        return pd.DataFrame(ordered, pd.Index(normal_scores(self.nobs), name="normal"), self._names)

    def outliers(self, level: float = 0.95) -> pd.DataFrame:
        """Look for years in which the populations' residuals, taken together, are unusual.

        Each year's vector of residuals, e, gives the quadratic form e' Sigma^-1 e. If the model is
        right, that has roughly a chi-square distribution, with a degree of freedom for each
        population.

        Parameters
        ----------
        level : float
            A year is flagged if it is beyond this quantile. At 0.95, about one year in 20 is
            flagged by chance.

        Returns
        -------
        DataFrame indexed by year
            The `quadratic_form`, its `p_value`, and whether the year is `flagged`.
        """
        from scipy.special import chdtrc  # slow to import

        errors = self.residuals.dropna().to_numpy()
        forms = np.vecdot(errors, np.linalg.solve(self._estimate.model.sigma, errors.T).T)
        chances = chdtrc(len(self._names), forms)
        flagged = chances < 1 - checks.level(level)
        columns = {"quadratic_form": forms, "p_value": chances, "flagged": flagged}
        return pd.DataFrame(columns, self.residuals.index[self._estimate.counts.used])

    def simulate(self, n: int | None = None, *, seed: Seed = None) -> pd.DataFrame:
        """Simulate a new table of counts from the fitted model.

        The table starts from the real counts of the first year in which every population was
        counted.

        Parameters
        ----------
        n : int, optional
            How many years. By default the table ends in the last year in which every population was
            counted.
        seed : int or numpy Generator, optional
            The same seed gives the same result.

        Returns
        -------
        DataFrame indexed by year, with a column for each population
            It has no gaps. Any constant that was `added` to the real counts is part of it.
        """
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
        """Simulate when the populations first reach their thresholds, alone and together.

        The estimates are taken as true. The starting year does not count, even if a population is
        already beyond its threshold.

        Parameters
        ----------
        threshold : float, list or dict
            In the units of the counts. Give one for all the populations, a list with one for each,
            or a dict by name.
        years : int
            How far to look ahead.
        total : float, optional
            The threshold for the sum of the populations. The default is the sum of the thresholds.
        upward : bool
            Look for an outbreak, which is a rise to the threshold or above. By default we look for
            a fall to the threshold or below.
        start : float, list or dict, optional
            The abundances to start from. The default is the counts of the last year in which every
            population was counted.
        correlated : bool
            If False, keep the variances but set the covariances to 0. This shows how much the
            correlation changes the risks.
        replicates : int
            An older name for `paths`.
        seed : int or numpy Generator, optional
            The same seed gives the same result.
        paths : int, optional
            How many futures to simulate. The default is 10,000.

        Returns
        -------
        JointPassage
        """
        counts, model, added = self._series, self._estimate.model, self.added
        each = counts.each("threshold", threshold)
        summed = each.sum() if total is None else checks.positive("total", total)
        targets = np.log(np.append(each + added, summed + len(each) * added))
        first = counts.logs[-1] if start is None else np.log(counts.each("start", start) + added)
        years, paths = checks.whole("years", years, 1, FURTHEST), check_paths(paths, replicates)
        question = f"The chance of having {'risen' if upward else 'fallen'} to the thresholds"
        if not correlated:
            model, question = model.uncorrelated(), f"{question}, with no covariance"
        times = passage.times(model, first, targets, years, paths, whole_seed(seed), upward)

        origin = f"the counts of {counts.years[-1]}" if start is None else "the start given"
        notes = [f"The {paths:,} futures begin at {origin}, and take the estimates as true."]
        beyond = first >= targets[:-1] if upward else first <= targets[:-1]
        if there := listed(counts.names[beyond]):
            notes.append(f"Already there at the start: {there}. Only the later years count.")
        ahead = pd.RangeIndex(1, years + 1, name="years_ahead")
        return passage.JointPassage(
            pd.DataFrame(times[:, :-1], columns=counts.names),
            pd.DataFrame(passage_curve(times[:, :-1].T, years).T, ahead, counts.names),
            pd.DataFrame(passage.group_curves(times, years), ahead, list(passage.GROUP)),
            _counts=counts,
            _question=question,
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
        values = np.stack(list(columns.values()), axis=-1)  # year, population, quantity
        index = pd.Index(np.asarray(years), name="year")
        names = pd.MultiIndex.from_product([self._names, columns])
        return pd.DataFrame(values.reshape(len(index), -1), index, names)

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
    """Fit a growth model to several populations at once, allowing their noise to be correlated.

    This is the model of Dennis et al. (1998), as in lesson 5::

        ln(N[i,t] / N[i,t-1]) = a[i] + b[i] f(N[i,t-1]) + E[i,t],    E[:,t] ~ MVN(0, Sigma)

    Each population i has its own a and b, and a negative b is density dependence. The populations
    are linked only through Sigma, the covariance of their good and bad years. The estimates are
    those of maximum likelihood (eqs. 15 to 17).

    The counts are taken as exact. A transition, which is a pair of successive years, is left out
    if any population's count is missing in either year.

    Parameters
    ----------
    counts : DataFrame indexed by year
        Abundances, not logs, with a column for each of 2 to 60 populations.
    form : {"ricker", "gompertz", "exponential"}
        f(N) is N in the Ricker model, and ln N in the Gompertz. The exponential model has every b
        at 0.
    dependent : list of column names, optional
        The populations whose b is estimated. The others have b = 0. By default every b is
        estimated.
    covariance : {"full", "diagonal", "shared", "distance"}
        With "full", each pair of populations has its own correlation. With "diagonal" there are no
        correlations, and with "shared" every pair has the same one. With "distance" the correlation
        falls geometrically with the `distances`. Each population always has its own variance.
    uncorrelated : list of pairs of column names, optional
        Pairs of populations whose correlation is held at 0, when `covariance` is "full".
    distances : DataFrame or matrix, optional
        The distance between each pair of populations, in any units. It is needed when `covariance`
        is "distance".
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.

    Returns
    -------
    JointFit

    Examples
    --------
    >>> import popwidgets as pw
    >>> pelts = pw.load("pelts")
    >>> pw.fit_joint(pelts).params["a"].round(3).to_dict()
    {'hare': 0.489, 'lynx': 0.176}

    Hold the lynx's slope at 0, and allow no correlation:

    >>> pw.fit_joint(pelts, dependent=["hare"], covariance="diagonal").k
    5
    """
    checks.choice("form", form, (*growth.FORMS, "exponential"))
    table = census(counts, zeros)
    if form == "exponential":
        if dependent is not None:
            raise ValueError('With form="exponential" every b is 0, so leave out dependent.')
        form, dependent = "gompertz", []  # with no slopes, either form would do
    slopes = table.mask("dependent", table.names if dependent is None else dependent)
    sigma = structure(table, covariance, uncorrelated, distances)
    return JointFit(JointEstimate(table, form, slopes, sigma))
