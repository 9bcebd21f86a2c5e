"""Sample autocorrelation with missing years, and partial autocorrelation."""

from __future__ import annotations

import numpy as np
import pandas as pd

from . import checks
from .arrays import Floats
from .autoregression import add_lag, dot
from .counts import CountsLike, Zeros, log_counts, require_usable


def sample_acf(
    counts: CountsLike, lags: int | None = None, *, partial: bool = False, zeros: Zeros = None
) -> pd.Series:
    """The sample autocorrelation of the log counts at each lag.

    Dennis et al. (2006) show that observation error shrinks the autocorrelations towards 0.
    `gss_acf` gives the values that their model predicts.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    lags : int, optional
        The last lag. The default is a third of the number of years, kept between 4 and 25.
    partial : bool
        Return the partial autocorrelation. That is the correlation which remains at each lag once
        the shorter lags have been allowed for.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.

    Returns
    -------
    Series indexed by lag
        It starts with the value 1 at lag 0. A lag that has no pair of counts is NaN.

    Notes
    -----
    The value at lag k is the sum of the products of deviations from the mean that are k years
    apart, divided by the sum of the squared deviations. Each sum is scaled up to make good the
    terms that are lost to gaps, since gaps would otherwise look like observation error.

    With many gaps, the values may be ones that no stationary process could have. The partial
    autocorrelations are then NaN from the first lag at which they would leave the range -1 to 1.

    Examples
    --------
    The lynx cycle lasts about ten years, so counts five years apart are negatively correlated.

    >>> import popwidgets as pw
    >>> pw.sample_acf(pw.load("lynx"))[[1, 5, 10]].round(2).to_dict()
    {1: 0.79, 5: -0.62, 10: 0.61}
    """
    logs = log_counts(counts, zeros).logs
    require_usable(logs[None], 3, "an autocorrelation")
    last = default_lags(len(logs)) if lags is None else checks.whole("lags", lags, 1, len(logs) - 1)
    return by_lag(sample(logs, last), partial)


def default_lags(years: int) -> int:
    """How many lags to show for a series of this length.

    Long lags rest on few pairs of counts, so we stop at a third of the series. The limits of 4 and
    25 lags are a matter of display: enough to show a shape, and few enough to read.
    """
    return min(max(years // 3, 4), 25, years - 1)


def lagged_sums(x: Floats, lags: int) -> Floats:
    """The sum of x[t] x[t - lag] at lags 0 to `lags`. If x is 1 or 0, that counts the pairs."""
    return np.array([x[lag:] @ x[: len(x) - lag] for lag in range(lags + 1)])


def sample(logs: Floats, lags: int) -> Floats:
    """The sample autocorrelations of one series at lags 0 to `lags`."""
    sums = lagged_sums(np.nan_to_num(logs - np.nanmean(logs)), lags)
    pairs = lagged_sums(np.isfinite(logs).astype(float), lags)
    sums *= (len(logs) - np.arange(lags + 1)) / np.where(pairs > 0, pairs, np.nan)
    return np.clip(sums / sums[0], -1, 1)


def to_partial(acf: Floats) -> Floats:
    """Turn autocorrelations into partial autocorrelations, by the Durbin-Levinson recursion.

    Both start with 1 at lag 0.
    """
    values = acf.tolist()
    coefs: list[float] = []
    partials, unexplained = np.append(1.0, np.full(len(acf) - 1, np.nan)), 1.0
    for lag in range(1, len(values)):
        partial = (values[lag] - dot(coefs, values[lag - 1 :: -1])) / unexplained
        if not abs(partial) < 1:
            break
        coefs = add_lag(coefs, partial)
        unexplained *= 1 - partial**2
        partials[lag] = partial
    return partials


def by_lag(acf: Floats, partial: bool) -> pd.Series:
    """Put autocorrelations in a Series indexed by lag, or the partial ones if `partial`."""
    index = pd.RangeIndex(len(acf), name="lag")
    return pd.Series(to_partial(acf) if partial else acf, index, name="pacf" if partial else "acf")
