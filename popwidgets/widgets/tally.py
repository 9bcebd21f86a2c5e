"""Hooten's simulation study, live: what each criterion chooses, and how often it is right."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import ipywidgets as widgets

from ..core.across.selection_study import SelectionStudy, assemble
from ..core.growth_curves import trials
from ..core.growth_curves.models import MODELS, fit_models
from ..core.shared.counts import log_table
from ..core.shared.criteria import PENALTIES
from ..data.bundled import load
from ..data.printed.hooten import LENGTHS
from .kit.controls import group
from .kit.notation import CRITERIA, MODEL_NAMES, label
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Filling, Job, Latest
from .kit.topic import Preset, Random, presets
from .tally_panels import FIVE, MEASURES, ChoicesPanel, LengthsPanel, MatrixPanel, MeasuresPanel

_POPULATIONS = {"invented": "Invented", "portal": "Fitted to Portal rodents"}
_COMPARED = {"two": "AIC and BIC", "three": "AIC, BIC and CAIC", "five": "All five"}
_DRAWN = {"two": ("aic", "bic"), "three": ("aic", "bic", "caic"), "five": FIVE}

#: The steps of a lesson each have an explorer, and several of them show the same study.
_FINISHED: Latest[SelectionStudy] = Latest(keep=8)


class TallyExplorer(Random):
    """Count how often each information criterion chooses the model that is really true.

    How often is a choice of model right? As in the simulation study of Hooten (1995), series are
    simulated from each of six models, and each criterion chooses a model for every series.
    Lesson 3B uses this explorer, and `selection_study` runs such a study for your own counts.

    The panels have these names in `tables` and `stage`:

    - "tally": a table of the true models against the chosen models.
    - "measures": Hooten's measures of success, for five criteria.
    - "lengths": one measure against the length of the series, with Hooten's results if he gives
      them.
    - "choices": the models that are chosen when one particular model is true.

    Parameters
    ----------
    populations : {"invented", "portal"}
        Where the true models' parameters come from. The invented populations follow `c` and
        `sigma2`. Among them, exponential growth has a rate of 0.02 per year, and the theta-Ricker
        model has a theta of 3. "portal" uses fits to the 13 bundled series of Portal rodents, in
        turn.
    n : int
        The length of each simulated series, in years.
    c : float
        The share of a small deviation from the equilibrium of 100 that is left a year later, in the
        invented Ricker, Gompertz and theta-Ricker populations.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    tau2 : float
        The observation variance, which is the variance of the error in a log count.
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten"}
        The criterion whose choices the tally and choices panels show.
    truth : {"random_walk", "exponential", "ricker", "gompertz", "iid", "theta_ricker"}
        The true model in the choices panel.
    measure : str
        What the lengths panel draws. "selection", "rejection", "identification", "concordance",
        "family", "order_selection" and "order_bias" are as in `tally_measures`. "false_positive" is
        the share of density-independent series that are called density dependent. "missed" is the
        share of density-dependent series that are called density independent.
    compared : {"two", "three", "five"}
        Whether the lengths panel has only the AIC and the BIC, the CAIC too, or all five criteria.
    replicates : int
        How many series are simulated for each true model and length.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"thesis", "short", "weak", "miscounted"}, optional
        A ready-made case: 35 years of exact counts, only 8 years, weak regulation, or counts with
        observation error.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.TallyExplorer(n=20, replicates=10)
    >>> explorer.tables()["tally"].loc["random_walk", ["random_walk", "gompertz"]].tolist()
    [6, 3]
    """

    populations = Setting("invented", one_of(_POPULATIONS), "Where the parameters come from")
    n = dragged(35, whole(8, 200), "Years counted")
    c = dragged(0.5, within(-0.5, 0.99), "Carry-over near equilibrium")
    sigma2 = dragged(0.1, within(0.001, 2), "Process variance")
    tau2 = dragged(0.0, within(0, 2), "Observation variance")
    criterion = Setting("bic", one_of(PENALTIES), "The criterion whose choices are shown")
    truth = Setting("random_walk", one_of(MODELS), "The true model whose row is drawn as bars")
    measure = Setting("family", one_of(MEASURES), "The measure drawn against length")
    compared = Setting("five", one_of(_COMPARED), "The criteria drawn against length")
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
            form.choice("populations", "Populations", _POPULATIONS),
            form.slider("n", "n years counted", (8, 100), 1),
            form.slider("c", label("c"), (0.0, 0.95), 0.01),
            form.slider("sigma2", label("sigma2"), (0.01, 1.0), 0.01),
            form.slider("tau2", label("tau2"), (0.0, 0.5), 0.01),
        ]
        shown = [
            self._preset_choice(),
            form.choice("criterion", "Criterion", CRITERIA),
            form.choice("truth", "True model", MODEL_NAMES),
            form.choice("measure", "Measure", MEASURES),
            form.choice("compared", "Criteria", _COMPARED),
        ]
        self._matrix, self._measures = MatrixPanel(), MeasuresPanel()
        self._choices, self._lengths = ChoicesPanel(), LengthsPanel()
        self._now: Filling[SelectionStudy] = Filling(self._matrix, self._measures, self._choices)
        self._across: Filling[SelectionStudy] = Filling(self._lengths)
        controls = [group("", shown), group("Simulated populations", simulated)]
        return controls, [self._matrix, self._measures, self._lengths, self._choices]

    def _hidden(self) -> Sequence[str]:
        return ("c", "sigma2") if self.populations == "portal" else ()

    def _show(self) -> Job:
        def show_now(study: SelectionStudy, progress: tuple[int, int]) -> None:
            tally = study.tally(self.criterion)
            self._matrix.show(tally, self.criterion, progress)
            self._choices.show(tally, self.criterion, self.truth, progress)
            self._measures.show(study.measures.droplevel("length"), self.n, progress)

        def show_across(study: SelectionStudy, progress: tuple[int, int]) -> None:
            self._lengths.show(study, self.measure, _DRAWN[self.compared], progress)

        def start(
            filling: Filling[SelectionStudy],
            lengths: tuple[int, ...],
            show: Callable[[SelectionStudy, tuple[int, int]], None],
        ) -> Job:
            plan = _Plan(
                self.populations,
                self.c,
                self.sigma2,
                self.tau2,
                lengths,
                self.replicates,
                self.seed,
            )

            def show_last(parts: list[SelectionStudy]) -> None:
                done = parts[-1].tally(length=lengths[0]).iloc[0].sum()
                show(parts[-1], (done, plan.replicates))

            return filling.start(plan, _studies(plan), show_last)

        return chain(
            start(self._now, (self.n,), show_now), start(self._across, LENGTHS, show_across)
        )


class _Plan(NamedTuple):
    populations: str
    c: float
    sigma2: float
    tau2: float
    lengths: tuple[int, ...]
    replicates: int
    seed: int

    def sources(self) -> trials.Sources:
        if self.populations == "invented":
            return trials.textbook_sources(self.c, self.sigma2)
        logs = log_table(load("portal_plots").join(load("portal_species")))[1]
        return trials.Sources(
            {name: fit.model for name, fit in fit_models(logs).items()}, logs[:, 0]
        )


def _studies(plan: _Plan) -> Iterator[SelectionStudy]:
    """Yield the study so far, whenever every model and length has had another chunk of series."""
    if study := _FINISHED.get(plan):
        yield study
        return
    design, done = trials.Design(tuple(PENALTIES), tau2=plan.tau2), []
    for trial in trials.trials(plan.sources(), plan.lengths, plan.replicates, design, plan.seed):
        done.append(trials.run(trial))
        if len(done) % (len(MODELS) * len(plan.lengths)) == 0:
            yield assemble(done, MODELS, design)
    _FINISHED.put(plan, assemble(done, MODELS, design))
