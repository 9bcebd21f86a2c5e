"""The Kalman filter and smoother for an autoregression observed with error (eqs. 5 to 11).

This is the filter of `textbook`, with three changes.

1. It allows several lags. The state is the last `order` values of X, so the prediction `m` becomes
   a vector, and its variance `v2 - tau2` becomes a covariance matrix.
2. It leaves out the mean, and so has no `a`. The variances and the gains do not depend on the
   counts, and the prediction errors are linear in the counts. So we can filter the series y and a
   series of ones, j, together. For any mean mu, the errors are then those of y less mu times those
   of j, and the sum of squares in eq. 11 is yy - 2 mu jy + mu**2 jj. `Sums` holds those terms.
3. Every number may be a batch. Vectors and matrices are lists whose entries are batches, so one
   loop over the years serves one model or a grid of models, for one series or for thousands.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, checkpoint
from ..shared.autoregression import dot

#: Up to this many models, `_small_sums` is faster than the general filter.
_SMALL_BATCH = 1_000
#: `_small_sums` holds every year in memory, so models times years is kept to this number.
_SMALL_TABLE = 1_000_000


class System(NamedTuple):
    """A model with a mean of 0. `autocov` holds the first state's autocovariances, from lag 0."""

    coefs: Sequence[Batch]
    autocov: Sequence[Batch]
    sigma2: Batch
    tau2: Batch


class Step(NamedTuple):
    """One year's prediction, made before its count is seen."""

    #: For each input, its value less its predicted value. This is the textbook's `y - m`.
    errors: list[Batch]
    #: The variance of those errors, `v2`, and its inverse. The inverse is 0 if there is no count.
    variance: Batch
    precision: Batch
    #: The state's covariance matrix; this year's X is its first entry.
    covariance: list[list[Batch]]
    #: For each input, the state's mean. These lists change when the filter moves on.
    means: list[list[Batch]]


class Sums(NamedTuple):
    """All that the likelihood (eq. 17) needs from a series y with covariance matrix V."""

    logdet: Batch  # ln |V|, which is the sum of ln v2 in eq. 11
    jj: Batch  # j' V^-1 j, where j is a vector of ones
    jy: Batch  # j' V^-1 y
    yy: Batch  # y' V^-1 y


class States(NamedTuple):
    """The mean and variance of X in each year, given the counts so far and given all the counts."""

    filtered: Floats
    filtered_var: Floats
    smoothed: Floats
    smoothed_var: Floats


def predictions(system: System, inputs: Sequence[Iterable[Batch]], seen: Batch) -> Iterator[Step]:
    """Run the filter over several input series with the same gaps, and yield each year's `Step`.

    Each input, and `seen`, has the year as its first axis. `seen` is 1 in a year with a count and 0
    in a gap. In a gap the inputs may hold any finite number.
    """
    coefs, autocov, sigma2, tau2 = system
    lags, delays = range(len(coefs)), range(1, len(coefs))
    cov = [[autocov[abs(i - j)] for j in lags] for i in lags]
    means: list[list[Batch]] = [[0.0] * len(coefs) for _ in inputs]
    for weight, values in zip(seen, zip(*inputs, strict=True), strict=True):
        first_row = cov[0]
        variance = first_row[0] + tau2
        precision = weight / variance
        errors = [value - mean[0] for value, mean in zip(values, means, strict=False)]
        yield Step(errors, variance, precision, cov, means)

        # Correct the prediction with the count (eq. 54). Working in place saves time here.
        gains = [entry * precision for entry in first_row]
        for mean, error in zip(means, errors, strict=False):
            for i in lags:
                correction = gains[i] * error
                correction += mean[i]
                mean[i] = correction
        updated = [row[:] for row in cov]
        for i in lags:
            for j in lags[i:]:
                updated[i][j] = updated[j][i] = cov[i][j] - gains[i] * first_row[j]

        # Predict next year (eqs. 6 and 7). A new X enters the state, and the oldest X leaves.
        for mean in means:
            mean.insert(0, dot(coefs, mean))
            mean.pop()
        ahead = [dot(coefs, row) for row in updated]
        cov = [[dot(coefs, ahead) + sigma2, *ahead[:-1]]]
        for i in delays:
            cov.append([ahead[i - 1], *updated[i - 1][:-1]])


def sums(system: System, values: Floats, seen: Batch) -> Sums:
    """Filter the series and a series of ones together, so that the mean can be chosen later."""
    checkpoint()
    if len(system.coefs) == 1 and isinstance(seen, list):  # all the series have the same gaps
        batch = np.broadcast(system.coefs[0], system.tau2, values[0])
        if batch.size <= _SMALL_BATCH and batch.size * len(seen) <= _SMALL_TABLE:
            return _small_sums(system, values, seen, batch.shape)
    logdet = jj = jy = yy = 0.0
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
    """`sums` at order 1, for a batch so small that the time goes on calls to numpy.

    Write e[t] for the prediction error y[t] - m[t]. With a mean of 0, eq. 6 can be rearranged as

        e[t] = (y[t] - c y[t-1]) + (c tau2 / v2[t-1]) e[t-1].

    The first bracket is the moving average of eq. 4, and can be formed for all years at once. Eq. 7
    splits in the same way. That leaves five calls to numpy a year, in place of 22. Across a gap, c
    is raised to the number of years between the two counts.
    """
    (c,), (autocov,), _, tau2 = system
    years = np.flatnonzero(seen)
    steps, which = np.unique(np.diff(years), return_inverse=True)
    carry_over = np.array([np.broadcast_to(c**step, shape) for step in steps.tolist()])[which]
    y = values[years].reshape(len(years), *[1] * (len(shape) + 1 - values.ndim), *values.shape[1:])

    couplings = carry_over * tau2
    variances = np.empty((len(years), *shape))
    variances[:] = autocov + tau2
    variances[1:] += carry_over * (couplings - carry_over * autocov)
    errors = np.empty((len(years), 2, *shape))
    errors[0, 0], errors[1:, 0] = y[0], y[1:] - carry_over * y[:-1]
    errors[0, 1], errors[1:, 1] = 1.0, 1 - carry_over
    last_variance, last_error = variances[0], errors[0]
    for coupling, variance, error in zip(couplings, variances[1:], errors[1:], strict=True):
        weight = coupling / last_variance
        variance -= weight * coupling
        error += weight * last_error
        last_variance, last_error = variance, error

    error, unit = errors[:, 0], errors[:, 1]
    scaled = unit / variances
    terms = np.log(variances), unit * scaled, error * scaled, error * error / variances
    return Sums._make(term.sum(axis=0) for term in terms)


def smooth(system: System, deviations: Floats) -> States:
    """Filter (eq. 54) and smooth one series of deviations from the mean, with NaN in its gaps.

    The paper gives no equations for the smoother. This one goes backwards through the years, and
    sums up the later counts by their score and their information about the state. Those two then
    correct each year's prediction and its variance. No matrix is inverted, so the method also works
    when sigma2 or tau2 is 0.
    """
    values, order = np.nan_to_num(deviations), len(system.coefs)
    steps = predictions(system, [values.tolist()], np.isfinite(deviations).tolist())
    parts = [(step.errors, step.precision, step.covariance[0]) for step in steps]
    errors, precision, cov = (np.array(column, float) for column in zip(*parts, strict=True))
    predicted, scaled_error = values - errors[:, 0], errors[:, 0] * precision

    transition = np.eye(order, k=-1)
    transition[0] = system.coefs
    propagation = np.repeat(transition[None], len(values), axis=0)
    propagation[:, :, 0] -= (cov * precision[:, None]) @ transition.T
    score, information = np.zeros(order), np.zeros((order, order))
    shift, reduction = np.empty(len(values)), np.empty(len(values))
    for year in reversed(range(len(values))):
        score = score @ propagation[year]
        score[0] += scaled_error[year]
        information = propagation[year].T @ information @ propagation[year]
        information[0, 0] += precision[year]
        shift[year], reduction[year] = cov[year] @ score, cov[year] @ information @ cov[year]

    prior = cov[:, 0]
    return States(
        predicted + prior * scaled_error,
        np.maximum(prior - prior**2 * precision, 0),
        predicted + shift,
        np.maximum(prior - reduction, 0),
    )
