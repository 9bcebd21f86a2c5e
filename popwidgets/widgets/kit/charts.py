"""Pictures that several panels draw: series frames, histograms, box plots and contour maps."""

from collections.abc import Sequence

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike

from ...core.shared import Floats, Indices
from .marks import Trace
from .panel import Panel
from .theme import DATA, Look

LOG_ABUNDANCE = "Log abundance, ln N"
BELOW_TOP = "Log-likelihood (top = 0)"


def frame_years(panel: Panel, years: Indices) -> None:
    margin = 0.02 * len(years)
    panel.x.fix("Year", years[0] - margin, years[-1] + margin, whole=True)


def shares(values: Floats, edges: Floats) -> Floats:
    """Return the percentage of finite values in each bin. Values outside go in the end bins."""
    finite = np.clip(values[np.isfinite(values)], edges[0], edges[-1])
    return 100 * np.histogram(finite, edges)[0] / max(len(finite), 1)


def bars(trace: Trace, edges: Floats, heights: Floats) -> None:
    """A histogram's outline, or its area."""
    trace.draw(np.repeat(edges, 2), np.r_[0, np.repeat(heights, 2), 0])


def segments(trace: Trace, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> None:
    """Separate straight lines."""
    x0, y0, x1, y1 = np.broadcast_arrays(np.atleast_1d(x0), y0, x1, y1)
    trace.pieces(np.stack([np.column_stack([x0, y0]), np.column_stack([x1, y1])], axis=1))


def lines(trace: Trace, x: ArrayLike, rows: Floats) -> None:
    """A separate line for each row."""
    trace.pieces(np.stack(np.broadcast_arrays(x, rows), axis=-1))


def shade_years(trace: Trace, years: Indices, low: float, high: float) -> None:
    """A strip across the frame for each run of these years."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1) if len(years) else []
    ends = [(run[0] - 0.5, run[-1] + 0.5) for run in runs]
    trace.pieces(np.array([[a, low], [b, low], [b, high], [a, high]]) for a, b in ends)


class Counts:
    """A series as points, joined by a line."""

    def __init__(self, panel: Panel, width: float = 1, size: int = 5) -> None:
        line = panel.trace(DATA.solid(width), ghosted=False)
        self._traces = line, panel.trace(DATA.points(size), "Counts")

    def draw(self, years: ArrayLike, values: ArrayLike) -> None:
        for trace in self._traces:
            trace.draw(years, values)


class Histogram:
    """Shaded bars with an outline."""

    def __init__(self, panel: Panel, look: Look, label: str) -> None:
        self._area = panel.trace(look.shaded(), label)
        self._outline = panel.trace(look.solid(1), ghosted=True)

    def draw(self, edges: Floats, heights: Floats) -> None:
        for trace in self._area, self._outline:
            bars(trace, edges, heights)

    def restyle(self, look: Look) -> None:
        self._area.look, self._outline.look = look.shaded(), look.solid(1)


def tukey(values: Floats) -> Floats:
    """The five numbers of a box plot, for each column.

    By Tukey's rule, a whisker ends at the furthest value within 1.5 box lengths of the box.
    """
    low, middle, high = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)
    reach = 1.5 * (high - low)
    near = np.where((values >= low - reach) & (values <= high + reach), values, middle)
    return np.array(
        [np.minimum(near.min(0), low), low, middle, high, np.maximum(near.max(0), high)]
    )


class Boxes:
    """Box plots: a box from the lower quartile to the upper, the median, and two whiskers."""

    def __init__(self, panel: Panel, look: Look, label: str) -> None:
        self._fill, self._outline = panel.trace(look.shaded()), panel.trace(look, label)
        self.medians = panel.trace(look.solid(4))

    def draw(self, places: Floats, half_width: float, five: Floats) -> None:
        """`five` has a row for each of the five numbers from `tukey`, and a column for each box."""
        least, low, middle, high, most = five
        left, right = places - half_width, places + half_width
        boxes = np.array([[left, right, right, left, left], [low, low, high, high, low]]).T
        whiskers = [np.array([[places, places], ends]).T for ends in ([least, low], [high, most])]
        self._fill.pieces(boxes)
        self._outline.pieces([*boxes, *whiskers[0], *whiskers[1]])
        segments(self.medians, left, middle, right, middle)


class Contours:
    """A contour map, shaded at each of the `drops` below its top. The first drop is outlined."""

    def __init__(self, panel: Panel, drops: Sequence[float], look: Look, label: str) -> None:
        self._drops = drops
        self._shades = [panel.trace(look.shaded()) for _ in drops]
        self.outline = panel.trace(look.solid(1.2), label, layer="region")

    def draw(self, x: Floats, y: Floats, below_top: Floats) -> None:
        """`below_top` has a row for each x, and is NaN where there is no surface."""
        surface = np.fmax(below_top.T, -2 * max(self._drops))
        maps = contour_generator(x, y, surface, fill_type="ChunkCombinedOffset")
        for shade, drop in zip(self._shades, self._drops, strict=True):
            (points,), (breaks,) = maps.filled(-drop, np.inf)  # type: ignore[misc]
            shade.pieces([] if points is None else np.split(points, breaks[1:-1]))  # type: ignore[index]
        self.outline.pieces(maps.lines(-self._drops[0]))  # type: ignore[arg-type]
