"""The six models: how to fit each one to many series at once, and how to simulate it.

Five of them are curves of growth against abundance (eqs. 6 to 11). The sixth is the IID model, in
which the counts are independent and identically distributed. Every likelihood covers the same
values, which are the log counts that follow a counted year.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..shared import Batch, Floats, Indices, checkpoint, checks, growth

#: In the order of the thesis's tally matrices.
MODELS = ("random_walk", "exponential", "ricker", "gompertz", "iid", "theta_ricker")
#: The density-independent models.
INDEPENDENT = MODELS[:2]
#: Each model's number of parameters, including the variance. The thesis calls this its order.
#: For the IID model the number depends on the series.
ORDERS = {"random_walk": 1, "exponential": 2, "ricker": 3, "gompertz": 3, "theta_ricker": 4}

#: The thesis's values of theta, from -12 to 12 by 0.2. At 0, b could not be told apart from a, so
#: -0.005 and 0.005 are used in place of 0.
THETAS = np.sort(np.r_[np.delete(np.arange(-60, 61), 60) / 5, -0.005, 0.005])

# How many numbers to work on at once. It is tuned so that they stay in the processor's cache.
_TILE = 150_000
# We warn of ties when the share of distinct counts is below this. It is a judgement: a higher value
# would warn of harmless ties, and a lower one would miss ties that decide a ranking.
_DISTINCT = 0.7
# A variance below this share of the random walk's is only rounding, and is raised to that share.
_EXACT = 1e-14


class Curve(NamedTuple):
    """A curve of growth against abundance, with normal noise of variance `sigma2`.

    The mean growth rate is a + slope * (N / e**anchor)**theta. A theta of 0 stands for the Gompertz
    form, a + slope * ln N. The `anchor` is the series' highest log count if theta is positive, and
    its lowest if theta is negative. That keeps the powers at or below 1, so they cannot overflow.
    """

    a: Batch
    slope: Batch
    theta: Batch
    anchor: Batch
    sigma2: Batch

    @property
    def b(self) -> Batch:
        """The coefficient of N**theta (eq. 6), or of ln N."""
        with np.errstate(over="ignore"):
            return self.slope * np.exp(-self.theta * self.anchor)

    @property
    def rises(self) -> Batch:
        """Whether growth rises with abundance. If theta is negative, that needs a negative b."""
        return np.where(self.theta < 0, -self.slope, self.slope) > 0

    @property
    def params(self) -> dict[str, float]:
        """The estimates of one series, by name. A curve in ln N has no theta."""
        return {"a": self.a, "b": self.b, "theta": self.theta or np.nan, "sigma2": self.sigma2}

    def cautions(self) -> dict[str, str]:
        """Reasons to distrust the curve of one series: a sentence for each, by a short name."""
        found = {}
        if self.rises:
            sign = "positive" if self.b > 0 else "negative, with a negative theta"
            found["rises"] = (
                f"Its b is {sign}: growth rises with abundance, which is no regulation."
            )
        if abs(self.theta) == THETAS[-1]:
            found["extreme_theta"] = (
                "Its theta is at the end of the range, so the curve may be fitting one "
                "extreme year."
            )
        return found

    def growth(self, logs: Batch) -> Floats:
        """The mean growth rate at each log abundance."""
        # A simulated abundance can be far beyond the counts. The limit prevents an overflow there.
        power = np.exp(np.minimum(self.theta * (logs - self.anchor), 600))
        return self.a + self.slope * np.where(self.theta == 0, logs, power)

    def simulate(self, start: Floats, normals: Floats, _: Floats) -> Floats:
        """Log abundances from `start` on, with a row for each series.

        The random draws have a column for each later year. Only `Kernel` needs the uniform ones.
        """
        return growth.project(self.growth, start, np.sqrt(self.sigma2)[:, None] * normals)


class Kernel(NamedTuple):
    """The IID model: each year is a new draw from a kernel density of the log counts (eq. 13)."""

    #: The log counts of each series in a row, sorted, with any NaN last.
    centres: Floats
    bandwidth: Floats

    @property
    def rises(self) -> bool:
        return False

    @property
    def sigma2(self) -> Batch:
        """The variance of a draw."""
        return np.nanvar(self.centres, axis=-1) + self.bandwidth**2

    @property
    def params(self) -> dict[str, float]:
        return {"bandwidth": float(self.bandwidth)}

    def cautions(self) -> dict[str, str]:
        counted = self.centres[np.isfinite(self.centres)]
        if len(np.unique(counted)) < _DISTINCT * len(counted):
            return {"ties": "Many of the counts tie, which unfairly favours the IID model."}
        return {}

    def growth(self, logs: Batch) -> Floats:
        """The mean growth rate, which takes any log abundance back to the mean in one year."""
        return np.nanmean(self.centres, axis=-1) - logs

    def simulate(self, start: Floats, normals: Floats, uniforms: Floats) -> Floats:
        """As `Curve.simulate`. Each year, one of the counts is picked and noise is added to it."""
        picks = uniforms * np.isfinite(self.centres).sum(axis=1)[:, None]
        centres = np.take_along_axis(self.centres, picks.astype(np.intp), axis=1)
        return np.column_stack([start, centres + self.bandwidth[:, None] * normals])


Model: TypeAlias = Curve | Kernel


class CurveEstimates(NamedTuple):
    """One model's fits, with an entry for each series."""

    model: Model
    loglik: Floats
    k: Floats
    #: How many log counts the likelihood covers.
    nobs: Floats


def take(model: Model, rows: Indices | int | None) -> Model:
    """Index each of the model's arrays by `rows`. None makes one series into a batch of one."""
    return type(model)(*(column[rows] for column in model))


def fit_models(logs: Floats, names: tuple[str, ...] = MODELS) -> dict[str, CurveEstimates]:
    """Fit the named models to each row. Every row must pass `growth.require_growth`."""
    if "iid" in names:  # That model compares every year with every other.
        checks.memory({"the number of years for the IID model": logs.shape[1]}, 16, squared=True)
    line = growth.regress(logs, "gompertz")
    zero = np.zeros(len(logs))
    walk = line.null_sigma2 + line.null_a**2  # the mean square of the growth rates
    straight = {
        "random_walk": Curve(zero, zero, zero, zero, walk),
        "exponential": Curve(line.null_a, zero, zero, zero, line.null_sigma2),
        "gompertz": Curve(line.a, line.b, zero, zero, line.sigma2),
    }
    fits = {}
    for name in names:
        if name == "iid":
            fits[name] = CurveEstimates(*_kernel(logs), line.pairs)
            continue
        thetas = THETAS if name == "theta_ricker" else np.ones(1)
        curve = straight[name] if name in straight else _power_curve(logs, thetas)
        loglik = growth.normal_loglik(np.maximum(curve.sigma2, _EXACT * walk), line.pairs)
        fits[name] = CurveEstimates(curve, loglik, zero + ORDERS[name], line.pairs)
    return fits


def _power_curve(logs: Floats, thetas: Floats) -> Curve:
    """Regress growth on N**theta for each theta, and keep the best."""
    rates = np.diff(logs)
    paired = np.isfinite(rates)
    pairs, before = paired.sum(axis=1), np.where(paired, logs[:, :-1], np.nan)
    mean = np.nansum(rates, axis=1) / pairs
    # Below, z is the regressor. Multiplying z by these two columns gives its sum, and its sum of
    # products with the centred growth rates.
    weights = np.stack([paired, np.where(paired, rates - mean[:, None], 0)], axis=2)
    anchors = np.stack([np.nanmin(before, axis=1), np.nanmax(before, axis=1)], axis=1)
    offsets = np.nan_to_num(before[:, None] - anchors[..., None])
    side = (thetas > 0).astype(np.intp)

    sums, squares = np.empty((len(logs), len(thetas), 2)), np.empty((len(logs), len(thetas)))
    for part in _tiles(len(logs), len(thetas) * rates.shape[1]):
        z = offsets[part].take(side, axis=1)
        z *= thetas[:, None]
        np.expm1(z, out=z)  # Subtracting 1 keeps the precision when theta is near 0.
        sums[part], squares[part] = z @ weights[part], np.vecdot(z, z)

    spread = squares - sums[..., 0] ** 2 / pairs[:, None]
    slopes = sums[..., 1] / spread
    explained = slopes * sums[..., 1]
    best = np.arange(len(logs)), explained.argmax(axis=1)
    sigma2 = np.maximum((weights[..., 1] ** 2).sum(axis=1) - explained[best], 0) / pairs
    a = mean - slopes[best] * (1 + sums[..., 0][best] / pairs)
    return Curve(a, slopes[best], thetas[best[1]], anchors[best[0], side[best[1]]], sigma2)


def _kernel(logs: Floats) -> tuple[Kernel, Floats, Floats]:
    """Fit the IID model, and return it with its log-likelihood and its degrees of freedom.

    The degrees of freedom are the trace of the kernel smoother: the sum, over the counts, of the
    share of each count's density that comes from its own kernel.
    """
    seen, centres = np.isfinite(logs), np.sort(logs, axis=1)
    count, sd = seen.sum(axis=1), np.nanstd(logs, axis=1, ddof=1)
    # These are the quartiles of np.nanquantile, which is slow because it goes row by row.
    places = np.outer(count - 1, [0.25, 0.75])
    below, above = (
        np.take_along_axis(centres, f(places).astype(np.intp), 1) for f in (np.floor, np.ceil)
    )
    iqr = np.diff(below + (above - below) * (places % 1))[:, 0]
    # The constants are those of Silverman's rule (eq. 12). If so many counts tie that the quartiles
    # are equal, the standard deviation is used alone.
    bandwidth = 0.9 * np.where(iqr > 0, np.minimum(sd, iqr / 1.34), sd) * count**-0.2

    scaled = np.nan_to_num((logs - centres[:, :1]) / (np.sqrt(2) * bandwidth[:, None]))
    heights, weights = np.empty(logs.shape), seen.astype(float)[..., None]
    for part in _tiles(len(logs), logs.shape[1] ** 2):
        near = scaled[part, :, None] - scaled[part, None, :]
        near *= near
        # exp(-50) is negligible beside a count's own kernel of 1, and an underflow would be slow.
        np.exp(-np.minimum(near, 50, out=near), out=near)
        heights[part] = (near @ weights[part])[..., 0]
    heights[~seen] = 1.0
    densities = np.log(heights / (count * bandwidth * np.sqrt(2 * np.pi))[:, None])
    loglik = (densities[:, 1:] * (seen[:, 1:] & seen[:, :-1])).sum(axis=1)
    return Kernel(centres, bandwidth), loglik, (seen / heights).sum(axis=1)


def _tiles(rows: int, row_size: int) -> Iterator[slice]:
    """Split the rows into slices that each need about `_TILE` numbers."""
    step = max(_TILE // row_size, 1)
    for first in range(0, rows, step):
        checkpoint()
        yield slice(first, first + step)
