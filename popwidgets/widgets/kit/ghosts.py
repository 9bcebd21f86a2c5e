"""Ghosts, which are pale copies of a figure's curves as they were before the last change."""

from dataclasses import replace

import numpy as np

from . import theme
from .marks import Drawing, Trace

_OPACITY = 0.38


class Ghosts:
    """A ghost for each of a drawing's main curves. They lie beneath all its other traces."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._pairs = [(each, Trace(theme.GUIDE, "")) for each in drawing.traces if _is_main(each)]
        drawing.traces[:0] = [ghost for _, ghost in self._pairs]
        self.forget()

    def remember(self, label: str, axes: object) -> None:
        """Copy the curves as they are now. `axes` holds the labels of their axes."""
        self._kept = [(trace.x, trace.y, trace.look) for trace, _ in self._pairs]
        self._label, self._axes = label, axes

    def forget(self) -> None:
        self._kept, self._label, self._axes = [], "", None

    def update(self, axes: object) -> None:
        """Draw each remembered curve that has since changed, if the axes still mean the same."""
        for _, ghost in self._pairs:
            ghost.clear()
        if axes != self._axes:
            return
        drawn = []
        for (trace, ghost), (x, y, look) in zip(self._pairs, self._kept, strict=False):
            same = np.array_equal([x, y], [trace.x, trace.y], equal_nan=True)
            if x.size and not same and trace.layer not in self._drawing.hidden:
                ghost.restyle(replace(look.solid(2), opacity=_OPACITY), "")
                ghost.draw(x, y)
                drawn.append(ghost)
        if drawn:  # the ghosts share one entry in the legend
            drawn[0].label = f"Pale lines: {self._label}" if len(drawn) > 1 else self._label


def _is_main(trace: Trace) -> bool:
    """Whether a trace gets a ghost. By default, only lines of medium width do, and no guides."""
    look = trace.look
    if trace.ghosted is not None:
        return trace.ghosted
    return not (look.marker or look.area or look == theme.GUIDE) and 1.5 <= look.width <= 3
