"""Keep a kernel's answers in step with the record in the learner's browser.

The browser only stores text; its half is answers.js. All checking and merging is done here.

The browser sends {serial, stored}, the record as it stands, whenever another tab changes it.
The kernel sends {serial, save}, to replace the record that came with that serial number. If the
record has changed since, the browser sends it again, and the kernel merges it and tries again.
Otherwise the browser answers {saved, name}: whether it could store the record, and the name in it.
"""

import json
from typing import Any

import comm

from .progress import NewerFormat, Progress

TARGET = "popwidgets.answers"


def serve(progress: Progress) -> None:
    """Let any page that shows this kernel's cards connect."""

    def connect(channel: Any, _: Any) -> None:
        Page(progress, channel)

    comm.get_comm_manager().register_target(TARGET, connect)


class Page:
    """One connected page. A kernel in JupyterLab can have several."""

    def __init__(self, progress: Progress, channel: Any) -> None:
        self._progress, self._channel = progress, channel
        self._serial: int | None = None
        #: What the browser is believed to hold, and the name that it last confirmed.
        self._stored: Any = None
        self._name = ""
        self._damaged = self._newer = False
        channel.on_msg(lambda message: self._receive(message["content"]["data"]))
        progress.watch(self._save)

    def _receive(self, data: dict[str, Any]) -> None:
        with self._progress.changing():
            if "saved" in data:
                self._progress.kept = bool(data["saved"])
                if data["saved"]:
                    self._name, self._damaged = data["name"], False
            else:
                self._serial = data["serial"]
                self._take(data["stored"])

    def _take(self, text: str | None) -> None:
        """Merge the browser's record into the kernel's answers."""
        progress, theirs = self._progress, Progress()
        self._stored, self._damaged, self._newer = None, False, False
        try:
            if text is not None:
                theirs.load(text.encode(errors="surrogatepass"))
                self._stored = json.loads(text)
        except NewerFormat:
            self._newer = True
        except ValueError:
            self._damaged = True
        # "Forget my answers" leaves an empty record that says when it was pressed. A kernel that
        # already knew this browser must then forget too, or it would put the answers back.
        when = (self._stored or {}).get("forgotten")
        when = when if isinstance(when, int) else 0
        if progress.forgotten is not None and when > progress.forgotten:
            progress.clear()
        progress.forgotten = max(when, progress.forgotten or 0)
        if self._stored is not None:
            if progress.name in (self._name, ""):  # the name is not being edited on this page
                progress.rename(theirs.name)
            self._name = theirs.name
            progress.add(theirs)
        progress.kept = not self._newer and (progress.kept or self._stored == self._record())

    def _record(self) -> dict[str, Any]:
        when = self._progress.forgotten
        return self._progress.as_dict() | ({"forgotten": when} if when else {})

    def _save(self) -> None:
        if self._serial is None or (record := self._record()) == self._stored:
            return
        self._stored = record
        text = json.dumps(record, separators=(",", ":"))
        self._channel.send(
            {"serial": self._serial, "save": text, "damaged": self._damaged, "newer": self._newer}
        )
