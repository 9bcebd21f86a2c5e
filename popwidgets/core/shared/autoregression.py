"""Autoregressions: coefficients, partial autocorrelations, stability and least squares.

Coefficients are sequences with an entry a lag, and each entry may be a batch.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from .arrays import Batch, Floats, is_positive_definite


def dot(left: Sequence[Batch], right: Sequence[Batch]) -> Batch:
    """Sum the products of the entries of `left` and the leading entries of `right`."""
    if not len(left):
        return 0.0
    total = left[0] * right[0]
    for lag in range(1, len(left)):
        total = total + left[lag] * right[lag]
    return total


def add_lag(coefs: Sequence[Batch], partial: Batch) -> list[Batch]:
    """One Durbin-Levinson step: the coefficients of the next order."""
    return [c - partial * back for c, back in zip(coefs, coefs[::-1], strict=True)] + [partial]


def from_partials(partials: Sequence[Batch]) -> tuple[list[Batch], list[Batch]]:
    """The coefficients, and the autocorrelations at lags 0 to the order.

    Partial autocorrelations in (-1, 1) give every stationary autoregression exactly once.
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
    """The noise variance as a share of the stationary variance: 1 - c**2 at order 1."""
    share = 1.0
    for partial in partials:
        share = share * (1 - partial * partial)
    return share


def stationary_autocovariance(coefs: Sequence[Batch], sigma2: Batch) -> list[Batch]:
    """The autocovariances at lags 0 to one less than the order, as a Kalman filter starts from."""
    partials = to_partials(coefs)
    return [sigma2 / unexplained(partials) * rho for rho in from_partials(partials)[1][:-1]]


def autocorrelation(coefs: Sequence[float], lags: int) -> Floats:
    """The autocorrelations of a stationary autoregression at lags 0 to `lags`."""
    acf = from_partials(to_partials(coefs))[1]
    while len(acf) <= lags:
        acf.append(dot(coefs, acf[: -len(coefs) - 1 : -1]))
    return np.array(acf[: lags + 1])


@lru_cache(maxsize=16)  # a redraw asks this many times over
def stability(coefs: tuple[float, ...]) -> Literal["stationary", "unit_root", "explosive"]:
    """Whether a disturbance dies away, persists (as in a random walk) or grows."""
    radius = np.abs(np.roots([1.0, *(-c for c in coefs)])).max()
    # Rounding moves a double root by about 1e-8.
    if abs(radius - 1) < 1e-7:
        return "unit_root"
    return "stationary" if radius < 1 else "explosive"


def stationary_paths(b: Floats, noise: Floats) -> Floats:
    """Series with mean 0, stationary from the start. `noise` and the result have a row a year."""
    partials, order = to_partials(b.tolist()), len(b)
    paths, coefs = noise.copy(), list[float]()
    # The first years are each predicted from the few before, by Durbin and Levinson's recursion.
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
    """Regress each row on its own past, over the years whose lags were all counted.

    Returns a row a series: the intercept, the coefficients and the mean squared residual;
    NaN where there are too few such years or the regression is singular.
    """
    centre = np.nanmean(logs, axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(logs - centre[:, None], order + 1, axis=1)
    complete = np.isfinite(windows).all(axis=2)
    table = np.where(complete[..., None], windows[..., ::-1], 0.0)
    response = table[..., :1]
    design = np.concatenate([complete[..., None], table[..., 1:]], axis=2)
    gram = design.swapaxes(1, 2) @ design
    size = complete.sum(axis=1)
    solvable = (size > order + 1) & is_positive_definite(gram, 1e-12)
    gram[~solvable] = np.eye(order + 1)
    solution = np.linalg.solve(gram, design.swapaxes(1, 2) @ response)
    squares = ((response - design @ solution) ** 2).sum(axis=(1, 2))
    result = np.column_stack([solution[..., 0], squares / np.maximum(size, 1)])
    result[:, 0] += centre * (1 - result[:, 1:-1].sum(axis=1))
    result[~solvable] = np.nan
    return result
