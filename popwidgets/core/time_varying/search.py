"""Maximum likelihood for any of the models, on many series at once.

A grid over the shape of the noise gives starting points. They are climbed on the rough
likelihood, brought to the ridge that any gaps make, and then climbed on the exact one. Each model
then climbs again from the best peak of those nested in it. So a fit does not depend on which other
models were asked for.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask
from ..shared.grid import grid_peaks, rank
from ..shared.optimise import Maxima, Objective, climb
from . import ridge
from .space import SCALE, SHAPE, Space
from .structures import Structure

FITTED, UNSETTLED, TOO_FEW, SPIKE, OVERFLOW, EXACT = range(6)

#: A model needs this many more transitions than it has parameters.
SPARE = 2

#: By the number of dimensions: the angles of a share, and the values of a phi. A large model's
#: grid can be coarse, because the models nested in it cover its faces.
_GRIDS: dict[int, tuple[list[float], list[float]]] = {
    2: (
        [0, 0.08, 0.25, 0.5, 0.8, 1.1, 1.35, 1.5, np.pi / 2],
        [-1, -0.92, -0.7, -0.35, 0, 0.35, 0.65, 0.85, 0.96, 0.993, 1],
    ),
    3: ([0.15, 0.45, 0.8, 1.15, 1.45], [-1, -0.8, -0.4, 0.1, 0.55, 0.87, 0.99]),
    4: ([0.35, 0.8, 1.25], [-0.99, -0.55, 0.2, 0.75, 0.99]),
}
_STARTS = 4  # grid peaks a problem
_CLOSE = 0.5  # a nested peak that is within this of a model's own may lead to a higher one
_SAME = 1e-6  # heights within this are one

# The ridge that a gap makes can be narrower than the optimiser's usual differences, which then
# point the wrong way. Finer ones than these are lost in rounding.
_RIDGE_DELTA = 2e-6
# Where the prediction across a gap is unstable, the ridge can narrow without end and hardly rise.
# Few climbs take this many steps, and the whole batch waits for them.
_RIDGE_STEPS = 28


class Peaks(NamedTuple):
    """One model's estimates, with an entry a series. `loglik` is NaN if the fit failed."""

    space: Space
    problems: Indices
    points: Floats
    loglik: Floats
    status: Indices


def fit_rows(logs: Floats, models: Iterable[Structure]) -> dict[Structure, Peaks]:
    """Fit each model to each row. The rows have the same gaps, and some successive counts."""
    asked = list(models)
    found: dict[Structure, Peaks] = {}
    needed = dict.fromkeys(each for model in asked for each in (*model.nested, model))
    for order in sorted({model.order for model in asked}):
        family = sorted((each for each in needed if each.order == order), key=lambda each: each.k)
        with np.errstate(all="ignore"):  # a point that is not allowed has a height of NaN
            found |= _Search(Space(logs, family)).run()
    return {model: found[model] for model in asked}


class _Search:
    def __init__(self, space: Space) -> None:
        self.space, self.points = space, space.rest.copy()
        self.problems = np.arange(len(space.has_count_of_1)).reshape(len(space.models), -1)
        self.heights = np.full(self.problems.size, -np.inf)
        self.status = np.full(self.problems.size, OVERFLOW)
        self.status[self.problems[[m.k + SPARE > space.nobs for m in space.models]]] = TOO_FEW
        self.status[space.has_count_of_1 & ~space.present[0] & ~space.present[2]] = SPIKE
        self.open = (self.status == OVERFLOW) & space.workable
        #: Whether each model contains each other one.
        self.contains = np.array([[m.contains(n) for n in space.models] for m in space.models])

    def run(self) -> dict[Structure, Peaks]:
        if self.open.any():
            self._polish(*self._starts())
            self._catch_up()
            self._snap()
            self._prefer_nested()
        exact = (self.status <= UNSETTLED) & (self.points[SHAPE] < np.log(1e-12))
        self.status[exact] = EXACT
        loglik = np.where(self.status <= UNSETTLED, self.heights, np.nan)
        return {
            model: Peaks(self.space, at, self.points[:, at], loglik[at], self.status[at])
            for model, at in zip(self.space.models, self.problems, strict=True)
        }

    def _starts(self) -> tuple[Floats, Indices]:
        """Whole points from which to climb the exact likelihood, and the problem of each."""
        space = self.space
        shapes, owners = self._rough_peaks(*self._survey(space.rough))
        if not space.gaps:
            return space.completed(shapes, owners)[0], owners
        # The transitions across gaps can make peaks that `rough` does not have.
        more, others = self._survey(space.bridged)
        new = space.free[:SHAPE, others].any(axis=0) | ~np.isin(others, owners)
        shapes, owners = np.hstack([shapes, more[:, new]]), np.append(owners, others[new])
        return ridge.follow(space, space.completed(shapes, owners)[0], owners)

    def _rough_peaks(self, starts: Floats, owners: Indices) -> tuple[Floats, Indices]:
        space = self.space
        # The highest may be a spike, or lose its lead when the gaps are allowed for.
        sure, free = not (space.gaps or space.has_count_of_1.any()), space.free[:SHAPE, owners]
        found = climb(
            space.rough, starts, owners, tolerance=1e-3, flat=0.5, best_only=sure, free=free
        )
        order, place = rank(owners, found.heights)
        heights = found.heights[order]
        distinct = (place == 0) | (np.abs(np.diff(heights, prepend=np.inf)) > 5e-3)
        near = heights > heights[np.arange(len(order)) - place] - (0.5 if sure else np.inf)
        chosen = order[distinct & near]
        return found.points[:, chosen], owners[chosen]

    def _survey(self, objective: Objective) -> tuple[Floats, Indices]:
        """The shapes at the peaks of each problem's grid."""
        free = self.space.free[:SHAPE]
        kinds = np.array([free[:2].sum(axis=0), free[2:].sum(axis=0)])
        parts = [
            self._grid(objective, np.flatnonzero(self.open & (kind == kinds.T).all(axis=1)), *kind)
            for kind in np.unique(kinds[:, self.open], axis=1).T
        ]
        shapes, owners = zip(*parts, strict=True)
        return np.hstack(shapes), np.concatenate(owners)

    def _grid(
        self, objective: Objective, problems: Indices, shares: int, phis: int
    ) -> tuple[Floats, Indices]:
        """`_survey` for problems that have the same numbers of each kind of angle."""
        rest, free = self.space.rest[:SHAPE, problems], self.space.free[:SHAPE, problems]
        if not shares + phis:
            return rest, problems
        moved = np.nonzero(free.T)[1].reshape(len(problems), -1).T

        def placed(nodes: Floats, at: Indices) -> Floats:
            shapes = np.repeat(rest[:, None, at], nodes.shape[1], axis=1)
            np.put_along_axis(shapes, moved[:, None, at], nodes, axis=0)
            return shapes

        angles, sines = _GRIDS[max(shares + phis, 2)]
        axes = [np.array(angles)] * shares + [np.arcsin(sines)] * phis
        nodes, at = grid_peaks(
            lambda nodes, at: objective(placed(nodes, at), problems[at]),
            axes,
            len(problems),
            _STARTS,
        )
        return placed(nodes[:, None], at)[:, 0], problems[at]

    def _polish(self, starts: Floats, owners: Indices) -> None:
        """Climb the exact likelihood, and keep whatever beats the problem's best so far."""
        if not len(owners):
            return
        space = self.space
        found = (_climb_ridge if space.gaps else _climb_whole)(space, starts, owners)
        heights = space.loglik(found.points[:, None], owners)[0]
        spike = space.spiked(found.points, owners)
        self.status[owners[spike & np.isinf(self.heights[owners])]] = SPIKE
        order, place = rank(owners, np.where(spike, np.nan, heights))
        best = order[place == 0]
        best = best[~spike[best] & (heights[best] > self.heights[owners[best]])]
        self._keep(owners[best], found.points[:, best], heights[best])
        self.status[owners[best]] = np.where(found.converged[best], FITTED, UNSETTLED)

    def _keep(self, problems: Indices, points: Floats, heights: Floats) -> None:
        self.points[:, problems], self.heights[problems] = points, heights

    def _best_nested(self, problems: Indices) -> tuple[Floats, Floats]:
        """The highest nested peak for each problem, as a point of that problem, and its height."""
        models, series = np.divmod(problems, self.space.series)
        rivals = self.problems[:, series].T
        heights = np.where(self.contains[models], self.heights[rivals], -np.inf)
        best = np.arange(len(problems)), heights.argmax(axis=1)
        free, rest = self.space.free[:, problems], self.space.rest[:, problems]
        return np.where(free, self.points[:, rivals[best]], rest), heights[best]

    def _catch_up(self) -> None:
        problems = np.flatnonzero(self.open)
        tried = np.full(len(problems), -np.inf)
        while True:
            starts, heights = self._best_nested(problems)
            behind = heights > np.maximum(self.heights[problems] - _CLOSE, tried) + _SAME
            behind &= ~(np.abs(heights - self.heights[problems]) < _SAME)  # there already
            if not behind.any():
                return
            tried = np.where(behind, heights, tried)
            self._polish(starts[:, behind], problems[behind])

    def _snap(self) -> None:
        """Put an estimate exactly on a boundary that is as good as its peak."""
        for axis in range(SHAPE):
            quarters = self.points[axis] / (np.pi / 2)
            edge = np.round(quarters) if axis < 2 else 2 * np.floor(quarters / 2) + 1
            near = self.space.free[axis] & np.isfinite(self.heights) & (abs(quarters - edge) < 0.05)
            if len(problems := np.flatnonzero(near)):
                points = self.points[:, problems]
                points[axis] = edge[problems] * np.pi / 2
                heights = self.space.loglik(points[:, None], problems)[0]
                good = heights > self.heights[problems] - _SAME / SHAPE
                self._keep(problems[good], points[:, good], heights[good])

    def _prefer_nested(self) -> None:
        """Take a nested model's peak where it is as high, the smallest models first."""
        for row in self.problems:
            problems = row[self.open[row]]
            points, heights = self._best_nested(problems)
            gain = heights - self.heights[problems]
            # From the nested peak, the likelihood rose all the way to the spike.
            lost = self.space.may_have_spike[problems] & (gain > 10 * _SAME)
            self.status[problems[lost]], self.heights[problems[lost]] = SPIKE, -np.inf
            taken = (gain > -_SAME) & ~lost
            self._keep(problems[taken], points[:, taken], heights[taken])
            self.status[problems[taken]] = np.where(gain[taken] > 10 * _SAME, UNSETTLED, FITTED)


def _climb_whole(space: Space, starts: Floats, owners: Indices) -> Maxima:
    """The climb for series with no gaps."""
    return _climb(space.loglik, space.rest, space.free, starts, owners)


def _climb_ridge(space: Space, starts: Floats, owners: Indices) -> Maxima:
    """The climb for series with gaps. It is long, so it pays to work out the scale directly."""

    def heights(points: Floats, problems: Indices) -> Floats:
        return space.profile(points, problems)[0]

    free = space.free.copy()
    free[SCALE] = space.walks.any(axis=0)
    found = _climb(
        heights, space.rest, free, starts, owners, delta=_RIDGE_DELTA, max_steps=_RIDGE_STEPS
    )
    found.points[SCALE] += space.profile(found.points[:, None], owners)[1][0]
    return found


def _climb(
    objective: Objective, rest: Floats, free: Mask, starts: Floats, owners: Indices, **options: Any
) -> Maxima:
    """Climb in the coordinates that are `free` in some problem. The others stand at `rest`."""
    moved = free.any(axis=1)  # the optimiser's steps cost less without the others

    def whole(part: Floats, problems: Indices) -> Floats:
        points = np.repeat(rest.take(problems, axis=1)[:, None], part.shape[1], axis=1)
        points[moved] = part
        return points

    found = climb(
        lambda part, problems: objective(whole(part, problems), problems),
        starts[moved],
        owners,
        tolerance=1e-5,
        flat=0.3,
        free=free[moved][:, owners],
        **options,
    )
    return found._replace(points=whole(found.points[:, None], owners)[:, 0])
