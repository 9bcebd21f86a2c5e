"""Check the counts that a user passes, and turn them into logs on consecutive years."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import checks
from .arrays import Floats, Indices, Mask

CountsLike: TypeAlias = ArrayLike | pd.Series | pd.DataFrame
Zeros: TypeAlias = Literal["missing"] | float | None

#: If more years than this are skipped, we assume that a year was mistyped, as 19950 for 1995.
MAX_SKIPPED_YEARS = 5_000


@dataclass(frozen=True, eq=False)
class LogCounts:
    """One series on consecutive `years`; `logs` is NaN where the census is missing."""

    years: Indices
    logs: Floats
    name: str = ""
    #: A sentence that says how zeros were treated. It is empty if they needed no treatment.
    note: str = ""
    #: The constant that was added to every count.
    added: float = 0.0

    @property
    def index(self) -> pd.Index:
        return pd.Index(self.years, name="year")

    @property
    def nobs(self) -> int:
        return int(np.isfinite(self.logs).sum())


def log_counts(counts: CountsLike, zeros: Zeros = None) -> LogCounts:
    """Validate one series. A list or an array is numbered from year 0."""
    series = as_series(counts)
    years, values = _on_consecutive_years(series.to_frame())
    logs = _take_logs(values, years, zeros, labels=None)[0]
    name = "" if series.name is None else str(series.name)
    return LogCounts(years, logs, name, _zeros_note(years[values[0] == 0], zeros), added_by(zeros))


def plain_counts(counts: CountsLike) -> pd.Series:
    """Validate one series for a method that takes no logs, so that zeros are allowed."""
    years, values = _on_consecutive_years(as_series(counts).to_frame())
    _require_abundances(values, years, labels=None)
    return pd.Series(values[0], pd.Index(years, name="year"), name=as_series(counts).name)


def log_table(counts: CountsLike, zeros: Zeros = None) -> tuple[pd.Index, Floats]:
    """Validate many series, and return their labels and their logs, with a row for each series.

    An array must have a row for each series. A DataFrame must be indexed by year, with a column for
    each series.
    """
    return dated_log_table(counts, zeros)[:2]


def dated_log_table(counts: CountsLike, zeros: Zeros = None) -> tuple[pd.Index, Floats, Indices]:
    """Return what `log_table` returns, and also the year of each column of the logs."""
    labels: pd.Index
    if isinstance(counts, Mapping):
        counts = pd.DataFrame({name: as_series(each) for name, each in counts.items()})
    if isinstance(counts, pd.DataFrame):
        labels = counts.columns
        if named_year := [name for name in labels if str(name).strip().lower() == "year"]:
            raise ValueError(
                f"The column {named_year[0]!r} would be fitted as if it were a population. "
                f"Make it the index, as in table.set_index({named_year[0]!r})."
            )
        years, values = _on_consecutive_years(counts)
    else:
        table = _as_array(counts)
        if table.ndim != 2:
            raise ValueError(
                f"Many series come as a 2-D array with a row a series, but this has shape "
                f"{table.shape}. Pad shorter rows with NaN; for one series use fit_gss or "
                "compare_models."
            )
        labels, years = pd.RangeIndex(len(table)), np.arange(table.shape[1])
        values = _as_floats(table, years, labels)
    if not len(labels):
        raise ValueError("There are no series to fit. Give at least one.")
    return labels, _take_logs(values, years, zeros, labels), years


def is_one_series(counts: CountsLike) -> bool:
    """Whether `counts` is one series, for `log_counts`, or several, for `log_table`."""
    if isinstance(counts, pd.DataFrame):
        return counts.shape[1] == 1
    return _as_array(list(counts.values()) if isinstance(counts, Mapping) else counts).ndim < 2


def from_first_count(logs: Floats) -> Floats:
    """Shift each row to begin with its first count, and drop the years after every row's last."""
    years = np.arange(logs.shape[1]) + np.isfinite(logs).argmax(axis=1)[:, None]
    shifted = np.take_along_axis(logs, years % logs.shape[1], axis=1)
    return shifted[:, : np.nonzero(np.isfinite(shifted))[1].max(initial=-1) + 1]


def trimmed(series: LogCounts) -> LogCounts:
    """The series from its first count to its last."""
    first, *_, last = np.flatnonzero(np.isfinite(series.logs))
    return replace(series, years=series.years[first : last + 1], logs=series.logs[first : last + 1])


def usable(logs: Floats, minimum: int) -> Mask:
    """Which rows have at least `minimum` counts that are not all the same.

    Logs within 1e-10 of each other count as the same, since they may differ only by rounding.
    """
    enough = np.isfinite(logs).sum(axis=1) >= minimum
    high = np.fmax.reduce(logs, axis=1, initial=-np.inf)
    low = np.fmin.reduce(logs, axis=1, initial=np.inf)
    varies = high - low > 1e-10
    return enough & varies


def require_usable(
    logs: Floats, minimum: int, purpose: str, labels: pd.Index | None = None
) -> None:
    """Refuse rows that are too short or constant for `purpose`. The message names the first."""
    bad = np.flatnonzero(~usable(logs, minimum))
    if not len(bad):
        return
    who = "The series" if labels is None else f"Series {labels[bad[0]]}"
    seen = logs[bad[0]][np.isfinite(logs[bad[0]])]
    others = f" {len(bad)} series in all are too short or constant." if len(bad) > 1 else ""
    if len(seen) < minimum:
        raise ValueError(
            f"{who} is too short: it has {len(seen)} years with a count, and {purpose} needs "
            f"at least {minimum}. Use a longer series.{others}"
        )
    raise ValueError(
        f"{who} is constant: all {len(seen)} counts are the same, so there is no variation "
        f"for {purpose} to work on. Check that these are the right counts.{others}"
    )


def check_zeros(zeros: object) -> None:
    """Refuse a `zeros` argument that is not None, "missing" or a positive number."""
    if zeros is None or (isinstance(zeros, str) and zeros == "missing"):
        return
    if isinstance(zeros, str | bool) or checks.number("zeros", zeros) <= 0:
        raise ValueError(
            f'zeros must be "missing", or a positive constant to add to every count, not {zeros!r}.'
        )


def added_by(zeros: Zeros) -> float:
    """The constant that this `zeros` argument adds to every count; 0 if it adds none."""
    return 0.0 if zeros is None or zeros == "missing" else float(zeros)


def name_years(years: Iterable[object], most: int = 8) -> str:
    """Name years in a sentence: "year 1970", "years 1970, 1974 and 3 more"."""
    names = [str(year) for year in years]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"year{'s' if len(names) > 1 else ''} {', '.join(names[:most])}{more}"


def _as_array(counts: Any) -> np.ndarray[Any, Any]:
    if isinstance(counts, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(counts), np.nan, counts.data)
    if isinstance(counts, range):
        checks.length("counts", counts)
    try:
        return np.asarray(counts)
    except ValueError:
        raise ValueError("The rows differ in length. Pad the shorter ones with NaN.") from None


def as_series(counts: CountsLike) -> pd.Series:
    """Turn one series, in any accepted form, into a pandas Series. Its values are not checked."""
    if isinstance(counts, pd.Series):
        return counts
    if isinstance(counts, Mapping):
        return pd.Series(counts)
    if isinstance(counts, pd.DataFrame):
        if counts.shape[1] != 1:
            raise ValueError(
                f"The table has {counts.shape[1]} columns, and one series is needed. "
                "Index it by year and pass one column, as in table.set_index('year')['count']."
            )
        return counts.iloc[:, 0]
    values = _as_array(counts)
    if values.ndim != 1:
        got = f"an array of shape {values.shape}" if values.ndim else repr(counts)
        raise ValueError(
            f"counts must be one series (a list, a 1-D array or a pandas Series), not {got}."
        )
    return pd.Series(values)


def _as_years(index: pd.Index) -> Indices:
    """The index as whole years. Dates and text such as "1970" are accepted."""
    if index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        index = index.year
    if isinstance(index, pd.MultiIndex):
        raise ValueError("The index has several levels. Index the counts by year alone.")
    years = pd.to_numeric(pd.Series(index), errors="coerce").to_numpy(float, na_value=np.nan)
    # Whole numbers up to 1e15 are exact as floats. The first test also catches NaN.
    bad = ~(np.abs(years) < 1e15) | (years != np.round(years))
    if bad.any():
        raise ValueError(
            f"The index must hold whole years, but has {name_years(index[bad])}. "
            "Index the counts by year, with one count a year."
        )
    return years.astype(np.intp)


def _on_consecutive_years(frame: pd.DataFrame) -> tuple[Indices, Floats]:
    """Sort by year and put NaN in the skipped years. Return the years and the values.

    The values have a row for each column of `frame`.
    """
    years = _as_years(frame.index)
    distinct, times = np.unique(years, return_counts=True)
    if (times > 1).any():
        raise ValueError(
            f"Repeated {name_years(distinct[times > 1])}: the model takes one count a year. "
            "Keep one of each, or combine them, as in counts.groupby(level=0).mean()."
        )
    labels = frame.columns if frame.shape[1] > 1 else None
    values = _as_floats(frame.to_numpy().T, years, labels)
    if not len(years):
        return years, values
    if np.ptp(years) + 1 - len(years) > MAX_SKIPPED_YEARS:
        at = np.diff(distinct).argmax()
        raise ValueError(
            f"The years jump from {distinct[at]} to {distinct[at + 1]}, and more than "
            f"{MAX_SKIPPED_YEARS:,} are skipped in all. Check for a mistyped year."
        )
    span = int(np.ptp(years)) + 1
    checks.memory({"the number of series": len(values), "the span of years": span}, each=16)
    full = np.full((len(values), span), np.nan)
    full[:, years - distinct[0]] = values
    return np.arange(distinct[0], distinct[-1] + 1), full


def _as_floats(table: np.ndarray[Any, Any], years: Indices, labels: pd.Index | None) -> Floats:
    if table.dtype.kind in "iuf":
        return table.astype(float, copy=False)
    if table.dtype.kind not in "OU":
        raise ValueError(f"Counts must be real numbers, not values of type {table.dtype}.")
    cells = pd.Series(table.ravel(), dtype=object)
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    text = (np.isnan(values) & cells.notna().to_numpy()).reshape(table.shape)
    if text.any():
        raise ValueError(
            f"Not a number in {_where(text, years, labels)}: {str(table[text][0])!r}. "
            "Correct it, or write NaN for a missing census."
        )
    return values.reshape(table.shape)


def _where(bad: Mask, years: Indices, labels: pd.Index | None) -> str:
    """Say where the first series with `bad` counts has them, for an error message."""
    rows = np.flatnonzero(bad.any(axis=1))
    place = name_years(years[bad[rows[0]]])
    if labels is None:
        return place
    others = f" (and in {len(rows) - 1} more series)" if len(rows) > 1 else ""
    return f"{place} of series {labels[rows[0]]}{others}"


def _require_abundances(values: Floats, years: Indices, labels: pd.Index | None) -> None:
    if (bad := np.isinf(values)).any():
        raise ValueError(
            f"Infinite count in {_where(bad, years, labels)}. "
            "Correct it, or write NaN for a missing census."
        )
    if (bad := values < 0).any():
        raise ValueError(
            f"Negative count in {_where(bad, years, labels)}. Counts are abundances, not logs: "
            "pass np.exp of logs, and write NaN, not a code such as -999, for a missing census."
        )


def _take_logs(values: Floats, years: Indices, zeros: Zeros, labels: pd.Index | None) -> Floats:
    check_zeros(zeros)
    _require_abundances(values, years, labels)
    if zeros is None and (bad := values == 0).any():
        raise ValueError(
            f"Zero count in {_where(bad, years, labels)}, and zero has no logarithm. Pass "
            'zeros="missing" to treat those years as not counted, or a constant such as '
            "zeros=0.5 to add it to every count."
        )
    if zeros == "missing":
        return np.log(np.where(values == 0, np.nan, values))
    return np.log(values if zeros is None else values + zeros)


def _zeros_note(zero_years: Indices, zeros: Zeros) -> str:
    if zeros == "missing":
        return f"Zeros are treated as missing: {name_years(zero_years)}." if len(zero_years) else ""
    return "" if zeros is None else f"{zeros:g} was added to every count."
