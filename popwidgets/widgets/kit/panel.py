"""A panel: a title, its own options, a figure, a legend and a line of plain words."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import pandas as pd

from . import parts
from .axis import SteadyAxis
from .ghosts import Ghosts
from .marks import Drawing, Trace
from .theme import Look

#: Matches a model's name such as CpRcA-G, so that a caption does not break at the hyphen.
_MODEL_NAME = re.compile(r"\b(?:Cp|Rc|Ar|Rw){2}[AP]-[GR]\b")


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
    """The frame that every panel shares. An explorer adds traces, draws them and calls `say`."""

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
        #: False while a staged explorer leaves it out. The explorer can then skip its work.
        self.on_show = True
        #: The parts of its picture and caption that a staged explorer can hide.
        self.layers: list[str] = []
        self._finished = False
        self._ghosts: Ghosts | None = None
        self._ghosting = False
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
        self._options = options
        self._head = parts.box([self._heading, *options], "pw-head")
        rows = [self._looks, self._head, self.figure, self._legend, self._words]
        self.box = parts.box(rows, "pw-panel", f"pw-{name}", *(["pw-wide"] if wide else []))
        self.retitle(title)

    def drop_figure(self) -> None:
        """For a panel that shows a table or a list in the legend's place."""
        self.box.children = [part for part in self.box.children if part is not self.figure]

    def trace(
        self, look: Look, label: str = "", *, layer: str = "", ghosted: bool | None = None
    ) -> Trace:
        """Add a trace above the earlier ones. With a label it is in the legend while drawn."""
        self.drawing.traces.append(Trace(look, label, layer, ghosted))
        if layer:
            self.layers.append(layer)
        return self.drawing.traces[-1]

    def shows(self, layer: str) -> bool:
        """Whether this layer is drawn, and so whether the caption may speak of it."""
        return layer not in self.drawing.hidden

    def put_on_show(self, wanted: bool, with_options: bool) -> None:
        self.on_show, self.table = wanted, None
        self._head.children = [self._heading, *(self._options if with_options else ())]

    def keep_ghosts(self, wanted: bool) -> None:
        """Start or stop keeping pale copies of earlier curves. Any present copies are removed."""
        self._ghosting = wanted
        if self._ghosts:
            self._ghosts.forget()
        elif wanted:
            self._ghosts = Ghosts(self.drawing)

    def leave_ghost(self, label: str) -> None:
        """Keep the present curves as ghosts, unless they are out of date or still filling in."""
        if self._ghosts and self._ghosting and self._finished:
            self._ghosts.remember(label, self._meaning())

    def _meaning(self) -> tuple[str, str]:
        return self.x.axis.label, self.y.axis.label

    def retitle(self, title: str) -> None:
        self.title = title
        self._heading.value = f'<h2 title="{escape(title)}">{escape(title)}</h2>'

    def legend(self) -> list[Trace]:
        drawn = (trace for trace in self.drawing.traces[::-1] if self.shows(trace.layer))
        return [trace for trace in drawn if trace.label and trace.x.size]

    def say(
        self,
        caption: str,
        *,
        legend: str | None = None,
        stale: bool = False,
        unfinished: bool = False,
        progress: tuple[int, int] = (1, 1),
    ) -> None:
        """Send the drawing, with the words for it. A `stale` figure is faded.

        An `unfinished` one is a frame of an animation, and never becomes a ghost.
        `progress` is the simulations done, and those wanted. Until they are all done, the caption
        says only that, so that nobody takes a passing number for the result.
        """
        if not self.on_show:
            return
        done, wanted = progress
        self._finished = not (stale or unfinished) and done >= wanted
        if done < wanted:
            caption = f"Still simulating ({100 * done // wanted} % done). The picture will change."
        if self._ghosts:
            self._ghosts.update(self._meaning())
        self._looks.value = f"<style>{self.drawing.css(f'.{self._scope}')}</style>"
        if self.drawing.traces:
            self.drawing.send()
        self.caption = caption
        if legend is None:
            legend = self.keys()
        # The legend marks a panel as unfinished. The legend and the caption are separate messages,
        # so the mark is put on before the caption changes, and is taken off only after it has.
        if not self._finished:
            self._legend.value = f'{legend}<i class="pw-{"stale" if stale else "filling"}"></i>'
        unbroken = escape(caption).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
        unbroken = _MODEL_NAME.sub(r'<span style="white-space:nowrap">\g<0></span>', unbroken)
        self._words.value = f'<p role="status">{unbroken}</p>'
        if self._finished:
            self._legend.value = legend

    def keys(self) -> str:
        """The usual legend, as HTML."""
        return "".join(legend_entry(trace.look, trace.label) for trace in self.legend())

    def ghost_key(self) -> str:
        """The ghosts' entry alone, to follow a table that stands in the legend's place."""
        if not self._ghosts:
            return ""
        self._ghosts.update(self._meaning())
        ghosts = (trace for trace in self.legend() if trace.look.opacity < 1)
        return "".join(legend_entry(trace.look, trace.label) for trace in ghosts)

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
        """Empty the figure, and write on it the reason that there is nothing to draw."""
        for trace in self.drawing.traces:
            trace.clear()
        self.table = None
        self.say("", legend=f'<p class="pw-reason" role="status">{escape(reason)}</p>', stale=True)
        self.caption = reason


@lru_cache(maxsize=256)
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
