"""Joint profiles: the likelihood maximised with two parameters held, over a grid (Fig. 3)."""

import numpy as np

from ..shared import Floats
from .estimate import GSSEstimate
from .held_peaks import held_profile

POINTS = 61  # along each axis, unless values are given
_DEPTH = 3.2  # below the top: just past the cut of a joint 95 % region, which is 3.0


def joint_profile(estimate: GSSEstimate, grid: dict[str, Floats]) -> Floats:
    """The profile with an axis for each name in `grid`; NaN where no model has those values."""
    nodes = np.meshgrid(*grid.values(), indexing="ij")
    varied = {name: values.ravel() for name, values in zip(grid, nodes, strict=True)}
    return held_profile(estimate.logs, estimate.maximised, varied).reshape(nodes[0].shape)


def default_values(estimate: GSSEstimate, name: str, points: int = POINTS) -> Floats:
    """Even steps over the top of this parameter's own profile, and its estimate."""
    values, heights = estimate.default_profile(name)
    near = np.flatnonzero(heights > estimate.peaks.loglik[0] - _DEPTH)
    steps = np.linspace(
        values[max(near[0] - 1, 0)], values[min(near[-1] + 1, len(values) - 1)], points
    )
    return np.union1d(steps, estimate.model.value(name))
