"""What to know about a fit before trusting it, in sentences."""

import numpy as np

from ..shared import LogCounts, Mask
from ..shared.criteria import score
from ..shared.diagnostics import ljung_box
from . import evaluate
from .estimate import GSSEstimate
from .peaks import KINDS, sign_is_unknowable
from .profile import CUT_95
from .surface import LIMIT
from .variant import Variant

#: The lead in AIC at which a model with no equilibrium gets a note. It makes that model's Akaike
#: weight 20 times the other's. A smaller lead would give more false alarms.
_CLEARLY = 6.0
#: The fewest counts for that comparison, as in `compare_gss`.
_FEWEST = 8


def rival_rows(estimate: GSSEstimate) -> Mask:
    """Find the other peaks that are higher than the chosen one, or less than `CUT_95` below it."""
    close = estimate.peaks.loglik > estimate.loglik - CUT_95
    close[estimate.chosen] = False
    return close


def fit_notes(estimate: GSSEstimate, series: LogCounts) -> tuple[str, ...]:
    variant = estimate.variant
    notes = [series.note, _start_note(estimate, series), off_equilibrium(estimate)]
    if estimate.kind != "interior" and not estimate.avoided_spike:
        if variant.rule == "interior":
            notes.append("There is no interior peak, so the highest peak is used.")
        notes.append(f"The estimates lie {_place(estimate, estimate.kind)}.")
    if variant.stationary and variant.held.get("sigma2") == 0:
        notes.append(
            "With no process noise c is not identified; a / (1 - c) is the mean log count."
        )
    if "c" in variant.free and sign_is_unknowable(estimate.logs[None], variant.stationary)[0]:
        notes.append(
            "All the counts are an even number of years apart, so they cannot tell c from -c. "
            "Only the peaks with a positive lag-1 correlation are listed."
        )
    if (rivals := rival_rows(estimate)).any():
        peaks, row = estimate.peaks, rivals.argmax()
        gap = estimate.loglik - peaks.loglik[row]
        name = "c" if "c" in variant.free else "sigma2"
        verdict = "The data hardly tell them apart." if gap > -CUT_95 else "It fits better."
        notes.append(
            f"A rival peak {_place(estimate, KINDS[peaks.kind[row]])}, with {name} = "
            f"{peaks.values(name)[row]:.3f}, is {abs(gap):.3f} "
            f"{'lower' if gap >= 0 else 'higher'} in log-likelihood. {verdict}"
        )
    return tuple(filter(None, notes))


def _place(estimate: GSSEstimate, kind: str) -> str:
    """Say in words where a peak of this kind lies."""
    variant = estimate.variant
    lost = ", so c is not identified" if variant.stationary and "c" in variant.free else ""
    limit = f"a partial autocorrelation of ±{LIMIT}" if variant.stationary else "c = ±1"
    return {
        "interior": "in the interior",
        "process_only": "on the boundary tau2 = 0 (no observation error)",
        "observation_only": f"on the boundary sigma2 = 0 (no process noise{lost})",
        "stationarity_limit": f"at the limit of stationarity ({limit})",
    }[kind]


def _start_note(estimate: GSSEstimate, series: LogCounts) -> str:
    variant = estimate.variant
    apart = "Its log-likelihood cannot be compared with one that covers every count."
    if estimate.avoided_spike:
        return (
            "The likelihood has no worthwhile peak, only a spike where tau2 nears 0 and x0 is the "
            "first count. That is no estimate, so this is the process-only model, which takes the "
            f"first count as given. {apart}"
        )
    if variant.given_first and variant.method == "ml":
        return f"With no observation error the first count is taken as given. {apart}"
    if variant.repeats_x0(series.logs[None])[0]:
        return f"The first count is x0 itself, so it is not used as an observation. {apart}"
    if "x0" in variant.held and "tau2" in variant.free:
        model, gap = estimate.model, abs(series.logs[0] - variant.held["x0"])
        # The first count alone would put tau2 at gap**2. The factors 3 and 0.1 are rules of thumb
        # for a tau2 that is near that value, and is also small beside sigma2.
        if model.tau2 < min(3 * gap**2, 0.1 * model.sigma2):
            return (
                f"This tau2 rests on the first count alone, whose log is only {gap:.2g} from x0. "
                'If x0 was read off that count, pass x0="estimate" instead.'
            )
    return ""


def shaping_parameters(estimate: GSSEstimate) -> int:
    """How many estimated parameters shape the residuals' autocorrelation."""
    variant, model = estimate.variant, estimate.model
    coefficients = variant.order if "c" in variant.free else 0
    variance_ratio = int(model.tau2 > 0 and {"sigma2", "tau2"} <= set(variant.free))
    return coefficients + variance_ratio if model.sigma2 > 0 else 0


def off_equilibrium(estimate: GSSEstimate) -> str:
    """A warning if a trend or a recovery fits far better than equilibrium does; otherwise empty."""
    variant, logs = estimate.variant, estimate.logs
    if not variant.stationary or "c" not in variant.free or estimate.nobs < _FEWEST:
        return ""
    fits = [
        GSSEstimate.of(logs, Variant(stationary=False, held=held, given_first=True))
        for held in (variant.held, {**variant.held, "c": 1.0})
    ]
    others = [score("aic", fit.loglik, len(fit.variant.free), fit.covered) for fit in fits]
    # Score the stationary fit on the same later counts. It is not refitted to those counts,
    # because it could then put its equilibrium far from the first count and imitate a trend.
    first = logs[: np.isfinite(logs).argmax() + 1]
    of_all, of_first = (evaluate.loglik(estimate.model, part, "ml") for part in (logs, first))
    own = score("aic", of_all - of_first, len(variant.free), fits[0].covered)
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
    # The threshold is strict, so that only 1 sound fit in about 1,000 gets this warning.
    if ljung_box(residuals, shaping_parameters(estimate)).p_value < 0.001:
        doubts.append("The residuals are strongly autocorrelated: the model misses a pattern.")
    return list(filter(None, doubts))
