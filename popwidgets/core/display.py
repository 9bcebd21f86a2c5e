"""How a result shows itself: a heading, a tidy table and some sentences."""

import math
import re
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
        table = self._shown().to_string(float_format=figures)
        return "\n".join([self._heading(), table, *self.notes])

    def _repr_html_(self) -> str:
        table = self._shown().to_html(float_format=figures, border=0)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<p><b>{escape(self._heading())}</b></p>{table}{notes}"


def figures(value: float) -> str:
    """Four decimals, unless they would hide the value, as with a Ricker slope."""
    return f"{value:.2e}" if 0 < abs(value) < 5e-4 or abs(value) >= 1e7 else f"{value:z.4f}"


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which no text, in a cell or a heading, can be taken for a formula by a spreadsheet."""

    def as_text(cell: object) -> object:
        risky = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
        return f"'{cell}" if risky else cell

    flat = table.reset_index(allow_duplicates=True).map(as_text)
    flat.columns = pd.Index(map(as_text, flat.columns))
    # The byte-order mark tells Excel that the file is UTF-8.
    return "\ufeff" + flat.to_csv(index=False, lineterminator="\n")


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))
