"""The same populations' risk with and without their covariance: does it spread the risk?"""

from collections.abc import Iterator, Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.joint import passage
from ..core.joint.model import Model, covariance
from .kit import theme
from .kit.controls import group
from .kit.notation import number, percent
from .kit.panel import Panel
from .kit.populations import Populations, mean_correlation
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Filling, Job

_EVENTS = {"decline": "Fall to a fraction", "outbreak": "Rise to a multiple"}
_LOOKS = {"first": theme.TRIAL, "last": theme.ESTIMATES["reml"], "total": theme.ESTIMATES["ml"]}
_NAMES = {"first": "At least one", "last": "Every one", "total": "The total"}
_APART = "_if_independent"


class JointRiskExplorer(Populations):
    """First passage of simulated populations, with their covariance and without it.

    Parameters
    ----------
    populations, correlation, a, b, sigma2, estimates, preset, seed
        As in `SynchronyExplorer`. The populations start at their equilibria.
    event : {"decline", "outbreak"}
    factor : float
        The thresholds are the equilibria divided by this, or for an outbreak multiplied by it.
    years, replicates
        As in `JointFit.first_passage`.
    """

    event = Setting("decline", one_of(_EVENTS), "Whether the threshold is below or above")
    factor = dragged(3.0, within(1.01, 1000), "How far the threshold is from equilibrium")
    years = dragged(50, whole(1, 500), "Years ahead")
    replicates = Setting(2000, whole(1, 100_000), "Futures simulated")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form, controls = self._form, self._population_controls()
        question = [
            form.choice("event", "Event", _EVENTS),
            form.slider("factor", "By a factor, from equilibrium", (1.5, 8.0), 0.1),
            form.slider("years", "Years ahead", (5, 100), 1),
        ]
        self._total = _CurvesPanel("total", "Simulated risk for the total", ["total"])
        self._members = _CurvesPanel("members", "And for its members", ["first", "last"])
        self._spread = _SpreadPanel()
        self._study: Filling[tuple[float, Floats]] = Filling(self._spread)
        return [*controls, group("Threshold", question)], [self._total, self._members, self._spread]

    def _hidden(self) -> Sequence[str]:
        return ["b"]  # it sets the equilibrium, and the thresholds move with that

    def _show(self) -> Job:
        model, upward = self._model(), self.event == "outbreak"
        question = (
            np.log(self.factor) * (1 if upward else -1),
            self.years,
            self.replicates,
            self.seed,
        )
        joint, apart = (_curves(each, *question) for each in (model, model.uncorrelated()))
        table = pd.concat([joint, apart.add_suffix(_APART)], axis=1)
        factor = number(self.factor, 1).removesuffix(".0")
        event = f"rises to {factor} times" if upward else f"falls to 1/{factor} of"
        self._total.plot(table)
        self._total.say(
            f"The chance that the total {event} its equilibrium within {self.years} years is "
            f"{_both(table, 'total')}. {self._origin()}"
        )
        self._members.plot(table)
        self._members.say(
            f"That at least one population does: {_both(table, 'first')}. That every one does, at "
            f"some time: {_both(table, 'last')}."
        )
        key = np.array([model.a, model.b, np.diag(model.sigma)]).tobytes(), question
        show = partial(self._spread.show, mean_correlation(model.sigma))
        return self._study.start(key, _by_correlation(model, *question), show)


def _curves(model: Model, shift: float, years: int, paths: int, seed: int) -> pd.DataFrame:
    levels = model.levels
    targets = np.append(levels, np.logaddexp.reduce(levels)) + shift
    times = passage.times(model, levels, targets, years, paths, seed, upward=shift > 0)
    ahead = pd.RangeIndex(1, years + 1, name="years_ahead")
    return pd.DataFrame(passage.group_curves(times, years), ahead, list(passage.GROUP))


def _by_correlation(
    model: Model, shift: float, years: int, paths: int, seed: int
) -> Iterator[tuple[float, Floats]]:
    least = -0.999 / (len(model.a) - 1)
    for rho in [0.999, 0.0, least, 0.2, 0.4, 0.6, 0.8, least / 2]:
        shared = model._replace(sigma=covariance(np.diag(model.sigma), rho))
        yield rho, _curves(shared, shift, years, paths, seed).to_numpy()[-1]


def _both(table: pd.DataFrame, kind: str) -> str:
    joint, apart = table[[kind, kind + _APART]].iloc[-1]
    return f"{percent(joint)}, against {percent(apart)} with no covariance"


class _CurvesPanel(Panel):
    def __init__(self, name: str, title: str, kinds: Sequence[str]) -> None:
        super().__init__(name, title)
        self._lines = {}
        for kind in kinds[::-1]:
            thin = theme.Look(_LOOKS[kind].colour, 1.3, "2 3")
            self._lines[kind + _APART] = self.trace(thin, "If independent")
            self._lines[kind] = self.trace(_LOOKS[kind], _NAMES[kind])
        self.y.fix("Chance (%)", -3, 103)

    def plot(self, table: pd.DataFrame) -> None:
        self.x.fix("Years ahead", -0.02 * len(table), 1.02 * len(table), whole=True)
        for column, line in self._lines.items():
            line.draw(np.arange(len(table) + 1), 100 * np.append(0, table[column]))
        self.table = lambda: table[list(self._lines)].add_prefix("simulated_")


class _SpreadPanel(Panel):
    def __init__(self) -> None:
        super().__init__("spread", "Does dividing a population spread its risk?", wide=True)
        self.now = self.trace(theme.GUIDE, "ρ now")
        self._lines = {kind: self.trace(look, _NAMES[kind]) for kind, look in _LOOKS.items()}
        self.y.fix("Chance by the last year (%)", -3, 103)

    def show(self, rho: float, parts: list[tuple[float, Floats]]) -> None:
        if len(parts) < 3:
            return
        rhos, rows = zip(*sorted(parts, key=lambda part: part[0]), strict=True)
        table = pd.DataFrame(rows, pd.Index(rhos, name="correlation"), list(passage.GROUP))
        self.x.fix("ρ correlation of the noise, in every pair", rhos[0] - 0.02, 1.02)
        self.now.uprights(rho, 0, 100)
        for kind, line in self._lines.items():
            line.draw(rhos, 100 * table[kind])
        self.table = lambda: table.add_prefix("simulated_")
        whole, apart = map(percent, table["total"].loc[[rhos[-1], 0.0]])
        self.say(
            f"In perfect step the populations are as good as one, and the total's risk is {whole}. "
            f"Independence makes it {apart}. They cannot all disagree more than ρ = "
            f"{number(rhos[0])}."
        )
