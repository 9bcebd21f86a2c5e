"""Starting points for the optimiser: the peaks of a coarse grid, for many problems at once."""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Indices
from .optimise import Objective

_NOWHERE = -1e30  # the height of a point that is not allowed
_HELD = 700_000  # heights in memory at a time
_TILE = 96_000  # heights a call: large enough to hide Python's cost, small enough for the cache


def grid_peaks(
    objective: Objective, axes: Sequence[Floats], problems: int, most: int
) -> tuple[Floats, Indices]:
    """The `most` highest grid peaks of each problem, and the problem that each belongs to.

    The objective must be symmetric about both ends of the first axis, as it is for an angle.
    """
    shape = tuple(len(axis) for axis in axes)
    nodes = np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1, 1)
    width = _HELD // nodes.shape[1]
    found = []
    for first in range(0, problems, width):
        part = np.arange(first, min(first + width, problems))
        points, owners, heights = _peaks(_survey(objective, nodes, part).reshape(*shape, -1), axes)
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


def _peaks(heights: Floats, axes: Sequence[Floats]) -> tuple[Floats, Indices, Floats]:
    """Nodes that no neighbour tops, for heights with an axis a dimension and problems last.

    A ridge that runs between nodes would look like a chain of peaks, and hide a shallow true
    one. So each crest along the first axis is first moved to the top of its parabola.
    """
    heights = np.fmax(heights, _NOWHERE)  # also replaces NaN
    # The first mirror image is a hair lower, so that a flat surface has a crest too.
    mirrored = np.concatenate([np.nextafter(heights[1:2], -np.inf), heights, heights[-2:-1]])
    before, after = mirrored[:-2].ravel(), mirrored[2:].ravel()
    flat = heights.reshape(-1)
    crests = np.flatnonzero((flat > before) & (flat >= after) & (flat > _NOWHERE))
    where = np.unravel_index(crests, heights.shape)

    first = axes[0]
    gaps = np.diff(first)
    left, right = np.append(gaps[0], gaps)[where[0]], np.append(gaps, gaps[-1])[where[0]]
    rising, falling = (flat[crests] - before[crests]) / left, (after[crests] - flat[crests]) / right
    bend = (rising - falling) / (left + right)
    shift = (rising / bend - left) / 2
    shift[np.minimum(before[crests], after[crests]) <= _NOWHERE] = 0
    flat[crests] += bend * shift**2

    highest = flat.reshape(heights.shape)
    for axis in range(len(axes)):
        highest = _spread(highest, axis)
    top = flat[crests] >= highest[where]
    points = np.array([axis[at[top]] for axis, at in zip(axes, where, strict=False)], float)
    points[0] += shift[top]
    return points, where[-1][top], flat[crests[top]]


def _spread(heights: Floats, axis: int) -> Floats:
    """The highest of each node and its two neighbours along `axis`."""
    result = heights.copy()
    source, target = heights.swapaxes(0, axis), result.swapaxes(0, axis)
    np.maximum(target[1:], source[:-1], out=target[1:])
    np.maximum(target[:-1], source[1:], out=target[:-1])
    return result
