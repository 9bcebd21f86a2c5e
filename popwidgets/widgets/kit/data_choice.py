"""The data pickers: the bundled counts, the papers' counts in the GPDD, and the user's own."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ...analysis.question import as_table
from ...data.bundled import catalogue, load, populations
from ...data.download import is_cached
from ...data.excerpt import paper_series
from ...data.gpdd import load_gpdd, titled_table
from ...data.paper_series import GROUP_TITLES, NAMED
from .controls import Choice

_OWN = "own"


class DataChoice(Choice):
    """Its value is a series, or None for a simulated one. The database is fetched on first use."""

    def __init__(self, on_change: Callable[[Any], None], simulated: bool = False) -> None:
        self._counts: dict[str | None, Any] = dict(self._bundled().items())
        self._labels: dict[str | None, str] = (
            {None: "Simulated from the sliders"} if simulated else {}
        )
        self._labels |= {
            name: f"{each.attrs['title']} (real)" for name, each in self._counts.items()
        }
        self._labels |= {name: f"{title} (GPDD)" for name, title in self._remote().items()}
        super().__init__("data", "Data", {}, lambda key: on_change(lambda: self._fetch(key)))

    def _bundled(self) -> Mapping[str, Any]:
        return populations()

    def _remote(self) -> Mapping[str, str]:
        return {name: title for name, (_, title) in NAMED.items()}

    def _download(self, key: str) -> Any:
        return paper_series(key) if is_cached() else load_gpdd(key)

    def _fetch(self, key: str | None) -> Any:
        if key is not None and key not in self._counts:
            try:
                self._counts[key] = self._download(key)
            except ConnectionError as error:
                raise ValueError(str(error)) from None
        return None if key is None else self._counts[key].copy()

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        key = None
        if value is not None:
            # Counts from a link or a notebook may be among those on offer.
            for each, title in self._remote().items():
                if each not in self._counts and title == value.attrs.get("title") and is_cached():
                    self._fetch(each)
            same = (key for key, known in self._counts.items() if known.equals(value))
            key = next(same, _OWN)
        if key == _OWN:
            name = value.name if isinstance(value, pd.Series) else None
            self._counts[_OWN] = value
            self._labels[_OWN] = "Your counts" + ("" if name is None else f": {name}")
        self.offer(self._labels)
        super().show(key, visible=visible, enabled=enabled)


class TableChoice(DataChoice):
    """Its value is a table of several populations."""

    def _bundled(self) -> Mapping[str, Any]:
        return {name: load(name) for name, record in catalogue().items() if "columns" in record}

    def _remote(self) -> Mapping[str, str]:
        return GROUP_TITLES

    def _download(self, key: str) -> Any:
        return titled_table(key)


class AnyChoice(TableChoice):
    """Every table and every series that the other two offer, each as a table."""

    def _bundled(self) -> Mapping[str, Any]:
        return {name: as_table(load(name)) for name in catalogue()}

    def _remote(self) -> Mapping[str, str]:
        return {**GROUP_TITLES, **DataChoice._remote(self)}

    def _download(self, key: str) -> Any:
        if key in GROUP_TITLES:
            return super()._download(key)
        return as_table(DataChoice._download(self, key))
