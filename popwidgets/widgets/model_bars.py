"""A bar for each of Hooten's six models, coloured by family, and the models' names in sentences."""

import numpy as np
import pandas as pd

from ..core.growth_curves.models import INDEPENDENT, MODELS
from .kit import charts, theme
from .kit.notation import MODEL_NAMES
from .kit.panel import Panel

#: What to call each model in the middle of a sentence.
PHRASES = {name: f"the {title} model" for name, title in MODEL_NAMES.items()} | {
    "random_walk": "the random walk",
    "exponential": "exponential growth",
}


def family(name: str) -> str:
    return "density independent" if name in INDEPENDENT else "density dependent"


def family_share(shares: pd.Series, name: str) -> float:
    """The total of the shares of the models in this model's family."""
    return float(shares[[each for each in MODELS if family(each) == family(name)]].sum())


class ModelBars(Panel):
    """A panel of bars. Call `plot` to draw them, and then `say` to add the caption."""

    def __init__(self, name: str, title: str, axis: str) -> None:
        super().__init__(name, title, left=96)
        self.dependent = self.trace(theme.ESTIMATES["ml"].solid(17), "Density dependent")
        self.independent = self.trace(theme.ESTIMATES["ls"].solid(17), "Density independent")
        self.y.name_places([MODEL_NAMES[model] for model in MODELS[::-1]])
        self.x.fix(axis, 0, 100)

    def plot(self, shares: pd.Series) -> None:
        ends, places = 100 * shares[list(MODELS)].to_numpy(), np.arange(len(MODELS))[::-1]
        independent = np.isin(MODELS, INDEPENDENT)
        for trace, rows in (self.independent, independent), (self.dependent, ~independent):
            charts.segments(trace, 0, places[rows], ends[rows], places[rows])
        self.table = shares.rename("share").to_frame
