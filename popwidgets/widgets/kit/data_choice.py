"""The data picker: the bundled series, the papers' series in the GPDD, and the user's own."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ...data.bundled import populations
from ...data.gpdd import load_gpdd
from ...data.paper_series import NAMED
from .controls import Choice

_OWN = "own"


class DataChoice(Choice):
    """Its value is a series, or None for a simulated one. The database is fetched on first use."""

    def __init__(self, on_change: Callable[[Any], None], simulated: bool) -> None:
        self._series: dict[str | None, pd.Series] = dict(populations().items())
        self._labels: dict[str | None, str] = (
            {None: "Simulated from the sliders"} if simulated else {}
        )
        self._labels |= {
            name: f"{each.attrs['title']} (real)" for name, each in self._series.items()
        }
        self._labels |= {name: f"{title} (GPDD)" for name, (_, title) in NAMED.items()}
        super().__init__("data", "Data", {}, lambda key: on_change(lambda: self._fetch(key)))

    def _fetch(self, key: str | None) -> pd.Series | None:
        if key in NAMED and key not in self._series:
            try:
                self._series[key] = load_gpdd(key)
            except ConnectionError as error:
                raise ValueError(str(error)) from None
        return None if key is None else self._series[key].copy()

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        key = None
        if value is not None:
            same = (key for key, known in self._series.items() if known.equals(value))
            key = next(same, _OWN)
        if key == _OWN:
            self._series[_OWN] = value
            self._labels[_OWN] = "Your counts" + ("" if value.name is None else f": {value.name}")
        self.offer(self._labels)
        super().show(key, visible=visible, enabled=enabled)
