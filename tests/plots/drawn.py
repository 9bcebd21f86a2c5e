"""Draw a result, and read back what was drawn."""

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose


def new_axes(layout="constrained"):
    figure = Figure(figsize=(6.4, 4.2), layout=layout)
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def draw(result, /, *kind, **options):
    ax = new_axes()
    assert result.plot(*kind, ax=ax, **options) is ax
    return ax


def mark(ax, start):
    """The one mark whose label starts with these words."""
    pairs = zip(*ax.get_legend_handles_labels(), strict=True)
    (found,) = [each for each, label in pairs if label.startswith(start)]
    return found


def assert_shows(line, values):
    assert_allclose(line.get_xdata(), values.index)
    assert_allclose(line.get_ydata(), values, atol=1e-12)


def has_line(ax, values):
    expected = np.column_stack([values.index, values])
    lines = (each.get_xydata() for each in ax.lines)
    return any(
        xy.shape == expected.shape and np.allclose(xy, expected, equal_nan=True) for xy in lines
    )


def assert_spans(band, low, high):
    corners = np.concatenate([path.vertices for path in band.get_paths()])
    heights = pd.Series(corners[:, 1]).groupby(corners[:, 0])
    assert_allclose(heights.min().index, low.dropna().index)
    assert_allclose(heights.min(), low.dropna())
    assert_allclose(heights.max(), high.dropna())


def legend(ax):
    return [each.get_text() for each in ax.get_legend().get_texts()]


def ticks(axis):
    """The labels of the ticks that are in view."""
    low, high = sorted(axis.get_view_interval())
    pairs = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return [label.get_text() for place, label in pairs if low <= place <= high]


def assert_tidy(ax):
    """The axes have labels, nothing is cut off, and the legend covers nothing."""
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel()
    assert len(ticks(ax.xaxis)) > 1
    assert len(ticks(ax.yaxis)) > 1
    page = ax.figure.bbox.padded(1)
    texts = [each for each in (ax.xaxis.label, ax.yaxis.label, ax.title) if each.get_text()]
    for part in filter(None, [*texts, ax.get_legend()]):
        assert page.count_contains(part.get_window_extent().corners()) == 4, part
    if ax.get_legend():
        assert ax.get_legend().get_window_extent().y1 < ax.xaxis.label.get_window_extent().y0
