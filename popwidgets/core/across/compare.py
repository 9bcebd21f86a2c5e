"""Rank population models by an information criterion, and say what the ranking means."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..growth_curves import models as curve_models
from ..growth_curves import ranking as curve_ranking
from ..shared import CountsLike, Floats, LogCounts, Zeros, checks
from ..shared.counts import from_first_count, trimmed
from ..shared.criteria import PENALTIES, require_scored, score
from ..shared.growth import checked_logs, checked_rows
from ..shared.result import ModelTable
from ..time_varying import ranking as varying_ranking
from ..time_varying import structures as varying_models

#: The models as a user gives them, and as `model_names` returns them.
Models: TypeAlias = str | Iterable[str]
Names: TypeAlias = tuple[str, ...]

_SETS = {"hooten": curve_models.MODELS, "zeng": tuple(varying_models.MODELS)}
_ALL = tuple(dict.fromkeys([*curve_models.MODELS, *varying_models.MODELS]))
# How many series are fitted together. A larger block costs less in Python, but more of it is
# padding, because every series is padded to the length of the longest.
_BLOCK = 200


def compare_models(
    counts: CountsLike,
    models: Models = "hooten",
    criterion: str = "bic",
    *,
    hq_constant: float = 1.0,
    zeros: Zeros = None,
) -> ModelTable:
    """Fit several models of growth to one series, and rank them by an information criterion.

    The method and six of the models are from Hooten (1995), as in lesson 3. The models with lags
    and time-varying parameters are from Zeng et al. (1998), as in lesson 4. All of them take the
    counts as exact, so observation error can make a series look density dependent when it is not.

    Parameters
    ----------
    counts : Series, list or array
        Abundances, not logs, with one for each year. A missing count is NaN.
    models : "hooten", "zeng", str or list of str
        "hooten" means "random_walk", "exponential", "ricker", "gompertz", "theta_ricker" and "iid".
        "zeng" means the 50 models of Zeng et al. `fit_model` describes all of these names.
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten", "sic"}
        "sic" is another name for "bic". "aicc_hooten" is the AICc as Hooten gives it, with one more
        parameter in its correction for small samples.
    hq_constant : float
        The c in the penalty of "hq", Hannan and Quinn's criterion, which is 2 c k ln ln n.
    zeros : "missing" or float, optional
        Treat a zero as a missing count, or add this constant to every count. By default a zero is
        an error.

    Returns
    -------
    ModelTable
        A DataFrame with a row for each model, best first, and with a `verdict` and `notes`. The
        first columns are the estimates, named as in `fit_model`. Then come the log-likelihood
        `loglik`, the number of parameters `k`, the `score` (lower is better), its difference
        `delta` from the best, the model's `weight`, and whether the model is density `dependent`.

    Notes
    -----
    With Hooten's models alone, each likelihood covers the counts that follow a counted year. If any
    other model is included, the rules of Zeng et al. apply to the whole table:

    - A missing count is replaced by its prediction. "theta_ricker" and "iid" can then be included
      only if the series has no gaps.
    - A second-order model predicts fewer counts than the others, so its score is scaled up.
    - The verdict is "undecided" if the best density-dependent model and the best
      density-independent model score within 1 of each other.
    - The table also has each fit's `status` ("ok", "boundary", "unconverged" or "failed") and the
      `reason` for it. Failed fits come last.

    Examples
    --------
    >>> import popwidgets as pw
    >>> table = pw.compare_models(pw.load("redstart"))
    >>> table.index[0], table.verdict
    ('gompertz', 'density dependent')
    >>> pw.compare_models(pw.load("lynx"), ["random_walk", "gompertz", "gompertz2"]).index[0]
    'gompertz2'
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
    """Rank the same models on each of many series, and return one row for each series.

    The scores are those of `compare_models`, which follows Hooten (1995) and Zeng et al. (1998).

    Parameters
    ----------
    counts : DataFrame, dict or 2-D array
        A DataFrame is indexed by year, with a column for each series. A dict maps names to series.
        An array has a row for each series. A missing count is NaN.
    models, criterion, hq_constant, zeros
        As in `compare_models`.

    Returns
    -------
    DataFrame with a row for each series
        The columns are the number of `years` with a count, the `best` model, and whether that model
        is density `dependent`. Then each model has a column, with its score's difference from the
        best. The difference is infinite if the fit failed.

    Examples
    --------
    >>> import popwidgets as pw
    >>> series = {"redstart": pw.load("redstart"), "lynx": pw.load("lynx")}
    >>> pw.compare_models_many(series)["best"].to_dict()
    {'redstart': 'gompertz', 'lynx': 'gompertz'}
    """
    names, criterion, hq = checked_options(models, criterion, hq_constant)
    labels, logs = checked_rows(counts, zeros)
    deltas = differences(logs, names, criterion, hq)
    best = np.array(names)[deltas.argmin(axis=1)]
    about = {"years": np.isfinite(logs).sum(axis=1), "best": best}
    table = pd.DataFrame(about | {"dependent": ~np.isin(best, curve_models.INDEPENDENT)}, labels)
    return table.assign(**dict(zip(names, deltas.T, strict=True)))


def ranking(series: LogCounts, names: Names, criterion: str, hq: float = 1.0) -> ModelTable:
    """`compare_models`, for checked arguments."""
    if not uses_filter(names):
        fits = curve_models.fit_models(series.logs[None], names)
        return curve_ranking.rank_fits(series, fits, criterion, hq)
    series = trimmed(series)
    others = curve_models.fit_models(series.logs[None], _curves_only(names, series.logs))
    fitted = varying_ranking.fit_all(series, [name for name in names if name not in others])
    rising = [name for name, each in others.items() if each.model.rises]
    rows = curve_ranking.model_rows(others) if others else None
    return varying_ranking.rank_fits(series, fitted, criterion, hq, rows, rising)


def differences(logs: Floats, names: Names, criterion: str, hq: float = 1.0) -> Floats:
    """Each model's score minus the best score, with a row for each series.

    A failed fit has infinity. The series may differ greatly in their first and last years.
    """
    logs = from_first_count(logs)
    scores = np.empty((len(logs), len(names)))
    if uses_filter(names):
        # The filter can take series together only if they have the same gaps.
        patterns = np.unique(np.isfinite(logs), axis=0, return_inverse=True)[1].ravel()
        groups = [np.flatnonzero(patterns == each) for each in range(patterns.max() + 1)]
    else:
        # Sort the series by length, so that each block needs little padding.
        groups = [np.argsort(np.isfinite(logs[:, ::-1]).argmax(axis=1), kind="stable")]
    for group in groups:
        for rows in np.split(group, range(_BLOCK, len(group), _BLOCK)):
            scores[rows] = _scores(from_first_count(logs[rows]), names, criterion, hq)
    return scores - require_scored(scores.min(axis=1, keepdims=True), criterion)


def _scores(logs: Floats, names: Names, criterion: str, hq: float) -> Floats:
    regressed = _curves_only(names, logs[0]) if uses_filter(names) else names
    scores = {
        name: score(criterion, fit.loglik, fit.k, fit.nobs, hq)
        for name, fit in curve_models.fit_models(logs, regressed).items()
    }
    filtered = [name for name in names if name not in regressed]
    scores |= varying_ranking.scores(logs, filtered, criterion, hq)
    return np.transpose([scores[name] for name in names])


def uses_filter(names: Iterable[str]) -> bool:
    """Whether a ranking follows Zeng et al., and fits by their Kalman filter.

    It does if any of the models is not one of Hooten's six.
    """
    return any(name not in curve_models.MODELS for name in names)


def _curves_only(names: Names, logs: Floats) -> Names:
    """The models that the filter cannot fit. Raises ValueError if there are any, and gaps too."""
    others = tuple(name for name in names if name not in varying_models.MODELS)
    if others and np.isnan(logs).any():
        raise ValueError(
            f"The series has gaps, which {' and '.join(others)} skip and the models of Zeng et al. "
            "bridge, so their likelihoods cover different years. Rank the two sets separately."
        )
    return others


def model_names(models: Models) -> Names:
    """The models asked for, each once and in a fixed order."""
    if isinstance(models, str) and models in _SETS:
        return _SETS[models]
    listed = isinstance(models, Iterable) and not isinstance(models, str)
    asked = set(map(model_name, (list(models) if listed else [models]) or [""]))
    return tuple(name for name in _ALL if name in asked)


def model_name(asked: object) -> str:
    """The standard name of one model."""
    if not isinstance(asked, str) or varying_models.ALIASES.get(asked, asked) not in _ALL:
        raise ValueError(
            f"There is no model {asked!r}. {varying_models.NAMING} "
            'Hooten adds "theta_ricker" and "iid". Where several models are wanted, give "hooten", '
            '"zeng" or a list of names.'
        )
    return varying_models.ALIASES.get(asked, asked)


def checked_options(models: Models, criterion: str, hq: float = 1.0) -> tuple[Names, str, float]:
    """Check a user's models, criterion and `hq_constant`, and return them in standard form."""
    checks.choice("criterion", criterion, [*PENALTIES, "sic"])
    penalty = "bic" if criterion == "sic" else criterion
    return model_names(models), penalty, checks.positive("hq_constant", hq)
