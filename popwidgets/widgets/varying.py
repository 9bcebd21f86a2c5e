"""Build a model with time-varying parameters, and see how much of it the counts give back."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, LogCounts
from ..core.shared.replicates import chunks
from ..core.time_varying import detection, simulate
from ..core.time_varying.estimate import ModelEstimate, attempt
from ..core.time_varying.result import presented
from ..core.time_varying.structures import KINDS, KINDS_OF_A, Structure
from .kit import charts, theme
from .kit.controls import group
from .kit.model_words import KIND_NAMES, PARAMETER_NAMES, trouble
from .kit.notation import FORMS, between, number, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.slope_panel import INVERSE, PLOTTED, SlopePanel, both_vary, plotted_column
from .kit.streaming import Filling, Job
from .kit.topic import Preset, Random, presets

_LENGTHS = (15, 25, 40, 60, 100)
_FEWEST = 12  # the fewest years that are worth fitting
_OPTIONAL = ("phi_a", "phi_b", "sigma2_a", "sigma2_b")


class VaryingExplorer(Random):
    """Simulate a population whose parameters vary in time, and see how well a fit recovers them.

    Can counts show that the strength of density dependence changes from year to year? In the models
    of Zeng et al. (1998), the growth rate is ``a[t] + b[t] f(N) + noise``. Lesson 4B uses this
    explorer. A setting is ignored if the chosen model has no such parameter.

    The panels have these names in `tables` and `stage`:

    - "series": the simulated log counts. Years with a positive slope are shaded.
    - "slope": the true and the estimated values of the parameter that varies.
    - "detection": how often the BIC detects the variation, in studies of 15 to 100 years.

    Parameters
    ----------
    kind_a : {"Cp", "Ar", "Rw"}
        Whether the intercept a is constant, is autocorrelated, or drifts as a random walk.
    kind_b : {"Cp", "Rc", "Ar", "Rw"}
        The same for the slope b. With "Rc", the slope takes an independent value in each year.
    form : {"gompertz", "ricker"}
        Whether f(N) is ln N, or the abundance N itself.
    a : float
        The mean intercept, as a growth rate per year. A random walk starts at this value.
    b : float
        The mean slope, which is the change in the growth rate when f(N) rises by 1. A random walk
        starts at this value.
    phi_a, phi_b : float
        The correlation of an autocorrelated intercept, or slope, from one year to the next.
    sigma2_a, sigma2_b : float
        The variance of the yearly noise in the intercept, and in the slope.
    sigma2 : float
        The variance of the process noise in the log abundance. At 0, the fitted model has no
        process noise either.
    n : int
        The length of the simulated series, in years.
    plotted : {"b", "a"}
        The parameter that the slope panel draws, if both vary.
    replicates : int
        How many studies the detection panel simulates at each length.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"spells", "random", "faint", "drifting", "constant", "ricker"}, optional
        A ready-made case: an autocorrelated slope, a new slope each year, a slope that varies only
        a little, a drifting intercept, no variation, or an autocorrelated slope in a Ricker model.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.VaryingExplorer(preset="random", n=40, replicates=2)
    >>> list(explorer.tables()["series"])
    ['ln_simulated', 'true_b']
    """

    kind_a = Setting("Cp", one_of(KINDS_OF_A), "How a varies")
    kind_b = Setting("Ar", one_of(KINDS), "How b varies")
    form = Setting("gompertz", one_of(FORMS), "Whether b multiplies ln N or N")
    a = dragged(0.6, within(-5, 5), "Mean intercept")
    b = dragged(-0.4, within(-2, 1), "Mean slope")
    phi_a = dragged(0.7, within(-0.99, 0.99), "Persistence of a")
    phi_b = dragged(0.7, within(-0.99, 0.99), "Persistence of b")
    sigma2_a = dragged(0.02, within(0, 1), "Variance of the noise in a")
    sigma2_b = dragged(0.04, within(0, 1), "Variance of the noise in b")
    sigma2 = dragged(0.05, within(0, 2), "Process variance")
    n = dragged(60, whole(_FEWEST, 500), "Years counted")
    plotted = Setting("b", one_of(PLOTTED), "The parameter that is drawn, if both vary")
    seed = Setting(8, whole(0), "Seed of the random draws")
    replicates = Setting(200, whole(1, 10_000), "Series simulated at each length")
    preset = presets(
        spells=Preset("Good and bad spells", {}),
        random=Preset("A new slope each year", {"kind_b": "Rc", "sigma2_b": 0.09, "sigma2": 0.0}),
        faint=Preset("Faint variation", {"sigma2_b": 0.01, "sigma2": 0.15}),
        drifting=Preset("A drifting habitat", {"kind_a": "Rw", "kind_b": "Cp"}),
        constant=Preset("Nothing varies", {"kind_b": "Cp", "sigma2": 0.15}),
        ricker=Preset("Spells in a Ricker model", {"form": "ricker", "sigma2_b": 0.015}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        growth = [
            form.choice(
                "kind_a", "Intercept a is", {kind: KIND_NAMES[kind] for kind in KINDS_OF_A}
            ),
            form.slider("a", "a mean (or start, if drifting)", (0.0, 2.0), 0.05),
            form.slider("sigma2_a", PARAMETER_NAMES["sigma2_a"], (0.0, 0.2), 0.005),
            form.slider("phi_a", PARAMETER_NAMES["phi_a"], (-0.9, 0.95), 0.05),
        ]
        slope = [
            form.choice("kind_b", "Slope b is", KIND_NAMES),
            form.slider("b", "b mean (or start, if drifting)", (-1.2, -0.1), 0.05),
            form.slider("sigma2_b", PARAMETER_NAMES["sigma2_b"], (0.0, 0.15), 0.005),
            form.slider("phi_b", PARAMETER_NAMES["phi_b"], (-0.9, 0.95), 0.05),
        ]
        rest = [
            form.slider("sigma2", PARAMETER_NAMES["sigma2"], (0.0, 0.5), 0.01),
            form.slider("n", "n years counted", (15, 100), 1),
            form.choice("plotted", "Plotted", PLOTTED),
        ]
        for name in "sigma2_a", "sigma2_b":
            form.controls[name].widget.readout_format = ".3f"
        controls = [
            group("", [self._preset_choice(), form.choice("form", "Form", FORMS)]),
            group("", growth),
            group("", slope),
            group("Noise and length", rest),
        ]
        self._series, self._slope, self._power = _SeriesPanel(), SlopePanel(), _DetectionPanel()
        self._fitting: Filling[ModelEstimate] = Filling()
        self._study: Filling[pd.DataFrame] = Filling(self._power, keep=3)
        return controls, [self._series, self._slope, self._power]

    def _structure(self) -> Structure:
        return Structure(self.kind_a, self.kind_b, self.sigma2 > 0, self.form)

    def _hidden(self) -> Sequence[str]:
        model = self._structure()
        unused = [name for name in _OPTIONAL if name not in model.parameters]
        return unused if both_vary(model) else [*unused, "plotted"]

    def _show(self) -> Job:
        truth = self._structure()
        given = {name: getattr(self, name) for name in {"a", "b", *truth.parameters}}
        model = simulate.checked_parameters(truth.code, truth, given)
        if not any(model[5:]):
            raise ValueError(
                "Nothing here is random, so there is nothing to fit. Raise a variance."
            )
        normals = np.random.default_rng(self.seed).standard_normal((1, self.n, 3))
        first = [simulate.equilibrium(model, truth.form)]
        logs, intercepts, slopes = simulate.histories(model, truth.form, first, normals)[:, 0]
        lasted = int(np.isfinite(logs).sum())
        column, paths = plotted_column(truth, self.plotted), {"b": slopes, "a": intercepts}
        self._series.show(logs, slopes, _equilibria(truth, intercepts, slopes))
        true = self._slope.plot(np.arange(self.n), column, None, paths)["truth"].dropna()
        fitted = self._slope.on_show and self._slope.shows("fit")
        self._slope.say("Fitting…" if fitted else _true_words(column, true), unfinished=fitted)

        key, series = (truth, model, self.seed), LogCounts(np.arange(lasted), logs[:lasted])
        parts = map(
            partial(detection.detections, truth, model, _LENGTHS),
            chunks(self.seed, self.replicates, (25, 25)),
        )
        show_power = partial(self._power.show, truth, self.n, self.replicates)
        study = self._study.start((key, self.replicates), parts, show_power)
        if not fitted:
            return study
        if lasted < _FEWEST:
            self._slope.explain(
                f"The population exploded or collapsed after {lasted} years, too few to fit."
            )
            return study
        show_fit = partial(self._show_fit, column, paths)
        return chain(self._fitting.start((key, self.n), _fitted(series, truth), show_fit), study)

    def _show_fit(self, column: str, paths: dict[str, Floats], parts: list[ModelEstimate]) -> None:
        (fit,) = parts
        if fit.failed:
            self._slope.explain(trouble(fit))
            return
        years, result = np.arange(len(paths["b"])), presented(fit.structure.code, fit)
        drawn = self._slope.plot(years, column, result, paths).dropna()
        self._slope.say(_fit_words(column, drawn))


def _equilibria(truth: Structure, intercepts: Floats, slopes: Floats) -> Floats:
    """The log equilibrium in each year, if the slope is constant; NaN where there is none."""
    with np.errstate(all="ignore"):
        level = np.where((slopes < 0) & (truth.b == "Cp"), -intercepts / slopes, np.nan)
        return np.log(np.where(level > 0, level, np.nan)) if truth.form == "ricker" else level


def _true_words(column: str, true: pd.Series) -> str:
    if true.empty:
        return "The population exploded or collapsed in its first year."
    if not np.ptp(true):
        return f"The true {column} is {number(true.iloc[0])} in every year."
    return f"The true {column} ranges from {number(true.min())} to {number(true.max())}."


def _fit_words(column: str, drawn: pd.DataFrame) -> str:
    true, estimate = drawn["truth"], drawn["estimate"]
    if np.ptp(estimate) < 1e-9:
        missed = ", so it has missed the variation" if np.ptp(true) else ""
        words = f"The fit estimates {column} as {number(estimate.iloc[0])} in every year{missed}."
    elif not np.ptp(true):
        words = f"The true {column} is constant, so the estimate's ups and downs are only noise."
    else:
        words = (
            f"The correlation between the estimate and the truth is {number(true.corr(estimate))}."
        )
    inside = true.between(drawn["low"] - 1e-9, drawn["high"] + 1e-9).mean()
    words += f" The band contains the truth in {percent(inside)} of the years."
    if np.ptp(reach := drawn["high"] - estimate) > 0.02:
        words += (
            f" It is narrowest in year {reach.idxmin()} (±{number(reach.min())}), and widest in "
            f"year {reach.idxmax()} (±{number(reach.max())})."
        )
    return words


def _fitted(series: LogCounts, truth: Structure) -> Iterator[ModelEstimate]:
    yield attempt(series, truth)


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Simulated population")
        self.box.add_class("pw-keyed")
        self.inverse = self.trace(INVERSE, "Slope above 0")
        self.level = self.trace(theme.TRUTH, "Equilibrium", ghosted=False)
        self.counts = self.trace(theme.DATA.solid(2), "Log counts")

    def show(self, logs: Floats, slopes: Floats, levels: Floats) -> None:
        years, lasted = np.arange(len(logs)), int(np.isfinite(logs).sum())
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, logs)
        charts.shade_years(self.inverse, years[slopes > 0], *self.y.limits)
        self.counts.draw(years, logs)
        self.level.draw(years, levels.clip(*self.y.overscan))
        columns = {"ln_simulated": logs, "true_b": slopes}
        self.table = lambda: pd.DataFrame(columns, pd.Index(years, name="year"))
        words = "The slope is never above 0."
        if inverse := int((slopes > 0).sum()):
            words = f"The slope is above 0 in {inverse} of the {lasted - 1} years of growth."
        words += f" The highest log abundance is {number(np.nanmax(logs), 1)}."
        if len(known := levels[np.isfinite(levels)]):
            span = between(number(known.min(), 1), number(known.max(), 1))
            words = f"The log abundance at equilibrium lies {span}."
        if lasted < len(logs):
            words += f" In year {lasted} the population exploded or collapsed."
        self.say(words)


class _DetectionPanel(Panel):
    def __init__(self) -> None:
        super().__init__("detection", "What the BIC chooses, in studies of each length", wide=True)
        self.now = self.trace(theme.GUIDE)
        self.right = self.trace(theme.TRUTH, "Exactly the true model")
        self.varying = self.trace(theme.ESTIMATES["ml"], "Any model with a varying parameter")
        self.marks = self.trace(theme.ESTIMATES["ml"].points(7))
        self.x.fix("n years counted", 12, 103, whole=True)
        self.y.fix("% of simulated studies", -3, 103)

    def show(self, truth: Structure, n: int, wanted: int, parts: list[pd.DataFrame]) -> None:
        tally = pd.concat(parts).groupby("years").sum()
        shares = tally[["varying", "right"]].div(tally["series"], axis=0)
        length = min(_LENGTHS, key=lambda each: abs(each - n))
        self.now.uprights(length, 0, 100)
        self.right.draw(_LENGTHS, 100 * shares["right"])
        for trace in self.varying, self.marks:
            trace.draw(_LENGTHS, 100 * shares["varying"])
        self.table = lambda: shares.assign(simulated_series=tally["series"])
        done, kept = min(25 * len(parts), wanted), tally["series"][length]
        words = (
            f"We simulated {wanted:,} studies of {length} years, and compared "
            f"{len(detection.contenders(truth))} models on each."
        )
        if kept:
            chose = "chose" if truth.varies else "wrongly chose"
            words += (
                f" The BIC {chose} a model with a varying parameter "
                f"in {percent(shares['varying'][length])}, and exactly the true model in "
                f"{percent(shares['right'][length])}."
            )
        if kept < done:
            words += f" We left out {done - kept} that exploded or collapsed."
        self.say(words, progress=(done, wanted))
