"""What to know about a fit before trusting it, in sentences."""

from ..shared import LogCounts, Mask
from .estimate import GSSEstimate
from .misfit import off_equilibrium
from .peaks import KINDS, sign_is_unknowable
from .profile import CUT_95
from .surface import LIMIT


def rival_rows(estimate: GSSEstimate) -> Mask:
    """Which of the other peaks are within the 95 % cut of the chosen one, or above it."""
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
    variant = estimate.variant
    lost = ", so c is not identified" * (variant.stationary and "c" in variant.free)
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
        if model.tau2 < min(3 * gap**2, 0.1 * model.sigma2):
            return (
                f"This tau2 rests on the first count alone, whose log is only {gap:.2g} from x0. "
                'If x0 was read off that count, pass x0="estimate" instead.'
            )
    return ""
