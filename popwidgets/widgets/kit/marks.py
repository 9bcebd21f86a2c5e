"""A panel's lines, points and shaded areas, sent to the browser as one mark.

Each mark that changes costs a message, and messages are most of a redraw's time. So a panel has
a single bqplot `Lines`, made once, with a row for each trace. A point is a line of no length with
a round or square cap. bqplot styles all rows alike, so each row's look comes from CSS.
"""

from collections.abc import Iterable

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from ...core.shared import Floats
from .theme import Look


class Trace:
    """A line, a set of points or a shaded area, according to its look."""

    def __init__(
        self, look: Look, label: str, layer: str = "", ghosted: bool | None = None
    ) -> None:
        self.look, self.label = look, label
        #: The name by which a staged explorer can hide it.
        self.layer = layer
        #: Whether it leaves a ghost when it changes. None lets its look decide.
        self.ghosted = ghosted
        self.x: Floats = np.empty(0)
        self.y: Floats = np.empty(0)

    def draw(self, x: ArrayLike, y: ArrayLike) -> None:
        """Hold these points. One that is not finite is left out, and breaks a line."""
        xs, ys = np.asarray(x, float), np.asarray(y, float)
        drawable = np.isfinite(xs) & np.isfinite(ys)
        if self.look.marker or self.look.area or not drawable.any():
            self.x, self.y = xs[drawable], ys[drawable]
        else:
            self.x, self.y = np.where(drawable, xs, np.nan), np.where(drawable, ys, np.nan)

    def between(self, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Shade the area between two curves."""
        xs, lows, highs = np.broadcast_arrays(x, low, high)
        self.draw(np.append(xs, xs[::-1]), np.append(lows, highs[::-1]))

    def uprights(self, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Draw a separate vertical line at each x."""
        xs, lows, highs = np.broadcast_arrays(np.atleast_1d(x), low, high)
        self.draw(
            np.repeat(xs, 3), np.column_stack([lows, highs, np.full(len(xs), np.nan)]).ravel()
        )

    def pieces(self, pieces: Iterable[Floats]) -> None:
        """Draw separate lines or areas. Each is an array with a row for each point."""
        parts = [part for piece in pieces for part in (piece, np.full((1, 2), np.nan))]
        points = np.concatenate([np.empty((0, 2)), *parts])
        drawable = np.isfinite(points).all(axis=1)
        if drawable.any():
            self.x, self.y = np.where(drawable, points.T, np.nan)
        else:
            self.clear()

    def clear(self) -> None:
        self.draw([], [])

    def restyle(self, look: Look, label: str) -> None:
        self.look, self.label = look, label


class Drawing:
    """The traces of one figure, bottom first, and the mark that shows them."""

    def __init__(self, x: bq.Scale, y: bq.Scale) -> None:
        self.traces: list[Trace] = []
        #: The layers that are left out.
        self.hidden: frozenset[str] = frozenset()
        self.mark = bq.Lines(scales={"x": x, "y": y}, preserve_domain={"x": True, "y": True})

    def send(self) -> None:
        """Show what the traces hold now."""
        rows = [self._row(trace) for trace in self.traces]
        # bqplot logs an error if a row ends in NaN, so all end with a point outside the frame.
        xs, ys = np.full((2, len(rows), max(len(x) for x, _ in rows) + 2), np.nan)
        scales = self.mark.scales
        xs[:, -1], ys[:, -1] = (2 * scale.min - scale.max for scale in (scales["x"], scales["y"]))
        for row, (x, y) in enumerate(rows):
            xs[row, : len(x)], ys[row, : len(y)] = x, y
        with self.mark.hold_sync():
            for name, values in ("x", xs), ("y", ys):
                if not np.array_equal(getattr(self.mark, name), values, equal_nan=True):
                    setattr(self.mark, name, values)

    def _row(self, trace: Trace) -> tuple[Floats, Floats]:
        if trace.layer in self.hidden:
            return np.empty(0), np.empty(0)
        return _separated(trace) if trace.look.marker else (trace.x, trace.y)

    def css(self, scope: str = "") -> str:
        """The rules that give each row its look, within the element that `scope` selects."""
        return "".join(
            f"{scope} .curve:nth-of-type({row}) .line {{{trace.look.css(' !important')}}}"
            for row, trace in enumerate(self.traces, 1)
        )


def _separated(trace: Trace) -> tuple[Floats, Floats]:
    """The points with NaN between them, so that no line joins them."""
    x, y = np.full((2, 2 * len(trace.x)), np.nan)
    x[::2], y[::2] = trace.x, trace.y
    return x, y
