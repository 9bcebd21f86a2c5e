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

# Every `Lesson` in a kernel shares this record, so running a cell again loses no answer.
_PROGRESS = Progress()


class Lesson:
    """The questions and exercises of one lesson, for its notebook to show.

    Each method that shows something should be called last in a cell of its own. All the pages of a
    lesson share one file of questions, so a saved answer belongs to the lesson and not to a page.

    Parameters
    ----------
    name : str or path
        The name of a bundled lesson, such as "01-density-dependence", or the path of your own TOML
        file. The manual's page "Writing a lesson or an explorer" describes that file.

    Examples
    --------
    >>> import popwidgets as pw
    >>> lesson = pw.Lesson("01-density-dependence")
    >>> lesson.ask("growth-rate")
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
        """Show a question. A coding exercise is shown as a choice among lines of code.

        Parameters
        ----------
        key : str
            The question's key in the lesson's file. Printing the lesson lists the keys.

        Returns
        -------
        A widget that takes the answer and gives feedback.
        """
        question = self._questions[checks.choice("The question", key, self._questions)]
        return Card(question, self._progress, self._name, key)

    def predict(self, key: str) -> PredictionCard:
        """Ask for a prediction. The rest of the page is covered until it is made or skipped.

        Parameters
        ----------
        key : str
            The key of a question whose kind is "predict".

        Returns
        -------
        A widget that takes the prediction. It does not say whether the prediction is right.
        """
        return PredictionCard(self._prediction(key), self._progress, self._name, key)

    def explain(self, key: str) -> ExplanationCard:
        """Show a button that uncovers the explanation below it.

        Parameters
        ----------
        key : str
            The key that was given to `predict` earlier in the step.

        Returns
        -------
        A widget. Once its button is pressed, it compares the learner's prediction with the answer.
        """
        return ExplanationCard(self._prediction(key), self._progress, self._name, key)

    def table(self, table: pd.DataFrame | pd.Series, caption: str, digits: int = 3) -> Table:
        """Show a table with its headings in words, and its numbers rounded.

        Names from popwidgets' results, such as "sigma2" and "loglik", are spelled out. A missing
        value is shown as a dash. Row numbers are left out.

        Parameters
        ----------
        table : DataFrame or Series
            The numbers to show.
        caption : str
            The table's title.
        digits : int
            How many significant digits to show. Digits before the decimal point are kept.

        Returns
        -------
        A table that is displayed as HTML in a notebook, and as text elsewhere.

        Examples
        --------
        >>> import popwidgets as pw
        >>> fit = pw.fit_gss(pw.load("redstart"))
        >>> pw.Lesson("00-tour").table(fit.params.rename("ml"), "The Redstarts", digits=2)
        The Redstarts
                                     ML
        a, intercept               0.39
        c, carry-over              0.79
        σ², process variance      0.097
        τ², observation variance   0.23
        """
        return Table(table, caption, digits)

    def counts(self, name: str, otherwise: pd.Series) -> pd.Series:
        """Return one of the papers' series, or a simulated series if the real one is not at hand.

        The real series are in the Global Population Dynamics Database. This method never downloads
        that database, so the lesson also opens with no network.

        Parameters
        ----------
        name : str
            The name of one series, as in `load_gpdd`, such as "heron".
        otherwise : Series
            Simulated counts, to use if the database is not on this computer. Explorers then label
            the counts as simulated.

        Returns
        -------
        Series indexed by year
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

        In Voila nobody can edit the function, so the exercise is shown as `ask` would show it.

        Parameters
        ----------
        key : str
            The key of a question whose kind is "code".
        function : callable
            The learner's function. Pass the function itself, and not the result of calling it.

        Returns
        -------
        A widget with the verdict, the hints and a solution.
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
        """Show how many questions the learner has answered and solved.

        Returns
        -------
        A widget, which also has controls to download, load and forget the answers.
        """
        return ProgressCard(self._questions, self._progress, self._name)

    def _prediction(self, key: str) -> Question:
        keys = [name for name, question in self._questions.items() if question.kind == "predict"]
        return self._questions[checks.choice("The prediction", key, keys)]

    def __repr__(self) -> str:
        return f"Lesson({self._name!r}), with the questions {', '.join(self._questions)}"
