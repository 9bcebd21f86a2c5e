"""Rank population models by an information criterion, and say what the ranking means."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..growth_curves import models as hooten
from ..growth_curves import ranking as hooten_ranking
from ..shared import CountsLike, Floats, LogCounts, Zeros, checks
from ..shared.counts import from_first_count, trimmed
from ..shared.criteria import PENALTIES, require_scored, score
from ..shared.growth import checked_logs, checked_rows
from ..shared.result import ModelTable
from ..time_varying import ranking as zeng_ranking
from ..time_varying import structures as zeng

Models: TypeAlias = str | Iterable[str]

_SETS = {"hooten": hooten.MODELS, "zeng": tuple(zeng.MODELS)}
_ALL = tuple(dict.fromkeys([*hooten.MODELS, *zeng.MODELS]))
_BLOCK = 200  # series of like length that are fitted together


def compare_models(
    counts: CountsLike,
    models: Models = "hooten",
    criterion: str = "bic",
    *,
    hq_constant: float = 1.0,
    zeros: Zeros = None,
) -> ModelTable:
    """Fit several models of growth to one series, and rank them, as in lessons 3 and 4.

    The counts are taken as exact; observation error makes any series look density dependent.

    Parameters
    ----------
    counts, zeros
        As in `fit_gss`.
    models : "hooten", "zeng" or list of str
        Hooten's (1995) six are "random_walk", "exponential", "ricker", "gompertz", "theta_ricker"
        and "iid", which draws each year afresh from a kernel density of the log counts. Their
        likelihoods cover each log count that follows a counted year.
        The 50 of Zeng et al. (1998) are named in `fit_model`. If a list has any that Hooten
        lacks, their rules hold: a missing count gives way to its prediction, a second-order
        model's score is scaled to the others' length, and a lead under 1 decides nothing.
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten", "sic"}
        "aicc_hooten" counts one parameter more than the AICc. "sic" is another name for "bic".
    hq_constant : float
        The c of Hannan and Quinn's penalty, 2 c k ln ln n.

    Returns
    -------
    DataFrame, best first, indexed by model
        Growth is ``a + b N**theta``, or ``a + b ln N`` for Gompertz, with variance `sigma2`. Then
        come `loglik`, `k` parameters, the `score`, its `delta` from the best, the model's `weight`,
        and whether it is density `dependent`. The table has a `verdict` and `notes`.
        With Zeng's models the parameters are those of `fit_model`, and there is a `status` ("ok",
        "boundary", "unconverged" or "failed") with its `reason`. Failed fits come last.

    Examples
    --------
    >>> import popwidgets as pw
    >>> table = pw.compare_models(pw.load("redstart"))
    >>> table.index[0], table.verdict
    ('gompertz', 'density dependent')
    """
    options = checked_options(models, criterion, hq_constant)
    return ranking(checked_logs(counts, zeros), *options)


def compare_models_many(
    counts: CountsLike,
    models: Models = "hooten",
    criterion: str = "bic",
    *,
    hq_constant: float = 1.0,
    zeros: Zeros = None,
) -> pd.DataFrame:
    """`compare_models` for many series, given as to `fit_gss_many`; the result has a row a series.

    Its columns are the number of `years` counted, the `best` model, whether that is density
    `dependent`, and each model's difference from the best score, infinite if its fit failed.
    """
    names, criterion, hq = checked_options(models, criterion, hq_constant)
    labels, logs = checked_rows(counts, zeros)
    deltas = differences(logs, names, criterion, hq)
    best = np.array(names)[deltas.argmin(axis=1)]
    about = {"years": np.isfinite(logs).sum(axis=1), "best": best}
    table = pd.DataFrame(about | {"dependent": ~np.isin(best, hooten.INDEPENDENT)}, labels)
    return table.assign(**dict(zip(names, deltas.T, strict=True)))


def ranking(
    series: LogCounts, names: tuple[str, ...], criterion: str, hq: float = 1.0
) -> ModelTable:
    """`compare_models`, for checked arguments."""
    if not follows_zeng(names):
        fits = hooten.fit_models(series.logs[None], names)
        return hooten_ranking.rank_fits(series, fits, criterion, hq)
    series = trimmed(series)
    others = hooten.fit_models(series.logs[None], _not_zengs(names, series.logs))
    fitted = zeng_ranking.fit_all(series, [name for name in names if name in zeng.MODELS])
    rising = [name for name, each in others.items() if each.model.rises]
    rows = hooten_ranking.model_rows(others) if others else None
    return zeng_ranking.rank_fits(series, fitted, criterion, hq, rows, rising)


def differences(logs: Floats, names: tuple[str, ...], criterion: str, hq: float = 1.0) -> Floats:
    """Each model's score less the best, with a row a series; infinite where a fit failed.

    The rows may differ much in span.
    """
    logs = from_first_count(logs)
    scores = np.empty((len(logs), len(names)))
    if follows_zeng(names):
        patterns = np.unique(np.isfinite(logs), axis=0, return_inverse=True)[1].ravel()
        groups = [np.flatnonzero(patterns == each) for each in range(patterns.max() + 1)]
    else:
        groups = [np.argsort(np.isfinite(logs[:, ::-1]).argmax(axis=1), kind="stable")]
    for group in groups:
        for rows in np.split(group, range(_BLOCK, len(group), _BLOCK)):
            scores[rows] = _scores(from_first_count(logs[rows]), names, criterion, hq)
    return scores - require_scored(scores.min(axis=1, keepdims=True), criterion)


def _scores(logs: Floats, names: tuple[str, ...], criterion: str, hq: float) -> Floats:
    regressed = _not_zengs(names, logs[0]) if follows_zeng(names) else names
    scores = {
        name: score(criterion, fit.loglik, fit.k, fit.nobs, hq)
        for name, fit in hooten.fit_models(logs, regressed).items()
    }
    scores |= zeng_ranking.scores(logs, [n for n in names if n not in scores], criterion, hq)
    return np.transpose([scores[name] for name in names])


def follows_zeng(names: Iterable[str]) -> bool:
    """Whether gaps and the verdict go by the rules of Zeng et al.: if any model is theirs alone."""
    return any(name not in hooten.MODELS for name in names)


def _not_zengs(names: tuple[str, ...], logs: Floats) -> tuple[str, ...]:
    others = tuple(name for name in names if name not in zeng.MODELS)
    if others and np.isnan(logs).any():
        raise ValueError(
            f"The series has gaps, which {' and '.join(others)} skip and the models of Zeng et al. "
            "bridge, so their likelihoods cover different years. Rank the two sets separately."
        )
    return others


def model_names(models: Models) -> tuple[str, ...]:
    """The models asked for, each once and in a fixed order."""
    if isinstance(models, str) and models in _SETS:
        return _SETS[models]
    listed = isinstance(models, Iterable) and not isinstance(models, str)
    asked = set(map(model_name, (list(models) if listed else [models]) or [""]))
    return tuple(name for name in _ALL if name in asked)


def model_name(asked: object) -> str:
    """The standard name of one model."""
    if not isinstance(asked, str) or zeng.ALIASES.get(asked, asked) not in _ALL:
        raise ValueError(
            f'There is no model {asked!r}. {zeng.NAMING} Hooten adds "theta_ricker" and "iid". '
            'Where several models are wanted, give "hooten", "zeng" or a list of names.'
        )
    return zeng.ALIASES.get(asked, asked)


def checked_options(
    models: Models, criterion: str, hq: float = 1.0
) -> tuple[tuple[str, ...], str, float]:
    checks.choice("criterion", criterion, [*PENALTIES, "sic"])
    penalty = "bic" if criterion == "sic" else criterion
    return model_names(models), penalty, checks.positive("hq_constant", hq)
