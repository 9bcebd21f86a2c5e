"""Real counts as they were made, and the growth rate from each year to the next."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import LogCounts
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import abundance, number
from .kit.panel import Panel
from .kit.settings import Setting, one_of
from .kit.streaming import Job
from .kit.topic import AtYear

_SCALES = {"linear": "Ordinary", "log": "Logarithmic"}


class CountsExplorer(AtYear):
    """Look at a series of counts and its yearly growth rates, before any model is fitted.

    How did the population change from each year to the next? The tour and most lessons open with
    this explorer. Its default counts are those that Dennis et al. (2006) analyse.

    The panels have these names in `tables` and `stage`:

    - "counts": the counts, with one year picked out.
    - "growth": the growth rate in each year, ln(N[t] / N[t-1]).

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    year : int
        The year that is picked out. By default it is the year of the lowest count.
    scale : {"linear", "log"}
        Whether the counts themselves are drawn, or their natural logs.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.CountsExplorer(pw.load("lynx"), scale="log")
    >>> explorer.year
    1889
    """

    scale = Setting("linear", one_of(_SCALES), "The scale on which the counts are drawn")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        year, scale = form.slider("year", "Year", (0, 1), 1), form.choice("scale", "Scale", _SCALES)
        controls = [form.data(), year, scale]
        self._series, self._growth = _CountsPanel(), _GrowthPanel()
        return [group("", controls)], [self._series, self._growth]

    def _suited_to(self, series: LogCounts) -> dict[str, int]:
        return {"year": int(series.years[np.nanargmin(series.logs)])}

    def _show(self) -> Job:
        series = self._counts()
        counts = pd.Series(np.exp(series.logs), series.index, name="count")
        self._series.retitle(self._headline())
        # Counts that are not whole numbers are an index, such as captures per night.
        whole = (self.data.dropna() % 1 == 0).all()
        units = None if whole else self.data.attrs.get("units", "")
        self._series.show(counts, self.year, self.scale == "log", units, self._source())
        self._growth.show(counts, self.year)
        return iter(())


class _CountsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("counts", "Counts")
        self.counts = charts.Counts(self, width=1.2, size=7)
        self.picked = self.trace(theme.TRIAL.points(13))

    def show(self, counts: pd.Series, year: int, log: bool, units: str | None, source: str) -> None:
        """`units` is None for a count of whole animals, and otherwise says what the index is."""
        drawn = pd.Series(np.log(counts)) if log else counts
        plain = "Number counted" if units is None else "Index of abundance"
        charts.frame_years(self, counts.index.to_numpy())
        self.y.hold(charts.LOG_ABUNDANCE if log else plain, drawn, from_zero=not log)
        self.counts.draw(counts.index, drawn)
        self.picked.draw([year], [drawn[year]])
        self.picked.label = f"Count in {year}"
        self.table = counts.to_frame
        if np.isnan(counts[year]):
            self.say(f"There is no count for {year}. {source}")
            return
        words = f"In {year} the {'count' if units is None else 'index'} was "
        words += abundance(counts[year]) + (f" ({units})" if units else "")
        if log:
            words += f", so ln N was {number(drawn[year])}"
        self.say(f"{words}. {source}")


class _GrowthPanel(Panel):
    def __init__(self) -> None:
        super().__init__("growth", "Growth rate in each year")
        self.zero = self.trace(theme.GUIDE, "No change")
        self.rates = self.trace(theme.DATA.solid(4))
        self.picked = self.trace(theme.TRIAL.solid(7))

    def show(self, counts: pd.Series, year: int) -> None:
        before = counts.shift()
        rates = pd.Series(np.log(counts / before), name="growth")
        charts.frame_years(self, counts.index.to_numpy())
        self.y.hold("Growth rate", [*rates, 0])
        self.zero.draw(self.x.limits, [0, 0])
        self.rates.uprights(rates.index, 0, rates)
        self.picked.uprights(year, 0, rates[year])
        self.picked.label = f"From {year - 1} to {year}"
        self.table = rates.to_frame
        if np.isnan(rates[year]):
            self.say(f"A growth rate for {year} needs counts for both {year - 1} and {year}.")
            return
        old, new = abundance(before[year]), abundance(counts[year])
        self.say(
            f"From {year - 1} to {year} the count went from {old} to {new}. "
            f"The growth rate is ln({new} / {old}) = {number(rates[year])}."
        )
