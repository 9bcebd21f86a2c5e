"""What the explorers of a stage-structured life history share."""

import ipywidgets as widgets

from ...core.life.stages import RATES, LifeHistory
from .controls import group
from .settings import Setting, dragged, one_of, whole, within
from .topic import Random

ALPHA = "α age at first breeding"

_RATES = {"fecundity": "Fecundity", "juvenile": "Juvenile survival", "adult": "Adult survival"}


class VitalRates(Random):
    """A subclass declares its own presets, and may change these defaults."""

    alpha = dragged(4, whole(1, 20), "Age at first breeding")
    mortality = dragged(0.05, within(0.001, 1), "Adult annual mortality")
    D = dragged(2.0, within(0, 1000), "Total density dependence")
    acts_on = Setting("fecundity", one_of(RATES), "The vital rate that density affects")

    def _rate_controls(self) -> list[widgets.Widget]:
        form = self._form
        history = [
            form.slider("alpha", ALPHA, (1, 8), 1),
            form.slider("mortality", "μ adult mortality", (0.02, 0.95), 0.01),
        ]
        dependence = [
            form.slider("D", "D total strength", (0.1, 12.0), 0.05),
            form.choice("acts_on", "It acts on", _RATES),
        ]
        return [
            group("", [self._preset_choice()]),
            group("Life history", history),
            group("Density dependence", dependence),
        ]

    def _life(self, D: float | None = None) -> LifeHistory:
        if self.alpha == 1 and self.acts_on == "juvenile":
            raise ValueError("Animals that breed at 1 have no juvenile years. Raise α.")
        strength = self.D if D is None else D
        return LifeHistory.with_d(self.alpha, 1 - self.mortality, strength, self.acts_on)
