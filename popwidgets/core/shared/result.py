"""What every result has in common: how it is displayed, summarised and plotted."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def warn_user(message: str) -> None:
    """Give a warning that points at the user's own line, however deep in the package we are."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("popwidgets."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def figures(value: float) -> str:
    """Format a number with four decimals, or in scientific notation if it is tiny or huge.

    Four decimals would show at most one digit of a number below 0.0005, such as a Ricker slope.
    """
    return f"{value:.2e}" if 0 < abs(value) < 5e-4 or abs(value) >= 1e7 else f"{value:z.4f}"


class Table(pd.DataFrame):
    """A DataFrame that is displayed with a heading above it and notes beneath it."""

    @classmethod
    def of(cls, rows: pd.DataFrame, notes: Iterable[str], **about: str) -> Self:
        """Make a table from a DataFrame and the notes to display beneath it.

        Parameters
        ----------
        rows : DataFrame
            The contents of the table.
        notes : list of str
            Sentences to show beneath the table. Empty ones are dropped.
        **about : str
            Further entries for `attrs`. A `heading` is shown above the table.
        """
        table = cls(rows)
        table.attrs.update(about, notes=tuple(filter(None, notes)))
        return table

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the table, in sentences."""
        return tuple(self.attrs["notes"])

    def __repr__(self) -> str:
        text = self.to_string(float_format=figures, na_rep="")
        return "\n".join(filter(None, [self.attrs.get("heading"), text, *self.notes]))

    def _repr_html_(self) -> str:
        heading = self.attrs.get("heading")
        above = f"<p><b>{escape(heading)}</b></p>" if heading else ""
        below = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return above + self.to_html(float_format=figures, na_rep="", border=0) + below


class ModelTable(Table):
    """A ranking of models, best first. It is a DataFrame, with a verdict and notes.

    `compare_models`, `compare_gss` and `compare_joint` all return one. Ranking models by an
    information criterion follows Hooten (1995).

    Each row is a model, with its log-likelihood `loglik` and its number of parameters `k`. The
    `score` is the value of the criterion, where lower is better. `delta` is the score minus the
    best score. `weight` is the Akaike weight, which is the model's share of the total support.

    ``table.plot(top=, ax=)`` draws how far each of the `top` models is behind the best.

    Attributes
    ----------
    verdict : str
        What the ranking says about density dependence.
    notes : tuple of str
        The verdict in a sentence, and any reasons to doubt it.

    Examples
    --------
    >>> import popwidgets as pw
    >>> table = pw.compare_models(pw.load("redstart"))
    >>> table.index[0], table.verdict
    ('gompertz', 'density dependent')
    """

    @property
    def verdict(self) -> str:
        """Either "density dependent" or "density independent", according to the best model.

        It is "undetermined" if the models compared are all of one of those two kinds. With the
        models of Zeng et al. it may also be "inversely density dependent", or "undecided" if the
        best of each kind are within one unit of each other.
        """
        return str(self.attrs["verdict"])

    @property
    def plot(self) -> Any:
        """``table.plot()`` draws how far each model is behind the best, and returns the axes.

        It takes `ax`, and `top`, the number of models to show. Given any of pandas' own arguments,
        or used as in ``table.plot.bar()``, it plots as any DataFrame does.
        """
        from ...plots.dispatch import RankingPlot  # matplotlib is slow to import

        return RankingPlot(self)


class Result:
    """The base of every fit, test and study. Each provides `notes`, `_heading` and `_shown`."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the result, in sentences."""
        raise NotImplementedError

    def summary(self) -> pd.DataFrame:
        """The result's main table. It is displayed with a heading, and with the `notes`."""
        return self._table()

    def plot(self, kind: str | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the result with matplotlib.

        Parameters
        ----------
        kind : str, optional
            Which figure to draw. The class's documentation lists the kinds, the default first.
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure is made.
        **options
            Any further arguments that this kind of figure takes.

        Returns
        -------
        matplotlib Axes
        """
        from ...plots.dispatch import plot  # matplotlib is slow to import

        return plot(self, kind, ax, **options)

    def _heading(self) -> str:
        raise NotImplementedError

    def _shown(self) -> pd.DataFrame:
        raise NotImplementedError

    def _table(self) -> Table:
        return Table.of(self._shown(), self.notes, heading=self._heading())

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
