"""Questions, as a lesson's TOML file gives them, and the marking of an answer."""

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..core.shared import checks

KINDS = ("predict", "choice", "number", "code")

#: The part of an exercise's starter code that the learner writes.
BLANK = "..."


class Verdict(NamedTuple):
    correct: bool
    #: In Markdown.
    feedback: str


@dataclass(frozen=True)
class Option:
    """An answer that the author foresaw: words, a number, or code for the blank."""

    answer: str | float
    feedback: str
    correct: bool = False


@dataclass(frozen=True)
class Question:
    kind: str
    prompt: str
    #: By key. Saved progress holds the keys, so they outlive changes of wording and order.
    options: Mapping[str, Option]
    worked: str
    hints: list[str] = field(default_factory=list)
    #: For a number: how near an option's answer counts as that answer.
    tolerance: float = 0.0
    #: For code: a function with one BLANK, and the arguments of each call that checks it.
    starter: str = ""
    cases: list[str] = field(default_factory=list)

    @property
    def right(self) -> Option:
        return next(option for option in self.options.values() if option.correct)

    def completed(self, option: Option) -> str:
        """The starter code with this option in its blank."""
        return self.starter.replace(BLANK, str(option.answer))

    def mark(self, answer: str) -> Verdict:
        """Mark an option's key, or a typed number. Raises ValueError if it is neither."""
        if self.kind != "number":
            option = self.options[checks.choice("The answer", answer, self.options)]
            return Verdict(option.correct, option.feedback)
        value = read_number(answer)
        for option in self.right, *self.options.values():
            if abs(value - float(option.answer)) <= self.tolerance * (1 + 1e-9):
                return Verdict(option.correct, option.feedback)
        return Verdict(
            False, f"That is too {'high' if value > float(self.right.answer) else 'low'}."
        )


def read_number(text: str) -> float:
    """A number as people type it: with a true minus sign, a decimal comma or a trailing %."""
    plain = re.sub(r"[−–]", "-", text).strip().removesuffix("%").strip()
    grouped = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", plain)
    try:
        value = float(plain.replace(",", "" if grouped else "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("Type a number, such as 0.25 or -1.5.")
    return value


def read_questions(path: Path) -> dict[str, Question]:
    """A lesson's questions by key. A mistake in the file is named, with its question."""
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise ValueError(f"{path.name} is not valid TOML in UTF-8: {error}") from None
    if not tables:
        raise ValueError(f"{path.name} has no questions.")
    questions = {}
    for key, table in tables.items():
        try:
            questions[key] = _question(table)
        except (TypeError, ValueError) as error:
            reason = re.sub(r"\w+\.__init__\(\) ", "", str(error))
            raise ValueError(f"{path.name}, question {key!r}: {reason}") from None
    return questions


def _question(table: Any) -> Question:
    if not (isinstance(table, dict) and isinstance(table.get("options"), dict)):
        raise ValueError("it needs a table of options.")
    if missing := [name for name in ("kind", "prompt", "worked") if name not in table]:
        raise ValueError(f"it needs {' and '.join(map(repr, missing))}.")
    options = {key: Option(**option) for key, option in table["options"].items()}
    table["options"] = options
    question = Question(**table)
    checks.choice("kind", question.kind, KINDS)
    words = [question.prompt, question.worked, *(each.feedback for each in options.values())]
    lists = isinstance(question.hints, list) and isinstance(question.cases, list)
    if not lists or not all(
        isinstance(text, str) for text in words + question.hints + question.cases
    ):
        raise ValueError(
            "prompt, worked and feedback must be text; hints and cases, lists of text."
        )
    if re.search(r"[\b\f\r]|\t[a-z]", "".join(words + question.hints)):
        raise ValueError("text with a backslash, such as $\\tau$, must be in single quotes.")
    if [option.correct for option in options.values() if option.correct] != [True]:
        raise ValueError("exactly one option must have correct = true.")
    if question.kind == "number":
        checks.positive("tolerance", question.tolerance)
        for option in options.values():
            checks.number("answer", option.answer)
    if question.kind == "code" and (question.starter.count(BLANK) != 1 or not question.cases):
        raise ValueError(f"code needs a starter with one {BLANK} in it, and at least one case.")
    return question
