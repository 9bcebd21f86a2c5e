"""The order-1 likelihood with any of its parameters held, and with any start.

This is the log-likelihood of `textbook`, maximised over those free parameters that have formulas.
Its sums come from `kalman` for a stationary start, and from `start` for a start from x0. The best a
and x0 are regression coefficients. The best scale of the variances has a formula too, as in
`surface`, unless a variance is held above 0. That leaves at most two angles to search: one for c,
and one for the variances. Submodels, their profiles and joint profiles all search this surface.

When both x0 and tau2 are estimated, the likelihood has a *spike*. Put x0 at the first log count.
The first term of eq. 11 is then -ln(2 pi tau2) / 2, which grows without limit as tau2 nears 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, Indices
from . import kalman
from .search import grid_axes
from .start import StartSums, log_steps, started_sums
from .surface import LIMIT, Standardised, degrees_of_freedom, log_likelihood, residual_squares
from .variant import Variant

#: Where the likelihood has a spike, tau2 is kept above this multiple of sigma2. A climb up the
#: spike then ends at the floor, where `held_peaks` can recognise it and discard it. The floor is
#: low so that a genuine peak with a small tau2 is not mistaken for the spike.
SPIKE_FLOOR = 1e-4

#: A floor for the sum of squares, so that its log is finite even if the model fits exactly.
_LEAST_SQUARES = 1e-13

#: The starting grid for the variances' angle, from just above 0 to pi / 2. The power puts more
#: nodes near 0, where peaks are narrowest. More nodes would miss fewer peaks, but take longer.
_VARIANCE_ANGLES = np.pi / 2 * np.linspace(0, 1, 17)[1:] ** 1.4

#: When one variance is held above 0, the other has a standard deviation of
#: `_SMALL_SD * sinh(_GROWTH * angle)`, in units of the series' own. Below `_SMALL_SD` that is
#: nearly proportional to the angle, so a variance of 0 is an ordinary point. Above `_SMALL_SD` it
#: grows exponentially, so that the grid spans variances from 5e-6 to 8 times the series' own.
#: Both values are tuned: a wider span would leave wider spaces between the nodes.
_SMALL_SD, _GROWTH = 0.02, 3.6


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
    """The likelihood as an `optimise.Objective`, for many problems at once.

    Problem i fits column `series[i]` of `data`, with each name in `varied` held at its i-th value.
    """

    data: Standardised
    variant: Variant
    series: Indices
    #: Parameters that are held besides the variant's own, as they are along a profile.
    varied: Mapping[str, Floats]

    def holds(self, name: str) -> bool:
        return name in self.varied or name in self.variant.held

    @property
    def has_spike(self) -> bool:
        return self.variant.has_spike and not self.holds("tau2")

    @property
    def searches_variances(self) -> bool:
        """Whether the variances need an angle. They need none if both are held, or one is 0."""
        held = [name for name in ("sigma2", "tau2") if self.holds(name)]
        return not held or (len(held) == 1 and self.variant.held.get(held[0]) != 0)

    def axes(self) -> list[Floats]:
        """The starting grid: an axis for c and one for the variances, if they are searched."""
        for_c = [] if self.holds("c") else [grid_axes(1)[0]]
        return [*for_c, _VARIANCE_ANGLES] if self.searches_variances else for_c

    def __call__(self, angles: Floats, problems: Indices) -> Floats:
        return self.point(angles, problems, heights_only=True).loglik

    def point(self, angles: Floats, problems: Indices, heights_only: bool = False) -> Point:
        """The best parameters at these angles, and their log-likelihood."""
        data, variant, series = self.data, self.variant, self.series[problems]
        centre, spread = data.centre[series], data.spread[series].astype(angles.dtype)
        held: dict[str, Batch] = dict(variant.held)
        held |= {name: values[problems] for name, values in self.varied.items()}
        c = held["c"] if "c" in held else (LIMIT if variant.stationary else 1) * np.sin(angles[0])
        sigma2, tau2, scale = self._variances(angles, c, held, spread**2)

        x0 = (held["x0"] - centre) / spread if "x0" in held else None
        total, x0_at_zero, x0_slope = self._sums(c, sigma2, tau2, series, x0)
        # `level` is the regression coefficient: the mean for a stationary start, and otherwise a.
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
        """The standardised sigma2 and tau2, and their scale, which is None if it is still free."""
        if "sigma2" in held and "tau2" in held:
            return held["sigma2"] / unit, held["tau2"] / unit, 1.0
        if not self.searches_variances:
            return float("tau2" in held), float("sigma2" in held), None
        other = (_SMALL_SD * np.sinh(_GROWTH * angles[-1])) ** 2
        if "tau2" in held:
            return other, held["tau2"] / unit, 1.0
        if "sigma2" in held:
            sigma2, tau2 = held["sigma2"] / unit, other
        else:
            # This is `surface.unit_system`. From x0, c may be 1, where 1 - c**2 is 0, so 0.2 stands
            # in for it. Any positive value gives the same models, and only moves the grid's nodes.
            gain, share = np.sin(angles[-1]) ** 2, 1 - c * c if self.variant.stationary else 0.2
            sigma2, tau2 = gain * (gain + share * (1 - gain)), np.cos(angles[-1]) ** 2
        floor = SPIKE_FLOOR * sigma2 if self.has_spike else 0.0
        return sigma2, tau2 + floor, 1.0 if "sigma2" in held else None

    def _sums(self, c: Batch, sigma2: Batch, tau2: Batch, series: Indices, x0: Batch) -> StartSums:
        values, seen = self.data.values, self.data.seen
        if values.shape[1] > 1:
            values, seen = self.data.columns(series)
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
        if self.variant.given_first:  # take away the first count's term (eq. 9)
            variance, first = autocov + tau2, values[0]
            term = np.log(variance), 1 / variance, first / variance, first**2 / variance
            total = kalman.Sums._make(every - one for every, one in zip(total, term, strict=True))
        return StartSums(total, np.nan, 0.0)
