"""An axis that holds still during a drag."""

import math
from collections.abc import Sequence
from typing import Literal

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

_HEADROOM = 0.5  # the room added when the data leave the frame, as a share of their range
_MARGIN = 0.1  # the room left around the data in a new frame, as a share of their range
_LOOSE = 0.5  # `settle` shrinks a frame if the data fill less than this share of it
_LOST = 0.02  # below this share, as after a population explodes, the frame shrinks at once


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


class SteadyAxis:
    """A bqplot scale and axis with round ticks.

    `fix` sets the limits exactly. `hold` keeps the limits unless the data would leave the frame.
    `settle` is called after a drag, and shrinks a frame that has become too large. After
    `keep_still`, the frame grows only when it would hide some data, and `settle` restores the
    usual frame once the data fit in it again.
    """

    def __init__(self, side: Literal["bottom", "left"]) -> None:
        self.scale = bq.LinearScale(min=0.0, max=1.0, allow_padding=False)
        self.axis = bq.Axis(
            scale=self.scale,
            side=side,
            label_offset="32px" if side == "bottom" else "42px",
            grid_lines="none" if side == "bottom" else "solid",
            tick_values=np.array([0.0, 1.0]),
        )
        self._most_ticks = 8 if side == "bottom" else 6
        self._needed: tuple[float, float] | None = None
        self._from_zero = False
        self.keep_still(False)

    @property
    def limits(self) -> tuple[float, float]:
        return self.scale.min, self.scale.max

    @property
    def overscan(self) -> tuple[float, float]:
        """Limits a little beyond the frame. A far longer dashed line takes seconds to paint."""
        low, high = self.limits
        return low - (high - low) / 2, high + (high - low) / 2

    def fix(self, label: str, low: float, high: float, whole: bool = False) -> None:
        """Show `low` to `high`, with ticks on whole numbers only if `whole`."""
        self._needed = (low, high) if self._still else None
        self._show(label, low, high, whole)

    def keep_still(self, wanted: bool, frame: tuple[float, float] | None = None) -> None:
        """Keep `frame` in view from now on; or if it is None, the next frame that is drawn."""
        self._still = wanted
        self._kept = self._usual = frame if wanted else None
        self._kept_for: str | None = None

    def name_places(self, names: Sequence[str]) -> None:
        """Make this an axis of categories, at 0, 1, 2 and so on. Call it before any other use."""
        self.scale.min, self.scale.max = -0.5, len(names) - 0.5
        self.axis.tick_values = np.arange(len(names), dtype=float)
        self.axis.tick_labels = dict(enumerate(names))

    def hold(self, label: str, values: ArrayLike, from_zero: bool = False) -> None:
        """Keep `values` in view, and zero too if `from_zero`. A new label resets the frame."""
        finite = np.asarray(values, float)
        finite = finite[np.isfinite(finite)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
        low = 0.0 if from_zero else low
        if high - low <= 1e-9 * max(abs(low), 1):
            pad = max(0.5, 1e-6 * abs(low))
            low, high = low if from_zero else low - pad, high + pad
        fresh = self._still or self._needed is None or label != self.axis.label
        self._needed, self._from_zero = (low, high), from_zero
        if kept := self._kept_frame(label):
            room = _MARGIN * (high - low)
            start = low - room if low < kept[0] else kept[0]
            self._show(label, start, high + room if high > kept[1] else kept[1])
            return
        old_low, old_high = self.limits
        if fresh or high - low < _LOST * (old_high - old_low):
            self._frame(label, low, high)
        elif low < old_low or high > old_high:
            # Follow the data at the old zoom, or a wider one, with room to go on the same way.
            room = _HEADROOM * (high - low)
            span = max(old_high - old_low, high - low + 1.2 * room)
            start = low - room if low < old_low else high + room - span
            self._show_held(label, start, start + span)

    def settle(self) -> None:
        """Shrink a frame that the data hardly fill. A still axis goes back to its usual range."""
        if self._needed is None:
            return
        (low, high), (old_low, old_high) = self._needed, self.limits
        if self._still:
            if self._usual and self._usual[0] <= low and high <= self._usual[1]:
                self._kept = self._usual
                self._show(self.axis.label, *self._usual, whole=self.axis.tick_format == "d")
        elif high - low < _LOOSE * (old_high - old_low):
            self._frame(self.axis.label, low, high)

    def release(self) -> None:
        """Let the next `hold` choose new limits."""
        self._needed = None

    def _kept_frame(self, label: str) -> tuple[float, float] | None:
        """Return the frame that must stay in view, unless it was set for another axis label."""
        return self._kept if self._kept_for in (None, label) else None

    def _frame(self, label: str, low: float, high: float) -> None:
        room, step = _MARGIN * (high - low), round_step((high - low) / 8)
        start, end = math.floor((low - room) / step), math.ceil((high + room) / step)
        self._show_held(label, start * step, end * step)

    def _show_held(self, label: str, low: float, high: float) -> None:
        # Start just below zero, so that a marker on it is not cut in half.
        self._show(label, -0.03 * high if self._from_zero else low, high)

    def _show(self, label: str, low: float, high: float, whole: bool = False) -> None:
        if self._still:
            start, end = self._kept_frame(label) or (low, high)
            low, high = min(low, start), max(high, end)
            if self._usual is None or self._kept_for not in (None, label):
                self._usual = low, high
            self._kept, self._kept_for = (low, high), label
        if (label, low, high) == (self.axis.label, *self.limits):
            return
        step = round_step((high - low) / self._most_ticks)
        step = max(step, 1.0) if whole else step
        first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
        size = max(abs(low), abs(high))
        thousands = 1e4 <= size < 1e12 and step >= size / 100
        # Send the format on its own. If it arrives with the ticks, their animation undoes it.
        self.axis.tick_format = "d" if whole else "~s" if thousands else "~g"
        with self.scale.hold_sync():
            self.scale.min, self.scale.max = float(low), float(high)
        with self.axis.hold_sync():
            self.axis.label = label
            self.axis.tick_values = np.arange(first, last + 1, dtype=float) * step
