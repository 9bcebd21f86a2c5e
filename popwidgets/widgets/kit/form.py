"""An explorer's controls by name: made once, and brought into line with its settings."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import ipywidgets as widgets

from . import parts
from .controls import Choice, Control, Slider, Ticks
from .data_choice import DataChoice, TableChoice

C = TypeVar("C", bound=Control)

METHODS = {"ml": "ML", "reml": "REML"}
RULES = {"highest": "Highest", "interior": "Interior, if any"}


class Form:
    """`set_value(name)` gives the function that changes that setting."""

    def __init__(self, set_value: Callable[[str], Callable[[Any], None]]) -> None:
        self._set_value = set_value
        self.controls: dict[str, Any] = {}
        #: The controls that a staged explorer leaves out. They are not kept up to date meanwhile,
        #: since each change would be one more message before the figure is redrawn.
        self.off_stage: Collection[str] = ()

    def slider(
        self, name: str, text: str, span: tuple[float, float], step: float, tooltip: str = ""
    ) -> Slider:
        return self._add(name, Slider(name, text, span, step, self._set_value(name), tooltip))

    def choice(self, name: str, text: str, options: Mapping[Any, str], tooltip: str = "") -> Choice:
        return self._add(name, Choice(name, text, options, self._set_value(name), tooltip))

    def number(self, name: str, text: str) -> Control:
        """A box to type in, for a value whose scale is the data's."""
        box = parts.make(widgets.FloatText, description=text, tooltip=text)
        return self._add(name, Control(box, name, self._set_value(name)))

    def ticks(self, name: str) -> Ticks:
        return self._add(name, Ticks(name, self._set_value(name)))

    def data(self, simulated: bool = False) -> DataChoice:
        return self._add("data", DataChoice(self._set_value("data"), simulated))

    def tables(self) -> DataChoice:
        """The data picker, for tables of several populations."""
        return self._add("data", TableChoice(self._set_value("data")))

    def method(self) -> Choice:
        return self.choice("method", "Method", METHODS, "Full or restricted likelihood")

    def rule(self) -> Choice:
        tooltip = "At an interior peak both variances are positive"
        return self.choice("rule", "Peak taken", RULES, tooltip)

    def keep(self) -> Choice:
        options = {"all": "All", "interior": "Interior only", "positive": "Interior, c > 0"}
        return self.choice("keep", "Fits kept", options)

    def show(
        self, settings: Mapping[str, Any], hidden: Collection[str] = (), idle: Collection[str] = ()
    ) -> None:
        for name, control in self.controls.items():
            if name not in self.off_stage:
                control.show(settings[name], visible=name not in hidden, enabled=name not in idle)

    def _add(self, name: str, control: C) -> C:
        self.controls[name] = control
        return control
