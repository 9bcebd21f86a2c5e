"""Rank the paper's models by an information criterion, and say what the ranking means."""

from collections.abc import Collection, Iterable, Mapping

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

#: The paper treats models whose scores differ by less than this as equally good.
TIE = 1.0


def fit_all(series: LogCounts, names: Iterable[str]) -> dict[str, ModelEstimate]:
    """Fit each named model to a series that starts and ends with a count.

    A fit that fails raises no error. Its `reason` says what went wrong.
    """
    models = {name: MODELS[name] for name in names}
    sizes = {"the number of years": len(series.logs), "the number of models": len(models)}
    checks.memory(sizes, each=400)  # bytes for each year of each model
    peaks = fit_rows(series.logs[None], models.values())
    return {name: ModelEstimate(model, series, peaks[model]) for name, model in models.items()}


def adjusted(
    criterion: str, loglik: Batch, k: Batch, nobs: Batch, logs: Floats, hq: float = 1.0
) -> Batch:
    """The criterion (eq. 10), adjusted for the number of counts that the model predicts.

    A second-order model predicts fewer counts than a first-order one. So its score is scaled up
    from its own `nobs` to one less than the number of counts in `logs`, as in the paper.
    """
    nobs = np.maximum(nobs, 2)  # A fit with fewer has failed, and ln ln n would be undefined.
    return score(criterion, loglik, k, nobs, hq) * (np.isfinite(logs).sum() - 1) / nobs


def scores(logs: Floats, names: list[str], criterion: str, hq: float = 1) -> dict[str, Floats]:
    """Each model's `adjusted` score on rows that have the same gaps. A failed fit has infinity."""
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
    """The table of `compare_models`, from the fits to one series.

    `others` holds the rows of any of Hooten's models that are ranked too. `rising` names those of
    his models in which growth rises with abundance.
    """
    if others is None and all(fit.failed for fit in fits.values()):
        name, fit = next(iter(fits.items()))
        raise ValueError(f"None of these models can be fitted. For {name}, {fit.reason}.")
    rows = _rows(fits, others)
    scored = adjusted(criterion, rows["loglik"], rows["k"], rows.pop("nobs"), series.logs, hq)
    require_scored(scored.min(), criterion)
    table = weighed(rows, scored)
    table["dependent"] = ~table.index.isin(INDEPENDENT)
    table["status"] = [fits[name].status if name in fits else "ok" for name in table.index]
    table["reason"] = [fits[name].reason if name in fits else "" for name in table.index]
    best = table.index[0]
    verdict, sentence = _verdict(table, fits[best].rises if best in fits else best in rising)
    doubts = cautions(fits[best]) if best in fits else []
    notes = sentence, *doubts, *_remarks(table, series)
    return ModelTable.of(table, notes, verdict=verdict, criterion=criterion)


def rivals(series: LogCounts, fits: Mapping[str, ModelEstimate]) -> dict[str, str]:
    """The three models of Fig. 2, by their roles.

    "walk" is the random walk, "constant" is the better of the Ricker and Gompertz models, and
    "best" is the best of all the `fits`.
    """
    order = rank_fits(series, fits, "bic").index
    return {"walk": "random_walk", "constant": order[order.isin(FORMS)][0], "best": order[0]}


def margin(table: pd.DataFrame) -> float:
    """How far the best density-dependent model is ahead of the best independent one."""
    dependent, scored = table["dependent"], table["score"]
    return float(scored[~dependent].min() - scored[dependent].min())


def _rows(fits: Mapping[str, ModelEstimate], others: pd.DataFrame | None) -> pd.DataFrame:
    """A row of estimates for each model, with only the columns that some model uses."""
    rows = [f.params | {"loglik": f.loglik, "k": f.k, "nobs": f.nobs} for f in fits.values()]
    table = pd.concat([pd.DataFrame(rows, pd.Index(list(fits), name="model")), others])
    columns = [*Parameters._fields, "theta", "loglik", "k", "nobs"]
    return table.filter(columns)


def _verdict(table: pd.DataFrame, rises: bool) -> tuple[str, str]:
    """The verdict, and a sentence that states it. `rises` describes the best model's growth."""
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
        verdict = "inversely density dependent" if rises else "density dependent"
    else:
        verdict = "density independent"
    return verdict, (
        f"The best model is {best}, {abs(lead):.2f} ahead of the best of the other family "
        f"({rival}), so the verdict is {verdict}."
    )


def _remarks(table: pd.DataFrame, series: LogCounts) -> list[str]:
    """Notes on close scores, failed fits, boundaries, gaps and short series."""
    remarks = []
    if close := table.index[table["delta"] < TIE][1:].tolist():
        remarks.append(f"Within {TIE:g} of the best, and as good: {', '.join(close)}.")
    stopped = table[table["status"].isin(["failed", "unconverged"])]
    for (status, reason), rows in stopped.groupby(["status", "reason"]):
        more = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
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
