"""A sample correlogram, with its limits of chance and a model's curve."""

import numpy as np
import pandas as pd

from ...core.shared import Batch, Floats
from . import theme
from .panel import Panel


class Correlogram(Panel):
    """A panel of autocorrelations. Call `plot` to draw them, and then `say` to add the caption."""

    def __init__(self, name: str, title: str, look: theme.Look, label: str) -> None:
        super().__init__(name, title)
        self.chance = self.trace(theme.GUIDE.shaded(), "Could be chance", layer="chance")
        self.stems = self.trace(theme.DATA.solid(1))
        self.model = self.trace(look, label, layer="model")
        self.sample = self.trace(theme.DATA.points(6), "Sample")
        self.y.fix("Correlation", -1.05, 1.05)

    def plot(self, sample: Floats, model: Floats | None, chance: Batch) -> list[int]:
        """Draw arrays that start at lag 0, from lag 1 on. Return the lags that exceed `chance`."""
        lags = np.arange(len(sample))
        model = np.full(len(lags), np.nan) if model is None else model
        self.x.fix("Lag (years)", 0, lags[-1] + 0.5, whole=True)
        self.chance.between(np.append(lags[:-1], lags[-1] + 0.5), -chance, chance)
        self.stems.uprights(lags[1:], 0, sample[1:])
        self.sample.draw(lags[1:], sample[1:])
        self.model.draw(lags[1:], model[1:])
        columns = {"sample": sample, "model": model, "chance": chance}
        self.table = lambda: pd.DataFrame(columns, pd.Index(lags, name="lag"))
        return np.flatnonzero(np.abs(sample) > chance)[1:].tolist()
