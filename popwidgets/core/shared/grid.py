"""Starting points for the optimiser: the peaks of a coarse grid, for many problems at once.

The words *problem* and *height* mean what they do in `optimise`. A *node* is a point of the grid.
A *crest* is a node that is higher than its two neighbours along the first axis, and a *peak* is a
crest that has no higher neighbour in any direction. A *face* is the set of nodes at one end of an
axis, which is usually a boundary of the parameter space.
"""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache, partial
from itertools import product

import numpy as np

from .arrays import Floats, Indices
from .optimise import Objective

#: The height given to a point that is not allowed. It is finite, so that differences are not NaN.
_NOWHERE = -1e30
#: The most heights that are in memory at a time, or four times as many with a caller's `survey`.
#: The value is tuned: a larger one needs fewer calls but more memory.
_HELD = 700_000
#: The heights asked for in one call: enough to hide Python's overhead, few enough for the cache.
_TILE = 96_000


def grid_peaks(
    objective: Objective,
    axes: Sequence[Floats],
    problems: int,
    most: int,
    *,
    depth: Floats | float = np.inf,
    faces: Collection[int] = (),
    ridge: float = 0,
    survey: Callable[[Indices], Floats] | None = None,
) -> tuple[Floats, Indices]:
    """Evaluate each problem on a grid, and return its highest peaks.

    Parameters
    ----------
    objective : Objective
        It must be symmetric about both ends of the first axis, as a function of an angle is.
    axes : list of arrays
        The values of each coordinate on the grid.
    problems : int
        How many problems there are.
    most : int
        The most peaks to return for one problem.
    depth : float or array
        Leave out peaks that are further than this below the problem's highest node. An array gives
        a depth for each value of the last axis.
    faces : collection of int
        On a face of one of these axes, a node is compared only with its neighbours on that face.
        So a peak on the boundary is found even when a node just inside is higher.
    ridge : float
        A node within this much of the highest is not compared with its neighbours along the
        second-last axis. A nearly level ridge along that axis then gives a start at each node.
        This does not apply on the faces of the earlier axes.
    survey : callable, optional
        ``survey(problems)`` gives the heights at all the nodes, if it can do so more quickly than
        the objective.

    Returns
    -------
    points : array of shape (dimensions, peaks)
    owners : array of int
        The problem that each peak belongs to.
    """
    shape = tuple(len(axis) for axis in axes)
    nodes = np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1, 1)
    width = max((4 * _HELD if survey else _HELD) // nodes.shape[1], 1)
    survey = survey or partial(_survey, objective, nodes)
    found = []
    for first in range(0, problems, width):
        part = np.arange(first, min(first + width, problems))
        points, owners, heights = _peaks(
            survey(part).reshape(*shape, -1), axes, depth, faces, ridge
        )
        found.append((points, part[owners], heights))
    points, owners, heights = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
    order, place = rank(owners, heights)
    keep = order[place < most]
    return points[:, keep].astype(float), owners[keep]


def rank(owners: Indices, heights: Floats) -> tuple[Indices, Indices]:
    """Sort items by their owner, and then from the highest to the lowest.

    Return the sorting order, and each sorted item's rank among its owner's items, counting from 0.
    """
    order = np.lexsort((-heights, owners))
    grouped = owners[order]
    return order, np.arange(len(order)) - np.searchsorted(grouped, grouped)


def _survey(objective: Objective, nodes: Floats, problems: Indices) -> Floats:
    """The heights at every node, for every one of these problems.

    Each call of the objective takes a few nodes and all the problems, because numpy is quickest
    when the last axis is long.
    """
    rows = max(_TILE // len(problems), 1)
    with np.errstate():  # restores the buffer size
        if len(problems) >= 256:
            # By default numpy copies broadcast rows into a buffer, which doubles the cost here.
            # A buffer that is no longer than a row avoids that.
            np.setbufsize(256)
        tiles = [nodes[:, first : first + rows] for first in range(0, nodes.shape[1], rows)]
        return np.concatenate([objective(tile, problems) for tile in tiles])


def _peaks(
    heights: Floats,
    axes: Sequence[Floats],
    depth: Floats | float,
    faces: Collection[int],
    ridge: float,
) -> tuple[Floats, Indices, Floats]:
    """Find the peaks. Return their coordinates, the problem of each, and their heights.

    `heights` has an axis for each coordinate, and a last axis for the problem.

    A narrow ridge that passes between the nodes would look like a chain of false peaks, which could
    hide a low true one. So each crest is first moved to the top of the parabola through itself and
    its two neighbours along the first axis.
    """
    shape, lines = heights.shape, heights[0].size
    np.fmax(heights, _NOWHERE, out=heights)  # also replaces NaN
    highest = heights.reshape(-1, shape[-1]).max(axis=0)
    floor = np.maximum(highest - np.asarray(depth, heights.dtype)[..., None], _NOWHERE)
    # The objective is symmetric about each end of the first axis, so an end node has the same
    # neighbour on both sides. Among equally high nodes, the first counts as the crest.
    rises = heights[1:] > heights[:-1]
    is_crest = heights > floor
    is_crest[1:] &= rises
    is_crest[:-1] &= ~rises
    flat, crests = heights.reshape(-1), np.flatnonzero(is_crest)
    first, at = axes[0], crests // lines
    before = flat[np.where(at > 0, crests - lines, crests + lines)]
    after = flat[np.where(at < len(first) - 1, crests + lines, crests - lines)]

    gaps, own = np.diff(first), flat[crests]
    left, right = np.append(gaps[0], gaps)[at], np.append(gaps, gaps[-1])[at]
    rising, falling = (own - before) / left, (after - own) / right
    bend = (rising - falling) / (left + right)
    sloped = (bend > 0) & (np.minimum(before, after) > _NOWHERE)
    shift = np.where(sloped, (rising / np.where(sloped, bend, 1) - left) / 2, 0)
    flat[crests] += bend * shift**2

    # Most crests have a higher node among their nearest neighbours. Checking those first leaves few
    # crests to compare with the diagonal neighbours. See `_neighbours` for the bits in `borders`.
    borders, stages = _neighbours(shape[:-1], tuple(faces))
    borders = borders[crests // shape[-1]]
    if ridge:
        along, high = len(axes) - 2, flat[crests] > highest[crests % shape[-1]] - ridge
        for axis in set(faces) & set(range(along)):
            high &= borders >> 2 * axis & 3 != 3
        borders[high] |= 3 << 2 * along
    top = np.arange(len(crests))
    for steps, stopped_by in stages:
        where = crests[top]
        higher = flat.take(where + shape[-1] * steps, mode="clip") > flat[where]
        top = top[~(higher & (borders[top] & stopped_by == 0)).any(axis=0)]
    *place, owners = np.unravel_index(crests[top], shape)
    points = np.array([axis[at] for axis, at in zip(axes, place, strict=True)], float)
    points[0] += shift[top]
    return points, owners, flat[crests[top]]


@lru_cache(maxsize=16)
def _neighbours(
    shape: tuple[int, ...], faces: tuple[int, ...]
) -> tuple[Indices, list[tuple[Indices, Indices]]]:
    """How to step from a node to its neighbours, in the flattened grid.

    The first result has an integer for each node, with two bits for each axis. One bit is set if
    the node may not step down that axis, and the other if it may not step up. The second result
    lists the steps in groups, from the shortest to the longest, with the bits that forbid each.
    """
    bits = 4 ** np.arange(len(shape))
    place = np.indices(shape).reshape(len(shape), -1).T
    low, high = place == 0, place == np.array(shape) - 1
    on_face = (low | high) & np.isin(np.arange(len(shape)), faces)
    borders = (low | on_face) @ bits + (high | on_face) @ (2 * bits)
    moves = np.array(list(product((-1, 0, 1), repeat=len(shape))))
    steps = moves @ np.cumprod([1, *shape[:0:-1]])[::-1]
    stopped_by = (moves < 0) @ bits + (moves > 0) @ (2 * bits)
    # A move along the first axis counts for half, because ridges tend to slant in that direction.
    distance = 2 * np.abs(moves).sum(axis=1) - np.abs(moves[:, 0])
    groups = [distance == each for each in range(1, 2 * len(shape))]
    stages = [(steps[group, None], stopped_by[group, None]) for group in groups]
    return borders.astype(np.int16), [(step, stop.astype(np.int16)) for step, stop in stages]
