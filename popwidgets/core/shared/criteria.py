"""Information criteria: -2 ln L plus a penalty for k parameters estimated from n values."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from .arrays import Batch

#: Hooten (1995) found that no criterion was reliable on series with fewer counts than this.
SHORTEST = 17


def _correction(k: Batch, n: Batch) -> Batch:
    """What the AICc adds to the AIC for a small sample. It is infinite unless n > k + 1."""
    spare = n - k - 1
    return np.where(spare > 0, 2 * k * (k + 1) / np.where(spare > 0, spare, 1), np.inf)


PENALTIES: dict[str, Callable[[Batch, Batch], Batch]] = {
    "aic": lambda k, n: 2 * k,
    "aicc": lambda k, n: 2 * k + _correction(k, n),
    "bic": lambda k, n: k * np.log(n),
    "caic": lambda k, n: k * (np.log(n) + 1),
    "hq": lambda k, n: 2 * k * np.log(np.log(n)),
    # Eq. 25 of Hooten (1995), whose correction counts the variance a second time.
    "aicc_hooten": lambda k, n: 2 * k + _correction(k + 1, n),
}


def score(criterion: str, loglik: Batch, k: Batch, n: Batch, hq_constant: float = 1.0) -> Batch:
    """The value of a criterion, where lower is better.

    `hq_constant` multiplies the Hannan-Quinn penalty, and has no effect on the others.
    """
    return -2 * loglik + PENALTIES[criterion](k, n) * (hq_constant if criterion == "hq" else 1)


def all_scores(loglik: float, k: float, n: int, names: Iterable[str] = PENALTIES) -> pd.Series:
    """One fit's score by each of these criteria."""
    return pd.Series({name: float(score(name, loglik, k, n)) for name in names}, name="score")


def ranked(models: pd.DataFrame, criterion: str, n: int, hq_constant: float = 1.0) -> pd.DataFrame:
    """Add `score`, `delta` and `weight` to a table with `loglik` and `k`, and put the best first.

    Only models whose `nobs` is `n` get a score. Any other model's likelihood covers different
    observations, so it cannot be compared.
    """
    scores = score(criterion, models["loglik"], models["k"], n, hq_constant)
    return weighed(models, scores.where(models["nobs"] == n))


def weighed(models: pd.DataFrame, scores: pd.Series) -> pd.DataFrame:
    """Do what `ranked` does with scores that are already known. `weight` is the Akaike weight."""
    delta = scores - scores.min()
    support = np.exp(-delta / 2)
    table = models.assign(score=scores, delta=delta, weight=support / support.sum())
    return table.sort_values("score", kind="stable")


def require_scored(best: Batch, criterion: str) -> Batch:
    """Return each series' best score. Raise ValueError if no model has a score for some series."""
    if not np.isfinite(best).all():
        raise ValueError(f"There are too few counts for {criterion} to score any of these models.")
    return best
