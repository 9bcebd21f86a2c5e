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

_LINEAR_UP_TO = 0.3  # the coefficient of variation for which the paper trusts its linearisation


@dataclass(frozen=True, eq=False, repr=False)
class LifeHistoryFit(Fit):
    """The result of `fit_life_history`. Unless `converged`, whatever is corrected is NaN."""

    alpha: int
    survival: float | None
    level: float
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
        """The least-squares fit's, for the logs or for the counts divided by their mean."""
        return float(normal_loglik(self._noise_sd**2, self.nobs))

    @property
    def k(self) -> int:
        """The coefficients, the mean and the variance of the noise."""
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
        """Least-squares coefficients from series simulated at the corrected ones, a row each."""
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
        """`mu_d` by least squares."""
        return float(1 - self._line[1:].sum())

    @property
    def interval(self) -> tuple[float, float]:
        """The values of `mu_d` that a Monte Carlo test does not reject. It needs no correction."""
        return self._inference.interval

    @property
    def p_value(self) -> float:
        """For the one-sided Monte Carlo test of D = 0 against D > 0."""
        return self._inference.p_value

    @property
    def D(self) -> float:
        """Total density dependence, `mu_d` over adult mortality. It needs `survival`."""
        return self.mu_d / self._mortality

    @property
    def D_interval(self) -> tuple[float, float]:
        """`interval` over adult mortality, which is taken as exact."""
        return self.interval[0] / self._mortality, self.interval[1] / self._mortality

    @property
    def std_residuals(self) -> pd.Series:
        """Of the least-squares fit, in standard deviations."""
        return (self._errors / self._noise_sd).rename("residual")

    @property
    def r_squared(self) -> float:
        """The share of the variance that least squares explains. It is no measure of regulation."""
        errors = self._errors.dropna()
        return float(1 - (errors**2).mean() / self._values[errors.index].to_numpy().var())

    def simulate(self, n: int | None = None, *, seed: Seed = None) -> pd.Series:
        years = self._span(n)
        noise = self._noise_sd * generator(seed).standard_normal((len(years), 1))
        values = self._values.mean() + autoregression.stationary_paths(self._corrected, noise)
        return pd.Series(np.exp(self._as_logs(values[:, 0])), years, name="simulated")

    def correlogram(self, lags: int | None = None) -> pd.DataFrame:
        """`sample_correlogram`, beside the `fitted` model's."""
        last = empirical.last_lag(lags, len(self._values))
        b = self.coefficients.tolist()
        fitted = autoregression.autocorrelation(b, last) if self.converged else np.nan
        return empirical.correlogram(self._values.to_numpy(), last).assign(fitted=fitted)

    def spectrum(self) -> pd.DataFrame:
        """`sample_spectrum`, beside the `fitted` model's."""
        fitted = linear.spectrum(self.coefficients.to_numpy()) if self.converged else np.nan
        return empirical.spectrum(self._values.to_numpy()).to_frame().assign(fitted=fitted)

    def age_specific(self, maternity: Sequence[float]) -> pd.DataFrame:
        """Each age's density `dependence` (eq. 10a) and their total, with a `std_error`.

        This is for counts of yearlings, fitted with `alpha` as the lifespan. `maternity` is as in
        `AgeStructure`. The total is then `mu_d` itself, not to be divided by mortality.
        """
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
        return tuple(filter(None, [*self._findings(), *self._cautions()]))

    def _findings(self) -> list[str]:
        (low, high), sure = self.interval, f"{100 * self.level:g} %"
        found = [
            f"mu D = {self.mu_d:.3f}, corrected from {self.raw_mu_d:.3f}."
            if self.converged
            else "The correction for bias did not converge, so there is no corrected estimate: no "
            "stationary model was found that gives these coefficients on average. The series may "
            f"{'swing too strongly' if self.p_value <= 0.05 else 'have a trend or no regulation'}, "
            "or be too short for its lags.",
            f"The {sure} interval for mu D is ({low:.3f}, {high:.3f})."
            if np.isfinite(low)
            else f"There is no {sure} interval: the test rejects every stationary model.",
            f"The test of D > 0 gives P = {self.p_value:.3g}.",
        ]
        if self.survival is not None and self.converged:
            found.append(
                "With adult survival {:g}, D = {:.2f} ({:.2f}, {:.2f}).".format(
                    self.survival, self.D, *self.D_interval
                )
            )
        return found

    def _cautions(self) -> list[str]:
        counted, test = int(self._values.count()), ljung_box(self.residuals.to_numpy(), self.alpha)
        variation = self._values.std()  # the counts are over their mean
        return [
            f"The counts vary by {100 * variation:.0f} %, and the theory is for small "
            f"fluctuations, up to about {100 * _LINEAR_UP_TO:.0f} %."
            * bool(variation > _LINEAR_UP_TO + 0.05),
            "The interval is cut off at the edge of stationarity: the counts set no upper limit."
            * bool(self._inference.cut_off and np.isfinite(self.interval[1])),
            "The test and the interval then rest on the raw coefficients, and are rough."
            * (not self.converged and self.alpha > 1),
            f"{counted} counts are few for {self.alpha} lags: ten a lag is the least that is "
            "reliable." * (counted < 10 * self.alpha),
            f"The residuals are autocorrelated (P = {test.p_value:.2g}), which the method assumes "
            "away." * (test.p_value < 0.05),
            "Observation error, which this method takes to be nil, would inflate the estimate."
            * (self.p_value <= 0.05),
            self._values.attrs["note"],
        ]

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
        lagged = (b * self._values.shift(lag) for lag, b in enumerate(self._line[1:], 1))
        return sum(lagged, self._line[0])

    @property
    def _errors(self) -> pd.Series:
        return self._values - self._predicted

    @property
    def _noise_sd(self) -> float:
        return float(np.sqrt((self._errors**2).mean()))

    @property
    def _corrected(self) -> Floats:
        if self._inference.corrected is None:
            raise ValueError(
                "The correction for bias did not converge, so there is no model to simulate."
            )
        return self._inference.corrected

    def _as_logs(self, values: Floats) -> Floats:
        """Log abundances, from values on the regression's scale. None is below 0 animals."""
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
        """The paths start from the last run of counts, and pass through any later counts."""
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
        return (
            f"Life-history fit{name}: alpha = {self.alpha}, on {'log ' * self._log}counts, "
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
    """Estimate total density dependence as in Appendix A of Lande et al. (2002), and lesson 6.

    The counts are regressed on their last `alpha` values, over the years for which all were
    counted. Then mu D is 1 less the sum of the coefficients (eq. 7). Simulated series with the
    same gaps give the correction for bias, the standard errors, the test and the interval.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Exact counts of adults, near an equilibrium. NaN or a skipped year is a missing census.
    alpha : int
        The age at first breeding, in years.
    replicates : int
        How many series to simulate at each step. The same random numbers serve every step.
        There must be at least 5 / (1 - level).
    seed : int or numpy Generator, optional
    survival : float, optional
        Adult annual survival, from other studies. With it, the fit has `D`.
    log : bool
        Regress the logs. For small fluctuations that gives the same coefficients.
    level : float
        Of the interval.
    nuisance : {"refit", "ratios"}
        The test and the interval try values of mu D, which fix only the sum of the coefficients.
        "refit" estimates them afresh, given that sum. "ratios" scales them, as the paper does; in
        short series with alpha above 1 that finds density dependence too often.
    zeros : "missing" or float, optional
        As in `fit_gss`. Unless `log`, zeros may also be left as they are.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.fit_life_history(pw.load("portal_species")["ordii"], alpha=1, seed=1)
    >>> fit.mu_d < fit.raw_mu_d
    True
    """
    order, level = checks.whole("alpha", alpha, 1, linear.OLDEST), checks.level(level)
    survival = None if survival is None else checks.share("survival", survival)
    replicates, values = (
        check_replicates(replicates, fewest=round(5 / (1 - level))),
        empirical.analysed(counts, log, zeros),
    )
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
    if not noise > 1e-12 * np.nanvar(values):
        raise ValueError(
            "The series follows from its own past exactly, or is all but constant, so there is no "
            "noise to judge a model by. Check that these are the right counts."
        )
    return np.array(line)
