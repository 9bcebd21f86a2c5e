"""The structures that Sigma may have, and how each is estimated from the residuals.

For a full Sigma the estimate is the residuals' covariance (eq. 17). The paper also suggests zeros
in Sigma, one shared correlation, and a correlation that falls with distance. Most of these have no
formula, so each structure has a `step` that improves on the last estimate.

A step takes `sample`, a batch of residual covariance matrices, and `last`, the estimates from the
previous step (None at first). It never lowers the likelihood, and it keeps Sigma positive definite.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats, Indices, Mask, checks
from ..shared.grid import grid_peaks
from ..shared.optimise import climb
from .census import Census, listed

KINDS = ("full", "diagonal", "shared", "distance")

#: The search for a correlation that falls with distance writes rho as the squared sine of an angle,
#: and starts from the best of these. A finer grid is less likely to miss a peak, but is slower.
_ANGLES = np.linspace(0, np.pi / 2, 13)
#: The largest rho in that search. At exactly 1 the correlation matrix would have no inverse.
_LIMIT = 1 - 1e-9


def variances(matrices: Floats) -> Floats:
    """The diagonal of each covariance matrix."""
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def correlations(matrices: Floats) -> Floats:
    """The correlation matrix of each covariance matrix."""
    sds = np.sqrt(variances(matrices))
    return matrices / (sds[..., None] * sds[..., None, :])


@dataclass(frozen=True, eq=False)
class Pattern:
    """A Sigma in which each covariance is either estimated or held at 0.

    `free` marks the entries that are estimated, which always include the variances.
    """

    free: Mask

    @property
    def kind(self) -> str:
        if self.free.all():
            return "full"
        return "diagonal" if self.k == len(self.free) else "pattern"

    @property
    def k(self) -> int:
        """How many variances and covariances are estimated."""
        return int(np.triu(self.free).sum())

    def groups(self) -> Mask:
        """The sets of populations that free covariances link, directly or through others.

        Each row marks the members of one set.
        """
        return np.unique(np.linalg.matrix_power(self.free, len(self.free)), axis=0)

    def step(self, sample: Floats, last: Floats | None) -> Floats:
        """Improve the estimate of Sigma.

        If the populations form separate blocks, with every covariance free inside a block, the
        estimate is `sample` with zeros put in. That covers the full and the diagonal Sigma.

        Any other pattern gets one sweep of iterative conditional fitting (Chaudhuri, Drton and
        Richardson 2007). It takes each population in turn, and holds the covariances among the
        others. The population's noise is regressed on one pseudo-variable for each population that
        it is linked to. That is the part of the linked population's noise which the rest of the
        others do not predict, rescaled so that its slope is the covariance that we want.
        """
        if np.array_equal(self.free @ self.free, self.free):
            return sample * self.free
        size = len(self.free)
        sigma = sample * np.eye(size) if last is None else last.copy()
        for one in range(size):
            others = np.delete(np.arange(size), one)
            linked = self.free[one, others]
            pseudo = np.linalg.inv(sigma[:, others[:, None], others])[:, linked]
            cross = pseudo @ sample[:, others, one, None]
            gram = pseudo @ sample[:, others[:, None], others] @ pseudo.mT
            slopes = np.linalg.solve(gram, cross)
            sigma[:, one, others[linked]] = sigma[:, others[linked], one] = slopes[..., 0]
            explained = slopes.mT @ (pseudo[..., linked] @ slopes - cross)
            sigma[:, one, one] = sample[:, one, one] + explained[:, 0, 0]
        return sigma


@dataclass(frozen=True, eq=False)
class OneCorrelation:
    """A Sigma with free variances, and correlations that all follow from one number, rho.

    Each pair's correlation is rho raised to that pair's entry in `powers`. For a shared correlation
    every power is 1. Otherwise it is the pair's distance divided by the shortest distance, so that
    rho is the correlation of the nearest pair. The diagonal of `powers` is 0.
    """

    kind: str
    powers: Floats
    #: The shortest distance, in the user's units.
    unit: float = 1.0

    @property
    def k(self) -> int:
        """How many parameters are estimated: the variances and rho."""
        return len(self.powers) + 1

    def groups(self) -> Mask:
        """Put each population in a set of its own, since no pair has a free covariance."""
        return np.eye(len(self.powers), dtype=bool)

    def step(self, sample: Floats, last: Floats | None) -> Floats:
        """Improve the estimate of Sigma: first rho, and then each variance in turn."""
        size, inverse_sds = len(self.powers), variances(sample if last is None else last) ** -0.5
        scaled = sample * inverse_sds[..., None] * inverse_sds[:, None]
        if self.kind == "shared":  # the mean covariance divided by the mean variance
            trace = variances(scaled).sum(axis=1)
            rho = (scaled.sum(axis=(1, 2)) / trace - 1) / (size - 1)
        else:
            rho = self._best_rho(scaled, last)
        matrix = rho[:, None, None] ** self.powers
        weights = np.linalg.inv(matrix) * sample
        # Rescale all the standard deviations by the common factor that fits best.
        squares = np.einsum("ki,kij,kj->k", inverse_sds, weights, inverse_sds)
        inverse_sds = inverse_sds * np.sqrt(size / squares)[:, None]
        # With the others held, the best u = 1 / sd solves own * u**2 + cross * u = 1.
        for one in range(size):
            own = weights[:, one, one]
            cross = np.vecdot(weights[:, one], inverse_sds) - own * inverse_sds[:, one]
            inverse_sds[:, one] = (np.sqrt(cross**2 + 4 * own) - cross) / (2 * own)
        return matrix / (inverse_sds[..., None] * inverse_sds[:, None])

    def _best_rho(self, scaled: Floats, last: Floats | None) -> Floats:
        """Find rho by a numerical search, where the correlation falls with distance.

        `scaled` is the residuals' covariance divided by the last standard deviations. `profile` is
        twice the log-likelihood of one transition, up to a constant, when those standard deviations
        may all be rescaled by a common factor.
        """

        def profile(angles: Floats, problems: Indices) -> Floats:
            matrix = (_LIMIT * np.sin(angles[0]) ** 2)[..., None, None] ** self.powers
            squares = (np.linalg.inv(matrix) * scaled[problems]).sum(axis=(-2, -1))
            return -np.linalg.slogdet(matrix)[1] - len(self.powers) * np.log(squares)

        problems = np.arange(len(scaled))
        if last is None:
            angles = np.zeros((1, len(scaled)))
            peaks, owners = grid_peaks(profile, [_ANGLES], len(scaled), 1)
            angles[:, owners] = peaks
        else:
            nearest = correlations(last)[:, self.powers == 1][:, 0]
            angles = np.arcsin(np.sqrt(np.clip(nearest / _LIMIT, 0, 1)))[None]
        # A few short steps are enough, because the next iteration carries on from the result.
        found = climb(profile, angles, problems, tolerance=1e-9, radius=0.05, max_steps=8)
        return _LIMIT * np.sin(found.points[0]) ** 2


Structure = Pattern | OneCorrelation


def structure(
    counts: Census, kind: str, uncorrelated: Any = None, distances: Any = None
) -> Structure:
    """Check a user's arguments, and return the structure of Sigma that they ask for."""
    size = len(counts.names)
    checks.choice("covariance", kind, KINDS)
    if uncorrelated is not None and kind != "full":
        raise ValueError(f'uncorrelated sets zeros in covariance="full", not in {kind!r}.')
    if (distances is None) == (kind == "distance"):
        raise ValueError('covariance="distance" and distances go together. Give both, or neither.')
    if kind == "distance":
        matrix = _distances(counts, distances)
        return OneCorrelation(kind, matrix / matrix[matrix > 0].min(), matrix[matrix > 0].min())
    if kind == "shared":
        return OneCorrelation(kind, 1 - np.eye(size))
    free = np.eye(size, dtype=bool) | (kind == "full")
    for pair in [] if uncorrelated is None else uncorrelated:
        if not isinstance(pair, tuple | list) or counts.mask("uncorrelated", pair).sum() != 2:
            raise ValueError(
                f"uncorrelated must be a list of pairs of populations, not of {pair!r}."
            )
        one, other = np.flatnonzero(counts.mask("uncorrelated", pair))
        free[one, other] = free[other, one] = False
    return Pattern(free)


def _distances(counts: Census, distances: Any) -> Floats:
    """Check a user's distances, and return them as a matrix in the order of the populations."""
    size = len(counts.names)
    if isinstance(distances, pd.DataFrame):
        distances = distances.reindex(index=counts.names, columns=counts.names)
    try:
        matrix = np.array(distances, float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise ValueError(
            f"distances must be a table of numbers, with a row and a column for each of "
            f"{listed(counts.names)}."
        )
    if not (np.allclose(matrix, matrix.T) and np.array_equal(np.sign(matrix), 1 - np.eye(size))):
        raise ValueError("distances must be symmetric, 0 on the diagonal and positive elsewhere.")
    # rho ** distance is positive definite for every rho only if the centred distances have no
    # positive eigenvalue (Schoenberg's condition). The 1e-6 allows for rounded distances.
    centring = np.eye(size) - 1 / size
    if np.linalg.eigvalsh(centring @ matrix @ centring)[-1] > 1e-6 * matrix.max():
        raise ValueError(
            "With these distances the correlations would not always be positive definite. Check "
            "them, and use distances in a straight line, on the globe, or along a river network."
        )
    return (matrix + matrix.T) / 2
