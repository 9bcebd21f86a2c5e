"""Rank the six models on one series, and give any reasons to distrust the ranking."""

import pandas as pd

from ..shared import LogCounts
from ..shared.criteria import SHORTEST, ranked, require_scored
from ..shared.result import ModelTable
from .models import INDEPENDENT, CurveEstimates, take

# By the usual rule of thumb, a model that scores within this of the best is about as good.
_TIE = 2.0


def model_rows(fits: dict[str, CurveEstimates]) -> pd.DataFrame:
    """A row for each model fitted to one series, with its estimates, `loglik`, `k` and `nobs`."""
    rows = {
        name: take(model, 0).params | {"loglik": loglik[0], "k": k[0], "nobs": nobs[0]}
        for name, (model, loglik, k, nobs) in fits.items()
    }
    columns = ["a", "b", "theta", "sigma2", "loglik", "k", "nobs"]
    return pd.DataFrame(rows).reindex(columns).T.rename_axis("model")


def rank_fits(
    series: LogCounts, fits: dict[str, CurveEstimates], criterion: str, hq: float = 1.0
) -> ModelTable:
    """The table of `compare_models`, from the fits to one series."""
    rows = model_rows(fits)
    table = ranked(rows, criterion, rows["nobs"].iloc[0], hq).drop(columns="nobs")
    require_scored(table["score"].min(), criterion)
    table["dependent"] = ~table.index.isin(INDEPENDENT)
    verdict = f"density {'dependent' if table['dependent'].iloc[0] else 'independent'}"
    lead = f"The best model is {table.index[0]}, so the verdict is {verdict}."
    if table["dependent"].nunique() == 1:
        verdict = "undetermined"
        lead = f"The best model is {table.index[0]}. All are of one family, so there is no verdict."
    notes = lead, *cautions(table, series, fits).values(), series.note
    return ModelTable.of(table, notes, verdict=verdict, criterion=criterion)


def cautions(
    table: pd.DataFrame, series: LogCounts, fits: dict[str, CurveEstimates]
) -> dict[str, str]:
    """Reasons to distrust a ranking. Each sentence has a short name, by which a widget finds it."""
    best, dependent, found = table.index[0], table["dependent"], {}
    if close := table.index[table["delta"] < _TIE][1:].tolist():
        tie = f"It cannot be told apart from {' or '.join(close)} (within {_TIE:g})"
        if dependent.nunique() == 1:
            found["close_form"] = f"{tie}, so its form is in doubt."
        elif (dependent[close] != dependent[best]).any():
            found["close_verdict"] = f"{tie}, so the verdict is in doubt too."
        else:
            found["close_form"] = f"{tie}, though the verdict is the same."
    found |= take(fits[best].model, 0).cautions()
    if series.nobs < SHORTEST:
        found["short"] = (
            f"{series.nobs} counts are too few to trust: no criterion is reliable under {SHORTEST}."
        )
    return found
