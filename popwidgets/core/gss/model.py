"""The model's parameters, and what follows from them without any data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import autoregression, checks
from ..arrays import Floats
from .kalman import System

COEFFICIENTS = ("c", "c2", "c3")
MAX_ORDER = len(COEFFICIENTS)


def parameter_names(order: int) -> list[str]:
    """The parameters at this lag order, as every table lists them."""
    return ["a", *COEFFICIENTS[:order], "sigma2", "tau2"]


def fewest_counts(order: int) -> int:
    """The shortest series that may be fitted: two more counts than there are parameters."""
    return len(parameter_names(order)) + 2


@dataclass(frozen=True)
class Parameters:
    """One model. `coefs` has an entry a lag: c, then c2 and c3 if the order has them."""

    a: float
    coefs: tuple[float, ...]
    sigma2: float
    tau2: float

    @classmethod
    def checked(
        cls, a: float, c: float, c2: float, c3: float, sigma2: float, tau2: float
    ) -> "Parameters":
        """Validate a user's values. The order is that of the last coefficient that is not 0."""
        coefs = [checks.number(*pair) for pair in zip(COEFFICIENTS, (c, c2, c3), strict=True)]
        while len(coefs) > 1 and coefs[-1] == 0:
            coefs.pop()
        variances = checks.variance("sigma2", sigma2), checks.variance("tau2", tau2)
        return cls(checks.number("a", a), tuple(coefs), *variances)

    @classmethod
    def from_row(cls, row: Sequence[float] | Floats) -> "Parameters":
        """The model whose values are in the order of `parameter_names`."""
        a, *coefs, sigma2, tau2 = map(float, row)
        return cls(a, tuple(coefs), sigma2, tau2)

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
        share = autoregression.unexplained(autoregression.to_partials(self.coefs))
        return self.sigma2 / share * autoregression.autocorrelation(self.coefs, lags)

    def autocorrelation(self, lags: int) -> Floats:
        """The autocorrelations of Y at lags 0 to `lags` (eqs. 15 and 16)."""
        self._require_noise()
        covariance = self.autocovariance(lags)
        return np.append(1.0, covariance[1:] / (covariance[0] + self.tau2))

    def process_share(self) -> float:
        """The share of Y's variance that is X's (eq. 53); the rest is the nugget."""
        self._require_noise()
        variance = float(self.autocovariance(0)[0])
        return variance / (variance + self.tau2)

    def system(self) -> System:
        """The model for deviations from the mean, as the Kalman filter takes it."""
        self._require_noise()
        autocov = self.autocovariance(len(self.coefs) - 1).tolist()
        return System(self.coefs, autocov, self.sigma2, self.tau2)

    def _require_noise(self) -> None:
        if self.sigma2 == self.tau2 == 0:
            raise ValueError(
                "sigma2 and tau2 are both 0, so the counts could not vary. Make one positive."
            )
