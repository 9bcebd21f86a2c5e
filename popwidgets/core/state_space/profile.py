"""Profile likelihoods: fix one parameter at each of many values, and maximise over the rest.

Each value is one problem for the batched optimiser, started from its own grid peaks, so a
profile follows the highest ridge and does not stay on the one where it began.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..shared import Floats, Indices
from ..shared.grid import grid_peaks
from ..shared.optimise import Objective, climb
from .coefficient_profile import delayed_profile, fixed_coefficient
from .model import COEFFICIENTS, parameter_names
from .peaks import OBSERVATION_ONLY, Peaks
from .search import grid_axes
from .surface import (
    LIMIT,
    ONLY,
    Surface,
    log_likelihood,
    residual_squares,
    standardise,
    unfold,
)

#: How far below its top a 95 % profile interval cuts: half of chi-square's 95th centile, 1 df.
CUT_95 = 1.920729410347062

#: Default values are spent on the stretch of a profile that lies within this of its top.
DEPTH = 6.0

_POINTS = 49


def profile(logs: Floats, method: str, peaks: Peaks, name: str, values: Floats) -> Floats:
    """The profile log-likelihood of one series at `values`; NaN where no model has that value."""
    surface = Surface(standardise(logs[None]), method)
    order = peaks.order
    axes, seeds = grid_axes(order), peaks.angles[peaks.kind != OBSERVATION_ONLY][:3].T
    heights = np.full(len(values), np.nan)
    rest = np.ones(len(values), bool)

    # A variance of 0 leaves the scale free, so it is a problem of its own.
    if name == "sigma2":
        rest = values != 0
        heights[~rest] = peaks.loglik[peaks.kind == OBSERVATION_ONLY][0] - surface.offset(ONLY)
    if name == "tau2" and not (rest := values != 0).all():
        heights[~rest] = _highest(_no_error(surface), axes[:-1], seeds[:-1], 1)

    if name in COEFFICIENTS and order == 1:  # only the gain is left, and its grid is fine enough
        heights = _highest(
            fixed_coefficient(surface, 0, values), axes[1:], seeds[1:, :0], len(values)
        )
    elif name in COEFFICIENTS:
        heights = delayed_profile(surface, COEFFICIENTS.index(name), values, axes, seeds)
    elif rest.any():
        objective = _fixed_level(surface, name, values[rest])
        heights[rest] = _highest(objective, axes, seeds, int(rest.sum()))
    return heights + surface.offset(ONLY)


def default_profile(
    heights_at: Callable[[Floats], Floats], logs: Floats, peaks: Peaks, name: str
) -> tuple[Floats, Floats]:
    """Values that show the whole top of the profile and each peak, and the profile there."""
    values = np.union1d(_spread_of_values(logs, peaks, name), peaks.values(name))
    heights = heights_at(values)
    near = np.flatnonzero(heights > peaks.loglik[0] - DEPTH)
    if 0 < len(near) < _POINTS // 3:  # a long series, with a narrow top: look closer
        ends = values[max(near[0] - 1, 0)], values[min(near[-1] + 1, len(values) - 1)]
        closer = np.linspace(*ends, _POINTS)[1:-1]
        values, first = np.unique(np.append(values, closer), return_index=True)
        heights = np.append(heights, heights_at(closer))[first]
    return values, heights


def within_cut(values: Floats, heights: Floats, cut: float = CUT_95) -> list[tuple[float, float]]:
    """The stretches of a profile within `cut` of its top; several when it has separate peaks.

    Ends are interpolated on the root of the drop, which is exact for a parabola.
    """
    known = np.isfinite(heights)
    values, root = values[known], np.sqrt(np.nanmax(heights) - heights[known]) - np.sqrt(cut)
    inside = root <= 0
    at = np.flatnonzero(inside[:-1] != inside[1:])
    crossings = values[at] + np.diff(values)[at] * root[at] / (root[at] - root[at + 1])
    ends = [*values[:1][inside[:1]], *crossings, *values[-1:][inside[-1:]]]
    return [(float(low), float(high)) for low, high in zip(ends[::2], ends[1::2], strict=True)]


def _spread_of_values(logs: Floats, peaks: Peaks, name: str) -> Floats:
    order = peaks.order
    if name in COEFFICIENTS:
        low, high = {(2, "c"): (-2, 2), (3, "c"): (-3, 3), (3, "c2"): (-3, 1)}.get(
            (order, name), (-LIMIT, LIMIT)
        )
        if peaks.params.shape[1] > len(parameter_names(order)):  # from x0, c may reach 1
            low, high = -1, 1
        sweep = np.sin(np.linspace(-np.pi / 2, np.pi / 2, _POINTS))
        return (low + high) / 2 + (high - low) / 2 * sweep
    steps = np.linspace(0, 1, _POINTS)
    if name == "x0":
        return peaks.values(name)[0] + 4 * float(np.nanstd(logs)) * (2 * steps - 1)
    if name == "a":
        # a = mean * (1 - the sum of the coefficients), and that factor lies between 0 and 2**order.
        reach, margin = 2**order * float(np.nanmean(logs)), float(np.nanstd(logs))
        return np.union1d(reach * steps**1.5, np.linspace(-margin, margin, 9) * 2 ** (order - 1))
    return float(np.nanvar(logs)) * (1.5 + 30 / np.isfinite(logs).sum()) * steps**2


def _highest(objective: Objective, axes: Sequence[Floats], seeds: Floats, count: int) -> Floats:
    """The highest summit of each problem. The fit's own peaks, `seeds`, are starts too."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        starts, problems = grid_peaks(objective, axes, count, most=2 * len(axes))
        starts = np.hstack([starts, np.tile(seeds, count)])
        problems = np.append(problems, np.repeat(np.arange(count), seeds.shape[1]))
        maxima = climb(objective, starts, problems, tolerance=3e-4, best_only=True, max_steps=40)
    heights = np.full(count, np.nan)
    np.fmax.at(heights, problems, maxima.heights)
    return np.where(np.isfinite(heights), heights, np.nan)


def _no_error(surface: Surface) -> Objective:
    def objective(angles: Floats, _: Indices) -> Floats:
        return surface.height(list(LIMIT * np.sin(angles)), np.ones_like(angles[0]), ONLY)

    return objective


def _fixed_level(surface: Surface, name: str, values: Floats) -> Objective:
    """Fixing a fixes the mean, and fixing a variance fixes the scale."""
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
