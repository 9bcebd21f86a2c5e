"""How a result shows itself: a heading, a tidy table and some sentences."""

import math
import re
from collections.abc import Sequence
from html import escape

import pandas as pd


class Displayed:
    """A subclass provides `_heading`, `_shown` and `notes`."""

    @property
    def notes(self) -> tuple[str, ...]:
        raise NotImplementedError

    def _heading(self) -> str:
        raise NotImplementedError

    def _shown(self) -> pd.DataFrame:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{self._heading()}\n{as_text(self._shown(), self.notes)}"

    def _repr_html_(self) -> str:
        return f"<p><b>{escape(self._heading())}</b></p>{as_html(self._shown(), self.notes)}"


def as_text(table: pd.DataFrame, notes: Sequence[str], missing: str = "NaN") -> str:
    return "\n".join([table.to_string(float_format=figures, na_rep=missing), *notes])


def as_html(table: pd.DataFrame, notes: Sequence[str], missing: str = "NaN") -> str:
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return table.to_html(float_format=figures, na_rep=missing, border=0) + paragraphs


def figures(value: float) -> str:
    """Four decimals, unless they would hide the value, as with a Ricker slope."""
    return f"{value:.2e}" if 0 < abs(value) < 5e-4 or abs(value) >= 1e7 else f"{value:z.4f}"


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which no text, in a cell or a heading, can be taken for a formula by a spreadsheet."""

    def harmless(cell: object) -> object:
        risky = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
        return f"'{cell}" if risky else cell

    flat = table.reset_index(allow_duplicates=True).map(harmless)
    flat.columns = pd.Index(map(harmless, flat.columns))
    # The byte-order mark tells Excel that the file is UTF-8.
    return "\ufeff" + flat.to_csv(index=False, lineterminator="\n")


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))
