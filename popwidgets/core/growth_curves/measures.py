"""The thesis's measures of how well a criterion chooses, from a tally of its choices."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..shared import Floats, Mask
from .models import INDEPENDENT, MODELS, ORDERS


def tally_measures(tally: pd.DataFrame | ArrayLike) -> pd.Series:
    """Measure how well a criterion chooses, from a tally of true models against chosen ones.

    The measures are those of Hooten (1995). Every true model has the same weight in them, however
    many series were simulated from it. A model's order is its number of parameters.

    Parameters
    ----------
    tally : DataFrame or array
        How many times each model was chosen (the columns) when each model was true (the rows). A
        DataFrame is labelled with the models' names, as `SelectionStudy.tally` is. An array is 6 by
        6, in the thesis's order: random walk, exponential, Ricker, Gompertz, IID and theta-Ricker.

    Returns
    -------
    Series
        Each of these is a proportion, except for the two biases.

        - `selection`: how often a model is chosen when it is true.
        - `rejection`: how often a model is not chosen when it is false.
        - `identification`: the mean of selection and rejection.
        - `concordance`: 1 minus the mean gap between a model's selection and its rejection.
        - `family`: how often the verdict on density dependence is right. The density-dependent
          and the density-independent true models each have half of the weight.
        - `order_selection`: how often the chosen model has the true order.
        - `order_bias`: the mean of the chosen order minus the true order.
        - `order_selection_printed` and `order_bias_printed`: the versions that reproduce the
          numbers in the thesis. Both leave out choices of the IID model, and the bias is a mean
          over the wrong orders only.

        The IID model has no fixed order, so the measures of order leave out series for which it is
        true. In `order_selection` and `order_bias`, a choice of it is a wrong order with no bias.

    Examples
    --------
    An invented tally, in which each model is chosen for 5 of its own 10 series:

    >>> import numpy as np
    >>> import popwidgets as pw
    >>> tally = np.ones((6, 6)) + 4 * np.eye(6)
    >>> pw.tally_measures(tally)[["selection", "rejection"]].round(2).to_dict()
    {'selection': 0.5, 'rejection': 0.9}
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
    """`tally_measures` for a checked array. A true model whose row is all 0 is left out."""
    totals = counts.sum(axis=1)
    rates, used = counts / np.where(totals > 0, totals, 1)[:, None], totals > 0
    selection = np.diag(rates)
    rejection = 1 - (rates.sum(axis=0) - selection) / np.maximum(used.sum() - used, 1)
    dependent = ~np.isin(names, INDEPENDENT)
    family = (rates * (dependent[:, None] == dependent)).sum(axis=1)
    families = [family[side].mean() for side in (used & dependent, used & ~dependent) if side.any()]

    orders = np.array([ORDERS.get(name, np.nan) for name in names])
    excess = orders - orders[:, None]
    known = used & np.isfinite(orders)
    right, wrong = (rates[known][test[known]].sum() for test in (excess == 0, np.abs(excess) > 0))
    bias = (rates * np.nan_to_num(excess))[known].sum()
    with np.errstate(invalid="ignore"):
        return {
            "selection": _mean(selection, used),
            "rejection": _mean(rejection, used),
            "identification": _mean((selection + rejection) / 2, used),
            "concordance": _mean(1 - np.abs(selection - rejection), used),
            "family": float(np.divide(sum(families), len(families))),
            "order_selection": right / known.sum(),
            "order_bias": bias / known.sum(),
            "order_selection_printed": right / (right + wrong),
            "order_bias_printed": bias / wrong,
        }


def _mean(values: Floats, where: Mask) -> float:
    return float(values[where].mean()) if where.any() else np.nan
