"""Starting points for the exact likelihood of series with gaps.

The prediction across a gap compounds a and b over all its years. So the count after the gap
confines them to a narrow, curved ridge, and a start that ignores the gap can be millions of units
of log-likelihood below it. Newton's method comes down to the ridge slowly and then creeps along it.
The errors of prediction are much nearer to linear in the means than the likelihood is to
quadratic, so Gauss-Newton steps do both quickly.
"""

import numpy as np

from ..shared import Floats, Indices, Mask
from .space import SCALE, Regression, Space

_STEPS = 15  # few starts need more, and the climb that follows can finish those
_CLOSE = 0.003  # a promised rise in log-likelihood that is small enough to leave to that climb
_SHORTEST = 1e-3  # if this share of a step does not rise, the errors are too far from linear


def follow(space: Space, starts: Floats, problems: Indices) -> tuple[Floats, Indices]:
    """The starts with better means and a better scale for the noise, and the problem of each.

    A start's own slopes may make the prediction explode or turn chaotic, and no step then helps.
    So each has a twin with no slopes at all, which is followed too for as long as it is higher.
    """
    twins = starts.copy()
    twins[SCALE + 1 :] = 0
    problems = np.tile(problems, 2)
    best, share = _landed(space, np.hstack([starts, twins]), problems), np.ones(len(problems))

    def wanted() -> Mask:
        own, twin = np.split(best.heights, 2)
        return np.append(np.ones(len(own), bool), twin > own + _CLOSE)

    for _ in range(_STEPS):
        at = np.flatnonzero(wanted() & (share * best.promises > _CLOSE) & (share > _SHORTEST))
        if not len(at):
            break
        trial = _landed(space, best.points[:, at] + share[at] * best.steps[:, at], problems[at])
        rose = trial.heights > best.heights[at]
        for old, new in zip(best, trial, strict=True):
            old[..., at[rose]] = new[..., rose]
        share[at] = np.where(rose, np.minimum(2 * share[at], 1), share[at] / 4)
    return best.points[:, wanted()], problems[wanted()]


def _landed(space: Space, points: Floats, problems: Indices) -> Regression:
    """The points after a step in a alone, unless that lowers them.

    A straight step in all the means leaves a curved ridge, and this one comes back to it.
    """
    before = space.regression(points, problems, slopes=False)
    after = space.regression(points + before.steps, problems)
    fell = after.heights < before.heights - _CLOSE
    return Regression(*(np.where(fell, *pair) for pair in zip(before, after, strict=True)))
