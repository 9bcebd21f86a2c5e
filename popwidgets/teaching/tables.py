"""Tables for a reader: headings in words, a few significant digits, and a dash for no value."""

import math
from collections.abc import Hashable
from html import escape
from numbers import Integral, Real

import pandas as pd

from ..core.shared import checks
from ..widgets.kit.notation import ESTIMATOR_NAMES, MEANINGS, label

#: What to call the names that the core's results use, in a heading or a cell.
WORDS = {
    **{name: label(name).replace(" ", ", ", 1) for name in MEANINGS},
    **ESTIMATOR_NAMES,
    "b": "b, slope",
    "x0": "Log abundance in the first year",
    "loglik": "Log-likelihood",
    "k": "Parameters",
    "nobs": "Counts used",
    "delta": "Distance behind the best score",
    "estimate": "Estimate",
    "low": "Lower end",
    "high": "Upper end",
    "kind": "Kind of peak",
    "interior": "Interior",
    "process_only": "No observation error",
    "observation_only": "No process noise",
    "stationarity_limit": "c almost 1 or −1",
    "mean_x": "Mean of the log abundance",
    "var_x": "Variance of the log abundance",
    "var_y": "Variance of the log count",
    "mean_n": "Mean abundance (individuals)",
    "low_count": "2.5th percentile of the counts (individuals)",
    "high_count": "97.5th percentile of the counts (individuals)",
    "phi1": "φ₁, process share of one year's variance",
    "phi2": "φ₂, process share of the long-run variance",
}


class Table:
    """What `Lesson.table` returns. It shows itself as HTML in a notebook, and otherwise as text."""

    def __init__(self, table: pd.DataFrame | pd.Series, caption: str, digits: int) -> None:
        if not isinstance(table, pd.DataFrame | pd.Series):
            raise TypeError(f"A table must be a DataFrame or a Series, not {type(table).__name__}.")
        frame, digits = pd.DataFrame(table), checks.whole("digits", digits, 1, 12)
        self._caption, self._numbered = caption, isinstance(frame.index, pd.RangeIndex)
        self._cells = frame.astype(object).map(lambda value: _cell(value, digits))
        self._cells.index = pd.Index(map(_words, frame.index))
        self._cells.columns = pd.Index(map(_words, frame.columns))

    def __repr__(self) -> str:
        return f"{self._caption}\n{self._cells.to_string(index=not self._numbered)}"

    def _repr_html_(self) -> str:
        heads = "".join(f'<th scope="col">{escape(head)}</th>' for head in self._cells.columns)
        rows = [f"<thead><tr>{'' if self._numbered else '<td></td>'}{heads}</tr></thead>"]
        for name, row in self._cells.iterrows():
            head = "" if self._numbered else f'<th scope="row">{escape(str(name))}</th>'
            rows.append(f"<tr>{head}{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>")
        caption = f"<caption>{escape(self._caption)}</caption>"
        return f'<table class="pw-table">{caption}{"".join(rows)}</table>'


def _words(name: Hashable) -> str:
    if isinstance(name, tuple):
        return ": ".join(filter(None, map(_words, name)))
    text = str(name)
    if text in WORDS or not text.isidentifier():
        return WORDS.get(text, text)
    return (text[0].upper() + text[1:]).replace("_", " ")


def _cell(value: object, digits: int) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, Integral):
        return str(value).replace("-", "−")
    if isinstance(value, Real):
        return _rounded(float(value), digits).replace("-", "−")
    return "–" if value is None or value is pd.NA or value is pd.NaT else _words(value)


def _rounded(value: float, digits: int) -> str:
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    power = int(scientific.partition("e")[2])
    return f"{value:,.{max(digits - 1 - power, 0)}f}" if -6 < power < 9 else scientific
