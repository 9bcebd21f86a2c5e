"""Extinction times under the random walk, the constant model and the best model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, LogCounts, checks, growth
from ..core.time_varying import ranking
from ..core.time_varying.estimate import ModelEstimate
from ..core.time_varying.ranking import rivals
from ..core.time_varying.result import ModelFit, presented
from ..core.time_varying.structures import MODELS, model_name
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import Slider, group
from .kit.model_words import trouble
from .kit.notation import abundance, model_title, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, from_data, optional, whole
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts, Random
from .kit.units import FACTORS, checked_factor, rescaled

#: A model's name and its estimate, for each role in `_LOOKS`.
Rivals = Mapping[str, tuple[str, ModelEstimate]]

_LOOKS = {
    "walk": theme.ESTIMATES["ls"],
    "constant": theme.ESTIMATES["reml"],
    "best": theme.ESTIMATES["ml"].solid(2.5),
    "chosen": theme.ESTIMATES["ml"].solid(2.5),
}
_PAST = 40  # how many years of real counts are drawn


class ExtinctionExplorer(Random, OnCounts):
    """Compare the risk of quasi-extinction under three models of the same counts.

    How much does the risk depend on the choice of model? The three models are the random walk, the
    better of the Ricker and Gompertz models, and the best of all 50 models by the BIC. This follows
    Fig. 2 of Zeng et al. (1998), as `compare_extinction` does. Lesson 4D uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "futures": the recent log counts, and one simulated future from each model.
    - "curves": the chance of having reached the threshold by each year, under each model.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the Canada lynx.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    threshold : float
        The abundance that counts as quasi-extinction, in the units of the counts. By default it is
        about half of the lowest count.
    years : int
        How many years to look ahead.
    model : str, optional
        A model to show in place of the best one. Give one of the 50 names, such as "gompertz2" or
        "CpRcA-G".
    factor : {1, 10, 100, 1000}
        The counts and the threshold are multiplied by this number, as if they had been given in
        other units.
    replicates : int
        How many futures are simulated from each model.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.ExtinctionExplorer(model="gompertz2", years=20, replicates=200)
    >>> explorer.tables()["curves"].iloc[-1].round(2).to_dict()
    {'random_walk': 0.18, 'gompertz': 0.02, 'gompertz2': 0.04}
    """

    LAYOUT = "pw-tall"
    USUAL = "lynx"

    threshold = from_data(dragged(20.0, checks.positive, "Quasi-extinction threshold"))
    years = dragged(100, whole(1, 500), "Years ahead")
    replicates = Setting(4000, whole(1, 100_000), "Futures simulated for each model")
    model = Setting(None, optional(lambda _, name: model_name(name)), "Shown in place of the best")
    factor = Setting(1, checked_factor, "What the counts and the threshold are multiplied by")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        threshold = self._form.controls["threshold"] = _Threshold(
            "threshold",
            "Threshold, in the counts' units",
            (1.0, 200.0),
            1.0,
            self._setter("threshold"),
        )
        question = [
            threshold,
            self._form.slider("years", "Years ahead", (10, 200), 1),
        ]
        self._futures, self._curves = _FuturesPanel(), _CurvesPanel()
        self._fits: Filling[Rivals] = Filling(self._futures, self._curves)
        units = self._form.choice("factor", "Units", FACTORS, "Multiply counts and threshold alike")
        controls = [group("", [self._form.data(), units]), group("Quasi-extinction", question)]
        return controls, [self._futures, self._curves]

    def _suited_to(self, series: LogCounts) -> Settings:
        threshold = float(f"{np.exp(np.nanmin(series.logs)) / 2:.1g}")
        return {"threshold": threshold, "model": None, "factor": 1}

    def _draw(self) -> Job:
        self._form.controls["threshold"].span_to(2 * np.exp(np.nanmin(self._counts().logs)))
        return super()._draw()

    def _show(self) -> Job:
        series = rescaled(self.data, self.zeros, self.factor)
        growth.require_growth(series.logs[None], growth.FEWEST_TO_RANK)
        key = series.logs.tobytes(), self.model
        return self._fits.start(key, _fitted(series, self.model), partial(self._plot, series))

    def _plot(self, series: LogCounts, parts: list[Rivals]) -> None:
        (fits,), threshold = parts, self.threshold * self.factor
        if failed := [fit for _, fit in fits.values() if fit.failed]:
            for panel in self._futures, self._curves:
                panel.explain(trouble(failed[0]))
            return
        results = {name: presented(name, fit) for name, fit in fits.values()}
        floor = threshold + series.added
        self._futures.retitle(f"{self._title()}: one future from each model")
        futures = {name: _future(fit, self.years, self.seed) for name, fit in results.items()}
        self._futures.show(series, fits, futures, float(np.log(floor)), self._source())
        how = {"paths": self.replicates, "seed": self.seed, "warn": False}
        curves = {
            name: fit.extinction_risk(floor, self.years, **how)["risk"].to_numpy()
            for name, fit in results.items()
        }
        self._curves.show(fits, pd.DataFrame(curves), threshold)


class _Threshold(Slider):
    """A slider that shows as many decimals as it needs, since an index can be far below 1."""

    def show(self, value: Any, *, visible: bool = True, enabled: bool = True) -> None:
        decimals = -math.floor(math.log10(min(value, self.widget.step)) + 1e-9)
        self.widget.readout_format = f".{min(max(decimals, 0), 20)}f"
        super().show(value, visible=visible, enabled=enabled)

    def reading(self, value: Any) -> str:
        return f"threshold {abundance(value)}"


def _future(fit: ModelFit, years: int, seed: int) -> Floats:
    """The log abundance in each year of one simulated future."""
    return np.log(fit.futures(years, 1, seed=seed)[0].to_numpy())


def _fitted(series: LogCounts, chosen: str | None) -> Iterator[Rivals]:
    """The panels draw logs, so any constant that was added for zeros stays in the abundances."""
    series = replace(series, added=0.0)
    names = [name for name, each in MODELS.items() if chosen in (None, name) or not each.varies]
    fits = ranking.fit_all(series, names)
    roles = rivals(series, fits)
    if chosen:
        del roles["best"]
        roles["chosen"] = chosen
    yield {role: (name, fits[name]) for role, name in roles.items()}


class _RivalsPanel(Panel):
    def __init__(self, name: str, title: str, ghosted: bool) -> None:
        super().__init__(name, title)
        self.lines = {role: self.trace(look, ghosted=ghosted) for role, look in _LOOKS.items()}

    def draw(self, fits: Rivals, table: pd.DataFrame) -> None:
        """Draw a line for each model's column. If the third model is also another, draw it once."""
        third, unused = ("best", "chosen") if "best" in fits else ("chosen", "best")
        self.lines[unused].clear()
        for role, (name, _) in fits.items():
            self.lines[role].label = model_title(name) + (" (best BIC)" if role == "best" else "")
            self.lines[role].draw(table.index, table[name].clip(*self.y.overscan))
            if role != third and name == fits[third][0]:
                self.lines[role].clear()


class _FuturesPanel(_RivalsPanel):
    def __init__(self) -> None:
        super().__init__("futures", "Futures", ghosted=False)
        self.floor = self.trace(theme.DATA.solid(1.5), "Threshold", ghosted=False)
        self.counts = charts.Counts(self)

    def show(
        self, series: LogCounts, fits: Rivals, futures: dict[str, Floats], floor: float, source: str
    ) -> None:
        paths = {name: np.append(series.logs[-1], future) for name, future in futures.items()}
        for path in paths.values():
            path[1:][np.logical_or.accumulate(path <= floor)[:-1]] = np.nan
        table = pd.DataFrame(paths).rename_axis("year")
        table.index += int(series.years[-1])
        past, logs = series.years[-_PAST:], series.logs[-_PAST:]
        charts.frame_years(self, np.append(past, table.index))
        seen = table.clip(floor - 2, float(np.nanmax(logs)) + 6).to_numpy().ravel()
        self.y.hold(charts.LOG_ABUNDANCE, [*logs, *seen, floor])
        self.draw(fits, table)
        self.floor.draw(self.x.limits, [floor] * 2)
        self.counts.draw(past, logs)
        self.table = lambda: table.add_prefix("ln_simulated_")
        self.say(f"A line ends if it reaches the threshold. {source}")


class _CurvesPanel(_RivalsPanel):
    def __init__(self) -> None:
        super().__init__("curves", "The risk under each model", ghosted=True)
        self.y.fix("Risk (% of futures)", -3, 103)

    def show(self, fits: Rivals, curves: pd.DataFrame, threshold: float) -> None:
        years = len(curves)
        curves.index = pd.RangeIndex(1, years + 1, name="years_ahead")
        self.x.fix("Years ahead", -0.02 * years, 1.02 * years, whole=True)
        self.draw(fits, 100 * curves.reindex(range(years + 1), fill_value=0.0))
        self.table = curves.copy
        final = dict(zip(curves.columns, curves.iloc[-1], strict=True))
        risks = (f"{percent(risk)} ({model_title(name)})" for name, risk in final.items())
        self.say(
            f"The risk of falling to {abundance(threshold)} within {years} years is "
            f"{', '.join(risks)}. Each risk assumes that the model's estimates are exact."
        )
