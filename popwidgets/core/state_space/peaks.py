"""Find the peaks of the likelihood, say what kind each is, and choose among them."""

from typing import NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask
from ..shared.grid import rank
from .model import parameter_names
from .search import search
from .surface import LIMIT, Surface, standardise, unfold

RULES = ("highest", "interior")
KINDS = np.array(["interior", "process_only", "observation_only", "stationarity_limit"])
INTERIOR, PROCESS_ONLY, OBSERVATION_ONLY, STATIONARITY_LIMIT = range(4)

ON_EDGE = 1e-6  # a gain or partial autocorrelation this near its bound is put on it


class Peaks(NamedTuple):
    """Peaks of many series, a row each, sorted by series and then highest first."""

    series: Indices
    #: Columns a, the coefficients, sigma2, tau2 and, if the start is not stationary, x0.
    params: Floats
    loglik: Floats
    #: Positions in KINDS.
    kind: Indices
    angles: Floats

    @property
    def order(self) -> int:
        return self.angles.shape[1] - 1

    def values(self, name: str) -> Floats:
        """One parameter at every peak."""
        return self.params[:, [*parameter_names(self.order), "x0"].index(name)]

    def take(self, rows: Indices) -> "Peaks":
        return Peaks._make(column[rows] for column in self)


def find_peaks(logs: Floats, method: str, order: int, best_only: bool = False) -> Peaks:
    """Every peak found for each row of `logs`; the same peak may appear more than once.

    With `best_only`, lower peaks may be left out.
    """
    surface = Surface(standardise(logs), method)
    with np.errstate(divide="ignore", invalid="ignore"):  # rounding, beside a repeated unit root
        maxima = search(surface, order, best_only)
    # With no process noise the coefficients drop out, which leaves a plateau and not a point.
    # It is listed once for each series, at angles of 0, in place of the climbs that ended on it.
    series = np.append(np.arange(len(logs)), maxima.problems)
    angles = np.hstack([np.zeros((order + 1, len(logs))), maxima.points])
    plateau = np.arange(len(series)) < len(logs)
    # Where a peak and its mirror image tie, keep the one whose lag-1 correlation is positive.
    mirrored = sign_is_unknowable(logs)[series] & (np.sin(angles[0]) < 0)
    angles[:-1:2, mirrored] *= -1

    partials, gain = unfold(angles)
    at_limit = np.abs(partials) > LIMIT - ON_EDGE
    partials = list(np.where(at_limit, np.copysign(LIMIT, partials), partials))
    gain = np.where(gain > 1 - ON_EDGE, 1.0, gain)
    kind = np.select(
        [plateau, at_limit.any(axis=0), gain == 1],
        [OBSERVATION_ONLY, STATIONARITY_LIMIT, PROCESS_ONLY],
        INTERIOR,
    )
    params, loglik = surface.estimates(partials, gain, series)

    rows = np.flatnonzero(plateau | (np.abs(loglik - loglik[series]) > 1e-6))
    ordered, place = rank(series[rows], loglik[rows])
    rows = rows[ordered]
    # A climb that ran out of steps is no peak, but still beats every peak below it.
    converged = np.append(np.ones(len(logs), bool), maxima.converged)
    return Peaks(series, params, loglik, kind, angles.T).take(rows[converged[rows] | (place == 0)])


def sign_is_unknowable(logs: Floats, stationary: bool = True) -> Mask:
    """Which rows have counts only an even number of years apart, so that -c fits as c does."""
    missing = np.isnan(logs)
    missing[:, 0] &= stationary  # x0 is a point in time too
    return np.asarray(missing[:, ::2].all(axis=1) | missing[:, 1::2].all(axis=1))


def choose(peaks: Peaks, rule: str) -> Indices:
    """The row that `rule` picks for each series. With no interior peak it is the highest."""
    passed_over = (peaks.kind != INTERIOR) & (rule == "interior")
    ordered, place = rank(peaks.series, -passed_over.astype(float))
    return ordered[place == 0]


def distinct(peaks: Peaks) -> Peaks:
    """The peaks of one series, each listed once."""
    partials, gain = unfold(peaks.angles.T)
    places = np.column_stack([*partials, gain])
    near = np.abs(places[:, None] - places).max(axis=2) < 0.02
    level = np.abs(peaks.loglik[:, None] - peaks.loglik) < 1e-4
    return peaks.take(np.flatnonzero(~np.tril(near & level, -1).any(axis=1)))
