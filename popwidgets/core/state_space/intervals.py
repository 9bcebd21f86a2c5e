"""Standard errors, three kinds of confidence interval, and how often each covers the truth."""

from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..shared import Floats, Indices
from ..shared.curvature import covariance
from ..shared.replicates import chunks
from . import evaluate
from .bootstrap import percentiles, refits
from .estimate import GSSEstimate
from .model import COEFFICIENTS, Parameters
from .profile import within_cut
from .simulate import replicate

INTERVALS = ("wald", "profile", "bootstrap")

_WIDENINGS = 8  # doublings of a profile's range before its interval is called endless
_FLAT = 1e-12  # a second difference of the log-likelihood below this is only rounding
_CLOSER = 12  # new values on each side, in each of two closer looks at where a profile is cut


def no_profile_interval(estimate: GSSEstimate) -> str:
    """Why this fit has no profile intervals; empty if it has."""
    if not estimate.variant.has_spike:
        return ""
    return (
        "With x0 estimated the likelihood grows without bound as tau2 nears 0, so a profile has "
        'no top to measure from. Use the bootstrap, give tau2, or at c=1 use method="reml".'
    )


def standard_errors(estimate: GSSEstimate) -> dict[str, float]:
    """One for each estimated parameter, from the observed information.

    A parameter on a boundary has no curvature to go by. It gets NaN, and the others are worked
    out as if it were known. All are NaN if the peak is flat in some direction.
    """
    variant, names = estimate.variant, estimate.variant.names
    inside = [names.index(name) for name in _off_the_boundary(estimate)]
    # On centred logs a and c are far less entangled, and differences keep their precision.
    centre, spread = np.nanmean(estimate.logs), np.nanstd(estimate.logs)
    is_coef = np.isin(names, COEFFICIENTS)
    shift = np.eye(len(names))
    shift[0] -= centre * is_coef
    top = np.linalg.solve(shift, estimate.params - centre * np.isin(names, ["a", "x0"]))
    # Each step is a small part of the parameter's standard error, but is well clear of rounding.
    sizes = np.where(np.isin(names, ["a", "x0"]), 1e-4 * spread, 1e-3 * estimate.params)
    steps = np.diag(np.where(is_coef, 2e-5, sizes))[:, inside]

    def loglik(moves: Floats) -> Floats:
        models = (Parameters.from_row(top + move, variant.stationary) for move in moves.T)
        centred = estimate.logs - centre
        return np.array([evaluate.loglik(m, centred, variant.method, use_a=True) for m in models])

    errors = dict.fromkeys(variant.free, np.nan)
    if inside:
        moves = shift @ steps
        variances = np.diag(moves @ covariance(loglik, steps, _FLAT) @ moves.T)
        errors |= {names[at]: float(np.sqrt(variances[at])) for at in inside}
    if variant.stationary and estimate.kind == "observation_only" and "c" in variant.free:
        errors["a"] = np.nan  # it is the mean times 1 - c, and c could be anything
    return errors


def _off_the_boundary(estimate: GSSEstimate) -> list[str]:
    model = estimate.model
    edge = {name for name in ("sigma2", "tau2") if model.value(name) == 0}
    if estimate.kind == "stationarity_limit" or (model.x0 is None and model.sigma2 == 0):
        edge |= set(COEFFICIENTS)
    return [name for name in estimate.maximised.free if name not in edge]


def wald_intervals(estimate: GSSEstimate, names: Sequence[str], level: float) -> Floats:
    """A row of low and high for each name. They may pass a parameter's limits."""
    errors, z = standard_errors(estimate), NormalDist().inv_cdf((1 + level) / 2)
    centres = np.array([estimate.model.value(name) for name in names])
    return centres[:, None] + np.outer([errors[name] for name in names], [-z, z])


def profile_interval(estimate: GSSEstimate, name: str, level: float) -> tuple[float, float]:
    """The lowest and highest value whose profile is within the cut of the highest peak.

    Between separate peaks the profile may dip below the cut. REML gives `a` no interval.
    """
    if name == "a" and estimate.variant.method == "reml":
        return np.nan, np.nan
    cut = NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2
    values, heights = estimate.default_profile(name)

    def look_at(more: Floats) -> None:
        nonlocal values, heights
        heights = np.append(heights, estimate.profile(name, more))
        values, first = np.unique(np.append(values, more), return_index=True)
        heights = heights[first]

    def inside() -> Indices:
        return np.flatnonzero(heights >= np.nanmax(heights) - cut)[[0, -1]]

    endless = np.array([name in ("a", "x0"), name not in COEFFICIENTS])
    for _ in range(_WIDENINGS):
        if not (open_ends := endless & (inside() == [0, len(values) - 1])).any():
            break
        beyond = values[[0, -1], None] + np.ptp(values) * np.outer([-1, 1], [0.25, 0.5, 1])
        look_at(beyond[open_ends].ravel())
    for _ in range(2):
        outer = np.clip(inside() + np.array([-1, 1]), 0, len(values) - 1)
        look_at(np.linspace(values[inside()], values[outer], _CLOSER + 2)[1:-1].ravel())
    stretches = within_cut(values, heights, cut)
    open_ends = endless & (inside() == [0, len(values) - 1])
    low, high = np.where(open_ends, [-np.inf, np.inf], [stretches[0][0], stretches[-1][1]])
    return float(low), float(high)


def trial_intervals(
    estimate: GSSEstimate,
    kinds: Sequence[str],
    names: Sequence[str],
    level: float,
    series: int,
    replicates: int,
    seed: int,
    keep: str = "all",
) -> Iterator[Floats]:
    """Take the fitted model as true, and put intervals on series simulated from it.

    Yields one series' at a time, with the axes series, kind, name, and low then high.
    """
    variant = estimate.variant
    columns = [variant.names.index(name) for name in names]
    for chunk in chunks(seed, series, (25, 25)):
        seeds = np.random.default_rng(chunk.seed.spawn(1)[0]).integers(2**63, size=chunk.size)
        for logs, own in zip(replicate(estimate.model, estimate.logs, chunk), seeds, strict=False):
            trial, found = GSSEstimate.of(logs, variant), []
            for kind in kinds:
                if kind == "wald":
                    found.append(wald_intervals(trial, names, level))
                elif kind == "profile":
                    found.append(np.array([profile_interval(trial, each, level) for each in names]))
                else:
                    rows = pd.concat(refits(trial, replicates, int(own), at_once=True))
                    found.append(percentiles(rows, variant.names, level, keep)[columns])
            yield np.array([found])


def coverage_table(
    intervals: Floats, truth: Floats, kinds: Sequence[str], names: Sequence[str]
) -> pd.DataFrame:
    """Sum up `trial_intervals`. A series with no interval is a miss, unless no series has one."""
    low, high = intervals[..., 0], intervals[..., 1]
    share = ((low <= truth) & (truth <= high)).mean(axis=0)
    share[np.isnan(low).all(axis=0)] = np.nan
    columns = {
        "coverage": share,
        "se": np.sqrt(share * (1 - share) / len(intervals)),
        "too_low": (high < truth).mean(axis=0),
        "too_high": (low > truth).mean(axis=0),
        "no_interval": np.isnan(low).mean(axis=0),
    }
    index = pd.MultiIndex.from_product([kinds, names], names=["kind", "parameter"])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
