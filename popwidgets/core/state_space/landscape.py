"""The order-1 likelihood as a map, and a plain hill-climber to set loose on it.

The map's axes are c and the process's share of the noise (eq. 52); the mean and the total
variance are at their best values. `peaks` finds every summit. This climber, like most
optimisers, finds the one that it happens to meet.
"""

import numpy as np

from ..shared import Floats
from .kalman import System
from .surface import LIMIT, ONLY, Surface, log_likelihood, residual_squares, standardise

_LOW, _HIGH = np.array([[-LIMIT, 0.0], [LIMIT, 1.0]])[..., None, None]
_STRIDE = 0.03  # the longest step, as a share of the map's height
_SHORTEST = 2e-4
_MOST_STEPS = 300


class Landscape:
    def __init__(self, logs: Floats, method: str) -> None:
        self._surface = Surface(standardise(logs[None]), method)

    def height(self, c: Floats, share: Floats) -> Floats:
        """The log-likelihood at each place."""
        surface, (c, share) = self._surface, np.broadcast_arrays(c, share)
        total = surface.sums(System([c], [share / (1 - c * c)], share, 1 - share), ONLY)
        height = log_likelihood(total, residual_squares(total), surface.data.nobs, surface.method)
        return height + surface.offset(ONLY)

    def climb(self, starts: Floats) -> Floats:
        """Paths from the columns of `starts`, with the axes step, c then share, and start.

        Each step looks all round, and goes to the highest place in sight. If none is higher,
        the next step is shorter.
        """
        here = np.clip(starts, _LOW[:, 0], _HIGH[:, 0])
        level, reach = self.height(*here), np.full(here.shape[1], _STRIDE)
        path = [here.copy()]
        while (going := np.flatnonzero(reach > _SHORTEST)).size and len(path) <= _MOST_STEPS:
            # The compass turns a little each time, or a ridge between its points would stop it.
            turns = 2 * np.pi * (np.arange(16) + 0.382 * len(path))[:, None] / 16
            steps = reach[going] * np.array([2 * np.cos(turns), np.sin(turns)])
            around = np.clip(here[:, None, going] + steps, _LOW, _HIGH)
            heights = self.height(*around)
            best = heights.argmax(axis=0), np.arange(len(going))
            higher = heights[best] > level[going] + 1e-9
            here[:, going[higher]] = around[:, *best][:, higher]
            level[going[higher]] = heights[best][higher]
            reach[going] = np.minimum(reach[going] * np.where(higher, 1.3, 0.6), _STRIDE)
            path.append(here.copy())
        return np.array(path)
