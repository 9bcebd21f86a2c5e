"""The order-1 likelihood as a map, and a simple optimiser that learners can watch on it.

The map's axes are c and the process's share of the noise (eq. 52). The mean and the total variance
are at their best values. `peaks` searches for every peak, but this optimiser, like most, finds only
the peak that its start leads to.
"""

import numpy as np

from ..shared import Floats
from .kalman import System
from .surface import LIMIT, ONLY, Surface, log_likelihood, residual_squares, standardise

_LOW, _HIGH = np.array([[-LIMIT, 0.0], [LIMIT, 1.0]])[..., None, None]
#: The longest step, as a share of each axis. Short steps make a path that is easy to follow.
_LONGEST = 0.03
#: A climb ends when its step is too short to see on the map, or after this many steps.
_SHORTEST = 2e-4
_MOST_STEPS = 300


class Landscape:
    def __init__(self, logs: Floats, method: str) -> None:
        self._surface = Surface(standardise(logs[None]), method)

    def height(self, c: Floats, share: Floats) -> Floats:
        """The log-likelihood at each pair of values."""
        surface, (c, share) = self._surface, np.broadcast_arrays(c, share)
        total = surface.sums(System([c], [share / (1 - c * c)], share, 1 - share), ONLY)
        height = log_likelihood(total, residual_squares(total), surface.data.nobs, surface.method)
        return height + surface.offset(ONLY)

    def climb(self, starts: Floats) -> Floats:
        """Climb from each column of `starts`. The result's axes are step, coordinate and start.

        Each step tries 16 directions, and moves to the highest of those points if that is a rise.
        The next step is 30 % longer after a rise, and otherwise 40 % shorter.
        """
        here = np.clip(starts, _LOW[:, 0], _HIGH[:, 0])
        height_here, reach = self.height(*here), np.full(here.shape[1], _LONGEST)
        path = [here.copy()]
        while (going := np.flatnonzero(reach > _SHORTEST)).size and len(path) <= _MOST_STEPS:
            # Turn the directions by part of their spacing each time, or a ridge that ran between
            # two of them would stop the climb. The golden section, 0.382, spreads the turns evenly.
            directions = 2 * np.pi * (np.arange(16) + 0.382 * len(path))[:, None] / 16
            # The axis for c is twice as long as the axis for the share.
            steps = reach[going] * np.array([2 * np.cos(directions), np.sin(directions)])
            around = np.clip(here[:, None, going] + steps, _LOW, _HIGH)
            heights = self.height(*around)
            best = heights.argmax(axis=0), np.arange(len(going))
            higher = heights[best] > height_here[going] + 1e-9
            here[:, going[higher]] = around[:, *best][:, higher]
            height_here[going[higher]] = heights[best][higher]
            reach[going] = np.minimum(reach[going] * np.where(higher, 1.3, 0.6), _LONGEST)
            path.append(here.copy())
        return np.array(path)
