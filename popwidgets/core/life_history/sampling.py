"""Least squares on many simulated series, from random numbers that are held fixed (Appendix A)."""

from collections.abc import Iterable

import numpy as np

from ..shared import Floats, Indices, Mask, autoregression, checkpoint
from ..shared.replicates import chunks

#: A regression must predict this many more years than it has lags. After the intercept, that leaves
#: four degrees of freedom for the noise.
SPARE = 5

#: About how many numbers are in a chunk of series. It is tuned so that they fit in the CPU's cache.
_CHUNK = 150_000
#: Up to this many random numbers (64 MB) are kept. More are drawn again each time, which is slower.
_KEPT = 8_000_000


def is_stationary(b: Floats) -> bool:
    """Whether every partial autocorrelation is between -1 and 1, by more than rounding error."""
    with np.errstate(all="ignore"):
        return bool((np.abs(autoregression.to_partials(b.tolist())) < 1 - 1e-10).all())


def windows(counted: Mask, order: int) -> Indices:
    """The positions of the years that were counted, and whose `order` previous years were too."""
    return np.flatnonzero(np.convolve(counted, np.ones(order + 1)) > order)


def require_windows(counted: Mask, order: int) -> None:
    """Refuse a series that has too few years to regress on `order` lags."""
    if (have := len(windows(counted, order))) < order + SPARE:
        raise ValueError(
            f"The series is too short for {order} {'lags' if order > 1 else 'lag'}: {have} counts "
            f"follow that many counted years, and {order + SPARE} are needed. Use fewer lags."
        )


class Sampler:
    """Simulates autoregressive series with given gaps, and fits each by least squares.

    `counted` marks the years that have a count. The estimated coefficients do not depend on the
    mean of a series or on the variance of its noise, so we simulate with 0 and 1.
    """

    def __init__(self, counted: Mask, order: int, replicates: int, seed: int) -> None:
        self.order = order
        self._years, self._windows = len(counted), windows(counted, order)
        # A run is a stretch of consecutive years that can be predicted. Find the ends of each run.
        breaks = np.flatnonzero(np.diff(self._windows) > 1)
        self._firsts = self._windows[np.append(0, breaks + 1)]
        self._lasts = self._windows[np.append(breaks, -1)]
        # The size of a chunk decides the random numbers, so changing it changes every result.
        size = int(np.clip(_CHUNK // max(self._years, order**2), 100, 2500))
        self._chunks = list(chunks(seed, replicates, (size, size)))
        self._kept = list(self._draw()) if replicates * self._years <= _KEPT else None

    def estimates(self, b: Floats) -> Floats:
        """The estimates when the true coefficients are `b`, with a row for each series.

        `b` must be stationary.
        """
        parts = []
        for normals in self._kept or self._draw():
            checkpoint()
            parts.append(self._least_squares(autoregression.stationary_paths(b, normals)))
        return np.concatenate(parts)

    def _draw(self) -> Iterable[Floats]:
        """The noise for each chunk of series, with a row for each year."""
        return (np.ascontiguousarray(chunk.normals(self._years).T) for chunk in self._chunks)

    def _least_squares(self, x: Floats) -> Floats:
        """Regress each column of `x` on its own past, with an intercept, and return the slopes.

        This gives the same slopes as `autoregression.least_squares`, but more quickly.
        `products[i, j]` is the sum of x[t-i] x[t-j] over the predicted years t, and `sums[i]` is
        the sum of x[t-i]. Only those with i = 0 are added up in full. Moving every lag back by one
        year gains a term at the start of each run and loses a term at its end, which gives the
        others.
        """
        x -= x[self._windows[0]].copy()  # a series far from 0 would lose digits in the sums
        size, runs = self.order + 1, list(zip(self._firsts, self._lasts + 1, strict=True))
        products, sums = np.zeros((size, size, x.shape[1])), np.zeros((size, x.shape[1]))
        for first, end in runs:
            sums[0] += x[first:end].sum(axis=0)
            for lag in range(size):
                products[0, lag] += np.einsum("tk,tk->k", x[first:end], x[first - lag : end - lag])
        lags = np.arange(1, size)[:, None]
        gained, lost = x[self._firsts - lags], x[self._lasts + 1 - lags]
        sums[1:] = sums[0] + np.cumsum((gained - lost).sum(axis=1), axis=0)
        change = np.einsum("irk,jrk->ijk", gained, gained) - np.einsum("irk,jrk->ijk", lost, lost)
        products[1:, 0] = products[0, 1:]
        for lag in range(1, size):
            products[lag, 1:] = products[lag - 1, :-1] + change[lag - 1]
        products -= sums[:, None] * sums / len(self._windows)  # centring fits the intercept
        if self.order == 1:
            return (products[0, 1:] / products[1, 1]).T
        return np.linalg.solve(products[1:, 1:].T, products[1:, :1].transpose(2, 0, 1))[..., 0]
