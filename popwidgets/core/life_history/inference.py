"""Appendix A: the correction for bias, the test of D > 0, and the interval that inverts it."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..shared import Floats, autoregression
from ..shared.replicates import p_value
from .linear import edge
from .sampling import Sampler, is_stationary

NUISANCES = ("refit", "ratios")

_NO_DEPENDENCE = 1e-7  # stands for mu D = 0, which has no stationary distribution to start from
_ITERATIONS, _SETTLED = 80, 2e-5


class Path(NamedTuple):
    """Stationary coefficients for each mu D from 0 to `top`."""

    at: Callable[[float], Floats]
    top: float


class Inference(NamedTuple):
    #: The corrected coefficients; None if the correction did not converge.
    corrected: Floats | None
    #: Least-squares estimates from series simulated at them, a row each.
    bootstrap: Floats | None
    p_value: float
    #: For mu D; NaN if every stationary model is rejected.
    interval: tuple[float, float]
    #: Whether its upper end is only the edge of the stationary region.
    cut_off: bool


def infer(raw: Floats, sampler: Sampler, level: float, nuisance: str) -> Inference:
    corrected, bootstrap = correct(raw, sampler) or (None, None)
    path, observed = path_through(raw if corrected is None else corrected, nuisance), 1 - raw.sum()

    @cache
    def tails(mu_d: float) -> tuple[Floats, float]:
        statistics = 1 - sampler.estimates(path.at(mu_d)).sum(axis=1)
        ends = np.quantile(statistics, [(1 + level) / 2, (1 - level) / 2])
        return ends - observed, float(p_value(observed, statistics))

    def crossing(side: int) -> float:
        """Where the observed statistic is at that end of its distribution."""
        from scipy.optimize import brentq  # slow to import

        def gap(mu_d: float) -> float:
            return float(tails(mu_d)[0][side])

        if gap(_NO_DEPENDENCE) >= 0:
            return 0.0
        for beyond in min(max(observed, 0) + 0.7, path.top), path.top:
            if gap(beyond) > 0:
                return float(brentq(gap, _NO_DEPENDENCE, beyond, xtol=1e-4))
        return path.top

    low, high = crossing(0), crossing(1)
    interval = (low, high) if low < high else (np.nan, np.nan)
    return Inference(corrected, bootstrap, tails(_NO_DEPENDENCE)[1], interval, high == path.top)


def correct(raw: Floats, sampler: Sampler) -> tuple[Floats, Floats] | None:
    """The stationary coefficients whose mean estimate is `raw`, and their estimates; or None."""
    b, blocked = _drawn_in(raw), 0
    for _ in range(_ITERATIONS):
        estimates = sampler.estimates(b)
        step, halvings = raw - estimates.mean(axis=0), 0
        if np.abs(step).max() < _SETTLED:
            return b, estimates
        while not is_stationary(b + step / 2**halvings):
            halvings += 1
        if (blocked := blocked + (halvings > 8)) > 2:  # pressed against the edge of stationarity
            break
        b = b + step / 2**halvings
    return None


def path_through(b: Floats, nuisance: str) -> Path:
    """How the coefficients follow a trial value of mu D, which fixes only their sum.

    With "refit" they move as least squares would move them, given that sum. With "ratios" they
    are scaled. If that leaves the stationary region too soon, only the first partial
    autocorrelation is moved. That always works, since mu D is the product of 1 less each of them.
    """
    direction = b
    if len(b) == 1:
        direction = np.ones(1)
    elif nuisance == "refit":
        acf = autoregression.autocorrelation(_drawn_in(b).tolist(), len(b))
        lags = np.arange(len(b))
        direction = np.linalg.solve(acf[np.abs(lags[:, None] - lags)], np.ones(len(b)))
    if direction.sum() > 0:

        def straight(mu_d: float) -> Floats:
            return b + direction / direction.sum() * (1 - b.sum() - mu_d)

        steps = np.append(_NO_DEPENDENCE, np.arange(0.05, 100, 0.05))
        top = edge(lambda mu_d: is_stationary(straight(mu_d)), steps) - 1e-6
        if top > max(1 - b.sum(), 0.05):
            return Path(straight, top)
    later = np.clip(autoregression.to_partials(b.tolist())[1:], -0.98, 0.98)
    scale = float(np.prod(1 - later))

    def curved(mu_d: float) -> Floats:
        first = min(1 - mu_d / scale, 1 - _NO_DEPENDENCE)
        return np.array(autoregression.from_partials([first, *later])[0])

    return Path(curved, (2 - 1e-6) * scale)


def _drawn_in(b: Floats) -> Floats:
    """`b` if it is stationary; otherwise with its roots drawn towards 0 until it is."""
    while not is_stationary(b):
        b = b * 0.98 ** np.arange(1, len(b) + 1)
    return b
