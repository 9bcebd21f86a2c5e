"""One model fitted to one series: its parameters, their precision, and its path through time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..shared import Floats, Indices, LogCounts, Mask
from ..shared.counts import name_years
from ..shared.curvature import covariance
from . import kalman, search
from .kalman import Filtered, Parameters
from .space import LIMIT, first_year
from .structures import Structure

_STEP = 1e-3  # of the differences, in the search's own coordinates
_FLAT = 1e-11  # a second difference of the log-likelihood below this is only rounding


class Path(NamedTuple):
    """The smoothed a[t] and b[t], a column each, with a row a transition."""

    means: Floats
    sds: Floats


@dataclass(frozen=True, eq=False)
class ModelEstimate:
    """`series` runs from its first count to its last, and `peak` is of that series alone."""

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
        """How many years come before the first counts that the model can start from."""
        return first_year(self.series.logs, self.structure.order)

    def required(self, name: str) -> Self:
        """This fit. If it failed, raises ValueError with the model's `name` and the reason."""
        if self.failed:
            raise ValueError(f"{name} cannot be fitted: {self.reason}.")
        return self

    @property
    def failed(self) -> bool:
        return bool(np.isnan(self.loglik))

    @cached_property
    def model(self) -> Parameters:
        found = self._parameters(self.peak.points)
        return Parameters(*(float(each[0]) for each in found))

    @cached_property
    def params(self) -> dict[str, float]:
        """Those that the model has. A phi is NaN if its coefficient turned out not to vary."""
        if self.failed:
            return dict.fromkeys(self.structure.parameters, np.nan)
        values = self.model._asdict()
        values |= {f"phi_{each}": np.nan for each in "ab" if not values[f"sigma2_{each}"]}
        return {name: values[name] for name in self.structure.parameters}

    @property
    def edges(self) -> dict[str, int]:
        """The parameters that sit on a boundary, and where."""
        return {
            name: round(value)
            for name, value in self.params.items()
            if (name.startswith("sigma2") and value == 0)
            or (name.startswith("phi") and abs(value) >= LIMIT)
        }

    @property
    def status(self) -> str:
        if self.peak.status[0] != search.FITTED:
            return "failed" if self.failed else "unconverged"
        return "boundary" if self.edges else "ok"

    @property
    def reason(self) -> str:
        """What is behind the status, in a phrase."""
        if (status := int(self.peak.status[0])) == search.SPIKE:
            ones = self.series.years[:-1][self.series.logs[:-1] == 0]
            where = name_years(ones, most=3) if len(ones) else "as predicted in a gap"
            return f"a count of 1 ({where}) silences the noise in b, so the likelihood has no peak"
        return {
            search.FITTED: ", ".join(f"{name} = {at}" for name, at in self.edges.items()),
            search.UNSETTLED: "the search stopped before it reached a peak",
            search.TOO_FEW: f"too few counts for {self.structure.k} parameters",
            search.OVERFLOW: "the arithmetic overflows, at these counts or across their gaps",
            search.EXACT: "it fits exactly, which leaves no noise to judge it by",
        }[status]

    @property
    def years(self) -> Indices:
        """The year in which each transition ends."""
        return self.series.years[self.skipped + self.structure.order :]

    @cached_property
    def filtered(self) -> Filtered:
        return kalman.run(self.model, self.peak.space.data(self.peak.problems), keep=True)

    @property
    def residuals(self) -> Floats:
        """Standardised errors of prediction. Those that only find a random walk's level are NaN."""
        used, errors, variances, *_ = self.filtered
        residuals = (errors / np.sqrt(variances))[:, 0]
        residuals[np.flatnonzero(used)[: len(self.structure.walks)]] = np.nan
        return residuals

    @property
    def predicted(self) -> Floats:
        """Each log count as foreseen the year before; NaN where a random walk has no level yet."""
        used, errors, *_, logs = self.filtered
        foreseen = logs[self.structure.order :, 0] - np.where(used, errors[:, 0], 0)
        return np.where(used & np.isnan(self.residuals), np.nan, foreseen)

    @property
    def average(self) -> Parameters:
        """The model, with the mean of its smoothed path for an a or b that is a random walk."""
        if not self.structure.walks:
            return self.model
        means = kalman.smooth(self.model, self.filtered)[0].mean(axis=(0, 1))
        return self.model._replace(
            **{name: means["ab".index(name)] for name in self.structure.walks}
        )

    @property
    def rises(self) -> bool:
        """Whether growth rises with abundance, on average and over both lags."""
        return bool(self.average.b + self.model.b2 > 0)

    @cached_property
    def std_errors(self) -> dict[str, float]:
        """From the curvature. They are NaN on a boundary, and all NaN if the peak is flat."""
        values = np.array(self._parameters(self._nearby()))
        errors = dict(zip(Parameters._fields, np.sqrt(self._variance(values.T)), strict=True))
        return {
            name: np.nan if name in self.edges or np.isnan(self.params[name]) else errors[name]
            for name in self.structure.estimated
        }

    @cached_property
    def path(self) -> Path:
        """The standard deviations allow for the parameters' own, where those are known."""
        points = np.hstack([self.peak.points, self._nearby()])
        models, problems = self._parameters(points), self.peak.problems.repeat(points.shape[1])
        with np.errstate(all="ignore"):
            filtered = kalman.run(models, self.peak.space.data(problems), keep=True)
        means, variances = kalman.smooth(models, filtered)
        added = np.nan_to_num(self._variance(means.swapaxes(0, 1)[1:]))
        return Path(means[:, 0], np.sqrt(variances[:, 0] + added))

    def _parameters(self, points: Floats) -> Parameters:
        with np.errstate(all="ignore"):  # a failed fit may have overflowed
            return self.peak.space.parameters(points, self.peak.problems.repeat(points.shape[1]))

    @property
    def _inside(self) -> Mask:
        """The coordinates that are estimated, and not on a boundary."""
        *_, phi_a, phi_b, in_a, in_b, system = self.model
        inside = self.peak.space.free[:, self.peak.problems[0]].copy()
        inside[:2] &= [bool(in_b and (in_a or system)), bool(in_a and system)]
        inside[2:4] &= [bool(in_a) and abs(phi_a) < LIMIT, bool(in_b) and abs(phi_b) < LIMIT]
        return inside

    @property
    def _steps(self) -> Floats:
        return _STEP * np.eye(len(self._inside))[:, self._inside]

    def _nearby(self) -> Floats:
        """A step up each coordinate, and then a step down each."""
        return self.peak.points + np.hstack([self._steps, -self._steps])

    def _variance(self, values: Floats) -> Floats:
        """The delta method, for values with a first axis that matches `_nearby`."""
        up, down = np.split(values, 2)
        return np.einsum("i...,ij,j...->...", up - down, self._covariance, up - down) / 4

    @cached_property
    def _covariance(self) -> Floats:
        """Of the coordinates, in units of a step."""
        space, problems, points, *_ = self.peak
        with np.errstate(all="ignore"):
            return covariance(
                lambda moves: space.loglik((points + moves)[..., None], problems),
                self._steps,
                _FLAT,
            )


def attempt(series: LogCounts, structure: Structure) -> ModelEstimate:
    """Fit one model. If that fails, the result says why."""
    return ModelEstimate(
        structure, series, search.fit_rows(series.logs[None], [structure])[structure]
    )
