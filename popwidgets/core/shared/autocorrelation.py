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
    """The sample autocorrelation of the log counts, indexed by lag from 0.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    lags : int, optional
        The last lag; by default a third of the series, between 4 and 25.
    partial : bool
        Return the partial autocorrelation instead.
    zeros : "missing" or float, optional
        As in `fit_gss`.

    Notes
    -----
    Lag k is the sum of the products of deviations k years apart, over the sum of squared
    deviations. Each sum is scaled up for the terms that gaps take from it; otherwise gaps would
    look like observation error. A lag with no pair of counts is NaN. With many gaps the values
    need not be those of any process, and the partial ones are NaN from where that shows.
    """
    logs = log_counts(counts, zeros).logs
    require_usable(logs[None], 3, "an autocorrelation")
    last = default_lags(len(logs)) if lags is None else checks.whole("lags", lags, 1, len(logs) - 1)
    return by_lag(sample(logs, last), partial)


def default_lags(years: int) -> int:
    """How many lags a series of this length can usefully show."""
    return min(max(years // 3, 4), 25, years - 1)


def sample(logs: Floats, lags: int) -> Floats:
    """The sample autocorrelations of one series at lags 0 to `lags`."""
    deviations = np.nan_to_num(logs - np.nanmean(logs))
    sums, pairs = (
        np.array([x[lag:] @ x[: len(x) - lag] for lag in range(lags + 1)])
        for x in (deviations, np.isfinite(logs).astype(float))
    )
    sums *= (len(logs) - np.arange(lags + 1)) / np.where(pairs > 0, pairs, np.nan)
    return np.clip(sums / sums[0], -1, 1)


def to_partial(acf: Floats) -> Floats:
    """Partial autocorrelations from autocorrelations, both starting with 1 at lag 0."""
    values = acf.tolist()
    coefs: list[float] = []
    partials, left = np.append(1.0, np.full(len(acf) - 1, np.nan)), 1.0
    for lag in range(1, len(values)):
        partial = (values[lag] - dot(coefs, values[lag - 1 :: -1])) / left
        if not abs(partial) < 1:
            break
        coefs = add_lag(coefs, partial)
        left *= 1 - partial**2
        partials[lag] = partial
    return partials


def by_lag(acf: Floats, partial: bool) -> pd.Series:
    """Label autocorrelations by lag, turned into partial ones if asked."""
    index = pd.RangeIndex(len(acf), name="lag")
    return pd.Series(to_partial(acf) if partial else acf, index, name="pacf" if partial else "acf")
