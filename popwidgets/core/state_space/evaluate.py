"""The model at given parameter values: likelihood, states and autocorrelation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..shared import CountsLike, Floats, LogCounts, Zeros, checks, log_counts
from ..shared.autocorrelation import by_lag
from ..shared.counts import require_usable
from . import kalman
from .model import Parameters
from .start import log_steps, started_sums
from .surface import METHODS, log_likelihood, residual_squares
from .variant import Variant


def gss_loglik(
    counts: CountsLike,
    *,
    a: float,
    c: float,
    sigma2: float,
    tau2: float,
    c2: float = 0.0,
    c3: float = 0.0,
    x0: float | None = None,
    method: str = "ml",
    zeros: Zeros = None,
) -> float:
    """Calculate the log-likelihood of the Gompertz state-space model at given parameter values.

    This is the Kalman filter of Dennis et al. (2006). The likelihood is the density of the log
    counts. ML and REML values cover different observations, so never compare one with the other.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    a, c, c2, c3 : float
        The intercept, and the coefficients at lags 1 to 3. The paper's model has only `a` and `c`.
    sigma2, tau2 : float
        The variances of the process noise and of the observation error, on the log scale.
    x0 : float, optional
        The log abundance in the first year, for a model with one lag. By default the series starts
        from the stationary distribution. With `x0` and ``tau2=0``, the first log count must equal
        `x0`, and is taken as given (eq. 13).
    method : {"ml", "reml"}
        "ml" gives the likelihood of the log counts (eq. 11). "reml" gives the likelihood of their
        differences (eq. 41), which does not depend on `a`. At ``c=1``, "reml" uses the second
        differences (eq. 44), which depend on neither `a` nor `x0`.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.

    Returns
    -------
    float

    Examples
    --------
    These are the paper's estimates for the American Redstart.

    >>> import popwidgets as pw
    >>> redstart = pw.load("redstart")
    >>> round(pw.gss_loglik(redstart, a=0.3929, c=0.7934, sigma2=0.09726, tau2=0.2315), 2)
    -28.5
    """
    model = Parameters.checked(a, (c, c2, c3), sigma2, tau2, x0)
    checks.choice("method", method, METHODS)
    logs = _not_empty(counts, zeros).logs
    if method == "reml" and (x0 is not None or model.coefs == (1,)):
        variant = Variant.checked(method, len(model.coefs), c=c, x0="estimate")
        logs, model = variant.prepare(logs[None])[0], replace(model, x0=0.0)
        require_usable(logs[None], 3, "a second difference")
        model.require_noise()
    else:
        _check_start(model, logs)
    return loglik(model, logs, method)


def gss_states(
    counts: CountsLike,
    *,
    a: float,
    c: float,
    sigma2: float,
    tau2: float,
    c2: float = 0.0,
    c3: float = 0.0,
    x0: float | None = None,
    zeros: Zeros = None,
) -> pd.DataFrame:
    """Estimate the true log abundance in every year, at given parameter values.

    The filtered estimate is eq. 54 of Dennis et al. (2006). Years with no count get estimates too.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    a, c, c2, c3 : float
        The intercept, and the coefficients at lags 1 to 3. The paper's model has only `a` and `c`.
    sigma2, tau2 : float
        The variances of the process noise and of the observation error, on the log scale.
    x0 : float, optional
        The log abundance in the first year, for a model with one lag. By default the series starts
        from the stationary distribution.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.

    Returns
    -------
    DataFrame indexed by year
        `observed` is the log count. `filtered` uses the counts up to that year, and `smoothed` uses
        all the counts. Their standard deviations, `filtered_sd` and `smoothed_sd`, take the
        parameters as known.

    Examples
    --------
    >>> import popwidgets as pw
    >>> states = pw.gss_states(pw.load("redstart"), a=0.3929, c=0.7934, sigma2=0.09726, tau2=0.2315)
    >>> states.loc[1989, ["observed", "filtered", "smoothed"]].round(2).to_dict()
    {'observed': 0.0, 'filtered': 0.99, 'smoothed': 0.97}
    """
    model = Parameters.checked(a, (c, c2, c3), sigma2, tau2, x0)
    series = _not_empty(counts, zeros)
    _check_start(model, series.logs)
    return states_table(model, series)


def gss_acf(
    *,
    c: float,
    sigma2: float,
    tau2: float,
    c2: float = 0.0,
    c3: float = 0.0,
    a: float = 0.0,
    lags: int = 10,
    partial: bool = False,
) -> pd.Series:
    """Calculate the autocorrelation that the Gompertz state-space model gives the log counts.

    With one lag, the autocorrelation at lag k > 0 is ``c**k * v / (v + tau2)``, where
    ``v = sigma2 / (1 - c**2)``. This follows from eqs. 15 and 16 of Dennis et al. (2006).
    Observation error therefore causes an extra drop after lag 0, which is called the nugget.

    Parameters
    ----------
    c, c2, c3 : float
        The coefficients at lags 1 to 3. They must give a stationary model.
    sigma2, tau2 : float
        The variances of the process noise and of the observation error, on the log scale.
    a : float
        The intercept has no effect. It is accepted so that ``gss_acf(**fit.params)`` works.
    lags : int
        The last lag.
    partial : bool
        Return the partial autocorrelation instead.

    Returns
    -------
    Series indexed by lag, from 0

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.gss_acf(c=0.8, sigma2=0.1, tau2=0, lags=2).round(2).tolist()
    [1.0, 0.8, 0.64]
    >>> pw.gss_acf(c=0.8, sigma2=0.1, tau2=0.2, lags=2).round(2).tolist()
    [1.0, 0.47, 0.37]
    """
    model = Parameters.checked(a, (c, c2, c3), sigma2, tau2)
    lags = checks.whole("lags", lags, 1)
    checks.memory({"lags": lags}, each=40)
    return by_lag(model.autocorrelation(lags), partial)


def loglik(model: Parameters, logs: Floats, method: str, use_a: bool = False) -> float:
    """The log-likelihood of one series of logs.

    REML normally puts the mean at its best value. With `use_a`, it uses the model's own mean, as ML
    does. That changes nothing at the estimates, but lets the curvature give `a` a standard error.
    """
    seen, centre = np.isfinite(logs), np.nanmean(logs)
    values, nobs, extra = np.nan_to_num(logs - centre), seen.sum(), 0.0
    if model.x0 is None:
        total, level = kalman.sums(model.system(), values, seen.astype(float)), model.mean - centre
    else:
        (c,), given = model.coefs, method == "reml" or bool(model.tau2 == 0 and seen[0])
        variances, x0 = (model.sigma2, model.tau2), model.x0 - centre
        total = started_sums(c, *variances, values, seen.astype(float), x0, given).total
        level, nobs = model.a - centre * (1 - c), nobs - given
        extra = float(log_steps(seen.astype(float))) if method == "reml" else 0.0
    squares = residual_squares(total, level if method == "ml" or use_a else None)
    return float(log_likelihood(total, squares, nobs, method, scale=1.0)) + extra


def states(model: Parameters, logs: Floats) -> kalman.States:
    """The filtered and smoothed log abundance of one series of logs."""
    skeleton, known = model.skeleton(len(logs)), int(model.x0 is not None)
    found = np.zeros((4, len(logs)))
    if len(logs) > known:
        found[:, known:] = kalman.smooth(model.system(), (logs - skeleton)[known:])
    found[::2] += skeleton  # the two rows of means
    return kalman.States(*found)


def steps(model: Parameters, logs: Floats) -> Iterator[kalman.Step]:
    """Filter the deviations from the model's skeleton. The model may be a batch.

    The steps begin in year 1 if the model has an x0.
    """
    known, seen = int(model.x0 is not None), np.isfinite(logs)
    deviations = np.nan_to_num((logs - model.skeleton(len(logs)).T).T)
    return kalman.predictions(model.system(), [deviations[known:]], seen[known:].tolist())


def predicted(model: Parameters, logs: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of X in each year, given the counts before it (eqs. 6 and 7)."""
    mean = model.skeleton(len(logs))
    variance = np.zeros_like(mean)
    for year, step in enumerate(steps(model, logs), int(model.x0 is not None)):
        mean[year] += step.means[0][0]
        variance[year] = step.covariance[0][0]
    return mean, variance


def residuals(model: Parameters, logs: Floats) -> Floats:
    """Each log count less its prediction, in standard deviations.

    The value is NaN in a gap, and for a first count that is taken as given.
    """
    mean, variance = predicted(model, logs)
    variance = variance + model.tau2
    return (logs - mean) / np.sqrt(np.where(variance > 0, variance, np.nan))


def states_table(model: Parameters, series: LogCounts) -> pd.DataFrame:
    """`states` as the table that users get."""
    found = states(model, series.logs)
    columns = {
        "observed": series.logs,
        "filtered": found.filtered,
        "filtered_sd": np.sqrt(found.filtered_var),
        "smoothed": found.smoothed,
        "smoothed_sd": np.sqrt(found.smoothed_var),
    }
    return pd.DataFrame(columns, series.index)


def steps_table(model: Parameters, series: LogCounts) -> pd.DataFrame:
    """Each year's prediction, count, gain, update and term of the log-likelihood (eq. 8)."""
    mean, variance = predicted(model, series.logs)
    total = variance + model.tau2
    return states_table(model, series)[["observed", "filtered", "filtered_sd"]].assign(
        predicted=mean,
        predicted_sd=np.sqrt(variance),
        gain=variance / total * np.isfinite(series.logs),
        loglik=-(np.log(2 * np.pi * total) + (series.logs - mean) ** 2 / total) / 2,
    )


def _not_empty(counts: CountsLike, zeros: Zeros) -> LogCounts:
    series = log_counts(counts, zeros)
    if not series.nobs:
        raise ValueError("The series is too short: no year has a count. Give at least one.")
    return series


def _check_start(model: Parameters, logs: Floats) -> None:
    model.require_noise()
    if model.x0 is None:
        if model.coefs == (1,):
            raise ValueError(
                "With c = 1 the model has no stationary distribution. Use a c between -1 and 1, "
                "or give the first log abundance as x0."
            )
        model.require_equilibrium()
        return
    Variant.checked("ml", len(model.coefs), tau2=model.tau2, x0=model.x0).prepare(logs[None])
    if abs(model.coefs[0]) > 1:
        raise ValueError(f"With {model.describe_coefs()} the model is explosive. Use -1 to 1.")
