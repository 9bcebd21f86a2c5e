"""What the explorers of a stage-structured life history share."""

import ipywidgets as widgets
import numpy as np

from ...core.life_history.stages import RATES, LifeHistory
from ...data.printed.lande import COEFFICIENTS, SPECIES
from .base import Settings
from .controls import group
from .notation import number
from .settings import Setting, dragged, one_of, whole, within
from .topic import Random

ALPHA = "α age at first breeding"
STRENGTH = "D density dependence"

#: The paper's species whose models have more than one lag.
SHARED = [name for name, species in SPECIES.items() if species.alpha > 1]
TARGETS = (*RATES, *SHARED)

_TARGETS = {"fecundity": "Fecundity", "juvenile": "Juvenile survival", "adult": "Adult survival"}
_TARGETS |= {name: f"Several, as in the {name.split('_')[-1]}" for name in SHARED}


def shared_as_in(name: str, survival: float, D: float) -> LifeHistory:
    """Return a life history whose `D` is shared among the lags as in one of the paper's species.

    With that species' own survival and D, the model has the coefficients that the paper prints.
    Counts cannot separate an effect on adult survival from an effect on survival in the last
    juvenile year. So the density dependence at lag 1 is all assigned to the juveniles.
    """
    species = SPECIES[name]
    bare = LifeHistory(species.alpha, species.survival).coefficients.to_numpy()
    juvenile = (D * (np.array(COEFFICIENTS[name]) - bare)[:-1] / species.mu_d)[::-1]
    return LifeHistory(
        species.alpha, survival, fecundity=-D - juvenile.sum(), juvenile=juvenile.tolist()
    )


def why_unstable(life: LifeHistory) -> str:
    """Why a population does not return to its equilibrium, in a sentence."""
    if life.mu_d < 1e-6:
        return "With D = 0, nothing pulls the population back to an equilibrium."
    limit = number(life.thresholds()["instability"], 1)
    return f"Above D = {limit}, the population overshoots so far that its swings never die away."


class VitalRates(Random):
    """A subclass declares its own presets, and may change these defaults."""

    alpha = dragged(4, whole(1, 20), "Age at first breeding")
    mortality = dragged(0.05, within(0.001, 1), "Adult annual mortality")
    D = dragged(2.0, within(0, 1000), "Total density dependence")
    acts_on = Setting("fecundity", one_of(TARGETS), "The vital rate that density affects")

    def _rate_controls(self) -> list[widgets.Widget]:
        form = self._form
        history = [
            form.slider("alpha", ALPHA, (1, 8), 1),
            form.slider("mortality", "μ adult mortality", (0.02, 0.95), 0.01),
        ]
        dependence = [
            form.slider("D", STRENGTH, (0.1, 12.0), 0.05),
            form.choice("acts_on", "Rate affected", _TARGETS),
        ]
        return [
            group("", [self._preset_choice()]),
            group("Life history", history),
            group("Effect of crowding", dependence),
        ]

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        """A species in `acts_on` needs its own `alpha`. If they clash, change the older setting."""
        settings = super()._resolve(before, asked)
        species = SPECIES.get(settings["acts_on"])
        if species is None or species.alpha == settings["alpha"]:
            return settings
        if {"alpha", "acts_on"} <= asked.keys():
            raise ValueError(f"acts_on={asked['acts_on']!r} needs alpha={species.alpha}.")
        follows = {"acts_on": "fecundity"} if "alpha" in asked else {"alpha": species.alpha}
        return super()._resolve(settings, follows)

    def _life(self, D: float | None = None) -> LifeHistory:
        if self.alpha == 1 and self.acts_on == "juvenile":
            raise ValueError(
                "Animals that first breed at age 1 have no juvenile years for crowding to affect. "
                "Raise α, or choose another rate."
            )
        strength = self.D if D is None else D
        if self.acts_on in SHARED:
            return shared_as_in(self.acts_on, 1 - self.mortality, strength)
        return LifeHistory.with_d(self.alpha, 1 - self.mortality, strength, self.acts_on)
