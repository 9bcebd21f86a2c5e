"""The likelihood of many models on many series, in coordinates that suit the optimiser.

A point has eight coordinates, which mean the same in every model, so that a small model's peak is
a starting point for a large one. They are scaled by the series, and so are free of its units.

    0  an angle whose squared sine is b's share of the noise
    1  the same for a's share of the rest; what is left is system noise
    2, 3  angles whose sines are phi_a and phi_b
    4  the log of all the noise, over the mean square of the growth rates
    5, 6, 7  the mean growth rate at average density; b; and b2
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask, checkpoint
from . import kalman
from .kalman import Data, Filtered, Parameters
from .structures import MEANS, Structure

SHAPE, SCALE = 4, 4  # how many coordinates shape the noise, and which is its scale

#: The largest |phi| of an autoregression.
LIMIT = 1 - 1e-6

_HELD = 100_000  # years by columns in one pass of the filter, which then fits the cache
_NARROWEST = 400  # columns a pass, lest Python's own cost rule in a long series
_MIXED = 2500  # up to this many columns, one pass for all kinds of model is quicker than one each
# The step of the errors' differences. It is near the square root of the machine's precision, where
# rounding and curvature do equal harm.
_NUDGE = 1e-8


class Regression(NamedTuple):
    """Points with the noise at its best scale, and a Gauss-Newton step in the means from each."""

    points: Floats
    #: The log-likelihood, but for a constant of the problem; -inf where there is none.
    heights: Floats
    steps: Floats
    #: The rise that the step would bring if the errors were linear in the means.
    promises: Floats


class Space:
    """`logs` has a row a series, all with the same gaps; the models are all of one order.

    A problem is a model on a series, numbered ``model * len(logs) + series``.
    """

    def __init__(self, logs: Floats, models: Sequence[Structure]) -> None:
        self.models, self.series, order = models, len(logs), models[0].order
        logs = np.ascontiguousarray(logs[:, first_year(logs[0], order) :].T)
        both, ricker = np.tile(logs, 2), np.repeat([False, True], self.series)
        self._data = Data(both, kalman.density(ricker, both), ricker, order)
        self.nobs = int(np.isfinite(logs[order:, 0]).sum())
        self.gaps = bool(np.isnan(logs[:, 0]).any())

        def each(values: list[Any]) -> np.ndarray:
            return np.repeat(np.transpose(values), self.series, axis=-1)

        self._column = each([self.series * (m.form == "ricker") for m in models])
        self._column += np.tile(np.arange(self.series), len(models))
        self.walks = each([(m.a == "Rw", m.b == "Rw") for m in models])
        self.present = each([(m.a != "Cp", m.b != "Cp", m.noisy) for m in models])
        self.free = each([_free(m) for m in models])
        #: Where the coordinates stand that a model does not move.
        self.rest = np.zeros(self.free.shape)
        self.rest[0] = np.pi / 2 * ~(self.present[0] | self.present[2])
        self.rest[1] = np.pi / 2 * (self.present[0] & ~self.present[2])
        self._held = each([[dict(m.held).get(name, 0.0) for name in MEANS] for m in models])
        # Where much is missing, each kind of model has its own pass, which skips what it lacks.
        kinds = [2 * (m.form == "ricker") + bool({m.a, m.b} & {"Ar", "Rw"}) for m in models]
        self._kind = each(kinds) * (len(logs) > 1.5 * self.nobs)

        f = self._data.density[:-1]
        self._size = np.sqrt(np.nanmean(np.diff(both, axis=0) ** 2, axis=0))[self._column]
        self._centre = np.nanmean(f, axis=0)[self._column]
        self._spread = np.nanstd(f, axis=0)[self._column]
        #: Whether the filter's products of f(N) stay within floating point.
        self.workable = (self._spread > 1e-60) & (self._spread < 1e60)
        #: Whether f(N) is ever 0, which silences the noise in b.
        self.has_count_of_1 = (f[order - 1 :] == 0).any(axis=0)[self._column]
        #: Whether it is, or a prediction in a gap could be: the likelihood may then have a spike.
        self.may_have_spike = self.present[1] & (
            self.has_count_of_1 | (self.gaps & ~ricker[self._column])
        )

    def data(self, problems: Indices) -> Data:
        return self._data._replace(columns=self._column[problems])

    def _shares(self, points: Floats, problems: Indices) -> Floats:
        """Of the noise, for a, b and the system."""
        (in_b, in_a), (out_b, out_a) = np.sin(points[:2]) ** 2, np.cos(points[:2]) ** 2
        shares = np.array([out_b * in_a, in_b, out_b * out_a])
        return shares * (self.present.take(problems, 1) & (shares > 1e-25))

    def parameters(self, points: Floats, problems: Indices) -> Parameters:
        size, centre, spread = (x[problems] for x in (self._size, self._centre, self._spread))
        walks, held, free = (x.take(problems, 1) for x in (self.walks, self._held, self.free[5:]))
        noise = self._shares(points, problems) * size**2 * np.exp(points[SCALE])
        noise[1] /= centre**2 + spread**2
        phi = np.where(walks, 1, LIMIT * np.sin(points[2:4]))
        # A walk's steps add up, so a small variance goes a long way.
        noise[:2] *= np.where(walks, self.nobs**-0.5, 1 - phi * phi)
        b, b2 = np.where(free[1:], points[6:] * size / spread, held[1:])
        a = np.where(free[0], points[5] * size - (b + b2) * centre, held[0])
        return Parameters(a, b, b2, *phi, *noise)

    def loglik(self, points: Floats, problems: Indices) -> Floats:
        """The paper's log-likelihood, as an `optimise.Objective`."""
        return _finite(-0.5 * self._sums(points, problems).sum(axis=0))

    def profile(self, points: Floats, problems: Indices) -> tuple[Floats, Floats]:
        """`loglik` with the noise at its best scale, and the change in that coordinate.

        A random walk's starting variance does not scale with the noise, so a model with one stays.
        """
        logs, squares = self._sums(points, problems)
        factor = np.where(self.walks[:, problems].any(axis=0), 1, squares / self.nobs)
        change = np.log(factor)
        return _finite(-0.5 * (logs + self.nobs * change + squares / factor)), change

    def _sums(self, points: Floats, problems: Indices) -> Floats:
        """Both of `Filtered.sums`, for points as an objective takes them."""
        points = np.broadcast_to(points, (*points.shape[:2], len(problems)))
        sums = np.empty((2, *points.shape[1:]))
        for at, passes in self._passes(points, problems):
            sums[..., at] = np.hstack([each.sums() for each in passes]).reshape(2, -1, len(at))
        return sums

    def spiked(self, points: Floats, problems: Indices) -> Mask:
        """Whether each point owes its height to one transition with next to no variance."""
        found = self.may_have_spike[problems]
        if len(at := problems[found]):
            filtered = kalman.run(self.parameters(points[:, found], at), self.data(at))
            found[found] = filtered.variances.min(axis=0) < 1e-5 * self._size[at] ** 2
        return found

    def rough(self, shapes: Floats, problems: Indices) -> Floats:
        """An objective of the first four coordinates, with the others at their best.

        It is exact but for gaps, whose transitions it leaves out, and random walks, whose
        starting variance it takes to be infinite.
        """
        heights = [self.completed(*tile)[1] for tile in self._tiles(shapes, problems)]
        return np.concatenate(heights).reshape(-1, len(problems))

    def bridged(self, shapes: Floats, problems: Indices) -> Floats:
        """The exact likelihood at the points that `rough` would choose."""
        heights = [
            self.loglik(self.completed(*tile)[0][:, None], tile[1])
            for tile in self._tiles(shapes, problems)
        ]
        return np.hstack(heights).reshape(-1, len(problems))

    def completed(self, shapes: Floats, problems: Indices) -> tuple[Floats, Floats]:
        """The whole points for `rough`, by generalised least squares, and their heights."""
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
        """Regress all the errors, those after gaps too, on their derivatives in the means.

        Without `slopes` only a moves. As in `rough`, a random walk's starting variance is taken
        to be infinite.
        """
        means = 1 + slopes * self._data.order
        nudged = np.repeat(points[:, None], 1 + means, axis=1)
        for mean in range(1, 1 + means):
            nudged[SCALE + mean, mean] += _NUDGE
        errors = np.empty((self.nobs, *nudged.shape[1:]))
        variances = np.empty((self.nobs, len(problems)))
        for at, passes in self._passes(nudged, problems):
            own_errors, own_variances = zip(*((p.errors, p.variances) for p in passes), strict=True)
            errors[..., at] = np.hstack(own_errors).reshape(self.nobs, -1, len(at))
            variances[:, at] = np.hstack(own_variances)[:, : len(at)]
        errors[:, 1:] = (errors[:, :1] - errors[:, 1:]) / _NUDGE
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
        """Where each kind of model is among the problems, and its points filtered tile by tile."""
        kinds = self._kind[problems] * (points[0].size > _MIXED)
        for kind in np.flatnonzero(np.bincount(kinds)):
            at = np.flatnonzero(kinds == kind)
            tiles = self._tiles(points.take(at, axis=2), problems[at])
            yield at, (kalman.run(self.parameters(*t), self.data(t[1])) for t in tiles)

    def _tiles(self, points: Floats, problems: Indices) -> Iterator[tuple[Floats, Indices]]:
        shape = len(points), points.shape[1], len(problems)
        flat = np.broadcast_to(points, shape).reshape(len(points), -1)
        owners, width = np.tile(problems, shape[1]), max(_HELD // self.nobs, _NARROWEST)
        for first in range(0, len(owners), width):
            checkpoint()
            yield flat[:, first : first + width], owners[first : first + width]


def first_year(logs: Floats, order: int) -> int:
    """Where the first `order` successive counts begin."""
    runs = np.lib.stride_tricks.sliding_window_view(np.isfinite(logs), order).all(axis=1)
    return int(runs.argmax())


def _free(model: Structure) -> list[bool]:
    a, b = model.a != "Cp", model.b != "Cp"
    shape = [b and (a or model.noisy), a and model.noisy, model.a == "Ar", model.b == "Ar"]
    return [*shape, True, *(name in model.estimated for name in MEANS)]


def _regress(columns: Floats, wanted: Mask) -> tuple[Floats, Floats]:
    """The first column on the wanted others, by Gram-Schmidt: the sum of squares, and the slopes.

    The axes are time, column and batch. The columns are overwritten.
    """
    count = columns.shape[1] - 1
    along = np.zeros((count, count + 1, columns.shape[2]))
    for at in range(count):
        this = columns[:, at + 1]
        weight = np.where(wanted[at], 1 / np.einsum("tk,tk->k", this, this), 0)
        for other in 0, *range(at + 2, count + 1):
            along[at, other] = weight * np.einsum("tk,tk->k", this, columns[:, other])
            columns[:, other] -= along[at, other] * this
    slopes = np.zeros((len(MEANS), columns.shape[2]))
    for at in reversed(range(count)):
        slopes[at] = along[at, 0] - (along[at, 1:] * slopes[:count]).sum(axis=0)
    return np.einsum("tk,tk->k", columns[:, 0], columns[:, 0]), slopes


def _finite(heights: Floats) -> Floats:
    return np.where(np.isfinite(heights), heights, np.nan)
