"""What every card is made of: a styled box, and text."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files

import ipywidgets as widgets
import mistune

from ..widgets.kit import parts

_CSS = (files(__package__) / "style.css").read_text(encoding="utf-8")
_MARKDOWN = mistune.create_markdown(escape=True, plugins=["math"])


class Box(widgets.Box):  # type: ignore[misc]
    def __init__(self, kind: str, rows: Sequence[widgets.Widget]) -> None:
        style = parts.html(f"<style>{_CSS}</style>", "pw-style")
        super().__init__([style, *rows], layout=parts.shared(widgets.Layout))
        self.add_class("pw-card").add_class(f"pw-card-{kind}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: a live widget, for JupyterLab or Voila>"


def rendered(markdown: str) -> str:
    """HTML for an author's text. Any HTML within it stays text."""
    return str(_MARKDOWN(markdown))


def listing(code: str) -> str:
    # MathJax leaves the inside of these tags alone.
    return f"<pre><code>{escape(code.strip())}</code></pre>"


def note(tone: str, lead: str, html: str = "") -> str:
    """Return the HTML of a remark. Its bold `lead` gives the tone in words, not only in colour."""
    return f'<div class="pw-note pw-{tone}"><b>{lead}</b> {html}</div>'
