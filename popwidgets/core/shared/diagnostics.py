"""Tests of whether standardised residuals are independent normal noise, for any model.

`residuals` has an entry for each year, which is NaN if that year has no residual. `fitted` is the
number of estimated parameters that shape their autocorrelation. The Ljung-Box test loses that many
degrees of freedom.
"""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import autocorrelation
from .arrays import Floats


class Diagnostic(NamedTuple):
    test: str
    statistic: float
    p_value: float


def diagnose(residuals: Floats, fitted: int, lags: int | None = None) -> pd.DataFrame:
    """Run five tests. The table has a row for each, indexed by the problem that it looks for."""
    from scipy import stats  # slow to import

    seen = residuals[np.isfinite(residuals)]
    third = len(seen) // 3
    # Under a constant variance this ratio has an F distribution. The 1e-300 avoids dividing by 0.
    ratio = (seen[-third:] ** 2).sum() / max((seen[:third] ** 2).sum(), 1e-300)
    below = stats.f.cdf(ratio, third, third)
    largest = np.abs(seen).max()
    # The chance that at least one of this many standard normal values is as far from 0.
    by_chance = 1 - (1 - 2 * stats.norm.sf(largest)) ** len(seen)
    rows: dict[str, tuple[Any, ...]] = {
        "autocorrelation": ljung_box(residuals, fitted, lags),
        "trend": ("Student's t of the mean", *stats.ttest_1samp(seen, 0)),
        "changing_variance": Diagnostic("Last third over first", ratio, 2 * min(below, 1 - below)),
        "normality": Diagnostic("Shapiro–Wilk W", *stats.shapiro(seen)),
        "outlier": Diagnostic("Largest residual", largest, by_chance),
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="problem"))


def ljung_box(residuals: Floats, fitted: int, last: int | None = None) -> Diagnostic:
    """Ljung and Box's test of autocorrelation at lags 1 to `last`, allowing for gaps.

    The default follows a common rule of thumb: a fifth of the number of residuals, up to 10. It is
    raised if need be, so that the test has at least one degree of freedom.
    """
    from scipy.special import chdtrc  # slow to import

    seen = np.isfinite(residuals).astype(float)
    count = int(seen.sum())
    lags = np.arange(1, min(last or max(min(count // 5, 10), fitted + 1), len(seen) - 1) + 1)
    pairs = autocorrelation.lagged_sums(seen, lags[-1])[1:]
    # Undo the scaling for missing pairs: each lag is weighted by the pairs that it has.
    raw = autocorrelation.sample(residuals, lags[-1])[1:] * pairs / (len(seen) - lags)
    raw *= len(seen) / count
    have = pairs > 0
    q, used = count * (count + 2) * (raw[have] ** 2 / pairs[have]).sum(), have.sum()
    chance = chdtrc(used - fitted, q) if used > fitted else np.nan
    return Diagnostic(f"Ljung–Box Q, {used} lags", float(q), float(chance))


def lin_mudholkar(values: Floats) -> Diagnostic:
    """Lin and Mudholkar's (1980) test of normality, which looks for skew.

    Only in a normal sample is each value independent of the variance of the other values. The test
    correlates each value with the cube root of that variance. Under normality, the correlation's
    inverse tanh has a variance of about 3 / n, which gives a standard normal z. A negative z means
    that the long tail is to the right.
    """
    count, centred = len(values), values - values.mean()
    others = (centred @ centred - centred**2 * count / (count - 1)) / count
    z = np.sqrt(count / 3) * np.arctanh(np.corrcoef(centred, np.cbrt(others))[0, 1])
    return Diagnostic("Lin–Mudholkar z", float(z), 2 * NormalDist().cdf(-abs(z)))


def normal_scores(count: int) -> Floats:
    """The expected values of a sorted standard normal sample, for a quantile plot.

    This is Blom's approximation: the i-th of n values is the (i - 3/8) / (n + 1/4) quantile.
    """
    return np.array([NormalDist().inv_cdf((at + 0.625) / (count + 0.25)) for at in range(count)])
