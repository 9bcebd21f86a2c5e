"""A power spectrum, on a log scale."""

import numpy as np
import pandas as pd

from . import theme
from .panel import Panel


class SpectrumPanel(Panel):
    """Its owner calls `say` after `plot`."""

    def __init__(self, look: theme.Look, label: str) -> None:
        super().__init__("spectrum", "Power spectrum")
        self.white = self.trace(theme.GUIDE, "White noise")
        self.sample = self.trace(theme.DATA.solid(2), "Sample")
        self.model = self.trace(look, label)
        self.x.fix("Frequency (cycles a year)", 0, 0.5)

    def plot(self, model: pd.Series, sample: pd.Series | None = None) -> None:
        table = pd.DataFrame({"model": model, "sample": sample}, dtype=float)
        logs = np.log10(table.clip(lower=1e-4).to_numpy())
        self.y.hold("Power, log₁₀", [*logs.ravel(), -0.5, 1])
        self.white.draw(self.x.limits, [np.log10(2)] * 2)
        self.model.draw(table.index, logs[:, 0])
        self.sample.draw(table.index, logs[:, 1])
        self.table = table.dropna(axis=1, how="all").copy
