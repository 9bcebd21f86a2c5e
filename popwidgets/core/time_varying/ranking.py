"""The ranking of the paper's models by its length-adjusted criterion, and its verdict."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Batch, Floats, LogCounts, checks
from ..shared.counts import name_years
from ..shared.criteria import SHORTEST, require_scored, score, weighed
from ..shared.growth import FORMS
from ..shared.result import ModelTable
from .estimate import ModelEstimate
from .kalman import Parameters
from .notes import cautions
from .search import fit_rows
from .structures import INDEPENDENT, MODELS

#: Scores closer than this decide nothing.
TIE = 1.0


def fit_all(series: LogCounts, names: Iterable[str]) -> dict[str, ModelEstimate]:
    """`series` runs from its first count to its last. A fit that fails says so itself."""
    models = {name: MODELS[name] for name in names}
    sizes = {"the number of years": len(series.logs), "the number of models": len(models)}
    checks.memory(sizes, each=400)
    peaks = fit_rows(series.logs[None], models.values())
    return {name: ModelEstimate(model, series, peaks[model]) for name, model in models.items()}


def adjusted(
    criterion: str, loglik: Batch, k: Batch, nobs: Batch, logs: Floats, hq: float = 1.0
) -> Batch:
    """Eq. 10, scaled from the `nobs` values of this model to those of a first-order one."""
    nobs = np.maximum(nobs, 2)  # with fewer the fit has failed
    return score(criterion, loglik, k, nobs, hq) * (np.isfinite(logs).sum() - 1) / nobs


def scores(logs: Floats, names: list[str], criterion: str, hq: float) -> dict[str, Floats]:
    """For rows with the same gaps. A fit that fails scores infinity."""
    peaks, found = fit_rows(logs, (MODELS[name] for name in names)), {}
    for name in names:
        peak, k = peaks[MODELS[name]], MODELS[name].k
        scored = adjusted(criterion, peak.loglik, k, peak.space.nobs, logs[0], hq)
        found[name] = np.where(np.isnan(scored), np.inf, scored)
    return found


def rank_fits(
    series: LogCounts,
    fits: Mapping[str, ModelEstimate],
    criterion: str,
    hq: float = 1.0,
    others: pd.DataFrame | None = None,
    rising: Collection[str] = (),
) -> ModelTable:
    """The table for one series' fits.

    `others` has rows for models of another family, and `rising` names those of them in which growth
    rises with abundance.
    """
    if others is None and all(fit.failed for fit in fits.values()):
        name, fit = next(iter(fits.items()))
        raise ValueError(f"None of these models can be fitted. For {name}, {fit.reason}.")
    rows = _rows(fits, others)
    scored = adjusted(criterion, rows["loglik"], rows["k"], rows.pop("nobs"), series.logs, hq)
    require_scored(scored.min(), criterion)
    table = weighed(rows, scored)
    about: dict[str, Any] = {
        "dependent": ~table.index.isin(INDEPENDENT),
        "status": [fits[name].status if name in fits else "ok" for name in table.index],
        "reason": [fits[name].reason if name in fits else "" for name in table.index],
    }
    table, best = table.assign(**about), table.index[0]
    verdict, lead = _verdict(table, fits[best].rises if best in fits else best in rising)
    doubts = cautions(fits[best]) if best in fits else []
    return ModelTable.of(table, [lead, *doubts, *_remarks(table, series)], verdict=verdict)


def rivals(series: LogCounts, fits: Mapping[str, ModelEstimate]) -> dict[str, str]:
    """The names of the "walk", the better "constant" model, and the "best" model."""
    order = rank_fits(series, fits, "bic").index
    return {"walk": "random_walk", "constant": order[order.isin(FORMS)][0], "best": order[0]}


def margin(table: pd.DataFrame) -> float:
    """How far the best density-dependent model is ahead of the best independent one."""
    dependent, scored = table["dependent"], table["score"]
    return float(scored[~dependent].min() - scored[dependent].min())


def _rows(fits: Mapping[str, ModelEstimate], others: pd.DataFrame | None) -> pd.DataFrame:
    rows = pd.DataFrame(
        [
            fit.params | {"loglik": fit.loglik, "k": fit.structure.k, "nobs": fit.nobs}
            for fit in fits.values()
        ],
        pd.Index(list(fits), name="model"),
    )
    rows = rows if others is None else pd.concat([rows, others])
    columns = [*Parameters._fields, "theta", "loglik", "k", "nobs"]
    return rows[[name for name in columns if name in rows]]


def _verdict(table: pd.DataFrame, rises: bool) -> tuple[str, str]:
    best, lead = table.index[0], margin(table)
    if np.isnan(lead):
        return "undetermined", (
            f"The best model is {best}. All that fit are of one family, so there is no verdict."
        )
    dependent = table["dependent"].iloc[0]
    rival = table.index[table["dependent"] != dependent][0]
    if abs(lead) < TIE:
        verdict = "undecided"
    elif dependent:
        verdict = "inversely " * rises + "density dependent"
    else:
        verdict = "density independent"
    return verdict, (
        f"The best model is {best}, {abs(lead):.2f} ahead of the best of the other family "
        f"({rival}), so the verdict is {verdict}."
    )


def _remarks(table: pd.DataFrame, series: LogCounts) -> list[str]:
    remarks = []
    if close := table.index[table["delta"] < TIE][1:].tolist():
        remarks.append(f"Within {TIE:g} of the best, and as good: {', '.join(close)}.")
    stopped = table[table["status"].isin(["failed", "unconverged"])]
    for (status, reason), rows in stopped.groupby(["status", "reason"]):
        more = f" and {len(rows) - 3} more" * (len(rows) > 3)
        remarks.append(f"{str(status).title()}: {', '.join(rows.index[:3])}{more}; {reason}.")
    if on_edge := int((table["status"] == "boundary").sum()):
        remarks.append(f"On a boundary: {on_edge} of {len(table)} fits; see the reason column.")
    if (gaps := np.isnan(series.logs)).any():
        remarks.append(
            f"Predictions stand in for {name_years(series.years[gaps], most=4)}. The change "
            "across a gap is judged as one year's, which favours density dependence."
        )
    if series.nobs < SHORTEST:
        remarks.append(f"{series.nobs} counts are few: no criterion is reliable under {SHORTEST}.")
    return [*remarks, series.note]
