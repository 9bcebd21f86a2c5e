"""How often methods that assume exact counts find density dependence in simulated series."""

import numpy as np

from ..growth_curves.models import MODELS
from ..shared import Chunk, Floats, Mask, growth
from ..shared.replicates import p_value
from .selection_test import leads

# Replicates in each bootstrap test. With the series itself they make 100, so P can be exactly 0.05.
_REPLICATES = 99

_LEVEL = np.log(100)  # Any equilibrium would do, because the tests do not depend on the units.


def gompertz_counts(
    c: float, sigma2: float, tau2: float, normals: Floats, drift: float = 0
) -> Floats:
    """Simulate the log counts of a Gompertz population that starts at its equilibrium of 100.

    If c is 1 there is no equilibrium, and the population is a random walk with this `drift`. The
    last two axes of `normals` are the year, and then process noise and observation error.
    """
    noise = np.sqrt(sigma2) * normals[..., 1:, 0]
    true = growth.project(growth.rate("gompertz", drift + (1 - c) * _LEVEL, c - 1), _LEVEL, noise)
    return true + np.sqrt(tau2) * normals[..., 1]


def rejections(form: str, cs: Floats, sigma2: float, tau2: float, years: int, chunk: Chunk) -> Mask:
    """Simulate series at each value of c, and say which tests find density dependence at 5 %.

    The axes of the result are series, c, and test. The tests are the bootstrap and Student's t.
    """
    normals = chunk.normals(years, 2 + _REPLICATES)
    bootstrap = np.ascontiguousarray(normals[..., 2:].swapaxes(1, 2))
    found = []
    for c in cs:
        logs = gompertz_counts(c, sigma2, tau2, normals[..., :2])
        fit = growth.regress(logs, form)
        null = growth.regress(growth.null_series(logs, fit, bootstrap), form).statistic
        found.append([p_value(fit.statistic, null), fit.naive_p_value()])
    return np.array(found).transpose(2, 0, 1) <= 0.05


def false_verdicts(logs: Floats, error_share: float, criterion: str, seed: int) -> Mask:
    """Simulate a random walk like each row, and say which walks are ranked as density dependent.

    Each walk is counted in the same years as its row, and its growth rates have the same variance.
    `error_share` is tau2 / (sigma2 + tau2), the share of the noise that is observation error.
    """
    steps, errors = np.random.default_rng(seed).standard_normal((2, *logs.shape))
    walks = np.sqrt(1 - error_share) * steps.cumsum(axis=1) + np.sqrt(error_share) * errors
    walks *= (np.nanstd(np.diff(logs), axis=1) / np.sqrt(1 + error_share))[:, None]
    return leads(np.where(np.isfinite(logs), walks, np.nan), MODELS, criterion) > 0
