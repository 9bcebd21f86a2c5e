"""`analyse`, and its result."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from ..core.shared import CountsLike, Zeros
from . import summary
from .papers import PAPERS
from .question import Answer, Question
from .summary import Outcomes

_NUMBERS = ("strength", "low", "high", "p_value", "p_with_error", "risk")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The result of `analyse`."""

    _asked: Question
    _outcomes: Outcomes

    @property
    def conclusion(self) -> str:
        """All the methods together, in a few sentences."""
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
        """The numbers behind `summary`; NaN where a method cannot tell.

        They are the `strength` with its interval from `low` to `high`, the `p_value`, the
        `p_with_error` that allows for observation error, and the `risk` by the last year.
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
        """The reason for each method that does not suit the counts."""
        return {key: each for key, each in self._outcomes.items() if isinstance(each, str)}

    @property
    def risks(self) -> pd.DataFrame:
        """The chance of having fallen to the threshold by each year, with a column a method."""
        curves = {key: each.risk for key, each in self._answers.items() if each.risk is not None}
        return pd.DataFrame(curves, self._asked.ahead)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The counts, the summary and each method's own tables, by name."""
        own = {
            f"{key.replace('_', ' ')} {name}": table.copy()
            for key, answer in self._answers.items()
            for name, table in answer.tables.items()
        }
        shared = {"summary": self.summary, "numbers": self.numbers, "risks": self.risks}
        return {"counts": self._asked.counts.copy(), **shared, **own}

    def report(self, title: str = "", remarks: str = "") -> str:
        """A self-contained HTML page, with figures, methods and citations, and your own words."""
        from . import report  # this and the notebook's libraries are slow to import

        return report.page(self._asked, self._outcomes, self.risks, title, remarks)

    def notebook(self) -> str:
        """The text of a notebook that holds the counts and the seed, and repeats this analysis."""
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


def outcomes(asked: Question) -> Iterator[tuple[str, Answer | str]]:
    """Each paper's answer in turn, or the reason that it does not suit."""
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
    """Run each of the five papers' methods that suits the counts, as the `Workbench` does.

    Parameters
    ----------
    counts : Series or DataFrame indexed by year
        As from `read_counts`.
    population : optional
        The column that the answers are about; by default the first.
    threshold, years
        The risk is that of falling to this count within so many years. By default the threshold
        is a tenth below the lowest count.
    alpha, survival
        The age at first breeding, and adult survival if it is known, as in `fit_life_history`.
    zeros : "missing" or float, optional
        As in `fit_gss`.
    replicates : int
        How many series are simulated for each P value; the life-history method takes ten times
        as many.
    seed : int
        The same seed gives the same numbers.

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
