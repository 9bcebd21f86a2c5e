"""What comes after the last count: forecasts, and the risk of falling to a threshold.

Parameter uncertainty comes from bootstrap refits. Each filters the real counts for itself, so its
idea of today's population goes with its idea of the noise.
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

#: Paths simulated at the estimates, and for each bootstrap refit.
PATHS, PATHS_EACH = 20_000, 400

LONGEST = 1_000  # years ahead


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


def risk(estimate: GSSEstimate, threshold: float, years: int, seed: int) -> Floats:
    """The chance, at the estimates, that X has been at or below `threshold` by each year."""
    rng = np.random.default_rng([seed, 2])
    return _risks(estimate, estimate.params[None], threshold, years, PATHS, rng)[0]


def refit_risks(
    estimate: GSSEstimate, threshold: float, years: int, replicates: int, seed: int
) -> Iterator[Floats]:
    """`risk` for each bootstrap refit, a row each and a chunk at a time."""
    for number, refitted in enumerate(refits(estimate, replicates, seed)):
        rows, rng = refitted[estimate.variant.names], np.random.default_rng([seed, 3, number])
        yield _risks(estimate, rows.to_numpy(), threshold, years, PATHS_EACH, rng)


def pool(curves: Floats, level: float) -> dict[str, Floats]:
    """The mean of `refit_risks`, and the range that holds `level` of them."""
    low, high = np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return {"mean": curves.mean(axis=0), "low": low, "high": high}


def _risks(
    estimate: GSSEstimate,
    rows: Floats,
    threshold: float,
    years: int,
    paths: int,
    rng: np.random.Generator,
) -> Floats:
    models = Parameters.from_row(rows.T, estimate.variant.stationary)
    times = passage_times(futures(models, estimate.logs, paths, rng), threshold, years)
    return passage_curve(times.T, years)


def futures(
    models: Parameters, logs: Floats, paths: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """X in each year after the series, without end, with the axes path and parameter set."""
    steps = evaluate.steps(models, np.append(logs, np.nan))
    last = next(islice(steps, len(logs) - (models.x0 is not None), None))
    order, sets = len(models.coefs), np.shape(models.a)
    cov = np.array([[np.broadcast_to(entry, sets) for entry in row] for row in last.covariance])
    # Not Cholesky's factor, which fails where part of the state is known exactly.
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
    """A quantile of each row's mixture of normals, by bisection."""
    from scipy.special import ndtr, ndtri  # slow to import

    sd = np.sqrt(variance) + 1e-12
    each = mean + ndtri(share) * sd
    low, high = each.min(axis=1), each.max(axis=1)
    while (high - low).max() > 1e-7:
        middle = (low + high) / 2
        above = ndtr((middle[:, None] - mean) / sd).mean(axis=1) >= share
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2
