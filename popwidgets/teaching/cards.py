"""A question on the page. All its state is in the learner's progress; the card only shows it."""

from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as widgets

from ..widgets.kit import parts
from ..widgets.kit.controls import button
from .page import Box, listing, note, rendered
from .progress import Attempt, Progress, Record
from .questions import BLANK, Question, Verdict

_TITLES = {
    "predict": "Predict",
    "choice": "Check yourself",
    "number": "Work it out",
    "code": "Exercise",
}


def told(question: Question, verdict: Verdict) -> str:
    """The verdict on an answer, with its feedback."""
    right, wrong = "Right.", "Not quite."
    if question.kind == "predict":
        right, wrong = "As you predicted.", "Not as you predicted."
    tone, lead = ("right", right) if verdict.correct else ("wrong", wrong)
    return note(tone, lead, rendered(verdict.feedback))


class Card(Box):
    """Options to pick from, or a box for a number. An exercise's options fill its blank."""

    def __init__(self, question: Question, progress: Progress, lesson: str, key: str) -> None:
        self._question, self._progress, self._place = question, progress, (lesson, key)
        self._shown: Record | None = None
        self._entry = self._make_entry()
        predicts, codes = question.kind == "predict", question.kind == "code"
        self._check = button(
            "check", "Lock in my prediction" if predicts else "Check", "", self._submit
        )
        self._hint = button("hint", "Hint", "", self._give_hint)
        reveal = "Reveal" if predicts else "Show a solution" if codes else "Show the worked answer"
        self._reveal = button("reveal", reveal, "", lambda: self._save(revealed=True))
        self._feedback, self._help = (
            parts.make(widgets.HTMLMath, name) for name in ("pw-feedback", "pw-help")
        )
        self._buttons = parts.box([self._check, self._hint, self._reveal], "pw-row")
        head = f"<h3>{_TITLES[question.kind]}</h3>{rendered(question.prompt)}{self._instructions()}"
        rows = [
            parts.make(widgets.HTMLMath, value=head),
            self._entry,
            self._buttons,
            self._feedback,
            self._help,
        ]
        super().__init__(question.kind, rows)
        self.add_class(f"pw-question-{key}")
        progress.watch(self._refresh)
        self._refresh()

    @property
    def _record(self) -> Record:
        return self._progress.get(*self._place)

    def _instructions(self) -> str:
        if self._question.kind != "code":
            return ""
        return (
            f"{listing(self._question.starter)}<p>Which line belongs at the <code>{BLANK}</code>? "
            "In JupyterLab you can write your own.</p>"
        )

    def _make_entry(self) -> Any:
        if self._question.kind == "number":
            entry = parts.make(widgets.Text, description="Your answer")
            entry.on_msg(lambda _, sent, __: self._submit() if sent["event"] == "submit" else None)
            return entry
        options = [(str(option.answer), key) for key, option in self._question.options.items()]
        return parts.make(widgets.RadioButtons, options=options, value=None)

    def _submit(self) -> None:
        answer = self._entry.value
        try:
            if answer is None:
                raise ValueError("Pick an option first.")
            correct = self._question.mark(answer).correct
        except ValueError as error:
            self._say(note("plain", escape(str(error))))
            return
        self._shown = None
        self._progress.put(*self._place, self._record.attempted(Attempt(answer, correct)))

    def _give_hint(self) -> None:
        self._save(hints=self._record.hints + 1)

    def _save(self, **changes: Any) -> None:
        self._progress.put(*self._place, replace(self._record, **changes))

    def _refresh(self) -> None:
        record, before = self._record, self._shown
        if record == before:
            return
        self._shown = record
        if record.attempts and (before is None or before.attempts != record.attempts):
            self._fill_in(record.attempts[-1].answer)
        elif before and before.attempts and not record.attempts:  # the learner chose to forget
            self._entry.value = "" if self._question.kind == "number" else None
        self._show(record)

    def _show(self, record: Record) -> None:
        question = self._question
        predicts = question.kind == "predict"
        locked = predicts and bool(record.attempts)
        self._entry.disabled = locked
        parts.show_if(self._check, not locked)
        parts.show_if(
            self._hint, record.hints < len(question.hints) and not (record.revealed or locked)
        )
        self._hint.description = "Another hint" if record.hints else "Hint"
        parts.show_if(self._reveal, not record.revealed and (locked or not predicts))
        if locked and not record.revealed:
            self._say(note("plain", "Locked in.", "Try it out below, then reveal the answer."))
        else:
            self._say(self._judgement(record))
        hints = [note("plain", "Hint.", rendered(hint)) for hint in question.hints[: record.hints]]
        answer = self._worked_answer() if record.revealed else ""
        self._help.value = "".join(hints) + answer

    def _fill_in(self, answer: str) -> None:
        if self._question.kind == "number" or answer in self._question.options:
            self._entry.value = answer

    def _judgement(self, record: Record) -> str:
        if not record.attempts:
            return ""
        last = record.attempts[-1]
        try:
            return told(self._question, self._question.mark(last.answer))
        except ValueError:  # code that the learner wrote, or an option that has since gone
            lead = f"Your saved answer, which was {'right' if last.correct else 'not right'}:"
            return note("right" if last.correct else "plain", lead, listing(last.answer))

    def _worked_answer(self) -> str:
        question = self._question
        if question.kind == "code":
            solution = listing(question.completed(question.right))
            return note("plain", "A solution.", rendered(question.worked) + solution)
        answer = escape(str(question.right.answer)).removesuffix(".")
        if question.kind == "number":
            answer = answer.replace("-", "−")
        return note("plain", f"Answer: {answer}.", rendered(question.worked))

    def _say(self, html: str) -> None:
        # The page uncovers any step that holds an answer, as after a progress file is loaded.
        answered = ' class="pw-answered"' if self._record.attempts else ""
        self._feedback.value = f'<div role="status"{answered}>{html}</div>'


class WrittenCard(Card):
    """An exercise whose answer is the code in the cell above; `verdict` is None if untouched."""

    def __init__(
        self, question: Question, progress: Progress, lesson: str, key: str, verdict: Verdict | None
    ) -> None:
        self._verdict, self._checked = verdict, progress.get(lesson, key).attempts[-1:]
        super().__init__(question, progress, lesson, key)
        parts.show_if(self._entry, False)
        self._check.add_class("pw-style")

    def _instructions(self) -> str:
        if self._verdict:
            return ""
        return f"<p>Replace the <code>{BLANK}</code> in the cell above, and run it to check.</p>"

    def _judgement(self, record: Record) -> str:
        if self._verdict and record.attempts[-1:] == self._checked:
            return told(self._question, self._verdict)
        return super()._judgement(record)
