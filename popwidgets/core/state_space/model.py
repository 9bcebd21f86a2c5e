"""The model's parameters, and what follows from them without any data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..shared import Batch, Floats, autoregression, checks
from ..shared.fit import z_value
from .kalman import System

COEFFICIENTS = ("c", "c2", "c3")
MAX_ORDER = len(COEFFICIENTS)


def parameter_names(order: int) -> list[str]:
    """The names of the parameters at this lag order, in the order that every table uses."""
    return ["a", *COEFFICIENTS[:order], "sigma2", "tau2"]


def fewest_counts(order: int) -> int:
    """The shortest series that may be fitted: two more counts than there are parameters."""
    return len(parameter_names(order)) + 2


@dataclass(frozen=True)
class Parameters:
    """One model. `coefs` has an entry for each lag: c, then c2 and c3 if the order has them."""

    a: float
    coefs: tuple[float, ...]
    sigma2: float
    tau2: float
    #: The first log abundance; None for a start from the stationary distribution.
    x0: float | None = None

    @classmethod
    def checked(
        cls, a: float, coefs: Sequence[float], sigma2: float, tau2: float, x0: float | None = None
    ) -> "Parameters":
        """Check a user's values. `coefs` holds c, c2 and c3.

        The model's order is the lag of the last coefficient that is not 0.
        """
        kept = [checks.number(*pair) for pair in zip(COEFFICIENTS, coefs, strict=True)]
        while len(kept) > 1 and kept[-1] == 0:
            kept.pop()
        variances = checks.variance("sigma2", sigma2), checks.variance("tau2", tau2)
        start = None if x0 is None else checks.number("x0", x0)
        return cls(checks.number("a", a), tuple(kept), *variances, start)

    @classmethod
    def from_row(cls, row: Floats, stationary: bool = True) -> "Parameters":
        """Make a model from values in the order of `parameter_names`, followed by any x0.

        Each value may be a batch. A batch of models can be filtered, and has a `mean`.
        """
        values: list[Batch] = row.tolist() if row.ndim == 1 else list(row)
        x0 = None if stationary else values.pop()
        a, *coefs, sigma2, tau2 = values
        return cls(a, tuple(coefs), sigma2, tau2, x0)

    def value(self, name: str) -> float:
        """One parameter by name; a coefficient beyond the order is 0."""
        if name in COEFFICIENTS:
            return (*self.coefs, 0.0, 0.0)[COEFFICIENTS.index(name)]
        return float(getattr(self, name))

    @property
    def stability(self) -> str:
        return autoregression.stability(self.coefs)

    @property
    def mean(self) -> float:
        """The stationary mean of X and Y (eq. 14)."""
        return self.a / (1 - sum(self.coefs))

    def describe_coefs(self) -> str:
        return ", ".join(
            f"{name} = {c:g}" for name, c in zip(COEFFICIENTS, self.coefs, strict=False)
        )

    def autocovariance(self, lags: int) -> Floats:
        """The stationary autocovariances of X at lags 0 to `lags`."""
        self.require_equilibrium()
        variance = autoregression.stationary_autocovariance(self.coefs, self.sigma2)[0]
        return variance * autoregression.autocorrelation(self.coefs, lags)

    def require_equilibrium(self) -> None:
        if self.stability != "stationary":
            remedy = (
                "Use a c between -1 and 1."
                if len(self.coefs) == 1
                else "Use coefficients for which a disturbance dies away: among other things, "
                "their sum must be below 1 and the last between -1 and 1."
            )
            raise ValueError(
                f"With {self.describe_coefs()} the model has no stationary distribution. {remedy}"
            )

    def autocorrelation(self, lags: int) -> Floats:
        """The autocorrelations of Y at lags 0 to `lags` (eqs. 15 and 16)."""
        self.require_noise()
        covariance = self.autocovariance(lags)
        return np.append(1.0, covariance[1:] / (covariance[0] + self.tau2))

    def process_share(self) -> float:
        """The share of Y's variance that is due to X (eq. 53). The rest is observation error."""
        self.require_noise()
        variance = float(self.autocovariance(0)[0])
        return variance / (variance + self.tau2)

    def system(self) -> System:
        """The model in the form that `kalman` takes, which describes deviations from `skeleton`.

        With an x0, X is known in year 0. The filter then starts in year 1, with variance sigma2.
        """
        autocov = [self.sigma2]
        if self.x0 is None:
            autocov = autoregression.stationary_autocovariance(self.coefs, self.sigma2)
        return System(self.coefs, autocov, self.sigma2, self.tau2)

    def skeleton(self, years: int) -> Floats:
        """The deterministic skeleton: the mean of X in each year (eqs. 14, 18 and 24).

        The year is the first axis.
        """
        if self.x0 is None:
            return np.array([self.mean] * years)
        path = [self.x0]
        while len(path) < years:
            path.append(self.a + self.coefs[0] * path[-1])
        return np.array(path)

    def require_noise(self) -> None:
        if self.sigma2 == self.tau2 == 0:
            raise ValueError(
                "sigma2 and tau2 are both 0, so the counts could not vary. Make one positive."
            )


def summarise(model: Parameters, level: float = 0.95) -> dict[str, Batch]:
    """The stationary distribution of a model or a batch (eqs. 47 to 53); NaN where c = ±1."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        var_x = autoregression.stationary_autocovariance(model.coefs, np.asarray(model.sigma2))[0]
        var_x = np.where(np.isfinite(var_x), var_x, np.nan)
        mean = np.divide(model.a, 1 - sum(model.coefs)) + 0 * var_x  # NaN wherever var_x is
        var_y, z = var_x + model.tau2, z_value(level)
        found = {"mean_x": mean, "var_x": var_x, "var_y": var_y}
        for name, variance in ("n", var_x), ("count", var_y):
            average = np.exp(mean + variance / 2)
            found[f"mean_{name}"] = average
            # Eqs. 48 and 50 square the median here; the lognormal's variance needs the mean.
            found[f"var_{name}"] = average**2 * np.expm1(variance)
            found[f"low_{name}"] = np.exp(mean - z * np.sqrt(variance))
            found[f"high_{name}"] = np.exp(mean + z * np.sqrt(variance))
        return found | {"phi1": model.sigma2 / (model.sigma2 + model.tau2), "phi2": var_x / var_y}
