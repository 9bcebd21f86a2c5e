"""How far the learner has got, with controls to download, load and forget their answers."""

import re
from collections.abc import Mapping
from html import escape

import ipywidgets as widgets
import traitlets

from ..widgets.kit import parts
from ..widgets.kit.links import download
from .page import Box, note
from .progress import Progress
from .questions import Question

_KEPT = (
    "This browser saves your answers as you give them. "
    "On a shared computer, download them and then press “Forget my answers” before you leave."
)
_NOT_KEPT = "Your answers are not being saved here, so download them before you leave."
# The browser extension obeys this button, so that it also works when the kernel has gone.
_FORGET = '<button class="pw-forget">Forget my answers</button>'


class ProgressCard(Box):
    def __init__(self, questions: Mapping[str, Question], progress: Progress, lesson: str) -> None:
        self._questions, self._progress, self._lesson = questions, progress, lesson
        self._summary, self._link = parts.html(), parts.html("", "pw-download")
        self._message = parts.html("", "pw-feedback")
        self._name = parts.make(widgets.Text, description="Name", placeholder="optional")
        self._upload = parts.make(
            widgets.FileUpload, description="Load progress", accept=".json", icon=""
        )
        self._forget = parts.html(_FORGET)
        row = parts.box([self._name, self._link, self._upload, self._forget], "pw-row")
        super().__init__("progress", [self._summary, row, self._message])
        self._name.observe(lambda change: progress.rename(change.new), "value")
        self._upload.observe(self._on_upload, "value")
        progress.watch(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        # Predictions are not marked, because a wrong prediction is part of learning.
        marked = [key for key, question in self._questions.items() if question.kind != "predict"]
        answered, right = self._progress.tally(self._lesson, self._questions, marked)
        self._summary.value = (
            f"<h3>Your progress</h3><p>You have answered {answered} of {len(self._questions)} "
            f"questions, and solved {right} of the {len(marked)} that are not predictions.</p>"
            f"<p>{_KEPT if self._progress.kept else _NOT_KEPT}</p>"
        )
        parts.show_if(self._forget, self._progress.forgotten is not None)
        # The file is named after the student and the lesson, so many files can share a folder.
        words = re.findall(r"[^\W_]+", f"{self._progress.name[:40]} {self._lesson[:40]}")
        self._link.value = download(
            "-".join(["popwidgets-progress", *words]) + ".json",
            "application/json",
            self._progress.dump(),
            "Download progress",
        )
        self._name.value = self._progress.name

    def _on_upload(self, change: traitlets.Bunch) -> None:
        if not change.new:
            return
        file = change.new[0]
        try:
            keys = self._progress.load(bytes(file["content"]))
        except ValueError as error:
            reason = f"{escape(str(error))} Your current answers are unchanged."
            html = note("wrong", f"{escape(file['name'])} was not loaded.", reason)
        else:
            keys = [key for key in keys if self._progress.get(*key).attempts]
            here = sum(lesson == self._lesson for lesson, _ in keys)
            others = f", and {len(keys) - here} from other lessons" if len(keys) > here else ""
            html = note("right", "Loaded.", f"Answers from this lesson: {here}{others}.")
        self._message.value = f'<div role="status">{html}</div>'
        self._upload.value = ()
