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

#: How many series are fitted between moves of the progress bar, by order. Smaller blocks would
#: move the bar more often, but need more calls to numpy.
_BLOCKS = {1: 4_000, 2: 2_000, 3: 2_000}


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
    """Fit the Gompertz state-space model, which separates process noise from observation error.

    The model is that of Dennis et al. (2006). The true log abundance is X, and the log count is Y::

        X[t] = a + c X[t-1] + E[t],    E ~ N(0, sigma2)
        Y[t] = X[t] + F[t],            F ~ N(0, tau2)

    The likelihood often has several peaks. The fit searches for all of them, so it needs no
    starting values, and it lists them in `modes`. Lesson 2 explains the method.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    method : {"ml", "reml"}
        Maximum likelihood (eq. 11), or restricted maximum likelihood. REML uses the differences of
        the log counts (eqs. 41 and 42), or at ``c=1`` the second differences (eqs. 44 to 46).
    order : {1, 2, 3}
        How many past years the growth rate depends on. Orders 2 and 3 add coefficients c2 and c3.
    rule : {"highest", "interior"}
        Which peak gives the estimates. "interior" follows the paper, and takes the highest peak
        that is on no boundary, so that both variances are positive. If there is no such peak, the
        highest is taken, and `notes` says so.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.
    c, sigma2, tau2 : float, optional
        Hold a parameter at this value, at order 1. ``c=1`` is density independence, ``tau2=0`` is
        the process-only model and ``sigma2=0`` is the observation-only model. Give a positive
        `tau2` if you know the observation variance from other data.
    x0 : "estimate" or float, optional
        Start the population away from equilibrium, at order 1. "estimate" fits the log abundance in
        the year of the first count. A number is the known log abundance in the series' first year.
        By default the start is stationary, except at ``c=1``, where x0 is estimated.

    Returns
    -------
    GSSFit
        The estimates are in `params`. Read its `notes` before relying on them.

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
    """Wrap an estimate as a `GSSFit`. Raises ValueError if the counts have no noise."""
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
    """Fit the Gompertz state-space model to each of many series.

    Each series gets its own fit of the model of Dennis et al. (2006), and may have its own gaps.
    This is much faster than calling `fit_gss` in a loop.

    Parameters
    ----------
    counts : 2-D array or DataFrame
        Abundances, not logs, with NaN for a missing census. An array has a row for each series. A
        DataFrame is indexed by year, and has a column for each series.
    method : {"ml", "reml"}
        Maximum likelihood, or restricted maximum likelihood.
    order : {1, 2, 3}
        How many past years the growth rate depends on.
    rule : {"highest", "interior"}
        Which peak of the likelihood gives the estimates, as in `fit_gss`.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.
    c, sigma2, tau2 : float, optional
        Hold a parameter at this value in every fit, as in `fit_gss`.
    x0 : "estimate" or float, optional
        Start every population away from equilibrium, as in `fit_gss`.
    progress : bool
        Show a progress bar if the work takes more than a second.

    Returns
    -------
    DataFrame
        A row for each series, with its estimates, its `loglik` and the `kind` of its peak. The
        kinds are described under `GSSFit.modes`.

    Examples
    --------
    In short simulated series, the estimates of c tend to lie below the true value.

    >>> import popwidgets as pw
    >>> simulated = pw.simulate_many(a=0.4, c=0.8, sigma2=0.1, tau2=0.2, replicates=200, seed=1)
    >>> fits = pw.fit_gss_many(simulated)
    >>> print(len(fits), fits["c"].median().round(2))
    200 0.56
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
    """Refuse counts that lie exactly on the model's curve, because their likelihood has no maximum.

    Noise below 1e-10 of the variance of the log counts is taken to be rounding error.
    """
    noise = peaks.values("sigma2") + peaks.values("tau2")
    exact = noise < 1e-10 * np.nanvar(logs, axis=1)[peaks.series]
    if exact.any():
        who = "The series" if labels is None else f"Series {labels[peaks.series[exact][0]]}"
        raise ValueError(
            f"{who} follows a growth curve exactly, so there is no noise to estimate. "
            "Check that these are counts, and not a model's output."
        )
