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
    """Rank the special cases of the Gompertz state-space model, each at its highest ML peak.

    The dynamics are "gompertz" (at equilibrium), "transient" (on the way to one, from x0) or
    "exponential" (c = 1). Each may lack observation error or process noise; at equilibrium with
    no process noise the population is "constant".

    A ranking is not a test. On 30 years of a pure random walk the AICc puts a density-dependent
    model first about half the time; for a verdict use `density_dependence_test`.

    Parameters
    ----------
    counts, zeros
        As in `fit_gss`.
    criterion : str
        As in `compare_models`.
    given_first : bool
        Fit every model to the later counts, given the first. All can then be ranked, and x0
        needs no estimate. With False the likelihoods are the paper's and `fit_gss`'s; a model
        that must take the first count as given is then listed, but has no score.

    Returns
    -------
    DataFrame, best first, indexed by model
        The estimates; `loglik`; `k` parameters; `nobs` values that the likelihood covers; the
        `kind` of peak; and the `score`, its `delta` from the best, and the model's `weight`.
        It is a `ModelTable`, with a `verdict` and `notes`.
    """
    checks.choice("criterion", criterion, PENALTIES)
    series = log_counts(counts, zeros)
    require_usable(series.logs[None], 8, "a comparison of the submodels")
    rows = {}
    for name, arguments in SUBMODELS.items():
        variant = Variant.checked("ml", **arguments)
        found = GSSEstimate.of(
            series.logs, replace(variant, given_first=True) if given_first else variant
        )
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
    return ModelTable.of(table, [lead, caution, series.note], verdict=verdict)
