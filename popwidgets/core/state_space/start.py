"""The likelihood's sums when the series does not start at equilibrium (eqs. 18 to 26).

This is the filter of `textbook` with an x0, changed so that a and x0 can be chosen afterwards. By
eq. 18 the mean of Y[t] is a g[t] + x0 h[t], where g[t] = 1 + c + ... + c**(t-1) and h[t] = c**t.
The prediction errors are linear in the series that is filtered. So we filter g, h and the log
counts y together, and sum the products of their errors, divided by `v2`. The sum for g and y is
called `gy`, and so on. Finding the best a and x0 is then a regression of y on g and h.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, checkpoint
from ..shared.autoregression import years_ahead
from .kalman import Sums


class StartSums(NamedTuple):
    """The sums with x0 known or solved for, and the value of x0.

    `total` has g in the place of j, so what `surface` calls the mean is here a. For any value of a,
    x0 is `x0_at_zero + x0_slope * a`.
    """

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
) -> StartSums:
    """Filter the series from a known `x0`, or from the best x0 for each a if `x0` is None.

    With `given_first`, the sums leave out the first count, and x0 is that count less its unknown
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
    transitions = {span: years_ahead(c, sigma2, span) for span in set(spans)}
    g, h = 0.0, 1.0
    x_var: Batch = tau2 if given_first else 0.0
    means: list[Batch] = [0.0] * 3
    for year, span in zip(years.tolist(), spans, strict=True):
        of_x, of_a, noise = transitions[span]  # eqs. 6 and 7, applied `span` times
        g, h, x_var = of_a + of_x * g, of_x * h, of_x * (of_x * x_var) + noise
        means = [of_x * mean for mean in means]
        errors = [value - mean for value, mean in zip((g, h, values[year]), means, strict=True)]
        variance = x_var + tau2
        logdet, precision = logdet + seen[year] * np.log(variance), seen[year] / variance
        scaled = [error * precision for error in errors]
        for at, (i, j) in enumerate(pairs):
            products[at] = products[at] + scaled[i] * errors[j]
        gain = x_var * precision  # eq. 54
        means = [mean + gain * error for mean, error in zip(means, errors, strict=True)]
        x_var = x_var - gain * x_var
    gg, gh, gy, hh, hy, yy = products

    def sums_from(start: Batch) -> Sums:
        return Sums(logdet, gg, gy - start * gh, yy + start * (start * hh - 2 * hy))

    first = values[0]
    if given_first:  # x0 is as in eq. 46
        return StartSums(sums_from(first), first + tau2 * (hy - first * hh), -tau2 * gh)
    # The first count has variance tau2 about x0, and is independent of the others.
    variance = np.where(seen[0], tau2, 1.0)
    logdet, precision = logdet + np.log(variance), seen[0] / variance
    if x0 is not None:
        total = sums_from(x0)
        return StartSums(total._replace(yy=total.yy + precision * (first - x0) ** 2), x0, 0.0)
    # Solve for x0, as a correction to the first log count. `hr` is the sum for h and y - first h.
    total, hr, hh = sums_from(first), hy - first * hh, hh + precision
    total = Sums(logdet, gg - gh * gh / hh, total.jy - gh * hr / hh, total.yy - hr * hr / hh)
    return StartSums(total, first + hr / hh, -gh / hh)


def log_steps(seen: Floats) -> Floats:
    """Sum the logs of the numbers of years between successive counts. The year is the first axis.

    Adding this sum to REML's log-likelihood at c = 1 gives the density of the differences between
    successive yearly growth rates. With no gaps the sum is 0, and that density is eq. 44.
    """
    years = np.arange(len(seen)).reshape(-1, *[1] * (seen.ndim - 1))
    latest = np.maximum.accumulate(years * seen, axis=0)
    return (seen[1:] * np.log(years[1:] - latest[:-1])).sum(axis=0)
