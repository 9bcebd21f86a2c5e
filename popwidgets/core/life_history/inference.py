"""The correction for bias, the test of D > 0, and the confidence interval (Appendix A).

All three ask what least squares would estimate if certain coefficients were true. The `Sampler`
answers with the same random numbers every time. Its answers therefore change smoothly with the
coefficients, and equations in them can be solved numerically.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..shared import Floats, autoregression
from ..shared.replicates import p_value
from .linear import edge
from .sampling import Sampler, is_stationary

NUISANCES = ("refit", "ratios")

#: This stands for mu D = 0. At exactly 0 there is no stationary distribution to start a simulation.
_NO_DEPENDENCE = 1e-7
#: The most steps of the correction for bias. It usually needs only a few.
_ITERATIONS = 80
#: The correction has converged when every mean estimate is this close to its raw value. That is far
#: below the Monte Carlo error, which is about 0.002 with 35 years and 10,000 replicates.
_SETTLED = 2e-5


class Path(NamedTuple):
    """A rule, `at`, that gives stationary coefficients for each mu D from 0 to `top`."""

    at: Callable[[float], Floats]
    top: float


class Inference(NamedTuple):
    """What the simulations of Appendix A find for one series."""

    #: The corrected coefficients; None if the correction did not converge.
    corrected: Floats | None
    #: Least-squares estimates from series simulated at those coefficients, with a row for each.
    bootstrap: Floats | None
    p_value: float
    #: The confidence interval for mu D. It is NaN if the test rejects every stationary model.
    interval: tuple[float, float]
    #: Whether the interval's upper end is just the edge of the stationary region.
    cut_off: bool


def infer(raw: Floats, sampler: Sampler, level: float, nuisance: str) -> Inference:
    """Correct the least-squares coefficients `raw`, test for D > 0, and find the interval for mu D.

    The test statistic is the uncorrected estimate of mu D. The interval holds every true mu D at
    which the observed statistic is within the central `level` of the simulated ones.
    """
    corrected, bootstrap = correct(raw, sampler) or (None, None)
    path, observed = path_through(raw if corrected is None else corrected, nuisance), 1 - raw.sum()

    @cache
    def tails(mu_d: float) -> tuple[Floats, float]:
        """At this true mu D: the upper and lower quantile minus the observed statistic, and P."""
        statistics = 1 - sampler.estimates(path.at(mu_d)).sum(axis=1)
        ends = np.quantile(statistics, [(1 + level) / 2, (1 - level) / 2])
        return ends - observed, float(p_value(observed, statistics))

    def crossing(side: int) -> float:
        """One end of the interval: the lower if `side` is 0, and the upper if it is 1."""
        from scipy.optimize import brentq  # slow to import

        def gap(mu_d: float) -> float:
            return float(tails(mu_d)[0][side])

        if gap(_NO_DEPENDENCE) >= 0:
            return 0.0
        # Try a nearby bracket before the whole range, because it takes fewer simulations. The 0.7
        # is tuned to hold most intervals. The root's error of 1e-4 is below the Monte Carlo error.
        for beyond in min(max(observed, 0) + 0.7, path.top), path.top:
            if gap(beyond) > 0:
                return float(brentq(gap, _NO_DEPENDENCE, beyond, xtol=1e-4))
        return path.top

    low, high = crossing(0), crossing(1)
    interval = (low, high) if low < high else (np.nan, np.nan)
    return Inference(corrected, bootstrap, tails(_NO_DEPENDENCE)[1], interval, high == path.top)


def correct(raw: Floats, sampler: Sampler) -> tuple[Floats, Floats] | None:
    """Correct the least-squares coefficients `raw` for bias, by fixed-point iteration.

    We look for stationary coefficients at which the mean simulated estimate equals `raw`. Each step
    adds the remaining difference to the coefficients, and is halved until they are stationary.
    Return those coefficients and their simulated estimates, or None if none are found.
    """
    b, blocked = _made_stationary(raw), 0
    for _ in range(_ITERATIONS):
        estimates = sampler.estimates(b)
        step, halvings = raw - estimates.mean(axis=0), 0
        if np.abs(step).max() < _SETTLED:
            return b, estimates
        while not is_stationary(b + step / 2**halvings):
            halvings += 1
        # A step that must be halved over 8 times is pressing on the edge of stationarity. We give
        # up at the third such step. Both numbers trade time against missing a solution at the edge.
        if (blocked := blocked + (halvings > 8)) > 2:
            break
        b = b + step / 2**halvings
    return None


def path_through(b: Floats, nuisance: str) -> Path:
    """Choose how the coefficients move away from `b` as a trial value of mu D changes.

    A value of mu D fixes only the sum of the coefficients, and the rest are nuisance parameters.
    With "ratios", all the coefficients are scaled by one factor, as in the paper. With "refit",
    they move as least-squares estimates would if their sum were constrained. Both are straight
    lines.

    A straight line may leave the stationary region before it reaches mu D = 0. We then use a curved
    path that changes only the first partial autocorrelation. That always works, because mu D is the
    product of (1 - p) over the partial autocorrelations p.
    """
    direction = b
    if nuisance == "refit" or len(b) == 1:  # a single coefficient has no ratios to keep
        acf = autoregression.autocorrelation(_made_stationary(b).tolist(), len(b))
        lags = np.arange(len(b))
        direction = np.linalg.solve(acf[np.abs(lags[:, None] - lags)], np.ones(len(b)))
    if direction.sum() > 0:

        def straight(mu_d: float) -> Floats:
            return b + direction / direction.sum() * (1 - b.sum() - mu_d)

        # Look for the edge in steps of 0.05, and stay just inside it. A coarser search is quicker,
        # but could step over a part of the line that is not stationary.
        steps = np.append(_NO_DEPENDENCE, np.arange(0.05, 100, 0.05))
        top = edge(lambda mu_d: is_stationary(straight(mu_d)), steps) - 1e-6
        if top > max(1 - b.sum(), 0.05):
            return Path(straight, top)
    # If `b` is not stationary, a partial autocorrelation may be beyond 1, so bring it just inside.
    later = np.clip(autoregression.to_partials(b.tolist())[1:], -0.98, 0.98)
    scale = float(np.prod(1 - later))

    def curved(mu_d: float) -> Floats:
        first = min(1 - mu_d / scale, 1 - _NO_DEPENDENCE)
        return np.array(autoregression.from_partials([first, *later])[0])

    # mu D is largest when the first partial autocorrelation is just above -1.
    return Path(curved, (2 - 1e-6) * scale)


def _made_stationary(b: Floats) -> Floats:
    """Return `b` if it is stationary, and otherwise a stationary autoregression that is near it.

    Multiplying the coefficient at lag k by 0.98**k shrinks every characteristic root by 2 %. A
    factor nearer to 1 would change `b` less, but would need more rounds.
    """
    while not is_stationary(b):
        b = b * 0.98 ** np.arange(1, len(b) + 1)
    return b
