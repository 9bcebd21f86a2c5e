"""A power spectrum, on a log scale."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...core.shared import Floats
from . import theme
from .panel import Panel

#: Fluctuations below this frequency, in cycles a year, are called slow. They last over ten years.
SLOW = 0.1


def log_power(power: pd.Series) -> Floats:
    return np.log10(power.clip(lower=1e-4).to_numpy())


class SpectrumPanel(Panel):
    """A panel of a power spectrum. Call `plot` to draw it, and then `say` to add the caption."""

    def __init__(self, look: theme.Look, label: str) -> None:
        super().__init__("spectrum", "Power spectrum")
        self.slow = self.trace(theme.GUIDE.shaded(), "Slow waves")
        self.white = self.trace(theme.GUIDE, "White noise")
        self.sample = self.trace(theme.DATA.solid(2), "Counts")
        self.model = self.trace(look, label)
        self.x.fix("Frequency (cycles a year)", 0, 0.5)

    def plot(
        self, model: pd.Series, sample: pd.Series | None = None, others: Iterable[Floats] = ()
    ) -> None:
        """`others` are the heights of further curves, which must fit in the frame too."""
        table = pd.DataFrame({"model": model, "sample": sample}, dtype=float)
        logs = [log_power(table[name]) for name in table]
        self.y.hold("Power (log₁₀ scale)", np.concatenate([*logs, *others, [-0.5, 1]]))
        self.slow.between([0, SLOW], *self.y.overscan)
        self.white.draw(self.x.limits, [np.log10(2)] * 2)
        self.model.draw(table.index, logs[0])
        self.sample.draw(table.index, logs[1])
        self.table = table.dropna(axis=1, how="all").copy
