"""The likelihood's sums for a series with no gaps, with no loop over the years.

The filter of `textbook` is one way to evaluate the multivariate normal density of eq. 17. Its sum
of ln v2 is ln |V|, and its sum of squares is a quadratic form in V^-1. This module finds those two
from V itself. It gives what `kalman.sums` gives, and is several times faster above order 1.

An autoregression with noise of variance 1 has a banded precision matrix K, which is the inverse of
its covariance matrix. The cosine transform makes K diagonal, except for a small matrix C in each of
two corners. The even frequencies describe the part of a series that is symmetric in time, and the
odd frequencies describe the rest. Within each of those two halves,

    K = diag(power) + U C U',

where `power` is the squared frequency response of the weights (1, -c, -c2, ...), and U holds the
first `order` years of each cosine. The log counts have covariance V = sigma2 K^-1 + tau2 I. With
D = diag(sigma2 + tau2 power), L L' = U' D^-1 U and E = L' C L, Woodbury's identity gives

    V^-1 = diag(power) D^-1 + sigma2 W' (I + tau2 E)^-1 E W,    W = L^-1 U' D^-1,
    |V| = |D| |I + tau2 E| / |K|.

Near a unit root, such as c = 1, D has tiny entries. Using the Cholesky factor L keeps the rounding
error small even there.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, Mask, checkpoint
from ..shared.autoregression import unexplained
from .kalman import Sums, System

_TILE = 120_000  # frequencies times models at a time, so that the arrays stay in the cache
_FACTORS = 30  # entries of D that can be multiplied, with no risk of overflow, before taking a log


class Basis(NamedTuple):
    """Tables that depend only on the length and the order. The even frequencies come first."""

    #: The matrix that turns products of pairs of weights into the bands of K, followed by C.
    pairs: Floats
    #: The matrix that turns those bands into `power`.
    cosines: Floats
    #: U', with axes year, half and frequency.
    ends: Floats
    #: For each half, the products of pairs of U's columns, at that half's frequencies alone.
    end_pairs: list[tuple[slice, Floats]]


class Inverse(NamedTuple):
    """The parts of V^-1 for a batch of models, on the last axis. `logdet` is ln |V| + ln |K|."""

    #: The value in each band of K, from the diagonal outwards. These give `power`.
    band: Floats
    #: The diagonal of D^-1; and for each half, L and sigma2 (I + tau2 E)^-1 E.
    reciprocal: Floats
    factor: Floats
    correction: Floats
    logdet: Floats


def _frequencies(years: int) -> Floats:
    return np.pi / years * np.append(np.arange(0, years, 2), np.arange(1, years, 2))


def _norms(years: int) -> Floats:
    return np.sqrt(np.where(np.arange(years), 2, 1) / years)


def transform(values: Floats) -> Floats:
    """The orthonormal cosine transform (DCT-II) of each column."""
    years = len(values)
    fourier = np.fft.rfft(values, 2 * years, axis=0)[:years]
    phase = _norms(years) * np.exp(-0.5j * _frequencies(years))
    return (phase[:, None] * np.concatenate([fourier[::2], fourier[1::2]])).real


@lru_cache(maxsize=8)
def basis(years: int, order: int) -> Basis:
    frequencies, lags = _frequencies(years), np.arange(order + 1)
    apart = np.abs(lags[:, None] - lags)
    corner = np.zeros((order, order, order + 1, order + 1))
    for i, j in product(range(order), repeat=2):
        corner[i, j] -= (apart == i + j + 1) / 2  # the cosines mirror the series at its ends
        for lag in range(1, order + 1 - max(i, j)):  # and the first years have no past
            corner[i, j, i + lag, j + lag] -= 1
    cosines = np.cos(np.outer(lags[:-1] + 0.5, frequencies)) * _norms(years)
    # Replace the first years by year 0 and its differences. The differences have no frequency 0.
    differences = np.array([np.diff(np.eye(order), lag, axis=0)[0] for lag in range(order)])
    back = np.linalg.inv(differences)
    cosines, corner = differences @ cosines, np.einsum("ia,jb,ijkl->abkl", back, back, corner)
    even = np.arange(years) < (years + 1) // 2
    ends = np.sqrt(2) * cosines[:, None] * np.array([even, ~even])
    band = np.array([apart == lag for lag in lags]).reshape(order + 1, -1)
    end_pairs = (ends[:, None] * ends).sum(axis=2).reshape(-1, years)
    halves = slice(even.sum()), slice(even.sum(), None)
    return Basis(
        np.vstack([band, corner.reshape(order**2, -1)]),
        np.cos(np.outer(frequencies, lags)),
        ends,
        [(half, end_pairs[:, half].copy()) for half in halves],
    )


def invert(coefs: Floats, sigma2: Floats, tau2: Floats, years: int) -> Inverse:
    """Find the parts of V^-1. `coefs` has a row for each lag and a column for each model."""
    order, tables = len(coefs), basis(years, len(coefs))
    weights = np.vstack([np.ones_like(sigma2), -coefs])
    pairs = (weights[:, None] * weights).reshape((order + 1) ** 2, -1)
    band, corner = np.split(tables.pairs @ pairs, [order + 1])
    scaled = band * tau2
    scaled[0] += sigma2
    diagonal = tables.cosines @ scaled
    diagonal[0] = sigma2 + tau2 * weights.sum(axis=0) ** 2  # this form is precise at a unit root
    groups = -(-years // _FACTORS)
    logdet = sum(np.log(diagonal[first::groups].prod(axis=0)) for first in range(groups))
    reciprocal = np.reciprocal(diagonal, out=diagonal)

    corner, gram = corner.reshape(order, order, -1), np.empty((order**2, 2, len(sigma2)))
    for at, (half, table) in enumerate(tables.end_pairs):
        np.matmul(table, reciprocal[half], out=gram[:, at])
    factor = cholesky(gram.reshape(order, order, 2, -1))
    inner = np.empty_like(factor)
    for j in range(order):  # L is a lower triangle, and E is symmetric
        column = np.einsum("ikb,khb->ihb", corner[j:, j:], factor[j:, j])
        np.einsum("kihb,khb->ihb", factor[j:, j:], column, out=inner[j:, j])
        inner[j, j + 1 :] = inner[j + 1 :, j]
    matrix = inner * tau2
    for lag in range(order):
        matrix[lag, lag] += 1
    outer = cholesky(matrix)
    logdet += 2 * np.log(np.einsum("iihb->ihb", outer).prod(axis=(0, 1)))
    inner *= sigma2
    # The transpose, with its rows and columns in reverse, is a lower triangle too.
    solve_lower(outer.swapaxes(0, 1)[::-1, ::-1], solve_lower(outer, inner)[::-1])
    return Inverse(band, reciprocal, factor, inner, logdet)


def cholesky(matrix: Floats) -> Floats:
    """Replace small matrices, on the first two axes, by their lower factors; NaN on failure."""
    for at in range(len(matrix)):
        column = matrix[at:, at]
        for before in range(at):
            column -= matrix[at:, before] * matrix[at, before]
        column /= np.sqrt(column[0])
        matrix[:at, at] = 0
    return matrix


def solve_lower(factor: Floats, rows: Floats) -> Floats:
    """Solve `factor @ x = rows` by forward substitution, and overwrite `rows` with x."""
    for at in range(len(factor)):
        for before in range(at):
            rows[at] -= factor[at, before] * rows[before]
        rows[at] /= factor[at, at]
    return rows


def loses_precision(partials: Sequence[Batch], sigma2: Batch) -> Mask:
    """Find the models for which rounding may put this module's log-likelihood out by over 0.01.

    They lie beside a repeated unit root and have almost no process noise. The two thresholds are
    empirical. Raising them would send more models to the slower forms.
    """
    share = unexplained(partials)
    return np.asarray((share < 1e-6) & (share * sigma2 < 1e-14))


def log_precision(partials: Sequence[Batch]) -> Batch:
    """ln |K|, from the partial autocorrelations."""
    return np.log(math.prod(unexplained(partials[lag:]) for lag in range(len(partials))))


def sums(system: System, partials: Sequence[Batch], transformed: Floats) -> Sums:
    """Work out the sums for series with a mean of 0, given their `transform`, a column each.

    The last axis of the models runs over the series. One model may serve all the series, and one
    series may serve all the models.
    """
    checkpoint()
    years, count = transformed.shape
    *parts, _ = np.broadcast_arrays(*system.coefs, system.sigma2, system.tau2, transformed[0])
    models = np.array(parts, float).reshape(len(parts), parts[0].size // count, count)
    found = np.empty((4, *models.shape[1:]))
    size = max(_TILE // years, 500)  # models at a time; few at a time would waste calls to numpy
    width = min(count, max(size // max(models.shape[1], 1), 1))
    for top, left in product(range(0, models.shape[1], size // width), range(0, count, width)):
        rows, columns = slice(top, top + size // width), slice(left, left + width)
        found[:, rows, columns] = _tile(models[:, rows, columns], transformed[:, None, columns])
    logdet, *rest = found.reshape(4, *parts[0].shape)
    return Sums(logdet - log_precision(partials), *rest)


def _tile(models: Floats, transformed: Floats) -> Floats:
    years, order, shape = len(transformed), len(models) - 2, models.shape[1:]
    flat = models.reshape(order + 2, -1)
    band, reciprocal, factor, correction, logdet = invert(flat[:-2], flat[-2], flat[-1], years)
    tables = basis(years, order)
    scaled = (reciprocal.reshape(years, *shape) * transformed).reshape(years, -1)
    ends = (tables.ends.reshape(-1, years) @ scaled).reshape(order, 2, -1)
    corrected = np.einsum("ijhb,jhb->ihb", correction, solve_lower(factor, ends))
    yy = np.einsum("ihb,ihb->b", corrected, ends)
    scaled.reshape(years, *shape)[:] *= transformed
    yy += np.einsum("kb,kb->b", tables.cosines.T @ scaled, band)

    # A series of ones has only the frequency 0, which is even. A series with mean 0 lacks it.
    ones = np.zeros_like(ends[:, 0])
    ones[0] = np.sqrt(2) * reciprocal[0]
    solve_lower(factor[:, :, 0], ones)
    jj = np.einsum("ib,ib->b", np.einsum("ijb,jb->ib", correction[:, :, 0], ones), ones)
    jy = np.einsum("ib,ib->b", corrected[:, 0], ones)
    jj += years * (1 - flat[:-2].sum(axis=0)) ** 2 * reciprocal[0]
    return np.array([logdet, jj, jy, yy]).reshape(4, *shape)
