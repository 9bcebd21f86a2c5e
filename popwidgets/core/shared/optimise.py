"""The batched optimiser, which maximises many small functions at once by Newton's method.

Each function is a *problem*, such as the log-likelihood of one series, and its value at a point is
called the *height*. A *climb* is a search uphill from one starting point, so a problem may have
several. Each step fits a quadratic to the heights near the current point, and moves towards the top
of that quadratic. The step is limited to a trust region, which grows when the quadratic predicts
well and shrinks when it does not.

There are no bounds. A caller writes a bounded parameter as a function of an angle, or as a square.
A peak on the boundary is then an ordinary peak, and is found just as precisely.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from .arrays import Floats, Indices, Mask
from .curvature import differences, stencil

#: ``objective(points, problems)`` gives the heights, shape (m, k), of m points in each of k
#: problems. `points` has shape (dimensions, m, k), or (dimensions, m, 1) when the problems
#: share them. NaN marks a point that is not allowed.
Objective: TypeAlias = Callable[[Floats, Indices], Floats]

#: With `best_only`, a climb is given up if it looks set to end this far below the best. The value
#: is tuned: a smaller one saves steps, but may give up a climb that would have won.
_HOPELESS = 0.1
#: For each size of matrix, the number of matrices from which `_jacobi` is quicker than LAPACK.
_MANY = {1: 1, 3: 250, 4: 800}
#: The most heights asked for in one call, so that the objective's arrays stay in the CPU's cache.
_TILE = 16_000


class Maxima(NamedTuple):
    """Where each climb ended; `points` has shape (dimensions, climbs)."""

    problems: Indices
    points: Floats
    heights: Floats
    converged: Mask


def climb(
    objective: Objective,
    starts: Floats,
    problems: Indices,
    *,
    tolerance: float,
    best_only: bool = False,
    radius: float = 0.15,
    max_steps: int = 100,
    free: Mask | None = None,
    flat: float = 1e-3,
    delta: float = 1e-4,
    cell: float = 0,
    groups: Indices | None = None,
    least_radius: float = 0,
) -> Maxima:
    """Climb from each column of `starts` to a local maximum.

    Parameters
    ----------
    objective : Objective
    starts : array of shape (dimensions, climbs)
    problems : array of int
        The problem that each climb belongs to.
    tolerance : float
        A climb has converged when the quadratic predicts a smaller gain than this. The last step
        is taken without evaluating the objective, so a height can be wrong by about this much.
    best_only : bool
        Give up a climb that is levelling off well below another climb in the same problem.
    radius : float
        The first trust region. It should be near the spacing of the grid that gave the starts.
    max_steps : int
        A climb that is still going after this many steps ends as not converged.
    free : array of bool, shaped as `starts`, optional
        Which coordinates each climb may change. Problems with different numbers of parameters can
        then share calls of the objective.
    flat : float
        Where the surface is flat in some direction, the quadratic has no top within reach. A climb
        there ends when the predicted gain is under `flat` times the tolerance.
    delta : float
        The step of the finite differences. A larger one suffers less from rounding in the
        objective, and a smaller one follows a sharply curved surface better.
    cell : float
        Divide the space into cells of this width. When climbs in one problem are in the same cell,
        or are about to step into it, only the highest goes on. The default of 0 keeps them all.
    groups : array of int, optional
        With `best_only`, compare the climbs within these groups, and not within each problem.
    least_radius : float
        End a climb when it is about this near to points that are not allowed.

    Returns
    -------
    Maxima
    """
    result = Maxima(problems, starts.copy(), np.empty(len(problems)), np.zeros(len(problems), bool))
    active = np.arange(len(problems))
    point, reach = starts, np.full(len(problems), radius)
    heights = _probe(objective, point, problems, free, delta)
    groups = problems if groups is None else groups
    record = np.full(groups.max(initial=0) + 1, -np.inf)
    for remaining in range(max_steps, -1, -1):
        step, promise, inside = _propose(heights, reach, len(point), free, delta)
        arrived = inside & (promise < tolerance)
        stuck = ~arrived & ~(promise > flat * tolerance)
        done = arrived | stuck | (remaining == 0)
        if best_only:
            np.fmax.at(record, groups[active], heights[0])
            # A climb can gain more than its next step predicts, so it is allowed 5 times as much.
            done |= heights[0] + 5 * promise + _HOPELESS < record[groups[active]]
        if cell:
            done |= _overtaken(problems[active], point / cell, heights[0])
            done |= _overtaken(problems[active], (point + step) / cell, heights[0])
        if done.any():
            ended = active[done]
            result.points[:, ended] = np.where(arrived, point + step, point)[:, done]
            result.heights[ended] = (heights[0] + np.where(arrived, promise, 0))[done]
            result.converged[ended] = (arrived | (stuck & np.isfinite(promise)))[done]
            go = ~done
            active, reach, promise = active[go], reach[go], promise[go]
            point, step, heights = point[:, go], step[:, go], heights[:, go]
            free = None if free is None else free[:, go]
        if not len(active):
            break
        trial = _probe(objective, point + step, problems[active], free, delta)
        # `quality` is the actual gain over the predicted gain. Above 0.7 the trust region may grow
        # to twice the step, up to 0.5, and at 0.2 or less it shrinks to a third of the step. These
        # numbers are tuned. Faster growth needs fewer steps, but more of them are rejected.
        quality = (trial[0] - heights[0]) / promise
        better = (quality > 0) & np.isfinite(trial).all(axis=0)
        length = np.sqrt((step * step).sum(axis=0))
        grown = np.where(quality > 0.7, np.minimum(np.maximum(reach, 2 * length), 0.5), reach)
        reach = np.where(better & (quality > 0.2), grown, length / 3)
        if least_radius:
            reach[np.isnan(trial[0]) & (reach < least_radius)] = 0
        point = np.where(better, point + step, point)
        heights = np.where(better, trial, heights)
    return result


def _overtaken(problems: Indices, points: Floats, heights: Floats) -> Mask:
    """Which points round to the same whole numbers as a higher point of the same problem."""
    key = problems
    for whole in np.rint(points).astype(np.intp):
        key = key * 1024 + whole  # one number for each cell, if an axis spans under 1,024 cells
    order = np.lexsort((-heights, key))
    behind = np.zeros(len(key), bool)
    behind[order[1:]] = key[order[1:]] == key[order[:-1]]
    return behind


def _probe(
    objective: Objective, points: Floats, problems: Indices, free: Mask | None, delta: float
) -> Floats:
    """Heights on the stencil around each point; 0 where that would move a fixed coordinate."""
    moves = delta * stencil(len(points))
    if free is not None:
        offsets, climbs = np.nonzero(~((moves[..., 0].T != 0) @ ~free))
        heights = np.zeros((moves.shape[1], len(problems)))
        moved = points[:, climbs] + moves[:, offsets, 0]
        heights[offsets, climbs] = objective(moved[:, None], problems[climbs])[0]
        return heights
    heights = np.empty((moves.shape[1], len(problems)))
    width = _TILE // len(heights)
    for first in range(0, len(problems), width):
        part = slice(first, first + width)
        heights[:, part] = objective(points[:, None, part] + moves, problems[part])
    return heights


def _propose(
    heights: Floats, reach: Floats, dimensions: int, free: Mask | None, delta: float
) -> tuple[Floats, Floats, Mask]:
    """Propose a step. Return it, its predicted gain, and whether it is Newton's full step.

    The step is chosen separately along each principal axis of the curvature. It goes to the top of
    the quadratic if that is within `reach`, and otherwise it goes uphill by `reach`. So a climb
    leaves a saddle point even where the slope is zero.
    """
    gradient, bend = differences(heights, dimensions)
    if free is not None:  # make each fixed coordinate look as if it were at its maximum
        bend = np.where(free & free[:, None], bend, np.eye(dimensions)[..., None] * delta**2)
    curvature, axes = _principal_axes(bend / delta**2)
    slope = (axes * (gradient / delta)[:, None]).sum(axis=0)
    newton = np.abs(slope) < curvature * reach
    along = np.where(newton, slope / np.where(newton, curvature, 1), np.copysign(reach, slope))
    promise = (along * (slope - curvature * along / 2)).sum(axis=0)
    step = (axes * along).sum(axis=1)
    return step if free is None else step * free, promise, newton.all(axis=0)


def _principal_axes(matrices: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues, and eigenvectors as columns, of symmetric matrices batched on the last axis."""
    if len(matrices) == 2:  # the common case, where a formula is much quicker than LAPACK
        (a, b), (_, d) = matrices
        half = (a - d) / 2
        spread, angle = np.sqrt(half * half + b * b), np.arctan2(b, half) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        return np.array([d + half + spread, d + half - spread]), np.array([[cos, -sin], [sin, cos]])
    finite = np.where(np.isfinite(matrices), matrices, 0)
    if matrices.shape[2] >= _MANY.get(len(matrices), np.inf):
        return _jacobi(finite)
    values, vectors = np.linalg.eigh(finite.transpose(2, 0, 1))
    return values.T, vectors.transpose(1, 2, 0)


def _jacobi(matrices: Floats) -> tuple[Floats, Floats]:
    """Find eigenvalues and eigenvectors by Jacobi's method, overwriting `matrices`.

    Each rotation makes one entry off the diagonal 0. A sweep through all those entries roughly
    squares the error, so we make only as many sweeps as there are rows. The 1e-150 avoids 0 / 0.
    """
    size = len(matrices)
    vectors = np.eye(size)[..., None] + np.zeros_like(matrices)
    for i, j in list(combinations(range(size), 2)) * size:
        entry, half = matrices[i, j], (matrices[j, j] - matrices[i, i]) / 2
        tangent = entry / (half + np.copysign(np.sqrt(half * half + entry * entry) + 1e-150, half))
        cos = 1 / np.sqrt(1 + tangent * tangent)
        sin, shift = tangent * cos, tangent * entry
        matrices[i, i] -= shift
        matrices[j, j] += shift
        matrices[i, j] = matrices[j, i] = 0
        for k in set(range(size)) - {i, j}:
            first, second = matrices[k, i], matrices[k, j]
            turned = cos * first - sin * second, sin * first + cos * second
            matrices[k, i], matrices[k, j] = matrices[i, k], matrices[j, k] = turned
        first, second = vectors[:, i], vectors[:, j]
        vectors[:, i], vectors[:, j] = cos * first - sin * second, sin * first + cos * second
    return np.einsum("iib->ib", matrices), vectors
