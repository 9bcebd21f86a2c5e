"""Information criteria: -2 ln L plus a penalty for k parameters estimated from n values."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .arrays import Batch


def _small_sample(k: Batch, n: Batch) -> Batch:
    spare = n - k - 1
    return 2 * k + np.where(spare > 0, 2 * k * (k + 1) / np.maximum(spare, 1), np.inf)


PENALTIES: dict[str, Callable[[Batch, Batch], Batch]] = {
    "aic": lambda k, n: 2 * k,
    "aicc": _small_sample,
    "bic": lambda k, n: k * np.log(n),
}


def score(criterion: str, loglik: Batch, k: Batch, n: Batch) -> Batch:
    """Lower is better. The AICc is infinite where there are too few values for it."""
    return -2 * loglik + PENALTIES[criterion](k, n)


def ranked(models: pd.DataFrame, criterion: str, n: int) -> pd.DataFrame:
    """Add `score`, `delta` and `weight` to a table with `loglik` and `k`; best first.

    Only models whose `nobs` is `n` are scored: the others' likelihoods cover other observations.
    """
    scores = score(criterion, models["loglik"], models["k"], n).where(models["nobs"] == n)
    delta = scores - scores.min()
    support = np.exp(-delta / 2)
    table = models.assign(score=scores, delta=delta, weight=support / support.sum())
    return table.sort_values("score", kind="stable")
