"""The controls that correct how a file is read."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...data.reader.assemble import REPEATS
from ...data.reader.text import SEPARATORS
from ..kit import parts
from ..kit.controls import Choice, Control

_ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16", "cp1252": "Windows, Western"}
_ENCODINGS |= {
    "mac_roman": "Mac, Western",
    "cp1250": "Windows, Central",
    "cp1251": "Windows, Cyrillic",
}
_LAYOUTS = {"wide": "A column each", "long": "Site, year, count", "across": "Years across"}
_CHOICES: dict[str, tuple[str, Mapping[Any, str]]] = {
    "sheet": ("Sheet", {}),
    "layout": ("Layout", _LAYOUTS),
    "separator": ("Separator", {mark: name.title() for mark, name in SEPARATORS.items()}),
    "decimal": ("Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    "encoding": ("Encoding", _ENCODINGS),
    "repeats": ("Repeated years", REPEATS),
    "scale": ("Values are", {"counts": "Counts", "ln": "Natural logs", "log10": "Logs to base 10"}),
}
_TEXTS = {
    "year": ("Year column", "name or number"),
    "site": ("Site column", "name or number"),
    "columns": ("Count columns", "such as 2; 3"),
    "missing": ("Missing marks", "such as x; -1"),
    "first_year": ("First year", "if no column has it"),
}
_LISTS = ("columns", "missing")


class OptionControls:
    """`on_change` gets the arguments of `read_counts` that changed; None stands for automatic."""

    def __init__(self, on_change: Callable[[dict[str, Any]], None]) -> None:
        self._on_change = on_change
        self._choices = {
            name: Choice(name, label, {}, partial(self._chosen, name))
            for name, (label, _) in _CHOICES.items()
        }
        self._texts = {
            name: Control(
                parts.make(
                    widgets.Text, description=label, placeholder=hint, continuous_update=False
                ),
                name,
                partial(self._typed, name),
            )
            for name, (label, hint) in _TEXTS.items()
        }
        controls = [*self._choices.values(), *self._texts.values()]
        self.widget = parts.box([each.widget for each in controls], "pw-options")

    def show(self, options: Mapping[str, Any], sheets: Sequence[str]) -> None:
        for name, choice in self._choices.items():
            offered = {each: each for each in sheets} if name == "sheet" else _CHOICES[name][1]
            choice.offer({None: "Automatic", **offered})
            for_text = name in ("separator", "encoding")
            choice.show(options.get(name), visible=not sheets if for_text else bool(offered))
        for name, text in self._texts.items():
            value = options.get(name, "")
            text.show("; ".join(map(str, value)) if name in _LISTS else str(value))

    def _chosen(self, name: str, value: Any) -> None:
        self._on_change({name: value})

    def _typed(self, name: str, text: str) -> None:
        items = [each.strip() for each in text.split(";") if each.strip()]
        self._on_change({name: (items if name in _LISTS else text.strip()) or None})
