"""The likelihood's sums when the series does not start at equilibrium (eqs. 18 to 26).

The mean of Y[t] is a g[t] + x0 h[t], where g[t] = 1 + c + ... + c**(t-1) and h[t] = c**t. The
filter runs over the counts, g and h together, so both a and x0 can be chosen afterwards.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, checkpoint
from ..shared.autoregression import years_ahead
from .kalman import Sums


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
    pairs = list(combinations_with_replacement(range(3), 2))
    products: list[Batch] = [0.0] * len(pairs)
    logdet: Batch = 0.0
    # The filter goes straight from one year with a count to the next.
    years = 1 + np.flatnonzero(np.reshape(seen, (len(seen), -1))[1:].any(axis=1))
    spans = np.diff(years, prepend=0).tolist()
    moves = {span: years_ahead(c, sigma2, span) for span in set(spans)}
    g: Batch = 0.0
    h: Batch = 1.0
    spread: Batch = tau2 if given_first else 0.0
    means: list[Batch] = [0.0] * 3
    for year, span in zip(years.tolist(), spans, strict=True):
        left, push, noise = moves[span]
        g, h, spread = push + left * g, left * h, left * (left * spread) + noise
        means = [left * mean for mean in means]
        errors = [value - mean for value, mean in zip((g, h, values[year]), means, strict=True)]
        variance = spread + tau2
        logdet, precision = logdet + seen[year] * np.log(variance), seen[year] / variance
        scaled = [error * precision for error in errors]
        for at, (i, j) in enumerate(pairs):
            products[at] = products[at] + scaled[i] * errors[j]
        gain = spread * precision
        means = [mean + gain * error for mean, error in zip(means, errors, strict=True)]
        spread = spread - gain * spread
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
