"""The thesis's Monte Carlo study, live: a tally matrix, and its measures against length."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.criteria import PENALTIES
from ..core.hooten import trials
from ..core.hooten.models import INDEPENDENT, MODELS
from ..core.hooten.study import SelectionStudy, assemble
from .kit import theme
from .kit.controls import group
from .kit.notation import CRITERIA, MODEL_NAMES, label, number, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Filling, Job
from .kit.table_panel import TablePanel
from .kit.topic import Preset, Random, presets

_LENGTHS = (8, 17, 35, 50, 100)
_FIVE = tuple(theme.CRITERIA)
_SHORT = dict(zip(MODELS, ["Walk", "Exp.", "Ricker", "Gomp.", "IID", "θ-R."], strict=True))
_MEASURES = {
    "selection": "Selection",
    "rejection": "Rejection",
    "identification": "Identification",
    "concordance": "Concordance",
    "family": "Right family",
    "order_selection": "Right order",
    "order_bias": "Order bias",
}


class TallyExplorer(Random):
    """Simulate from each of six models, choose among them with each criterion, and count.

    Parameters
    ----------
    n, c, sigma2, tau2, seed
        The length of the series; the carry-over of the regulated populations near their
        equilibrium of 100; and the process and observation variances. The exponential population
        grows by 0.02 a year, and the theta-Ricker has a theta of 3.
    criterion : str
        The tally's criterion, as in `compare_models`.
    measure : str
        What is followed against length, by its name in `tally_measures`.
    replicates : int
        Series for each true model and length.
    preset : {"thesis", "short", "weak", "miscounted"}
    """

    n = dragged(35, whole(8, 200), "Years counted")
    c = dragged(0.5, within(-0.5, 0.99), "Carry-over near equilibrium")
    sigma2 = dragged(0.1, within(0.001, 2), "Process variance")
    tau2 = dragged(0.0, within(0, 2), "Observation variance")
    criterion = Setting("bic", one_of(PENALTIES), "The tally's criterion")
    measure = Setting("family", one_of(_MEASURES), "Measure followed against length")
    replicates = Setting(500, whole(1, 25_000), "Series for each true model and length")
    preset = presets(
        thesis=Preset("35 years, exact counts", {}),
        short=Preset("A short study", {"n": 8}),
        weak=Preset("Weak regulation", {"c": 0.85}),
        miscounted=Preset("Poor counts", {"tau2": 0.2}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        simulated = [
            form.slider("n", "n years counted", (8, 100), 1),
            form.slider("c", f"{label('c')} (lower is stronger)", (0.0, 0.95), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 1.0), 0.01),
            form.slider("tau2", label("tau2"), (0.0, 0.5), 0.01),
        ]
        first = [self._preset_choice(), form.choice("criterion", "Criterion", CRITERIA)]
        self._matrix, self._measures = _MatrixPanel(), _MeasuresPanel()
        self._lengths = _LengthsPanel(form.choice("measure", "Measure", _MEASURES).widget)
        self._now: Filling[SelectionStudy] = Filling(self._matrix, self._measures)
        self._across: Filling[SelectionStudy] = Filling(self._lengths)
        controls = [group("", first), group("Simulated populations", simulated)]
        return controls, [self._matrix, self._measures, self._lengths]

    def _show(self) -> Job:
        def show_now(study: SelectionStudy) -> None:
            self._matrix.show(study.tally(self.criterion), self.criterion, self.replicates)
            self._measures.show(study.measures.droplevel("length"), self.n)

        def start(
            filling: Filling[SelectionStudy],
            lengths: tuple[int, ...],
            show: Callable[[SelectionStudy], None],
        ) -> Job:
            key = self.c, self.sigma2, self.tau2, lengths, self.replicates, self.seed
            return filling.start(key, _studies(*key), lambda parts: show(parts[-1]))

        return chain(
            start(self._now, (self.n,), show_now),
            start(self._across, _LENGTHS, partial(self._lengths.show, self.measure, self.n)),
        )


def _studies(
    c: float, sigma2: float, tau2: float, lengths: tuple[int, ...], replicates: int, seed: int
) -> Iterator[SelectionStudy]:
    """The study so far, each time that every model and length has had another lot."""
    design, done = trials.Design(tuple(PENALTIES), tau2=tau2), []
    for trial in trials.trials(
        trials.textbook_sources(c, sigma2), lengths, replicates, design, seed
    ):
        done.append(trials.run(trial))
        if len(done) % (len(MODELS) * len(lengths)) == 0:
            yield assemble(done, MODELS, design)


class _MatrixPanel(TablePanel):
    def __init__(self) -> None:
        super().__init__("tally", "Tally")

    def show(self, tally: pd.DataFrame, criterion: str, wanted: int) -> None:
        done, lost = tally.iloc[0].sum(), tally[list(trials.FATES)].to_numpy().sum()
        shares = (tally[list(MODELS)] / done).rename(index=MODEL_NAMES, columns=_SHORT)
        diagonal = pd.DataFrame(np.eye(len(MODELS), dtype=bool))
        self.fill(shares.map(lambda share: number(100 * share, 0)), shares, diagonal, "True ↓")
        self.retitle(f"What the {CRITERIA[criterion]} chose (%)")
        self.table = tally.copy
        wrong = 1 - tally.loc["random_walk", list(INDEPENDENT)].sum() / done
        away = f" {lost:,} exploded or collapsed, so some rows fall short of 100." if lost else ""
        self.say(
            f"{wanted:,} simulated series a row. Boxed choices are right. Random walks are "
            f"called regulated {percent(wrong)} of the time.{away}",
            progress=(done, wanted),
        )


class _MeasuresPanel(TablePanel):
    def __init__(self) -> None:
        super().__init__("measures", "Measures")

    def show(self, measures: pd.DataFrame, years: int) -> None:
        table = measures.loc[list(_FIVE), list(_MEASURES)].T
        texts, merit = table.map(percent), table.round(2)
        texts.loc["order_bias"] = [number(bias, signed=True) for bias in table.loc["order_bias"]]
        merit.loc["order_bias"] = -merit.loc["order_bias"].abs()
        best = merit.eq(merit.max(axis=1), axis=0)
        self.fill(texts.rename(index=_MEASURES, columns=CRITERIA), 0.3 * best, best, "")
        self.retitle(f"The five criteria at {years} years")
        self.table = measures.copy
        leader = str(table.loc["family"].idxmax())
        self.say(
            f"The best in each row is boxed. The {CRITERIA[leader]} gets the family right most "
            "often. "
            "A negative order bias is too few parameters."
        )


class _LengthsPanel(Panel):
    def __init__(self, option: widgets.Widget) -> None:
        super().__init__("lengths", "Against length", [option], wide=True)
        self.now, self.zero = self.trace(theme.GUIDE), self.trace(theme.GUIDE)
        self.curves = {
            name: self.trace(theme.CRITERIA[name], CRITERIA[name]) for name in _FIVE[::-1]
        }
        self.x.fix("n years counted", 5, 103, whole=True)

    def show(self, measure: str, years: int, study: SelectionStudy) -> None:
        measures, bias = study.measures, measure == "order_bias"
        table = measures[measure].unstack("criterion")[list(_FIVE)]
        shown = table if bias else 100 * table
        self.y.hold("Parameters too many" if bias else f"{_MEASURES[measure]} (%)", shown)
        for name, trace in self.curves.items():
            trace.draw(shown.index, shown[name])
        self.now.uprights(years, *self.y.limits)
        self.zero.draw(self.x.limits, [0 if bias else np.nan] * 2)
        self.table = measures.copy
        text = partial(number, signed=True) if bias else percent
        ends = [
            f"the {CRITERIA[name]} goes from {text(table[name].iloc[0])} to "
            f"{text(table[name].iloc[-1])}"
            for name in ("bic", "aic")
        ]
        self.say(f"From 8 simulated years to 100, {', and '.join(ends)}.")
