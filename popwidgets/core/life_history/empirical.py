"""The correlogram and spectrum of a real series, as in Fig. 2 and Appendix A."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..shared import CountsLike, Floats, Zeros, autocorrelation, checks, log_counts
from ..shared.counts import added_by, plain_counts, require_usable
from .linear import FREQUENCIES


def analysed(counts: CountsLike, log: bool, zeros: Zeros) -> pd.Series:
    """Check a series, and put it on the scale that is analysed, from its first count to its last.

    That scale is the logs if `log` is true. Otherwise it is the counts divided by their mean, so
    that their standard deviation is the coefficient of variation. The result's `attrs` hold the
    `note` on zeros, the constant that was `added` for them, and the `divisor` of the counts.
    """
    if log or zeros is not None:
        series = log_counts(counts, zeros)
        scaled, note = series.logs if log else np.exp(series.logs), series.note
        values = pd.Series(scaled, series.index, name=series.name)
    else:
        values, note = plain_counts(counts), ""
    divisor = values.mean() if not log and values.max() > 0 else 1.0
    values = values / divisor
    require_usable(values.to_numpy()[None], 5, "an autocorrelation")
    values = values.loc[values.first_valid_index() : values.last_valid_index()]
    values.attrs = {"note": note, "added": added_by(zeros), "divisor": divisor}
    return values


def correlogram(values: Floats, lags: int) -> pd.DataFrame:
    """Do the work of `sample_correlogram`, on values that have already been checked."""
    pairs = autocorrelation.lagged_sums(np.isfinite(values).astype(float), lags)
    limit = 2 / np.sqrt(np.where(pairs > 0, pairs, np.nan))
    columns = {"acf": autocorrelation.sample(values, lags), "limit": limit}
    return pd.DataFrame(columns, pd.RangeIndex(lags + 1, name="lag"))


def spectrum(values: Floats) -> pd.Series:
    """Do the work of `sample_spectrum`, on values that have already been checked."""
    width = 1.6 * np.sqrt(np.isfinite(values).sum())  # the paper's choice, in Appendix A
    lags = np.arange(1, int(width) + 1)
    u = lags / width
    parzen = np.where(u <= 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u) ** 3)  # Parzen's weights
    weighted = parzen * np.nan_to_num(autocorrelation.sample(values, lags[-1])[1:])
    power = 2 * (1 + 2 * np.cos(2 * np.pi * np.outer(FREQUENCIES, lags)) @ weighted)
    # Gaps can make the estimate negative, which no true spectrum is.
    return pd.Series(np.maximum(power, 0), pd.Index(FREQUENCIES, name="frequency"), name="power")


def last_lag(lags: int | None, years: int) -> int:
    """Check a user's `lags`, or choose the default.

    Beyond half the series a lag rests on few pairs of counts, and more than 40 are hard to read.
    """
    return min(years // 2, 40) if lags is None else checks.whole("lags", lags, 1, years - 1)


def sample_correlogram(
    counts: CountsLike, lags: int | None = None, *, log: bool = False, zeros: Zeros = None
) -> pd.DataFrame:
    """The sample autocorrelation of the counts at each lag, with a limit for significance.

    This is the empirical correlogram in Fig. 2 and Appendix A of Lande et al. (2002). Unlike
    `sample_acf`, it does not take logs unless you ask.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    lags : int, optional
        The last lag. The default is half the number of years, up to 40.
    log : bool
        Use the logs of the counts. The paper uses the counts themselves.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default zeros are
        kept, which is an error only with `log`.

    Returns
    -------
    DataFrame indexed by lag, from 0
        `acf` is the autocorrelation. If the years were independent, about 95 % of the values would
        lie within plus or minus `limit`. The limit is 2 divided by the square root of the number of
        pairs of counts at that lag, so it widens at long lags.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.sample_correlogram(pw.load("lynx")).loc[10].round(2).to_dict()
    {'acf': 0.51, 'limit': 0.2}
    """
    values = analysed(counts, log, zeros).to_numpy()
    return correlogram(values, last_lag(lags, len(values)))


def sample_spectrum(counts: CountsLike, *, log: bool = False, zeros: Zeros = None) -> pd.Series:
    """The power spectrum of the counts, which shows how their variance is spread over frequencies.

    This is the empirical spectrum in Fig. 2 and Appendix A of Lande et al. (2002). A peak at
    frequency f points to a cycle of 1 / f years. The spectrum is the Fourier transform of the
    correlogram. To smooth it, the lags are weighted by a Parzen window that is 1.6 sqrt(L) lags
    wide, where L is the number of counts.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    log : bool
        Use the logs of the counts. The paper uses the counts themselves.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default zeros are
        kept, which is an error only with `log`.

    Returns
    -------
    Series indexed by frequency
        The power from 0 to 0.5 cycles a year, scaled so that the area under it is 1.

    Examples
    --------
    >>> import popwidgets as pw
    >>> power = pw.sample_spectrum(pw.load("lynx"))
    >>> round(1 / power.idxmax())  # the length of the cycle, in years
    10
    """
    return spectrum(analysed(counts, log, zeros).to_numpy())
