"""Which populations a figure shows, and how each one is told from the others."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from ..core.joint.result import JointFit
from ..core.shared.fit import Fit
from . import marks
from .looks import DATA, POPULATIONS, Look
from .words import plain

MARKERS = "os^DvPX*"


class Population(NamedTuple):
    """One population in a figure."""

    #: Its place among the populations of a joint fit, or None if the fit is of one series.
    position: int | None = None
    name: Hashable = None
    #: Whether other populations share the figure.
    among_others: bool = False

    def part(self, table: Any) -> Any:
        """This population's column, or group of columns, in one of the fit's tables."""
        return table if self.position is None else table[self.name]

    @property
    def look(self) -> Look:
        """The look of the model's lines. A population keeps its look in every kind of figure."""
        return POPULATIONS[self._turn % len(POPULATIONS)] if self.among_others else marks.MODEL

    @property
    def points(self) -> dict[str, Any]:
        """The colour and the marker of the data."""
        if not self.among_others:
            return {"colour": DATA.colour}
        return {"colour": self.look.colour, "marker": MARKERS[self._turn % len(MARKERS)]}

    def label(self, alone: str) -> str:
        """Its name if it is among others, and otherwise the words given."""
        return plain(self.name) if self.among_others else alone

    def if_alone(self, label: str) -> str:
        """The label of one of its marks. Among others the marks have none: see `add_key`."""
        return "" if self.among_others else label

    @property
    def _turn(self) -> int:
        return self.position or 0


def add_key(ax: Axes, shown: list[Population], points: str, line: str) -> None:
    """For several populations, list each in the legend once, and say what points and lines are."""
    if len(shown) == 1:
        return
    for each in shown:
        style, marker = marks.stroke(each.look), each.points["marker"]
        ax.plot([], [], label=plain(each.name), marker=marker, markersize=4.5, **style)
    ax.plot([], [], "o", color=DATA.colour, markersize=4.5, label=points)
    ax.plot([], [], label=line, **marks.stroke(DATA.solid(1.7)))


def of_fit(ax: Axes, fit: Fit, wanted: Any, most: int) -> list[Population]:
    """The populations to draw from a fit. See `chosen`."""
    if isinstance(fit, JointFit):
        return chosen(ax, fit.params.index, wanted, most)
    return [Population()]


def chosen(ax: Axes, names: pd.Index, wanted: Any, most: int) -> list[Population]:
    """The populations that are `wanted`, which is a name or a list of names.

    If that is None, all are drawn, up to the `most` that the figure can show clearly. The title
    names a population that is drawn alone, and says so if some were left out.
    """
    listed = list(names)
    if wanted is None:
        asked = listed[:most]
        if len(listed) > most:
            ax.set_title(f"The first {most} of {len(listed)} populations")
    else:
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str | tuple)
        asked = list(wanted) if several else [wanted]
    if not asked or not all(isinstance(name, Hashable) and name in listed for name in asked):
        raise ValueError(
            f"population must be one of {', '.join(map(repr, listed))}, or a list of those, "
            f"not {wanted!r}."
        )
    if len(asked := list(dict.fromkeys(asked))) == 1:
        ax.set_title(plain(asked[0]))
    return [Population(listed.index(name), name, len(asked) > 1) for name in asked]
