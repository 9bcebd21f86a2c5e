"""Rank every submodel, to find which populations are density dependent (eqs. 25 to 27)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats, Mask, Zeros, checks, growth
from ..shared.criteria import ranked, require_scored
from ..shared.result import ModelTable
from .census import Census, census, listed, require_peak
from .covariance import Structure, structure
from .estimate import CRITERIA, Moments, fit_many, iterate

#: The most submodels that are fitted, which is 12 populations with three kinds of covariance. Each
#: further population would double the number, and more than double the time.
MOST_SUBMODELS = 12_288

#: The paper's rule of thumb: submodels whose scores differ by less than this are equally good.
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
    """Rank joint models, to find which populations are density dependent.

    This is the model selection of Dennis et al. (1998), eqs. 25 to 27, as in lesson 5. In a
    submodel, each population's slope b is either estimated or held at 0. So m populations give
    2**m submodels for each kind of covariance. A search of more than 12,288 in all is refused.

    Parameters
    ----------
    counts : DataFrame indexed by year
        Abundances, not logs, with a column for each population.
    covariance : str or list of str
        The kinds of covariance to try, as described in `fit_joint`. With two populations "shared"
        is the same as "full", so it is left out when both are asked for.
    criterion : {"caic", "aic", "bic", "hq"}
        The information criterion. The paper uses the CAIC. The sample size is the number of
        transitions, which are the pairs of successive years with every count known.
    form : {"ricker", "gompertz"}
        Whether the growth rate is a straight line in N, or in ln N.
    distances : DataFrame or matrix, optional
        The distance between each pair of populations. Giving it adds "distance" to the kinds of
        covariance.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.

    Returns
    -------
    ModelTable
        A row for each submodel, with the best first. The index has the kind of `covariance`, and
        the paper's code for the `slopes`. The code has a digit for each population, in the order of
        the columns: 1 if its b is estimated, and 0 if not. The `verdict` is "density dependent" if
        the best submodel estimates any b, whatever the sign of that b.

    Examples
    --------
    The best submodel has correlated noise, and a slope for the hare but not for the lynx.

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
    """Do the work of `compare_joint`, with arguments that have already been checked."""
    size, kinds = len(counts.names), [each.kind for each in structures]
    if size == 2 and {"full", "shared"} <= set(kinds):  # one pair has only one correlation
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
        columns = {"loglik": counts.q * _mean_logliks(moments, masks, each), "nobs": counts.q}
        parts[each.kind] = pd.DataFrame(columns, codes).assign(k=size + masks.sum(axis=1) + each.k)
    if not parts:
        raise ValueError(refusals[0])
    table = ranked(pd.concat(parts, names=["covariance"]), criterion, counts.q)
    require_scored(table["score"].min(), criterion)
    regulated = counts.names[[digit == "1" for digit in table.index[0][1]]]
    verdict = f"density {'dependent' if len(regulated) else 'independent'}"
    notes = *_notes(table, counts, regulated), *refusals, *counts.notes
    return ModelTable.of(table.drop(columns="nobs"), notes, verdict=verdict, criterion=criterion)


def _mean_logliks(moments: Moments, masks: Mask, structure: Structure) -> Floats:
    """Each submodel's maximised log-likelihood, divided by q.

    A model cannot fit worse than the same model with one slope removed. If it seems to, its fit has
    stopped at a lower peak, so we fit it again from the simpler model's estimates. The margins of
    1e-8 and 1e-9 are well above the fits' tolerance of 1e-11, so rounding causes no refits.
    """
    fits, rows = fit_many(moments, masks, structure, 1e-11), np.arange(len(masks))
    # A row's number in binary is its code, so clearing one bit gives the row with one slope fewer.
    without_one = rows[:, None] & ~(1 << np.arange(masks.shape[1]))
    while True:
        logliks = np.nan_to_num(fits.mean_loglik, nan=-np.inf)
        best = without_one[rows, logliks[without_one].argmax(axis=1)]
        low = np.flatnonzero((logliks[best] > logliks + 1e-8) & np.isfinite(logliks))
        again = iterate(moments.take(low), masks[low], structure, fits.slopes[best[low]], 1e-11)
        if not (gained := again.mean_loglik > logliks[low] + 1e-9).any():
            return fits.mean_loglik
        for kept, new in zip(fits, again, strict=True):
            kept[low[gained]] = new[gained]


def _notes(table: pd.DataFrame, counts: Census, regulated: pd.Index) -> Iterator[str]:
    """Describe the best submodel, in which the `regulated` populations have a slope."""
    who = "all" if len(regulated) == len(counts.names) else listed(regulated) or "none"
    yield f"The best has the {table.index[0][0]} covariance, and density dependence in {who}."
    yield f"In the codes, the order is {listed(counts.names)}."
    if close := int((table["delta"] < _TIE).sum()) - 1:
        yield f"Other submodels within {_TIE:g} points of the best, and so about as good: {close}."
    if lost := int(table["loglik"].isna().sum()):
        yield f"Submodels with no score, as their covariance became singular: {lost}."
