"""Why a model needs a penalty: it scores better on its own series than it would on fresh years."""

from collections.abc import Iterator, Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.hooten import trials
from ..core.hooten.models import ORDERS, Curve, fit_models
from ..core.hooten.optimism import own_and_fresh
from ..core.replicates import Lot, lots
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import MODEL_NAMES, label, number
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Filling, Job
from .kit.topic import Random

_NAMES = tuple(ORDERS)
_TRUTHS = {name: MODEL_NAMES[name] for name in ("random_walk", "ricker", "gompertz")}
_SERIES = 2000


class OverfitExplorer(Random):
    """Each model's log-likelihood on the series that it was fitted to, and on fresh years.

    A fresh year is a new growth rate, drawn from the truth at one of the series' own abundances.

    Parameters
    ----------
    truth : {"gompertz", "ricker", "random_walk"}
    c, sigma2, n, seed
        The simulated populations, as in `SelectionExplorer`.
    """

    LAYOUT = "pw-tall"

    truth = Setting("gompertz", one_of(_TRUTHS), "The true model")
    c = dragged(0.5, within(0, 0.99), "Carry-over near equilibrium")
    sigma2 = dragged(0.1, within(0.001, 0.5), "Process variance")
    n = dragged(25, whole(10, 200), "Years counted")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        population = [
            form.choice("truth", "True model", _TRUTHS),
            form.slider("c", f"{label('c')} near equilibrium", (0.0, 0.95), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 0.3), 0.01),
            form.slider("n", "n years counted", (10, 100), 1),
        ]
        self._one, self._many = _OnePanel(), _ManyPanel()
        self._study: Filling[Floats] = Filling(self._many)
        return [group("Simulated populations", population)], [self._one, self._many]

    def _hidden(self) -> Sequence[str]:
        return ["c"] * (self.truth == "random_walk")

    def _show(self) -> Job:
        sources = trials.textbook_sources(self.c, self.sigma2)
        truth, years = sources.models[self.truth], self.n
        assert isinstance(truth, Curve)

        def simulate(lot: Lot) -> Floats:
            return trials.simulate(truth, np.repeat(sources.starts, lot.wanted), years, lot)[0]

        def scores(seed: int) -> Iterator[Floats]:
            for lot in lots(seed, _SERIES, (500, 500)):
                yield own_and_fresh(simulate(lot), truth, _NAMES)

        self._one.show(simulate(next(lots(self.seed, 1, (500, 500)))), truth)
        key = self.truth, self.c, self.sigma2, years, self.seed
        return self._study.start(key, scores(self.seed), partial(self._many.show, years))


class _OnePanel(Panel):
    def __init__(self) -> None:
        super().__init__("curves", "One simulated series")
        self.points = self.trace(theme.DATA, "Years")
        self.curves = {
            name: self.trace(theme.MODELS[name], f"{MODEL_NAMES[name]} fit")
            for name in ("theta_ricker", "gompertz")
        }
        self.truth = self.trace(theme.TRUTH, "Truth")

    def show(self, logs: Floats, truth: Curve) -> None:
        before, rates = logs[0, :-1], np.diff(logs[0])
        self.x.hold(charts.LOG_ABUNDANCE, before)
        self.y.hold("Growth rate, next year", rates)
        self.points.draw(before, rates)
        x, names = np.linspace(before.min(), before.max(), 120), tuple(self.curves)
        curves = {name: fit.model.growth(x) for name, fit in fit_models(logs, names).items()}
        for name, trace in self.curves.items():
            trace.draw(x, curves[name])
        self.truth.draw(x, truth.growth(x))
        self.table = lambda: pd.DataFrame(
            curves | {"truth": truth.growth(x)}, pd.Index(x, name="ln_count")
        )
        (theta_own, theta_fresh), (own, fresh) = own_and_fresh(logs, truth, names)[0]
        self.say(
            f"Log-likelihoods on these years: Gompertz {number(own, 1)}, θ-Ricker "
            f"{number(theta_own, 1)}. "
            f"Expected on fresh years: Gompertz {number(fresh, 1)}, θ-Ricker "
            f"{number(theta_fresh, 1)}."
        )


class _ManyPanel(Panel):
    def __init__(self) -> None:
        super().__init__("optimism", "On average", left=96)
        self.gaps = self.trace(theme.DATA.solid(1))
        self.fresh = self.trace(theme.TRUTH.points(11, "square"), "On fresh years")
        self.corrected = self.trace(theme.TRIAL.points(8), "Own years, less k")
        self.own = self.trace(theme.ESTIMATES["ml"].points(13), "On its own years")
        self.y.name_places([MODEL_NAMES[name] for name in _NAMES[::-1]])

    def show(self, years: int, parts: list[Floats]) -> None:
        scores = np.concatenate(parts)
        table = pd.DataFrame(scores.mean(axis=0), pd.Index(_NAMES, name="model"), ["own", "fresh"])
        table = table.assign(k=pd.Series(ORDERS), optimism=table["own"] - table["fresh"])
        places, (own, fresh, k, _) = np.arange(len(table))[::-1], table.to_numpy().T
        self.x.hold("Log-likelihood: further right is better", [own, fresh, own - k])
        charts.segments(self.gaps, fresh, places, own, places)
        for trace, values in (self.own, own), (self.fresh, fresh), (self.corrected, own - k):
            trace.draw(values, places)
        self.table = table.copy
        closest, best = (MODEL_NAMES[str(table[column].idxmax())] for column in ("own", "fresh"))
        self.say(
            f"Over {_SERIES:,} simulated series of {years} years, {closest} scores "
            f"best on its own years, and {best} on fresh ones. Gompertz, with k = 3 parameters, "
            f"flatters itself by {number(table.loc['gompertz', 'optimism'], 1)}.",
            progress=(len(scores), _SERIES),
        )
