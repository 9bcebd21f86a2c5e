"""Maximum likelihood for any of the models, on many series at once.

A likelihood may have several peaks, so the search has these stages. `space.py` defines its terms.

1. Work out the approximate likelihood on a grid over the shape of the noise, and climb from the
   grid's peaks.
2. If the series has gaps, move those points to the ridge that the gaps make (`ridge.py`).
3. Climb the exact likelihood.
4. Climb again from the best peak of the models that are nested in this one. The nested models are
   always fitted, so a fit does not depend on which other models were asked for.
5. If a point on a boundary, or a nested model's peak, is just as high, prefer that point.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..shared import Floats, Indices
from ..shared.grid import grid_peaks, rank
from ..shared.optimise import Maxima, Objective, climb
from . import ridge
from .space import PHIS, SCALE, SHAPE, SHARES, Space
from .structures import Structure

#: How a search can end. The first two give estimates; `ModelEstimate.reason` explains the others.
FITTED, UNCONVERGED, TOO_FEW, SPIKE, OVERFLOW, EXACT = range(6)

#: A model needs this many more transitions than it has parameters. It is the fewest for which the
#: AICc is defined.
SPARE = 2

#: The grids, by their number of dimensions. Each gives the angles for a share, and the values for
#: a phi. They are tuned: a finer grid misses fewer peaks, but takes longer. A large model's grid
#: can be coarse, because the models that are nested in it search its boundaries.
_GRIDS: dict[int, tuple[list[float], list[float]]] = {
    2: (
        [0, 0.08, 0.25, 0.5, 0.8, 1.1, 1.35, 1.5, np.pi / 2],
        [-1, -0.92, -0.7, -0.35, 0, 0.35, 0.65, 0.85, 0.96, 0.993, 1],
    ),
    3: ([0.15, 0.45, 0.8, 1.15, 1.45], [-1, -0.8, -0.4, 0.1, 0.55, 0.87, 0.99]),
    4: ([0.35, 0.8, 1.25], [-0.99, -0.55, 0.2, 0.75, 0.99]),
}
# The next two are tuned in the same way: a larger value misses fewer peaks, but takes longer.
_STARTS = 4  # how many of a grid's peaks are climbed
_CLOSE = 0.5  # A peak that is this far below the best may yet lead to a higher one.
# Log-likelihoods that differ by less than this count as equal. A climb is no more precise.
_SAME = 1e-6

# The ridge that a gap makes can be narrower than the optimiser's usual differences, which then
# point the wrong way. Finer ones than these are lost in rounding.
_RIDGE_DELTA = 2e-6
# Where the prediction across a gap is unstable, the ridge can narrow without end and hardly rise.
# Few climbs need more steps than this, and the whole batch would have to wait for those few.
_RIDGE_STEPS = 28


class Peaks(NamedTuple):
    """One model's estimates, with an entry for each series. `loglik` is NaN if the fit failed."""

    space: Space
    problems: Indices
    points: Floats
    loglik: Floats
    status: Indices


def fit_rows(logs: Floats, models: Iterable[Structure]) -> dict[Structure, Peaks]:
    """Fit each model to each row of `logs`.

    The rows must have the same gaps, and some counts in successive years.
    """
    asked = list(models)
    found: dict[Structure, Peaks] = {}
    needed = dict.fromkeys(each for model in asked for each in (*model.nested, model))
    for order in sorted({model.order for model in asked}):
        family = sorted((each for each in needed if each.order == order), key=lambda each: each.k)
        with np.errstate(all="ignore"):  # A point that is not allowed has a height of NaN.
            found |= _Search(Space(logs, family)).run()
    return {model: found[model] for model in asked}


class _Search:
    """The search of one `Space`. It holds the best point so far, and its height, for each problem.

    `owners` always gives the problem that each of several points belongs to.
    """

    def __init__(self, space: Space) -> None:
        self.space, self.points = space, space.rest.copy()
        self.problems = np.arange(len(space.has_count_of_1)).reshape(len(space.models), -1)
        self.heights = np.full(self.problems.size, -np.inf)
        # A problem keeps this status if no point with a finite likelihood is ever found.
        self.status = np.full(self.problems.size, OVERFLOW)
        self.status[self.problems[[m.k + SPARE > space.nobs for m in space.models]]] = TOO_FEW
        self.status[space.has_count_of_1 & ~space.present[0] & ~space.present[2]] = SPIKE
        #: The problems that are worth searching.
        self.open = (self.status == OVERFLOW) & space.in_range
        #: Whether each model contains each other one.
        self.contains = np.array([[m.contains(n) for n in space.models] for m in space.models])

    def run(self) -> dict[Structure, Peaks]:
        if self.open.any():
            self._polish(*self._starts())
            self._climb_from_nested()
            self._prefer_boundaries()
            self._prefer_nested()
        # Noise with under a millionth of the growth rates' own size is taken for rounding.
        exact = (self.status <= UNCONVERGED) & (self.points[SCALE] < np.log(1e-12))
        self.status[exact] = EXACT
        loglik = np.where(self.status <= UNCONVERGED, self.heights, np.nan)
        return {
            model: Peaks(self.space, at, self.points[:, at], loglik[at], self.status[at])
            for model, at in zip(self.space.models, self.problems, strict=True)
        }

    def _starts(self) -> tuple[Floats, Indices]:
        """The points from which to climb the exact likelihood, and the problem of each."""
        space = self.space
        shapes, owners = self._approximate_peaks(*self._grid_starts(space.approximate))
        if not space.gaps:
            return space.completed(shapes, owners)[0], owners
        # The transitions across gaps can make peaks that `approximate` does not have.
        more, others = self._grid_starts(space.exact_at_approximate)
        new = space.free[:SHAPE, others].any(axis=0) | ~np.isin(others, owners)
        shapes, owners = np.hstack([shapes, more[:, new]]), np.append(owners, others[new])
        return ridge.follow(space, space.completed(shapes, owners)[0], owners)

    def _approximate_peaks(self, starts: Floats, owners: Indices) -> tuple[Floats, Indices]:
        """Climb the approximate likelihood, and return the distinct peaks that may be the best."""
        space, free = self.space, self.space.free[:SHAPE, owners]
        # With gaps or a count of 1, the low peaks must be kept too. The highest may be a spike, or
        # may no longer be the highest when the gaps are allowed for.
        prune = not (space.gaps or space.has_count_of_1.any())
        # The tolerances are loose, because these peaks are only the starts of the exact climb.
        found = climb(
            space.approximate, starts, owners, tolerance=1e-3, flat=0.5, best_only=prune, free=free
        )
        order, place = rank(owners, found.heights)
        heights = found.heights[order]
        # Two climbs whose heights differ by only a few tolerances have probably found one peak.
        distinct = (place == 0) | (np.abs(np.diff(heights, prepend=np.inf)) > 5e-3)
        near = heights > heights[np.arange(len(order)) - place] - (_CLOSE if prune else np.inf)
        chosen = order[distinct & near]
        return found.points[:, chosen], owners[chosen]

    def _grid_starts(self, objective: Objective) -> tuple[Floats, Indices]:
        """The shapes at the peaks of each problem's grid, and the problem of each."""
        free = self.space.free[:SHAPE]
        kinds = np.array([free[SHARES].sum(axis=0), free[PHIS].sum(axis=0)])
        parts = [
            self._grid(objective, np.flatnonzero(self.open & (kind == kinds.T).all(axis=1)), *kind)
            for kind in np.unique(kinds[:, self.open], axis=1).T
        ]
        shapes, owners = zip(*parts, strict=True)
        return np.hstack(shapes), np.concatenate(owners)

    def _grid(
        self, objective: Objective, problems: Indices, shares: int, phis: int
    ) -> tuple[Floats, Indices]:
        """`_grid_starts` for problems that all estimate this many shares and this many phis."""
        rest, free = self.space.rest[:SHAPE, problems], self.space.free[:SHAPE, problems]
        if not shares + phis:
            return rest, problems
        moved = np.nonzero(free.T)[1].reshape(len(problems), -1).T

        def as_shapes(nodes: Floats, at: Indices) -> Floats:
            shapes = np.repeat(rest[:, None, at], nodes.shape[1], axis=1)
            np.put_along_axis(shapes, moved[:, None, at], nodes, axis=0)
            return shapes

        def heights(nodes: Floats, at: Indices) -> Floats:
            return objective(as_shapes(nodes, at), problems[at])

        angles, sines = _GRIDS[max(shares + phis, 2)]
        axes = [np.array(angles)] * shares + [np.arcsin(sines)] * phis
        nodes, at = grid_peaks(heights, axes, len(problems), _STARTS)
        return as_shapes(nodes[:, None], at)[:, 0], problems[at]

    def _polish(self, starts: Floats, owners: Indices) -> None:
        """Climb the exact likelihood, and keep any peak that is its problem's highest so far."""
        if not len(owners):
            return
        found = _climb_exact(self.space, starts, owners)
        heights = self.space.loglik(found.points[:, None], owners)[0]
        spike = self.space.is_spike(found.points, owners)
        self.status[owners[spike & np.isinf(self.heights[owners])]] = SPIKE
        order, place = rank(owners, np.where(spike, np.nan, heights))
        best = order[place == 0]
        best = best[~spike[best] & (heights[best] > self.heights[owners[best]])]
        self._keep(owners[best], found.points[:, best], heights[best])
        self.status[owners[best]] = np.where(found.converged[best], FITTED, UNCONVERGED)

    def _keep(self, problems: Indices, points: Floats, heights: Floats) -> None:
        self.points[:, problems], self.heights[problems] = points, heights

    def _best_nested(self, problems: Indices) -> tuple[Floats, Floats]:
        """The highest nested peak for each problem, as a point of that problem, and its height."""
        models, series = np.divmod(problems, self.space.series)
        same_series = self.problems[:, series].T
        heights = np.where(self.contains[models], self.heights[same_series], -np.inf)
        best = np.arange(len(problems)), heights.argmax(axis=1)
        free, rest = self.space.free[:, problems], self.space.rest[:, problems]
        return np.where(free, self.points[:, same_series[best]], rest), heights[best]

    def _climb_from_nested(self) -> None:
        """Climb from each problem's best nested peak, and repeat while those peaks improve."""
        problems = np.flatnonzero(self.open)
        tried = np.full(len(problems), -np.inf)
        while True:
            starts, heights = self._best_nested(problems)
            retry = heights > np.maximum(self.heights[problems] - _CLOSE, tried) + _SAME
            retry &= ~(np.abs(heights - self.heights[problems]) < _SAME)  # It is the same peak.
            if not retry.any():
                return
            tried = np.where(retry, heights, tried)
            self._polish(starts[:, retry], problems[retry])

    def _prefer_boundaries(self) -> None:
        """Move an estimate exactly onto a nearby boundary, if the likelihood is as high there."""
        for axis in range(SHAPE):
            quarters = self.points[axis] / (np.pi / 2)
            # A share is 0 or 1 at every quarter turn, and a phi is 1 or -1 at every odd one.
            edge = np.round(quarters) if axis < 2 else 2 * np.floor(quarters / 2) + 1
            # To save time, only estimates within a twentieth of a quarter turn are tried.
            near = self.space.free[axis] & np.isfinite(self.heights) & (abs(quarters - edge) < 0.05)
            if len(problems := np.flatnonzero(near)):
                points = self.points[:, problems]
                points[axis] = edge[problems] * np.pi / 2
                heights = self.space.loglik(points[:, None], problems)[0]
                # The four moves together may then lose no more than `_SAME`.
                good = heights > self.heights[problems] - _SAME / SHAPE
                self._keep(problems[good], points[:, good], heights[good])

    def _prefer_nested(self) -> None:
        """Use a nested model's peak wherever it is as high, starting with the smallest models.

        If that peak is clearly higher, by ten times `_SAME`, then the climb from it went wrong.
        """
        for row in self.problems:
            problems = row[self.open[row]]
            points, heights = self._best_nested(problems)
            gain = heights - self.heights[problems]
            # Where a spike is possible, we take it that the climb went up the spike.
            lost = self.space.may_have_spike[problems] & (gain > 10 * _SAME)
            self.status[problems[lost]], self.heights[problems[lost]] = SPIKE, -np.inf
            taken = (gain > -_SAME) & ~lost
            self._keep(problems[taken], points[:, taken], heights[taken])
            self.status[problems[taken]] = np.where(gain[taken] > 10 * _SAME, UNCONVERGED, FITTED)


def _climb_exact(space: Space, starts: Floats, owners: Indices) -> Maxima:
    """Climb the exact likelihood from each start.

    With gaps the climb is long, so it is quicker to work out the best scale directly at each point
    than to climb in that coordinate too. Only a model with a random walk still has to.
    """
    free, options = space.free.copy(), dict[str, Any]()
    if space.gaps:
        free[SCALE] = space.walks.any(axis=0)
        options = {"delta": _RIDGE_DELTA, "max_steps": _RIDGE_STEPS}
    # The optimiser is given only the coordinates that some problem estimates, which is quicker.
    moved = free.any(axis=1)

    def as_points(part: Floats, problems: Indices) -> Floats:
        points = np.repeat(space.rest.take(problems, axis=1)[:, None], part.shape[1], axis=1)
        points[moved] = part
        return points

    def heights(part: Floats, problems: Indices) -> Floats:
        points = as_points(part, problems)
        return space.profile(points, problems)[0] if space.gaps else space.loglik(points, problems)

    # The tolerances trade time for precision. These are far finer than a ranking needs.
    free = free[moved][:, owners]
    found = climb(heights, starts[moved], owners, tolerance=1e-5, flat=0.3, free=free, **options)
    points = as_points(found.points[:, None], owners)
    if space.gaps:
        points[SCALE] += space.profile(points, owners)[1]
    return found._replace(points=points[:, 0])
