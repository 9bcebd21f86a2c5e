"""Optimism: how much better a fitted model scores on its own series than it would on new data."""

import numpy as np

from ..shared import Floats
from .models import Curve, fit_models


def own_and_fresh(logs: Floats, truth: Curve, names: tuple[str, ...]) -> Floats:
    """Each fitted model's log-likelihood on its own series, and on new data from the `truth`.

    The axes of the result are series, model, and then those two values. The series must have no
    gaps. The second value is not simulated. It is the exact expectation over new growth rates at
    the same abundances. Subtracting it from the true model's expectation gives the Kullback-Leibler
    information that the fitted model loses.
    """
    before = logs[:, :-1].T
    found = []
    for model, loglik, *_ in fit_models(logs, names).values():
        assert isinstance(model, Curve)
        squared_errors = truth.sigma2 + (model.growth(before) - truth.growth(before)) ** 2
        fresh = -(np.log(2 * np.pi * model.sigma2) + squared_errors / model.sigma2).sum(axis=0) / 2
        found.append([loglik, fresh])
    return np.array(found).transpose(2, 0, 1)
