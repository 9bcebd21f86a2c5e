"""`fit_model`, and the fit as a user sees it."""

import warnings
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..across.compare import checked_logs
from ..shared import CountsLike, Seed, Zeros, checks, growth
from ..shared.counts import trimmed
from ..shared.criteria import PENALTIES
from ..shared.diagnostics import diagnose
from ..shared.display import Displayed
from ..shared.passage import FURTHEST
from ..shared.replicates import check_replicates, whole_seed
from . import simulate
from .estimate import ModelEstimate, attempt
from .notes import cautions, shaping
from .ranking import adjusted
from .structures import MODELS, model_name


@dataclass(frozen=True, eq=False, repr=False)
class ModelFit(Displayed):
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
    def loglik(self) -> float:
        """The log-likelihood of the log counts, given the first (and the second, at order 2)."""
        return self._estimate.loglik

    @property
    def k(self) -> int:
        """How many parameters were estimated."""
        return self._estimate.structure.k

    @property
    def nobs(self) -> int:
        """How many log counts the likelihood covers."""
        return self._estimate.nobs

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
    def residuals(self) -> pd.Series:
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
        z, (means, sds) = NormalDist().inv_cdf((1 + checks.level(level)) / 2), self._estimate.path
        columns = {
            name + end: means[:, at] + side * z * sds[:, at]
            for at, name in enumerate("ab")
            for end, side in (("", 0), ("_low", -1), ("_high", 1))
        }
        counts = np.exp(np.minimum(self._estimate.predicted, 700)) - self._estimate.series.added
        return pd.DataFrame(columns | {"predicted": counts}, self._years)

    def diagnostics(self, lags: int | None = None) -> pd.DataFrame:
        """Tests of the residuals. The first is Ljung and Box's Q (eq. A.13), over `lags` lags."""
        residuals, fitted = self._estimate.residuals, shaping(self._estimate)
        if (count := int(np.isfinite(residuals).sum())) < 4:
            raise ValueError(f"There are only {count} residuals, too few to test.")
        last = None if lags is None else checks.whole("lags", lags, fitted + 1, len(residuals) - 1)
        return diagnose(residuals, fitted, last)

    def simulate(
        self, n: int | None = None, *, seed: Seed = None, states: bool = False
    ) -> pd.Series | pd.DataFrame:
        """A series from this fit, as from `simulate_model`, starting as the counts did.

        By default it is as long as they are. A random walk starts at its smoothed value.
        """
        fit, order = self._estimate, self._estimate.structure.order
        length = len(fit.years) + order if n is None else checks.whole("n", n, 3, growth.LONGEST)
        years = pd.RangeIndex(length, name="year") + int(fit.years[0] - order)
        walks = {
            name: fit.path.means[0, at]
            for at, name in enumerate("ab")
            if getattr(fit.structure, name) == "Rw"
        }
        first = fit.filtered.logs[:order, 0].tolist()
        model, form = fit.model._replace(**walks), fit.structure.form
        table = simulate.labelled(model, form, first, years, seed)
        return table if states else table["simulated"]

    def extinction_risk(
        self, threshold: float, years: int = 50, *, replicates: int = 10_000, seed: Seed = None
    ) -> pd.DataFrame:
        """The `risk` of having fallen to `threshold` by each year after the last count.

        It is the distribution of extinction times, as in the paper's Fig. 2, over `replicates`
        simulated futures. The estimates are taken as true.
        """
        series = self._estimate.series
        floor = float(np.log(checks.positive("threshold", threshold) + series.added))
        years, paths = checks.whole("years", years, 1, FURTHEST), check_replicates(replicates)
        curve = simulate.risk(self._estimate, floor, years, paths, whole_seed(seed))
        if series.logs[-1] <= floor:
            warnings.warn("The last count is already at or below the threshold.", stacklevel=2)
        ahead = pd.RangeIndex(years, name="year") + int(series.years[-1] + 1)
        return pd.DataFrame({"risk": curve}, ahead)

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


def fit_model(
    counts: CountsLike,
    model: str,
    *,
    a: float | None = None,
    b: float | None = None,
    b2: float | None = None,
    zeros: Zeros = None,
) -> ModelFit:
    """Fit one of the 50 models of Zeng et al. (1998) by maximum likelihood, as in lesson 4.

    ::

        ln(N[t] / N[t-1]) = a[t] + b[t] f(N[t-1]) + b2 f(N[t-2]) + E[t],    E ~ N(0, sigma2)
        b[t] = b + phi_b (b[t-1] - b) + W[t],    W ~ N(0, sigma2_b),    and a[t] likewise

    f(N) is N in a Ricker model and ln N in a Gompertz. The counts are taken as exact, and a
    missing one gives way to its prediction.

    Parameters
    ----------
    counts, zeros
        As in `fit_gss`.
    model : str
        "random_walk", "exponential", "ricker", "gompertz", the second-order "ricker2" and
        "gompertz2", or a code such as "CpRcA-G". That says how a varies, and then b: Cp, constant;
        Rc, at random (b only); Ar, as an autoregression; Rw, as a random walk. Then comes P or A,
        for system noise present or absent, and -R or -G for Ricker or Gompertz.
    a, b, b2 : float, optional
        Hold a mean at this value. The paper's b1 is `b`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.fit_model(pw.load("lynx"), "gompertz2").params.round(2).to_dict()
    {'a': 2.44, 'b': 0.38, 'b2': -0.75, 'sigma2': 0.27}
    """
    name = model_name(model)
    structure, asked = MODELS[name], {"a": a, "b": b, "b2": b2}
    held = {key: checks.number(key, value) for key, value in asked.items() if value is not None}
    if lacking := held.keys() - structure.estimated:
        raise ValueError(
            f"{name} has no mean {min(lacking)} to hold. It estimates "
            f"{', '.join(structure.estimated)}."
        )
    structure = replace(structure, held=tuple(sorted((dict(structure.held) | held).items())))
    return presented(name, attempt(trimmed(checked_logs(counts, zeros)), structure))


def presented(name: str, fit: ModelEstimate) -> ModelFit:
    if fit.failed:
        raise ValueError(f"{name} cannot be fitted: {fit.reason}.")
    return ModelFit(name, _estimate=fit)
