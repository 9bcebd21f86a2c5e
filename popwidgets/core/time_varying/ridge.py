"""Starting points for the exact likelihood of series with gaps.

The prediction across a gap compounds a and b over all the missing years. So the count after the gap
confines a and b to a narrow, curved ridge of the likelihood. A start that ignores the gap can be
millions of units of log-likelihood below that ridge. Newton's method reaches the ridge slowly, and
then follows it slowly too. Gauss-Newton steps are much quicker, because they need only the errors
of prediction to be nearly linear in the means.
"""

import numpy as np

from ..shared import Floats, Indices, Mask
from .space import SCALE, Regression, Space

# These three limits are tuned. Each saves time here, and leaves more for the climb that follows.
_STEPS = 15  # Few starts need more steps than this.
_SMALL_GAIN = 0.003  # A step that would gain less log-likelihood than this is not taken.
_SHORTEST = 1e-3  # If even this fraction of a step gains nothing, the errors are far from linear.


def follow(space: Space, starts: Floats, problems: Indices) -> tuple[Floats, Indices]:
    """Improve the means and scale of each start. Returns the points, and the problem of each.

    The slopes of a start may make its prediction explosive or chaotic, and then no step helps. So
    each start also gets a copy whose means are all 0. The copy is kept while it is the higher one.
    """
    zeroed = starts.copy()
    zeroed[SCALE + 1 :] = 0
    problems = np.tile(problems, 2)
    best, length = _to_ridge(space, np.hstack([starts, zeroed]), problems), np.ones(len(problems))

    def wanted() -> Mask:
        originals, copies = np.split(best.heights, 2)
        return np.append(np.ones(len(originals), bool), copies > originals + _SMALL_GAIN)

    for _ in range(_STEPS):
        at = np.flatnonzero(wanted() & (length * best.gains > _SMALL_GAIN) & (length > _SHORTEST))
        if not len(at):
            break
        trial = _to_ridge(space, best.points[:, at] + length[at] * best.steps[:, at], problems[at])
        rose = trial.heights > best.heights[at]
        for old, new in zip(best, trial, strict=True):
            old[..., at[rose]] = new[..., rose]
        # Lengthen a step that succeeded, up to the full Gauss-Newton step, and shorten the others.
        length[at] = np.where(rose, np.minimum(2 * length[at], 1), length[at] / 4)
    return best.points[:, wanted()], problems[wanted()]


def _to_ridge(space: Space, points: Floats, problems: Indices) -> Regression:
    """Take a step in a alone from each point, unless that lowers the likelihood.

    A straight step in all the means leaves the ridge, because the ridge is curved. This step
    returns to the ridge.
    """
    before = space.regression(points, problems, slopes=False)
    after = space.regression(points + before.steps, problems)
    fell = after.heights < before.heights - _SMALL_GAIN
    return Regression(*(np.where(fell, *pair) for pair in zip(before, after, strict=True)))
