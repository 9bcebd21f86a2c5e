"""A panel: a title, its own options, a figure, a legend and a line of plain words."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import pandas as pd

from . import parts
from .axis import SteadyAxis
from .marks import Drawing, Trace
from .theme import Look


class Figure(bq.Figure):  # type: ignore[misc]
    """A figure whose drawing can be fetched however many views it has.

    bqplot's own `get_svg_data` fails on a second view's reply, and jams if there is no view.
    """

    _receive_svg: Callable[[str], None] | None = None

    def fetch_svg(self, receive: Callable[[str], None]) -> None:
        self._receive_svg = receive
        self.send({"type": "upload_svg"})

    def _handle_custom_msgs(self, _: Any, content: Any, buffers: Any = None) -> None:
        if content.get("event") != "upload_svg":
            super()._handle_custom_msgs(_, content, buffers)
        elif self._receive_svg:
            self._receive_svg(bytes(buffers[0]).decode())


class Panel:
    """The frame that every panel shares. Its owner adds traces, draws them and calls `say`."""

    def __init__(
        self,
        name: str,
        title: str,
        options: Sequence[widgets.Widget] = (),
        wide: bool = False,
        left: int = 56,
    ) -> None:
        self.name, self.title = name, title
        self.x, self.y = SteadyAxis("bottom"), SteadyAxis("left")
        self.drawing = Drawing(self.x.scale, self.y.scale)
        #: What the panel says now, as plain text.
        self.caption = ""
        #: Makes the numbers behind the picture, when asked; None while there are none.
        self.table: Callable[[], pd.DataFrame] | None = None
        self.figure = Figure(
            marks=[self.drawing.mark],
            axes=[self.x.axis, self.y.axis],
            fig_margin={"top": 8, "bottom": 41, "left": left, "right": 14},
            padding_y=0.0,
            display_toolbar=False,
            layout=parts.shared(widgets.Layout),
            scale_x=self.x.scale,
            scale_y=self.y.scale,
        )
        self._heading = parts.html("", "pw-title")
        self._legend = parts.html("", "pw-legend")
        self._words = parts.html("", "pw-words")
        self._looks = parts.html("", "pw-style")
        self._scope = f"pw-figure-{self.figure.model_id}"
        self.figure.add_class(self._scope)
        head = parts.box([self._heading, *options], "pw-head")
        rows = [self._looks, head, self.figure, self._legend, self._words]
        self.box = parts.box(rows, "pw-panel", f"pw-{name}", *["pw-wide"] * wide)
        self.retitle(title)

    def drop_figure(self) -> None:
        """For a panel that shows a table or a list in the legend's place."""
        self.box.children = [part for part in self.box.children if part is not self.figure]

    def trace(self, look: Look, label: str = "") -> Trace:
        """Add a trace above the earlier ones. With a label it is in the legend while drawn."""
        self.drawing.traces.append(Trace(look, label))
        return self.drawing.traces[-1]

    def retitle(self, title: str) -> None:
        self.title = title
        self._heading.value = f'<h2 title="{escape(title)}">{escape(title)}</h2>'

    def legend(self) -> list[Trace]:
        return [trace for trace in self.drawing.traces[::-1] if trace.label and trace.x.size]

    def say(self, caption: str, *, legend: str | None = None, stale: bool = False) -> None:
        """Send the drawing, with the words for it. A `stale` figure is faded."""
        self._looks.value = f"<style>{self.drawing.css(f'.{self._scope}')}</style>"
        if self.drawing.traces:
            self.drawing.send()
        self.caption = caption
        if legend is None:
            legend = "".join(legend_entry(trace.look, trace.label) for trace in self.legend())
        self._legend.value = legend + '<i class="pw-stale"></i>' * stale
        self._words.value = f'<p role="status">{escape(caption)}</p>'

    def resend(self) -> None:
        """Send all that a drawing can change, to a browser that may have missed some of it."""
        axes = [part for axis in (self.x, self.y) for part in (axis.scale, axis.axis)]
        texts = self._heading, self._looks, self._legend, self._words
        for widget in *axes, *self.figure.marks, *texts:
            widget.send_state()

    def wait(self, words: str, legend: str | None = None) -> None:
        """Fade the old picture and drop its numbers, until new ones arrive."""
        self.table = None
        self.say(words, legend=legend, stale=True)

    def explain(self, reason: str) -> None:
        """Empty the figure, and say on top of it why there is nothing to draw."""
        for trace in self.drawing.traces:
            trace.clear()
        self.table = None
        self.say("", legend=f'<p class="pw-reason" role="status">{escape(reason)}</p>', stale=True)
        self.caption = reason


def legend_entry(look: Look, label: str) -> str:
    swatch = f'<svg width="24" height="12" aria-hidden="true">{look.swatch()}</svg>'
    return f'<span class="pw-key">{swatch}{escape(label)}</span>'


def legend_table(corner: str, heads: Sequence[str], rows: Mapping[str, Sequence[str]]) -> str:
    """A small table to stand in a legend's place; give its panel the class "pw-tabled"."""
    top = "".join(f"<th>{head}</th>" for head in heads)
    body = "".join(
        f"<tr><th>{key}</th>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
        for key, cells in rows.items()
    )
    return f"<table><thead><tr><td>{corner}</td>{top}</tr></thead><tbody>{body}</tbody></table>"
