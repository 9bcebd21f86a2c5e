"""A cell that is run only when the reader comes near it. `hosting/lazy.py` says which."""

import ast
import asyncio
import logging
from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

from ..widgets.kit import parts


def put_off(cells: Sequence[tuple[str, str, str]], names: dict[str, Any]) -> None:
    """Make a `Later` for each (widget id, source, kind of result), just after the page is sent.

    The browser is then busy loading its scripts, and the kernel will finish before it answers.
    """

    def make() -> None:
        needed: list[Later] = []
        for key, source, what in cells:
            code = ast.parse(source).body
            cell = Later(key, code, what, names, needed)
            if len(code) > 1:  # it may define names
                needed = [*needed, cell]

    asyncio.get_running_loop().call_soon(make)


class Later(widgets.Box):  # type: ignore[misc]
    """A button, which the page presses when it scrolls near, and then the cell's result."""

    def __init__(
        self,
        key: str,
        code: list[ast.stmt],
        what: str,
        names: dict[str, Any],
        before: Sequence["Later"],
    ) -> None:
        button = parts.make(widgets.Button, description=f"Show the {what}")
        button.on_click(lambda _: self.run())
        classes = "pw-later", f"pw-later-{what}"
        layout = parts.shared(widgets.Layout)
        super().__init__([button], model_id=key, layout=layout, _dom_classes=classes)
        self._code: list[ast.stmt] | None = code
        self._names, self._before = names, before

    def run(self) -> None:
        if self._code is None:
            return
        (*statements, last), self._code = self._code, None
        for earlier in self._before:
            earlier.run()
        try:
            exec(compile(ast.Module(statements, []), "<cell>", "exec"), self._names)
            shown = _as_widget(eval(ast.unparse(last), self._names))
        except Exception as error:
            logging.getLogger(__name__).exception("A cell failed")
            shown = parts.html(f"<p>This could not be worked out ({escape(str(error))}).</p>")
        with self.hold_sync():
            self.children, self._dom_classes = [shown], ("pw-loaded",)


def _as_widget(result: Any) -> widgets.Widget:
    if isinstance(result, widgets.Widget):
        return result
    html = (
        result._repr_html_()
        if hasattr(result, "_repr_html_")
        else f"<pre>{escape(repr(result))}</pre>"
    )
    return parts.html(
        f'<div class="jp-RenderedHTMLCommon jp-RenderedHTML" tabindex="0">{html}</div>'
    )
