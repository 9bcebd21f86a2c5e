"""Maximum likelihood by iteratively reweighted least squares (eqs. 15 to 17), in batches.

Given Sigma, eq. 15 gives the slopes by weighted least squares. Given the slopes, eq. 17 gives the
residuals' covariance, and from that comes Sigma. `iterate` repeats the two until the likelihood
stops rising. Both need only the `Moments` of a series, so an iteration costs the same for any
number of years.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask, checkpoint, growth
from ..shared.arrays import is_positive_definite
from .census import Census, require_peak
from .covariance import Structure
from .model import Model

#: The criteria on offer. The AICc is left out, because its correction assumes a single series.
CRITERIA = ("caic", "aic", "bic", "hq")

#: The most iterations. Most fits need far fewer, and the limit stops one that only creeps upwards.
_STEPS = 3000
#: Sigma counts as singular if its correlation matrix has an eigenvalue below this. The value is
#: tuned: a smaller one accepts more extreme fits, but inverts Sigma less accurately.
_SINGULAR = 1e-7


class Moments(NamedTuple):
    """The covariances among the growth rates, y, and the densities, x, of the populations.

    Each field has a matrix for each table in a batch. x is f(N), standardised to a mean of 0 and a
    variance of 1, so the slopes here are b times the standard deviation of f(N).
    """

    xx: Floats
    xy: Floats
    yy: Floats

    @classmethod
    def of(cls, logs: Floats, used: Mask, form: str) -> "Moments":
        """`logs` has the axes table, year and population. `used` marks the transitions to use."""
        y, before = np.diff(logs, axis=1)[:, used], logs[:, :-1][:, used]
        x = growth.density(form, before - before.max(axis=1, keepdims=True))
        x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
        y = y - y.mean(axis=1, keepdims=True)
        return cls(*(left.mT @ right / used.sum() for left, right in ((x, x), (x, y), (y, y))))

    def take(self, rows: Indices | Mask) -> "Moments":
        """The moments of these tables in the batch."""
        return Moments(*(each[rows] for each in self))

    def sample(self, slopes: Floats) -> Floats:
        """The residuals' covariance at these slopes (eq. 17)."""
        cross = slopes[..., None] * self.xy
        return self.yy - cross - cross.mT + slopes[..., None] * self.xx * slopes[:, None]

    def information(self, weights: Floats, dependent: Mask) -> Floats:
        """The matrix that eq. 15 inverts, divided by q. `weights` is the inverse of Sigma.

        A slope that is held at 0 gets a row of the identity matrix, which keeps it out of the fit.
        """
        both = dependent[..., None] & dependent[..., None, :]
        return np.where(both, weights * self.xx, np.eye(dependent.shape[-1]))

    def slopes(self, weights: Floats, dependent: Mask) -> Floats:
        """The slopes by weighted least squares (eq. 15). `weights` is the inverse of Sigma."""
        cross = (weights * self.xy).sum(axis=2) * dependent
        return np.linalg.solve(self.information(weights, dependent), cross[..., None])[..., 0]


class Fits(NamedTuple):
    """The results of a batch of fits, with an entry in each array for each fit."""

    slopes: Floats
    sigma: Floats
    #: The log-likelihood (eq. 12) divided by q. It is NaN if Sigma became singular.
    mean_loglik: Floats
    converged: Mask


def fit_many(
    moments: Moments, dependent: Mask, structure: Structure, tolerance: float = 1e-9
) -> Fits:
    """Fit each table in a batch twice, from different starts, and keep the better fit.

    The likelihood of a short table can have several peaks. One start is a separate regression for
    each population, as in the paper, and the other is b = 0. Those are the null models of the two
    tests, so the fit is never worse than either.

    `dependent` marks the slopes that are estimated. It has a row for each fit, or one row for all.
    The default `tolerance` is ample for a bootstrap, which needs only the likelihoods.
    """
    count, size = moments.xx.shape[:2]
    dependent = np.broadcast_to(dependent, (count, size))
    separate, twice = moments.slopes(np.eye(size), dependent), np.tile(np.arange(count), 2)
    starts = np.concatenate([separate, 0 * separate])
    fits = iterate(moments.take(twice), dependent[twice], structure, starts, tolerance)
    first, second = np.nan_to_num(fits.mean_loglik, nan=-np.inf).reshape(2, count)
    return Fits(*(each[np.arange(count) + count * (second > first)] for each in fits))


def iterate(
    moments: Moments, dependent: Mask, structure: Structure, slopes: Floats, tolerance: float
) -> Fits:
    """Starting from `slopes`, update Sigma and the slopes in turn.

    A fit leaves the batch when an iteration raises its `mean_loglik` by less than `tolerance`, or
    when its Sigma becomes singular.
    """
    count, size = slopes.shape
    result = Fits(slopes.copy(), moments.yy.copy(), np.full(count, np.nan), np.zeros(count, bool))
    linked = structure.groups().T @ structure.groups()  # the pairs that are in the same group
    active = np.flatnonzero(is_positive_definite(moments.sample(slopes) * linked, _SINGULAR))
    moments, dependent, slopes = moments.take(active), dependent[active], slopes[active]
    sigma, before = None, np.full(len(active), -np.inf)
    for _ in range(_STEPS):
        if not len(active):
            break
        checkpoint()
        sample = moments.sample(slopes)
        sigma = structure.step(sample, sigma)
        sound = is_positive_definite(sigma, _SINGULAR)
        sigma[~sound] = np.eye(size)  # a stand-in, so that the whole batch can be inverted
        weights = np.linalg.inv(sigma)
        misfit = np.linalg.slogdet(sigma)[1] + (weights * sample).sum(axis=(1, 2))
        loglik = np.where(sound, -0.5 * (size * np.log(2 * np.pi) + misfit), np.nan)  # eq. 12 / q
        gain = loglik - before
        for kept, now in zip(result, (slopes, sigma, loglik, gain < tolerance), strict=True):
            kept[active] = now
        if not (go := gain >= tolerance).all():
            active, moments, dependent = active[go], moments.take(go), dependent[go]
            sigma, weights, loglik = sigma[go], weights[go], loglik[go]
        slopes, before = moments.slopes(weights, dependent), loglik
    return result


@dataclass(frozen=True, eq=False)
class JointEstimate:
    """One model fitted to one table of counts, in plain arrays. `JointFit` adds the labels.

    Making one runs the fit, and raises ValueError if the likelihood has no maximum. `dependent`
    marks the populations whose b is estimated.
    """

    counts: Census
    form: str
    dependent: Mask
    structure: Structure

    def __post_init__(self) -> None:
        for group in self.structure.groups():
            require_peak(self.counts, self.form, self.dependent, group)
        if np.isnan(self._fits.mean_loglik[0]):
            raise ValueError(
                "The likelihood rose without limit as the correlations became singular, so there "
                "is no estimate. There are too many populations for the years, or some are alike."
            )

    @cached_property
    def _moments(self) -> Moments:
        return Moments.of(self.counts.logs[None], self.counts.used, self.form)

    @cached_property
    def _fits(self) -> Fits:
        # Near a peak, estimates are only as precise as the square root of the tolerance. So a fit
        # that a user will see is iterated to the limit of floating point.
        return fit_many(self._moments, self.dependent, self.structure, 1e-15)

    @property
    def loglik(self) -> float:
        return float(self._fits.mean_loglik[0] * self.counts.q)

    @property
    def nobs(self) -> int:
        return self.counts.q

    @property
    def converged(self) -> bool:
        return bool(self._fits.converged[0])

    @property
    def k(self) -> int:
        return len(self.dependent) + int(self.dependent.sum()) + self.structure.k

    @cached_property
    def _densities(self) -> Floats:
        """f(N) at the start of each transition that is used."""
        return growth.density(self.form, self.counts.before)

    @cached_property
    def _spreads(self) -> Floats:
        """The standard deviation of f(N), which turns the standardised slopes into b."""
        top = np.abs(self._densities).max(axis=0)  # dividing by this keeps the squares finite
        return top * (self._densities / top).std(axis=0)

    @cached_property
    def model(self) -> Model:
        """The model at the estimates."""
        b = self._fits.slopes[0] / self._spreads + 0.0  # adding 0.0 turns -0.0 into 0.0
        a = (self.counts.rates - b * self._densities).mean(axis=0)  # eq. 16
        return Model(self.form, a, b, self._fits.sigma[0])

    @property
    def residuals(self) -> Floats:
        """The residuals (eq. 18), with a row for each transition. Those left out are NaN."""
        errors = np.diff(self.counts.logs, axis=0) - self.model.growth(self.counts.logs[:-1])
        return np.where(self.counts.used[:, None], errors, np.nan)

    def std_errors(self) -> tuple[Floats, Floats]:
        """The standard errors of a and of b, as for generalised least squares.

        A b that is held at 0 gets NaN.
        """
        sigma, q = self.model.sigma, self.counts.q
        information = q * self._moments.information(np.linalg.inv(sigma), self.dependent)
        of_b = np.sqrt(np.diag(np.linalg.inv(information[0]))) / self._spreads * self.dependent
        of_a = np.sqrt(np.diag(sigma) / q + (self._densities.mean(axis=0) * of_b) ** 2)
        return of_a, np.where(self.dependent, of_b, np.nan)
