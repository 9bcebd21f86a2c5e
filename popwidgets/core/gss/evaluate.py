"""The model at given parameter values: likelihood, states and autocorrelation."""

import numpy as np
import pandas as pd

from .. import checks
from ..arrays import Floats
from ..autocorrelation import by_lag
from ..counts import CountsLike, LogCounts, Zeros, log_counts
from . import kalman
from .model import Parameters
from .surface import METHODS, log_likelihood, residual_squares


def gss_loglik(
    counts: CountsLike,
    *,
    a: float,
    c: float,
    sigma2: float,
    tau2: float,
    c2: float = 0.0,
    c3: float = 0.0,
    method: str = "ml",
    zeros: Zeros = None,
) -> float:
    """The log-likelihood of the log counts under a stationary model, by the Kalman filter.

    With ``method="ml"`` it is eq. 11 of Dennis et al. (2006). With ``"reml"`` it is eq. 41, the
    likelihood of the differences between successive counts, in which `a` plays no part.
    `counts` and `zeros` are as in `fit_gss`, and the parameters as in `simulate`.
    """
    model = Parameters.checked(a, c, c2, c3, sigma2, tau2)
    checks.choice("method", method, METHODS)
    return loglik(model, _not_empty(counts, zeros).logs, method)


def gss_states(
    counts: CountsLike,
    *,
    a: float,
    c: float,
    sigma2: float,
    tau2: float,
    c2: float = 0.0,
    c3: float = 0.0,
    zeros: Zeros = None,
) -> pd.DataFrame:
    """Estimates of the true log abundance in every year, missing ones included.

    Returns
    -------
    DataFrame indexed by year
        ``observed`` is the log count. ``filtered`` uses the counts up to that year (eq. 54)
        and ``smoothed`` uses them all. ``filtered_sd`` and ``smoothed_sd`` take the parameters
        as known.
    """
    return states_table(Parameters.checked(a, c, c2, c3, sigma2, tau2), _not_empty(counts, zeros))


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
    return by_lag(model.autocorrelation(checks.whole("lags", lags, 1)), partial)


def loglik(model: Parameters, logs: Floats, method: str) -> float:
    """The log-likelihood of one series of logs."""
    system, seen = model.system(), np.isfinite(logs)
    centre = np.nanmean(logs)
    total = kalman.sums(system, np.nan_to_num(logs - centre), seen.astype(float))
    squares = residual_squares(total, model.mean - centre if method == "ml" else None)
    return float(log_likelihood(total, squares, seen.sum(), method, scale=1.0))


def states(model: Parameters, logs: Floats) -> kalman.States:
    """The filtered and smoothed log abundance of one series of logs."""
    found = kalman.smooth(model.system(), logs - model.mean)
    return found._replace(
        filtered=found.filtered + model.mean, smoothed=found.smoothed + model.mean
    )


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


def _not_empty(counts: CountsLike, zeros: Zeros) -> LogCounts:
    series = log_counts(counts, zeros)
    if not series.nobs:
        raise ValueError("The series is too short: no year has a count. Give at least one.")
    return series
