"""Rank population models by an information criterion, and say what the ranking means."""

from collections.abc import Iterable
from html import escape
from typing import TypeAlias

import numpy as np
import pandas as pd

from . import checks, growth
from .arrays import Floats
from .counts import CountsLike, LogCounts, Zeros, from_first_count, log_counts, log_table
from .criteria import PENALTIES, ranked, score
from .display import figures
from .hooten.models import INDEPENDENT, MODELS, THETAS, Curve, Fit, fit_models, take

Models: TypeAlias = str | Iterable[str]

FEWEST_PAIRS = 5

_SETS = {"hooten": MODELS}
_TIE = 2.0  # a model within this of the best cannot be told from it
_SHORTEST = 17  # counts, below which Hooten (1995) found no criterion reliable
_BLOCK = 200  # series of like length that are fitted together


class ModelTable(pd.DataFrame):
    """A DataFrame of models, best first, with a `verdict` and `notes`; `attrs` holds both."""

    @property
    def verdict(self) -> str:
        """ "density dependent" or "density independent", by the best model's family.

        It is "undetermined" if all the models compared are of one family.
        """
        return str(self.attrs["verdict"])

    @property
    def notes(self) -> tuple[str, ...]:
        """The verdict, and what to know before trusting it, in sentences."""
        return tuple(self.attrs["notes"])

    def __repr__(self) -> str:
        return "\n".join([self.to_string(float_format=figures, na_rep=""), *self.notes])

    def _repr_html_(self) -> str:
        table = self.to_html(float_format=figures, na_rep="", border=0)
        return table + "".join(f"<p>{escape(note)}</p>" for note in self.notes)


def compare_models(
    counts: CountsLike,
    models: Models = "hooten",
    criterion: str = "bic",
    *,
    hq_constant: float = 1.0,
    zeros: Zeros = None,
) -> ModelTable:
    """Fit several models of growth to one series, and rank them, as in Hooten (1995) and lesson 3.

    The counts are taken as exact; observation error makes any series look density dependent.
    Every likelihood covers the same n values: each log count that follows a counted year.

    Parameters
    ----------
    counts, zeros
        As in `fit_gss`.
    models : "hooten" or list of str
        All, or some, of "random_walk", "exponential", "ricker", "gompertz", "theta_ricker" and
        "iid". The last draws each year afresh from a kernel density of the log counts.
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten"}
        The last is the thesis's form of the AICc, which counts one parameter more.
    hq_constant : float
        The c of Hannan and Quinn's penalty, 2 c k ln ln n.

    Returns
    -------
    DataFrame, best first, indexed by model
        Growth is ``a + b N**theta``, or ``a + b ln N`` for Gompertz, with variance `sigma2`. Then
        come `loglik`, `k` parameters, the `score`, its `delta` from the best, the model's `weight`,
        and whether it is density `dependent`. The table has a `verdict` and `notes`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> table = pw.compare_models(pw.load("redstart"))
    >>> table.index[0], table.verdict
    ('gompertz', 'density dependent')
    """
    names, hq = _checked_options(models, criterion, hq_constant)
    series = checked_logs(counts, zeros)
    return rank_fits(series, fit_models(series.logs[None], names), criterion, hq)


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
    `dependent`, and each model's difference from the best score.
    """
    names, hq = _checked_options(models, criterion, hq_constant)
    labels, logs = checked_rows(counts, zeros)
    deltas = differences(logs, names, criterion, hq)
    best = np.array(names)[deltas.argmin(axis=1)]
    about = {"years": np.isfinite(logs).sum(axis=1), "best": best}
    table = pd.DataFrame(about | {"dependent": ~np.isin(best, INDEPENDENT)}, labels)
    return table.assign(**dict(zip(names, deltas.T, strict=True)))


def differences(logs: Floats, names: tuple[str, ...], criterion: str, hq: float = 1.0) -> Floats:
    """Each model's score less the best, with a row a series. The rows may differ much in span."""
    logs = from_first_count(logs)
    by_span = np.argsort(np.isfinite(logs[:, ::-1]).argmax(axis=1), kind="stable")
    scores = np.empty((len(logs), len(names)))
    for rows in np.split(by_span, range(_BLOCK, len(logs), _BLOCK)):
        block = from_first_count(logs[rows])
        pairs = np.isfinite(np.diff(block)).sum(axis=1)
        fits = fit_models(block, names).values()
        scores[rows] = np.transpose([score(criterion, f.loglik, f.k, pairs, hq) for f in fits])
    return scores - _finite(scores.min(axis=1, keepdims=True), criterion)


def rank_fits(
    series: LogCounts, fits: dict[str, Fit], criterion: str, hq: float = 1.0
) -> ModelTable:
    """The table for one series' fits."""
    rows, pairs = {}, int(np.isfinite(np.diff(series.logs)).sum())
    for name, fit in fits.items():
        row, curve = dict.fromkeys(["a", "b", "theta", "sigma2"], np.nan), take(fit.model, 0)
        if isinstance(curve, Curve):
            row |= {"a": curve.a + 0.0, "b": curve.b, "sigma2": curve.sigma2}
            row["theta"] = curve.theta or np.nan
        rows[name] = row | {"loglik": fit.loglik[0], "k": fit.k[0], "nobs": pairs}
    table = ranked(pd.DataFrame(rows).T.rename_axis("model"), criterion, pairs, hq)
    _finite(table["score"].min(), criterion)
    result = ModelTable(table.drop(columns="nobs").assign(dependent=~table.index.isin(INDEPENDENT)))
    verdict = f"density {'dependent' if result['dependent'].iloc[0] else 'independent'}"
    result.attrs["verdict"] = verdict if result["dependent"].nunique() > 1 else "undetermined"
    result.attrs["notes"] = _notes(result, series, fits)
    return result


def model_names(models: Models) -> tuple[str, ...]:
    """The models asked for, each once and in a fixed order."""
    if isinstance(models, str) and models in _SETS:
        return _SETS[models]
    asked = (
        [models] if isinstance(models, str) or not isinstance(models, Iterable) else list(models)
    )
    for name in asked or [""]:
        checks.choice('Unless models is "hooten", each model', name, MODELS)
    return tuple(name for name in MODELS if name in asked)


def checked_logs(counts: CountsLike, zeros: Zeros) -> LogCounts:
    series = log_counts(counts, zeros)
    growth.require_growth(series.logs[None], FEWEST_PAIRS)
    return series


def checked_rows(counts: CountsLike, zeros: Zeros) -> tuple[pd.Index, Floats]:
    labels, logs = log_table(counts, zeros)
    growth.require_growth(logs, FEWEST_PAIRS, labels)
    return labels, logs


def _checked_options(models: Models, criterion: str, hq: float) -> tuple[tuple[str, ...], float]:
    checks.choice("criterion", criterion, PENALTIES)
    return model_names(models), checks.positive("hq_constant", hq)


def _finite(best: Floats, criterion: str) -> Floats:
    if not np.isfinite(best).all():
        raise ValueError(f"There are too few counts for {criterion} to score any of these models.")
    return best


def cautions(table: ModelTable, series: LogCounts, fits: dict[str, Fit]) -> dict[str, str]:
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
    if series.nobs < _SHORTEST:
        found["short"] = (
            f"{series.nobs} counts are too few to trust: no criterion is reliable under "
            f"{_SHORTEST}."
        )
    return found


def _notes(table: ModelTable, series: LogCounts, fits: dict[str, Fit]) -> tuple[str, ...]:
    lead = f"The best model is {table.index[0]}, so the verdict is {table.verdict}."
    if table["dependent"].nunique() == 1:
        lead = f"The best model is {table.index[0]}. All are of one family, so there is no verdict."
    return tuple(filter(None, [lead, *cautions(table, series, fits).values(), series.note]))
