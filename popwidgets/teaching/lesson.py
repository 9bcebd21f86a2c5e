"""A lesson's questions, exercises and progress, as its notebook calls for them."""

import os
from pathlib import Path

import pandas as pd

from ..core.shared import checks
from ..core.shared.counts import as_series
from ..data.download import is_cached
from ..data.excerpt import paper_series
from ..data.paper_series import NAMED
from ..paths import lessons_folder
from ..widgets.kit.parts import in_voila
from . import browser, exercises
from .cards import Card, WrittenCard
from .gates import ExplanationCard, PredictionCard
from .progress import Attempt, Progress
from .progress_card import ProgressCard
from .questions import Question, read_questions
from .tables import Table

# One for the kernel, so that running a notebook's cells again loses no answer.
_PROGRESS = Progress()


class Lesson:
    """The questions of a bundled lesson, by its name, or of your own, by a TOML file's path.

    The manual's page "Writing a lesson or an explorer" describes the file. All the parts of a
    lesson share one file, so a saved answer belongs to the lesson and not to a page.

    Examples
    --------
    >>> Lesson("01-density-dependence").ask("growth-rate")
    <Card: a live widget, for JupyterLab or Voila>
    """

    def __init__(self, name: str | os.PathLike[str]) -> None:
        path = Path(str(name))
        if path.suffix != ".toml":
            bundled = {
                each.stem: each for each in sorted(lessons_folder().glob("questions/*.toml"))
            }
            path = bundled[
                checks.choice("Unless it is a .toml file, the lesson", str(name), bundled)
            ]
        self._name, self._questions, self._progress = path.stem, read_questions(path), _PROGRESS
        browser.serve(self._progress)

    def ask(self, key: str) -> Card:
        """Show a question. A coding exercise is shown as a choice among lines of code."""
        question = self._questions[checks.choice("The question", key, self._questions)]
        return Card(question, self._progress, self._name, key)

    def predict(self, key: str) -> PredictionCard:
        """Ask for a prediction. The rest of the page stays covered until it is made or skipped."""
        return PredictionCard(self._prediction(key), self._progress, self._name, key)

    def explain(self, key: str) -> ExplanationCard:
        """Cover the explanation below until the learner asks for it; then show their prediction."""
        return ExplanationCard(self._prediction(key), self._progress, self._name, key)

    def table(self, table: pd.DataFrame | pd.Series, caption: str, digits: int = 3) -> Table:
        """Show a table with its headings in words, and its numbers to `digits` significant digits.

        Names from popwidgets' results, such as "sigma2" and "loglik", are spelled out. A missing
        value is a dash. Row numbers are left out.

        Examples
        --------
        >>> import popwidgets as pw
        >>> fit = pw.fit_gss(pw.load("redstart"))
        >>> Lesson("00-tour").table(fit.params.rename("ml"), "The Redstarts", digits=2)
        The Redstarts
                                     ML
        a, intercept               0.39
        c, carry-over              0.79
        σ², process variance      0.097
        τ², observation variance   0.23
        """
        return Table(table, caption, digits)

    def counts(self, name: str, otherwise: pd.Series) -> pd.Series:
        """One of the papers' series, if the database is on this computer; or else a stand-in.

        `name` is as in `load_gpdd`, and `otherwise` is a simulated series. Explorers label the
        stand-in as simulated. Nothing is downloaded, so the lesson also opens with no network.
        """
        _, title = NAMED[checks.choice("The series", name, NAMED)]
        if is_cached():
            return paper_series(name)
        stand_in = as_series(otherwise).copy()
        credit = "a simulation, because the database of real counts is not on this computer"
        stand_in.attrs = {"title": title, "simulated": True, "credit": credit}
        return stand_in

    def check(self, key: str, function: exercises.Function) -> Card:
        """Check the learner's function for a coding exercise, and show what is wrong with it.

        In Voila, where nobody can edit the function, this is `ask`.
        """
        coded = [name for name, question in self._questions.items() if question.kind == "code"]
        question = self._questions[checks.choice("The exercise", key, coded)]
        if not callable(function):
            raise TypeError(f"Pass the function itself, as in lesson.check({key!r}, my_function).")
        if in_voila():
            return self.ask(key)
        verdict = None
        if not exercises.is_untouched(function):
            verdict = exercises.check(question, function)
            attempt = Attempt(exercises.source_of(function), verdict.correct)
            self._progress.put(
                self._name, key, self._progress.get(self._name, key).attempted(attempt)
            )
        return WrittenCard(question, self._progress, self._name, key, verdict)

    def progress(self) -> ProgressCard:
        """Show how far the learner has got, with controls to download, load and forget answers."""
        return ProgressCard(self._questions, self._progress, self._name)

    def _prediction(self, key: str) -> Question:
        keys = [name for name, question in self._questions.items() if question.kind == "predict"]
        return self._questions[checks.choice("The prediction", key, keys)]

    def __repr__(self) -> str:
        return f"Lesson({self._name!r}), with the questions {', '.join(self._questions)}"
