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
    """The log-likelihood of the log counts by the Kalman filter.

    With ``method="ml"`` it is eq. 11 of Dennis et al. (2006). With ``"reml"`` it is eq. 41, the
    likelihood of the differences between successive counts, in which `a` plays no part.
    `counts` and `zeros` are as in `fit_gss`, and the parameters as in `simulate`.

    The series starts from the stationary distribution, or at order 1 from `x0`, the log
    abundance in its first year. With `x0` and ``tau2=0`` the first count must be that abundance,
    and is taken as given (eq. 13). At ``c=1`` REML is eq. 44, the likelihood of the second
    differences, in which neither `a` nor `x0` plays a part.
    """
    model = Parameters.checked(a, c, c2, c3, sigma2, tau2, x0)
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
    """Estimates of the true log abundance in every year, missing ones included.

    The arguments are as in `gss_loglik`.

    Returns
    -------
    DataFrame indexed by year
        ``observed`` is the log count. ``filtered`` uses the counts up to that year (eq. 54)
        and ``smoothed`` uses them all. ``filtered_sd`` and ``smoothed_sd`` take the parameters
        as known.
    """
    model, series = Parameters.checked(a, c, c2, c3, sigma2, tau2, x0), _not_empty(counts, zeros)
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
    """The theoretical autocorrelation of the log counts, indexed by lag from 0 to `lags`.

    At order 1, lag k > 0 is ``c**k * v / (v + tau2)`` with ``v = sigma2 / (1 - c**2)`` (eqs. 15
    and 16). Observation error thus causes an extra drop after lag 0, the nugget. `a` has no
    effect, and is accepted so that ``gss_acf(**fit.params)`` works.
    """
    model = Parameters.checked(a, c, c2, c3, sigma2, tau2)
    lags = checks.whole("lags", lags, 1)
    checks.memory({"lags": lags}, each=40)
    return by_lag(model.autocorrelation(lags), partial)


def loglik(model: Parameters, logs: Floats, method: str, use_a: bool = False) -> float:
    """The log-likelihood of one series of logs.

    REML sets the mean at its best value. With `use_a` it takes the model's, as ML does: that
    changes nothing at the estimates, and its curvature there gives `a` a standard error.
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
    found[::2] += skeleton
    return kalman.States(*found)


def steps(model: Parameters, logs: Floats) -> Iterator[kalman.Step]:
    """The filter's steps over the deviations from the skeleton; the model may be a batch.

    They begin in year 1 if the model has an x0.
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
    """Each log count less its prediction, in standard deviations; NaN if missing or given."""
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
