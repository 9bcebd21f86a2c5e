"""Which populations are regulated, and which covariance: every submodel, ranked (eqs. 25 to 27)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats, Mask, Zeros, checks, growth
from ..shared.criteria import ranked, require_scored
from ..shared.result import ModelTable
from .census import Census, census, listed, require_peak
from .covariance import Structure, structure
from .estimate import CRITERIA, Fits, Moments, fit_many, iterate

#: The largest search that is attempted: 12 populations with three kinds of covariance.
MOST_SUBMODELS = 12_288

_TIE = 2.0


def compare_joint(
    counts: pd.DataFrame,
    covariance: str | Iterable[str] = ("full", "shared", "diagonal"),
    criterion: str = "caic",
    *,
    form: str = "ricker",
    distances: Any = None,
    zeros: Zeros = None,
) -> ModelTable:
    """Rank every choice of which b's are 0, with each kind of covariance, as in lesson 5.

    With m populations there are 2**m submodels for each kind. Over 12,288 in all are refused.

    Parameters
    ----------
    counts, form, distances, zeros
        As in `fit_joint`.
    covariance : str or list of str
        The kinds to try, from `fit_joint`.
    criterion : {"caic", "aic", "bic", "hq"}
        As in `compare_models`. The sample size is the number of transitions.

    Returns
    -------
    DataFrame, best first
        It is indexed by `covariance` and by `slopes`, the paper's code: a 1 for each population
        whose b is estimated, and a 0 for each other, in the order of the columns. It has `loglik`,
        `k`, `score`, `delta` and `weight`, and a `verdict` and `notes`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.compare_joint(pw.load("pelts")).index[0]
    ('full', '10')
    """
    checks.choice("form", form, growth.FORMS)
    checks.choice("criterion", criterion, CRITERIA)
    kinds = [covariance] if isinstance(covariance, str) else list(dict.fromkeys(covariance))
    if distances is not None and "distance" not in kinds:
        kinds.append("distance")
    table = census(counts, zeros)
    structures = [
        structure(table, kind, distances=distances if kind == "distance" else None)
        for kind in kinds or [""]
    ]
    return ranking(table, form, structures, criterion)


def ranking(
    counts: Census, form: str, structures: Sequence[Structure], criterion: str
) -> ModelTable:
    """`compare_joint`, for checked arguments."""
    size, kinds = len(counts.names), [each.kind for each in structures]
    if size == 2 and {"full", "shared"} <= set(kinds):  # with one pair they are the same
        structures = [each for each in structures if each.kind != "shared"]
    if (wanted := len(structures) * 2**size) > MOST_SUBMODELS:
        raise ValueError(
            f"{size} populations make {wanted:,} submodels, and the limit is {MOST_SUBMODELS:,}. "
            "Choose fewer populations or kinds of covariance, or fit chosen ones with fit_joint."
        )
    masks = np.array(list(product((False, True), repeat=size)))
    codes = pd.Index(["".join(map(str, mask.astype(int))) for mask in masks], name="slopes")
    moments = Moments.of(counts.logs[None], counts.used, form).take(np.zeros(len(masks), np.intp))
    parts, refusals = {}, []
    for each in structures:
        try:
            for group in each.groups():
                require_peak(counts, form, masks[-1], group)
        except ValueError as error:
            refusals.append(f"The {each.kind} covariance is left out. {error}")
            continue
        columns = {"loglik": counts.q * _heights(moments, masks, each), "nobs": counts.q}
        parts[each.kind] = pd.DataFrame(columns, codes).assign(k=size + masks.sum(axis=1) + each.k)
    if not parts:
        raise ValueError(refusals[0])
    table = ranked(pd.concat(parts, names=["covariance"]), criterion, counts.q)
    require_scored(table["score"].min(), criterion)
    regulated = counts.names[[digit == "1" for digit in table.index[0][1]]]
    verdict = f"density {'dependent' if len(regulated) else 'independent'}"
    notes = *_notes(table, counts, regulated), *refusals, *counts.notes
    return ModelTable.of(table.drop(columns="nobs"), notes, verdict=verdict)


def _heights(moments: Moments, masks: Mask, form: Structure) -> Floats:
    """Each submodel's peak. One that is below a submodel of its own climbs again from there."""
    fits, rows = fit_many(moments, masks, form, 1e-11), np.arange(len(masks))
    without_one = rows[:, None] & ~(1 << np.arange(masks.shape[1]))
    while True:
        heights = np.nan_to_num(fits.height, nan=-np.inf)
        best = without_one[rows, heights[without_one].argmax(axis=1)]
        behind = np.flatnonzero((heights[best] > heights + 1e-8) & np.isfinite(heights))
        again = iterate(moments.take(behind), masks[behind], form, fits.slopes[best[behind]], 1e-11)
        if not (gained := again.height > heights[behind] + 1e-9).any():
            return fits.height
        for field in Fits._fields:
            getattr(fits, field)[behind[gained]] = getattr(again, field)[gained]


def _notes(table: pd.DataFrame, counts: Census, regulated: pd.Index) -> list[str]:
    who = "all" if len(regulated) == len(counts.names) else listed(regulated) or "none"
    found = [
        f"The best has the {table.index[0][0]} covariance, and density dependence in {who}.",
        f"In the codes, the order is {listed(counts.names)}.",
    ]
    if close := int((table["delta"] < _TIE).sum()) - 1:
        found.append(f"Submodels within {_TIE:g} of it, and as good: {close}.")
    if lost := int(table["loglik"].isna().sum()):
        found.append(f"Submodels with no score, as their covariance became singular: {lost}.")
    return found
