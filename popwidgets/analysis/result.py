"""`analyse`, and its result."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core.shared import CountsLike, Zeros
from . import summary
from .figure_data import FigureData
from .papers import PAPERS
from .question import Answer, Question
from .summary import Outcomes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NUMBERS = ("strength", "low", "high", "p_value", "p_with_error", "risk")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What five methods say about density dependence in one population, as `analyse` returns it.

    The methods have these names in every table: "state_space" (Dennis et al. 2006), "six_models"
    (Hooten 1995), "fifty_models" (Zeng et al. 1998), "joint" (Dennis et al. 1998) and
    "life_history" (Lande et al. 2002).

    The kinds of ``plot()`` are "counts", "autocorrelation" and "risk".

    Attributes
    ----------
    conclusion : str
        What the methods say together, in a few sentences.
    summary : DataFrame
        The answers in words, with a row for each method that suits the counts.
    numbers : DataFrame
        The numbers behind `summary`.
    risks : DataFrame
        The chance of having fallen to the threshold by each year, with a column for each method.
    skipped : dict
        For each method that does not suit the counts, the reason why.

    Examples
    --------
    >>> import popwidgets as pw
    >>> analysis = pw.analyse(pw.load("redstart")[:12], threshold=2, years=10, replicates=39)
    >>> list(analysis.numbers.columns)
    ['strength', 'low', 'high', 'p_value', 'p_with_error', 'risk']
    >>> len(analysis.risks)
    10
    """

    _asked: Question
    _outcomes: Outcomes

    @property
    def conclusion(self) -> str:
        """What the methods say together, in a few sentences."""
        return summary.overall(self._outcomes, self._asked)

    @property
    def summary(self) -> pd.DataFrame:
        """The answers in words, with a row for each method that suits the counts."""
        heads = summary.headings(self._asked)
        rows = {key: summary.sentences(each, self._asked) for key, each in self._answers.items()}
        table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="method"), list(heads))
        return table.rename(columns=heads)

    @property
    def numbers(self) -> pd.DataFrame:
        """The numbers behind `summary`. A number that a method cannot give is NaN.

        `strength` is the fall in the yearly growth rate when log abundance rises by 1, and `low`
        and `high` are the ends of its 95 % interval. `p_value` is from the method's test of
        density dependence, and `p_with_error` is the P value when observation error is allowed
        for. `risk` is the chance of having fallen to the threshold by the last year.
        """
        rows = [
            (
                a.strength,
                *a.interval,
                a.p_value,
                a.p_with_error,
                np.nan if a.risk is None else a.risk.iloc[-1],
            )
            for a in self._answers.values()
        ]
        return pd.DataFrame(rows, pd.Index(list(self._answers), name="method"), _NUMBERS, float)

    @property
    def skipped(self) -> dict[str, str]:
        """For each method that does not suit the counts, the reason why."""
        return {key: each for key, each in self._outcomes.items() if isinstance(each, str)}

    @property
    def risks(self) -> pd.DataFrame:
        """Each method's chance of having fallen to the threshold, by each year ahead."""
        curves = {key: each.risk for key, each in self._answers.items() if each.risk is not None}
        return pd.DataFrame(curves, self._asked.ahead)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the analysis, ready to save.

        Returns
        -------
        dict of DataFrame
            The "counts", "summary", "numbers" and "risks", and then each method's own tables,
            such as "state space estimates".
        """
        own = {
            f"{key.replace('_', ' ')} {name}": table.copy()
            for key, answer in self._answers.items()
            for name, table in answer.tables.items()
        }
        shared = {"summary": self.summary, "numbers": self.numbers, "risks": self.risks}
        return {"counts": self._asked.counts.copy(), **shared, **own}

    def plot(self, kind: str | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw one of the report's figures with matplotlib.

        Parameters
        ----------
        kind : {"counts", "autocorrelation", "risk"}, optional
            "counts", the default, shows the counts with the threshold and the state-space model's
            estimate of the abundance. "autocorrelation" is that of the log counts. "risk" shows
            each method's chance of having fallen to the threshold.
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure is made.
        **options
            These figures have no options, so any that is given raises ValueError.

        Returns
        -------
        matplotlib Axes
        """
        return self._figure_data.plot(kind, ax=ax, **options)

    def report(self, title: str = "", remarks: str = "") -> str:
        """Write a report, with the summary, figures, methods, tables and citations.

        Parameters
        ----------
        title : str
            The heading of the report. By default the heading names the population.
        remarks : str
            Your own conclusions, as plain text. They are printed after the summary.

        Returns
        -------
        str
            A web page that needs no other file. Save it in UTF-8, under a name that ends in .html.
        """
        from . import report  # this and the notebook's libraries are slow to import

        return report.page(self._asked, self._outcomes, self._figures, title, remarks)

    def notebook(self) -> str:
        """Write a Jupyter notebook that holds the counts and the seed, and repeats this analysis.

        Returns
        -------
        str
            The text of the notebook. Save it in UTF-8, under a name that ends in .ipynb.
        """
        from . import notebook

        return notebook.text(self._asked, list(self._answers))

    def __repr__(self) -> str:
        skipped = [f"{key} does not suit. {reason}" for key, reason in self.skipped.items()]
        return "\n".join([self.conclusion, self.numbers.round(3).to_string(), *skipped])

    def _repr_html_(self) -> str:
        return (
            f"<p>{escape(self.conclusion)}</p>{summary.summary_html(self._outcomes, self._asked)}"
        )

    @property
    def _answers(self) -> dict[str, Answer]:
        return {key: each for key, each in self._outcomes.items() if isinstance(each, Answer)}

    @property
    def _figure_data(self) -> FigureData:
        return FigureData(self._asked, self._outcomes, self.risks)

    @cached_property
    def _figures(self) -> list[tuple[str, str]]:
        """The report's figures, kept because the workbench writes it again at every key press."""
        from . import report_figures  # matplotlib is slow to import

        return report_figures.figures(self._figure_data)


def outcomes(asked: Question) -> Iterator[tuple[str, Answer | str]]:
    """Run each paper's method in turn, and yield its answer or the reason why it does not suit."""
    for key, paper in PAPERS.items():
        try:
            with np.errstate(all="ignore"):  # simulations at wild estimates may overflow
                outcome: Answer | str = paper.run(asked)
        except np.linalg.LinAlgError:
            outcome = "Its equations are singular for these counts."
        except ValueError as error:
            outcome = str(error)
        yield key, outcome


def analyse(
    counts: CountsLike,
    population: Hashable = None,
    *,
    threshold: float | None = None,
    years: int = 30,
    alpha: int = 1,
    survival: float | None = None,
    zeros: Zeros = None,
    replicates: int = 199,
    seed: int = 1,
) -> Analysis:
    """Analyse a population's counts by five methods, and return their answers side by side.

    The methods are those of Dennis et al. (2006), Hooten (1995), Zeng et al. (1998), Dennis et al.
    (1998) and Lande et al. (2002). Each tests for density dependence, estimates its strength, and
    gives the risk of falling to a threshold. A method that does not suit the counts is skipped,
    and the result says why. The `Workbench` does the same analysis in a widget.

    Parameters
    ----------
    counts : Series or DataFrame indexed by year
        Abundances, not logs, as `read_counts` returns them. A DataFrame has a column for each
        population. Only the joint method uses the other populations.
    population : column name, optional
        The population that the answers are about. By default it is the first.
    threshold : float, optional
        The risk is the chance of falling to this abundance or below. By default the threshold is
        90 % of the lowest count above 0, rounded to two figures.
    years : int
        How many years ahead the risk covers.
    alpha : int
        The age at first breeding in years, for the life-history method.
    survival : float, optional
        The annual survival of adults, if you know it from other studies. The life-history method
        then also gives D, the density dependence per generation.
    zeros : "missing" or float, optional
        What to do with counts of 0, which have no logarithm. "missing" treats those years as not
        counted, and a number is added to every count.
    replicates : int
        How many series are simulated for each P value. The life-history method simulates ten times
        as many.
    seed : int
        The same seed gives the same numbers.

    Returns
    -------
    Analysis
        It is displayed as a summary in words. It also has the `numbers`, and can draw figures and
        write a report.

    Examples
    --------
    >>> import popwidgets as pw
    >>> list(pw.analyse(pw.load("redstart"), replicates=39).skipped)
    ['joint']
    """
    asked = Question.checked(
        counts, population, threshold, years, alpha, survival, zeros, replicates, seed
    )
    return Analysis(asked, dict(outcomes(asked)))
