"""Profile likelihoods: fix one parameter at each of many values, and maximise over the rest.

The likelihood can have several peaks, and which is highest can change along the profile. So each
value is a separate problem for the optimiser, with starts from its own grid.
"""

from collections.abc import Sequence

import numpy as np

from ..shared import Floats, Indices
from ..shared.grid import grid_peaks
from ..shared.optimise import Objective, climb
from .coefficient_profile import delayed_profile, fixed_coefficient
from .model import COEFFICIENTS, parameter_names
from .peaks import OBSERVATION_ONLY, Peaks
from .search import grid_axes
from .surface import LIMIT, ONLY, Surface, log_likelihood, residual_squares, standardise, unfold

#: A 95 % profile interval holds the values whose log-likelihood is within this of the maximum. It
#: is half the 95th centile of chi-square with 1 degree of freedom.
CUT_95 = 1.920729410347062

#: A default profile should show the part that is within this of the maximum, well past `CUT_95`.
DEPTH = 6.0

#: How many values a default profile starts with. More would draw a smoother curve, more slowly.
POINTS = 49

#: The range of a coefficient in a stationary model, by order and name, where it is not -1 to 1.
_WIDER_RANGES = {(2, "c"): (-2, 2), (3, "c"): (-3, 3), (3, "c2"): (-3, 1)}


def profile(logs: Floats, method: str, peaks: Peaks, name: str, values: Floats) -> Floats:
    """The profile log-likelihood of one series at `values`; NaN where no model has that value."""
    surface = Surface(standardise(logs[None]), method)
    order = peaks.order
    axes, peak_angles = grid_axes(order), peaks.angles[peaks.kind != OBSERVATION_ONLY][:3].T
    heights = np.full(len(values), np.nan)
    rest = np.ones(len(values), bool)

    # Holding a variance at 0 does not fix the scale, so that value is handled separately.
    if name == "sigma2":
        rest = values != 0
        heights[~rest] = peaks.loglik[peaks.kind == OBSERVATION_ONLY][0] - surface.offset(ONLY)
    if name == "tau2" and not (rest := values != 0).all():
        heights[~rest] = _highest(_no_error(surface), axes[:-1], peak_angles[:-1], 1)

    if name in COEFFICIENTS and order == 1:  # only the gain is left, and its grid is fine enough
        objective = fixed_coefficient(surface, 0, values)
        heights = _highest(objective, axes[1:], peak_angles[1:, :0], len(values))
    elif name in COEFFICIENTS:
        heights = delayed_profile(surface, COEFFICIENTS.index(name), values, axes, peak_angles)
    elif rest.any():
        objective = _fixed_level(surface, name, values[rest])
        heights[rest] = _highest(objective, axes, peak_angles, int(rest.sum()))
    return heights + surface.offset(ONLY)


def within_cut(values: Floats, heights: Floats, cut: float = CUT_95) -> list[tuple[float, float]]:
    """The ranges of values within `cut` of a profile's maximum. Separate peaks can give several.

    Each end is interpolated on the square root of the drop, which is exact for a parabola.
    """
    known = np.isfinite(heights)
    values, root = values[known], np.sqrt(np.nanmax(heights) - heights[known]) - np.sqrt(cut)
    inside = root <= 0
    at = np.flatnonzero(inside[:-1] != inside[1:])
    crossings = values[at] + np.diff(values)[at] * root[at] / (root[at] - root[at + 1])
    ends = [*values[:1][inside[:1]], *crossings, *values[-1:][inside[-1:]]]
    return [(float(low), float(high)) for low, high in zip(ends[::2], ends[1::2], strict=True)]


def starting_values(logs: Floats, peaks: Peaks, name: str) -> Floats:
    """Values that span the plausible range of a parameter, for its default profile.

    A coefficient spans all its allowed values, with more of them near the ends. The other ranges
    are generous rules of thumb, with more values near 0 for a and the variances. A short series
    gets a wider range for a variance. `profile_interval` widens a range that is too short.
    """
    order = peaks.order
    if name in COEFFICIENTS:
        low, high = _WIDER_RANGES.get((order, name), (-LIMIT, LIMIT))
        if peaks.params.shape[1] > len(parameter_names(order)):  # from x0, c may reach 1
            low, high = -1, 1
        steps = np.sin(np.linspace(-np.pi / 2, np.pi / 2, POINTS))
        return (low + high) / 2 + (high - low) / 2 * steps
    steps = np.linspace(0, 1, POINTS)
    if name == "x0":
        return peaks.values(name)[0] + 4 * float(np.nanstd(logs)) * (2 * steps - 1)
    if name == "a":
        # a = mean * (1 - the sum of the coefficients), and that factor lies between 0 and 2**order.
        reach, margin = 2**order * float(np.nanmean(logs)), float(np.nanstd(logs))
        return np.union1d(reach * steps**1.5, np.linspace(-margin, margin, 9) * 2 ** (order - 1))
    return float(np.nanvar(logs)) * (1.5 + 30 / np.isfinite(logs).sum()) * steps**2


def _highest(
    objective: Objective, axes: Sequence[Floats], peak_angles: Floats, count: int
) -> Floats:
    """The height of each problem's highest peak. The fit's own peaks are used as starts too."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        starts, problems = grid_peaks(objective, axes, count, most=2 * len(axes))
        starts = np.hstack([starts, np.tile(peak_angles, count)])
        problems = np.append(problems, np.repeat(np.arange(count), peak_angles.shape[1]))
        maxima = climb(objective, starts, problems, tolerance=3e-4, best_only=True, max_steps=40)
    heights = np.full(count, np.nan)
    np.fmax.at(heights, problems, maxima.heights)
    return np.where(np.isfinite(heights), heights, np.nan)


def _no_error(surface: Surface) -> Objective:
    """The likelihood with tau2 held at 0, where the gain is 1."""

    def objective(angles: Floats, _: Indices) -> Floats:
        return surface.height(list(LIMIT * np.sin(angles)), np.ones_like(angles[0]), ONLY)

    return objective


def _fixed_level(surface: Surface, name: str, values: Floats) -> Objective:
    """The likelihood with a held, which fixes the mean, or a variance, which fixes the scale."""
    data = surface.data

    def objective(angles: Floats, problems: Indices) -> Floats:
        system, total = surface.quick_sums(*unfold(angles), ONLY)
        mean = scale = None
        if name == "a":
            mean = (values[problems] / (1 - sum(system.coefs)) - data.centre) / data.spread
        else:
            scale = values[problems] / (data.spread**2 * getattr(system, name))
        squares = residual_squares(total, mean)
        return log_likelihood(total, squares, data.nobs, surface.method, scale)

    return objective
