"""Profile likelihoods of the coefficients c, c2 and c3.

The search moves the partial autocorrelations, and not the coefficients. The last coefficient equals
the last partial autocorrelation, so it is easy to hold. Each earlier coefficient depends on several
partial autocorrelations. To hold it, we search over all but one of them and solve for that one.

As in `search`, the grids and the optimiser's settings were tuned to balance speed against the risk
of missing a peak.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..shared import Batch, Floats, Indices
from ..shared.autoregression import from_partials
from ..shared.grid import grid_peaks
from ..shared.optimise import Objective, climb
from .search import leads_to_white_noise, white_noise
from .surface import LIMIT, ONLY, Surface, split_gain

_START_DEPTH = 4.0  # in log-likelihood: a start this far below its value's best start is dropped
_SECOND_LAG = np.linspace(-np.pi / 2, np.pi / 2, 17)  # the starting angles of `_c_at_order_2`


def delayed_profile(
    surface: Surface, lag: int, values: Floats, axes: Sequence[Floats], peaks: Floats
) -> Floats:
    """The profile of the coefficient at position `lag`, at order 2 or 3.

    `axes` are those of the fit's starting grid, and `peaks` has the angles of its highest peaks.
    """
    order, count = len(axes) - 1, len(values)
    form, find_starts = (
        (_c_at_order_2, _starts_for_c_at_order_2)
        if (order, lag) == (2, 0)
        else (fixed_coefficient, _starts_for_each_solved)
    )
    objective = form(surface, lag, values)
    # `quick` can be imprecise beside a triple unit root, so `objective` gives the final heights.
    quick = form(replace(surface, careful=False), lag, values)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        starts, problems = find_starts(quick, lag, values, axes, peaks)
        heights, best = objective(starts[:, None], problems)[0], np.full(count, np.nan)
        np.fmax.at(best, problems % count, heights)
        to_white_noise = leads_to_white_noise(surface, axes, starts, ONLY, heights)
        useful = (heights > best[problems % count] - _START_DEPTH) & ~to_white_noise
        starts, problems = starts[:, useful], problems[useful]
        maxima = climb(
            quick, starts, problems, tolerance=3e-3, flat=0.2, delta=5e-4, max_steps=20,
            best_only=True, groups=problems % count, least_radius=0.01,
        )  # fmt: skip
        heights = objective(maxima.points[:, None], maxima.problems)[0]
    np.fmax.at(best, maxima.problems % count, heights)
    # With sigma2 = 0 the coefficients drop out, so every allowed value can reach white noise.
    return np.maximum(best, white_noise(surface, order))


def fixed_coefficient(surface: Surface, lag: int, values: Floats) -> Objective:
    """The likelihood with the coefficient at position `lag` held at each of `values`.

    A coefficient is linear in each partial autocorrelation, so any one of those can be solved for.
    Problem i holds `values[i % len(values)]`, and solves for the one at `i // len(values)`.
    """

    def objective(angles: Floats, problems: Indices) -> Floats:
        solved, which = np.divmod(problems, len(values))
        others = list(LIMIT * np.sin(angles[:-1]))

        def partials_with(own: Batch) -> list[Batch]:
            choices = zip([*others, own], [own, *others], strict=True)
            return [
                np.where(solved == at, own, np.where(solved > at, before, after))
                for at, (before, after) in enumerate(choices)
            ]

        own = values[which]
        if others:
            at_0, at_1 = (from_partials(partials_with(each))[0][lag] for each in (0.0, 1.0))
            own = (own - at_0) / (at_1 - at_0)
        own, *parts = np.broadcast_arrays(own, *partials_with(own), angles[-1])
        possible = np.abs(own) <= LIMIT + 1e-9
        *partials, split = (part[possible] for part in parts)
        heights = np.full(possible.shape, np.nan)
        heights[possible] = surface.height(partials, split_gain(partials, split), ONLY)
        return heights

    return objective


def _starts_for_each_solved(
    objective: Objective, lag: int, values: Floats, axes: Sequence[Floats], peaks: Floats
) -> tuple[Floats, Indices]:
    """Find starts for `fixed_coefficient`, and the problem that each start belongs to.

    A climb gets stuck where the partial autocorrelation that is solved for reaches its limit. So
    the search is repeated, solving for each partial autocorrelation in turn.
    """
    order, count, parts = len(axes) - 1, len(values), []
    for solved in [lag] if lag == order - 1 else range(order):
        stride = 1 if solved == lag else 2  # the repeats need only a coarse grid
        free = [axis[::stride] for at, axis in enumerate(axes[:-1]) if at != solved]
        shifted = partial(_shifted, objective, solved * count)
        starts, at = grid_peaks(shifted, [*free, axes[-1]], count, 2 * order, faces=range(1, order))
        starts = np.hstack([starts, np.tile(np.delete(peaks, solved, axis=0), count)])
        at = np.append(at, np.repeat(np.arange(count), peaks.shape[1]))
        parts.append((starts, at + solved * count))
    starts, problems = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return starts, problems


def _shifted(objective: Objective, by: int, angles: Floats, problems: Indices) -> Floats:
    return objective(angles, problems + by)


def _range_of_second(c: Floats) -> tuple[Floats, Floats]:
    """The middle and half-width of the second partial autocorrelations that can go with each c.

    At order 2, c = first * (1 - second). The middle is NaN if c is too large for any.
    """
    top = np.minimum(1 - np.abs(c) / LIMIT, LIMIT)
    return np.where(top >= -LIMIT - 1e-9, (top - LIMIT) / 2, np.nan), (top + LIMIT) / 2


def _c_at_order_2(surface: Surface, _: int, values: Floats) -> Objective:
    """The likelihood with c held. The first angle spans `_range_of_second`, and no more."""
    middle, half = _range_of_second(values)

    def objective(angles: Floats, problems: Indices) -> Floats:
        second = middle[problems] + half[problems] * np.sin(angles[0])
        partials = [values[problems] / (1 - second), second]
        return surface.height(partials, split_gain(partials, angles[1]), ONLY)

    return objective


def _starts_for_c_at_order_2(
    objective: Objective, _: int, values: Floats, axes: Sequence[Floats], peaks: Floats
) -> tuple[Floats, Indices]:
    starts, problems = grid_peaks(objective, [_SECOND_LAG, axes[-1]], len(values), 4, faces=[1])
    at = np.repeat(np.arange(len(values)), peaks.shape[1])
    (middle, half), (second, gain) = _range_of_second(values[at]), np.tile(peaks[1:], len(values))
    nearest = np.arcsin(np.clip((LIMIT * np.sin(second) - middle) / half, -1, 1))
    return np.hstack([starts, [nearest, gain]]), np.append(problems, at)
