"""One of the 50 models fitted to one series, as `fit_model` returns it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ..shared import Floats, LogCounts, Seed
from ..shared.criteria import PENALTIES
from ..shared.fit import Fit, z_value
from ..shared.replicates import check_paths
from . import kalman, simulate
from .estimate import ModelEstimate
from .notes import cautions, shaping
from .ranking import adjusted
from .structures import MODELS


@dataclass(frozen=True, eq=False, repr=False)
class ModelFit(Fit):
    """The result of `fit_model`."""

    model: str
    _estimate: ModelEstimate = field(kw_only=True)

    @property
    def params(self) -> pd.Series:
        """The model's parameters, with any that were held."""
        return pd.Series(self._estimate.params, name="estimate")

    @property
    def std_errors(self) -> pd.Series:
        """From the likelihood's curvature; NaN for a parameter that is held or on a boundary."""
        return pd.Series(self._estimate.std_errors, self.params.index, float, "std_error")

    @property
    def criteria(self) -> pd.Series:
        """Each criterion, adjusted for length as in `compare_models`. The paper's SIC is "bic"."""
        logs = self._estimate.series.logs
        scores = {name: adjusted(name, self.loglik, self.k, self.nobs, logs) for name in PENALTIES}
        return pd.Series(scores, dtype=float, name="score")

    @property
    def status(self) -> str:
        """ "ok", "boundary" or "unconverged"; `notes` has the particulars."""
        return self._estimate.status

    @property
    def std_residuals(self) -> pd.Series:
        """The errors of one-year predictions, each over its standard deviation."""
        return pd.Series(self._estimate.residuals, self._years, name="residual")

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the fit, in sentences."""
        fit = self._estimate
        status = {
            "boundary": f"The fit is on a boundary: {fit.reason}. Standard errors and bands take "
            "that as known, and may be much too narrow.",
            "unconverged": f"Beware: {fit.reason}.",
        }
        flat = "The peak is flat in some direction, so there are no standard errors."
        found = [status.get(fit.status), flat * bool(self.std_errors.isna().all())]
        return tuple(filter(None, [*found, *cautions(fit), fit.series.note]))

    def smoothed(self, level: float = 0.95) -> pd.DataFrame:
        """a[t] and b[t] given all the counts, by the year in which their growth ends.

        Returns
        -------
        DataFrame
            `a`, `a_low`, `a_high`, and the same for `b`; and the `predicted` count, from the
            years before. The bands allow for the uncertainty of the estimates too.
        """
        z, (means, sds) = z_value(level), self._estimate.path
        columns = {
            name + end: means[:, at] + side * z * sds[:, at]
            for at, name in enumerate("ab")
            for end, side in (("", 0), ("_low", -1), ("_high", 1))
        }
        counts = np.exp(np.minimum(self._estimate.predicted, 700)) - self._estimate.series.added
        return pd.DataFrame(columns | {"predicted": counts}, self._years)

    def simulate(
        self, n: int | None = None, *, seed: Seed = None, states: bool = False
    ) -> pd.Series | pd.DataFrame:
        """A series from this fit, as from `simulate_model`, starting as the counts did.

        By default it is as long as they are. A random walk starts at its smoothed value.
        """
        years = self._span(n, self._estimate.skipped, fewest=3)
        table = simulate.labelled(*simulate.as_fitted(self._estimate), years, seed)
        return table if states else table["simulated"]

    def extinction_risk(
        self,
        threshold: float,
        years: int = 50,
        *,
        replicates: int = 10_000,
        seed: Seed = None,
        paths: int | None = None,
        warn: bool = True,
    ) -> pd.DataFrame:
        """As `Fit.extinction_risk`. Here `replicates` is an older name for `paths`.

        This is the distribution of extinction times in Fig. 2 of Zeng et al. (1998).
        """
        paths = check_paths(paths, replicates)
        return super().extinction_risk(threshold, years, paths=paths, seed=seed, warn=warn)

    @cached_property
    def _series(self) -> LogCounts:
        return self._estimate.series

    @property
    def _lags_fitted(self) -> int:
        return shaping(self._estimate)

    def _fitted(self, z: Floats) -> Floats:
        fit = self._estimate
        logs = fit.predicted + z[:, None] * np.sqrt(fit.filtered.variances[:, 0])
        before = len(fit.series.years) - len(fit.years)
        return np.pad(logs, [(0, 0), (before, 0)], constant_values=np.nan)

    def _growth(self, logs: Floats) -> Floats:
        a, b, b2, *_ = self._estimate.average
        return a + (b + b2) * kalman.density(self._estimate.structure.form == "ricker", logs)

    def _futures(self, years: int, paths: int, seed: int) -> Iterator[Floats]:
        return simulate.futures(self._estimate, paths, np.random.default_rng(seed))

    @property
    def _years(self) -> pd.Index:
        return pd.Index(self._estimate.years, name="year")

    def _heading(self) -> str:
        fit = self._estimate
        held = set(fit.structure.held) - set(MODELS[self.model].held)
        return (
            f"{self.model}{f' fit of {fit.series.name}' if fit.series.name else ' fit'}"
            f"{''.join(f', {name} held at {value:g}' for name, value in sorted(held))}: "
            f"log-likelihood {self.loglik:.3f}, k = {self.k}, SIC {self.criteria['bic']:.3f}"
        )

    def _shown(self) -> pd.DataFrame:
        return pd.DataFrame([self.params, self.std_errors])


def presented(name: str, fit: ModelEstimate) -> ModelFit:
    """The estimate as a user's result. Raises ValueError if the fit failed."""
    return ModelFit(name, _estimate=fit.required(name))
