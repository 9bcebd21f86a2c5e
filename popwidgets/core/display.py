"""How a result shows itself: a heading, a tidy table and some sentences."""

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
