"""How much better a fitted model scores on its own series than it would on fresh years."""

import numpy as np

from ..shared import Floats
from .models import Curve, fit_models


def own_and_fresh(logs: Floats, truth: Curve, names: tuple[str, ...]) -> Floats:
    """Log-likelihoods, with the axes series, model, and own then fresh. There must be no gaps.

    The fresh one is exact: its expectation over new growth rates, drawn from the truth at the same
    abundances. The truth's own, less that, is the Kullback-Leibler information lost.
    """
    before = logs[:, :-1].T
    found = []
    for model, loglik, *_ in fit_models(logs, names).values():
        assert isinstance(model, Curve)
        misses = truth.sigma2 + (model.growth(before) - truth.growth(before)) ** 2
        found.append(
            [loglik, -(np.log(2 * np.pi * model.sigma2) + misses / model.sigma2).sum(axis=0) / 2]
        )
    return np.array(found).transpose(2, 0, 1)
