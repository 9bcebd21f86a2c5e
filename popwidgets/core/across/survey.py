"""How often random walks, counted with error, would be found density dependent in a survey."""

import numpy as np

from ..growth_curves.models import INDEPENDENT, MODELS
from ..shared import Floats, Mask
from .compare import differences


def false_verdicts(logs: Floats, error_share: float, criterion: str, seed: int) -> Mask:
    """A verdict for each row's unregulated twin: a random walk counted in the same years.

    The twin's growth rates have the row's own variance. `error_share` of its one-year noise,
    tau2 / (sigma2 + tau2), is observation error.
    """
    steps, errors = np.random.default_rng(seed).standard_normal((2, *logs.shape))
    twins = np.sqrt(1 - error_share) * steps.cumsum(axis=1) + np.sqrt(error_share) * errors
    twins *= (np.nanstd(np.diff(logs), axis=1) / np.sqrt(1 + error_share))[:, None]
    best = differences(np.where(np.isfinite(logs), twins, np.nan), MODELS, criterion).argmin(axis=1)
    return ~np.isin(np.array(MODELS)[best], INDEPENDENT)
