"""The likelihood as a surface over a few angles, with the mean and the scale solved for.

The filter in `textbook` takes four parameters, but two of them need no search.

- The mean, a / (1 - c), enters eq. 11 only through a quadratic, so its best value has a formula
  (eq. 42).
- Multiplying sigma2 and tau2 by one factor, the scale, multiplies every `v2` by that factor and
  changes no prediction. So the best scale is the mean of the squared standardised errors.

The same holds for REML. What is left to search is an angle for each lag, and one angle for the
split of the noise between process and observation:

    partial autocorrelation = LIMIT * sin(angle),    gain = sin(angle)**2

At order 1 the partial autocorrelation is c, and the gain is the value at which the textbook's
`gain` settles in a long series. It is 0 with no process noise, and 1 with no observation error.

Every angle gives an allowed model, so the optimiser needs no bounds. Peaks also have much the same
width everywhere in these angles, even for c near 1 or -1, so a coarse grid can find them.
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
#: At 1 or -1 the stationary variance would be infinite.
LIMIT = 0.999
#: The index of the series, in a surface that has just one.
ONLY = np.zeros(1, np.intp)


class Standardised(NamedTuple):
    """Log counts with mean 0 and variance 1. Each series is a column, with 0 in its gaps."""

    values: Floats
    #: 1 for a count and 0 for a gap. It is one list if all the series have the same gaps.
    seen: Floats | list[float]
    nobs: Floats
    #: Each series' original mean and standard deviation.
    centre: Floats
    spread: Floats

    def columns(self, series: Indices) -> tuple[Floats, Floats | list[float]]:
        """The `values` and `seen` of the chosen series."""
        seen = self.seen if isinstance(self.seen, list) else self.seen.take(series, axis=1)
        return self.values.take(series, axis=1), seen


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
    """Turn the last angle into the gain.

    Above order 1, the odds of the gain are reduced as a later partial autocorrelation nears its
    limit. A cycle with almost no noise makes a curved ridge in the likelihood, along which the
    optimiser would take many small steps. The reduction makes that ridge straighter.
    """
    split = np.sin(angle) ** 2
    if len(partials) == 1:
        return split
    weighted = split * np.sqrt(unexplained(partials[1:]))
    return weighted / (weighted + (1 - split))


def unit_system(partials: Sequence[Batch], gain: Batch) -> System:
    """The model with these partial autocorrelations and this gain, scaled so that `v2` is near 1.

    At order 1, put v2 = 1 on both sides of eq. 7. Then tau2 is 1 - gain, and solving for sigma2
    gives the formula below, with `share` equal to 1 - c**2. Higher orders use the same formula.
    """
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
    """The likelihood of standardised series. Call it with angles, as an `optimise.Objective`."""

    data: Standardised = field(repr=False)
    method: str
    #: Whether to use a slower form at the few points where `spectral` loses precision.
    careful: bool = True

    def __call__(self, angles: Floats, series: Indices) -> Floats:
        return self.height(*unfold(angles), series)

    def height(self, partials: Sequence[Batch], gain: Floats, series: Indices) -> Floats:
        """The log-likelihood of the `unit_system`, at its best mean and scale."""
        _, total = self.quick_sums(partials, gain, series)
        nobs = self.data.nobs[series].astype(gain.dtype)
        return log_likelihood(total, residual_squares(total), nobs, self.method)

    def precise(self, angles: Floats, series: Indices) -> Floats:
        """The heights without `spectral`, whose rounding is worse beside a repeated unit root."""
        total = self._precise_sums(unit_system(*unfold(angles)), series)
        return log_likelihood(total, residual_squares(total), self.data.nobs[series], self.method)

    @cached_property
    def transformed(self) -> Floats:
        """The cosine transform of each series."""
        return spectral.transform(self.data.values)

    @cached_property
    def complete(self) -> bool:
        """Whether no series has a gap."""
        return bool((self.data.nobs == len(self.data.values)).all())

    def quick_sums(
        self, partials: Sequence[Batch], gain: Batch, series: Indices
    ) -> tuple[System, Sums]:
        """The `unit_system`, and its sums by the fastest form that suits these series."""
        system = unit_system(partials, gain)
        if len(partials) == 1 or not self.complete:
            return system, self.sums(system, series)
        if total := self._banded_sums(system, series, banded.BEATS_SPECTRAL):
            return system, total
        total = spectral.sums(system, partials, self.transformed.take(series, axis=1))
        if self.careful and (imprecise := spectral.loses_precision(partials, system.sigma2)).any():
            imprecise, *parts = np.broadcast_arrays(imprecise, *partials, gain, series)
            *shape, own_gain, owners = (part[imprecise] for part in parts)
            exact = self._precise_sums(unit_system(shape, own_gain), owners)
            for whole, part in zip(total, exact, strict=True):
                whole[imprecise] = part
        return system, total

    def _precise_sums(self, system: System, series: Indices) -> Sums:
        return self._banded_sums(system, series, banded.BEATS_FILTER) or self.sums(system, series)

    def _banded_sums(self, system: System, series: Indices, most: int) -> Sums | None:
        """The sums by `banded`; None if the series do not suit it or the models exceed `most`."""
        suits = self.complete and len(self.data.values) <= banded.LONGEST
        if suits and 0 < np.broadcast(system.tau2, series).size <= most:
            return banded.sums(system, self.data.values[:, series])
        return None

    def sums(self, system: System, series: Indices) -> Sums:
        """Filter the chosen series, in single or double precision to match `system`."""
        values, seen = self.data.columns(series)
        return sums(system, values.astype(system.tau2.dtype, copy=False), seen)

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
