"""The legend goes beneath the axes, where it can cover neither the data nor a title."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox, ScaledTranslation

_POINTS = 72  # in an inch
_OVERHANG = 1.12  # the legend may be this much wider than the axes are before any layout
# These lengths are in multiples of the size of the font.
_BELOW = 3.4  # the room that the tick labels and the label of the x axis take
_LETTER = 0.54  # the width of an average letter
_KEY = 4.2  # the sample of a line, and the space on each side of it
_ROW = 1.4


def add_legend(ax: Axes) -> None:
    """List whatever has a label, in as many columns as fit. A single item needs no legend."""
    handles, labels = ax.get_legend_handles_labels()
    if len(labels) < 2:
        return
    size = float(ax.xaxis.label.get_fontsize())
    # Long names along the y axis, as in a ranking, will take their room from the axes.
    names = max((len(each.get_text()) for each in ax.get_yticklabels()), default=0)
    width = _OVERHANG * ax.bbox.width / ax.figure.dpi * _POINTS / (0.9 * size)
    columns = _columns(labels, width - _LETTER * max(names - 10, 0) * _OVERHANG)
    down = ScaledTranslation(0, -_BELOW * size / _POINTS, ax.figure.dpi_scale_trans)
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + down,
        ncols=columns,
        fontsize=0.9 * size,
        frameon=False,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=2.4,
        handletextpad=0.6,
        labelspacing=0.35,
    )
    _make_room(ax, (np.ceil(len(labels) / columns) + 1) * _ROW * size)


def _columns(labels: list[str], width: float) -> int:
    """The fewest columns that give the fewest rows, of those that fit in this width."""
    for rows in range(1, len(labels)):
        columns = int(np.ceil(len(labels) / rows))
        parts = np.array_split([len(label) for label in labels], columns)
        if sum(_KEY + _LETTER * part.max() for part in parts) <= width:
            return columns
    return 1


def _make_room(ax: Axes, height: float) -> None:
    """Raise the foot of the axes by `height` points, if the figure has no layout to do that.

    Otherwise a plain ``plt.subplots()`` would be saved with its legend cut off. Axes that have
    been moved from their place in the grid are left where they are.
    """
    place, figure = ax.get_subplotspec(), ax.figure.figure
    if place is None or figure.get_layout_engine() is not None:
        return
    box = ax.get_position()
    if np.allclose(box.extents, place.get_position(figure).extents):
        rise = min(height / _POINTS * figure.dpi / ax.figure.bbox.height, box.height / 2)
        ax.set_position(Bbox.from_extents(box.x0, box.y0 + rise, box.x1, box.y1))
        ax.set_in_layout(True)  # so that a later tight_layout() still arranges these axes
