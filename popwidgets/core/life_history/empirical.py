"""The correlogram and spectrum of a real series, as in Fig. 2 and Appendix A."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..shared import CountsLike, Floats, Zeros, autocorrelation, checks, log_counts
from ..shared.counts import plain_counts, require_usable
from .linear import FREQUENCIES


def analysed(counts: CountsLike, log: bool, zeros: Zeros) -> pd.Series:
    """The counts over their mean, or their logs, from the first to the last.

    `attrs` has the `note` on zeros, the constant `added` for them, and the `divisor` of the counts.
    """
    note, added = "", 0.0
    if log or zeros is not None:
        series = log_counts(counts, zeros)
        values = pd.Series(series.logs if log else np.exp(series.logs), series.index)
        values.name, note, added = series.name, series.note, series.added
    else:
        values = plain_counts(counts)
    divisor = values.mean() if not log and values.max() > 0 else 1.0
    values = values / divisor
    require_usable(values.to_numpy()[None], 5, "an autocorrelation")
    values = values.loc[values.first_valid_index() : values.last_valid_index()]
    values.attrs = {"note": note, "added": added, "divisor": divisor}
    return values


def correlogram(values: Floats, lags: int) -> pd.DataFrame:
    counted = np.isfinite(values).astype(float)
    pairs = np.correlate(counted, counted, "full")[len(values) - 1 :][: lags + 1]
    limit = 2 / np.sqrt(np.where(pairs > 0, pairs, np.nan))
    columns = {"acf": autocorrelation.sample(values, lags), "limit": limit}
    return pd.DataFrame(columns, pd.RangeIndex(lags + 1, name="lag"))


def spectrum(values: Floats) -> pd.Series:
    width = 1.6 * np.sqrt(np.isfinite(values).sum())
    lags = np.arange(1, int(width) + 1)
    u = lags / width
    parzen = np.where(u <= 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u) ** 3)
    weighted = parzen * np.nan_to_num(autocorrelation.sample(values, lags[-1])[1:])
    power = 2 * (1 + 2 * np.cos(2 * np.pi * np.outer(FREQUENCIES, lags)) @ weighted)
    return pd.Series(np.maximum(power, 0), pd.Index(FREQUENCIES, name="frequency"), name="power")


def last_lag(lags: int | None, years: int) -> int:
    return min(years // 2, 40) if lags is None else checks.whole("lags", lags, 1, years - 1)


def sample_correlogram(
    counts: CountsLike, lags: int | None = None, *, log: bool = False, zeros: Zeros = None
) -> pd.DataFrame:
    """The sample autocorrelation by lag, with its limit of chance, as in Lande et al. (2002).

    The `limit` is 2 over the root of the number of pairs of counts: L - lag, in L years with no
    gaps. `lags` is by default half the series, up to 40; `log` and `zeros` are as in
    `fit_life_history`.
    """
    values = analysed(counts, log, zeros).to_numpy()
    return correlogram(values, last_lag(lags, len(values)))


def sample_spectrum(counts: CountsLike, *, log: bool = False, zeros: Zeros = None) -> pd.Series:
    """The power spectrum from 0 to 0.5 cycles a year, with an area of 1, as in Lande et al. (2002).

    The correlogram of L counts is weighted by a Parzen window 1.6 sqrt(L) lags wide. `log` and
    `zeros` are as in `fit_life_history`.
    """
    return spectrum(analysed(counts, log, zeros).to_numpy())
