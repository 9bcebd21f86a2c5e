"""Where counts come in: upload, paste or pick; with a preview, and ways to correct the reading."""

import io
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets

from ...data.gpdd import load_gpdd
from ...data.reader import workbook
from ...data.reader.grid import MOST_BYTES, ReadError
from ...data.reader.read import Options, read
from ..kit import parts
from ..kit.controls import button
from ..kit.data_choice import AnyChoice
from .options import OptionControls

_FIXES = 8  # the most buttons that are offered to correct a problem
_ROWS, _COLUMNS = 7, 8  # the most years and populations in the preview


class Intake:
    """`use` is given each table that is read, and may refuse it with a ValueError.

    A file is kept in memory, so that it can be read again with other options.
    """

    def __init__(self, use: Callable[[Any], None]) -> None:
        self._use = use
        self._file: tuple[str, bytes | str] | None = None
        self._sheets: list[str] = []
        self._options: dict[str, Any] = {}
        self._fixes: list[dict[str, Any]] = []
        self._shown: pd.DataFrame | None = None

        accept = ".csv,.tsv,.txt,.dat,.tab,.prn,.xlsx,.xlsm,.xls"
        self._upload = parts.make(
            widgets.FileUpload, description="Upload a file", accept=accept, icon=""
        )
        self._upload.observe(self._on_upload, "value")
        hint = "Paste cells, such as\nyear  count\n2001  57\n2002  64"
        self._text = parts.make(
            widgets.Textarea, "pw-paste", description="Pasted text", placeholder=hint
        )
        paste = button("paste", "Read pasted text", "Use the text in the box", self._on_paste)
        self._picker = AnyChoice(self._pick)
        self._number = parts.make(
            widgets.Text,
            "pw-control",
            "pw-gpdd",
            description="GPDD series",
            placeholder="its ID",
            continuous_update=False,
        )
        self._number.observe(self._on_number, "value")
        ways = [
            self._text,
            parts.box([self._upload, paste], "pw-buttons"),
            self._picker.widget,
            self._number,
        ]

        self._message, self._preview = parts.html("", "pw-message"), parts.html("", "pw-preview")
        self._buttons = [
            button(f"fix-{at}", "", "", partial(self._fix, at)) for at in range(_FIXES)
        ]
        self._controls = OptionControls(self._adjust)
        fixes = parts.box(self._buttons, "pw-fixes")
        side = parts.box([parts.html("<h2>Your counts</h2>", "pw-title"), *ways], "pw-controls")
        read_out = parts.box(
            [self._message, fixes, self._preview, self._controls.widget], "pw-read"
        )
        self.widget = parts.box([side, read_out], "pw-body", "pw-intake")
        self._tell("")

    def show(self, counts: pd.DataFrame) -> None:
        """Preview the counts that are in use."""
        if counts is not self._shown:
            self._shown = counts
            self._picker.show(counts)
            self._preview.value = _preview(counts)
            self._tell("")

    def _on_upload(self, change: traitlets.Bunch) -> None:
        if change.new:
            file = change.new[0]
            self._open(file["name"], bytes(file["content"][: MOST_BYTES + 1]))
            self._upload.value = ()

    def _on_paste(self) -> None:
        self._open("Pasted text", self._text.value)

    def _open(self, name: str, content: bytes | str) -> None:
        self._file, self._options, self._sheets = (name, content), {}, []
        if isinstance(content, bytes) and workbook.is_workbook(content):
            with suppress(ReadError):  # reading it will say why
                self._sheets = list(workbook.sheets(content))
        self._adjust({})

    def _adjust(self, changes: Mapping[str, Any]) -> None:
        if self._file is None:
            return
        self._options = {k: v for k, v in (self._options | dict(changes)).items() if v is not None}
        name, content = self._file
        try:
            source = io.StringIO(content) if isinstance(content, str) else content
            counts, remarks = read(source, Options(**self._options))
            counts.attrs["title"] = name
            self._use(counts)
        except ValueError as error:
            self._refuse(f"{name} was not read.", error)
        else:
            doubts = "".join(f"<li>{escape(for_a_page(each))}</li>" for each in remarks.doubts)
            self._tell(f"<b>Please check.</b><ul>{doubts}</ul>" if doubts else "", "doubt")

    def _fix(self, at: int) -> None:
        if at < len(self._fixes):
            self._adjust(self._fixes[at])

    def _pick(self, fetch: Callable[[], Any]) -> None:
        try:
            counts = fetch()
            self._file = None
            self._use(counts)
        except (ValueError, ConnectionError) as error:
            self._picker.show(self._shown)
            self._refuse("Those counts were not loaded.", error)

    def _on_number(self, change: traitlets.Bunch) -> None:
        if text := change.new.strip():
            self._pick(partial(load_gpdd, int(text) if text.isdecimal() else text))

    def _refuse(self, lead: str, error: Exception) -> None:
        words = f"{escape(for_a_page(str(error)))} The counts below are still in use."
        self._tell(f"<b>{escape(lead)}</b> {words}", "wrong", getattr(error, "fixes", {}))

    def _tell(
        self, html: str, tone: str = "", fixes: Mapping[str, dict[str, Any]] | None = None
    ) -> None:
        self._message.value = f'<div role="status" class="pw-{tone if html else ""}">{html}</div>'
        self._fixes = list((fixes or {}).values())
        labels = [*(fixes or {}), *[""] * _FIXES]
        for each, label in zip(self._buttons, labels, strict=False):
            each.description = each.tooltip = label
            parts.show_if(each, label)
        self._controls.show(self._options, self._sheets)
        parts.show_if(self._controls.widget, self._file)


def for_a_page(message: str) -> str:
    """Replace the file reader's advice about arguments, since the page has controls for those."""
    sentences = re.split(r"(?<=[.?]) (?=[A-Z'\"])", message)
    advice = r"\b[Pp]ass (it as |another )?[a-z_]+|\bas in [a-z_]+=|\bzeros=|name .* in columns"
    kept = sentences[:1] + [each for each in sentences[1:] if not re.search(advice, each)]
    if len(kept) < len(sentences):
        kept.append("Correct the file, or use the controls here.")
    return " ".join(kept)


def _preview(counts: pd.DataFrame) -> str:
    about, (years, populations) = counts.attrs, counts.shape
    gaps, zeros = (each.to_numpy().sum() for each in (counts.isna(), counts == 0))
    noun = "populations" if populations > 1 else "population"
    size = (
        f"{populations} {noun}, from {counts.index[0]} to "
        f"{counts.index[-1]}. Missing counts: {gaps:,}. Zeros: {zeros:,}."
    )
    ends = [*range(years)] if years <= _ROWS else [*range(_ROWS - 2), years - 2, years - 1]
    top = counts.iloc[ends, :_COLUMNS].T.map(
        lambda value: f"{value:.6g}" if value == value else "–"
    )
    top = top.rename_axis(columns=None)
    if years > _ROWS:
        top.insert(_ROWS - 2, "…", "…")
    notes = [each for each in about.get("notes", ()) if each == for_a_page(each)]  # without advice
    credit = [f"Real counts: {about.get('credit')}."] if "credit" in about else []
    more = f"<p>And {populations - _COLUMNS} more.</p>" if populations > _COLUMNS else ""
    return (
        f"<p><b>{escape(str(about.get('title', 'Your counts')))}</b>: {size} "
        f'{escape(" ".join([*credit, *notes]))}</p><div class="pw-scroll" tabindex="0">'
        f"{top.to_html(border=0)}</div>{more}"
    )
