"""ML against REML as a series grows: Figs. 4 and 5 of Dennis et al. (2006)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import checks
from ..core.shared.replicates import chunks
from ..core.state_space.bootstrap import KEEPS, kept
from ..core.state_space.model import Parameters, parameter_names, summarise
from ..core.state_space.peaks import RULES
from ..core.state_space.sampling import estimates_by_length
from ..core.state_space.surface import METHODS
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import ESTIMATOR_NAMES, SYMBOLS, estimate, label, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Filling, Job
from .kit.topic import Preset, Random, presets

_LENGTHS = tuple(range(30, 101, 10))
_NAMES = parameter_names(1)
_FUNCTIONS = {"mean_x": "E(X)", "var_x": "V(X)", "var_y": "V(Y)", "phi1": "φ₁", "phi2": "φ₂"}
_MEAN = 0.3929 / (1 - 0.7934)  # the Redstart's mean log abundance, from Table 1


def _length(name: str, value: Any) -> int:
    if checks.whole(name, value, 1) not in _LENGTHS:
        raise ValueError(f"{name} must be 30, 40 and so on up to 100, not {value!r}.")
    return int(value)


class LengthExplorer(Random):
    """Compare the ML and REML estimates from simulated series of 30 to 100 years.

    How much better do the estimates become as a series grows longer? The box plots follow Figs. 4
    and 5 of Dennis et al. (2006), and lesson 2C uses this explorer. The true parameters are by
    default the ML estimates for the American Redstart. The mean log abundance always stays at the
    Redstart's.

    The panels have these names in `tables` and `stage`:

    - "parameters": box plots of each estimate divided by its true value.
    - "functions": the same for the long-run mean and variances, and the process's shares of
      variance.
    - "length": the median and the middle half of one parameter's estimates, at each length.

    Parameters
    ----------
    n : {30, 40, 50, 60, 70, 80, 90, 100}
        The length of the series in the box plots, in years.
    c : float
        The true carry-over, which is the share of a deviation in log abundance that is left a year
        later.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    tau2 : float
        The observation variance, which is the variance of the error in a log count.
    rule : {"highest", "interior"}
        Which peak of the likelihood is the estimate: the highest, or the highest at which both
        variances are positive. If there is no such peak, the highest is taken.
    keep : {"all", "interior", "positive"}
        Which fits to simulated series are kept: all of them, those in which both variances are
        positive, or those in which c is positive as well.
    parameter : {"a", "c", "sigma2", "tau2"}
        The parameter that the length panel shows.
    replicates : int
        How many series are simulated at each length.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"paper", "every_fit", "good_counts"}, optional
        A ready-made case: the settings that come closest to the paper, the highest peak of every
        fit, or counts with less error.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.LengthExplorer(parameter="tau2", replicates=20)
    >>> print(explorer.tables()["length"].loc[("ml", 100), "median"].round(1))
    0.2
    """

    n = dragged(30, _length, "Years counted")
    c = dragged(0.7934, within(0.05, 0.99), "True carry-over")
    sigma2 = dragged(0.09726, within(0.001, 10), "True process variance")
    tau2 = dragged(0.2315, within(0.001, 10), "True observation variance")
    rule = Setting("interior", one_of(RULES), "Which peak is the estimate")
    keep = Setting("positive", one_of(KEEPS), "Which fits are kept")
    parameter = Setting("c", one_of(_NAMES), "Parameter followed against length")
    replicates = Setting(1000, whole(1, 10_000), "Series simulated")
    preset = presets(
        paper=Preset("Closest to the paper", {}),
        every_fit=Preset("Every fit, highest peak", {"rule": "highest", "keep": "all"}),
        good_counts=Preset("Better counts", {"c": 0.6, "sigma2": 0.3, "tau2": 0.1}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        truth = [
            form.slider("c", label("c"), (0.1, 0.95), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 1.0), 0.01),
            form.slider("tau2", label("tau2"), (0.01, 1.0), 0.01),
        ]
        controls = [
            group("", [self._preset_choice(), form.slider("n", "n years counted", (30, 100), 10)]),
            group("Simulated truth", truth),
            group("Fitting", [form.rule(), form.keep()]),
        ]
        parameter = form.choice(
            "parameter", "Parameter", {name: label(name) for name in _NAMES}
        ).widget
        symbols = {name: SYMBOLS[name] for name in _NAMES}
        self._boxes = [
            _BoxPanel("parameters", "The parameters (as Fig. 4)", symbols),
            _BoxPanel("functions", "Functions of them (as Fig. 5)", _FUNCTIONS),
        ]
        self._trend = _TrendPanel(parameter)
        self._study: Filling[pd.DataFrame] = Filling(*self._boxes, self._trend)
        return controls, [*self._boxes, self._trend]

    def _show(self) -> Job:
        model = Parameters(_MEAN * (1 - self.c), (self.c,), self.sigma2, self.tau2)
        study = partial(estimates_by_length, model, _LENGTHS, self.rule)
        parts = map(study, chunks(self.seed, self.replicates, (100, 200)))
        key = model, self.rule, self.seed, self.replicates
        return self._study.start(key, parts, partial(self._plot, model))

    def _plot(self, model: Parameters, parts: list[pd.DataFrame]) -> None:
        every = pd.concat(parts, ignore_index=True)
        fits, done = kept(every, self.keep), len(every) // (2 * len(_LENGTHS))
        truth = {name: model.value(name) for name in _NAMES} | summarise(model)
        now = fits[fits["n"] == self.n]
        if now["method"].nunique() < 2:
            for panel in self._panels:
                panel.explain(f"None of the first {done:,} fits is kept.")
            return
        sizes = now["method"].value_counts() / done
        ml, reml = percent(sizes["ml"]), percent(sizes["reml"])
        series = f"These are fits to {self.replicates:,} simulated series of {self.n} years."
        if self.keep != "all":
            series += f" Of ML's fits, {ml} are kept, and of REML's, {reml}."
        key = (
            "A box holds the middle half of the estimates. Its whiskers reach up to 1.5 box "
            "lengths further. Estimates beyond that are not drawn."
        )
        progress = done, self.replicates
        self._boxes[0].show(now, truth, series, progress)
        self._boxes[1].show(now, truth, key, progress)
        self._trend.show(fits, self.parameter, truth[self.parameter], self.n, progress)


class _BoxPanel(Panel):
    def __init__(self, name: str, title: str, names: Mapping[str, str]) -> None:
        super().__init__(name, title)
        self._names = names
        self.truth = self.trace(theme.TRUTH, "Truth")
        self.boxes = {
            method: charts.Boxes(self, theme.ESTIMATES[method].solid(1.3), text)
            for method, text in (("reml", "REML (right)"), ("ml", "ML (left)"))
        }
        self.x.name_places(list(names.values()))

    def show(
        self, fits: pd.DataFrame, truth: Mapping[str, float], words: str, progress: tuple[int, int]
    ) -> None:
        names = list(self._names)
        ratios = fits[names] / [float(truth[name]) for name in names]
        five = ratios.groupby(fits["method"]).quantile(np.linspace(0, 1, 5))
        five = five.rename_axis(["method", "quantile"])
        self.truth.draw(self.x.limits, [1, 1])
        drawn = {
            method: charts.tukey(ratios[fits["method"] == method].to_numpy()) for method in METHODS
        }
        self.y.hold("Estimate ÷ truth", list(drawn.values()))
        for method, side in ("ml", -0.18), ("reml", 0.18):
            self.boxes[method].draw(np.arange(len(names)) + side, 0.14, drawn[method])
        self.table = lambda: five.add_suffix("_over_truth").assign(source="simulated")
        self.say(words, progress=progress)


class _TrendPanel(Panel):
    def __init__(self, option: widgets.Widget) -> None:
        super().__init__("length", "As the series grows", [option], wide=True)
        looks = {method: theme.ESTIMATES[method] for method in METHODS[::-1]}
        self.bands = {method: self.trace(look.shaded()) for method, look in looks.items()}
        self.now, self.truth = (
            self.trace(theme.GUIDE, "The chosen n"),
            self.trace(theme.TRUTH, "Truth"),
        )
        self.medians = {
            method: self.trace(look, f"{ESTIMATOR_NAMES[method]}: median, and middle half shaded")
            for method, look in looks.items()
        }
        self.x.fix("n years counted", 28, 102, whole=True)

    def show(
        self, fits: pd.DataFrame, name: str, truth: float, n: int, progress: tuple[int, int]
    ) -> None:
        groups = fits.groupby(["method", "n"])[name]
        shares = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
        table = pd.DataFrame({key: groups.quantile(share) for key, share in shares.items()})
        self.y.hold(label(name), [*table.to_numpy().ravel(), truth])
        self.truth.draw(self.x.limits, [truth] * 2)
        self.now.uprights(n, *self.y.limits)
        words = []
        for method in METHODS:
            rows = table.loc[method]
            low, median, high = rows.to_numpy().T
            self.bands[method].between(rows.index, low, high)
            self.medians[method].draw(rows.index, median)
            at = rows.index.tolist().index(n)
            words.append(
                f"{ESTIMATOR_NAMES[method]}'s median is {estimate(name, median[at])}, and its "
                f"middle half runs from {estimate(name, low[at])} to {estimate(name, high[at])}."
            )
        self.table = lambda: table.assign(source="simulated")
        true = f"The true {SYMBOLS[name]} is {estimate(name, truth)}."
        self.say(f"{true} With {n} years, {' '.join(words)}", progress=progress)
