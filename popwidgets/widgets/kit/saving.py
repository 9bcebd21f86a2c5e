"""Download links for an explorer's numbers and figures."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape

import pandas as pd

from ...data.export import to_csv
from . import parts
from .links import download
from .panel import Panel

_LINE = 17  # pixels, in a saved figure


class SaveMenu:
    """A list of download links. They hold the present picture, so any change closes the list."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        self.widget = parts.html("", "pw-save")
        self._panels = panels
        self._links: dict[str, list[str]] = {}
        self._reopen = ""

    def open(self, tables: Mapping[str, pd.DataFrame], link: Callable[[], str]) -> None:
        try:
            self._reopen = _reopening(link())
        except ValueError as error:
            self._reopen = f"<p>{escape(str(error))}</p>"
        self._links = {
            name: [_link(name, "csv", "text/csv", to_csv(table))] for name, table in tables.items()
        }
        self._show()
        for panel in self._panels:
            if panel.name in tables and panel.figure in panel.box.children:
                panel.figure.fetch_svg(partial(self._add_figure, panel))

    def close(self) -> None:
        self._links = {}
        self.widget.value = ""

    def _add_figure(self, panel: Panel, svg: str) -> None:
        if panel.name in self._links:
            link = _link(panel.name, "svg", "image/svg+xml", with_words(svg, panel))
            self._links[panel.name][1:] = [link]
            self._show()

    def _show(self) -> None:
        titles = {panel.name: escape(panel.title) for panel in self._panels}
        rows = (
            f"<div><span>{titles.get(name) or name.capitalize()}</span>{''.join(links)}</div>"
            for name, links in self._links.items()
        )
        self.widget.value = "".join(rows) + self._reopen


def _reopening(address: str) -> str:
    if parts.in_voila():
        return f'<p><a href="{escape(address)}" target="_blank">Link to this view</a></p>'
    code = f'<code tabindex="0">pw.open_link("{escape(address)}")</code>'
    return f"<p>To reopen this view, copy and run {code}</p>"


def with_words(svg: str, panel: Panel) -> str:
    """Make a figure stand alone: add the title, legend and caption that the page has as HTML."""
    root, body = svg.split(">", 1)
    size = dict(re.findall(r'\s(width|height)="([\d.]+)"', root))
    width, height = float(size["width"]), float(size["height"])
    words = [f'<text x="8" y="-8" font-weight="bold">{escape(panel.title)}</text>']
    x, y = 8.0, height + _LINE
    for trace in panel.legend():
        room = 40 + 6.5 * len(trace.label)
        if x + room > width:
            x, y = 8.0, y + _LINE
        words.append(
            f'<g transform="translate({x} {y - 10})">{trace.look.swatch()}'
            f'<text x="28" y="10">{escape(trace.label)}</text></g>'
        )
        x += room
    for line in textwrap.wrap(panel.caption, max(int(width / 6.5), 20)):
        y += _LINE
        words.append(f'<text x="8" y="{y + 4}">{escape(line)}</text>')
    total = y + 38
    root = re.sub(r'\sheight="[\d.]+"', f' height="{total}" viewBox="0 -26 {width} {total}"', root)
    style = "font: 12px sans-serif; fill: var(--bq-axislabel-fill, #222)"
    added = f'<style>{panel.drawing.css()}</style><g style="{style}">{"".join(words)}</g>'
    return f"{root}>{body.rsplit('</svg>', 1)[0]}{added}</svg>"


def _link(name: str, ending: str, mime: str, text: str) -> str:
    spoken = f"{name} as {ending.upper()}"
    return download(f"popwidgets-{name}.{ending}", mime, text.encode(), ending.upper(), spoken)
