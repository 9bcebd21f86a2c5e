"""Exponential, Ricker and Gompertz growth, and an equilibrium as a distribution."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, growth
from .kit import charts, theme
from .kit.controls import group
from .kit.growth_panel import GROWTH
from .kit.notation import abundance, label, number
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Job
from .kit.topic import Preset, Random, presets

_MODELS = {"exponential": "Exponential", "ricker": "Ricker", "gompertz": "Gompertz"}
_YEARS, _POPULATIONS, _SHOWN = 80, 2000, 15
_LATE = _YEARS * 3 // 4  # a regulated population should have settled by this year


class GrowthExplorer(Random):
    """Explore how density dependence changes the fate of 2,000 simulated populations.

    Why do regulated populations stay within bounds, while unregulated populations drift apart?
    Lesson 1A uses this explorer to compare exponential, Ricker and Gompertz growth. With noise, an
    equilibrium becomes a stationary distribution, as Dennis et al. (2006) describe.

    The panels have these names in `tables` and `stage`:

    - "curve": the average growth rate at each abundance.
    - "paths": 15 of the populations over 80 years, and a population with no noise.
    - "distribution": a histogram of the log abundances in one year, and in year 80.
    - "spread": the variance of the log abundances in each year.

    Parameters
    ----------
    model : {"exponential", "ricker", "gompertz"}
        Whether the growth rate is constant, falls with the abundance N, or falls with ln N.
    a : float
        The growth rate per year of a very small population. This is the rate at an abundance of 1
        for Gompertz growth, and at 0 for Ricker growth.
    equilibrium : float
        The abundance at which the average growth rate is 0. Exponential growth ignores it.
    start : float
        The abundance of every population in year 0.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    year : int
        The year of the histogram, from 1 to 80.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"gompertz", "ricker", "walk", "boom", "cycles"}, optional
        A ready-made case: a Gompertz or a Ricker population that recovers from a low start, a
        random walk, exponential growth, or Ricker cycles.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.GrowthExplorer(model="ricker", a=0.4, equilibrium=200)
    >>> explorer.tables()["paths"]["ln_skeleton"].round(1).loc[[0, 80]].tolist()
    [1.6, 5.3]
    """

    model = Setting("gompertz", one_of(_MODELS), "Growth model")
    a = dragged(0.8, within(-1, 4), "Growth rate at an abundance of 1")
    equilibrium = dragged(100, within(5, 1e6), "Abundance at which growth is 0")
    start = dragged(5, within(1, 1e6), "First abundance")
    sigma2 = dragged(0.04, within(0, 2), "Process variance")
    year = dragged(10, whole(1, _YEARS), "Year of the histogram")
    preset = presets(
        gompertz=Preset("Gompertz recovery", {}),
        ricker=Preset("Ricker recovery", {"model": "ricker", "a": 0.4}),
        walk=Preset("Random walk", {"model": "exponential", "a": 0.0, "start": 100}),
        boom=Preset("Exponential growth", {"model": "exponential", "a": 0.08}),
        cycles=Preset("Ricker cycles", {"model": "ricker", "a": 2.3, "sigma2": 0.0}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        population = [
            form.choice("model", "Growth", _MODELS),
            form.slider("a", label("a"), (-0.2, 3.0), 0.01),
            form.slider("equilibrium", "K equilibrium abundance", (10, 300), 1),
            form.slider("start", "N₀ first abundance", (1, 300), 1),
            form.slider("sigma2", label("sigma2"), (0.0, 0.5), 0.01),
        ]
        looking = [form.slider("year", "Year of the histogram", (1, _YEARS), 1)]
        self._curve, self._paths = _CurvePanel(), _PathsPanel()
        self._histogram, self._spread = _HistogramPanel(), _SpreadPanel()
        controls = [
            group("", [self._preset_choice()]),
            group("Population", population),
            group("Looking", looking),
        ]
        return controls, [self._curve, self._paths, self._histogram, self._spread]

    def _hidden(self) -> Sequence[str]:
        return ("equilibrium",) if self.model == "exponential" else ()

    def _show(self) -> Job:
        regulated = self.model != "exponential"
        if regulated and self.a <= 0:
            raise ValueError(
                "A population that cannot grow when rare has no equilibrium to return to. "
                "Raise a above 0, or choose exponential growth."
            )
        form = self.model if regulated else "gompertz"
        b = -self.a / growth.density(form, np.log(self.equilibrium)) if regulated else 0.0
        noise = np.random.default_rng(self.seed).standard_normal((_POPULATIONS + 1, _YEARS))
        noise[0] = 0  # the first path has no noise
        paths = growth.project(
            growth.rate(form, self.a, b), np.log(self.start), np.sqrt(self.sigma2) * noise
        )
        self._curve.show(form, self.a, b, self.equilibrium, paths[1])
        self._paths.show(paths[0], paths[1:], self.year)
        self._histogram.show(paths[1:], self.year)
        self._spread.show(paths[1:], regulated, self.sigma2)
        return iter(())


class _CurvePanel(Panel):
    def __init__(self) -> None:
        super().__init__("curve", "Growth against abundance")
        self.zero = self.trace(theme.GUIDE)
        self.years = self.trace(theme.DATA.points(5), "One population's years", layer="years")
        self.curve = self.trace(theme.TRUTH, "Average growth rate")
        self.balance = self.trace(theme.TRUTH.points(12), "Equilibrium")

    def show(self, form: str, a: float, b: float, equilibrium: float, path: Floats) -> None:
        sizes = np.geomspace(1, max(300, 1.5 * equilibrium), 150)
        rates = growth.rate(form, a, b)(np.log(sizes))
        self.x.fix("Abundance, N", 0, sizes[-1])
        self.y.hold(GROWTH, [-0.6, 0.6, a, -a / 2])
        self.zero.draw(self.x.limits, [0, 0])
        self.curve.draw(sizes, np.maximum(rates, self.y.overscan[0]))
        self.years.draw(np.exp(np.minimum(path[:-1], 20)), np.diff(path))
        self.balance.draw([equilibrium if b else np.nan], [0])
        self.table = lambda: pd.DataFrame({"growth": rates}, pd.Index(sizes, name="abundance"))
        if not b:
            self.say(f"The average growth rate is {number(a)} at every abundance.")
            return
        examples = equilibrium * np.array([0.1, 0.2, 1, 2])
        *others, last = (
            f"{number(rate)} at N = {abundance(size)}"
            for size, rate in zip(examples, growth.rate(form, a, b)(np.log(examples)), strict=True)
        )
        self.say(f"The average growth rate is {', '.join(others)}, and {last}.")


class _PathsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("paths", "Simulated populations")
        self.others = self.trace(theme.DATA.solid(0.4), f"{_SHOWN - 1} others")
        self.one = self.trace(theme.DATA.solid(2.2), "One population", ghosted=False)
        self.skeleton = self.trace(theme.TRUTH, "With no noise", ghosted=False)
        self.now = self.trace(theme.TRIAL, layer="year", ghosted=False)

    def show(self, skeleton: Floats, paths: Floats, year: int) -> None:
        years, shown = np.arange(_YEARS + 1), paths[:_SHOWN]
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, shown)
        alike = not np.ptp(shown, axis=0).any()
        charts.lines(self.others, years, shown[:0] if alike else shown[1:])
        self.one.draw(years, np.nan * years if alike else shown[0])
        self.skeleton.draw(years, skeleton)
        self.now.uprights(year, *self.y.limits)
        self.table = lambda: (
            pd.DataFrame(shown.T, pd.Index(years, name="year"))
            .add_prefix("ln_simulated_")
            .assign(ln_skeleton=skeleton)
        )
        late = skeleton[_LATE:]
        if np.ptp(late) < 0.05:
            verb = "stays" if np.ptp(skeleton) < 0.05 else "settles"
            fate = f"{verb} at N = {abundance(np.exp(late[-1]))} (ln N = {number(late[-1], 1)})"
        elif abs(np.sign(np.diff(late)).sum()) == len(late) - 1:
            fate = f"is still {'growing' if late[-1] > late[0] else 'shrinking'} in year {_YEARS}"
        else:
            fate = "overshoots and crashes, again and again"
        luck = "" if alike else "Each population has its own good and bad years. "
        self.say(f"{luck}With no process noise, a population {fate}.")


class _HistogramPanel(Panel):
    def __init__(self) -> None:
        super().__init__("distribution", f"Sizes of {_POPULATIONS:,} simulated populations")
        self.last = self.trace(theme.DATA.shaded(), f"In year {_YEARS}", layer="last")
        self.now = self.trace(theme.TRIAL.solid(2))

    def show(self, paths: Floats, year: int) -> None:
        self.x.hold(charts.LOG_ABUNDANCE, np.quantile(paths[:, ::4], [0.002, 0.998], axis=0))
        edges = np.linspace(*self.x.limits, 61)
        now, last = (charts.shares(paths[:, at], edges) for at in (year, _YEARS))
        self.y.hold("% of populations", [now, last], from_zero=True)
        charts.bars(self.last, edges, last)
        charts.bars(self.now, edges, now)
        self.now.label = f"In year {year}"
        index = pd.Index(edges[:-1], name="ln_abundance_from")
        self.table = lambda: pd.DataFrame({"percent_then": now, "percent_at_end": last}, index)
        years = dict.fromkeys([year, _YEARS] if self.shows("last") else [year])
        self.say(" ".join(_describe_sizes(each, paths[:, each], len(years) == 1) for each in years))


def _describe_sizes(year: int, logs: Floats, with_logs: bool) -> str:
    ends = np.quantile(logs, [0.025, 0.975])
    low, high = map(abundance, np.exp(ends))
    if low == high:
        return f"In year {year}, the populations all have about {low} animals."
    words = f"In year {year}, 95 % of the populations have between {low} and {high} animals"
    on_axis = f" (ln N from {number(ends[0], 1)} to {number(ends[1], 1)})" if with_logs else ""
    return f"{words}{on_axis}."


class _SpreadPanel(Panel):
    def __init__(self) -> None:
        super().__init__("spread", "How far the populations drift apart")
        self.free = self.trace(theme.GUIDE, "With no regulation", layer="unregulated")
        self.found = self.trace(theme.DATA.solid(2.5), "These populations")

    def show(self, paths: Floats, regulated: bool, sigma2: float) -> None:
        years, variance = np.arange(_YEARS + 1), paths.var(axis=0).round(12)
        charts.frame_years(self, years)
        self.y.hold("Variance of ln N", [*variance, 10 * sigma2], from_zero=True)
        self.found.draw(years, variance)
        free = sigma2 * years
        self.free.draw(years, np.where(free < self.y.overscan[1], free, np.nan))
        columns = {"simulated_variance": variance, "unregulated_variance": free}
        self.table = lambda: pd.DataFrame(columns, pd.Index(years, name="year"))
        late = variance[_LATE:]
        if not sigma2:
            self.say("With no noise the populations are all alike. Raise σ².")
        elif not regulated:
            self.say(
                f"The variance of ln N grows by about {number(sigma2)} a year. "
                f"By year {_YEARS} it has reached {number(variance[-1], 1)}."
            )
        elif late.mean() > 1.15 * variance[_YEARS // 2 : _LATE].mean():
            self.say(f"The variance is still growing in year {_YEARS}; it will level off later.")
        else:
            self.say(f"The variance of ln N levels off at about {number(late.mean())}.")
