"""Autoregressions: coefficients, partial autocorrelations, stability and least squares.

    x[t] = c1 x[t-1] + ... + cp x[t-p] + noise

The order is p. Coefficients are passed as a sequence with one entry for each lag. An entry may be
a number, or an array with a number for each of many models.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import add, mul
from typing import Literal

import numpy as np

from .arrays import Batch, Floats, is_positive_definite


def dot(left: Sequence[Batch], right: Sequence[Batch]) -> Batch:
    """Sum the products of the entries of `left` and the leading entries of `right`."""
    return reduce(add, map(mul, left, right)) if len(left) else 0.0


def add_lag(coefs: Sequence[Batch], partial: Batch) -> list[Batch]:
    """The coefficients of the next order, by one step of the Durbin-Levinson recursion."""
    return [c - partial * back for c, back in zip(coefs, coefs[::-1], strict=True)] + [partial]


def from_partials(partials: Sequence[Batch]) -> tuple[list[Batch], list[Batch]]:
    """Turn partial autocorrelations into coefficients, and autocorrelations from lag 0 on.

    Any partial autocorrelations between -1 and 1 give a stationary autoregression, and every
    stationary autoregression has exactly one such set. That makes them convenient to search over.
    """
    coefs: list[Batch] = []
    acf: list[Batch] = [1.0]
    for partial in partials:
        coefs = add_lag(coefs, partial)
        acf.append(dot(coefs, acf[::-1]))
    return coefs, acf


def to_partials(coefs: Sequence[Batch]) -> list[Batch]:
    """The partial autocorrelations of a stationary autoregression."""
    rest = np.array(coefs, float)
    partials: list[Batch] = []
    while len(rest):
        last = rest[-1]
        partials.insert(0, last)
        rest = (rest[:-1] + last * rest[:-1][::-1]) / (1 - last**2)
    return partials


def unexplained(partials: Sequence[Batch]) -> Batch:
    """The noise variance as a share of the stationary variance. At order 1 it is 1 - c**2."""
    return math.prod([1 - partial * partial for partial in partials], start=1.0)


def stationary_autocovariance(coefs: Sequence[Batch], sigma2: Batch) -> list[Batch]:
    """The autocovariances at lags 0 to p - 1, which give a Kalman filter its first covariance."""
    partials = to_partials(coefs)
    return [sigma2 / unexplained(partials) * rho for rho in from_partials(partials)[1][:-1]]


def autocorrelation(coefs: Sequence[float], lags: int) -> Floats:
    """The autocorrelations of a stationary autoregression at lags 0 to `lags`."""
    acf = from_partials(to_partials(coefs))[1]
    while len(acf) <= lags:
        acf.append(dot(coefs, acf[: -len(coefs) - 1 : -1]))
    return np.array(acf[: lags + 1])


@lru_cache(maxsize=16)  # one redraw of a widget asks many times about the same coefficients
def stability(coefs: tuple[float, ...]) -> Literal["stationary", "unit_root", "explosive"]:
    """Whether a disturbance dies away, persists (as in a random walk) or grows."""
    radius = np.abs(np.roots([1.0, *(-c for c in coefs)])).max()
    # Rounding error moves a repeated root by about 1e-8, so the tolerance is a little wider.
    if abs(radius - 1) < 1e-7:
        return "unit_root"
    return "stationary" if radius < 1 else "explosive"


def stationary_paths(b: Floats, noise: Floats) -> Floats:
    """Simulate autoregressive series with mean 0, which are stationary from their first year.

    `b` holds the coefficients. `noise` and the result have a row for each year and a column for
    each series.
    """
    partials, order = to_partials(b.tolist()), len(b)
    paths, coefs = noise.copy(), list[float]()
    # The first p years have fewer than p years before them. The Durbin-Levinson recursion gives
    # the coefficients and the larger noise variance that suit each shorter past.
    for year in range(min(order, len(paths))):
        paths[year] *= unexplained(partials[year:]) ** -0.5
        paths[year] += coefs[::-1] @ paths[:year]
        coefs = add_lag(coefs, partials[year])
    backwards = b[::-1].copy()
    for year in range(order, len(paths)):
        paths[year] += backwards @ paths[year - order : year] if order > 1 else b * paths[year - 1]
    return paths


def years_ahead(c: Batch, sigma2: Batch, years: int) -> tuple[Batch, Batch, Batch]:
    """Take X[t] = a + c X[t-1] + noise forward by several years at once.

    Returns the coefficient of the starting X, the coefficient of a, and the variance that the noise
    adds. The span is doubled repeatedly, so a long gap takes few steps.
    """
    of_x, of_a, variance = c, 1.0, sigma2
    for digit in f"{years:b}"[1:]:  # each binary digit doubles the span, and a 1 adds a year
        of_x, of_a, variance = of_x * of_x, of_a + of_x * of_a, variance + of_x * of_x * variance
        if digit == "1":
            of_x, of_a, variance = c * of_x, 1 + c * of_a, sigma2 + c * c * variance
    return of_x, of_a, variance


def least_squares(logs: Floats, order: int) -> Floats:
    """Regress each row of `logs` on its own past, using the years whose lags were all counted.

    The result has a row for each series: the intercept, the coefficients and the mean squared
    residual. A row is NaN if there are too few such years, or if the lags are collinear.
    """
    centre = np.nanmean(logs, axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(logs - centre[:, None], order + 1, axis=1)
    complete = np.isfinite(windows).all(axis=2)
    table = np.where(complete[..., None], windows[..., ::-1], 0.0)
    response = table[..., :1]
    design = np.concatenate([complete[..., None], table[..., 1:]], axis=2)
    gram = design.swapaxes(1, 2) @ design
    size = complete.sum(axis=1)
    # An eigenvalue below 1e-12 would leave only about four reliable digits in the solution.
    solvable = (size > order + 1) & is_positive_definite(gram, 1e-12)
    gram[~solvable] = np.eye(order + 1)
    solution = np.linalg.solve(gram, design.swapaxes(1, 2) @ response)
    squares = ((response - design @ solution) ** 2).sum(axis=(1, 2))
    result = np.column_stack([solution[..., 0], squares / np.maximum(size, 1)])
    result[:, 0] += centre * (1 - result[:, 1:-1].sum(axis=1))
    result[~solvable] = np.nan
    return result
