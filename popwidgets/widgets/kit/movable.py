"""Counts that the learner can drag, or move with two sliders."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...core.shared import Floats, LogCounts, checks, log_counts
from . import charts, theme
from .base import Settings
from .controls import group
from .notation import abundance
from .panel import Panel
from .pointer import Handles
from .settings import Setting, dragged, from_data, whole, within
from .streaming import Job
from .topic import OnCounts


def _moves(name: str, value: Any) -> dict[int, float]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must map years to counts, as in {{1989: 10}}, not {value!r}.")
    return {
        checks.whole("A year", year, -(10**15)): checks.positive("A count", count)
        for year, count in value.items()
    }


class Movable(OnCounts):
    """A subclass calls `_build_moving` in `_build`, and `_show_moved` in `_show`."""

    year = from_data(dragged(0, whole(-(10**15)), "The year picked out"))
    log_count = from_data(dragged(0.0, within(-690, 690), "That year's log count"))
    moved = Setting({}, _moves, "Changed counts, by year").tag(dragged=True)

    def _unmoved(self, settings: Settings) -> LogCounts:
        """The series before any move. An explorer that simulates provides its own."""
        return log_counts(settings["data"], settings["zeros"])

    def _build_moving(self) -> tuple[widgets.Widget, Panel]:
        sliders = [
            self._form.slider("year", "Year", (0, 1), 1),
            self._form.slider("log_count", "Log count in the chosen year", (0.0, 1.0), 0.05),
        ]
        self._series = _SeriesPanel()
        self._handles = Handles(self._series, self._drag)
        return group("Drag a point, or move it here", sliders), self._series

    def _drag(self, year: float, log_count: float) -> None:
        self._nudge(year=round(year), log_count=log_count)

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = super()._resolve(before, asked)
        series = self._unmoved(settings)
        first, last = series.years[[0, -1]]
        if asked.keys() & {"data", "zeros", "preset", "seed"}:  # another series
            lowest = int(series.years[np.nanargmin(series.logs)])
            settings |= {"moved": asked.get("moved", {}), "year": asked.get("year", lowest)}
        for each in asked.get("year", first), *asked.get("moved", {}):
            checks.whole("year", each, first, last)
        # A simulated series may have been shortened.
        year = settings["year"] = min(settings["year"], int(last))
        settings["moved"] = {each: n for each, n in settings["moved"].items() if each <= last}
        if "log_count" in asked and "moved" not in asked:
            settings["moved"][year] = float(np.exp(asked["log_count"]))
        log = _with_moves(series, settings["moved"])[year - first]
        return settings | {"log_count": float(log if np.isfinite(log) else np.nanmean(series.logs))}

    def _draw(self) -> Job:
        series = self._unmoved(self._values())
        self._form.controls["year"].set_span((int(series.years[0]), int(series.years[-1])))
        self._form.controls["log_count"].set_span(_room(series.logs))
        return super()._draw()

    def _show_moved(self) -> LogCounts:
        """Draw the series, and return it as moved."""
        series, real = self._unmoved(self._values()), self.data is not None
        logs = _with_moves(series, self.moved)
        shows = self._series.shows("dragging")
        self._handles.show(series.years.astype(float), logs, self.year if shows else np.nan)
        if self.moved:
            self._series.retitle(f"{self._title() if real else 'Simulated series'}: changed by you")
        else:
            self._series.retitle(self._headline() if real else "Simulated series")
        self._series.show(series, logs, self.year - series.years[0], self._source() if real else "")
        return replace(series, logs=logs)


def _with_moves(series: LogCounts, moved: Mapping[int, float]) -> Floats:
    logs = series.logs.copy()
    for year, count in moved.items():
        logs[year - series.years[0]] = np.log(count)
    return logs


def _room(logs: Floats) -> tuple[float, float]:
    """How far a log count may be dragged."""
    return float(np.floor(np.nanmin(logs) - 1)), float(np.ceil(np.nanmax(logs) + 2))


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Counts", wide=True)
        self.was = self.trace(theme.GUIDE, "The real count")
        self.line = self.trace(theme.DATA.solid(1))
        self.picked = self.trace(theme.TRIAL.points(18), "The chosen year", layer="dragging")

    def show(self, series: LogCounts, logs: Floats, at: int, source: str) -> None:
        years = series.years
        changed = np.flatnonzero(np.isfinite(logs) & ~np.isclose(logs, series.logs, 0, 1e-9))
        low, high = _room(series.logs)
        if not self.shows("dragging"):  # the frame needs no spare room for dragging
            low, high = float(np.nanmin(logs)) - 0.2, float(np.nanmax(logs)) + 0.2
        charts.frame_years(self, years)
        self.y.fix(charts.LOG_ABUNDANCE, np.nanmin([low, *logs]), np.nanmax([high, *logs]))
        self.was.draw(years, series.logs if len(changed) else np.nan * logs)
        self.line.draw(years, logs)
        self.picked.draw([years[at]], [logs[at]])
        columns = {"ln_count": series.logs, "ln_count_as_changed": logs}
        self.table = lambda: pd.DataFrame(columns, series.index)
        count, was = abundance(np.exp(logs[at])), abundance(np.exp(series.logs[at]))
        if at in changed and np.isfinite(series.logs[at]):
            words = f"You changed the count for {years[at]} from {was} to {count}."
        elif not self.shows("dragging"):
            words = "Each dot is one year's log count."
        elif np.isnan(logs[at]):
            words = f"There is no count for {years[at]}."
        else:
            words = f"The count for {years[at]} is {count}. Drag any point up or down."
        self.say(f"{words} {source}")
