"""Mouse and touch on a figure: points to drag, and a background to click.

An explorer that uses one also has sliders for the same settings, for the keyboard.
"""

from collections.abc import Callable
from typing import Any

import bqplot as bq
import numpy as np

from ...core.shared import Floats
from . import theme
from .panel import Panel


class _Points:
    def __init__(self, panel: Panel, **style: Any) -> None:
        self._showing = False
        scales = {"x": panel.x.scale, "y": panel.y.scale}
        self.mark = bq.Scatter(
            x=np.empty(0),
            y=np.empty(0),
            scales=scales,
            preserve_domain={"x": True, "y": True},
            **style,
        )
        self.mark.observe(lambda _: None if self._showing else self._changed(), "y")
        panel.figure.marks = [*panel.figure.marks, self.mark]

    def _changed(self) -> None:
        raise NotImplementedError

    def _place(self, x: Floats, y: Floats) -> None:
        self._showing = True
        try:
            with self.mark.hold_sync():
                self.mark.x, self.mark.y = np.array(x, float), np.array(y, float)
        finally:
            self._showing = False


class Handles(_Points):
    """Points that can be dragged up and down. `on_move` gets a point's x and its new y."""

    def __init__(self, panel: Panel, on_move: Callable[[float, float], None]) -> None:
        super().__init__(
            panel,
            colors=[theme.DATA.colour],
            default_size=90,
            drag_size=2.0,
            enable_move=True,
            update_on_move=True,
            restrict_y=True,
        )
        self._on_move, self._axis = on_move, panel.y
        self._x: Floats = np.empty(0)
        self._y: Floats = np.empty(0)

    def show(self, x: Floats, y: Floats, picked: float) -> None:
        """`picked` is the x of the point that has the colour of the learner's choice."""
        self._x, self._y = x[np.isfinite(y)], y[np.isfinite(y)]
        looks = (theme.TRIAL if each == picked else theme.DATA for each in self._x)
        self.mark.colors = [look.colour for look in looks]
        # Sending a point's own position back would make it jump during the drag.
        same = np.array_equal(self.mark.x, self._x) and np.allclose(self.mark.y, self._y, 0, 1e-9)
        if not same:
            self._place(self._x, self._y)

    def _changed(self) -> None:
        if len(self.mark.y) == len(self._y):
            at = np.abs(self.mark.y - self._y).argmax()
            self._on_move(self._x[at], float(np.clip(self.mark.y[at], *self._axis.limits)))


class Handle(_Points):
    """One point that can be dragged anywhere in the frame. `on_move` gets its x and y."""

    def __init__(self, panel: Panel, on_move: Callable[[float, float], None]) -> None:
        style = {"default_size": 220, "drag_size": 1.5, "colors": [theme.TRIAL.colour]}
        super().__init__(panel, enable_move=True, update_on_move=True, **style)
        self.mark.observe(lambda _: None if self._showing else self._changed(), "x")
        self._on_move, self._axes, self._dragging = on_move, (panel.x, panel.y), False
        panel.box.add_class("pw-free")

    def show(self, x: float, y: float) -> None:
        if not self._dragging:  # sending a point its own position would make it jump
            self._place(np.array([x]), np.array([y]))

    def _changed(self) -> None:
        places = zip((self.mark.x, self.mark.y), self._axes, strict=True)
        x, y = (float(np.clip(at[0], *axis.limits)) for at, axis in places)
        self._dragging = (x, y) == (self.mark.x[0], self.mark.y[0])
        try:
            self._on_move(x, y)
        finally:
            self._dragging = False


class Clicks(_Points):
    """Calls `on_click` with the x and y of a click anywhere in the frame.

    bqplot reports a click's position only by adding a point there, so this mark is unseen.
    """

    def __init__(self, panel: Panel, on_click: Callable[[float, float], None]) -> None:
        super().__init__(panel, opacities=[0.0], default_size=1, interactions={"click": "add"})
        self._on_click = on_click
        self._place(np.zeros(1), np.zeros(1))
        panel.box.add_class("pw-clickable")

    def _changed(self) -> None:
        self._on_click(float(self.mark.x[-1]), float(self.mark.y[-1]))
