"""A learner's answers, and the file that carries them from one visit to the next.

docs/teaching.md describes the format. Files of every earlier version must keep loading.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import RLock
from typing import Any, NamedTuple, TypeVar

FORMAT, VERSION = "popwidgets-progress", 1
LARGEST = 5_000_000  # bytes; a whole course takes a few thousand

T = TypeVar("T")


class NewerFormat(ValueError):
    """The file is from a later release. It is not damaged."""


class Attempt(NamedTuple):
    #: An option's key, a number as it was typed, or the source of a function.
    answer: str
    correct: bool


@dataclass(frozen=True)
class Record:
    """What has happened with one question. Attempts are in order, and the last is on show."""

    attempts: tuple[Attempt, ...] = ()
    hints: int = 0
    revealed: bool = False

    def attempted(self, attempt: Attempt) -> "Record":
        repeated = self.attempts[-1:] == (attempt,)
        return self if repeated else replace(self, attempts=(*self.attempts, attempt))

    def merged(self, saved: "Record") -> "Record":
        """Combine this record with a saved one. An attempt that is new here stays the last."""
        merged = saved
        for attempt in self.attempts:
            if attempt not in saved.attempts or attempt is self.attempts[-1]:
                merged = merged.attempted(attempt)
        later = iter(saved.attempts)
        if all(attempt in later for attempt in self.attempts):  # `saved` has all these attempts
            merged = saved
        return Record(
            merged.attempts, max(self.hints, saved.hints), self.revealed or saved.revealed
        )


class Progress:
    """A record for each lesson and question. Records for lessons that are not open are kept too."""

    def __init__(self) -> None:
        self.name = ""
        #: Whether a browser is saving the answers.
        self.kept = False
        #: When the learner last chose to forget: 0 if never, and None until a browser has said.
        self.forgotten: int | None = None
        self._records: dict[tuple[str, str], Record] = {}
        self._watchers: list[Callable[[], None]] = []
        self._lock, self._depth = RLock(), 0

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Tell the watchers once, after all the changes in the block.

        JupyterLab delivers clicks and the browser's record on different threads, so it also locks.
        """
        with self._lock:
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
            if not self._depth:
                for watcher in self._watchers:
                    watcher()

    def watch(self, watcher: Callable[[], None]) -> None:
        self._watchers.append(watcher)

    def get(self, lesson: str, question: str) -> Record:
        return self._records.get((lesson, question), Record())

    def tally(self, lesson: str, asked: Iterable[str], marked: Iterable[str]) -> tuple[int, int]:
        """How many of the questions `asked` were answered, and how many `marked` ones solved."""
        answered = sum(bool(self.get(lesson, key).attempts) for key in asked)
        solved = sum(any(each.correct for each in self.get(lesson, key).attempts) for key in marked)
        return answered, solved

    def put(self, lesson: str, question: str, record: Record) -> None:
        with self.changing():
            self._records[lesson, question] = record

    def rename(self, name: str) -> None:
        with self.changing():
            self.name = name

    def clear(self) -> None:
        with self.changing():
            self.name, self._records = "", {}

    def add(self, other: "Progress") -> None:
        """Merge the other's records into these."""
        with self.changing():
            for key, record in other._records.items():
                self._records[key] = self.get(*key).merged(record)

    def as_dict(self) -> dict[str, Any]:
        lessons: dict[str, dict[str, Any]] = {}
        for (lesson, question), record in list(self._records.items()):
            lessons.setdefault(lesson, {})[question] = {
                "attempts": [attempt._asdict() for attempt in record.attempts],
                "hints": record.hints,
                "revealed": record.revealed,
            }
        return {"format": FORMAT, "version": VERSION, "name": self.name, "lessons": lessons}

    def dump(self) -> bytes:
        return json.dumps(self.as_dict(), indent=1).encode()

    def load(self, content: bytes) -> list[tuple[str, str]]:
        """Add a file's records, and return their keys. On a ValueError nothing has changed."""
        saved = Progress()
        saved.name, saved._records = _parse(content)
        with self.changing():
            self.name = self.name or saved.name
            self.add(saved)
        return list(saved._records)


def _parse(content: bytes) -> tuple[str, dict[tuple[str, str], Record]]:
    if len(content) > LARGEST:
        raise ValueError(f"It is over {LARGEST // 10**6} MB, far too large for a progress file.")
    if not content.strip():
        raise ValueError("It is empty.")
    try:
        top = json.loads(content)
    except (ValueError, RecursionError):
        raise ValueError(
            "It is not complete JSON: it is damaged, or another kind of file."
        ) from None
    if not isinstance(top, dict) or top.get("format") != FORMAT:
        raise ValueError("It is not a popwidgets progress file.")
    version = _field(top, "version", int, "the file")
    if version > VERSION:
        raise NewerFormat(
            f"It has format version {version}, from a newer popwidgets. Upgrade to load it."
        )
    if version < 1:
        raise ValueError("It is damaged: there is no format version 0.")
    lessons, records = _field(top, "lessons", dict, "the file"), {}
    for lesson in lessons:
        for question, saved in _field(lessons, lesson, dict, "the lessons").items():
            where = f"question {question[:60]!a}"
            attempts = tuple(
                Attempt(_field(each, "answer", str, where), _field(each, "correct", bool, where))
                for each in _field(saved, "attempts", list, where)
            )
            shown = _field(saved, "hints", int, where), _field(saved, "revealed", bool, where)
            records[lesson, question] = Record(attempts, *shown)
    return _field(top, "name", str, "the file"), records


def _field(table: Any, key: str, kind: type[T], where: str) -> T:
    value = table.get(key) if isinstance(table, dict) else None
    # Half a surrogate pair is valid JSON, but cannot be sent to a browser.
    broken = isinstance(value, str) and any("\ud800" <= letter <= "\udfff" for letter in value)
    if type(value) is not kind or broken or (isinstance(value, int) and value < 0):
        raise ValueError(f"It is damaged: {key[:60]!a} is missing or wrong in {where}.")
    return value
