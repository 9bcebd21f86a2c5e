"""Hooten's study for one series: how often a choice of model would be right for these counts."""

from collections.abc import Iterator, Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.growth_curves import trials
from ..core.growth_curves.models import MODELS, fit_models
from ..core.growth_curves.trials import leads
from ..core.shared import Floats, growth
from ..core.shared.counts import from_first_count
from ..core.shared.criteria import PENALTIES
from .kit.controls import group
from .kit.notation import CRITERIA, MODEL_NAMES, percent
from .kit.panel import Panel
from .kit.settings import Setting, one_of, whole
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts, Random
from .model_bars import PHRASES, ModelBars, family, family_share

#: Each kind of win: its name in the list, its range of leads, and its words in a caption.
_LEADS = {
    "any": ("Any", 0.0, np.inf, ""),
    "narrow": ("Narrow (under 2)", 0.0, 2.0, " with a narrow lead"),
    "clear": ("Clear (over 6)", 6.0, np.inf, " with a clear lead"),
}
_FEW = 50  # series, below which a percentage is called rough


class ReliabilityExplorer(Random, OnCounts):
    """Explore how far a choice among six growth models can be trusted, for counts like yours.

    If a model is chosen, how likely is it to be the true model? The explorer fits the six models of
    Hooten (1995) to the counts, and simulates equally many series from each fit. A criterion then
    chooses a model for every series, as in `selection_study`. Lesson 3C uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "choices": the models that are chosen when `model` is true.
    - "truths": the models that are true when `model` is chosen.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, by default those of Merriam's kangaroo rat. The simulated series have the same
        length and the same missing years.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten"}
        The information criterion that ranks the models, as in `compare_models`.
    model : {"random_walk", "exponential", "ricker", "gompertz", "iid", "theta_ricker"}
        The model that both panels are about.
    lead : {"any", "narrow", "clear"}
        Which choices the truths panel counts. The lead is the chosen model's advantage over the
        best model that gives the opposite verdict on density dependence. A narrow lead is under 2
        points of the criterion, and a clear lead is over 6.
    replicates : int
        How many series are simulated from each fit.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.ReliabilityExplorer(model="random_walk", replicates=50)
    >>> explorer.tables()["choices"]["share"].idxmax()
    'random_walk'
    """

    USUAL = "portal_species.merriami"

    criterion = Setting("bic", one_of(PENALTIES), "Information criterion")
    model = Setting("gompertz", one_of(MODELS), "The model looked at")
    lead = Setting("any", one_of(_LEADS), "The chosen model's lead over the other family")
    replicates = Setting(1000, whole(1, 25_000), "Series simulated from each fit")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        controls = [
            form.data(),
            form.choice("criterion", "Criterion", CRITERIA),
            form.choice("model", "Model", MODEL_NAMES),
            form.choice("lead", "Lead", {name: kind[0] for name, kind in _LEADS.items()}),
        ]
        self._choices = ModelBars("choices", "Choices", "Series in which it was chosen (%)")
        self._truths = ModelBars("truths", "Truths", "Series in which it was true (%)")
        self._study: Filling[pd.DataFrame] = Filling(self._choices, self._truths)
        return [group("", controls)], [self._choices, self._truths]

    def _show(self) -> Job:
        logs = from_first_count(self._counts().logs[None])
        growth.require_growth(logs, growth.FEWEST_TO_RANK)
        self._choices.retitle(f"{MODEL_NAMES[self.model]} is true: what was chosen?")
        self._truths.retitle(f"{MODEL_NAMES[self.model]} was chosen: what is true?")
        design = self.criterion, self.replicates, self.seed
        show = partial(self._plot, self._source())
        return self._study.start((logs.tobytes(), design), _study(logs, *design), show)

    def _plot(self, source: str, parts: list[pd.DataFrame]) -> None:
        (found,), name = parts, PHRASES[self.model]
        criterion, (_, least, most, how) = CRITERIA[self.criterion], _LEADS[self.lead]

        chosen = found["chosen"][found["true"] == self.model]
        if shares := _plot_shares(self._choices, chosen, self.model):
            self._choices.say(
                f"We simulated {len(chosen):,} series from {name}, as fitted to the counts. "
                f"The {criterion} chose that model in {percent(shares[0])} of them. {source}"
            )
        else:
            self._choices.say(f"Every series simulated from {name} exploded or collapsed.")

        won = (found["chosen"] == self.model) & found["lead"].between(least, most)
        if shares := _plot_shares(self._truths, found["true"][won], self.model):
            words = (
                f"The {criterion} chose {name}{how} in {won.sum():,} of all {len(found):,} series. "
                f"It was the true model in {percent(shares[0])} of those, and the truth was "
                f"{family(self.model)} in {percent(shares[1])}."
            )
            if won.sum() < _FEW:
                words += " So few series give only rough percentages."
            self._truths.say(words)
        else:
            self._truths.say(f"The {criterion} never chose {name}{how} in {len(found):,} series.")


def _plot_shares(panel: ModelBars, names: pd.Series, model: str) -> tuple[float, float] | None:
    """Draw how often each model is named. Return this model's share and its family's, if any."""
    shares = names.value_counts(normalize=True).reindex(list(MODELS), fill_value=0.0)
    panel.plot(shares)
    return (shares[model], family_share(shares, model)) if len(names) else None


def _study(logs: Floats, criterion: str, replicates: int, seed: int) -> Iterator[pd.DataFrame]:
    fits = {name: fit.model for name, fit in fit_models(logs).items()}
    design = trials.Design((criterion,), gaps=tuple(np.flatnonzero(np.isnan(logs[0])).tolist()))
    work = trials.trials(
        trials.Sources(fits, logs[:, 0]), (logs.shape[1],), replicates, design, seed
    )
    yield pd.concat(map(leads, work), ignore_index=True)
