"""Tests of whether standardised residuals are independent normal noise, for any model."""

import numpy as np
import pandas as pd

from . import autocorrelation
from .arrays import Floats


def diagnose(residuals: Floats, fitted: int) -> pd.DataFrame:
    """A row a test. `fitted` counts the estimated parameters that shape the autocorrelation.

    `residuals` has an entry a year, NaN where there is none.
    """
    from scipy import stats  # slow to import

    seen = residuals[np.isfinite(residuals)]
    lags = min(max(min(len(seen) // 5, 10), fitted + 1), len(residuals) - 1)
    q, used = ljung_box(residuals, lags)
    third = len(seen) // 3
    ratio = (seen[-third:] ** 2).sum() / max((seen[:third] ** 2).sum(), 1e-300)
    below = stats.f.cdf(ratio, third, third)
    largest = np.abs(seen).max()
    rows = {
        "autocorrelation": (
            f"Ljung–Box Q, {used} lags",
            q,
            stats.chi2.sf(q, used - fitted) if used > fitted else np.nan,
        ),
        "normality": ("Shapiro–Wilk W", *stats.shapiro(seen)),
        "changing_variance": ("Last third over first", ratio, 2 * min(below, 1 - below)),
        "outlier": ("Largest residual", largest, 1 - (1 - 2 * stats.norm.sf(largest)) ** len(seen)),
    }
    columns = ["test", "statistic", "p_value"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("problem")


def ljung_box(residuals: Floats, lags: int) -> tuple[float, int]:
    """Q over lags 1 to `lags`, and how many of those have a pair of residuals to go by."""
    seen = np.isfinite(residuals).astype(float)
    steps = np.arange(1, lags + 1)
    pairs = np.array([seen[lag:] @ seen[:-lag] for lag in steps])
    # Undo the scaling for missing pairs: each lag is weighted by the pairs that it has.
    raw = autocorrelation.sample(residuals, lags)[1:] * pairs / (len(seen) - steps)
    raw *= len(seen) / seen.sum()
    have = pairs > 0
    q = seen.sum() * (seen.sum() + 2) * (raw[have] ** 2 / pairs[have]).sum()
    return float(q), int(have.sum())
