"""The forms that Sigma may take, each with a step towards its maximum likelihood.

A step is given a batch of residual covariances and the last estimates. It never lowers the
likelihood, and keeps Sigma positive definite.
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

_ANGLES = np.linspace(0, np.pi / 2, 13)
_LIMIT = 1 - 1e-9  # of a correlation's range


def variances(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def correlations(matrices: Floats) -> Floats:
    sds = np.sqrt(variances(matrices))
    return matrices / (sds[..., None] * sds[..., None, :])


@dataclass(frozen=True, eq=False)
class Pattern:
    """Each covariance is either free or 0. All free is "full", and none is "diagonal"."""

    free: Mask

    @property
    def kind(self) -> str:
        if self.free.all():
            return "full"
        return "diagonal" if self.k == len(self.free) else "pattern"

    @property
    def k(self) -> int:
        return int(np.triu(self.free).sum())

    def groups(self) -> Mask:
        """The sets of populations that are linked by free covariances, a row each."""
        return np.unique(np.linalg.matrix_power(self.free, len(self.free)), axis=0)

    def step(self, sample: Floats, last: Floats | None) -> Floats:
        """Zeroing is enough for blocks. Otherwise, a sweep of iterative conditional fitting.

        That regresses each population's noise on what is special to each of its partners, with
        the others' covariances held (Chaudhuri, Drton and Richardson 2007).
        """
        if np.array_equal(self.free @ self.free, self.free):
            return sample * self.free
        size = len(self.free)
        sigma = sample * np.eye(size) if last is None else last.copy()
        for one in range(size):
            others = np.delete(np.arange(size), one)
            linked = self.free[one, others]
            special = np.linalg.inv(sigma[:, others[:, None], others])[:, linked]
            cross = special @ sample[:, others, one, None]
            slopes = np.linalg.solve(
                special @ sample[:, others[:, None], others] @ special.mT, cross
            )
            sigma[:, one, others[linked]] = sigma[:, others[linked], one] = slopes[..., 0]
            explained = slopes.mT @ (special[..., linked] @ slopes - cross)
            sigma[:, one, one] = sample[:, one, one] + explained[:, 0, 0]
        return sigma


@dataclass(frozen=True, eq=False)
class OneCorrelation:
    """Free variances, and a correlation of rho to the power of each pair's distance.

    `powers` are the distances over the shortest; for a shared correlation all are 1.
    """

    kind: str
    powers: Floats
    #: The shortest distance, in the user's units.
    unit: float = 1.0

    @property
    def k(self) -> int:
        return len(self.powers) + 1

    def groups(self) -> Mask:
        """One correlation cannot be bent to make Sigma singular, so each stands alone."""
        return np.eye(len(self.powers), dtype=bool)

    def step(self, sample: Floats, last: Floats | None) -> Floats:
        """The best rho for the last variances, and then the best of each variance in turn."""
        size, inverse_sds = len(self.powers), variances(sample if last is None else last) ** -0.5
        scaled = sample * inverse_sds[..., None] * inverse_sds[:, None]
        if self.kind == "shared":
            trace = variances(scaled).sum(axis=1)
            rho = (scaled.sum(axis=(1, 2)) / trace - 1) / (size - 1)
        else:
            rho = self._best_rho(scaled, last)
        matrix = rho[:, None, None] ** self.powers
        weights = np.linalg.inv(matrix) * sample
        squares = np.einsum("ki,kij,kj->k", inverse_sds, weights, inverse_sds)
        inverse_sds = inverse_sds * np.sqrt(size / squares)[:, None]
        for one in range(size):
            own = weights[:, one, one]
            pull = np.vecdot(weights[:, one], inverse_sds) - own * inverse_sds[:, one]
            inverse_sds[:, one] = (np.sqrt(pull**2 + 4 * own) - pull) / (2 * own)
        return matrix / (inverse_sds[..., None] * inverse_sds[:, None])

    def _best_rho(self, scaled: Floats, last: Floats | None) -> Floats:
        def height(angles: Floats, problems: Indices) -> Floats:
            matrix = (_LIMIT * np.sin(angles[0]) ** 2)[..., None, None] ** self.powers
            squares = (np.linalg.inv(matrix) * scaled[problems]).sum(axis=(-2, -1))
            return -np.linalg.slogdet(matrix)[1] - len(self.powers) * np.log(squares)

        problems = np.arange(len(scaled))
        if last is None:
            angles = np.zeros((1, len(scaled)))
            peaks, owners = grid_peaks(height, [_ANGLES], len(scaled), 1)
            angles[:, owners] = peaks
        else:
            nearest = correlations(last)[:, self.powers == 1][:, 0]
            angles = np.arcsin(np.sqrt(np.clip(nearest / _LIMIT, 0, 1)))[None]
        found = climb(height, angles, problems, tolerance=1e-9, radius=0.05, max_steps=8)
        return _LIMIT * np.sin(found.points[0]) ** 2


Structure = Pattern | OneCorrelation


def structure(
    counts: Census, kind: str, uncorrelated: Any = None, distances: Any = None
) -> Structure:
    """The form of Sigma that a user's arguments ask for."""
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
    centring = np.eye(size) - 1 / size
    if np.linalg.eigvalsh(centring @ matrix @ centring)[-1] > 1e-6 * matrix.max():
        raise ValueError(
            "With these distances the correlations would not always be positive definite. Check "
            "them, and use distances in a straight line, on the globe, or along a river network."
        )
    return (matrix + matrix.T) / 2
