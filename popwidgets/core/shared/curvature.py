"""First and second derivatives by finite differences, for the optimiser and for standard errors."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from .arrays import Floats


@cache
def stencil(dimensions: int) -> Floats:
    """The points at which finite differences need a function, as steps from a central point.

    The points are the centre, a step up each coordinate, a step down each coordinate, and then a
    step up each pair of coordinates. The shape is (dimensions, points, 1), where the last axis
    broadcasts over a batch.
    """
    axes = np.eye(dimensions)
    pairs = [first + second for first, second in combinations(axes, 2)]
    return np.array([np.zeros(dimensions), *axes, *-axes, *pairs]).T[:, :, None]


def differences(values: Floats, dimensions: int) -> tuple[Floats, Floats]:
    """The gradient and the negative Hessian, with the step as the unit of each coordinate.

    `values` has a row for each point of the `stencil`, and a column for each of many functions.
    """
    rise = values[1:] - values[0]
    up, down = rise[:dimensions], rise[dimensions : 2 * dimensions]
    curvature = np.empty((dimensions, dimensions, values.shape[1]))
    for axis in range(dimensions):
        curvature[axis, axis] = -(up[axis] + down[axis])
    for corner, (i, j) in enumerate(combinations(range(dimensions), 2), 2 * dimensions):
        curvature[i, j] = curvature[j, i] = up[i] + up[j] - rise[corner]
    return (up - down) / 2, curvature


def covariance(loglik: Callable[[Floats], Floats], steps: Floats, least: float) -> Floats:
    """The covariance of the estimates, which is the inverse of the observed information.

    `steps` has a column for each estimated parameter, and the result takes those steps as its
    units. `loglik` is given displacements from the estimates, one in each column. If the curvature
    in some direction is not above `least`, the data do not determine the estimates, and the whole
    result is NaN.
    """
    size = steps.shape[1]
    moves = steps @ stencil(size)[..., 0]
    # The stencil's mixed derivatives are one-sided. Averaging with its mirror image centres them.
    values = loglik(np.hstack([moves, -moves])).reshape(2, -1).T
    information = differences(values, size)[1].mean(axis=2)
    curved = np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > least
    return np.linalg.inv(information) if curved else np.full_like(information, np.nan)
