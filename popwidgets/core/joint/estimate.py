"""Maximum likelihood by iteratively reweighted least squares (eqs. 15 to 17), in batches."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask, checkpoint, growth
from ..shared.arrays import is_positive_definite
from .census import Census, require_peak
from .covariance import Structure
from .model import Model

#: The AICc is not among them, since its correction is for one response.
CRITERIA = ("caic", "aic", "bic", "hq")

_STEPS = 3000
_SINGULAR = 1e-7  # the least eigenvalue of a correlation matrix that counts as positive


class Moments(NamedTuple):
    """All that a fit needs of its series: covariances of growth (y) and standardised f(N) (x)."""

    xx: Floats
    xy: Floats
    yy: Floats

    @classmethod
    def of(cls, logs: Floats, used: Mask, form: str) -> "Moments":
        """`logs` has the axes series, year and population."""
        y, before = np.diff(logs, axis=1)[:, used], logs[:, :-1][:, used]
        x = growth.density(form, before - before.max(axis=1, keepdims=True))
        x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
        y = y - y.mean(axis=1, keepdims=True)
        return cls(*(left.mT @ right / used.sum() for left, right in ((x, x), (x, y), (y, y))))

    def take(self, rows: Indices | Mask) -> "Moments":
        return Moments(*(each[rows] for each in self))

    def sample(self, slopes: Floats) -> Floats:
        """The residuals' covariance (eq. 17)."""
        cross = slopes[..., None] * self.xy
        return self.yy - cross - cross.mT + slopes[..., None] * self.xx * slopes[:, None]

    def information(self, weights: Floats, dependent: Mask) -> Floats:
        """The matrix in eq. 15, with the identity's rows for slopes that are held at 0."""
        both = dependent[..., None] & dependent[..., None, :]
        return np.where(both, weights * self.xx, np.eye(dependent.shape[-1]))

    def slopes(self, weights: Floats, dependent: Mask) -> Floats:
        """Eq. 15."""
        pull = (weights * self.xy).sum(axis=2) * dependent
        return np.linalg.solve(self.information(weights, dependent), pull[..., None])[..., 0]


class Fits(NamedTuple):
    slopes: Floats
    sigma: Floats
    #: The log-likelihood of one transition, on average. It is NaN where Sigma became singular.
    height: Floats
    converged: Mask


def fit_many(moments: Moments, dependent: Mask, form: Structure, tolerance: float = 1e-9) -> Fits:
    """The better of two climbs: from separate regressions, as in the paper, and from b = 0.

    The likelihood can have several peaks. These starts put a fit above both tests' null models.
    `dependent` has a row a fit, or one for all.
    """
    count, size = moments.xx.shape[:2]
    dependent = np.broadcast_to(dependent, (count, size))
    separate, twice = moments.slopes(np.eye(size), dependent), np.tile(np.arange(count), 2)
    starts = np.concatenate([separate, 0 * separate])
    fits = iterate(moments.take(twice), dependent[twice], form, starts, tolerance)
    first, second = np.nan_to_num(fits.height, nan=-np.inf).reshape(2, count)
    return Fits(*(each[np.arange(count) + count * (second > first)] for each in fits))


def iterate(
    moments: Moments, dependent: Mask, form: Structure, slopes: Floats, tolerance: float
) -> Fits:
    """Update Sigma and the slopes in turn, until the height gains less than `tolerance`."""
    count, size = slopes.shape
    result = Fits(slopes.copy(), moments.yy.copy(), np.full(count, np.nan), np.zeros(count, bool))
    active = np.flatnonzero(
        is_positive_definite(moments.sample(slopes) * form.groups().T.dot(form.groups()), _SINGULAR)
    )
    moments, dependent, slopes = moments.take(active), dependent[active], slopes[active]
    sigma, before = None, np.full(len(active), -np.inf)
    for _ in range(_STEPS):
        if not len(active):
            break
        checkpoint()
        sample = moments.sample(slopes)
        sigma = form.step(sample, sigma)
        sound = is_positive_definite(sigma, _SINGULAR)
        sigma[~sound] = np.eye(size)
        weights = np.linalg.inv(sigma)
        misfit = np.linalg.slogdet(sigma)[1] + (weights * sample).sum(axis=(1, 2))
        height = np.where(sound, -0.5 * (size * np.log(2 * np.pi) + misfit), np.nan)
        for kept, now in zip(
            result, (slopes, sigma, height, height - before < tolerance), strict=True
        ):
            kept[active] = now
        go = height - before >= tolerance
        if not go.all():
            active, moments, dependent = active[go], moments.take(go), dependent[go]
            sigma, weights, height = sigma[go], weights[go], height[go]
        slopes, before = moments.slopes(weights, dependent), height
    return result


@dataclass(frozen=True, eq=False)
class JointEstimate:
    """One model, fitted to real counts. Making one raises ValueError if it has no estimate."""

    counts: Census
    form: str
    dependent: Mask
    structure: Structure

    def __post_init__(self) -> None:
        for group in self.structure.groups():
            require_peak(self.counts, self.form, self.dependent, group)
        if np.isnan(self._fits.height[0]):
            raise ValueError(
                "The likelihood rose without limit as the correlations became singular, so there "
                "is no estimate. There are too many populations for the years, or some are alike."
            )

    @cached_property
    def _moments(self) -> Moments:
        return Moments.of(self.counts.logs[None], self.counts.used, self.form)

    @cached_property
    def _fits(self) -> Fits:
        return fit_many(self._moments, self.dependent, self.structure, 1e-15)

    @property
    def loglik(self) -> float:
        return float(self._fits.height[0] * self.counts.q)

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
        return growth.density(self.form, self.counts.logs[:-1][self.counts.used])

    @cached_property
    def _spreads(self) -> Floats:
        top = np.abs(self._densities).max(axis=0)  # lest the squares overflow
        return top * (self._densities / top).std(axis=0)

    @cached_property
    def model(self) -> Model:
        """Eq. 16 gives a."""
        b = self._fits.slopes[0] / self._spreads + 0.0
        rates = np.diff(self.counts.logs, axis=0)[self.counts.used]
        a = (rates - b * self._densities).mean(axis=0)
        return Model(self.form, a, b, self._fits.sigma[0])

    @property
    def residuals(self) -> Floats:
        """Eq. 18, with a row for every transition; NaN in those left out."""
        errors = np.diff(self.counts.logs, axis=0) - self.model.growth(self.counts.logs[:-1])
        return np.where(self.counts.used[:, None], errors, np.nan)

    def std_errors(self) -> tuple[Floats, Floats]:
        """Of a and b, as for generalised least squares; NaN for a b that is held."""
        sigma, q = self.model.sigma, self.counts.q
        information = q * self._moments.information(np.linalg.inv(sigma), self.dependent)
        of_b = np.sqrt(np.diag(np.linalg.inv(information[0]))) / self._spreads * self.dependent
        of_a = np.sqrt(np.diag(sigma) / q + (self._densities.mean(axis=0) * of_b) ** 2)
        return of_a, np.where(self.dependent, of_b, np.nan)
