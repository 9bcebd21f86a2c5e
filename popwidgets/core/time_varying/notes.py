"""What to know before trusting one fitted model."""

import numpy as np

from ..shared.diagnostics import Diagnostic, ljung_box
from .estimate import ModelEstimate


def lags_fitted(fit: ModelEstimate) -> int:
    """How many slopes and phis were estimated. Each costs Ljung and Box's test a degree of freedom.

    The paper subtracts every parameter, but intercepts and variances do not affect the residuals'
    autocorrelation.
    """
    names = {"b", "b2", "phi_a", "phi_b"}.intersection(fit.structure.estimated)
    return sum(not np.isnan(fit.params[name]) for name in names)


def whiteness(fit: ModelEstimate) -> Diagnostic:
    """Ljung and Box's test of whether the residuals are uncorrelated (eq. A.13)."""
    return ljung_box(fit.residuals, lags_fitted(fit))


def cautions(fit: ModelEstimate) -> list[str]:
    """Reasons to distrust the fit, in sentences."""
    found, structure = [], fit.structure
    if (test := whiteness(fit)).p_value < 0.05:
        found.append(
            f"Its residuals are autocorrelated ({test.test}: {test.statistic:.1f}, "
            f"P = {test.p_value:.2g}), so it misses part of the dynamics."
        )
    if structure.walks:
        found.append(
            "A random walk starts with a variance of 1000 whatever the units of the counts, so "
            "its score depends on those units."
        )
    elif structure.form == "gompertz" and structure.b != "Cp":
        found.append(
            "The noise in b is multiplied by ln N, so this fit depends on the units of the counts."
        )
        # Within about 10 % of N = 1, the noise in b has under a tenth of its effect at N = 3.
        if (np.abs(fit.series.logs[:-1]) < 0.1).any():
            found.append("Counts near 1 almost cancel that noise, so they may dominate the fit.")
    return found
