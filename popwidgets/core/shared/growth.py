"""Growth models with exact counts, fitted by regression (Dennis and Taper 1994).

    ln(N[t] / N[t-1]) = a + b f(N[t-1]) + E[t],    E ~ N(0, sigma2)

f(N) is N in the Ricker model and ln N in the Gompertz. With b = 0 growth is exponential.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .arrays import Batch, Floats, Mask
from .counts import CountsLike, LogCounts, Zeros, log_counts, log_table
from .result import warn_user

FORMS = ("ricker", "gompertz")

#: The fewest pairs of successive counts for a regression. Once a and b are estimated, four pairs
#: leave two degrees of freedom for the noise.
FEWEST_PAIRS = 4
#: A ranking of models needs one more pair, because the theta-Ricker has one more parameter.
FEWEST_TO_RANK = 5

#: The most years that may be simulated. It is far beyond any real series, and catches typing slips.
LONGEST = 100_000
#: A log abundance beyond plus or minus this has exploded or collapsed. The value leaves room below
#: 709, where the exponential overflows.
RUNAWAY = 600.0


class Regression(NamedTuple):
    """The regression of growth rate on abundance, with an entry in each array for each series.

    The variances are maximum-likelihood estimates: sums of squares divided by `pairs`.
    """

    a: Floats
    b: Floats
    sigma2: Floats
    #: The exponential model's mean and variance of growth.
    null_a: Floats
    null_sigma2: Floats
    pairs: Floats
    #: The slope over its standard error, as a regression program prints it.
    t: Floats

    @property
    def statistic(self) -> Floats:
        """G², twice the log-likelihood gained by allowing b < 0; 0 if the slope is positive."""
        return self.pairs * np.log1p(np.minimum(self.t, 0) ** 2 / (self.pairs - 2))

    def naive_p_value(self) -> Floats:
        """The one-sided P value from Student's t, which does not apply to a time series."""
        from scipy.special import stdtr  # slow to import

        return stdtr(self.pairs - 2, self.t)

    def profile(self, b: Batch) -> Floats:
        """The log-likelihood at slope `b`, with a and sigma2 at their best values for it."""
        explained = (self.null_sigma2 - self.sigma2) * (1 - b / self.b) ** 2
        return normal_loglik(self.sigma2 + explained, self.pairs)


def normal_loglik(sigma2: Batch, count: Batch) -> Floats:
    """The maximised log-likelihood of `count` residuals whose mean square is `sigma2`."""
    return -0.5 * count * (np.log(2 * np.pi * sigma2) + 1)


def density(form: str, logs: Batch) -> Floats:
    """The f(N) of the model, from ln N. It is N for the Ricker and ln N for the Gompertz."""
    return np.exp(logs) if form == "ricker" else logs


def regress(logs: Floats, form: str) -> Regression:
    """Fit each series over its pairs of successive counts. The last axis of `logs` is the year."""
    growth = np.diff(logs)
    paired = np.isfinite(growth)
    before = np.where(paired, logs[..., :-1], -np.inf)
    # Abundance is taken relative to its highest value, so that no sum of squares overflows.
    top = before.max(axis=-1)
    pairs = paired.sum(axis=-1, dtype=float)

    def centred(values: Floats) -> tuple[Floats, Floats]:
        values = np.where(paired, values, 0.0)
        mean = values.sum(axis=-1) / pairs
        return mean, (values - mean[..., None]) * paired

    (x_mean, x), (y_mean, y) = centred(density(form, before - top[..., None])), centred(growth)
    xx, xy, yy = (x * x).sum(axis=-1), (x * y).sum(axis=-1), (y * y).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        slope = xy / xx
        squares = np.maximum(yy - slope * xy, 0)
        t = slope * np.sqrt(xx * (pairs - 2) / squares)
        a = y_mean - slope * x_mean
        a, b = (a, slope * np.exp(-top)) if form == "ricker" else (a - slope * top, slope)
    return Regression(a, b, squares / pairs, y_mean, yy / pairs, pairs, t)


def require_growth(logs: Floats, fewest: int, labels: pd.Index | None = None) -> None:
    """Refuse rows in which growth cannot be regressed on abundance. The message names the first.

    A residual variance under 1e-12 of the variance of the logs is taken to be rounding error.
    """

    def who(bad: Mask) -> str:
        more = f" (and {bad.sum() - 1} more)" if bad.sum() > 1 else ""
        return "The series" if labels is None else f"Series {labels[int(bad.argmax())]}{more}"

    pairs = np.isfinite(np.diff(logs)).sum(axis=1)
    if (short := pairs < fewest).any():
        raise ValueError(
            f"{who(short)} is too short: it has {pairs[short][0]} pairs of counts in successive "
            f"years, and at least {fewest} are needed."
        )
    fit = regress(logs, "gompertz")
    if (exact := ~(np.isfinite(fit.t) & (fit.sigma2 > 1e-12 * np.nanvar(logs, axis=1)))).any():
        raise ValueError(
            f"{who(exact)} is constant or nearly so, or follows a growth curve exactly, so there "
            "is no noise to judge a model by. Check that these are the right counts."
        )


def checked_logs(counts: CountsLike, zeros: Zeros) -> LogCounts:
    """The logs of a user's series, which must be suitable for ranking models."""
    series = log_counts(counts, zeros)
    require_growth(series.logs[None], FEWEST_TO_RANK)
    return series


def checked_rows(counts: CountsLike, zeros: Zeros) -> tuple[pd.Index, Floats]:
    """The labels and logs of many series, which must all be suitable for ranking models."""
    labels, logs = log_table(counts, zeros)
    require_growth(logs, FEWEST_TO_RANK, labels)
    return labels, logs


def checked_regression(logs: Floats, form: str) -> Regression:
    """Check that one series is suitable for `regress`, and then fit it."""
    require_growth(logs[None], FEWEST_PAIRS)
    return regress(logs, form)


def rate(form: str, a: Batch, b: Batch) -> Callable[[Floats], Floats]:
    """The mean growth rate, as a function of ln N."""
    return lambda logs: a + b * density(form, logs)


def equilibrium(form: str, a: Batch, b: Batch) -> Floats:
    """The ln N at which the mean growth rate falls through 0.

    If there is no such abundance, return ln 100, an arbitrary place for a simulation to start.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        level = np.log(np.divide(-a, b)) if form == "ricker" else np.divide(-a, b)
    return np.where(np.less(b, 0) & np.isfinite(level), level, np.log(100))


def until_runaway(logs: Floats, years: pd.Index) -> Floats:
    """Replace simulated logs with NaN from the year that they pass `RUNAWAY`, and warn the user.

    `logs` has a row for each year.
    """
    gone = np.logical_or.accumulate(~(np.abs(logs) < RUNAWAY))
    if gone.any():
        year = years[int(gone.reshape(len(years), -1).any(axis=1).argmax())]
        warn_user(
            f"A simulated population exploded or collapsed in year {year}, and is NaN from then."
        )
    return np.where(gone, np.nan, logs)


def project(growth: Callable[[Floats], Floats], start: Batch, noise: Floats) -> Floats:
    """Simulate log abundances, with `start` as the first year.

    `growth` gives the mean growth rate at each ln N. The last axis of `noise` is the later years.
    """
    path = [start + 0 * noise[..., 0]]
    for shock in np.moveaxis(noise, -1, 0):
        # An explosion or a crash is stopped at 700, just short of where the exponential overflows.
        path.append(np.clip(path[-1] + growth(path[-1]) + shock, -700, 700))
    return np.stack(path, axis=-1)


def null_series(logs: Floats, fit: Regression, normals: Floats) -> Floats:
    """Simulate series with no density dependence, to serve as the null hypothesis for `logs`.

    They follow the exponential model in `fit`, and have the same first count and gaps as `logs`.
    `normals` has the axes of `logs`, with an axis for the replicate before the year. The variance
    is the unbiased estimate, as in Dennis et al. (1998).
    """
    sd = np.sqrt(fit.null_sigma2 * fit.pairs / (fit.pairs - 1))
    walks = np.cumsum(fit.null_a[..., None, None] + sd[..., None, None] * normals, axis=-1)
    first = np.isfinite(logs).argmax(axis=-1)[..., None, None]
    logs = logs[..., None, :]
    start = np.take_along_axis(logs, first, -1) - np.take_along_axis(walks, first, -1)
    return np.where(np.isfinite(logs), walks + start, np.nan)
