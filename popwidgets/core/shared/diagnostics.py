"""Tests of whether standardised residuals are independent normal noise, for any model.

Residuals have an entry a year, NaN where there is none. `fitted` counts the estimated parameters
that shape their autocorrelation.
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
    """A row a test, indexed by the problem that it looks for."""
    from scipy import stats  # slow to import

    seen = residuals[np.isfinite(residuals)]
    third = len(seen) // 3
    ratio = (seen[-third:] ** 2).sum() / max((seen[:third] ** 2).sum(), 1e-300)
    below = stats.f.cdf(ratio, third, third)
    largest = np.abs(seen).max()
    beaten = 1 - (1 - 2 * stats.norm.sf(largest)) ** len(seen)
    rows: dict[str, tuple[Any, ...]] = {
        "autocorrelation": ljung_box(residuals, fitted, lags),
        "trend": ("Student's t of the mean", *stats.ttest_1samp(seen, 0)),
        "changing_variance": Diagnostic("Last third over first", ratio, 2 * min(below, 1 - below)),
        "normality": Diagnostic("Shapiro–Wilk W", *stats.shapiro(seen)),
        "outlier": Diagnostic("Largest residual", largest, beaten),
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="problem"))


def ljung_box(residuals: Floats, fitted: int, last: int | None = None) -> Diagnostic:
    """Q up to lag `last`: by default a fifth as many lags as there are residuals, up to 10."""
    from scipy.special import chdtrc  # slow to import

    seen = np.isfinite(residuals).astype(float)
    count = int(seen.sum())
    lags = np.arange(1, min(last or max(min(count // 5, 10), fitted + 1), len(seen) - 1) + 1)
    pairs = np.array([seen[lag:] @ seen[:-lag] for lag in lags])
    # Undo the scaling for missing pairs: each lag is weighted by the pairs that it has.
    raw = autocorrelation.sample(residuals, lags[-1])[1:] * pairs / (len(seen) - lags)
    raw *= len(seen) / count
    have = pairs > 0
    q, used = count * (count + 2) * (raw[have] ** 2 / pairs[have]).sum(), have.sum()
    chance = chdtrc(used - fitted, q) if used > fitted else np.nan
    return Diagnostic(f"Ljung–Box Q, {used} lags", float(q), float(chance))


def lin_mudholkar(values: Floats) -> Diagnostic:
    """Lin and Mudholkar's (1980) test of normality, which looks for skew.

    Only in a normal sample is each value independent of the others' variance. Their correlation
    is turned into a standard normal z, which is negative if the long tail is to the right.
    """
    count, centred = len(values), values - values.mean()
    others = (centred @ centred - centred**2 * count / (count - 1)) / count
    z = np.sqrt(count / 3) * np.arctanh(np.corrcoef(centred, np.cbrt(others))[0, 1])
    return Diagnostic("Lin–Mudholkar z", float(z), 2 * NormalDist().cdf(-abs(z)))


def normal_scores(count: int) -> Floats:
    """Where the sorted values of a standard normal sample should lie (Blom's positions)."""
    return np.array([NormalDist().inv_cdf((at + 0.625) / (count + 0.25)) for at in range(count)])
