"""Starting points for the optimiser: the peaks of a coarse grid, for many problems at once."""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache, partial
from itertools import product

import numpy as np

from .arrays import Floats, Indices
from .optimise import Objective

_NOWHERE = -1e30  # the height of a point that is not allowed
_HELD = 700_000  # heights in memory at a time; four times as many from a quick survey
_TILE = 96_000  # heights a call: large enough to hide Python's cost, small enough for the cache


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
    """The `most` highest grid peaks of each problem, and the problem that each belongs to.

    The objective must be symmetric about both ends of the first axis, as it is for an angle.
    Peaks more than `depth` below a problem's highest node are left out; it may be given for each
    value of the last axis. At the ends of each axis in `faces`, a node need top only its neighbours
    at that same end. Within `ridge` of the highest node, each value of the last axis but one has
    peaks of its own, except on an earlier axis's face.
    `survey(problems)` may give the heights at all the nodes more quickly than the objective does.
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
    """The order that sorts by owner, highest first, and each sorted item's place in its group."""
    order = np.lexsort((-heights, owners))
    grouped = owners[order]
    return order, np.arange(len(order)) - np.searchsorted(grouped, grouped)


def _survey(objective: Objective, nodes: Floats, problems: Indices) -> Floats:
    """Every height, in tiles of a few nodes by all the problems: long rows are the fast shape."""
    rows = max(_TILE // len(problems), 1)
    with np.errstate():  # restores the buffer size
        if len(problems) >= 256:
            # By default numpy copies broadcast rows into a buffer, which doubles the cost here.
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
    """Nodes that no neighbour tops, for heights with an axis a dimension and problems last.

    A ridge that runs between nodes would look like a chain of peaks, and hide a shallow true
    one. So each crest along the first axis is first moved to the top of its parabola.
    """
    shape, lines = heights.shape, heights[0].size
    np.fmax(heights, _NOWHERE, out=heights)  # also replaces NaN
    highest = heights.reshape(-1, shape[-1]).max(axis=0)
    floor = np.maximum(highest - np.asarray(depth, heights.dtype)[..., None], _NOWHERE)
    # Beyond each end lies the mirror image. On a flat surface the first node is the crest.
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

    # Most crests are topped by a near neighbour, which leaves few to compare with the far ones.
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

    Each node has two bits for each axis, which are set if it may not step down, or up. The steps
    come in stages, the shortest first, each with the bits that would stop it.
    """
    bits = 4 ** np.arange(len(shape))
    place = np.indices(shape).reshape(len(shape), -1).T
    low, high = place == 0, place == np.array(shape) - 1
    on_face = (low | high) & np.isin(np.arange(len(shape)), faces)
    borders = (low | on_face) @ bits + (high | on_face) @ (2 * bits)
    moves = np.array(list(product((-1, 0, 1), repeat=len(shape))))
    steps = moves @ np.cumprod([1, *shape[:0:-1]])[::-1]
    stopped_by = (moves < 0) @ bits + (moves > 0) @ (2 * bits)
    distance = 2 * np.abs(moves).sum(axis=1) - np.abs(moves[:, 0])  # ridges slant along the first
    groups = [distance == each for each in range(1, 2 * len(shape))]
    stages = [(steps[group, None], stopped_by[group, None]) for group in groups]
    return borders.astype(np.int16), [(step, stop.astype(np.int16)) for step, stop in stages]
