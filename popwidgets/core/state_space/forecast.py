"""Forecasts, and the risk of falling to a threshold, for the years after the last count.

Uncertainty in the parameters comes from bootstrap refits. The real counts are filtered again with
each refit's parameters, because the estimate of today's abundance depends on those parameters.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..shared import Floats
from ..shared.autoregression import dot
from ..shared.passage import passage_curve, passage_times
from . import evaluate
from .bootstrap import refits
from .estimate import GSSEstimate
from .model import Parameters

#: Futures for each bootstrap refit. They give its risk a standard error of at most 0.025, which is
#: usually far less than the differences between refits.
PATHS_EACH = 400

LONGEST = 1_000  # the most years ahead that a user may ask for


def forecast(estimate: GSSEstimate, rows: Floats, years: int, level: float) -> dict[str, Floats]:
    """Quantiles of the future log abundance and log count, pooled over `rows` of parameters."""
    models, logs = Parameters.from_row(rows.T, estimate.variant.stationary), estimate.logs
    mean, variance = evaluate.predicted(models, np.append(logs, np.full(years, np.nan)))
    mean, variance = mean[len(logs) :], variance[len(logs) :]
    low, high = (1 - level) / 2, (1 + level) / 2
    return {
        "median": _quantile(mean, variance, 0.5),
        "low": _quantile(mean, variance, low),
        "high": _quantile(mean, variance, high),
        "low_count": _quantile(mean, variance + models.tau2, low),
        "high_count": _quantile(mean, variance + models.tau2, high),
    }


def refit_risks(
    estimate: GSSEstimate, threshold: float, years: int, replicates: int, seed: int
) -> Iterator[Floats]:
    """Yield, for each refit, the chance that X has fallen to `threshold` by each year."""
    for number, refitted in enumerate(refits(estimate, replicates, seed)):
        rows, rng = refitted[estimate.variant.names], np.random.default_rng([seed, 3, number])
        paths = futures(estimate, rows.to_numpy(), PATHS_EACH, rng)
        yield passage_curve(passage_times(paths, threshold, years).T, years)


def pool(curves: Floats, level: float) -> dict[str, Floats]:
    """The mean of `refit_risks`, and the range that holds `level` of them."""
    low, high = np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return {"mean": curves.mean(axis=0), "low": low, "high": high}


def futures(
    estimate: GSSEstimate, rows: Floats, paths: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield X in each year after the series, without end. The axes are path and row of `rows`."""
    models, logs = Parameters.from_row(rows.T, estimate.variant.stationary), estimate.logs
    steps = evaluate.steps(models, np.append(logs, np.nan))
    last = next(islice(steps, len(logs) - (models.x0 is not None), None))
    order, sets = len(models.coefs), np.shape(models.a)
    cov = np.array([[np.broadcast_to(entry, sets) for entry in row] for row in last.covariance])
    # Take the square root by eigenvalues. Cholesky's method fails if part of the state is exact.
    sizes, axes = np.linalg.eigh(np.moveaxis(cov, -1, 0))
    root = axes * np.sqrt(np.maximum(sizes, 0))[:, None]
    spread = np.einsum("sij,jps->ips", root, rng.standard_normal((order, paths, *sets)))
    centre = models.skeleton(len(logs) + 1)[-1]
    state = [centre + mean + offset for mean, offset in zip(last.means[0], spread, strict=True)]
    sd = np.sqrt(models.sigma2)
    while True:
        yield state[0]
        noise = sd * rng.standard_normal((paths, *sets))
        state = [models.a + dot(models.coefs, state) + noise, *state[:-1]]


def _quantile(mean: Floats, variance: Floats, share: float) -> Floats:
    """A quantile of each row's mixture of normals, found to within 1e-7 by bisection."""
    from scipy.special import ndtr, ndtri  # slow to import

    sd = np.sqrt(variance) + 1e-12  # never 0, because we divide by it
    each = mean + ndtri(share) * sd
    low, high = each.min(axis=1), each.max(axis=1)
    while (high - low).max() > 1e-7:
        middle = (low + high) / 2
        above = ndtr((middle[:, None] - mean) / sd).mean(axis=1) >= share
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2
