"""Why a model needs a penalty: it fits its own series better than it would predict new years."""

from collections.abc import Iterator, Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.growth_curves import trials
from ..core.growth_curves.models import ORDERS, Curve, fit_models
from ..core.growth_curves.optimism import own_and_fresh
from ..core.shared import Chunk, Floats
from ..core.shared.replicates import chunks
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import MODEL_NAMES, label, number
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, optional, whole, within
from .kit.streaming import Filling, Job
from .kit.topic import Random

_NAMES = tuple(ORDERS)
#: The models that the captions speak of. The rest are drawn only in the layer "others".
_MAIN = ["random_walk", "gompertz", "theta_ricker"]
_TRUTHS = {name: MODEL_NAMES[name] for name in ("random_walk", "ricker", "gompertz")}
#: The look of the out-of-sample error and of its rule, in a colour that no model here has.
_NEW_YEARS = theme.ESTIMATES["reml"]
_SERIES = 2000


class OverfitExplorer(Random):
    """Explore why an information criterion needs a penalty for each parameter.

    How much better does a model fit its own series than it predicts new years? Here an error is -2
    times a log-likelihood. The in-sample error is measured on the series that the model was fitted
    to. The out-of-sample error is measured on new growth rates, which are drawn from the true model
    at the same abundances. The gap between the two errors is called the optimism. The models are
    those of Hooten (1995), and lesson 3A uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "curves": one simulated series, with the true growth curve and two fitted curves.
    - "optimism": the two errors, averaged over 2,000 simulated series. This panel's table holds
      log-likelihoods, so its `optimism` column is half of the gap that is drawn.
    - "penalty": the optimism against the number of parameters. Its table holds the errors as drawn.

    Parameters
    ----------
    truth : {"gompertz", "ricker", "random_walk"}
        The model from which the series are simulated.
    c : float
        The share of a small deviation from the equilibrium of 100 that is left a year later. A
        random walk ignores it.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    n : int
        The length of each simulated series, in years.
    penalty : float
        A trial penalty for each parameter, in units of -2 times the log-likelihood. It is drawn as
        a line, to compare with the optimism.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    averages_seed : int, optional
        A separate seed for the 2,000 series that are averaged. With it, "New draw" changes only the
        single series.

    Examples
    --------
    >>> import popwidgets as pw
    >>> errors = pw.OverfitExplorer(n=25).tables()["penalty"]
    >>> errors.loc[["random_walk", "gompertz"], "optimism"].round(1).to_dict()
    {'random_walk': 1.8, 'gompertz': 6.9}
    """

    truth = Setting("gompertz", one_of(_TRUTHS), "The true model")
    c = dragged(0.5, within(0, 0.99), "Carry-over near equilibrium")
    sigma2 = dragged(0.1, within(0.001, 0.5), "Process variance")
    n = dragged(25, whole(10, 200), "Years counted")
    penalty = dragged(2.0, within(0, 10), "A trial penalty for each parameter")
    averages_seed = Setting(None, optional(whole(0)), "A separate seed for the averages")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        population = [
            form.choice("truth", "True model", _TRUTHS),
            form.slider("c", f"{label('c')} near equilibrium", (0.0, 0.95), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 0.3), 0.01),
            form.slider("n", "n years counted", (10, 100), 1),
        ]
        penalty = form.slider("penalty", "Penalty for each parameter", (0.0, 3.0), 0.1)
        self._one, self._errors, self._gaps = _OnePanel(), _ErrorsPanel(), _PenaltyPanel()
        self._study: Filling[Floats] = Filling(self._errors, self._gaps, keep=2)
        controls = [group("Simulated populations", population), group("The rule", [penalty])]
        return controls, [self._one, self._errors, self._gaps]

    def _hidden(self) -> Sequence[str]:
        return ("c",) if self.truth == "random_walk" else ()

    def _show(self) -> Job:
        sources = trials.textbook_sources(self.c, self.sigma2)
        truth, years = sources.models[self.truth], self.n
        assert isinstance(truth, Curve)
        seed = self.seed if self.averages_seed is None else self.averages_seed

        def simulate(chunk: Chunk) -> Floats:
            return trials.simulate(truth, np.repeat(sources.starts, chunk.wanted), years, chunk)[0]

        def scores() -> Iterator[Floats]:
            for chunk in chunks(seed, _SERIES, (500, 500)):
                yield own_and_fresh(simulate(chunk), truth, _NAMES)

        self._one.show(simulate(next(chunks(self.seed, 1, (500, 500)))), truth)
        key = self.truth, self.c, self.sigma2, years, seed
        return self._study.start(key, scores(), partial(self._plot, years))

    def _plot(self, years: int, parts: list[Floats]) -> None:
        scores = np.concatenate(parts)
        table = pd.DataFrame(scores.mean(axis=0), pd.Index(_NAMES, name="model"), ["own", "fresh"])
        table = table.assign(k=pd.Series(ORDERS), optimism=table["own"] - table["fresh"])
        self._errors.show(table, len(scores))
        self._gaps.show(table, years, self.penalty, len(scores))


def _as_errors(table: pd.DataFrame) -> pd.DataFrame:
    errors = {"in_sample": -2 * table["own"], "out_of_sample": -2 * table["fresh"]}
    return pd.DataFrame({"k": table["k"], **errors, "optimism": 2 * table["optimism"]})


def _three(values: pd.Series) -> str:
    """The values for the three main models, as a list in words."""
    return "{}, {} and {}".format(*(number(values[name], 1) for name in _MAIN))


class _OnePanel(Panel):
    def __init__(self) -> None:
        super().__init__("curves", "One simulated series")
        self.points = self.trace(theme.DATA, "One year")
        self.curves = {
            name: self.trace(theme.MODELS[name].solid(width), f"{MODEL_NAMES[name]} fit")
            for name, width in (("theta_ricker", 4), ("gompertz", 2))
        }
        self.truth = self.trace(theme.TRUTH, "True model")

    def show(self, logs: Floats, truth: Curve) -> None:
        before, rates = logs[0, :-1], np.diff(logs[0])
        self.x.hold(charts.LOG_ABUNDANCE, before)
        self.y.hold("Growth rate in the next year", rates)
        self.points.draw(before, rates)
        x, names = np.linspace(before.min(), before.max(), 120), tuple(self.curves)
        curves = {name: fit.model.growth(x) for name, fit in fit_models(logs, names).items()}
        for name, trace in self.curves.items():
            trace.draw(x, curves[name])
        self.truth.draw(x, truth.growth(x))
        self.table = lambda: pd.DataFrame(
            curves | {"truth": truth.growth(x)}, pd.Index(x, name="ln_count")
        )
        theta, gompertz = (
            [number(-2 * each, 1) for each in pair] for pair in own_and_fresh(logs, truth, names)[0]
        )
        self.say(
            f"In this series, the in-sample error is {gompertz[0]} for Gompertz and {theta[0]} for "
            f"θ-Ricker. Their out-of-sample errors are {gompertz[1]} and {theta[1]}."
        )


class _ErrorsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("optimism", f"Average of {_SERIES:,} simulated series", left=96)
        self.gaps = self.trace(theme.DATA.solid(1))
        self.fresh = self.trace(_NEW_YEARS.points(12, "square"), "Out-of-sample error")
        self.own = self.trace(theme.DATA.points(13), "In-sample error")
        self.y.name_places([MODEL_NAMES[name] for name in _MAIN[::-1]])

    def show(self, table: pd.DataFrame, done: int) -> None:
        errors = _as_errors(table).loc[_MAIN]
        own, fresh = errors["in_sample"], errors["out_of_sample"]
        places = np.arange(len(errors))[::-1]
        self.x.hold("Error, −2 ln L (lower is better)", [own, fresh])
        charts.segments(self.gaps, fresh, places, own, places)
        self.own.draw(own, places)
        self.fresh.draw(fresh, places)
        self.table = table.copy
        self.say(
            f"For the random walk, Gompertz and θ-Ricker, the in-sample errors are {_three(own)}. "
            f"The out-of-sample errors are {_three(fresh)}.",
            progress=(done, _SERIES),
        )


class _PenaltyPanel(Panel):
    def __init__(self) -> None:
        super().__init__("penalty", f"Optimism in {_SERIES:,} simulated series", wide=True)
        self.yours = self.trace(_NEW_YEARS, "The rule: penalty × k", ghosted=False)
        self.joined = self.trace(theme.DATA.solid(1), ghosted=True)
        self.marks = {
            name: self.trace(
                theme.MODELS[name].points(*((13, "round") if name in _MAIN else (9, "square"))),
                MODEL_NAMES[name],
                layer="" if name in _MAIN else "others",
            )
            for name in _NAMES[::-1]
        }

    def show(self, table: pd.DataFrame, years: int, penalty: float, done: int) -> None:
        errors = _as_errors(table)
        k, optimism = errors["k"], errors["optimism"]
        self.x.fix("Number of parameters, k", 0, 4.3, whole=True)
        self.y.hold("Average optimism", [*optimism, 4 * penalty], from_zero=True)
        across = np.linspace(0, 4.3, 10)
        self.yours.draw(across, penalty * across)
        self.joined.draw(k[_MAIN], optimism[_MAIN])
        for name, trace in self.marks.items():
            trace.draw([k[name]], [optimism[name]])
        self.table = errors.copy
        miss = (optimism - penalty * k)[_MAIN].abs().max()
        self.say(
            f"With {years} years, the optimism of the random walk, Gompertz and θ-Ricker is "
            f"{_three(optimism)}. The dashed line misses them by up to {number(miss, 1)}.",
            progress=(done, _SERIES),
        )
