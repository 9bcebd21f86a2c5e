"""Build a model with time-varying parameters, and see how much of it the counts give back."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.counts import LogCounts
from ..core.replicates import lots
from ..core.zeng import detection, simulate
from ..core.zeng.estimate import Estimate, attempt
from ..core.zeng.structures import ALIASES, KINDS, KINDS_OF_A, Structure
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import FORMS, label, model_title, number, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.slope_panel import INVERSE, SlopePanel
from .kit.streaming import Filling, Job
from .kit.topic import Preset, Random, presets

_KINDS = {"Cp": "Constant (Cp)", "Rc": "At random (Rc)", "Ar": "In spells (Ar)"}
_KINDS["Rw"] = "Random walk (Rw)"
_LENGTHS = (15, 25, 40, 60, 100)
_FEWEST = 12  # years that are worth fitting
_OPTIONAL = ("phi_a", "phi_b", "sigma2_a", "sigma2_b")


class VaryingExplorer(Random):
    """A simulated population from any first-order model of Zeng et al. (1998), and its fit.

    Parameters
    ----------
    kind_a : {"Cp", "Ar", "Rw"}
    kind_b : {"Cp", "Rc", "Ar", "Rw"}
    form : {"gompertz", "ricker"}
        The model, as in `fit_model`. It has system noise unless `sigma2` is 0.
    a, b, phi_a, phi_b, sigma2_a, sigma2_b, sigma2, n, seed
        As in `simulate_model`. Those that the model lacks are ignored.
    replicates : int
        How many series are simulated to see how often the variation is detected.
    preset : {"spells", "random", "faint", "drifting", "constant", "ricker"}
    """

    kind_a = Setting("Cp", one_of(KINDS_OF_A), "How a varies")
    kind_b = Setting("Ar", one_of(KINDS), "How b varies")
    form = Setting("gompertz", one_of(FORMS), "Whether b multiplies ln N or N")
    a = dragged(0.6, within(-5, 5), "Mean growth rate where f(N) = 0")
    b = dragged(-0.4, within(-2, 1), "Mean slope")
    phi_a = dragged(0.7, within(-0.99, 0.99), "Autocorrelation of a")
    phi_b = dragged(0.7, within(-0.99, 0.99), "Autocorrelation of b")
    sigma2_a = dragged(0.02, within(0, 1), "Variance of the shocks to a")
    sigma2_b = dragged(0.04, within(0, 1), "Variance of the shocks to b")
    sigma2 = dragged(0.05, within(0, 2), "Process variance")
    n = dragged(60, whole(_FEWEST, 500), "Years counted")
    seed = Setting(8, whole(0), "Seed of the random draws")
    replicates = Setting(200, whole(1, 10_000), "Series simulated at each length")
    preset = presets(
        spells=Preset("Good and bad spells", {}),
        random=Preset("A new slope each year", {"kind_b": "Rc", "sigma2_b": 0.09, "sigma2": 0.0}),
        faint=Preset("Faint variation", {"sigma2_b": 0.01, "sigma2": 0.15}),
        drifting=Preset("A drifting habitat", {"kind_a": "Rw", "kind_b": "Cp"}),
        constant=Preset("Nothing varies", {"kind_b": "Cp", "sigma2": 0.15}),
        ricker=Preset("Ricker", {"form": "ricker", "sigma2_b": 0.015}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        growth = [
            form.choice("kind_a", "It varies", {kind: _KINDS[kind] for kind in KINDS_OF_A}),
            form.slider("a", "a its mean, or its start", (0.0, 2.0), 0.05),
            form.slider("sigma2_a", "σ²(a) variance of its shocks", (0.0, 0.2), 0.005),
            form.slider("phi_a", "φ(a) share of a shock that lasts", (-0.9, 0.95), 0.05),
        ]
        slope = [
            form.choice("kind_b", "It varies", _KINDS),
            form.slider("b", "b its mean, or its start", (-1.2, -0.1), 0.05),
            form.slider("sigma2_b", "σ²(b) variance of its shocks", (0.0, 0.15), 0.005),
            form.slider("phi_b", "φ(b) share of a shock that lasts", (-0.9, 0.95), 0.05),
        ]
        rest = [
            form.slider("sigma2", f"{label('sigma2')} (system noise)", (0.0, 0.5), 0.01),
            form.slider("n", "n years counted", (15, 100), 1),
        ]
        for name in "sigma2_a", "sigma2_b":
            form.controls[name].widget.readout_format = ".3f"
        controls = [
            group("", [self._preset_choice(), form.choice("form", "Form", FORMS)]),
            group("Growth rate, a", growth),
            group("Slope, b", slope),
            group("Noise and length", rest),
        ]
        self._series, self._slope, self._power = _SeriesPanel(), SlopePanel(), _DetectionPanel()
        self._fitting: Filling[Estimate] = Filling()
        self._study: Filling[pd.DataFrame] = Filling(self._power)
        return controls, [self._series, self._slope, self._power]

    def _structure(self) -> Structure:
        return Structure(self.kind_a, self.kind_b, self.sigma2 > 0, self.form)

    def _hidden(self) -> Sequence[str]:
        return [name for name in _OPTIONAL if name not in self._structure().parameters]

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
        logs, _, slopes = simulate.histories(model, truth.form, first, normals)[:, 0]
        lasted = int(np.isfinite(logs).sum())
        self._series.retitle(f"Simulated: {model_title(ALIASES.get(truth.code, truth.code))}")
        self._series.show(logs, slopes)
        self._slope.plot(np.arange(self.n), None, slopes)
        self._slope.say("Fitting…")

        key, series = (truth, model, self.seed), LogCounts(np.arange(lasted), logs[:lasted])
        parts = map(
            partial(detection.detections, truth, model, _LENGTHS),
            lots(self.seed, self.replicates, (25, 25)),
        )
        show_power = partial(self._power.show, truth, self.n, self.replicates)
        study = self._study.start((key, self.replicates), parts, show_power)
        if lasted < _FEWEST:
            self._slope.explain(f"The population ran away after {lasted} years, too few to fit.")
            return study
        show_fit = partial(self._show_fit, slopes)
        return chain(self._fitting.start((key, self.n), _fitted(series, truth), show_fit), study)

    def _show_fit(self, slopes: Floats, parts: list[Estimate]) -> None:
        (fit,) = parts
        if fit.failed:
            self._slope.explain(f"The model cannot be fitted: {fit.reason}.")
            return
        table = self._slope.plot(np.arange(len(slopes)), fit, slopes).dropna()
        true, inverse = table["true_b"], table["true_b"] > 0
        if np.ptp(table["b"]) < 1e-9:
            missed = " It has missed the variation." * bool(np.ptp(true))
            words = f"The fit finds a constant b of {number(table['b'].iloc[0])}.{missed}"
        elif not np.ptp(true):
            words = "The true b is constant, and the fit's ups and downs are noise."
        else:
            words = f"The smoothed b correlates with the truth at {number(true.corr(table['b']))}."
            if inverse.any():
                found = (table["b"][inverse] > 0).sum()
                words += f" It is above 0 in {found} of the {inverse.sum()} shaded years."
        inside = true.between(table["b_low"] - 1e-9, table["b_high"] + 1e-9).mean()
        why = ": the fit dropped a variance" * bool(inside < 0.8 and fit.edges)
        self._slope.say(f"{words} The band holds the truth in {percent(inside)} of years{why}.")


def _fitted(series: LogCounts, truth: Structure) -> Iterator[Estimate]:
    yield attempt(series, truth)


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Simulated")
        self.inverse = self.trace(INVERSE, "Inverse density dependence, b > 0")
        self.counts = charts.Counts(self, width=1.5)

    def show(self, logs: Floats, slopes: Floats) -> None:
        years, lasted = np.arange(len(logs)), int(np.isfinite(logs).sum())
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, logs)
        charts.shade_years(self.inverse, years[slopes > 0], *self.y.limits)
        self.counts.draw(years, logs)
        columns = {"ln_simulated": logs, "true_b": slopes}
        self.table = lambda: pd.DataFrame(columns, pd.Index(years, name="year"))
        words = "Crowding slows growth in every year."
        if inverse := int((slopes > 0).sum()):
            words = f"In {inverse} of {lasted - 1} years b is positive, and crowding speeds growth."
        if lasted < len(logs):
            words += f" In year {lasted} the population exploded or collapsed."
        self.say(words)


class _DetectionPanel(Panel):
    def __init__(self) -> None:
        super().__init__("detection", "How many years does it take to notice?", wide=True)
        self.now = self.trace(theme.GUIDE)
        self.right = self.trace(theme.TRUTH, "The true model is chosen")
        self.varying = self.trace(theme.ESTIMATES["ml"], "A model that varies is chosen")
        self.marks = self.trace(theme.ESTIMATES["ml"].points(7))
        self.x.fix("n years counted", 12, 103, whole=True)
        self.y.fix("% of series", -3, 103)

    def show(self, truth: Structure, n: int, wanted: int, parts: list[pd.DataFrame]) -> None:
        tally = pd.concat(parts).groupby("years").sum()
        shares = tally[["varying", "right"]].div(tally["series"], axis=0)
        self.now.uprights(n, 0, 100)
        self.right.draw(_LENGTHS, 100 * shares["right"])
        for trace in self.varying, self.marks:
            trace.draw(_LENGTHS, 100 * shares["varying"])
        self.table = lambda: shares.assign(simulated_series=tally["series"])
        done, varying = min(25 * len(parts), wanted), shares["varying"]
        lost = done - tally["series"].iloc[-1]
        self.say(
            f"In {wanted:,} simulated series, the SIC "
            f"{'detects' if truth.varies else 'wrongly finds'} variation in "
            f"{percent(varying[25])} at 25 years, and {percent(varying[100])} at 100. It chooses "
            f"among {len(detection.contenders(truth))} models."
            + f" Left out by 100 years: {lost} that ran away."
            * bool(lost),
            progress=(done, wanted),
        )
