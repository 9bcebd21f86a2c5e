"""An axis for one of the model's parameters."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.state_space.model import COEFFICIENTS
from .axis import SteadyAxis
from .notation import label


def frame_parameter(
    axis: SteadyAxis, name: str, order: int, values: ArrayLike, title: str = ""
) -> tuple[float, float]:
    """Frame a parameter, and return the part of the frame in which it can lie.

    The last coefficient gets all its range, -1 to 1; the others get enough to show `values`.
    """
    title = title or label(name)
    if name == COEFFICIENTS[order - 1] and not (np.abs(values) > 1.05).any():
        axis.fix(title, -1.05, 1.05)
        return -1.0, 1.0
    if name in ("sigma2", "tau2"):
        axis.hold(title, values, from_zero=True)
        return 0.0, axis.limits[1]
    axis.hold(title, values)
    return axis.limits
