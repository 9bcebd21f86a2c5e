"""First and second derivatives by finite differences, for the optimiser and for standard errors."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from .arrays import Floats


@cache
def stencil(dimensions: int) -> Floats:
    """Where to evaluate a function, in steps from a point: the axes are coordinate, place and 1.

    The places are the point itself, a step up each coordinate, a step down each, and then a step
    up each pair of coordinates.
    """
    axes = np.eye(dimensions)
    pairs = [first + second for first, second in combinations(axes, 2)]
    return np.array([np.zeros(dimensions), *axes, *-axes, *pairs]).T[:, :, None]


def differences(heights: Floats, dimensions: int) -> tuple[Floats, Floats]:
    """The gradient and the negative Hessian, in units of a step.

    `heights` has a row for each place in the `stencil`, and a column for each of many functions.
    """
    rise = heights[1:] - heights[0]
    up, down = rise[:dimensions], rise[dimensions : 2 * dimensions]
    curvature = np.empty((dimensions, dimensions, heights.shape[1]))
    for axis in range(dimensions):
        curvature[axis, axis] = -(up[axis] + down[axis])
    for corner, (i, j) in enumerate(combinations(range(dimensions), 2), 2 * dimensions):
        curvature[i, j] = curvature[j, i] = up[i] + up[j] - rise[corner]
    return (up - down) / 2, curvature


def covariance(loglik: Callable[[Floats], Floats], steps: Floats, least: float) -> Floats:
    """The inverse of the observed information, in units of a step.

    `steps` has a column for each estimated parameter. `loglik` takes moves away from the estimates,
    a column each. The result is all NaN if the curvature in some direction is not above `least`.
    """
    size = steps.shape[1]
    moves = steps @ stencil(size)[..., 0]
    # The stencil's mixed derivatives are one-sided. Averaging with its mirror image centres them.
    heights = loglik(np.hstack([moves, -moves])).reshape(2, -1).T
    information = differences(heights, size)[1].mean(axis=2)
    curved = np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > least
    return np.linalg.inv(information) if curved else np.full_like(information, np.nan)
