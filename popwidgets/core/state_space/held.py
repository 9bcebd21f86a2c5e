"""The order-1 likelihood with any of its parameters held, and with any start.

Submodels, their profiles and joint profiles are all searches of this one surface. As in
`surface`, a, x0 and if possible the scale have closed forms. That leaves at most two angles:
one for c, and one for the variances.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, Indices
from . import kalman
from .search import grid_axes
from .start import Started, log_steps, started_sums
from .surface import LIMIT, Standardised, degrees_of_freedom, log_likelihood, residual_squares
from .variant import Variant

#: Where the likelihood has a spike, tau2 is kept above this multiple of sigma2. The spike is
#: then a peak that a climb can reach and be known by; no true peak lies so near 0.
SPIKE_FLOOR = 1e-4

_LEAST_SQUARES = 1e-13  # of standardised counts, for a series that the model fits exactly


class Point(NamedTuple):
    """The parameters in the units of the counts, and their log-likelihood."""

    a: Batch
    c: Batch
    sigma2: Batch
    tau2: Batch
    x0: Batch
    loglik: Batch


@dataclass(frozen=True, eq=False)
class HeldSurface:
    """An `Objective`. Problem i is about column `series[i]` of `data`, with `varied[name][i]`."""

    data: Standardised
    variant: Variant
    series: Indices
    #: Held on top of the variant's own, at a value for each problem.
    varied: Mapping[str, Floats]

    def holds(self, name: str) -> bool:
        return name in self.varied or name in self.variant.held

    @property
    def has_spike(self) -> bool:
        return self.variant.has_spike and not self.holds("tau2")

    @property
    def searches_variances(self) -> bool:
        held = [name for name in ("sigma2", "tau2") if self.holds(name)]
        return not held or (len(held) == 1 and self.variant.held.get(held[0]) != 0)

    def axes(self) -> list[Floats]:
        """The starting grid: an axis for c and one for the variances, if they are searched."""
        noise = np.pi / 2 * np.linspace(0, 1, 17)[1:] ** 1.4
        return [grid_axes(1)[0]] * (not self.holds("c")) + [noise] * self.searches_variances

    def __call__(self, angles: Floats, problems: Indices) -> Floats:
        return self.point(angles, problems, heights_only=True).loglik

    def point(self, angles: Floats, problems: Indices, heights_only: bool = False) -> Point:
        """The best parameters at these angles."""
        data, variant, series = self.data, self.variant, self.series[problems]
        centre, spread = data.centre[series], data.spread[series].astype(angles.dtype)
        held: dict[str, Batch] = dict(variant.held)
        held |= {name: values[problems] for name, values in self.varied.items()}
        c = held["c"] if "c" in held else (LIMIT if variant.stationary else 1) * np.sin(angles[0])
        sigma2, tau2, scale = self._variances(angles, c, held, spread**2)

        x0 = (held["x0"] - centre) / spread if "x0" in held else None
        total, x0_at_zero, x0_slope = self._sums(c, sigma2, tau2, series, x0)
        # The level is the mean for a stationary start, and a for any other.
        per_a = 1 / (1 - c) if variant.stationary else 1.0
        level = (held["a"] - centre * (1 - c)) / spread * per_a if "a" in held else None
        squares = np.maximum(residual_squares(total, level), _LEAST_SQUARES)
        nobs = data.nobs[series] - variant.given_first
        free = degrees_of_freedom(nobs, variant.method)
        loglik = log_likelihood(total, squares, nobs, variant.method, scale) - free * np.log(spread)
        if heights_only:
            return Point(None, None, None, None, None, loglik)

        if variant.method == "reml" and not variant.stationary:
            steps = log_steps(np.reshape(data.seen, (len(data.values), -1)))
            loglik = loglik + np.broadcast_to(steps, data.nobs.shape)[series]
        level = total.jy / total.jj if level is None else level
        factor = spread**2 * (squares / free if scale is None else scale)
        a = spread * level / per_a + centre * (1 - c)
        x0 = centre + spread * (x0_at_zero + x0_slope * level)
        found = Point(a, c, factor * sigma2, factor * tau2, x0, loglik)._replace(**held)
        return Point._make(np.broadcast_arrays(*found))

    def _variances(
        self, angles: Floats, c: Batch, held: Mapping[str, Batch], unit: Batch
    ) -> tuple[Batch, Batch, float | None]:
        """Standardised sigma2 and tau2, and their scale: 1, or None if it is to be solved for."""
        if "sigma2" in held and "tau2" in held:
            return held["sigma2"] / unit, held["tau2"] / unit, 1.0
        if not self.searches_variances:
            return float("tau2" in held), float("sigma2" in held), None
        scale = 1.0
        # Even in the angle, so that 0 is an ordinary point, and logarithmic further out.
        other = (0.02 * np.sinh(3.6 * angles[-1])) ** 2
        if "tau2" in held:
            return other, held["tau2"] / unit, scale
        if "sigma2" in held:
            sigma2, tau2 = held["sigma2"] / unit, other
        else:  # as in `surface.unit_system`, but with a share that stays positive at c = 1
            gain, share = np.sin(angles[-1]) ** 2, 1 - c * c if self.variant.stationary else 0.2
            sigma2, tau2 = gain * (gain + share * (1 - gain)), np.cos(angles[-1]) ** 2
        floor = SPIKE_FLOOR * sigma2 if self.has_spike else 0.0
        return sigma2, tau2 + floor, scale if "sigma2" in held else None

    def _sums(self, c: Batch, sigma2: Batch, tau2: Batch, series: Indices, x0: Batch) -> Started:
        values, seen = self.data.values, self.data.seen
        if values.shape[1] > 1:
            values = values.take(series, axis=1)
            seen = seen if isinstance(seen, list) else seen.take(series, axis=1)
        if not self.variant.stationary:
            return started_sums(c, sigma2, tau2, values, seen, x0, self.variant.given_first)
        # The filter works in place, so every entry needs the full shape of the batch.
        kind = np.result_type(c, sigma2, tau2)
        c, sigma2, tau2 = np.broadcast_arrays(
            *(np.array(x, kind, ndmin=1) for x in (c, sigma2, tau2))
        )
        values = values.astype(kind, copy=False)
        autocov = sigma2 / (1 - c * c)
        total = kalman.sums(kalman.System([c], [autocov], sigma2, tau2), values, seen)
        if self.variant.given_first:
            variance, first = autocov + tau2, values[0]
            term = np.log(variance), 1 / variance, first / variance, first**2 / variance
            total = kalman.Sums._make(every - one for every, one in zip(total, term, strict=True))
        return Started(total, np.nan, 0.0)
