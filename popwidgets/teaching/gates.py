"""The two cards that open a step: the learner's prediction, and then the explanation.

Each has the class "pw-gate". The browser extension covers all that follows such a card, until the
card holds an element of the class "pw-open". Without the extension nothing is covered.
"""

from dataclasses import replace
from html import escape

import ipywidgets as widgets

from ..widgets.kit import parts
from ..widgets.kit.controls import button
from .cards import Card, told
from .page import Box, note
from .progress import Progress, Record
from .questions import Question

_OPEN = '<i class="pw-open"></i>'


class PredictionCard(Card):
    """Takes a prediction, or a choice to skip it. It does not reveal the answer."""

    def __init__(self, question: Question, progress: Progress, lesson: str, key: str) -> None:
        self._skipped = False
        self._skip = button("skip", "Skip", "Go on without predicting", self._go_on)
        super().__init__(question, progress, lesson, key)
        self._buttons.children = [self._check, self._skip]
        self.add_class("pw-gate")

    def _go_on(self) -> None:
        self._skipped, self._shown = True, None
        self._refresh()

    def _show(self, record: Record) -> None:
        over = bool(record.attempts) or record.revealed
        self._entry.disabled = over
        parts.show_if(self._check, not over)
        parts.show_if(self._skip, not (over or self._skipped))
        if record.attempts:
            self._say("<p>Your prediction is locked in. Now try it out below.</p>")
        elif over or self._skipped:
            self._say("<p>You skipped this prediction. The step goes on below.</p>")
        else:
            self._say('<p class="pw-aside">The figure opens when you predict or skip.</p>')
        self._help.value = _OPEN if over or self._skipped else ""


class ExplanationCard(Box):
    """A button that opens the explanation. Then it shows how the prediction turned out."""

    def __init__(self, question: Question, progress: Progress, lesson: str, key: str) -> None:
        self._question, self._progress, self._place = question, progress, (lesson, key)
        self._button = button("explain", "Show the explanation", "", self._reveal)
        self._outcome = parts.make(widgets.HTMLMath, "pw-feedback")
        super().__init__("explain", [parts.box([self._button], "pw-row"), self._outcome])
        self.add_class("pw-gate").add_class(f"pw-explains-{key}")
        progress.watch(self._refresh)
        self._refresh()

    def _reveal(self) -> None:
        self._progress.put(*self._place, replace(self._progress.get(*self._place), revealed=True))

    def _refresh(self) -> None:
        record = self._progress.get(*self._place)
        parts.show_if(self._button, not record.revealed)
        outcome = f"<h3>Your prediction</h3>{self._compared(record)}{_OPEN}"
        self._outcome.value = f'<div role="status">{outcome if record.revealed else ""}</div>'

    def _compared(self, record: Record) -> str:
        question = self._question
        right = note("plain", "The answer:", escape(str(question.right.answer)))
        chosen = record.attempts[-1].answer if record.attempts else ""
        if chosen not in question.options:
            return f"<p>You made no prediction.</p>{right}"
        verdict = question.mark(chosen)
        said = f"<p>{escape(str(question.options[chosen].answer))}</p>{told(question, verdict)}"
        return said if verdict.correct else said + right
