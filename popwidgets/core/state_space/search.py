"""Search the likelihood's surface: climb from the peaks of a grid of angles.

docs/methods.md describes the steps, and gives the share of fits that miss the highest peak.

The numbers in this module were tuned, not derived. More nodes, more starts and tighter tolerances
miss fewer peaks, but make every fit slower. After changing one, run the tests in test_peaks.py and
test_peaks_lagged.py, which compare this search with a far denser one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..shared import Floats, Indices, Mask
from ..shared.autoregression import least_squares, to_partials
from ..shared.grid import grid_peaks, rank
from ..shared.optimise import Maxima, climb
from . import grid_forms
from .surface import LIMIT, Surface

_QUARTER = np.pi / 2

#: The nodes for the second and third partial autocorrelations, as shares of their limit. They crowd
#: towards the ends, and most of all towards -1 for the second, where a cycle never dies away.
_LATER_LAGS = {
    2: [[-1, -0.993, -0.96, -0.88, -0.72, -0.5, -0.2, 0.15, 0.5, 0.8, 0.96, 1]],
    3: [
        [-1, -0.996, -0.975, -0.9, -0.75, -0.5, -0.15, 0.25, 0.65, 0.95],
        [-1, -0.96, -0.8, -0.45, 0, 0.45, 0.8, 0.96, 1],
    ],
}

# The numbers below are differences in log-likelihood. A dict has a value for each order.
#: A peak of the grid is used as a start only if it is this near the grid's highest node, because
#: lower peaks hardly ever lead to the top. The first limit is for peaks with no observation error,
#: the second for peaks at the grid's least gain, and the third for all the others.
_DEPTH_EXACT, _DEPTH_LEAST_GAIN, _DEPTH = 2.0, 0.3, {2: 1.8, 3: 1.2}
#: A ridge this near the top may hide two peaks, so it gets a start at each value of the last lag.
_RIDGE = {2: 0.15, 3: 0.5}
#: A climb that ends `_NARROW` above the whole grid has found a narrow peak between the nodes. A
#: persistent cycle that is `_CLEAR` above white noise may be such a peak too. Both get more starts.
_NARROW, _CLEAR = 0.5, 8.0
#: A second peak this near the highest is also climbed to full precision, as it may end up higher.
_CLOSE = 0.1


def grid_axes(order: int, years: int = 30) -> list[Floats]:
    """The angles of the starting grid: an axis for each lag, then one for the gain."""
    if order == 1:
        # Nodes crowd towards |c| = 1 and a gain of 0, where the narrowest peaks lie.
        even = np.linspace(-1, 1, 28)
        lag = _QUARTER * (0.7 * even + 0.3 * np.sin(_QUARTER * even))
        return [lag, _QUARTER * np.linspace(0, 1, 13)[1:] ** 1.7]
    gains, crowding = (8, 1.7) if order == 2 else (6, 1.5)
    rest = [*map(np.arcsin, _LATER_LAGS[order])]
    rest.append(_QUARTER * np.linspace(0, 1, gains + 1)[1:] ** crowding)
    # The first angle is a cycle's frequency, and a peak's width in it falls as 1 / years.
    affordable = grid_forms.most_nodes(order, years) // math.prod(map(len, rest))
    nodes = max(min(max(int(1.6 * years), 49), affordable), 33)
    # The number of nodes is made odd, so that one of them is at 0.
    return [np.linspace(-_QUARTER, _QUARTER, (nodes - 1) | 1), *rest]


def search(surface: Surface, order: int, best_only: bool) -> Maxima:
    """Return the end of each climb. With `best_only`, climbs that are far behind stop early."""
    if order == 1:
        # Single precision is enough to place the starts.
        axes = [axis.astype(np.float32) for axis in grid_axes(1)]
        starts, series = grid_peaks(surface, axes, len(surface.data.nobs), most=6)
        return climb(surface, starts, series, tolerance=1e-6, best_only=best_only)

    axes = grid_axes(order, len(surface.data.values))
    starts, series, on_grid = _grid_starts(surface, axes, best_only)
    # With a start at the best fit of the order below, adding a lag never lowers the likelihood.
    below = _highest(search(surface, order - 1, best_only=True))
    regressions, regressed = _regression_starts(surface, order)
    starts = np.hstack([starts, np.insert(below.points, -1, 0.0, axis=0), regressions])
    series = np.concatenate([series, below.problems, regressed])
    # These climbs only have to show which peaks matter, unless every peak is to be listed.
    # Their finite differences are wide, so that the rounding in `spectral` cannot spoil them.
    rough = {"tolerance": 0.015, "max_steps": 30, "cell": 0.3 if order == 3 else 0.2}
    options: dict[str, Any] = rough if best_only else {"tolerance": 1e-6, "max_steps": 50}
    options |= {"best_only": best_only, "delta": 5e-4, "flat": 0.1}
    found = climb(replace(surface, careful=not best_only), starts, series, **options)
    if best_only:  # Rounding may have misled a climb beside a triple unit root.
        found.heights[:] = surface(found.points[:, None], found.problems)[0]
    best = _highest(found)
    is_narrow = best.heights > on_grid[best.problems] + _NARROW
    is_clear = best.heights > white_noise(surface, order)[best.problems] + _CLEAR
    # A cycle is persistent if its second partial autocorrelation is near -1.
    narrow = _take(best, np.flatnonzero(is_narrow | (is_clear & (np.sin(best.points[1]) < -0.9))))
    if len(narrow.problems):
        more = climb(surface, *_starts_at_same_frequency(surface, axes, narrow), **options)
        found = Maxima._make(np.concatenate(pair, -1) for pair in zip(found, more, strict=True))
    return _refined(surface, found)


def _grid_starts(
    surface: Surface, axes: list[Floats], best_only: bool
) -> tuple[Floats, Indices, Floats]:
    """Return the starts, the series that each is for, and each series' greatest start height."""
    order, count = len(axes) - 1, len(surface.data.nobs)
    depths = np.array([_DEPTH_LEAST_GAIN, *[_DEPTH[order]] * (len(axes[-1]) - 2), _DEPTH_EXACT])
    # These limits suit 30 years. Differences in log-likelihood grow with the length beyond that.
    stretch = max(len(surface.data.values) / 30, 1)
    starts, series = grid_peaks(
        surface,
        axes,
        count,
        most=20 * order if best_only else 10 * order,
        depth=depths * stretch if best_only else np.inf,
        faces=range(1, order + 1),  # a boundary often has a peak of its own, close to another
        ridge=_RIDGE[order] * stretch,
        survey=grid_forms.survey(surface, axes),
    )
    heights, highest = surface(starts[:, None], series)[0], np.full(count, -np.inf)
    np.fmax.at(highest, series, heights)
    useful = ~leads_to_white_noise(surface, axes, starts, series, heights)
    return starts[:, useful], series[useful], highest


def _regression_starts(surface: Surface, order: int) -> tuple[Floats, Indices]:
    """Start from least squares, which is close to any narrow peak with no observation error."""
    values = surface.data.values
    seen = np.reshape(surface.data.seen, (len(values), -1))
    coefs = least_squares(np.where(seen, values, np.nan).T, order)[:, 1:-1]
    partials = np.array(to_partials(list(coefs.T)))
    series = np.flatnonzero(np.isfinite(partials).all(axis=0))
    angles = np.arcsin(np.clip(partials[:, series] / LIMIT, -1, 1))
    return np.vstack([angles, np.full(len(series), _QUARTER)]), series


def white_noise(surface: Surface, order: int) -> Floats:
    """Each series' height with no process noise, where the coefficients drop out."""
    series = np.arange(len(surface.data.nobs))
    return surface(np.zeros((order + 1, 1, len(series))), series)[0]


def leads_to_white_noise(
    surface: Surface, axes: Sequence[Floats], starts: Floats, series: Indices, heights: Floats
) -> Mask:
    """Find the starts that would only climb to white noise: those below it, at the least gain."""
    white = white_noise(surface, len(axes) - 1)[series]
    return np.asarray((starts[-1] == axes[-1][0]) & (heights < white))


def _starts_at_same_frequency(
    surface: Surface, axes: list[Floats], peaks: Maxima
) -> tuple[Floats, Indices]:
    """Find more starts, from a grid of the other angles at the frequency of each of `peaks`.

    A cycle with almost no noise has a peak so narrow that it falls between the first grid's
    frequencies. That grid therefore says little about the best values of the other angles.
    """
    frequency = peaks.points[0]

    def objective(angles: Floats, problems: Indices) -> Floats:
        rows = np.broadcast_arrays(frequency[problems], *angles)
        return surface(np.array(rows), peaks.problems[problems])

    faces = range(1, len(axes) - 1)
    starts, at = grid_peaks(objective, axes[1:], len(frequency), 12, faces=faces, ridge=np.inf)
    return np.vstack([frequency[at], starts]), peaks.problems[at]


def _refined(surface: Surface, found: Maxima) -> Maxima:
    """Climb on to full precision from each series' highest peak, and from any close second."""
    ordered, place = rank(found.problems, found.heights)
    leader, places = ordered[np.arange(len(place)) - place], np.sin(found.points)
    places[-1] = np.abs(places[-1])  # the gain is the same at either sign
    apart = np.abs(places[:, ordered] - places[:, leader]).max(axis=0) > 0.02
    rivals = ordered[apart & (found.heights[ordered] > found.heights[leader] - _CLOSE)]
    top = np.append(
        ordered[place == 0], rivals[np.unique(found.problems[rivals], return_index=True)[1]]
    )
    starts = found.points[:, top]
    finished = climb(
        surface.precise, starts, found.problems[top], tolerance=1e-6, radius=0.05, max_steps=40
    )
    for whole, part in zip(found, finished, strict=True):
        whole[..., top] = part
    return found


def _highest(maxima: Maxima) -> Maxima:
    ordered, place = rank(maxima.problems, maxima.heights)
    return _take(maxima, ordered[place == 0])


def _take(maxima: Maxima, climbs: Indices) -> Maxima:
    return Maxima._make(part[..., climbs] for part in maxima)
