"""Fit the model to one series or to thousands."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..shared import CountsLike, Floats, LogCounts, Zeros, log_counts
from ..shared.counts import log_table, require_usable
from ..shared.replicates import collect
from .estimate import GSSEstimate, estimate_rows, peak_table
from .peaks import Peaks
from .result import GSSFit
from .variant import Start, Variant

_BLOCKS = {1: 4_000, 2: 2_000, 3: 2_000}  # series between moves of the progress bar, by order


def fit_gss(
    counts: CountsLike,
    method: str = "ml",
    *,
    order: int = 1,
    rule: str = "highest",
    zeros: Zeros = None,
    c: float | None = None,
    sigma2: float | None = None,
    tau2: float | None = None,
    x0: Start = None,
) -> GSSFit:
    """Fit the Gompertz state-space model of Dennis et al. (2006), or a special case of it.

    The likelihood often has several peaks. They are all searched for, with no starting values,
    and listed in the result's `modes`. Lesson 2 walks through it.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    method : {"ml", "reml"}
        Maximum likelihood (eq. 11), or restricted ML: on first differences (eqs. 41 and 42), and
        at ``c=1`` on second differences (eqs. 44 to 46).
    order : {1, 2, 3}
        How many past years the growth rate depends on.
    rule : {"highest", "interior"}
        Take the highest peak, or, as the paper does, the highest at which both variances are
        positive. Where there is no such peak the highest is taken, and `notes` says so.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it a zero
        is an error.
    c, sigma2, tau2 : float, optional
        Hold a parameter at this value, at order 1. ``c=1`` is density independence, ``tau2=0``
        the process-only model and ``sigma2=0`` the observation-only model. A positive `tau2`
        brings in outside knowledge of the counting error.
    x0 : "estimate" or float, optional
        Start away from equilibrium: from a log abundance that is estimated for the year of the
        first count, or from a known one in the series' first year. By default the start is
        stationary, except at ``c=1``, where x0 is estimated.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.fit_gss(pw.load("redstart")).params.round(4).to_dict()
    {'a': 0.3929, 'c': 0.7934, 'sigma2': 0.0973, 'tau2': 0.2315}
    >>> pw.fit_gss(pw.load("redstart"), "reml", c=1).params.round(4).to_dict()
    {'a': -0.0247, 'c': 1.0, 'sigma2': 0.0671, 'tau2': 0.261, 'x0': 2.6066}
    """
    variant = Variant.checked(method, order, rule, c, sigma2, tau2, x0)
    series = log_counts(counts, zeros)
    require_usable(series.logs[None], variant.fewest_counts(), f"a fit of order {order}")
    return presented(series, GSSEstimate.of(series.logs, variant))


def presented(series: LogCounts, found: GSSEstimate) -> GSSFit:
    """The estimate as a user's result. Raises ValueError if the counts have no noise."""
    require_noise(found.peaks, found.logs[None])
    years, variant = slice(-len(found.logs), None), found.variant
    if len(found.logs) < len(series.logs):
        moved = f"x0 is for year {series.years[years][0]}, which has the first count."
        note = f"{series.note} {moved}".strip()
        series = replace(series, years=series.years[years], logs=series.logs[years], note=note)
    return GSSFit(variant.method, variant.order, variant.rule, _series=series, _estimate=found)


def fit_gss_many(
    counts: CountsLike,
    method: str = "ml",
    *,
    order: int = 1,
    rule: str = "highest",
    zeros: Zeros = None,
    c: float | None = None,
    sigma2: float | None = None,
    tau2: float | None = None,
    x0: Start = None,
    progress: bool = True,
) -> pd.DataFrame:
    """`fit_gss` for many series at once, each with its own gaps.

    `counts` is a 2-D array with a row a series, or a DataFrame indexed by year with a column
    a series. The result has a row a series, and the columns of `GSSFit.modes`. A long call shows
    a progress bar, unless `progress` is False.
    """
    variant = Variant.checked(method, order, rule, c, sigma2, tau2, x0)
    labels, logs = log_table(counts, zeros)
    require_usable(logs, variant.fewest_counts(), f"a fit of order {order}", labels)

    def fit_block(first: int) -> pd.DataFrame:
        rows = slice(first, first + _BLOCKS[order])
        peaks = estimate_rows(logs[rows], variant)
        require_noise(peaks, logs[rows], labels[rows])
        return peak_table(peaks, variant)

    blocks = map(fit_block, range(0, len(logs), _BLOCKS[order]))
    return pd.concat(collect(blocks, len(logs), "Fitting", progress)).set_axis(labels)


def require_noise(peaks: Peaks, logs: Floats, labels: pd.Index | None = None) -> None:
    """Refuse counts that lie on the model's own curve: their likelihood has no top."""
    noise = peaks.values("sigma2") + peaks.values("tau2")
    exact = noise < 1e-10 * np.nanvar(logs, axis=1)[peaks.series]
    if exact.any():
        who = "The series" if labels is None else f"Series {labels[peaks.series[exact][0]]}"
        raise ValueError(
            f"{who} follows a growth curve exactly, so there is no noise to estimate. "
            "Check that these are counts, and not a model's output."
        )
