"""Choose among the model's special cases by an information criterion."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from ..shared import CountsLike, Zeros, checks, log_counts
from ..shared.counts import require_usable
from ..shared.criteria import PENALTIES, ranked
from ..shared.result import ModelTable
from .estimate import GSSEstimate
from .fit import require_noise
from .variant import Variant

#: Each submodel as arguments of `fit_gss`.
SUBMODELS: dict[str, dict[str, Any]] = {
    "gompertz": {},
    "gompertz_process_only": {"tau2": 0},
    "constant": {"sigma2": 0},
    "transient": {"x0": "estimate"},
    "transient_observation_only": {"x0": "estimate", "sigma2": 0},
    "exponential": {"c": 1},
    "exponential_process_only": {"c": 1, "tau2": 0},
    "exponential_observation_only": {"c": 1, "sigma2": 0},
}


def compare_gss(
    counts: CountsLike, criterion: str = "aicc", *, given_first: bool = True, zeros: Zeros = None
) -> ModelTable:
    """Rank eight special cases of the Gompertz state-space model by an information criterion.

    The cases come from Dennis et al. (2006), and each is fitted at its highest ML peak. A
    "gompertz" population is at equilibrium, a "transient" one is on its way to equilibrium from x0,
    and an "exponential" one has c = 1. A name that ends in "process_only" has no observation error,
    and one that ends in "observation_only" has no process noise. A population at equilibrium with
    no process noise is "constant".

    A ranking is not a test. For 30 years of a pure random walk, the AICc puts a density-dependent
    model first about half the time. For a P value, use `density_dependence_test`.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    criterion : {"aicc", "aic", "bic", "caic", "hq", "aicc_hooten"}
        The information criterion, as in `compare_models`.
    given_first : bool
        Fit every model to the later counts, given the first count. All the models can then be
        ranked, and x0 needs no estimate. With False, the likelihoods are those of the paper and of
        `fit_gss`. A model that has to take the first count as given is then listed with no score.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.

    Returns
    -------
    ModelTable
        A DataFrame with a row for each model, best first, and with a `verdict` and `notes`. After
        the estimates come `loglik`, the number of parameters `k`, the number of counts that the
        likelihood covers `nobs`, and the `kind` of peak. Last come the criterion's `score`, its
        difference `delta` from the best score, and the model's `weight`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> table = pw.compare_gss(pw.load("redstart"))
    >>> table.index[0], table.verdict
    ('transient_observation_only', 'density dependent')
    """
    checks.choice("criterion", criterion, PENALTIES)
    series = log_counts(counts, zeros)
    # Eight counts leave seven after the first, as many as `fit_gss` needs for the largest model.
    require_usable(series.logs[None], 8, "a comparison of the submodels")
    rows = {}
    for name, arguments in SUBMODELS.items():
        variant = Variant.checked("ml", **arguments)
        variant = replace(variant, given_first=True) if given_first else variant
        found = GSSEstimate.of(series.logs, variant)
        require_noise(found.peaks, found.logs[None])
        rows[name] = dict(zip(variant.names, found.params[:4], strict=False)) | {
            "loglik": found.loglik,
            "k": found.k,
            "nobs": found.covered,
            "kind": found.kind,
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    table = ranked(table, criterion, series.nobs - bool(given_first))
    verdict = "density independent" if table["c"].iloc[0] == 1 else "density dependent"
    lead = f"The best model is {table.index[0]}, so the verdict is {verdict}."
    caution = "A ranking is not a test. For a P value, use density_dependence_test."
    return ModelTable.of(table, [lead, caution, series.note], verdict=verdict, criterion=criterion)
