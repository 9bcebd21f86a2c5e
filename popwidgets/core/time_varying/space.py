"""The likelihood of many models on many series, in coordinates that suit the optimiser.

A point has eight coordinates. They mean the same in every model, so the peak of a small model is a
starting point for a larger one. They are scaled by the series, and so do not depend on its units.

    SHARES  0  an angle whose squared sine is b's share of the variance of the growth rate
            1  the same for a's share of the remainder; what is then left is system noise
    PHIS    2, 3  angles whose sines are phi_a and phi_b
    SCALE   4  the log of the whole variance, relative to the mean square of the growth rates
    means   5  the mean growth rate at the average density
            6, 7  b and b2

The first four are called the shape of the noise. They are angles so that the optimiser needs no
bounds. A point's height is its log-likelihood.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask, checkpoint
from . import kalman
from .kalman import Data, Filtered, Parameters
from .structures import MEANS, Structure

SHARES, PHIS = slice(0, 2), slice(2, 4)
SHAPE, SCALE = 4, 4  # how many coordinates make up the shape, and which coordinate is the scale

#: The largest |phi| of an autoregression. At exactly 1 it would have no stationary variance.
MAX_PHI = 1 - 1e-6

# The next three sizes are tuned for speed.
# Years times columns in one pass of the filter. More would not stay in the processor's cache.
_TILE = 100_000
# The fewest columns in a pass. With fewer, a long series would spend its time in Python's loop.
_FEWEST_COLUMNS = 400
# Up to this many columns, one pass for all kinds of model is quicker than a pass for each kind.
_MOST_MIXED = 2500

# The step for the derivatives of the errors. It is near the square root of the machine's precision,
# where rounding and curvature do equal harm.
_DELTA = 1e-8


class Regression(NamedTuple):
    """Points with the noise at its best scale, and a Gauss-Newton step in the means from each."""

    points: Floats
    #: The log-likelihood, apart from a constant for each problem. It is -inf if it is undefined.
    heights: Floats
    steps: Floats
    #: How much the step would raise the log-likelihood if the errors were linear in the means.
    gains: Floats


class Space:
    """The likelihoods of some models, all of one order, on some series with the same gaps.

    `logs` has a row for each series. A problem is one model on one series, and has the number
    ``model * len(logs) + series``. The arrays here have the problem as their last axis.
    """

    def __init__(self, logs: Floats, models: Sequence[Structure]) -> None:
        self.models, self.series, order = models, len(logs), models[0].order
        logs = np.ascontiguousarray(logs[:, first_year(logs[0], order) :].T)
        # Each series has two columns: one for its Gompertz models, and one for its Ricker models.
        both, ricker = np.tile(logs, 2), np.repeat([False, True], self.series)
        self.nobs = int(np.isfinite(logs[order:, 0]).sum())
        self.gaps = bool(np.isnan(logs[:, 0]).any())

        def each(values: list[Any]) -> np.ndarray:
            return np.repeat(np.transpose(values), self.series, axis=-1)

        column = each([self.series * (m.form == "ricker") for m in models])
        column += np.tile(np.arange(self.series), len(models))
        self._data = Data(both, kalman.density(ricker, both), ricker, order, column)
        #: Whether a and b are random walks.
        self.walks = each([(m.a == "Rw", m.b == "Rw") for m in models])
        #: Whether the model has noise in a, noise in b, and system noise.
        self.present = each([(m.a != "Cp", m.b != "Cp", m.noisy) for m in models])
        #: Which coordinates are estimated.
        self.free = each([_free(m) for m in models])
        #: The values of the coordinates that are not estimated.
        self.rest = np.zeros(self.free.shape)
        self.rest[0] = np.pi / 2 * ~(self.present[0] | self.present[2])
        self.rest[1] = np.pi / 2 * (self.present[0] & ~self.present[2])
        self._held = each([[dict(m.held).get(name, 0.0) for name in MEANS] for m in models])
        # If over a third of the years are missing, predicting them takes much of the time. The
        # models are then filtered in groups, so that each group can skip the terms that it lacks.
        kinds = [2 * (m.form == "ricker") + bool({m.a, m.b} & {"Ar", "Rw"}) for m in models]
        self._kind = each(kinds) * (len(logs) > 1.5 * self.nobs)

        f = self._data.density[:-1]
        #: What scales the coordinates: the root mean square of the growth rates, and the mean and
        #: standard deviation of f(N).
        self._size = np.sqrt(np.nanmean(np.diff(both, axis=0) ** 2, axis=0))[column]
        self._centre = np.nanmean(f, axis=0)[column]
        self._spread = np.nanstd(f, axis=0)[column]
        #: Whether f(N) is of a size that the filter can multiply together several times without
        #: passing the limits of floating point, which are about 1e-308 and 1e308.
        self.in_range = (self._spread > 1e-60) & (self._spread < 1e60)
        #: Whether f(N) is ever 0, as it is in a Gompertz model at N = 1.
        self.has_count_of_1 = (f[order - 1 :] == 0).any(axis=0)[column]
        #: The noise in b is multiplied by f(N), and has no effect in a year when f(N) is 0. The
        #: likelihood can then rise without limit as the other noise shrinks, which we call a spike.
        #: In a Gompertz model, a count that is predicted in a gap can be 1 too.
        self.may_have_spike = self.present[1] & (
            self.has_count_of_1 | (self.gaps & ~ricker[column])
        )

    def data(self, problems: Indices) -> Data:
        return self._data._replace(columns=self._data.columns[problems])

    def parameters(self, points: Floats, problems: Indices) -> Parameters:
        """Convert points, a column each, to the paper's parameters."""
        size, centre, spread = (x[problems] for x in (self._size, self._centre, self._spread))
        walks, held, free = (x.take(problems, 1) for x in (self.walks, self._held, self.free[5:]))
        (in_b, in_a), (not_b, not_a) = np.sin(points[SHARES]) ** 2, np.cos(points[SHARES]) ** 2
        shares = np.array([not_b * in_a, in_b, not_b * not_a])  # for a, b and the system
        # Rounding leaves cos(pi / 2) ** 2 at about 4e-33, but a share on its boundary must be 0.
        shares *= self.present.take(problems, 1) & (shares > 1e-25)
        noise = shares * size**2 * np.exp(points[SCALE])
        noise[1] /= centre**2 + spread**2  # b is multiplied by f(N), and this is its mean square.
        phi = np.where(walks, 1, MAX_PHI * np.sin(points[PHIS]))
        # An autoregression's share is its stationary variance. A random walk has none, but its
        # steps add up, so their variance is made smaller in a longer series.
        noise[:2] *= np.where(walks, self.nobs**-0.5, 1 - phi * phi)
        b, b2 = np.where(free[1:], points[6:] * size / spread, held[1:])
        a = np.where(free[0], points[5] * size - (b + b2) * centre, held[0])
        return Parameters(a, b, b2, *phi, *noise)

    def loglik(self, points: Floats, problems: Indices) -> Floats:
        """The paper's log-likelihood (eq. A.9), as an `optimise.Objective`."""
        return _finite(-0.5 * self._sums(points, problems).sum(axis=0))

    def profile(self, points: Floats, problems: Indices) -> tuple[Floats, Floats]:
        """`loglik` with the noise at its best scale, and the change that this makes to `SCALE`.

        A random walk's starting variance does not scale with the noise. So there is no formula for
        the best scale of a model that has one, and its scale is left as it is.
        """
        logs, squares = self._sums(points, problems)
        factor = np.where(self.walks[:, problems].any(axis=0), 1, squares / self.nobs)
        change = np.log(factor)
        return _finite(-0.5 * (logs + self.nobs * change + squares / factor)), change

    def _sums(self, points: Floats, problems: Indices) -> Floats:
        """The two `Filtered.sums`, for points in the shape that an `optimise.Objective` takes."""
        points = np.broadcast_to(points, (*points.shape[:2], len(problems)))
        sums = np.empty((2, *points.shape[1:]))
        for at, passes in self._passes(points, problems):
            sums[..., at] = np.hstack([each.sums() for each in passes]).reshape(2, -1, len(at))
        return sums

    def is_spike(self, points: Floats, problems: Indices) -> Mask:
        """Whether each point is on a spike, where one transition has almost no variance."""
        found = self.may_have_spike[problems]
        if len(at := problems[found]):
            filtered = kalman.run(self.parameters(points[:, found], at), self.data(at))
            # The limit is a judgement. A higher one would reject some true peaks, and a lower one
            # would accept climbs that stopped part of the way up a spike.
            found[found] = filtered.variances.min(axis=0) < 1e-5 * self._size[at] ** 2
        return found

    def approximate(self, shapes: Floats, problems: Indices) -> Floats:
        """An approximate log-likelihood of the shape alone, with the scale and means at their best.

        It differs from the exact one in two ways. It leaves out the transitions that touch a gap,
        and it takes the starting variance of a random walk to be infinite.
        """
        heights = [self.completed(*tile)[1] for tile in self._tiles(shapes, problems)]
        return np.concatenate(heights).reshape(-1, len(problems))

    def exact_at_approximate(self, shapes: Floats, problems: Indices) -> Floats:
        """The exact log-likelihood of each shape, at the scale and means of `approximate`."""
        tiles = self._tiles(shapes, problems)
        heights = [self.loglik(self.completed(part, at)[0][:, None], at) for part, at in tiles]
        return np.hstack(heights).reshape(-1, len(problems))

    def completed(self, shapes: Floats, problems: Indices) -> tuple[Floats, Floats]:
        """Complete each shape with its best scale and means, found by generalised least squares.

        Returns the points with all eight coordinates, and their `approximate` heights.
        """
        points = np.concatenate([shapes, np.zeros((4, len(problems)))])
        model = self.parameters(points, problems)
        _, errors, variances, *_ = kalman.run(model, self.data(problems), slopes=True)
        errors /= np.sqrt(variances)[:, None]
        squares, shifts = _regress(errors, self.free[5:, problems])
        count = len(errors) - self.walks[:, problems].sum(axis=0)
        points[SCALE] = np.log(squares / count)
        logs = np.log(variances, out=variances).sum(axis=0) + count * (points[SCALE] + 1)
        size, centre, spread = (x[problems] for x in (self._size, self._centre, self._spread))
        points[5] = (shifts[0] + centre * shifts[1:].sum(axis=0)) / size * self.free[5, problems]
        points[6:] = shifts[1:] * spread / size
        return points, _finite(-0.5 * (logs + len(errors) * np.log(2 * np.pi)))

    def regression(self, points: Floats, problems: Indices, *, slopes: bool = True) -> Regression:
        """Regress the errors of prediction on their derivatives with respect to the means.

        The errors after gaps are included. Without `slopes`, the step changes a alone. As in
        `approximate`, a random walk's starting variance is taken to be infinite.
        """
        means = 1 + slopes * self._data.order
        moved = np.repeat(points[:, None], 1 + means, axis=1)
        for mean in range(1, 1 + means):
            moved[SCALE + mean, mean] += _DELTA
        errors = np.empty((self.nobs, *moved.shape[1:]))
        variances = np.empty((self.nobs, len(problems)))
        for at, passes in self._passes(moved, problems):
            own_errors, own_variances = zip(*((p.errors, p.variances) for p in passes), strict=True)
            errors[..., at] = np.hstack(own_errors).reshape(self.nobs, -1, len(at))
            variances[:, at] = np.hstack(own_variances)[:, : len(at)]
        errors[:, 1:] = (errors[:, :1] - errors[:, 1:]) / _DELTA
        errors /= np.sqrt(variances)[:, None]
        count = self.nobs - self.walks[:, problems].sum(axis=0)
        squares = np.einsum("tk,tk->k", errors[:, 0], errors[:, 0])
        heights = -0.5 * (np.log(variances).sum(axis=0) + count * np.log(squares))
        scaled, steps = points.copy(), np.zeros_like(points)
        scaled[SCALE] += np.log(squares / count)
        least, steps[5:] = _regress(errors, self.free[5:, problems])
        heights[~np.isfinite(heights)] = -np.inf
        return Regression(scaled, heights, steps, count / 2 * np.log(squares / least))

    def _passes(
        self, points: Floats, problems: Indices
    ) -> Iterator[tuple[Indices, Iterator[Filtered]]]:
        """Filter the points, one group of models at a time.

        Yields the positions of each group among the `problems`, and its results tile by tile.
        """
        kinds = self._kind[problems] * (points[0].size > _MOST_MIXED)
        for kind in np.flatnonzero(np.bincount(kinds)):
            at = np.flatnonzero(kinds == kind)
            tiles = self._tiles(points.take(at, axis=2), problems[at])
            yield at, (kalman.run(self.parameters(*t), self.data(t[1])) for t in tiles)

    def _tiles(self, points: Floats, problems: Indices) -> Iterator[tuple[Floats, Indices]]:
        """Split the points into batches for the filter, each with the problem of every point."""
        shape = len(points), points.shape[1], len(problems)
        flat = np.broadcast_to(points, shape).reshape(len(points), -1)
        owners, width = np.tile(problems, shape[1]), max(_TILE // self.nobs, _FEWEST_COLUMNS)
        for first in range(0, len(owners), width):
            checkpoint()
            yield flat[:, first : first + width], owners[first : first + width]


def first_year(logs: Floats, order: int) -> int:
    """The position of the first run of `order` successive counts."""
    runs = np.lib.stride_tricks.sliding_window_view(np.isfinite(logs), order).all(axis=1)
    return int(runs.argmax())


def _free(model: Structure) -> list[bool]:
    """Which of the eight coordinates the model estimates."""
    a, b = model.a != "Cp", model.b != "Cp"
    shape = [b and (a or model.noisy), a and model.noisy, model.a == "Ar", model.b == "Ar"]
    return [*shape, True, *(name in model.estimated for name in MEANS)]


def _regress(columns: Floats, wanted: Mask) -> tuple[Floats, Floats]:
    """Regress the first column on the `wanted` others, by Gram-Schmidt orthogonalisation.

    Returns the residual sum of squares, and the coefficients. The axes of `columns` are time,
    column and batch, and its values are overwritten.
    """
    count = columns.shape[1] - 1
    projections = np.zeros((count, count + 1, columns.shape[2]))
    for at in range(count):
        this = columns[:, at + 1]
        weight = np.where(wanted[at], 1 / np.einsum("tk,tk->k", this, this), 0)
        for other in 0, *range(at + 2, count + 1):
            projections[at, other] = weight * np.einsum("tk,tk->k", this, columns[:, other])
            columns[:, other] -= projections[at, other] * this
    slopes = np.zeros((len(MEANS), columns.shape[2]))
    for at in reversed(range(count)):
        slopes[at] = projections[at, 0] - (projections[at, 1:] * slopes[:count]).sum(axis=0)
    return np.einsum("tk,tk->k", columns[:, 0], columns[:, 0]), slopes


def _finite(heights: Floats) -> Floats:
    return np.where(np.isfinite(heights), heights, np.nan)
