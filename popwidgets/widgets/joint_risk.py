"""The risk to several populations and to their total, and how it depends on their correlation."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.joint import passage
from ..core.joint.model import Model
from ..core.shared import Floats
from ..core.shared.passage import passage_curve
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import number, percent
from .kit.panel import Panel
from .kit.populations import Populations, least_correlation, mean_correlation, with_correlation
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Filling, Job

_EVENTS = {"decline": "A fall", "outbreak": "An outbreak"}
_LOOKS = {
    "first": theme.TRIAL,
    "last": theme.ESTIMATES["reml"],
    "total": theme.ESTIMATES["ml"],
    "one": theme.TRUTH.solid(2),
}
_NAMES = {
    "first": "At least one",
    "last": "All populations",
    "total": "The total",
    "one": "One alone",
}
_APART = "_if_independent"
_DRAWN = 20  # how many futures are drawn
#: The highest correlation with a row in the table. The risks at exactly 1 have their own columns.
_NEARLY_ONE = 0.999
#: The curves bend sharply near 1, so this correlation is drawn too. It has no row in the table.
_BEND = 0.9


class _Question(NamedTuple):
    #: The log of each threshold, minus the log of its equilibrium.
    shift: float
    years: int
    paths: int
    seed: int


class JointRiskExplorer(Populations):
    """Explore how correlated noise changes the risk to several simulated populations.

    How likely is one population, or every population, or their total, to reach a threshold? The
    populations follow the joint Ricker model of Dennis et al. (1998), and start at their
    equilibria. Lesson 5C uses this explorer. For real counts, use `JointFit.first_passage`.

    The panels have these names in `tables` and `stage`:

    - "futures": 20 simulated futures of the total abundance.
    - "total": the chance that the total has reached its threshold by each year.
    - "members": that chance for the first population, for at least one, and for all of them.
    - "spread": the chances by the last year, against the correlation.

    Parameters
    ----------
    populations : int
        The number of populations, from 2 to 6.
    correlation : float
        The correlation between the noise of any two populations. If it is lower than this many
        populations can have, the lowest possible value is used, and a caption says so.
    a : float
        The growth rate per year of a very small population.
    b : float
        The change in the growth rate for each extra individual. The equilibrium is -a / b.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    estimates : {"grasshoppers", "trout"}, optional
        Simulate from the estimates in the paper's Table 1 or Table 2, where each population has its
        own values. Changing any of the five settings above turns this off.
    event : {"decline", "outbreak"}
        Whether the thresholds lie below the equilibria or above them.
    factor : float
        Each threshold is the equilibrium divided by this number. For an outbreak, it is the
        equilibrium multiplied by this number.
    years : int
        How many years to look ahead.
    replicates : int
        How many futures are simulated for each chance.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"synchronous", "independent", "seesaw", "grasshoppers", "trout"}, optional
        A ready-made case: a positive correlation, no correlation, two populations with a negative
        correlation, or one of the paper's two examples.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.JointRiskExplorer(correlation=0.9, years=20, replicates=200)
    >>> explorer.tables()["total"].iloc[-1].round(2).to_dict()
    {'simulated_total_if_independent': 0.0, 'simulated_total': 0.14}
    """

    event = Setting("decline", one_of(_EVENTS), "Whether the threshold is below or above")
    factor = dragged(3.0, within(1.01, 1000), "How far the threshold is from equilibrium")
    years = dragged(50, whole(1, 500), "Years ahead")
    replicates = Setting(2000, whole(1, 100_000), "Futures simulated")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form, controls = self._form, self._population_controls()
        question = [
            form.choice("event", "Risk of", _EVENTS),
            form.slider("factor", "Size of fall or rise (times)", (1.5, 8.0), 0.1),
            form.slider("years", "Years ahead", (5, 100), 1),
        ]
        self._futures, self._spread = _FuturesPanel(), _SpreadPanel()
        self._total = _CurvesPanel("total", "The risk to the total", ["total"])
        self._members = _CurvesPanel(
            "members", "The risks to the separate populations", ["first", "one", "last"]
        )
        self._study: Filling[tuple[float, Floats]] = Filling(self._spread, keep=2)
        panels = [self._futures, self._total, self._members, self._spread]
        return [*controls, group("Threshold", question)], panels

    def _hidden(self) -> Sequence[str]:
        return ["b"]  # b moves the equilibria and thresholds together, so no risk changes

    def _show(self) -> Job:
        model, upward = self._model(), self.event == "outbreak"
        shift = np.log(self.factor) * (1 if upward else -1)
        question = _Question(shift, self.years, self.replicates, self.seed)
        joint, apart = (_curves(each, question) for each in (model, model.uncorrelated()))
        table = pd.concat([joint, apart.add_suffix(_APART)], axis=1)
        factor = number(self.factor, 1).removesuffix(".0")
        event = f"rises to {factor} times" if upward else f"falls to 1/{factor} of"
        self._futures.show(model, question, self._origin())
        self._total.plot(table)
        self._total.say(
            f"In {self.replicates:,} simulated futures, the chance that the total {event} its "
            f"equilibrium within {self.years} years is {self._total.chance('total')}."
        )
        self._show_members(table)
        key = np.array([model.a, model.b, np.diag(model.sigma)]).tobytes(), question
        now = joint[list(passage.GROUP)].to_numpy()[-1]
        alike = not self.estimates
        show = partial(self._spread.show, self.years, mean_correlation(model.sigma), now, alike)
        return self._study.start(key, _by_correlation(model, question), show)

    def _show_members(self, table: pd.DataFrame) -> None:
        panel, name = self._members, self._names()[0]
        panel.lines["one"].label = f"{name} alone"
        panel.plot(table)
        words = (
            f"The risk to {name} is {panel.chance('one')}. The chance that at least one population "
            f"reaches its threshold is {panel.chance('first')}."
        )
        if panel.shows("last"):
            words += f" The chance that all of them do is {panel.chance('last')}."
        panel.say(words)


def _curves(model: Model, question: _Question) -> pd.DataFrame:
    """The chances by each year: for `passage.GROUP`, and for the first population alone."""
    levels, (shift, years, paths, seed) = model.levels, question
    targets = np.append(levels, np.logaddexp.reduce(levels)) + shift
    times = passage.times(model, levels, targets, years, paths, seed, upward=shift > 0)
    ahead = pd.RangeIndex(1, years + 1, name="years_ahead")
    table = pd.DataFrame(passage.group_curves(times, years), ahead, list(passage.GROUP))
    return table.assign(one=passage_curve(times[:, 0], years))


def _by_correlation(model: Model, question: _Question) -> Iterator[tuple[float, Floats]]:
    least = _NEARLY_ONE * least_correlation(len(model.a))
    for rho in [1.0, 0.0, least, 0.2, 0.4, 0.6, 0.8, _BEND, least / 2, _NEARLY_ONE]:
        curves = _curves(with_correlation(model, rho), question)
        yield rho, curves[list(passage.GROUP)].to_numpy()[-1]


def _chance(share: float) -> str:
    """A percentage that does not round a rare event to an impossible one."""
    if share < 0.01:
        return f"under {percent(0.01)}"
    return f"over {percent(0.99)}" if share > 0.99 else percent(share)


class _FuturesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("futures", f"{_DRAWN} simulated futures of the total")
        self.safe = self.trace(theme.Look(_LOOKS["total"].colour, 1, opacity=0.55), "A future")
        self.threshold = self.trace(theme.TRIAL, "Threshold", ghosted=False)
        self.reaching = self.trace(theme.TRIAL.solid(1.2))
        self.ends = self.trace(theme.TRIAL.points(8, "square"), "Reaches the threshold")

    def show(self, model: Model, question: _Question, origin: str) -> None:
        futures = model.futures(model.levels, _DRAWN, np.random.default_rng(question.seed))
        later = np.logaddexp.reduce(list(islice(futures, question.years)), axis=2)
        start, years = np.logaddexp.reduce(model.levels), np.arange(question.years + 1)
        logs = np.vstack([np.full(_DRAWN, start), later])
        beyond = (logs - start) / question.shift >= 1
        hit, when = beyond.any(axis=0), beyond.argmax(axis=0)
        shown = np.where(hit & (years[:, None] > when), np.nan, logs)
        self.x.fix("Years ahead", -0.02 * question.years, 1.02 * question.years, whole=True)
        self.y.hold("Log of the total abundance", np.append(shown, start + question.shift))
        charts.lines(self.safe, years, shown.T[~hit])
        charts.lines(self.reaching, years, shown.T[hit])
        self.threshold.draw(self.x.overscan, [start + question.shift] * 2)
        self.ends.draw(when[hit], logs[when[hit], hit])
        table = pd.DataFrame(shown, pd.Index(years, name="years_ahead"), range(1, _DRAWN + 1))
        self.table = lambda: table.add_prefix("simulated_ln_total_")
        overlap = "Some squares overlap. " if len(set(when[hit])) < hit.sum() else ""
        self.say(
            f"The total reaches the threshold in {hit.sum()} of these {_DRAWN} futures. "
            f"{overlap}{origin}"
        )


class _CurvesPanel(Panel):
    def __init__(self, name: str, title: str, kinds: Sequence[str]) -> None:
        super().__init__(name, title)
        self.box.add_class("pw-keyed")
        self.lines = {
            kind + _APART: self.trace(
                theme.Look(_LOOKS[kind].colour, 1.3, "2 3"), layer="independent"
            )
            for kind in kinds[::-1]
            if kind != "one"  # one population's own risk does not depend on the correlation
        }
        for kind, line in self.lines.items():
            line.label = f"{_NAMES[kind.removesuffix(_APART)]}, if independent"
        for kind in kinds[::-1]:
            self.lines[kind] = self.trace(_LOOKS[kind], _NAMES[kind], layer=kind)
        self.y.fix("Chance by that year (%)", -3, 103)

    def plot(self, table: pd.DataFrame) -> None:
        self.x.fix("Years ahead", -0.02 * len(table), 1.02 * len(table), whole=True)
        for column, line in self.lines.items():
            line.draw(np.arange(len(table) + 1), 100 * np.append(0, table[column]))
        self.table = lambda: table[list(self.lines)].add_prefix("simulated_")
        self._last = table.iloc[-1]

    def chance(self, kind: str) -> str:
        """Return this chance by the last year, in words."""
        if kind + _APART not in self.lines or not self.shows("independent"):
            return _chance(self._last[kind])
        return f"{_chance(self._last[kind])} ({_chance(self._last[kind + _APART])} if independent)"


class _SpreadPanel(Panel):
    def __init__(self) -> None:
        super().__init__("spread", "The risks at each correlation")
        self.now = self.trace(theme.GUIDE, "Chosen ρ")
        self._lines = {
            kind: self.trace(_LOOKS[kind], _NAMES[kind], layer=kind, ghosted=False)
            for kind in ("last", "total", "first")
        }

    def show(
        self, years: int, rho: float, now: Floats, alike: bool, parts: list[tuple[float, Floats]]
    ) -> None:
        """`now` holds the chances at `rho`. They lie on the curves if all pairs have that rho."""
        if len(parts) < 3:
            return
        kinds = list(passage.GROUP)
        table = pd.DataFrame.from_dict(dict(parts), "index", columns=kinds).sort_index()
        drawn = pd.DataFrame.from_dict(({rho: now} if alike else {}) | dict(parts), "index")
        drawn = drawn.set_axis(kinds, axis=1).drop(_NEARLY_ONE, errors="ignore").sort_index()
        self.y.fix(f"Chance within {years} years (%)", -3, 103)
        self.now.label = f"ρ = {number(rho)}" if alike else "The paper's average ρ"
        self.x.fix("ρ, the correlation of the noise in every pair", table.index[0] - 0.03, 1.03)
        self.now.uprights(rho, 0, 100)
        for kind, line in self._lines.items():
            line.draw(drawn.index, 100 * drawn[kind])
        ends = dict(zip(kinds, dict(parts)[1.0], strict=True))
        below = table.drop([_BEND, 1.0], errors="ignore")
        below = below.assign(**{f"{kind}_at_1": end for kind, end in ends.items()})
        self.table = lambda: below.add_prefix("simulated_").rename_axis("correlation")
        first, last, total = map(_chance, ends.values())
        # At ρ = 1, populations with equal parameters are identical, so the three risks are equal.
        at_one = (
            f"At ρ = 1, all three risks are {total}."
            if first == last == total
            else f"At ρ = 1, the risk is {first} for at least one population and {total} for the "
            f"total. The chance that all the populations reach their thresholds is {last}."
        )
        chance, apart = _chance(now[kinds.index("total")]), _chance(table["total"][0.0])
        here = (
            f"At ρ = {number(rho)}, the risk to the total is {chance}. "
            if alike
            else f"The risk to the total is {chance} with the paper's correlations, and {apart} "
            "with none. "
        )
        said = here
        if self.shows("first"):
            said = here + at_one if rho < 0.995 else at_one
        self.say(said.strip(), progress=(len(parts), 10))
