"""The thesis's measures of a criterion, all from one tally of true against chosen models."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..shared import Floats, Mask
from .models import INDEPENDENT, MODELS, ORDERS


def tally_measures(tally: pd.DataFrame | ArrayLike) -> pd.Series:
    """Hooten's (1995) measures from a tally, whose rows are true models and columns chosen ones.

    `tally` is a DataFrame labelled by model, or a 6 by 6 array in the thesis's order: random walk,
    exponential, Ricker, Gompertz, IID and theta-Ricker. Every true model counts equally.

    Returns
    -------
    Series
        Shares: `selection` of the true model; `rejection` of a false one; `identification`, their
        mean; `concordance`, 1 less the gap between them, model by model; the right `family`, as the
        mean of the rates for density-dependent and density-independent truths;
        and `order_selection`, the right number of parameters. `order_bias` is the mean number
        too many. The last two cover the parametric models, and a choice of the IID model counts as
        a wrong order with no bias. The thesis prints other versions, which leave those choices out:
        `order_selection_printed`, and `order_bias_printed`, the mean over wrong orders alone.
    """
    if isinstance(tally, pd.DataFrame):
        names = [name for name in MODELS if name in tally.index]
        if len(names) < max(len(tally), 2) or not set(names) <= set(tally.columns):
            raise ValueError(f"The rows and columns must be named from {', '.join(MODELS)}.")
        counts = tally.loc[names, names].to_numpy(float)
    else:
        names, counts = list(MODELS), np.asarray(tally, float)
    if counts.shape != (len(names),) * 2 or not ((counts >= 0).all() and counts.any()):
        raise ValueError("A tally is a 6 by 6 table of counts, or a DataFrame labelled by model.")
    return pd.Series(measures(counts, names), name="measure")


def measures(counts: Floats, names: list[str]) -> dict[str, float]:
    """A true model with no finished series has no say."""
    totals = counts.sum(axis=1)
    rates, ran = counts / np.maximum(totals, 1e-300)[:, None], totals > 0
    selection = np.diag(rates)
    rejection = 1 - (rates.sum(axis=0) - selection) / np.maximum(ran.sum() - ran, 1)
    dependent = ~np.isin(names, INDEPENDENT)
    family = (rates * (dependent[:, None] == dependent)).sum(axis=1)
    families = [_mean(family, ran & side) for side in (dependent, ~dependent) if (ran & side).any()]

    orders = np.array([ORDERS.get(name, np.nan) for name in names])
    excess = orders - orders[:, None]
    known = ran & np.isfinite(orders)
    right, wrong = (rates[known][test[known]].sum() for test in (excess == 0, np.abs(excess) > 0))
    bias = (rates * np.nan_to_num(excess))[known].sum()
    with np.errstate(invalid="ignore"):
        return {
            "selection": _mean(selection, ran),
            "rejection": _mean(rejection, ran),
            "identification": _mean((selection + rejection) / 2, ran),
            "concordance": _mean(1 - np.abs(selection - rejection), ran),
            "family": float(np.divide(sum(families), len(families))),
            "order_selection": right / known.sum(),
            "order_bias": bias / known.sum(),
            "order_selection_printed": right / (right + wrong),
            "order_bias_printed": bias / wrong,
        }


def _mean(values: Floats, where: Mask) -> float:
    return float(values[where].mean()) if where.any() else np.nan
