"""Two lags of density dependence: where they give stability, cycles or explosion."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core import autocorrelation, autoregression
from ..core.arrays import Floats
from ..core.zeng import simulate
from ..core.zeng.kalman import Parameters
from ..data.bundled import load
from .kit import charts, theme
from .kit.controls import group
from .kit.correlogram import Correlogram
from .kit.notation import label, number
from .kit.panel import Panel
from .kit.pointer import Handle
from .kit.settings import dragged, whole, within
from .kit.streaming import Job
from .kit.topic import Preset, Random, presets

_B1, _B2 = (-3.3, 1.3), (-1.3, 1.3)
_LEVEL = float(np.log(1000))
_GONE = 25.0  # from the level, on the log scale: the series is not followed further


@cache
def _lynx() -> tuple[float, float]:
    _, c1, c2, _ = autoregression.least_squares(np.log(load("lynx").to_numpy())[None], 2)[0]
    return c1 - 1, c2


class LagExplorer(Random):
    """The second-order Gompertz model, ``growth = a + b1 ln N[t-1] + b2 ln N[t-2] + noise``.

    Parameters
    ----------
    b1, b2 : float
        Direct and delayed density dependence. The equilibrium stays at 1,000.
    sigma2, n, seed
        The simulated series' process variance, length and random draws.
    preset : {"lynx", "direct", "delayed", "alternating", "walk", "explosive"}
    """

    LAYOUT = "pw-threes"

    b1 = dragged(0.38, within(*_B1), "Direct density dependence")
    b2 = dragged(-0.75, within(*_B2), "Delayed density dependence")
    sigma2 = dragged(0.27, within(0.001, 5), "Process variance")
    n = dragged(114, whole(20, 1000), "Years counted")
    preset = presets(
        lynx=Preset("Like the lynx", {}),
        direct=Preset("Direct only", {"b1": -0.4, "b2": 0.0}),
        delayed=Preset("Delayed only", {"b1": 0.0, "b2": -0.75}),
        alternating=Preset("Boom and bust", {"b1": -1.8, "b2": 0.0}),
        walk=Preset("Random walk", {"b1": 0.0, "b2": 0.0}),
        explosive=Preset("Growing cycles", {"b2": -1.05}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        lags = [
            form.slider("b1", "b₁ effect of last year", _B1, 0.01),
            form.slider("b2", "b₂ effect of the year before", _B2, 0.01),
        ]
        rest = [
            form.slider("sigma2", label("sigma2"), (0.01, 0.6), 0.01),
            form.slider("n", "n years counted", (20, 200), 1),
        ]
        controls = [
            group("", [self._preset_choice()]),
            group("Drag the point, or set it", lags),
            group("Simulated series", rest),
        ]
        self._plane, self._series, self._phase = _PlanePanel(), _SeriesPanel(), _PhasePanel()
        self._handle = Handle(self._plane, self._move_to)
        self._acf = Correlogram("acf", "Autocorrelation (ACF)", theme.TRUTH, "Truth")
        self._pacf = Correlogram("pacf", "Partial autocorrelation (PACF)", theme.TRUTH, "Truth")
        return controls, [self._plane, self._series, self._acf, self._pacf, self._phase]

    def _move_to(self, b1: float, b2: float) -> None:
        self._nudge(b1=round(b1, 2), b2=round(b2, 2))

    def _show(self) -> Job:
        coefs = round(1 + self.b1, 12), self.b2
        self._plane.show(coefs)
        self._handle.show(self.b1, self.b2)
        model = Parameters(-(self.b1 + self.b2) * _LEVEL, self.b1, self.b2, sigma2=self.sigma2)
        normals = np.random.default_rng(self.seed).standard_normal((1, self.n, 3))
        logs = simulate.histories(model, "gompertz", [_LEVEL] * 2, normals)[0, 0]
        logs[np.logical_or.accumulate(~(np.abs(logs - _LEVEL) < _GONE))] = np.nan
        self._series.show(logs)
        self._phase.show(logs, _period(coefs))
        self._show_correlations(logs[np.isfinite(logs)], coefs)
        return iter(())

    def _show_correlations(self, logs: Floats, coefs: tuple[float, float]) -> None:
        if autoregression.stability(coefs) == "explosive":
            for panel in self._acf, self._pacf:
                panel.explain("An exploding population has no autocorrelation to estimate.")
            return
        last, chance = autocorrelation.default_lags(len(logs)), 2 / np.sqrt(len(logs))
        sample, settles = autocorrelation.sample(logs, last), _settles(coefs)
        true = autoregression.autocorrelation(coefs, last) if settles else None
        self._acf.plot(sample, true, chance)
        pattern = "swings with the cycle" if _period(coefs) else "fades with no long swing"
        self._acf.say(f"It {pattern}." if settles else "With no equilibrium it has no true value.")
        partial = None if true is None else autocorrelation.to_partial(true)[:11]
        sample = autocorrelation.to_partial(sample)[:11]
        self._pacf.plot(sample, partial, chance)
        self._pacf.say(
            f"At lag 2 the sample gives {number(sample[2])}."
            + " The truth is b₂ there, and 0 at every longer lag." * settles
        )


def _settles(coefs: tuple[float, float]) -> bool:
    return autoregression.stability(coefs) == "stationary"


def _period(coefs: tuple[float, float]) -> float | None:
    """Of the cycle, in years, if the roots are complex."""
    c1, c2 = coefs
    return 2 * np.pi / np.arccos(c1 / (2 * np.sqrt(-c2))) if c1**2 + 4 * c2 < 0 else None


class _PlanePanel(Panel):
    def __init__(self) -> None:
        super().__init__("plane", "The two lags")
        self.box.add_class("pw-keyed")
        stable = self.trace(theme.TRUTH.shaded(), "Stable")
        cyclic = self.trace(theme.ESTIMATES["reml"].shaded(), "Cyclic")
        parting = self.trace(theme.GUIDE)
        edge = self.trace(theme.DATA.solid(1.5), "Explosive beyond")
        lynx = self.trace(theme.ESTIMATES["ml"].points(19, "square"), "Real lynx")
        self.x.fix("b₁ direct", *_B1)
        self.y.fix("b₂ delayed", *_B2)
        b1 = np.linspace(-3, 1, 81)
        parabola = -((1 + b1) ** 2) / 4
        stable.between(b1, parabola, 1 - np.abs(1 + b1))
        cyclic.between(b1, -1, parabola)
        parting.draw(b1, parabola)
        edge.draw([-3, 1, -1, -3], [-1, -1, 1, -1])
        lynx.draw(*np.array(_lynx())[:, None])

    def show(self, coefs: tuple[float, float]) -> None:
        kind, period = autoregression.stability(coefs), _period(coefs)
        cycle = f"Cycles of about {number(period or 0, 1)} years"
        if kind == "stationary":
            words = f"{cycle}, which noise keeps alive." if period else "Stable, with no cycle."
            if not period and coefs[0] < 0:
                words = "Stable, but it overshoots in alternate years."
        elif kind == "unit_root":
            words = "On the edge: a disturbance never dies away."
        else:
            words = f"{cycle}, ever wider." if period else "Explosive: every disturbance grows."
        row: dict[str, Any] = {"b1": coefs[0] - 1, "b2": coefs[1], "kind": kind, "period": period}
        self.table = lambda: pd.DataFrame(row, pd.Index(["chosen"], name="point"))
        self.say(words)


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Simulated series")
        self.box.add_class("pw-double")
        self.level = self.trace(theme.TRUTH, "Equilibrium")
        self.counts = charts.Counts(self, width=1.5)

    def show(self, logs: Floats) -> None:
        years, lasted = np.arange(len(logs)), int(np.isfinite(logs).sum())
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, logs)
        self.level.draw(self.x.limits, [_LEVEL] * 2)
        self.counts.draw(years, logs)
        self.table = lambda: pd.DataFrame({"ln_simulated": logs}, pd.Index(years, name="year"))
        fold = np.exp(np.nanmax(logs) - np.nanmin(logs))
        self.say(
            f"The highest count is {number(fold, 0 if fold > 10 else 1)} times the lowest."
            if lasted == len(logs)
            else f"By year {lasted} it is beyond any real population, and is followed no further."
        )


class _PhasePanel(Panel):
    def __init__(self) -> None:
        super().__init__("phase", "Phase plot")
        self.path = self.trace(theme.DATA.solid(0.7), "All years")
        self.recent = self.trace(theme.TRIAL.solid(2.2), "The last ten")
        self.last = self.trace(theme.TRIAL.points(9))

    def show(self, logs: Floats, period: float | None) -> None:
        logs = logs[np.isfinite(logs)]
        before, growth = logs[:-1], np.diff(logs)
        self.x.hold(charts.LOG_ABUNDANCE, before)
        self.y.hold("Growth rate, next year", growth)
        for trace, first in (self.path, 0), (self.recent, -10), (self.last, -1):
            trace.draw(before[first:], growth[first:])
        columns = {"ln_simulated": before, "growth": growth}
        self.table = lambda: pd.DataFrame(columns).rename_axis("year")
        self.say(
            "The years go round clockwise: one abundance has two growth rates, rising and falling."
            if period and period > 4
            else "The years jump to and fro along a line, and trace no wide loop."
        )
