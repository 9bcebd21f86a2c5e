"""Signs that a fitted model is the wrong one, above all for a forecast."""

from dataclasses import replace

import numpy as np

from ..shared.criteria import score
from ..shared.diagnostics import ljung_box
from . import evaluate
from .estimate import GSSEstimate

_CLEARLY = 6.0  # AIC units
_FEWEST = 8  # counts, as for `compare_gss`


def shaping_parameters(estimate: GSSEstimate) -> int:
    """How many estimated parameters shape the residuals' autocorrelation."""
    variant, model = estimate.variant, estimate.model
    split = model.tau2 > 0 and {"sigma2", "tau2"} <= set(variant.free)
    return (variant.order * ("c" in variant.free) + split) * (model.sigma2 > 0)


def off_equilibrium(estimate: GSSEstimate) -> str:
    """A sentence if a trend or a transient fits far better than this stationary model; else ""."""
    variant, logs = estimate.variant, estimate.logs
    if not variant.stationary or "c" not in variant.free or np.isfinite(logs).sum() < _FEWEST:
        return ""
    moving = replace(
        variant, method="ml", order=1, rule="highest", stationary=False, given_first=True
    )
    fits = [
        GSSEstimate.of(logs, replace(moving, held={**variant.held, **c})) for c in ({}, {"c": 1.0})
    ]
    others = [score("aic", fit.loglik, len(fit.variant.free), fit.covered) for fit in fits]
    # This very fit, on the same later counts. Refitted to them alone, it could mimic a trend.
    first = logs[: np.isfinite(logs).argmax() + 1]
    later = evaluate.loglik(estimate.model, logs, "ml") - evaluate.loglik(
        estimate.model, first, "ml"
    )
    own = score("aic", later, len(variant.free), fits[0].covered)
    if not _CLEARLY <= own - min(others) < np.inf:
        return ""
    return (
        "This model assumes an equilibrium, but a trend or a recovery fits these counts far better "
        f"(by {own - min(others):.0f} AIC units)."
    )


def forecast_doubts(estimate: GSSEstimate) -> list[str]:
    """Why a forecast from this fit could be confident and wrong, in sentences."""
    doubts = [off_equilibrium(estimate)]
    if estimate.model.sigma2 == 0:
        doubts.append("This fit has no process noise, so it takes the future to be certain.")
    residuals = evaluate.residuals(estimate.model, estimate.logs)
    if ljung_box(residuals, shaping_parameters(estimate)).p_value < 0.001:
        doubts.append("The residuals are strongly autocorrelated: the model misses a pattern.")
    return list(filter(None, doubts))
