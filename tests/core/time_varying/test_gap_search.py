"""Does the search reach the top of the narrow ridge that a long gap makes?"""

import numpy as np
import pytest
from scipy import optimize

from popwidgets.core.time_varying.search import fit_rows
from popwidgets.core.time_varying.structures import MODELS

BEFORE, AFTER = 12, 19  # counts on each side of the gap


def walks(gap, count):
    steps = np.random.default_rng([1998, gap]).normal(0, 0.25, (count, BEFORE + gap + AFTER))
    logs = 5 + np.cumsum(steps, axis=1)
    logs[:, BEFORE : BEFORE + gap] = np.nan
    return logs


def gompertz_profile(logs, c):
    """The log-likelihood at each c = 1 + b. Given c, every prediction is linear in a."""
    counted = np.flatnonzero(np.isfinite(logs))
    spans, c = np.diff(counted), np.atleast_1d(c)[:, None]
    response = logs[counted[1:]] - c**spans * logs[counted[:-1]]
    design = np.cumsum(c ** np.arange(spans.max()), axis=1)[:, spans - 1]
    a = (design * response).sum(axis=1) / (design**2).sum(axis=1)
    variance = ((response - a[:, None] * design) ** 2).mean(axis=1)
    return -len(spans) / 2 * (np.log(2 * np.pi * variance) + 1)


def gompertz_maximum(logs):
    grid = np.linspace(-1, 1.15, 2151)
    best = grid[gompertz_profile(logs, grid).argmax()]
    top = optimize.minimize_scalar(
        lambda c: -gompertz_profile(logs, c)[0], bounds=(best - 1e-3, best + 1e-3)
    )
    return -top.fun


@pytest.mark.parametrize("gap", [3, 30, 70])
def test_gompertz_fits_to_random_walks_reach_the_maximum_of_a_dense_scan(gap):
    logs, model = walks(gap, 200), MODELS["gompertz"]
    found = fit_rows(logs, [model])[model].loglik
    short = np.array([gompertz_maximum(row) for row in logs]) - found
    assert short.min() > -1e-4  # The scan is good enough to be a test.
    assert short.max() < 1e-4
