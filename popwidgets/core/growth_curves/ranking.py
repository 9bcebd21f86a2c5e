"""The ranking of the six models on one series, and what to beware of in it."""

import numpy as np
import pandas as pd

from ..shared import LogCounts
from ..shared.criteria import SHORTEST, ranked, require_scored
from ..shared.model_table import ModelTable
from .models import INDEPENDENT, THETAS, Curve, CurveEstimates, take

_TIE = 2.0  # a model within this of the best cannot be told from it


def model_rows(fits: dict[str, CurveEstimates], pairs: int) -> pd.DataFrame:
    """The estimates, `loglik`, `k` and `nobs` of one series' fits."""
    rows = {}
    for name, fit in fits.items():
        row, curve = dict.fromkeys(["a", "b", "theta", "sigma2"], np.nan), take(fit.model, 0)
        if isinstance(curve, Curve):
            row |= {"a": curve.a + 0.0, "b": curve.b, "sigma2": curve.sigma2}
            row["theta"] = curve.theta or np.nan
        rows[name] = row | {"loglik": fit.loglik[0], "k": fit.k[0], "nobs": pairs}
    return pd.DataFrame(rows).T.rename_axis("model")


def rank_fits(
    series: LogCounts, fits: dict[str, CurveEstimates], criterion: str, hq: float = 1.0
) -> ModelTable:
    """The table for one series' fits."""
    pairs = int(np.isfinite(np.diff(series.logs)).sum())
    table = ranked(model_rows(fits, pairs), criterion, pairs, hq)
    require_scored(table["score"].min(), criterion)
    result = ModelTable(table.drop(columns="nobs").assign(dependent=~table.index.isin(INDEPENDENT)))
    verdict = f"density {'dependent' if result['dependent'].iloc[0] else 'independent'}"
    result.attrs["verdict"] = verdict if result["dependent"].nunique() > 1 else "undetermined"
    result.attrs["notes"] = _notes(result, series, fits)
    return result


def cautions(
    table: ModelTable, series: LogCounts, fits: dict[str, CurveEstimates]
) -> dict[str, str]:
    """Reasons to distrust a ranking: a sentence for each, under a name that a widget can go by."""
    best, dependent, found = table.index[0], table["dependent"], {}
    if close := table.index[table["delta"] < _TIE][1:].tolist():
        tie = f"It cannot be told apart from {' or '.join(close)} (within {_TIE:g})"
        if dependent.nunique() == 1:
            found["close_form"] = f"{tie}, so its form is in doubt."
        elif (dependent[close] != dependent[best]).any():
            found["close_verdict"] = f"{tie}, so the verdict is in doubt too."
        else:
            found["close_form"] = f"{tie}, though the verdict is the same."
    curve = take(fits[best].model, 0)
    if isinstance(curve, Curve) and curve.rises:
        sign = "positive" if curve.b > 0 else "negative, with a negative theta"
        found["rises"] = f"Its b is {sign}: growth rises with abundance, which is no regulation."
    if best == "theta_ricker" and isinstance(curve, Curve) and abs(curve.theta) == THETAS[-1]:
        found["extreme_theta"] = (
            "Its theta is at the end of the range, so the curve may be fitting one extreme year."
        )
    counted = series.logs[np.isfinite(series.logs)]
    if best == "iid" and len(np.unique(counted)) < 0.7 * len(counted):
        found["ties"] = "Many of the counts tie, which flatters a kernel density."
    if series.nobs < SHORTEST:
        found["short"] = (
            f"{series.nobs} counts are too few to trust: no criterion is reliable under {SHORTEST}."
        )
    return found


def _notes(
    table: ModelTable, series: LogCounts, fits: dict[str, CurveEstimates]
) -> tuple[str, ...]:
    lead = f"The best model is {table.index[0]}, so the verdict is {table.verdict}."
    if table["dependent"].nunique() == 1:
        lead = f"The best model is {table.index[0]}. All are of one family, so there is no verdict."
    return tuple(filter(None, [lead, *cautions(table, series, fits).values(), series.note]))
