"""The likelihood's sums when the series does not start at equilibrium (eqs. 18 to 26).

The mean of Y[t] is a g[t] + x0 h[t], where g[t] = 1 + c + ... + c**(t-1) and h[t] = c**t. The
filter runs over the counts, g and h together, so both a and x0 can be chosen afterwards.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..arrays import Batch, Floats
from ..interrupt import checkpoint
from .kalman import Sums, System, predictions


class Started(NamedTuple):
    """`total` has g in the place of j, so its "mean" is a. The best x0 is linear in a."""

    total: Sums
    x0_at_zero: Batch
    x0_slope: Batch


def started_sums(
    c: Batch,
    sigma2: Batch,
    tau2: Batch,
    values: Floats,
    seen: Batch,
    x0: Batch | None,
    given_first: bool,
) -> Started:
    """The sums with x0 known, or at its best value for each a if it is None.

    With `given_first` they leave out the first count, and x0 is that count less its unknown
    error. At c = 1 that gives the likelihood of the differences (eqs. 31 to 34), and at
    tau2 = 0 it gives eq. 13. `values` and `seen` are as `kalman.predictions` takes them.
    """
    checkpoint()
    first_variance = sigma2 + c * c * tau2 if given_first else sigma2
    system, later = System([c], [first_variance], sigma2, tau2), len(values) - 1
    inputs = _recursion(c, 1.0, 0.0, later), _recursion(c, 0.0, 1.0, later), values[1:]
    pairs = list(combinations_with_replacement(range(3), 2))
    products: list[Batch] = [0.0] * len(pairs)
    logdet: Batch = 0.0
    for weight, step in zip(seen[1:], predictions(system, inputs, seen[1:]), strict=True):
        logdet = logdet + weight * np.log(step.variance)
        scaled = [error * step.precision for error in step.errors]
        for at, (i, j) in enumerate(pairs):
            products[at] = products[at] + scaled[i] * step.errors[j]
    gg, gh, gy, hh, hy, yy = products

    def sums_from(start: Batch) -> Sums:
        return Sums(logdet, gg, gy - start * gh, yy + start * (start * hh - 2 * hy))

    first = values[0]
    if given_first:  # x0 is as in eq. 46
        return Started(sums_from(first), first + tau2 * (hy - first * hh), -tau2 * gh)
    # The first count has variance tau2 about x0, and is independent of the others.
    variance = np.where(seen[0], tau2, 1.0)
    logdet, precision = logdet + np.log(variance), seen[0] / variance
    if x0 is not None:
        total = sums_from(x0)
        return Started(total._replace(yy=total.yy + precision * (first - x0) ** 2), x0, 0.0)
    total, pull, hh = sums_from(first), hy - first * hh, hh + precision
    total = Sums(logdet, gg - gh * gh / hh, total.jy - gh * pull / hh, total.yy - pull * pull / hh)
    return Started(total, first + pull / hh, -gh / hh)


def log_steps(seen: Floats) -> Floats:
    """The sum of the logs of the years between successive counts, for series along axis 0.

    Added to REML's log-likelihood at c = 1, it gives the density of the differences between
    successive growth rates a year. With no gaps it is 0, and that density is eq. 44.
    """
    years = np.arange(len(seen)).reshape(-1, *[1] * (seen.ndim - 1))
    latest = np.maximum.accumulate(years * seen, axis=0)
    return (seen[1:] * np.log(years[1:] - latest[:-1])).sum(axis=0)


def _recursion(c: Batch, push: float, value: Batch, years: int) -> Iterator[Batch]:
    for _ in range(years):
        value = push + c * value
        yield value
