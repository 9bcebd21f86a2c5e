"""`fit_life_history`, and the fit as a user sees it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd

from ..shared import CountsLike, Floats, LogCounts, Seed, Zeros, autoregression, checks
from ..shared.diagnostics import ljung_box
from ..shared.fit import Fit
from ..shared.growth import normal_loglik
from ..shared.replicates import check_replicates, generator, whole_seed
from . import empirical, linear
from .ages import AgeStructure
from .inference import NUISANCES, Inference, infer
from .sampling import Sampler, require_windows, windows

#: The largest coefficient of variation at which the paper expects its linear model to be accurate.
_LINEAR_UP_TO = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class LifeHistoryFit(Fit):
    """The total density dependence of one population, estimated as in Lande et al. (2002).

    `fit_life_history` returns one. Its main result is `mu_d`, with its `interval` and `p_value`.

    It holds two sets of coefficients: the raw ones from least squares, and the ones corrected for
    bias. The members that every `Fit` has use them as follows.

    - `params`, `std_errors`, ``intervals()`` and ``summary()`` describe the corrected coefficients,
      with a row for each lag. The interval for mu D itself is `interval`.
    - `loglik`, `residuals`, ``fitted()`` and ``diagnostics()`` describe the least-squares fit.
    - ``growth_rate()``, ``simulate()``, ``futures()``, ``forecast()`` and ``extinction_risk()`` use
      the corrected coefficients, with the mean of the series and the noise variance of the
      least-squares fit. The futures start after the last count.

    Unless the fit used ``log=True``, the model is linear in the counts, so it can predict fewer
    than 0 animals. Such a value is shown as 0, and a simulated population can recover from it. The
    growth rate to it is minus infinity. The model is meant for small fluctuations, so do not rely
    on it near 0.

    If the correction did not converge, every corrected number is NaN, and the methods that simulate
    raise ValueError. The raw fit, `interval` and `p_value` can still be used.

    The kinds of ``plot()`` are "fit", "growth", "residuals", "forecast", "risk", "correlogram" and
    "spectrum".

    Attributes
    ----------
    mu_d, raw_mu_d : float
        Adult mortality times the total density dependence (eq. 7), with and without the correction
        for bias.
    interval : (float, float)
        The confidence interval for mu D. It is NaN if every stationary model is rejected.
    p_value : float
        The P value of the one-sided test of D = 0 against D > 0.
    D : float
        The total density dependence. It needs `survival`.
    D_interval : (float, float)
        The confidence interval for D. It needs `survival`, and takes that as exact.
    coefficients, raw_coefficients : Series indexed by lag
        The coefficients of the autoregression, with and without the correction for bias.
    params, std_errors : Series indexed by lag
        The corrected coefficients, and their bootstrap standard errors.
    bootstrap : DataFrame
        The least-squares coefficients of each series simulated from the corrected model.
    converged : bool
        Whether the correction for bias found a stationary model.
    loglik : float
        The log-likelihood of the least-squares fit. With ``log=True`` it is that of the log counts.
        Otherwise it is that of the counts divided by their mean, and it cannot be compared with the
        log-likelihood of any fit to logs.
    k : int
        The number of parameters: `alpha` coefficients, the mean and the noise variance.
    nobs : int
        How many years are predicted. A year needs its own count and the `alpha` counts before it.
    residuals, std_residuals : Series indexed by year
        Both are the least-squares residuals divided by their standard deviation. They are NaN in
        the years that are not predicted.
    r_squared : float
        The share of the variance that the least-squares fit explains.
    alpha, survival, level
        The arguments that were given to `fit_life_history`.
    notes : tuple of str
        The result, and what to know before trusting it, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> rats = pw.load("portal_species")["merriami"]
    >>> fit = pw.fit_life_history(rats, alpha=1, seed=1)
    >>> round(fit.mu_d, 2), [round(end, 2) for end in fit.interval]
    (0.29, [0.0, 0.71])
    >>> fit.params.round(2).to_dict()
    {1: 0.71}
    >>> list(fit.forecast(3, seed=1).index)
    [2003, 2004, 2005]
    """

    alpha: int
    survival: float | None
    level: float
    #: The series that was regressed, as `empirical.analysed` returns it.
    _values: pd.Series = field(kw_only=True)
    _log: bool = field(kw_only=True)
    #: The intercept, and then the uncorrected coefficients.
    _line: Floats = field(kw_only=True)
    _inference: Inference = field(kw_only=True)

    @property
    def converged(self) -> bool:
        """Whether the correction for bias found a stationary model."""
        return self._inference.corrected is not None

    @property
    def coefficients(self) -> pd.Series:
        """The bias-corrected coefficients, by lag."""
        found = self._inference.corrected
        return linear.by_lag(np.full(self.alpha, np.nan) if found is None else found, "b")

    @property
    def params(self) -> pd.Series:
        """The same as `coefficients`."""
        return self.coefficients.rename("estimate")

    @property
    def loglik(self) -> float:
        """The log-likelihood of the least-squares fit, on the scale that was regressed."""
        return float(normal_loglik(self._noise_sd**2, self.nobs))

    @property
    def k(self) -> int:
        """The number of parameters: the coefficients, the mean and the noise variance."""
        return self.alpha + 2

    @property
    def nobs(self) -> int:
        """How many years are predicted from the `alpha` before them."""
        return int(self._errors.count())

    @property
    def raw_coefficients(self) -> pd.Series:
        """The least-squares coefficients, which overstate density dependence."""
        return linear.by_lag(self._line[1:], "raw")

    @property
    def bootstrap(self) -> pd.DataFrame:
        """The least-squares coefficients of each series simulated from the corrected model."""
        return pd.DataFrame(self._inference.bootstrap, columns=self.coefficients.index, dtype=float)

    @property
    def std_errors(self) -> pd.Series:
        """The standard deviation of each coefficient in `bootstrap`, as in the paper's Table 1."""
        return self.bootstrap.std().rename("std_error")

    @property
    def mu_d(self) -> float:
        """Adult mortality times total density dependence (eq. 7), corrected for bias."""
        return float(1 - self.coefficients.sum(skipna=False))

    @property
    def raw_mu_d(self) -> float:
        """The least-squares estimate of mu D, with no correction for bias."""
        return float(1 - self._line[1:].sum())

    @property
    def interval(self) -> tuple[float, float]:
        """The confidence interval for mu D: the values that a Monte Carlo test does not reject.

        It is available even if the correction for bias did not converge.
        """
        return self._inference.interval

    @property
    def p_value(self) -> float:
        """The P value of the one-sided Monte Carlo test of D = 0 against D > 0."""
        return self._inference.p_value

    @property
    def D(self) -> float:
        """The total density dependence, `mu_d` divided by adult mortality. It needs `survival`."""
        return self.mu_d / self._mortality

    @property
    def D_interval(self) -> tuple[float, float]:
        """The confidence interval for D. It takes adult `survival` as exact."""
        return self.interval[0] / self._mortality, self.interval[1] / self._mortality

    @property
    def std_residuals(self) -> pd.Series:
        """The residuals of the least-squares fit, divided by their standard deviation."""
        return (self._errors / self._noise_sd).rename("residual")

    @property
    def r_squared(self) -> float:
        """The share of the variance that the least-squares fit explains.

        It does not measure density dependence. A random walk has none, but has a high R².
        """
        errors = self._errors.dropna()
        return float(1 - (errors**2).mean() / self._values[errors.index].to_numpy().var())

    def simulate(self, n: int | None = None, *, seed: Seed = None) -> pd.Series:
        """Simulate a new series of counts from the corrected model.

        The series is stationary from its first year, so it does not start at the first real count.

        Parameters
        ----------
        n : int, optional
            How many years. By default there are as many as in the real series.
        seed : int or numpy Generator, optional
            The same seed gives the same result.

        Returns
        -------
        Series named "simulated", indexed by year
            It has no gaps. Any constant that was `added` to the real counts is part of it. Unless
            the fit used ``log=True``, it can contain zeros.
        """
        years = self._span(n)
        noise = self._noise_sd * generator(seed).standard_normal((len(years), 1))
        values = self._values.mean() + autoregression.stationary_paths(self._corrected, noise)
        return pd.Series(np.exp(self._as_logs(values[:, 0])), years, name="simulated")

    def correlogram(self, lags: int | None = None) -> pd.DataFrame:
        """The sample autocorrelations beside those of the corrected model, as in Fig. 2.

        Parameters
        ----------
        lags : int, optional
            The last lag. The default is half the number of years, up to 40.

        Returns
        -------
        DataFrame indexed by lag, from 0
            `acf` and `limit` are as in `sample_correlogram`, and `fitted` is the model's value.
        """
        last = empirical.last_lag(lags, len(self._values))
        b = self.coefficients.tolist()
        fitted = autoregression.autocorrelation(b, last) if self.converged else np.nan
        return empirical.correlogram(self._values.to_numpy(), last).assign(fitted=fitted)

    def spectrum(self) -> pd.DataFrame:
        """The sample power spectrum beside that of the corrected model, as in Fig. 2.

        Returns
        -------
        DataFrame indexed by frequency
            `power` is as in `sample_spectrum`, and `fitted` is the model's value.
        """
        fitted = linear.spectrum(self.coefficients.to_numpy()) if self.converged else np.nan
        return empirical.spectrum(self._values.to_numpy()).to_frame().assign(fitted=fitted)

    def age_specific(self, maternity: Sequence[float]) -> pd.DataFrame:
        """Estimate the density dependence that each age class exerts (eq. 10a).

        Use this when the counts are of yearlings, and `alpha` was set to the lifespan. The total
        density dependence is then `mu_d` itself, and must not be divided by mortality (eq. 10b).

        Parameters
        ----------
        maternity : list of float
            The net maternity for each age from 1 to `alpha`, as in `AgeStructure`. It must come
            from other studies, and is taken as exact.

        Returns
        -------
        DataFrame
            The `dependence` and its `std_error`, with a row for each age and a last row, "total".
        """
        # Making an AgeStructure checks `maternity`.
        bare = AgeStructure.from_coefficients(maternity, [0.0] * len(np.atleast_1d(maternity)))
        if len(bare.maternity) != self.alpha:
            raise ValueError(f"maternity needs a number for each of this fit's {self.alpha} lags.")
        dependence = np.array(bare.maternity) - self.coefficients
        table = pd.DataFrame({"dependence": dependence, "std_error": self.std_errors})
        table.loc["total"] = [self.mu_d, self.bootstrap.sum(axis=1).std()]
        return table.rename_axis("age")

    @property
    def notes(self) -> tuple[str, ...]:
        """The result, and what to know before trusting it, in sentences."""
        return (*self._findings(), *self._cautions())

    def _findings(self) -> Iterator[str]:
        (low, high), sure = self.interval, f"{100 * self.level:g} %"
        if self.converged:
            yield f"mu D = {self.mu_d:.3f}, corrected from {self.raw_mu_d:.3f}."
        else:
            why = "swing too strongly" if self.p_value <= 0.05 else "have a trend or no regulation"
            yield (
                "The correction for bias did not converge, so there is no corrected estimate: no "
                "stationary model was found that gives these coefficients on average. The series "
                f"may {why}, or be too short for its lags."
            )
        if np.isfinite(low):
            yield f"The {sure} interval for mu D is ({low:.3f}, {high:.3f})."
        else:
            yield f"There is no {sure} interval: the test rejects every stationary model."
        yield f"The test of D > 0 gives P = {self.p_value:.3g}."
        if self.survival is not None and self.converged:
            ends = "({:.2f}, {:.2f})".format(*self.D_interval)
            yield f"With adult survival {self.survival:g}, D = {self.D:.2f} {ends}."

    def _cautions(self) -> Iterator[str]:
        # The standard deviation of either scale is about the coefficient of variation. The margin
        # of 0.05 avoids a caution for a series that is only just over the paper's rough limit.
        if (variation := self._values.std()) > _LINEAR_UP_TO + 0.05:
            yield (
                f"The counts vary by {100 * variation:.0f} %, and the theory is for small "
                f"fluctuations, up to about {100 * _LINEAR_UP_TO:.0f} %."
            )
        if self._inference.cut_off and np.isfinite(self.interval[1]):
            yield "The counts set no upper limit, so the interval ends at the edge of stationarity."
        if not self.converged and self.alpha > 1:
            yield "The test and the interval then rest on the raw coefficients, and are rough."
        if (counted := self._values.count()) < 10 * self.alpha:  # a rule of thumb for regressions
            yield f"There are only {counted} counts, and a reliable fit needs ten for each lag."
        if (p := ljung_box(self.residuals.to_numpy(), self.alpha).p_value) < 0.05:
            yield f"The residuals are autocorrelated (P = {p:.2g}), which the model does not allow."
        if self.p_value <= 0.05:
            yield "Observation error, which this method ignores, would inflate the estimate."
        if self._values.attrs["note"]:
            yield self._values.attrs["note"]

    @property
    def _mortality(self) -> float:
        if self.survival is None:
            raise ValueError(
                "Counts give only mortality times D. For D itself, pass adult survival from a "
                "life-history study, as in fit_life_history(counts, alpha, survival=0.7)."
            )
        return 1 - self.survival

    @property
    def _predicted(self) -> pd.Series:
        """The least-squares prediction of each year's value from the years before it."""
        lagged = (b * self._values.shift(lag) for lag, b in enumerate(self._line[1:], 1))
        return sum(lagged, self._line[0])

    @property
    def _errors(self) -> pd.Series:
        return self._values - self._predicted

    @property
    def _noise_sd(self) -> float:
        """The maximum-likelihood estimate of the standard deviation of the noise."""
        return float(np.sqrt((self._errors**2).mean()))

    @property
    def _corrected(self) -> Floats:
        if self._inference.corrected is None:
            raise ValueError(
                "The correction for bias did not converge, so there is no model to simulate."
            )
        return self._inference.corrected

    def _as_logs(self, values: Floats) -> Floats:
        """Turn values on the scale of the regression into ln N. A negative count becomes ln 0."""
        with np.errstate(divide="ignore"):
            return values if self._log else np.log(values.clip(0) * self._values.attrs["divisor"])

    @cached_property
    def _series(self) -> LogCounts:
        logs, years = self._as_logs(self._values.to_numpy()), self._values.index.to_numpy()
        return LogCounts(years, logs, added=self._values.attrs["added"])

    @property
    def _lags_fitted(self) -> int:
        return self.alpha

    def _fitted(self, z: Floats) -> Floats:
        return self._as_logs(self._predicted.to_numpy() + self._noise_sd * z[:, None])

    def _growth(self, logs: Floats) -> Floats:
        values = logs if self._log else np.exp(logs) / self._values.attrs["divisor"]
        return self._as_logs(values - self.mu_d * (values - self._values.mean())) - logs

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        """Simulate onwards from the last year that has all its lags.

        Near the end of a series with gaps, that year may come before the last count. The years in
        between are simulated if they are missing, and take their real value if they were counted.
        """
        b, sd, mean, rng = self._corrected, self._noise_sd, self._values.mean(), generator(seed)
        known = self._values.to_numpy() - mean
        last = windows(np.isfinite(known), self.alpha)[-1]
        past = list(known[last : last - self.alpha : -1])
        for year in count(last + 1):
            now = autoregression.dot(b.tolist(), past) + sd * rng.standard_normal(paths)
            if year >= len(known):
                yield self._as_logs(now + mean)
            elif np.isfinite(known[year]):
                now = known[year]
            past = [now, *past[:-1]]

    def _heading(self) -> str:
        name = f" of {self._values.name}" if self._values.name else ""
        scale = "log counts" if self._log else "counts"
        return (
            f"Life-history fit{name}: alpha = {self.alpha}, on {scale}, "
            f"{self.nobs} years predicted, R² = {self.r_squared:.2f}"
        )

    def _shown(self) -> pd.DataFrame:
        return pd.concat([self.raw_coefficients, self.coefficients, self.std_errors], axis=1)


def fit_life_history(
    counts: CountsLike,
    alpha: int,
    replicates: int = 10_000,
    seed: Seed = None,
    *,
    survival: float | None = None,
    log: bool = False,
    level: float = 0.95,
    nuisance: str = "refit",
    zeros: Zeros = None,
) -> LifeHistoryFit:
    """Estimate the total density dependence of a population that first breeds at age `alpha`.

    This is the method in Appendix A of Lande et al. (2002), as in lesson 6. Each count is regressed
    on the `alpha` counts before it. One minus the sum of the coefficients then estimates mu D,
    which is adult mortality times the total density dependence (eq. 7).

    Least squares overestimates mu D in a short series. So many series are simulated, with the same
    length and gaps as the real one. They give a correction for that bias, the standard errors, a
    test of D > 0 and a confidence interval.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Counts of adults, which are taken as exact and should fluctuate about an equilibrium. NaN or
        a skipped year is a missing census.
    alpha : int
        The age at first breeding, in years. It is the number of lags.
    replicates : int
        How many series to simulate for each trial set of coefficients. There must be at least
        5 / (1 - level), so that about five fall outside the central `level` of them.
    seed : int or numpy Generator, optional
        The same seed gives the same result.
    survival : float, optional
        An adult's chance of surviving a year, from other studies. It is needed to estimate D
        itself.
    log : bool
        Regress the logs of the counts. For small fluctuations the coefficients are nearly the same.
    level : float
        The confidence level of the interval for mu D.
    nuisance : {"refit", "ratios"}
        The test and the interval try out values of mu D, but a value fixes only the sum of the
        coefficients. "refit" estimates the coefficients again, given that sum. "ratios" keeps their
        ratios, as the paper does, which finds density dependence too often in short series. With
        ``alpha=1`` the two are the same.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default zeros are
        kept, which is an error only with `log`.

    Returns
    -------
    LifeHistoryFit

    Examples
    --------
    The correction for bias lowers the estimate for Merriam's kangaroo rat.

    >>> import popwidgets as pw
    >>> fit = pw.fit_life_history(pw.load("portal_species")["merriami"], alpha=1, seed=1)
    >>> round(fit.raw_mu_d, 2), round(fit.mu_d, 2)
    (0.43, 0.29)
    """
    order, level = checks.whole("alpha", alpha, 1, linear.OLDEST), checks.level(level)
    survival = None if survival is None else checks.share("survival", survival)
    replicates = check_replicates(replicates, fewest=round(5 / (1 - level)))
    values = empirical.analysed(counts, log, zeros)
    line = least_squares(values.to_numpy(), order)
    sampler = Sampler(values.notna().to_numpy(), order, replicates, whole_seed(seed))
    found = infer(line[1:], sampler, level, checks.choice("nuisance", nuisance, NUISANCES))
    return LifeHistoryFit(
        order, survival, level, _values=values, _log=bool(log), _line=line, _inference=found
    )


def least_squares(values: Floats, order: int) -> Floats:
    """The intercept and the coefficients. Raises ValueError if the series cannot give them."""
    require_windows(np.isfinite(values), order)
    *line, noise = autoregression.least_squares(values[None], order)[0]
    if not noise > 1e-12 * np.nanvar(values):  # any less is only rounding error
        raise ValueError(
            "The series follows from its own past exactly, or is nearly constant, so there is no "
            "noise to judge a model by. Check that these are the right counts."
        )
    return np.array(line)
