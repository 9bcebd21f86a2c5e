"""First passage: when simulated populations first reach a threshold, for any model."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from .arrays import Batch, Floats
from .interrupt import checkpoint

#: The most years that a forecast may look ahead. Each year is one step of a Python loop.
FURTHEST = 10_000


def passage_times(
    years: Iterable[Floats], threshold: Batch, horizon: int, *, upward: bool = False
) -> Floats:
    """The first year, counting from 1, in which each path is at or below `threshold`.

    With `upward`, it is the first year at or above the threshold. `years` yields an array for each
    year, of any shape, with an entry for each path. Only one year is in memory at a time. A path
    that has not reached the threshold within `horizon` years has a time of infinity.
    """
    times: Floats = np.array(np.inf)
    for year, values in enumerate(islice(years, horizon), 1):
        checkpoint()
        if year == 1:
            times = np.full(np.broadcast(values, threshold).shape, np.inf)
        waiting = times > year
        times[waiting & (values >= threshold if upward else values <= threshold)] = year
        if not waiting.any():
            break
    return times


def passage_curve(times: Floats, horizon: int) -> Floats:
    """The share of paths that have reached the threshold by each year from 1 to `horizon`.

    The last axis of `times` is the path. In the result, the year takes its place.
    """
    # Each row of times gets its own bins, one for each year and a last one for "never".
    rows = np.minimum(times, horizon + 1).astype(np.intp).reshape(-1, times.shape[-1]) - 1
    cells = rows + (horizon + 1) * np.arange(len(rows))[:, None]
    arrivals = np.bincount(cells.ravel(), minlength=len(rows) * (horizon + 1))
    return arrivals.reshape(*times.shape[:-1], -1)[..., :-1].cumsum(axis=-1) / times.shape[-1]
