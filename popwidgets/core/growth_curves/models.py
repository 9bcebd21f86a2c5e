"""The six models, each fitted to many series at once, and able to simulate.

Every likelihood covers the same values: each log count that follows a counted year.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ..shared import Batch, Floats, Indices, checkpoint, checks, growth

#: In the order of the thesis's tally matrices.
MODELS = ("random_walk", "exponential", "ricker", "gompertz", "iid", "theta_ricker")
INDEPENDENT = MODELS[:2]
#: The number of parameters, the variance included. The IID model's depends on the series.
ORDERS = {"random_walk": 1, "exponential": 2, "ricker": 3, "gompertz": 3, "theta_ricker": 4}

#: From -12 to 12 by 0.2. At 0 the model has no b, so ±0.005 stand in for it.
THETAS = np.sort(np.r_[np.delete(np.arange(-60, 61), 60) / 5, -0.005, 0.005])

_TILE = 150_000  # numbers in the largest array, which then stays in the processor's cache
_DISTINCT = 0.7  # with a smaller share of distinct counts, ties decide a kernel density
_EXACT = 1e-14  # of the random walk's variance: less than this is rounding


class Curve(NamedTuple):
    """Growth = a + slope * (N / e**anchor)**theta + noise; with theta 0, a + slope * ln N.

    Powers are of abundance relative to the series' own extreme, so that they never overflow.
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
        """Whether growth rises with abundance. With a negative theta, that is a negative b."""
        return np.where(self.theta < 0, -self.slope, self.slope) > 0

    @property
    def params(self) -> dict[str, float]:
        """The estimates of one series, by name. A curve in ln N has no theta."""
        return {
            "a": self.a + 0.0,
            "b": self.b,
            "theta": self.theta or np.nan,
            "sigma2": self.sigma2,
        }

    def cautions(self) -> dict[str, str]:
        """Reasons to distrust one series' curve, each under a short name."""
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
        power = np.exp(np.minimum(self.theta * (logs - self.anchor), 600))
        return self.a + self.slope * np.where(self.theta == 0, logs, power)

    def simulate(self, start: Floats, normals: Floats, _: Floats) -> Floats:
        """A row a series, from `start` on. Both kinds of draws have a column a later year."""
        return growth.project(self.growth, start, np.sqrt(self.sigma2)[:, None] * normals)


class Kernel(NamedTuple):
    """Every year is a fresh draw from a normal kernel density of the log counts (eq. 13)."""

    #: A row a series, in order, with any NaN last.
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
            return {"ties": "Many of the counts tie, which flatters a kernel density."}
        return {}

    def growth(self, logs: Batch) -> Floats:
        return np.nanmean(self.centres, axis=-1) - logs

    def simulate(self, start: Floats, normals: Floats, uniforms: Floats) -> Floats:
        picks = uniforms * np.isfinite(self.centres).sum(axis=1)[:, None]
        centres = np.take_along_axis(self.centres, picks.astype(np.intp), axis=1)
        return np.column_stack([start, centres + self.bandwidth[:, None] * normals])


Model: TypeAlias = Curve | Kernel


class CurveEstimates(NamedTuple):
    model: Model
    loglik: Floats
    k: Floats
    #: How many log counts the likelihood covers.
    nobs: Floats


def take(model: Model, rows: Indices | int | None) -> Model:
    return type(model)(*(column[rows] for column in model))


def fit_models(logs: Floats, names: tuple[str, ...] = MODELS) -> dict[str, CurveEstimates]:
    """Fit each row, which must have some pairs of successive counts that vary."""
    if "iid" in names:  # That model compares every year with every other.
        checks.memory({"the number of years for the IID model": logs.shape[1]}, 16, squared=True)
    line = growth.regress(logs, "gompertz")
    zero = np.zeros(len(logs))
    walk = line.null_sigma2 + line.null_a**2
    fits = {}
    for name in names:
        if name == "iid":
            fits[name] = CurveEstimates(*_kernel(logs), line.pairs)
            continue
        if name in INDEPENDENT:
            drifts = name == "exponential"
            curve = Curve(
                drifts * line.null_a, zero, zero, zero, line.null_sigma2 if drifts else walk
            )
        elif name == "gompertz":
            curve = Curve(line.a, line.b, zero, zero, line.sigma2)
        else:
            curve = _power_curve(logs, THETAS if name == "theta_ricker" else np.ones(1))
        loglik = growth.normal_loglik(np.maximum(curve.sigma2, _EXACT * walk), line.pairs)
        fits[name] = CurveEstimates(curve, loglik, zero + ORDERS[name], line.pairs)
    return fits


def _power_curve(logs: Floats, thetas: Floats) -> Curve:
    """Regress growth on N**theta for each theta, and keep the best."""
    rates = np.diff(logs)
    paired = np.isfinite(rates)
    pairs, before = paired.sum(axis=1), np.where(paired, logs[:, :-1], np.nan)
    mean = np.nansum(rates, axis=1) / pairs
    # Columns whose products with z give its sum, and its covariance with growth.
    weights = np.stack([paired, np.where(paired, rates - mean[:, None], 0)], axis=2)
    anchors = np.stack([np.nanmin(before, axis=1), np.nanmax(before, axis=1)], axis=1)
    offsets = np.nan_to_num(before[:, None] - anchors[..., None])
    side = (thetas > 0).astype(np.intp)

    sums, squares = np.empty((len(logs), len(thetas), 2)), np.empty((len(logs), len(thetas)))
    rows = max(_TILE // (len(thetas) * rates.shape[1]), 1)
    for first in range(0, len(logs), rows):
        checkpoint()
        part = slice(first, first + rows)
        z = offsets[part].take(side, axis=1)
        z *= thetas[:, None]
        np.expm1(z, out=z)  # less 1, or a theta near 0 would leave no figures
        sums[part], squares[part] = z @ weights[part], np.vecdot(z, z)

    spread = squares - sums[..., 0] ** 2 / pairs[:, None]
    slopes = sums[..., 1] / spread
    explained = slopes * sums[..., 1]
    best = np.arange(len(logs)), explained.argmax(axis=1)
    left = np.maximum((weights[..., 1] ** 2).sum(axis=1) - explained[best], 0)
    a = mean - slopes[best] * (1 + sums[..., 0][best] / pairs)
    return Curve(a, slopes[best], thetas[best[1]], anchors[best[0], side[best[1]]], left / pairs)


def _kernel(logs: Floats) -> tuple[Kernel, Floats, Floats]:
    """Silverman's bandwidth (eq. 12). The degrees of freedom are the trace of the smoother."""
    seen, centres = np.isfinite(logs), np.sort(logs, axis=1)
    count, sd = seen.sum(axis=1), np.nanstd(logs, axis=1, ddof=1)
    places = np.outer(count - 1, [0.25, 0.75])
    below, above = (
        np.take_along_axis(centres, f(places).astype(np.intp), 1) for f in (np.floor, np.ceil)
    )
    iqr = np.diff(below + (above - below) * (places % 1))[:, 0]
    # If half the counts tie, the quartiles say nothing of the spread.
    bandwidth = 0.9 * np.where(iqr > 0, np.minimum(sd, iqr / 1.34), sd) * count**-0.2

    scaled = np.nan_to_num((logs - centres[:, :1]) / (np.sqrt(2) * bandwidth[:, None]))
    heights, weights = np.empty(logs.shape), seen.astype(float)[..., None]
    rows = max(_TILE // logs.shape[1] ** 2, 1)
    for first in range(0, len(logs), rows):
        checkpoint()
        part = slice(first, first + rows)
        near = scaled[part, :, None] - scaled[part, None, :]
        near *= near
        np.exp(-np.minimum(near, 50, out=near), out=near)  # the limit avoids slow underflow
        heights[part] = (near @ weights[part])[..., 0]
    heights[~seen] = 1.0
    densities = np.log(heights / (count * bandwidth * np.sqrt(2 * np.pi))[:, None])
    loglik = (densities[:, 1:] * (seen[:, 1:] & seen[:, :-1])).sum(axis=1)
    return Kernel(centres, bandwidth), loglik, (seen / heights).sum(axis=1)
