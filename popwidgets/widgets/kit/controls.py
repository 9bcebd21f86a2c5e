"""Controls bound to an explorer's traits. The trait is the state; a control only shows it."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from itertools import chain, repeat
from typing import Any, ClassVar

import ipywidgets as widgets

from . import parts
from .notation import number

_ECHO = 2.0  # seconds within which the browser may still echo a value that has been replaced


class Control:
    """One widget that shows a value, and calls `on_change` when the user changes it."""

    def __init__(self, widget: Any, name: str, on_change: Callable[[Any], None]) -> None:
        self.widget = widget.add_class("pw-control").add_class(f"pw-set-{name}")
        self._showing = False
        widget.observe(lambda change: None if self._showing else on_change(change.new), "value")

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        with self._quietly():
            self.widget.value = value
            self.widget.disabled = not enabled
            parts.show_if(self.widget, visible)

    def reading(self, value: Any) -> str:
        """A value in a few words, for a legend; empty if this control has none for it."""
        return ""

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        before, self._showing = self._showing, True
        try:
            yield
        finally:
            self._showing = before


class _Echoless:
    """For a slider widget: ignore the browser's echoes of the values that it was sent.

    The browser rounds such a value to a step, and reports it as if the user had moved the handle.
    Taken at its word, an echo would turn an estimate of 0.3929 into 0.39, or undo a later value.
    """

    #: The values sent since the user last moved the handle, each with its time.
    sent: deque[tuple[float, float]]

    def set_state(self, sync_data: dict[str, Any]) -> None:
        if "value" in sync_data:
            value, now = round(sync_data["value"], 10), time.monotonic()
            recent = [sent for sent, when in self.sent if now - when < _ECHO]
            if self.sent and value in (self.sent[-1][0], *recent):
                return
            self.sent.clear()
        super().set_state(sync_data)  # type: ignore[misc]


class _FloatSlider(_Echoless, widgets.FloatSlider):  # type: ignore[misc]
    pass


class _IntSlider(_Echoless, widgets.IntSlider):  # type: ignore[misc]
    pass


class Slider(Control):
    """A slider that can stand for any value: between its steps, or outside its usual range."""

    def __init__(
        self,
        name: str,
        label: str,
        span: tuple[float, float],
        step: float,
        on_change: Callable[[Any], None],
        tooltip: str = "",
    ) -> None:
        kind = _IntSlider if isinstance(step, int) else _FloatSlider
        slider = parts.make(
            kind, min=span[0], max=span[1], step=step, description=label, tooltip=tooltip or label
        )
        slider.sent = deque(maxlen=100)
        super().__init__(slider, name, self._moved)
        self._on_change, self._span = on_change, span
        self._value: float | None = None

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        if value != self._value:
            self._value = value
            self._place(round(round(value / self.widget.step) * self.widget.step, 10))
        super().show(self.widget.value, visible=visible, enabled=enabled)

    def reading(self, value: Any) -> str:
        name = self.widget.description.split()[0]
        shown = str(value) if isinstance(value, int) else number(value)
        return f"{name} = {shown}" if len(name) <= 2 else f"slider at {shown}"

    def set_span(self, span: tuple[float, float], step: float | None = None) -> None:
        """Change the usual range, from the next `show`."""
        if span != self._span:
            self._span, self._value = span, None
            self.widget.step = step or self.widget.step

    def span_to(self, top: float) -> None:
        """Run from near 0 to about `top`, for a value in the units of the counts."""
        top = float(f"{top:.1g}")
        step = 10.0 ** (math.floor(math.log10(top)) - 1)
        self.set_span((step, top), step)

    def _place(self, value: float) -> None:
        slider, (low, high) = self.widget, self._span
        room = abs(value) // 2 + 1
        low = low if value >= low else value // 1 - room
        high = high if value <= high else value // 1 + room
        if (low, high) != (slider.min, slider.max):
            # A new range makes the browser report the value that the handle had until now.
            slider.sent.append((round(slider.value, 10), time.monotonic()))
        slider.sent.append((value, time.monotonic()))
        # Widen, move, then narrow, in separate messages. Within one message the browser may take
        # the value before the range, clip it to the old range and report that as a move.
        with self._quietly():
            slider.min, slider.max = min(low, slider.min), max(high, slider.max)
            slider.value = value
            slider.min, slider.max = low, high

    def _moved(self, reported: float) -> None:
        self._value = round(reported, 10)
        self._on_change(self._value)


class Choice(Control):
    """A drop-down list; `options` maps each value to its label."""

    KIND: ClassVar[Any] = widgets.Dropdown

    def __init__(
        self,
        name: str,
        label: str,
        options: Mapping[Any, str],
        on_change: Callable[[Any], None],
        tooltip: str = "",
    ) -> None:
        # The widget holds positions, because it reads a value of None as "nothing chosen".
        self._options: dict[Any, str] = {}
        dropdown = parts.make(self.KIND, description=label, tooltip=tooltip or label)
        super().__init__(dropdown, name, lambda at: on_change(list(self._options)[at]))
        self.offer(options)

    def offer(self, options: Mapping[Any, str]) -> None:
        if list(options.items()) != list(self._options.items()):
            self._options = dict(options)
            with self._quietly():
                self.widget.options = [(text, at) for at, text in enumerate(options.values())]

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        super().show(list(self._options).index(value), visible=visible, enabled=enabled)

    def reading(self, value: Any) -> str:
        return self._options.get(value, "")


class Rows(Choice):
    """An open list, to click in. Spaces in its labels are kept, so that they can form columns."""

    KIND = widgets.Select

    def offer(self, options: Mapping[Any, str]) -> None:
        super().offer(
            {key: text.replace(" ", "\N{NO-BREAK SPACE}") for key, text in options.items()}
        )


class Ticks(Control):
    """Tick boxes. The value is a tuple of the keys of `offer` that are ticked."""

    def __init__(self, name: str, on_change: Callable[[Any], None]) -> None:
        self.widget = parts.box([], "pw-ticks", f"pw-ticks-{name}")
        self._on_change, self._showing = on_change, False
        self._keys: list[Any] = []

    def offer(self, options: Mapping[Any, str]) -> None:
        self._keys, boxes = list(options), list(self.widget.children)
        for _ in range(len(options) - len(boxes)):
            boxes.append(parts.make(widgets.Checkbox, indent=False))
            boxes[-1].observe(self._ticked, "value")
        for box, text in zip(boxes, chain(options.values(), repeat("")), strict=False):
            box.description = box.tooltip = text
            parts.show_if(box, text)
        self.widget.children = boxes

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        with self._quietly():
            for key, box in zip(self._keys, self.widget.children, strict=False):
                box.value = key in value

    def _ticked(self, _: Any) -> None:
        if not self._showing:
            boxes = zip(self._keys, self.widget.children, strict=False)
            self._on_change(tuple(key for key, box in boxes if box.value))


def button(name: str, label: str, tooltip: str, action: Callable[[], None]) -> widgets.Button:
    widget = parts.make(widgets.Button, f"pw-do-{name}", description=label, tooltip=tooltip)
    widget.on_click(lambda _: action())
    return widget


def group(title: str, controls: Iterable[Control]) -> widgets.Box:
    """Controls under a small heading."""
    heading = [parts.html(f"<h2>{escape(title)}</h2>", "pw-title")] if title else []
    return parts.box([*heading, *(each.widget for each in controls)], "pw-group")
