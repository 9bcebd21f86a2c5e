"""How often methods that assume exact counts find density dependence in simulated series."""

import numpy as np

from ..growth_curves.models import INDEPENDENT, MODELS
from ..shared import Chunk, Floats, Mask, growth
from ..shared.replicates import p_value
from .compare import differences

#: With the series itself this makes 100, so that a test at 5 % has exactly that size.
INNER = 99

_LEVEL = np.log(100)


def gompertz_counts(
    c: float, sigma2: float, tau2: float, normals: Floats, drift: float = 0
) -> Floats:
    """Log counts of a population that starts at its equilibrium of 100; at c = 1 it has none.

    The last two axes of `normals` are the year, and process then observation.
    """
    noise = np.sqrt(sigma2) * normals[..., 1:, 0]
    true = growth.project(growth.rate("gompertz", drift + (1 - c) * _LEVEL, c - 1), _LEVEL, noise)
    return true + np.sqrt(tau2) * normals[..., 1]


def rejections(form: str, cs: Floats, sigma2: float, tau2: float, years: int, chunk: Chunk) -> Mask:
    """Which tests reject at 5 %. The axes are series, c, and bootstrap then Student's t."""
    normals = chunk.normals(years, 2 + INNER)
    inner = np.ascontiguousarray(normals[..., 2:].swapaxes(1, 2))
    found = []
    for c in cs:
        logs = gompertz_counts(c, sigma2, tau2, normals[..., :2])
        fit = growth.regress(logs, form)
        null = growth.regress(growth.null_series(logs, fit, inner), form).statistic
        found.append([p_value(fit.statistic, null), fit.naive_p_value()])
    return np.array(found).transpose(2, 0, 1) <= 0.05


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
