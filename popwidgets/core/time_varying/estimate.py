"""One model fitted to one series: its estimates, their standard errors, and a[t] and b[t]."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ..shared import Floats, LogCounts
from ..shared.counts import name_years
from ..shared.curvature import covariance
from . import kalman, search
from .kalman import Filtered, Parameters
from .space import MAX_PHI, PHIS, SHARES, first_year
from .structures import Structure

# The step of the finite differences, in the coordinates of `Space`. A smaller step suffers more
# from rounding, and a larger one from the likelihood's not being quadratic.
_STEP = 1e-3
# A second difference of the log-likelihood that is smaller than this is only rounding.
_FLAT = 1e-11


@dataclass(frozen=True, eq=False)
class ModelEstimate:
    """The outcome of fitting one model to one series, whether or not the fit succeeded.

    `series` runs from its first count to its last. `peak` has an entry for that series only.
    """

    structure: Structure
    series: LogCounts
    peak: search.Peaks

    @property
    def loglik(self) -> float:
        return float(self.peak.loglik[0])

    @property
    def nobs(self) -> int:
        return self.peak.space.nobs

    @property
    def k(self) -> int:
        return self.structure.k

    @property
    def skipped(self) -> int:
        """How many years are dropped, because a second-order model needs two counts to start."""
        return first_year(self.series.logs, self.structure.order)

    @property
    def failed(self) -> bool:
        return bool(np.isnan(self.loglik))

    def required(self, name: str) -> Self:
        """Return this fit, or if it failed, raise ValueError with its `name` and the reason."""
        if self.failed:
            raise ValueError(f"{name} cannot be fitted: {self.reason}.")
        return self

    @cached_property
    def model(self) -> Parameters:
        return Parameters(*(float(each[0]) for each in self._parameters(self.peak.points)))

    @cached_property
    def params(self) -> dict[str, float]:
        """The model's parameters by name. A phi is NaN if the variance that goes with it is 0."""
        if self.failed:
            return dict.fromkeys(self.structure.parameters, np.nan)
        values = self.model._asdict()
        values |= {f"phi_{each}": np.nan for each in "ab" if not values[f"sigma2_{each}"]}
        return {name: values[name] for name in self.structure.parameters}

    @property
    def edges(self) -> dict[str, int]:
        """The estimates that are on a boundary: a variance of 0, or a phi of 1 or -1."""
        return {
            name: round(value)
            for name, value in self.params.items()
            if (name.startswith("sigma2") and value == 0)
            or (name.startswith("phi") and abs(value) >= MAX_PHI)
        }

    @property
    def status(self) -> str:
        if self.peak.status[0] != search.FITTED:
            return "failed" if self.failed else "unconverged"
        return "boundary" if self.edges else "ok"

    @property
    def reason(self) -> str:
        """The reason for the `status`, in a phrase. It is empty if the status is "ok"."""
        if (status := int(self.peak.status[0])) == search.SPIKE:
            ones = self.series.years[:-1][self.series.logs[:-1] == 0]
            where = name_years(ones, most=3) if len(ones) else "as predicted in a gap"
            return f"a count of 1 ({where}) cancels the noise in b, so the likelihood has no peak"
        return {
            search.FITTED: ", ".join(f"{name} = {at}" for name, at in self.edges.items()),
            search.UNCONVERGED: "the search stopped before it reached a peak",
            search.TOO_FEW: f"too few counts for {self.k} parameters",
            search.OVERFLOW: "the arithmetic overflows, at these counts or across their gaps",
            search.EXACT: "it fits exactly, which leaves no noise to judge it by",
        }[status]

    @property
    def years(self) -> pd.Index:
        """The year in which each transition ends."""
        return self.series.index[self.skipped + self.structure.order :]

    @cached_property
    def filtered(self) -> Filtered:
        return kalman.run(self.model, self.peak.space.data(self.peak.problems), keep=True)

    @property
    def residuals(self) -> Floats:
        """The standardised errors of prediction.

        A parameter that is a random walk could start almost anywhere, so the filter uses up one
        transition in finding its value. The residual of that transition is NaN.
        """
        residuals = (self.filtered.errors / np.sqrt(self.filtered.variances))[:, 0]
        residuals[np.flatnonzero(self.filtered.used)[: len(self.structure.walks)]] = np.nan
        return residuals

    @property
    def predicted(self) -> Floats:
        """Each log count as predicted a year earlier. It is NaN while a random walk is unknown."""
        used, errors = self.filtered.used, self.filtered.errors[:, 0]
        predicted = self.filtered.logs[self.structure.order :, 0] - np.where(used, errors, 0)
        return np.where(used & np.isnan(self.residuals), np.nan, predicted)

    def smoothed(self, name: str) -> Floats:
        """The smoothed "a" or "b" in each transition. `path` also gives the uncertainty."""
        return kalman.smooth(self.model, self.filtered)[0][:, 0, "ab".index(name)]

    @property
    def average(self) -> Parameters:
        """The fitted model. A random walk has no mean, so its smoothed values are averaged."""
        means = {name: self.smoothed(name).mean() for name in self.structure.walks}
        return self.model._replace(**means)

    @property
    def rises(self) -> bool:
        """Whether growth rises with abundance, judged by the mean slopes of both lags together."""
        return bool(self.average.b + self.model.b2 > 0)

    @cached_property
    def std_errors(self) -> dict[str, float]:
        """Standard errors from the curvature of the likelihood.

        An estimate on a boundary has NaN, and so do all the estimates if the peak is flat.
        """
        values = np.array(self._parameters(self._nearby()))
        errors = dict(zip(Parameters._fields, np.sqrt(self._variance(values.T)), strict=True))
        return {
            name: np.nan if name in self.edges or np.isnan(self.params[name]) else errors[name]
            for name in self.structure.estimated
        }

    @cached_property
    def path(self) -> tuple[Floats, Floats]:
        """The smoothed means of a[t] and b[t], and then their standard deviations.

        Each has a row for each transition, and columns for a and b. The standard deviations include
        the uncertainty of those estimates that have a standard error.
        """
        points = np.hstack([self.peak.points, self._nearby()])
        models, problems = self._parameters(points), self.peak.problems.repeat(points.shape[1])
        with np.errstate(all="ignore"):
            filtered = kalman.run(models, self.peak.space.data(problems), keep=True)
        means, variances = kalman.smooth(models, filtered)
        added = np.nan_to_num(self._variance(means.swapaxes(0, 1)[1:]))
        return means[:, 0], np.sqrt(variances[:, 0] + added)

    def _parameters(self, points: Floats) -> Parameters:
        with np.errstate(all="ignore"):  # A failed fit may have overflowed.
            return self.peak.space.parameters(points, self.peak.problems.repeat(points.shape[1]))

    @property
    def _steps(self) -> Floats:
        """A small step along each coordinate that is estimated and is not on a boundary."""
        model, inside = self.model, self.peak.space.free[:, self.peak.problems[0]].copy()
        in_a, in_b, in_system = model.sigma2_a > 0, model.sigma2_b > 0, model.sigma2 > 0
        inside[SHARES] &= [in_b and (in_a or in_system), in_a and in_system]
        inside[PHIS] &= [in_a and abs(model.phi_a) < MAX_PHI, in_b and abs(model.phi_b) < MAX_PHI]
        return _STEP * np.eye(len(inside))[:, inside]

    def _nearby(self) -> Floats:
        """The points that are a step above the peak in each coordinate, and then a step below."""
        return self.peak.points + np.hstack([self._steps, -self._steps])

    def _variance(self, values: Floats) -> Floats:
        """A quantity's variance by the delta method, from its `values` at the `_nearby` points."""
        up, down = np.split(values, 2)
        # Each difference spans two steps, so a product of two is four times too large.
        return np.einsum("i...,ij,j...->...", up - down, self._covariance, up - down) / 4

    @cached_property
    def _covariance(self) -> Floats:
        """The covariance matrix of the estimated coordinates, in units of a step."""

        def loglik(moves: Floats) -> Floats:
            return self.peak.space.loglik((self.peak.points + moves)[..., None], self.peak.problems)

        with np.errstate(all="ignore"):
            return covariance(loglik, self._steps, _FLAT)


def attempt(series: LogCounts, model: Structure) -> ModelEstimate:
    """Fit one model. If the fit fails, no error is raised, and the result's `reason` says why."""
    return ModelEstimate(model, series, search.fit_rows(series.logs[None], [model])[model])
