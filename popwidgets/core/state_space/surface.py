"""The likelihood as a surface over a few angles, with the mean and the scale solved for.

Given the autoregression and the split of the noise between process and observation, the best
mean (eq. 42) and overall variance have closed forms, for ML and for REML. What is left is an
angle for each lag and one for the split:

    partial autocorrelation = LIMIT * sin(angle),    gain = sin(angle)**2

At order 1 the gain is the long-run Kalman gain: 0 with no process noise, 1 with no observation
error. Peaks have much the same width everywhere in these angles, even for c near 1 or -1,
which lets a coarse grid find them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, Indices
from ..shared.autoregression import from_partials, unexplained
from . import banded, spectral
from .kalman import Sums, System, sums

METHODS = ("ml", "reml")

#: The search keeps each partial autocorrelation (c itself, at order 1) within this of zero.
LIMIT = 0.999
#: The index of the series, in a surface that has just one.
ONLY = np.zeros(1, np.intp)


class Standardised(NamedTuple):
    """Log counts with mean 0 and variance 1, a column a series, and 0 in missing years."""

    values: Floats
    #: 1 for a census and 0 for a gap: shaped like `values`, or a list if all series agree.
    seen: Floats | list[float]
    nobs: Floats
    centre: Floats
    spread: Floats


def standardise(logs: Floats) -> Standardised:
    """Prepare rows of log counts, so that the search does not depend on their units."""
    seen = np.isfinite(logs.T, order="C")
    nobs = seen.sum(axis=0, dtype=float)
    values = np.where(seen, logs.T, 0.0)
    centre = values.sum(axis=0) / nobs
    values = (values - centre) * seen
    spread = np.sqrt((values * values).sum(axis=0) / nobs)
    same_gaps = (seen == seen[:, :1]).all()
    weights = seen[:, 0].astype(float).tolist() if same_gaps else seen.astype(np.float32)
    return Standardised(np.ascontiguousarray(values / spread), weights, nobs, centre, spread)


def unfold(angles: Floats) -> tuple[list[Batch], Batch]:
    """The partial autocorrelations and the gain at these angles."""
    partials = list(LIMIT * np.sin(angles[:-1]))
    return partials, split_gain(partials, angles[-1])


def split_gain(partials: Sequence[Batch], angle: Batch) -> Batch:
    """The gain at the last angle.

    Above order 1 its odds shrink as a delayed term nears its limit. That straightens the
    ridges of nearly noiseless cycles, along which a climb would otherwise crawl.
    """
    split = np.sin(angle) ** 2
    if len(partials) == 1:
        return split
    weighted = split * np.sqrt(unexplained(partials[1:]))
    return weighted / (weighted + (1 - split))


def unit_system(partials: Sequence[Batch], gain: Batch) -> System:
    """The model with this shape, scaled so that a one-year forecast has variance near 1."""
    coefs, acf = from_partials(partials)
    share = unexplained(partials)
    sigma2 = gain * (gain + share * (1 - gain))
    return System(coefs, [sigma2 / share * rho for rho in acf[:-1]], sigma2, 1 - gain)


def residual_squares(total: Sums, mean: Batch | None = None) -> Batch:
    """The weighted sum of squares about `mean`, or about the best mean."""
    if mean is None:
        return total.yy - total.jy * (total.jy / total.jj)
    return total.yy + mean * (mean * total.jj - 2 * total.jy)


def log_likelihood(
    total: Sums, squares: Batch, nobs: Batch, method: str, scale: Batch | None = None
) -> Batch:
    """Eq. 17 for ML or eq. 41 for REML, with V multiplied by `scale` or by the best factor.

    The covariance of the differences between successive counts has determinant
    |V| j'V^-1 j, so eq. 41 needs nothing that eq. 17 does not.
    """
    free = degrees_of_freedom(nobs, method)
    logdet = total.logdet + np.log(total.jj) if method == "reml" else total.logdet
    if scale is None:
        return -0.5 * (free * np.log(squares * (2 * math.pi * math.e / free)) + logdet)
    return -0.5 * (free * np.log(2 * np.pi * scale) + logdet + squares / scale)


def degrees_of_freedom(nobs: Batch, method: str) -> Batch:
    """How many values the likelihood covers: the counts for ML, their differences for REML."""
    return nobs - 1 if method == "reml" else nobs


@dataclass(frozen=True, eq=False)
class Surface:
    """The likelihood of standardised series; calling it is an `Objective` over the angles."""

    data: Standardised = field(repr=False)
    method: str
    #: Whether to use a slower form at the few points where `spectral` loses precision.
    careful: bool = True

    def __call__(self, angles: Floats, series: Indices) -> Floats:
        return self.height(*unfold(angles), series)

    def height(self, partials: Sequence[Batch], gain: Floats, series: Indices) -> Floats:
        """The log-likelihood of the model with this shape, at its best mean and scale."""
        _, total = self.quick_sums(partials, gain, series)
        nobs = self.data.nobs[series].astype(gain.dtype)
        return log_likelihood(total, residual_squares(total), nobs, self.method)

    def precise(self, angles: Floats, series: Indices) -> Floats:
        """The same heights, never by `spectral`, which rounds more beside a repeated unit root."""
        total = self._precise_sums(unit_system(*unfold(angles)), series)
        return log_likelihood(total, residual_squares(total), self.data.nobs[series], self.method)

    @cached_property
    def waves(self) -> Floats:
        return spectral.transform(self.data.values)

    @cached_property
    def complete(self) -> bool:
        """Whether no series has a gap."""
        return bool((self.data.nobs == len(self.data.values)).all())

    def quick_sums(
        self, partials: Sequence[Batch], gain: Batch, series: Indices
    ) -> tuple[System, Sums]:
        """The model with this shape, and its sums by the fastest way that these series allow."""
        system = unit_system(partials, gain)
        if len(partials) == 1 or not self.complete:
            return system, self.sums(system, series)
        if few := self._banded_sums(system, series, banded.BEATS_SPECTRAL):
            return system, few
        total = spectral.sums(system, partials, self.waves.take(series, axis=1))
        if self.careful and (doubtful := spectral.loses_precision(partials, system.sigma2)).any():
            doubtful, *parts = np.broadcast_arrays(doubtful, *partials, gain, series)
            *shape, own_gain, owners = (part[doubtful] for part in parts)
            exact = self._precise_sums(unit_system(shape, own_gain), owners)
            for whole, part in zip(total, exact, strict=True):
                whole[doubtful] = part
        return system, total

    def _precise_sums(self, system: System, series: Indices) -> Sums:
        return self._banded_sums(system, series, banded.BEATS_FILTER) or self.sums(system, series)

    def _banded_sums(self, system: System, series: Indices, most: int) -> Sums | None:
        """The sums by `banded`; None if it does not suit the series, or for over `most` models."""
        suits = self.complete and len(self.data.values) <= banded.LONGEST
        if suits and 0 < np.broadcast(system.tau2, series).size <= most:
            return banded.sums(system, self.data.values[:, series])
        return None

    def sums(self, system: System, series: Indices) -> Sums:
        """Filter the chosen series, in the precision of `system`."""
        values, seen = self.data.values, self.data.seen
        if not isinstance(seen, list):
            seen = seen.take(series, axis=1)
        return sums(system, values.take(series, axis=1).astype(system.tau2.dtype, copy=False), seen)

    def offset(self, series: Indices) -> Floats:
        """What to add to a height to make it the log-likelihood of the original log counts."""
        free = degrees_of_freedom(self.data.nobs[series], self.method)
        return -free * np.log(self.data.spread[series])

    def estimates(
        self, partials: Sequence[Floats], gain: Floats, series: Indices
    ) -> tuple[Floats, Floats]:
        """Rows of a, the coefficients, sigma2 and tau2 at these points, and the log-likelihoods."""
        system = unit_system(partials, gain)
        total = self.sums(system, series)
        squares, nobs = residual_squares(total), self.data.nobs[series]
        spread = self.data.spread[series]
        scale = spread**2 * squares / degrees_of_freedom(nobs, self.method)
        mean = self.data.centre[series] + spread * total.jy / total.jj
        a = mean * (1 - sum(system.coefs))
        params = np.column_stack([a, *system.coefs, scale * system.sigma2, scale * system.tau2])
        return params, log_likelihood(total, squares, nobs, self.method) + self.offset(series)
