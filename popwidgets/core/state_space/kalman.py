"""The Kalman filter and smoother for an autoregression observed with error (eqs. 5 to 11).

The state is the last `order` deviations of X from its mean. Vectors and matrices are lists
whose entries are batches, so one recursion serves one model or a grid of them, for one series
or thousands, in time proportional to the length.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, checkpoint
from ..shared.autoregression import dot

# `_small_sums` is the faster up to this many models, and keeps up to this many model-years.
_SMALL_BATCH = 1_000
_SMALL_TABLE = 1_000_000


class System(NamedTuple):
    """A zero-mean model; `autocov` holds the first state's autocovariances from lag 0."""

    coefs: Sequence[Batch]
    autocov: Sequence[Batch]
    sigma2: Batch
    tau2: Batch


class Step(NamedTuple):
    """One year's prediction, made before its count is seen."""

    #: For each input: its value less its predicted value.
    errors: list[Batch]
    #: The variance of those errors, and its inverse (0 if the census is missing).
    variance: Batch
    precision: Batch
    #: The state's covariance matrix; this year's X is its first entry.
    covariance: list[list[Batch]]
    #: For each input, the state's mean. These lists change when the filter moves on.
    means: list[list[Batch]]


class Sums(NamedTuple):
    """All that the likelihood needs of a series y with covariance V; j is a vector of ones."""

    logdet: Batch  # ln |V|
    jj: Batch  # j' V^-1 j
    jy: Batch  # j' V^-1 y
    yy: Batch  # y' V^-1 y


class States(NamedTuple):
    """The mean and variance of X in each year, given the counts so far and given them all."""

    filtered: Floats
    filtered_var: Floats
    smoothed: Floats
    smoothed_var: Floats


def predictions(system: System, inputs: Sequence[Iterable[Batch]], seen: Batch) -> Iterator[Step]:
    """Run the filter over several inputs with the same gaps.

    Each input, and `seen`, has the year as its first axis. `seen` is 1 for a census and 0 for
    a gap, where the inputs may hold any finite number.
    """
    coefs, autocov, sigma2, tau2 = system
    lags, delays = range(len(coefs)), range(1, len(coefs))
    cov = [[autocov[abs(i - j)] for j in lags] for i in lags]
    means: list[list[Batch]] = [[0.0] * len(coefs) for _ in inputs]
    for weight, values in zip(seen, zip(*inputs, strict=True), strict=True):
        top = cov[0]
        variance = top[0] + tau2
        precision = weight / variance
        errors = [value - mean[0] for value, mean in zip(values, means, strict=False)]
        yield Step(errors, variance, precision, cov, means)

        # This is the hot loop, so it works in place where it can. First take in the count.
        gains = [entry * precision for entry in top]
        for mean, error in zip(means, errors, strict=False):
            for i in lags:
                correction = gains[i] * error
                correction += mean[i]
                mean[i] = correction
        known = [row[:] for row in cov]
        for i in lags:
            for j in lags[i:]:
                known[i][j] = known[j][i] = cov[i][j] - gains[i] * top[j]

        # Then move on a year: a new X enters the state, and the oldest leaves.
        for mean in means:
            mean.insert(0, dot(coefs, mean))
            mean.pop()
        ahead = [dot(coefs, row) for row in known]
        cov = [[dot(coefs, ahead) + sigma2, *ahead[:-1]]]
        for i in delays:
            cov.append([ahead[i - 1], *known[i - 1][:-1]])


def sums(system: System, values: Floats, seen: Batch) -> Sums:
    """Filter the series and a constant together, which leaves the mean free to be chosen later."""
    checkpoint()
    if len(system.coefs) == 1 and isinstance(seen, list):
        batch = np.broadcast(system.coefs[0], system.tau2, values[0])
        if batch.size <= _SMALL_BATCH and batch.size * len(seen) <= _SMALL_TABLE:
            return _small_sums(system, values, seen, batch.shape)
    logdet: Batch = 0.0
    jj: Batch = 0.0
    jy: Batch = 0.0
    yy: Batch = 0.0
    steps = predictions(system, (values, [1.0] * len(values)), seen)
    for weight, ((error, unit), variance, precision, _, _) in zip(seen, steps, strict=True):
        if not isinstance(weight, float):
            logdet += weight * np.log(variance)
        elif weight:
            logdet += np.log(variance)
        scaled = unit * precision
        jj = jj + unit * scaled
        jy += error * scaled
        square = error * precision
        square *= error
        yy += square
    return Sums(logdet, jj, jy, yy)


def _small_sums(system: System, values: Floats, seen: list[float], shape: tuple[int, ...]) -> Sums:
    """`sums` at order 1 for a small batch, whose cost is the number of calls to numpy.

    Each count less the part carried over from the last is a moving average (eq. 4). Those
    differences can be formed for all years at once, which leaves five calls a year, not 22.
    """
    (c,), (autocov,), _, tau2 = system
    years = np.flatnonzero(seen)
    steps, which = np.unique(np.diff(years), return_inverse=True)
    carry = np.array([np.broadcast_to(c**step, shape) for step in steps.tolist()])[which]
    y = values[years].reshape(len(years), *[1] * (len(shape) + 1 - values.ndim), *values.shape[1:])

    coupling = carry * tau2
    variances = np.empty((len(years), *shape))
    variances[:] = autocov + tau2
    variances[1:] += carry * (coupling - carry * autocov)
    errors = np.empty((len(years), 2, *shape))
    errors[0, 0], errors[1:, 0] = y[0], y[1:] - carry * y[:-1]
    errors[0, 1], errors[1:, 1] = 1.0, 1 - carry
    last_variance, last_error = variances[0], errors[0]
    for link, variance, error in zip(coupling, variances[1:], errors[1:], strict=True):
        memory = link / last_variance
        variance -= memory * link
        error += memory * last_error
        last_variance, last_error = variance, error

    error, unit = errors[:, 0], errors[:, 1]
    scaled = unit / variances
    terms = np.log(variances), unit * scaled, error * scaled, error * error / variances
    return Sums._make(term.sum(axis=0) for term in terms)


def smooth(system: System, deviations: Floats) -> States:
    """Filter (eq. 54) and smooth one series of deviations from the mean, NaN where missing.

    The backward pass carries the score and information of the later counts, and inverts
    nothing, so it also holds when either variance is zero.
    """
    values, order = np.nan_to_num(deviations), len(system.coefs)
    steps = predictions(system, [values.tolist()], np.isfinite(deviations).tolist())
    parts = [(step.errors, step.precision, step.covariance[0]) for step in steps]
    errors, precision, cov = (np.array(column, float) for column in zip(*parts, strict=True))
    predicted, surprise = values - errors[:, 0], errors[:, 0] * precision

    transition = np.eye(order, k=-1)
    transition[0] = system.coefs
    carry = np.repeat(transition[None], len(values), axis=0)
    carry[:, :, 0] -= (cov * precision[:, None]) @ transition.T
    score, information = np.zeros(order), np.zeros((order, order))
    shift, shrink = np.empty(len(values)), np.empty(len(values))
    for year in reversed(range(len(values))):
        score = score @ carry[year]
        score[0] += surprise[year]
        information = carry[year].T @ information @ carry[year]
        information[0, 0] += precision[year]
        shift[year], shrink[year] = cov[year] @ score, cov[year] @ information @ cov[year]

    prior = cov[:, 0]
    return States(
        predicted + prior * surprise,
        np.maximum(prior - prior**2 * precision, 0),
        predicted + shift,
        np.maximum(prior - shrink, 0),
    )
