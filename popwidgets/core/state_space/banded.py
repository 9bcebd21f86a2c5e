"""The likelihood's sums for a few models of a series with no gaps, by one banded factorisation.

This gives what `kalman.sums` gives. With only a few models, the time goes on calls to numpy and not
on arithmetic, and this form makes the fewest calls.

Keep the first `order` log counts, and replace each later one by

    W[t] = Y[t] - c Y[t-1] - c2 Y[t-2] - c3 Y[t-3].

That change does not alter the determinant or the sum of squares in eq. 17. W is a moving
average (eq. 4), so its covariance matrix is 0 beyond `order` places from the diagonal. We set all
the models' matrices along one diagonal, and LAPACK finds their Cholesky factors in one call.

The factorisation does the work of the filter in `textbook`. The squares of the factor's diagonal
are that filter's variances `v2`. Dividing W by the factor gives its errors, `(y - m) / sqrt(v2)`.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from ..shared import Floats, checkpoint
from .kalman import Sums, System

#: Up to these numbers of models, this form is quicker than `spectral` and than `kalman`.
BEATS_SPECTRAL, BEATS_FILTER = 100, 500
#: The most years for this form. Beside a triple unit root the rounding error grows fast with the
#: length of the series, and at this length it reaches 2e-5.
LONGEST = 120


@lru_cache(maxsize=8)
def _layout(years: int, order: int) -> Floats:
    """How much each of a model's terms adds to the covariance of W[t] with W[t + lag].

    The terms are tau2 times each product of two of the weights (1, -c, -c2, ...), then sigma2, and
    then the autocovariances of X.
    """
    year, lag = np.indices((years, order + 1))
    kept, both_kept = year < order, year + lag < order
    terms = []
    for i, j in product(range(order + 1), repeat=2):  # weights i and j act on the same error
        shared = (j - i == lag) & (~kept | (i == 0)) & (~both_kept | (j == 0))
        terms.append(shared & (year + lag < years))
    terms.append(~kept & (lag == 0))
    terms += [both_kept & (lag == each) for each in range(order)]
    return np.array(terms, float).reshape(len(terms), -1)


def sums(system: System, values: Floats) -> Sums | None:
    """Work out the sums. `values` has a column for each series, as the models' last axis does.

    Returns None if any model's matrix cannot be factorised, because of rounding or a NaN.
    """
    from scipy.linalg.lapack import dpbtrf, dtbtrs  # slow to import

    checkpoint()
    years, order = len(values), len(system.coefs)
    shape = np.broadcast(*system.coefs, system.tau2, values[0]).shape
    weights = np.ones((*shape, order + 1))
    for lag, coef in enumerate(system.coefs, 1):
        weights[..., lag] = -coef
    terms = np.empty((*shape, (order + 1) ** 2 + 1 + order))
    pairs = (weights[..., None] * weights[..., None, :]).reshape(*shape, -1)
    terms[..., : -order - 1] = pairs * np.asarray(system.tau2)[..., None]
    for at, term in enumerate([system.sigma2, *system.autocov], -order - 1):
        terms[..., at] = term
    band = terms.reshape(-1, terms.shape[-1]) @ _layout(years, order)
    factor, failed = dpbtrf(band.reshape(-1, order + 1).T, lower=True, overwrite_ab=True)
    if failed or not np.isfinite(factor[0]).all():  # One model's NaN would spread to the next.
        return None

    series = np.empty((2, *shape, years))  # the counts' W, and that of a series of ones
    series[0], series[1] = values.T, 1
    series[1, ..., order:] = weights.sum(axis=-1, keepdims=True)
    for lag in range(1, order + 1):
        series[0, ..., order:] += weights[..., lag, None] * values[order - lag : -lag].T
    solved, _ = dtbtrs(factor, series.reshape(2, -1).T, uplo="L", overwrite_b=True)
    y, j = solved.T.reshape(series.shape)
    logdet = 2 * np.log(factor[0]).reshape(y.shape).sum(axis=-1)
    return Sums(logdet, np.vecdot(j, j), np.vecdot(j, y), np.vecdot(y, y))
