"""The list of series on offer: the bundled ones, and the user's own once it has been given."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ...data.bundled import catalogue, load
from .controls import Choice

_OWN = "own"


class DataChoice(Choice):
    """Its value is a series, or None for a simulated one."""

    def __init__(self, on_change: Callable[[pd.Series | None], None], simulated: bool) -> None:
        self._series: dict[str | None, pd.Series] = {name: load(name) for name in catalogue()}
        self._labels: dict[str | None, str] = (
            {None: "Simulated from the sliders"} if simulated else {}
        )
        self._labels |= {
            name: f"{each.attrs['title']} (real)" for name, each in self._series.items()
        }
        super().__init__("data", "Data", {}, lambda key: on_change(self._series.get(key)))

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        key = None
        if value is not None:
            known = self._series.get(str(value.name))
            key = str(value.name) if known is not None and known.equals(value) else _OWN
        if key == _OWN:
            self._series[_OWN] = value
            self._labels[_OWN] = "Your counts" + ("" if value.name is None else f": {value.name}")
        self.offer(self._labels)
        super().show(key, visible=visible, enabled=enabled)
