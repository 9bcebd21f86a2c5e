"""Axes of years, of abundances and of chances, with ticks that a reader can use."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from ..core.shared import Floats
from .words import number

#: An axis of abundance is logarithmic if its highest value is over this many times its lowest.
_WIDE = 10
#: The axis reaches at most this factor beyond the counts, however far a band or a future runs.
_REACH = 100


def whole_numbers(axis: Axis, label: str) -> None:
    """Label an axis of years or lags, and keep its ticks on whole numbers."""
    axis.set_label_text(label)
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(StrMethodFormatter("{x:z.0f}"))


def percentages(ax: Axes, label: str) -> None:
    """Make the y axis run from 0 to 100 %, with room for a line that lies along either end."""
    ax.set_ylabel(label)
    ax.set_ylim(-3, 103)


def abundances(
    ax: Axes,
    label: str,
    counts: Iterable[ArrayLike],
    others: Iterable[ArrayLike] = (),
    added: float = 0.0,
    *,
    which: Literal["x", "y"] = "y",
    log: bool | None = None,
) -> None:
    """Scale and label an axis for these counts, and for the `others` that are drawn with them.

    Unless `log` decides it, the axis is logarithmic if the values cover a wide range. If some of
    them are 0, the axis turns linear below the smallest count, so that 0 has a place. `added` is
    the constant that the fit added to the counts.
    """
    counted, rest = _known(counts), _known(others)
    values = np.append(counted, rest)
    # Adding a constant and taking it off again can leave a zero count a little above 0.
    positive = counted[counted > 1e-9 * added]
    least, most = (positive.min(), positive.max()) if len(positive) else (1.0, 1.0)
    zeros = bool(added) or bool((values == 0).any())
    lowest = least if zeros else values.min(initial=least)
    if log is None:
        log = bool(values.max(initial=most) / _WIDE > lowest)

    axis = ax.xaxis if which == "x" else ax.yaxis
    scale, limits = (ax.set_xscale, ax.set_xlim) if which == "x" else (ax.set_yscale, ax.set_ylim)
    if not log:
        axis.set_label_text(label)
        # Long numbers need more room along the x axis than matplotlib allows for.
        axis.set_major_locator(MaxNLocator(5 if which == "x" else "auto", steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_Plain())
        return
    if zeros:
        scale("asinh", linear_width=least / 2)
    else:
        scale("log")
    if values.max(initial=most) > most * _REACH or lowest < least / _REACH:
        bottom = -least / 4 if zeros else max(lowest, least / _REACH) / 1.5
        limits(bottom, 1.5 * min(values.max(), most * _REACH))
    log_ticks(axis, least if zeros else 0.0)
    axis.set_label_text(f"{label} (log scale, with 0)" if zeros else f"{label} (log scale)")


def log_ticks(axis: Axis, least: float = 0.0) -> None:
    """Put round numbers along a logarithmic axis. If it reaches 0, give the smallest count."""
    axis.set_major_locator(_RoundNumbers(least))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_Plain())


class _Plain(Formatter):
    """Writes 1,000 and 0.5, where matplotlib would write powers of ten or use an offset."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, 7)


class _RoundNumbers(Locator):
    """Ticks at 1, 2, 5, 10 and so on, or at fewer of those if the axis has no room for them."""

    def __init__(self, least: float) -> None:
        self._least = least

    def __call__(self) -> list[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        room = int(np.clip(self.axis.get_tick_space(), 3, 9))
        start = max(low, 0.5 * self._least)
        if not 0 < 10 * start < high:  # too narrow a range to be sure of three such ticks
            even = MaxNLocator(room, steps=[1, 2, 5, 10]).tick_values(low, high)
            return [each for each in even if max(low, 0) <= each <= high]
        powers = np.arange(np.floor(np.log10(start)), np.floor(np.log10(high)) + 1)
        for multiples in (1, 2, 5), (1, 3), (1,):
            ticks = np.outer(10**powers, multiples).ravel()
            if len(ticks := ticks[(ticks >= start) & (ticks <= high)]) <= room:
                break
        ticks = ticks[:: max(1, int(np.ceil(len(ticks) / room)))]
        if low > 0:
            return ticks.tolist()
        # A tick that is within half a step of 0 would print over it.
        places = self.axis.get_transform().transform(np.append(ticks, high))
        return [0.0, *ticks[places[:-1] > 0.5 * places[-1] / room]]


def _known(parts: Iterable[ArrayLike]) -> Floats:
    values = np.concatenate([[], *(np.ravel(each) for each in parts)])
    return values[np.isfinite(values)]
