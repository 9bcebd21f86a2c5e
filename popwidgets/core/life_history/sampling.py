"""Least squares on many simulated series, from random numbers that are held fixed (Appendix A)."""

from collections.abc import Iterable

import numpy as np

from ..shared import Floats, Indices, Mask, autoregression, checkpoint
from ..shared.replicates import chunks

#: A regression needs this many more years than it has lags.
SPARE = 5

_CHUNK = 150_000  # numbers in a chunk, which then stays in the processor's cache
_KEPT = 8_000_000  # random numbers that are kept; beyond that they are drawn again each time


def is_stationary(b: Floats) -> bool:
    with np.errstate(all="ignore"):
        return bool((np.abs(autoregression.to_partials(b.tolist())) < 1 - 1e-10).all())


def windows(counted: Mask, order: int) -> Indices:
    """The years that were counted, as were the `order` before each."""
    if len(counted) <= order:
        return np.empty(0, np.intp)
    return np.flatnonzero(np.convolve(counted, np.ones(order + 1), "valid") > order) + order


def require_windows(counted: Mask, order: int) -> None:
    if (have := len(windows(counted, order))) < order + SPARE:
        raise ValueError(
            f"The series is too short for {order} lag{'s' * (order > 1)}: {have} counts follow "
            f"that many counted years, and {order + SPARE} are needed. Use fewer lags."
        )


class Sampler:
    """Series with given gaps. The estimates depend on neither their mean nor their variance."""

    def __init__(self, counted: Mask, order: int, replicates: int, seed: int) -> None:
        self.order, self.replicates = order, replicates
        self._years, self._windows = len(counted), windows(counted, order)
        breaks = np.flatnonzero(np.diff(self._windows) > 1)
        self._firsts = self._windows[np.append(0, breaks + 1)]
        self._lasts = self._windows[np.append(breaks, -1)]
        size = int(np.clip(_CHUNK // max(self._years, order**2), 100, 2500))
        self._lots = list(chunks(seed, replicates, (size, size)))
        self._kept = list(self._draw()) if replicates * self._years <= _KEPT else None

    def estimates(self, b: Floats) -> Floats:
        """A row a series. `b` must be stationary."""
        parts = []
        for normals in self._kept or self._draw():
            checkpoint()
            parts.append(self._least_squares(autoregression.stationary_paths(b, normals)))
        return np.concatenate(parts)

    def _draw(self) -> Iterable[Floats]:
        return (np.ascontiguousarray(chunk.normals(self._years).T) for chunk in self._lots)

    def _least_squares(self, x: Floats) -> Floats:
        """With an intercept. One lag further back, a sum changes only at the ends of each run."""
        x -= x[self._windows[0]].copy()  # a near random walk may be far from 0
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
        products -= sums[:, None] * sums / len(self._windows)
        if self.order == 1:
            return (products[0, 1:] / products[1, 1]).T
        return np.linalg.solve(products[1:, 1:].T, products[1:, :1].transpose(2, 0, 1))[..., 0]
