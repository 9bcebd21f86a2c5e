"""A great tit and a chamois recover from the same drop, each at the pace of its life history."""

from collections.abc import Sequence
from typing import NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.life_history.stages import LifeHistory
from ..core.shared import Floats
from ..data.printed.lande import COEFFICIENTS, INTERVALS, SPECIES
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import abundance, number, percent, subscript
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, whole, within
from .kit.streaming import Job
from .kit.topic import TopicExplorer
from .kit.vital_rates import STRENGTH

_EQUILIBRIUM, _DROP = 1000, 100  # adults
_YEARS, _GENERATIONS = 30, 3  # the length of the time axis, in each unit
_FOLLOWED = 800  # years, which is enough for the slowest recovery to pass halfway
_SOURCES = {"same": "Equal D", "paper": "The paper's estimates"}
_CLOCKS = {"years": "Years", "generations": "Generations"}


class _Animal(NamedTuple):
    coefficients: Floats
    mortality: float

    @property
    def generation_time(self) -> float:
        return LifeHistory(len(self.coefficients), 1 - self.mortality).generation_time

    def gaps(self) -> Floats:
        """The share of the drop that is left in each year. Only adults are lost in year 0."""
        order, backwards = len(self.coefficients), self.coefficients[::-1]
        gaps = np.zeros(order + _FOLLOWED)
        gaps[order - 1] = 1
        for year in range(order, len(gaps)):
            gaps[year] = backwards @ gaps[year - order : year]
        return gaps[order - 1 :]


class RecoveryExplorer(TopicExplorer):
    """Compare how a great tit population and a chamois population recover from the same loss.

    Does a slow recovery mean weak density dependence? Two populations of 1,000 adults each lose
    100, and then recover with no noise. Both follow the autoregression of Lande et al. (2002).
    Lesson 6A uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "tit" and "chamois": the number of adults in each year after the loss.
    - "species": the paper's estimates of D for its seven species.

    Parameters
    ----------
    source : {"same", "paper"}
        Give both animals the same `D`, acting on fecundity, or use the paper's coefficients.
    D : float
        The total density dependence, if `source` is "same". It is the percentage by which the
        population's growth per generation falls when its abundance rises by 1 %.
    mortality : float
        An adult chamois's chance of dying in a year. With the paper's coefficients, it changes D
        and the length of a generation, but not the yearly numbers of adults.
    year : int
        The year after the loss that is picked out, if `clock` is "years".
    clock : {"years", "generations"}
        The unit in which time is drawn.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.RecoveryExplorer().tables()["chamois"]["adults"].head(3).round().tolist()
    [900.0, 904.0, 908.0]
    """

    source = Setting("same", one_of(_SOURCES), "Where the density dependence comes from")
    D = dragged(1.0, within(0.1, 3), "Total density dependence")
    mortality = dragged(0.04, within(0.02, 0.2), "The chamois's adult annual mortality")
    year = dragged(1, whole(1, _YEARS), "The year after the drop that is picked out")
    clock = Setting("years", one_of(_CLOCKS), "The unit of time")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        model = [
            form.choice("source", "Model", _SOURCES),
            form.slider("D", STRENGTH, (0.1, 3.0), 0.1),
            form.slider("mortality", "μ chamois mortality", (0.02, 0.2), 0.01),
        ]
        view = [
            form.choice("clock", "Unit of time", _CLOCKS),
            form.slider("year", "Years after the drop", (1, _YEARS), 1),
        ]
        self._recoveries = {
            "great_tit": _RecoveryPanel("tit", theme.POPULATIONS[0]),
            "chamois": _RecoveryPanel("chamois", theme.POPULATIONS[2]),
        }
        self._species = _SpeciesPanel()
        panels = [*self._recoveries.values(), self._species]
        return [group("Populations", model), group("View", view)], panels

    def _hidden(self) -> Sequence[str]:
        hidden = ["D"] if self.source == "paper" else []
        if self.clock != "years":
            hidden.append("year")
        return hidden

    def _show(self) -> Job:
        for name, panel in self._recoveries.items():
            species = SPECIES[name]
            mortality = self.mortality if name == "chamois" else 1 - species.survival
            if self.source == "paper":
                b, model = np.array(COEFFICIENTS[name]), "the paper's estimates"
            else:
                b = LifeHistory.with_d(species.alpha, 1 - mortality, self.D).coefficients.to_numpy()
                model = f"a model with D = {self.D:g}"
            panel.retitle(f"{species.title}: {model}")
            panel.show(_Animal(b, mortality), self.year if self.clock == "years" else None)
        self._species.show(self.mortality)
        return iter(())


class _RecoveryPanel(Panel):
    def __init__(self, name: str, look: theme.Look) -> None:
        super().__init__(name, "Recovery")
        self.level = self.trace(theme.GUIDE, "Equilibrium")
        self.curve = self.trace(look.solid(3), "Adults")
        self.half = self.trace(theme.DATA.points(9, "square"), "Halfway back", layer="half")
        self.picked = self.trace(theme.TRIAL.points(11), layer="year")
        self.layers.append("coefficients")

    def show(self, animal: _Animal, year: int | None) -> None:
        """If `year` is None, time is drawn in generations and no year is picked out."""
        gaps, T = animal.gaps(), animal.generation_time
        adults, past = _EQUILIBRIUM - _DROP * gaps, int(np.argmax(gaps <= 0.5))
        half = past - (0.5 - gaps[past]) / (gaps[past - 1] - gaps[past])
        clock, unit, end = ("Years", 1.0, _YEARS) if year else ("Generations", T, _GENERATIONS)
        shown = adults[: int(np.ceil(end * unit)) + 1]
        self.x.fix(f"{clock} after the drop", -0.06 * end, end)
        self.y.hold("Number of adults", [*shown, _EQUILIBRIUM + 5])
        self.level.draw(self.x.limits, [_EQUILIBRIUM] * 2)
        times = np.arange(len(shown)) / unit
        self.curve.draw([-0.06 * end, 0, *times], [_EQUILIBRIUM, _EQUILIBRIUM, *shown])
        self.half.draw([half / unit], [_EQUILIBRIUM - _DROP / 2])
        self.picked.clear()
        self.table = lambda: pd.DataFrame(
            {"generations": np.arange(len(shown)) / T, "adults": shown}
        ).rename_axis("year")
        words = {"half": f"Half of the gap closes in {number(half, 1)} years."}
        if year:
            self.picked.draw([year], [adults[year]])
            self.picked.label = f"Year {year}"
            missing = _EQUILIBRIUM - round(adults[year])
            closed = f"so {percent(1 - missing / _DROP)} of the gap has closed"
            after = "1 year" if year == 1 else f"{year} years"
            words["year"] = (
                f"After {after} there are {abundance(adults[year])} adults, "
                f"{'which is above the equilibrium' if missing < 0 else closed}."
            )
        else:
            words["half"] += (
                f" A generation lasts {number(T, 1)} years, so that is "
                f"{number(half / T, 1)} of a generation."
                if half < T
                else f" That is {number(half / T, 1)} generations of {number(T, 1)} years."
            )
        words["coefficients"] = _coefficients(animal)
        layers = ("year", "half", "coefficients")
        self.say(" ".join(words[each] for each in layers if each in words and self.shows(each)))


def _coefficients(animal: _Animal) -> str:
    b = animal.coefficients
    named = ", ".join(f"c{subscript(lag)} = {number(c, 3)}" for lag, c in enumerate(b, 1))
    return f"Its model has {named}."


class _SpeciesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("species", "D in the paper's seven species", wide=True, left=112)
        self._names = sorted(SPECIES, key=lambda n: SPECIES[n].mu_d / (1 - SPECIES[n].survival))
        self.y.name_places([SPECIES[name].title for name in self._names])
        self.intervals = self.trace(theme.ESTIMATES["ml"].solid(2), "95 % interval", ghosted=False)
        self.printed = self.trace(theme.ESTIMATES["ml"].points(10), "From the paper")
        self.yours = self.trace(theme.TRIAL.points(11, "square"), "With your μ")

    def show(self, mortality: float) -> None:
        rows = {
            SPECIES[name].title: np.array([SPECIES[name].mu_d, *INTERVALS[name]])
            / (1 - SPECIES[name].survival)
            for name in self._names
        }
        table = pd.DataFrame(rows, ["printed_D", "printed_low", "printed_high"]).T
        mu_d, places = SPECIES["chamois"].mu_d, np.arange(len(table))
        self.x.fix("Total density dependence, D", -0.3, 15)
        charts.segments(self.intervals, table["printed_low"], places, table["printed_high"], places)
        self.printed.draw(table["printed_D"], places)
        self.yours.draw([mu_d / mortality], [self._names.index("chamois")])
        self.table = table.rename_axis("species").copy
        self.say(
            f"For the chamois the paper prints μD = {mu_d}. With an adult mortality of "
            f"μ = {number(mortality)}, that gives D = {number(mu_d / mortality, 1)}."
        )
