"""What to know before trusting one fitted model."""

import numpy as np

from ..shared.diagnostics import Diagnostic, ljung_box
from .estimate import ModelEstimate

_SHAPING = ("b", "b2", "phi_a", "phi_b")


def shaping(fit: ModelEstimate) -> int:
    """How many estimates shape the residuals' autocorrelation."""
    known = (name for name in fit.structure.estimated if np.isfinite(fit.params[name]))
    return sum(name in _SHAPING for name in known)


def whiteness(fit: ModelEstimate) -> Diagnostic:
    return ljung_box(fit.residuals, shaping(fit))


def cautions(fit: ModelEstimate) -> list[str]:
    found, structure = [], fit.structure
    if (test := whiteness(fit)).p_value < 0.05:
        found.append(
            f"Its residuals are autocorrelated ({test.test}: {test.statistic:.1f}, "
            f"P = {test.p_value:.2g}), so it misses part of the dynamics."
        )
    if "Rw" in (structure.a, structure.b):
        found.append(
            "A random walk starts with a variance of 1000 whatever the units of the counts, so "
            "its score depends on those units."
        )
    elif structure.form == "gompertz" and structure.b != "Cp":
        found.append(
            "The noise in b is multiplied by ln N, so this fit depends on the units of the counts."
        )
        if (np.abs(fit.series.logs[:-1]) < 0.1).any():
            found.append("Counts near 1 all but silence that noise, and may rule the fit.")
    return found
