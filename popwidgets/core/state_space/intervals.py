"""Standard errors, three kinds of confidence interval, and how often each covers the truth."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..shared import Floats, Indices
from ..shared.curvature import covariance
from ..shared.fit import z_value
from ..shared.replicates import chunks
from . import evaluate
from .bootstrap import percentiles, refits
from .estimate import GSSEstimate
from .model import COEFFICIENTS, Parameters
from .profile import within_cut
from .simulate import replicate

INTERVALS = ("wald", "profile", "bootstrap")

#: The range of a profile is doubled up to this many times. If the profile has still not fallen to
#: the cut, that end of the interval is reported as infinite.
_WIDENINGS = 8
#: A second difference of the log-likelihood that is smaller than this is only rounding error.
_FLAT = 1e-12
#: Each end of an interval is refined twice, with this many new values each time. That narrows the
#: step in which the end lies by a factor of 169, before the end is interpolated.
_CLOSER = 12

#: Why a fit whose likelihood has a spike has no profile intervals.
NO_PROFILE_INTERVAL = (
    "With x0 estimated the likelihood grows without bound as tau2 nears 0, so a profile has "
    'no top to measure from. Use the bootstrap, give tau2, or at c=1 use method="reml".'
)


def standard_errors(estimate: GSSEstimate) -> dict[str, float]:
    """The standard error of each estimated parameter, from the observed information.

    The curvature gives no standard error for a parameter on a boundary. Such a parameter gets NaN,
    and the others are worked out as if it were known. All are NaN if the peak is flat in some
    direction.
    """
    variant, names = estimate.variant, estimate.variant.names
    inside = [names.index(name) for name in _off_the_boundary(estimate)]
    # Centring the logs makes a and c far less correlated, which keeps finite differences precise.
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
        errors["a"] = np.nan  # a is the mean times 1 - c, and c is not identified
    return errors


def _off_the_boundary(estimate: GSSEstimate) -> list[str]:
    model = estimate.model
    edge = {name for name in ("sigma2", "tau2") if model.value(name) == 0}
    if estimate.kind == "stationarity_limit" or (model.x0 is None and model.sigma2 == 0):
        edge |= set(COEFFICIENTS)
    return [name for name in estimate.maximised.free if name not in edge]


def wald_intervals(estimate: GSSEstimate, names: Sequence[str], level: float) -> Floats:
    """The Wald intervals, as a row of low and high for each name. They can pass a boundary."""
    errors, z = standard_errors(estimate), z_value(level)
    centres = np.array([estimate.model.value(name) for name in names])
    return centres[:, None] + np.outer([errors[name] for name in names], [-z, z])


def profile_interval(estimate: GSSEstimate, name: str, level: float) -> tuple[float, float]:
    """The lowest and the highest value that a likelihood-ratio test would not reject.

    Between separate peaks, the interval may include values that the test would reject. REML gives
    `a` no interval.
    """
    if name == "a" and estimate.variant.method == "reml":
        return np.nan, np.nan
    cut = z_value(level) ** 2 / 2
    values, heights = estimate.default_profile(name)

    def inside() -> Indices:
        return np.flatnonzero(heights >= np.nanmax(heights) - cut)[[0, -1]]

    # Whether the parameter has no lower limit, and whether it has no upper limit.
    unbounded = np.array([name in ("a", "x0"), name not in COEFFICIENTS])
    for _ in range(_WIDENINGS):
        if not (open_ends := unbounded & (inside() == [0, len(values) - 1])).any():
            break
        beyond = values[[0, -1], None] + np.ptp(values) * np.outer([-1, 1], [0.25, 0.5, 1])
        values, heights = estimate.extend_profile(name, values, heights, beyond[open_ends].ravel())
    for _ in range(2):
        outer = np.clip(inside() + np.array([-1, 1]), 0, len(values) - 1)
        closer = np.linspace(values[inside()], values[outer], _CLOSER + 2)[1:-1].ravel()
        values, heights = estimate.extend_profile(name, values, heights, closer)
    stretches = within_cut(values, heights, cut)
    open_ends = unbounded & (inside() == [0, len(values) - 1])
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
    """Take the fitted model as true, and find intervals for series that are simulated from it.

    Yields an array for one series at a time. Its axes are series, kind, name, and low or high. The
    series are drawn 25 at a time, and changing that number would change the results for a seed.
    """
    for chunk in chunks(seed, series, (25, 25)):
        seeds = np.random.default_rng(chunk.seed.spawn(1)[0]).integers(2**63, size=chunk.size)
        for logs, own in zip(replicate(estimate.model, estimate.logs, chunk), seeds, strict=False):
            trial, found = GSSEstimate.of(logs, estimate.variant), []
            for kind in kinds:
                if kind == "wald":
                    found.append(wald_intervals(trial, names, level))
                elif kind == "profile":
                    found.append(np.array([profile_interval(trial, each, level) for each in names]))
                else:
                    rows = pd.concat(refits(trial, replicates, int(own), at_once=True))
                    found.append(percentiles(rows, names, level, keep))
            yield np.array([found])


def coverage_table(
    intervals: Floats, truth: Floats, kinds: Sequence[str], names: Sequence[str]
) -> pd.DataFrame:
    """Summarise `trial_intervals` by how often the intervals cover the truth.

    A series with no interval counts as a miss. If no series has an interval, the coverage is NaN.
    """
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
