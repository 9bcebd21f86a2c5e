"""Widgets that take their looks from CSS classes alone.

By default every widget brings a layout and a style of its own, which are widgets too. They would
be over half of what a lesson sends to the browser, so these share theirs.
"""

import os
from typing import Any

import ipywidgets as widgets

_SHARED: dict[type, Any] = {}


def in_voila() -> bool:
    """Whether the reader can neither see nor edit the code."""
    served = os.environ.get("SERVER_SOFTWARE", "").startswith("voila")
    return served or "VOILA_PREHEAT" in os.environ


def shared(kind: type) -> Any:
    """Return the layout or style of this class that all widgets share. Never change it."""
    if kind not in _SHARED or _SHARED[kind].comm is None:
        _SHARED[kind] = kind()
    return _SHARED[kind]


def make(kind: Any, *classes: str, **traits: Any) -> Any:
    """A widget of this kind, with these CSS classes."""
    if style := kind.class_traits().get("style"):
        traits["style"] = shared(style.klass)
    return kind(layout=shared(widgets.Layout), _dom_classes=classes, **traits)


def box(children: Any, *classes: str) -> Any:
    return make(widgets.Box, *classes, children=children)


def html(value: str = "", *classes: str) -> Any:
    return make(widgets.HTML, *classes, value=value)


def show_if(widget: Any, wanted: object) -> None:
    if bool(wanted) == ("pw-hidden" in widget._dom_classes):
        (widget.remove_class if wanted else widget.add_class)("pw-hidden")
