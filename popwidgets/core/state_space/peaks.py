"""Find the peaks of the likelihood, say what kind each is, and choose among them."""

from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, Indices, Mask
from ..shared.grid import rank
from .model import parameter_names
from .search import search
from .surface import LIMIT, Surface, standardise, unfold

RULES = ("highest", "interior")
KINDS = np.array(["interior", "process_only", "observation_only", "stationarity_limit"])
INTERIOR, PROCESS_ONLY, OBSERVATION_ONLY, STATIONARITY_LIMIT = range(4)

#: A climb never lands exactly on a boundary, so an estimate that comes this near is put on it.
ON_EDGE = 1e-6


class Peaks(NamedTuple):
    """The peaks of many series, with a row for each peak. Each series' highest peak is first."""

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
    """Find the peaks for each row of `logs`. The same peak may appear more than once.

    With `best_only`, lower peaks may be left out.
    """
    surface = Surface(standardise(logs), method)
    with np.errstate(divide="ignore", invalid="ignore"):  # rounding, beside a repeated unit root
        maxima = search(surface, order, best_only)
    # With no process noise the coefficients drop out, which leaves a plateau and not a point.
    # The plateau is listed once for each series, at angles of 0.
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
    kind = classify(at_limit.any(axis=0), no_process=plateau, no_error=gain == 1)
    params, loglik = surface.estimates(partials, gain, series)

    # Drop the climbs that ended at the plateau's height. Row i is the plateau of series i.
    rows = np.flatnonzero(plateau | (np.abs(loglik - loglik[series]) > 1e-6))
    ordered, place = rank(series[rows], loglik[rows])
    rows = rows[ordered]
    # A climb that ran out of steps has not found a peak. It is kept only if nothing is higher.
    converged = np.append(np.ones(len(logs), bool), maxima.converged)
    return Peaks(series, params, loglik, kind, angles.T).take(rows[converged[rows] | (place == 0)])


def classify(at_limit: Batch, no_process: Mask, no_error: Mask) -> Indices:
    """Each peak's position in `KINDS`. A peak on several boundaries is named for the first."""
    kinds = [STATIONARITY_LIMIT, OBSERVATION_ONLY, PROCESS_ONLY]
    return np.select([at_limit, no_process, no_error], kinds, INTERIOR)


def sign_is_unknowable(logs: Floats, stationary: bool = True) -> Mask:
    """Which rows have counts only an even number of years apart, so that -c fits as c does."""
    missing = np.isnan(logs)
    missing[:, 0] &= stationary  # x0 ties the model to year 0, as a count would
    return np.asarray(missing[:, ::2].all(axis=1) | missing[:, 1::2].all(axis=1))


def choose(peaks: Peaks, rule: str) -> Indices:
    """The row that `rule` picks for each series. With no interior peak, the highest is picked."""
    passed_over = (peaks.kind != INTERIOR) & (rule == "interior")
    ordered, place = rank(peaks.series, -passed_over.astype(float))
    return ordered[place == 0]


def distinct(peaks: Peaks) -> Peaks:
    """The peaks of one series, each listed once.

    Two climbs count as one peak if their heights agree to 1e-4, and their gains and partial
    autocorrelations agree to 0.02. The second limit is loose because the top of a peak can be flat.
    """
    partials, gain = unfold(peaks.angles.T)
    places = np.column_stack([*partials, gain])
    near = np.abs(places[:, None] - places).max(axis=2) < 0.02
    level = np.abs(peaks.loglik[:, None] - peaks.loglik) < 1e-4
    return peaks.take(np.flatnonzero(~np.tril(near & level, -1).any(axis=1)))
