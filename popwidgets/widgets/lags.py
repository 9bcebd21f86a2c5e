"""Two lags of density dependence: where they give stability, cycles or explosion."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, Indices, autocorrelation, autoregression
from ..core.time_varying import simulate
from ..core.time_varying.kalman import Parameters
from ..data.bundled import headline_of, load
from .kit import charts, theme
from .kit.controls import group
from .kit.correlogram import Correlogram
from .kit.notation import label, number, percent
from .kit.panel import Panel
from .kit.pointer import Handle
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Job
from .kit.topic import Preset, Random, presets

_B1, _B2 = (-3.3, 1.3), (-1.3, 1.3)
_LEVEL = float(np.log(1000))
_SOURCES = {"simulated": "Simulated", "lynx": "Real lynx"}
_LONGEST_LAG = 10
_GONE = 25.0  # a series ends once its log abundance is this far from the equilibrium


@cache
def _lynx() -> tuple[float, float]:
    _, c1, c2, _ = autoregression.least_squares(np.log(load("lynx").to_numpy())[None], 2)[0]
    return c1 - 1, c2


class LagExplorer(Random):
    """Explore how delayed density dependence makes a population cycle.

    Which pairs of slopes give a stable population, cycles, or swings that grow without limit? The
    model is the two-lag Gompertz model of Zeng et al. (1998), whose growth rate is
    ``a + b1 ln N[t-1] + b2 ln N[t-2] + noise``. The intercept a is set to keep the equilibrium at
    1,000. Lesson 4A uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "plane": the triangle of stable slopes, with a point that you can drag.
    - "series": the log counts.
    - "acf" and "pacf": the autocorrelation and the partial autocorrelation of the log counts.
    - "phase": the growth rate against the log abundance of `lag` years earlier.

    Parameters
    ----------
    b1 : float
        The direct slope, which is the change in the growth rate when last year's ln N rises by 1.
    b2 : float
        The delayed slope, which is the same for the ln N of two years ago.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    n : int
        The length of the simulated series, in years.
    source : {"simulated", "lynx"}
        Whether the series is simulated from the model, or is the real Canada lynx.
    lag : int
        The lag that the panels pick out, from 1 to 10 years.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"lynx", "direct", "delayed", "alternating", "walk", "explosive"}, optional
        A ready-made case: the lynx's estimates, only a direct slope, only a delayed slope, high and
        low years that alternate, a random walk, or cycles that grow without limit.

    Examples
    --------
    >>> import popwidgets as pw
    >>> plane = pw.LagExplorer(b1=0, b2=-0.75).tables()["plane"]
    >>> print(f"The cycle lasts {plane.loc['chosen', 'period']:.1f} years.")
    The cycle lasts 6.6 years.
    """

    LAYOUT = "pw-threes"

    b1 = dragged(0.38, within(*_B1), "Direct density dependence")
    b2 = dragged(-0.75, within(*_B2), "Delayed density dependence")
    sigma2 = dragged(0.27, within(0.001, 5), "Process variance")
    n = dragged(114, whole(20, 1000), "Years counted")
    source = Setting("simulated", one_of(_SOURCES), "The series on show")
    lag = dragged(1, whole(1, _LONGEST_LAG), "The lag that is picked out, in years")
    preset = presets(
        lynx=Preset("Like the lynx", {}),
        direct=Preset("Direct dependence only", {"b1": -0.4, "b2": 0.0}),
        delayed=Preset("Delayed dependence only", {"b1": 0.0, "b2": -0.75}),
        alternating=Preset("High and low years alternate", {"b1": -1.8, "b2": 0.0}),
        walk=Preset("Random walk", {"b1": 0.0, "b2": 0.0}),
        explosive=Preset("Cycles that grow without limit", {"b2": -1.05}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        lags = [
            form.slider("b1", "b₁ direct slope (last year)", _B1, 0.01),
            form.slider("b2", "b₂ delayed slope (two years ago)", _B2, 0.01),
        ]
        rest = [
            form.slider("sigma2", label("sigma2"), (0.01, 0.6), 0.01),
            form.slider("n", "n years counted", (20, 200), 1),
        ]
        controls = [
            group("", [self._preset_choice()]),
            group("The two slopes", lags),
            group("Series", [form.choice("source", "Series shown", _SOURCES), *rest]),
            group("Looking back", [form.slider("lag", "Lag, in years", (1, _LONGEST_LAG), 1)]),
        ]
        self._plane, self._series, self._phase = _PlanePanel(), _SeriesPanel(), _PhasePanel()
        self._handle = Handle(self._plane, self._move_to)
        self._acf = _LagPanel("acf", "Autocorrelation")
        self._pacf = _LagPanel("pacf", "Partial autocorrelation")
        return controls, [self._plane, self._series, self._acf, self._pacf, self._phase]

    def _move_to(self, b1: float, b2: float) -> None:
        self._nudge(b1=round(b1, 2), b2=round(b2, 2))

    def _hidden(self) -> Sequence[str]:
        return ("sigma2", "n") if self.source == "lynx" else ()

    def _show(self) -> Job:
        coefs = round(1 + self.b1, 12), self.b2
        self._plane.show(coefs)
        self._handle.show(self.b1, self.b2)
        if self.source == "lynx":
            lynx = load("lynx")
            years, logs, column = lynx.index.to_numpy(), np.log(lynx.to_numpy()), "ln_count"
            self._series.retitle(headline_of(lynx))
            level, words = np.nan, f"Source: {lynx.attrs['credit']}."
        else:
            years, logs, column = np.arange(self.n), self._simulated(), "ln_simulated"
            self._series.retitle("Simulated series")
            level, words = _LEVEL, _behaviour(coefs)
        self._series.show(years, logs, column, level, self.lag, words)
        kept = np.isfinite(logs)
        self._phase.show(years[kept], logs[kept], column, self.lag)
        self._show_correlations(logs[kept], coefs)
        return iter(())

    def _simulated(self) -> Floats:
        model = Parameters(-(self.b1 + self.b2) * _LEVEL, self.b1, self.b2, sigma2=self.sigma2)
        normals = np.random.default_rng(self.seed).standard_normal((1, self.n, 3))
        logs: Floats = simulate.histories(model, "gompertz", [_LEVEL] * 2, normals)[0, 0]
        return np.where(np.logical_or.accumulate(~(np.abs(logs - _LEVEL) < _GONE)), np.nan, logs)

    def _show_correlations(self, logs: Floats, coefs: tuple[float, float]) -> None:
        if self.source == "simulated" and autoregression.stability(coefs) == "explosive":
            for panel in self._acf, self._pacf:
                panel.explain("An unstable population has no autocorrelation to estimate.")
            return
        last, chance = autocorrelation.default_lags(len(logs)), 2 / np.sqrt(len(logs))
        sample = autocorrelation.sample(logs, last)
        true = autoregression.autocorrelation(coefs, last) if _settles(coefs) else None
        self._acf.show(sample, true, chance, self.lag)
        partial = None if true is None else autocorrelation.to_partial(true)[: _LONGEST_LAG + 1]
        sample = autocorrelation.to_partial(sample)[: _LONGEST_LAG + 1]
        self._pacf.show(sample, partial, chance, self.lag)


def _settles(coefs: tuple[float, float]) -> bool:
    return autoregression.stability(coefs) == "stationary"


def _period(coefs: tuple[float, float]) -> float | None:
    """Return the period of the model's cycle in years, or None if the model has no cycle."""
    c1, c2 = coefs
    return 2 * np.pi / np.arccos(c1 / (2 * np.sqrt(-c2))) if c1**2 + 4 * c2 < 0 else None


def _behaviour(coefs: tuple[float, float]) -> str:
    """What the model does after a disturbance."""
    kind, period = autoregression.stability(coefs), _period(coefs)
    cycles = f"cycles of about {number(period or 0, 1)} years"
    if kind == "unit_root":
        return "The model is on the edge of stability, so a disturbance never fades."
    if kind != "stationary":
        growing = f"with {cycles} that grow" if period else "and any disturbance grows"
        return f"The model is unstable, {growing} without limit."
    if period:
        return f"The model gives {cycles}. Without noise, they would fade away."
    if coefs[0] < 0:
        return "The model is stable, but high and low years alternate."
    return "The model is stable, with no cycles."


def _years(count: int) -> str:
    return "1 year" if count == 1 else f"{count} years"


class _PlanePanel(Panel):
    def __init__(self) -> None:
        super().__init__("plane", "The stability triangle")
        self.box.add_class("pw-keyed")
        stable = self.trace(theme.TRUTH.shaded(), "Stable, no cycles")
        cyclic = self.trace(theme.ESTIMATES["reml"].shaded(), "Stable, with cycles")
        parting = self.trace(theme.GUIDE)
        edge = self.trace(theme.DATA.solid(1.5), "Edge of stability")
        lynx = self.trace(theme.ESTIMATES["ml"].points(19, "square"), "Lynx's estimates")
        self.x.fix("Direct slope, b₁", *_B1)
        self.y.fix("Delayed slope, b₂", *_B2)
        b1 = np.linspace(-3, 1, 81)
        parabola = -((1 + b1) ** 2) / 4
        stable.between(b1, parabola, 1 - np.abs(1 + b1))
        cyclic.between(b1, -1, parabola)
        parting.draw(b1, parabola)
        edge.draw([-3, 1, -1, -3], [-1, -1, 1, -1])
        lynx.draw(*np.array(_lynx())[:, None])

    def show(self, coefs: tuple[float, float]) -> None:
        b1, b2 = coefs[0] - 1, coefs[1]
        kind, period = autoregression.stability(coefs), _period(coefs)
        row: dict[str, Any] = {"b1": b1, "b2": b2, "kind": kind, "period": period}
        self.table = lambda: pd.DataFrame(row, pd.Index(["chosen"], name="point"))
        place = {"stationary": "inside", "unit_root": "on the edge of"}.get(kind, "outside")
        self.say(
            f"The round point, which you can drag, is {place} the triangle. "
            f"The two slopes add up to {number(b1 + b2)}."
        )


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Simulated series")
        self.box.add_class("pw-double")
        self.level = self.trace(theme.TRUTH, "Equilibrium")
        self.moved = self.trace(theme.TRIAL.solid(1.5), layer="moved", ghosted=False)
        self.counts = self.trace(theme.DATA.solid(2), "Log counts")

    def show(
        self, years: Indices, logs: Floats, column: str, level: float, lag: int, words: str
    ) -> None:
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, logs)
        self.level.draw(self.x.limits, [level] * 2)
        self.counts.draw(years, logs)
        self.moved.label = f"Log counts {_years(lag)} earlier"
        self.moved.draw(years[lag:], logs[:-lag])
        if lag == 1:  # a copy shifted by one year would only blur the line
            self.moved.clear()
        self.table = lambda: pd.DataFrame({column: logs}, pd.Index(years, name="year"))
        if (lasted := int(np.isfinite(logs).sum())) < len(logs):
            words += f" The line stops in year {lasted}, beyond the range of any real population."
        self.say(words)


class _LagPanel(Correlogram):
    def __init__(self, name: str, title: str) -> None:
        super().__init__(name, title, theme.TRUTH, "Model")
        self.box.add_class("pw-keyed")
        self.sample.label = "This series"
        self.picked = self.trace(theme.TRIAL.points(11))

    def show(self, sample: Floats, model: Floats | None, chance: float, lag: int) -> None:
        self.plot(sample, model, chance)
        if lag >= len(sample):
            self.picked.clear()
            self.say(f"This series is too short for a lag of {_years(lag)}.")
            return
        self.picked.draw([lag], [sample[lag]])
        words = f"This series gives {number(sample[lag])} at a lag of {_years(lag)}."
        if model is not None and self.shows("model"):
            words += f" A very long series from the model would give {number(model[lag])}."
        self.say(words)


class _PhasePanel(Panel):
    def __init__(self) -> None:
        super().__init__("phase", "Growth against earlier abundance")
        self.box.add_class("pw-keyed")
        self.points = self.trace(theme.DATA.points(5), "A dot for each year")
        self.line = self.trace(theme.ESTIMATES["ml"], "Regression", layer="line")
        self.recent = self.trace(theme.TRIAL.solid(2.2), "Last ten years, in order", layer="loop")
        self.last = self.trace(theme.TRIAL.points(10), layer="loop")

    def show(self, years: Indices, logs: Floats, column: str, lag: int) -> None:
        before, growth = logs[:-lag], np.diff(logs)[lag - 1 :]
        if len(growth) < 3:
            self.explain(f"This series is too short for a lag of {_years(lag)}.")
            return
        self.x.hold("Earlier log abundance, ln N", before)
        self.y.hold("Growth rate, r", growth)
        for trace, first in (self.points, 0), (self.recent, -10), (self.last, -1):
            trace.draw(before[first:], growth[first:])
        columns = {column: before, "growth": growth}
        self.table = lambda: pd.DataFrame(columns, pd.Index(years[:-lag], name="year"))
        if np.ptp(before) < 1e-9:
            self.line.clear()
            self.say("There are too few different abundances for a regression.")
            return
        ends, line = [before.min(), before.max()], np.polyfit(before, growth, 1)
        self.line.draw(ends, np.polyval(line, ends))
        self.say(
            f"The log abundance {_years(lag)} earlier explains "
            f"{percent(np.corrcoef(before, growth)[0, 1] ** 2)} of the variation in the growth "
            f"rate. The slope is {number(line[0])}."
        )
