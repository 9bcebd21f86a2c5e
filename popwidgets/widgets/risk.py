"""Forecasts and quasi-extinction risk, with and without observation error."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core import checks
from ..core.arrays import Floats
from ..core.counts import LogCounts
from ..core.gss import forecast
from ..core.gss.estimate import Estimate
from ..core.gss.fit import require_noise
from ..core.gss.misfit import forecast_doubts
from ..core.gss.surface import METHODS
from ..core.gss.variant import Variant
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.notation import abundance, estimate, percent, so_far
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole
from .kit.streaming import Filling, Job, Latest
from .kit.topic import OnCounts, Random

_DYNAMICS = {"gompertz": "At equilibrium", "exponential": "Exponential (c = 1)"}
_NAMES = {"with_error": "Allowing for error", "no_error": "Ignoring error"}
_LEVEL = 0.95

Fits = Mapping[str, Estimate]
Curves = dict[str, Floats]


class RiskExplorer(Random, OnCounts):
    """Two fits of the same counts, with and without observation error, and what each foresees.

    Parameters
    ----------
    data, zeros, method
        As in `fit_gss`; the counts are by default the Redstart's. Interior peaks are preferred.
    dynamics : {"gompertz", "exponential"}
    threshold, years, replicates, seed
        As in `GSSFit.extinction_risk`. New data move the threshold to a third of their average.
    """

    dynamics = Setting("gompertz", one_of(_DYNAMICS), "Dynamics")
    method = Setting("ml", one_of(METHODS), "Likelihood")
    threshold = dragged(2.0, checks.positive, "Quasi-extinction threshold")
    years = dragged(30, whole(1, 200), "Years ahead")
    replicates = Setting(500, whole(1, 10_000), "Bootstrap refits")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        question = [
            form.slider("threshold", "Threshold, as a count", (0.1, 6.0), 0.1),
            form.slider("years", "Years ahead", (5, 100), 1),
        ]
        controls = [
            group("", [form.data()]),
            group("Model", [form.choice("dynamics", "Dynamics", _DYNAMICS), form.method()]),
            group("Quasi-extinction", question),
        ]
        self._forecast, self._risk, self._doubt = _ForecastPanel(), _RiskPanel(), _DoubtPanel()
        self._fits: Latest[tuple[Fits, list[str]]] = Latest()
        self._at_estimates: Filling[Curves] = Filling(self._risk)
        self._at_refits: Filling[Curves] = Filling(self._doubt)
        return controls, [self._forecast, self._risk, self._doubt]

    def _suited_to(self, series: LogCounts) -> Settings:
        return {"threshold": float(f"{np.exp(np.nanmean(series.logs)) / 3:.1g}")}

    def _draw(self) -> Job:
        self._form.controls["threshold"].span_to(np.exp(np.nanmean(self._counts().logs)))
        return super()._draw()

    def _fit(self, logs: Floats) -> tuple[Fits, list[str]]:
        """Both fits, and the doubts about the first. No slider changes them, so they are kept."""
        key = logs.tobytes(), self.dynamics, self.method
        if known := self._fits.get(key):
            return known
        c = 1 if self.dynamics == "exponential" else None
        fits = {
            name: Estimate.of(logs, Variant.checked(self.method, 1, "interior", c, tau2=tau2))
            for name, tau2 in zip(_NAMES, (None, 0), strict=True)
        }
        for fit in fits.values():
            require_noise(fit.peaks, fit.logs[None])
        return self._fits.put(key, (fits, forecast_doubts(fits["with_error"])))

    def _show(self) -> Job:
        series = self._counts()
        fits, doubts = self._fit(series.logs)
        looks = {"with_error": theme.ESTIMATES[self.method], "no_error": theme.ESTIMATES["ls"]}
        self._forecast.retitle(f"{self._title()}: two forecasts")
        self._forecast.show(
            series, fits, looks, self.threshold + series.added, self.years, self._source(), doubts
        )

        question = float(np.log(self.threshold + series.added)), self.years
        key = fits["with_error"].key, question, self.seed
        show_risk = partial(self._risk.show, looks, series.years[-1], self.threshold)
        show_doubt = partial(self._doubt.show, looks, self.years, self.replicates)
        return chain(
            self._at_estimates.start(key, _risks(fits, *question, self.seed), show_risk),
            self._at_refits.start(
                (key, self.replicates),
                _refit_risks(fits, *question, self.replicates, self.seed),
                show_doubt,
            ),
        )


def _risks(fits: Fits, floor: float, years: int, seed: int) -> Iterator[Curves]:
    yield {name: forecast.risk(fit, floor, years, seed) for name, fit in fits.items()}


def _refit_risks(fits: Fits, floor: float, years: int, count: int, seed: int) -> Iterator[Curves]:
    studies = [forecast.refit_risks(fit, floor, years, count, seed) for fit in fits.values()]
    for curves in zip(*studies, strict=True):
        yield dict(zip(fits, curves, strict=True))


class _PairPanel(Panel):
    """A line and a band for each of the two fits. One band is shaded, and the other outlined."""

    def __init__(self, name: str, title: str, wide: bool = False) -> None:
        super().__init__(name, title, wide=wide)
        self.bands = {name: self.trace(theme.GUIDE.shaded()) for name in reversed(_NAMES)}
        self.lines = {name: self.trace(theme.GUIDE, _NAMES[name]) for name in reversed(_NAMES)}

    def restyle(self, looks: Mapping[str, theme.Look]) -> None:
        for name, look in looks.items():
            self.bands[name].look = look.shaded() if name == "with_error" else look.solid(1)
            self.lines[name].look = look


class _ForecastPanel(_PairPanel):
    def __init__(self) -> None:
        super().__init__("forecast", "Forecast", wide=True)
        self.floor = self.trace(theme.TRIAL, "Threshold")
        self.counts = self.trace(theme.DATA, "Real counts")

    def show(
        self, series: LogCounts, fits: Fits, looks: Mapping[str, theme.Look], threshold: float,
        years: int, source: str, doubts: Sequence[str],
    ) -> None:  # fmt: skip
        ahead = pd.Index(series.years[-1] + 1 + np.arange(years), name="year")
        tables = {
            name: pd.DataFrame(forecast.forecast(fit, fit.params[None], years, _LEVEL), ahead)
            for name, fit in fits.items()
        }
        table = pd.concat(tables, names=["fit"])
        charts.frame_years(self, np.append(series.years, ahead))
        everything = [*series.logs, *table["low"], *table["high"], np.log(threshold)]
        self.y.hold(charts.LOG_ABUNDANCE, everything)
        self.restyle(looks)
        for name, rows in tables.items():
            self.bands[name].between(ahead, rows["low"], rows["high"])
            self.lines[name].draw(ahead, rows["median"])
        self.floor.draw(self.x.limits, [np.log(threshold)] * 2)
        self.counts.draw(series.years, series.logs)
        self.table = lambda: table.add_prefix("ln_")
        allowing, ignoring = (estimate("sigma2", fit.model.sigma2) for fit in fits.values())
        usual = (
            "Bands hold 95 % of the true population's futures. Allowing for error, "
            f"σ² = {allowing}; ignoring it, σ² = {ignoring}."
        )
        self.say(f"Beware. {' '.join(doubts)}" if doubts else f"{usual} {source}")


class _RiskPanel(_PairPanel):
    def __init__(self) -> None:
        super().__init__("risk", "Risk, if the estimates are right")
        self.y.fix("Chance (%)", -3, 103)

    def show(
        self, looks: Mapping[str, theme.Look], last: int, threshold: float, parts: list[Curves]
    ) -> None:
        table = pd.DataFrame(parts[0]).rename_axis("year")
        table.index += last + 1
        years = np.append(last, table.index)
        charts.frame_years(self, years)
        self.restyle(looks)
        for name in _NAMES:
            self.lines[name].draw(years, 100 * np.append(0, table[name]))
        self.table = table.copy
        allowing, ignoring = map(percent, table.iloc[-1])
        self.say(
            f"The chance of falling to N = {abundance(threshold)} by {years[-1]} is {allowing} "
            f"allowing for observation error, and {ignoring} ignoring it."
        )


class _DoubtPanel(_PairPanel):
    def __init__(self) -> None:
        super().__init__("uncertainty", "Risk, over bootstrap refits")
        self.y.fix("Chance (%)", -3, 103)

    def show(
        self, looks: Mapping[str, theme.Look], years: int, wanted: int, parts: list[Curves]
    ) -> None:
        ahead, tables = pd.Index(np.arange(1, years + 1), name="years_ahead"), {}
        self.x.fix("Years ahead", -0.02 * years, 1.02 * years, whole=True)
        self.restyle(looks)
        for name in _NAMES:
            curves = np.concatenate([part[name] for part in parts])
            rows = tables[name] = pd.DataFrame(forecast.pool(curves, _LEVEL), ahead)
            self.bands[name].between(ahead, 100 * rows["low"], 100 * rows["high"])
            self.lines[name].draw(ahead, 100 * rows["mean"])
        self.table = lambda: pd.concat(tables, names=["fit"])
        mean, low, high = map(percent, tables["with_error"].iloc[-1])
        self.say(
            f"Over {so_far(len(curves), wanted)} refits that allow for error, the risk averages "
            f"{mean}, and 95 % of them put it between {low} and {high}."
        )
