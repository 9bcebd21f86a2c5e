"""What the explorers of several populations share: simulated ones, and a panel of their series."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...core.arrays import Floats, Indices
from ...core.joint.covariance import correlations
from ...core.joint.model import Model, covariance
from ...data.printed.joint import JOINT
from . import charts, theme
from .base import Settings
from .controls import group
from .notation import label
from .panel import Panel
from .settings import Setting, dragged, one_of, optional, whole, within
from .topic import Preset, Random, presets

MOST = 6
_SLIDERS = {"populations", "correlation", "a", "b", "sigma2"}


def mean_correlation(sigma: Floats) -> float:
    return float(correlations(sigma)[np.triu_indices(len(sigma), 1)].mean())


def _printed(name: str) -> Preset:
    """The sliders show the averages of the paper's estimates."""
    title, names, _, a, b, sigma = JOINT[name]
    means = np.array([a, b, np.diag(sigma)]).mean(axis=1).round(3).tolist()
    settings = dict(zip(("a", "b", "sigma2"), means, strict=True))
    rest = {"populations": len(names), "correlation": round(mean_correlation(np.array(sigma)), 2)}
    return Preset(f"{title} (simulated)", settings | rest | {"estimates": name})


class Populations(Random):
    """Ricker populations with correlated noise: all alike, or at the paper's estimates."""

    estimates = Setting(None, optional(one_of(JOINT)), "Printed estimates to simulate from")
    populations = Setting(4, whole(2, MOST), "How many populations")
    correlation = dragged(0.6, within(-1, 1), "Correlation of the noise, in every pair")
    a = dragged(0.5, within(0.01, 3), "Growth rate when rare")
    b = dragged(-0.02, within(-10, -1e-6), "Ricker slope")
    sigma2 = dragged(0.15, within(0.001, 2), "Process variance")
    preset = presets(
        synchronous=Preset("Shared weather", {}),
        independent=Preset("Independent", {"correlation": 0.0}),
        seesaw=Preset("See-saw", {"populations": 2, "correlation": -0.8}),
        **{name: _printed(name) for name in JOINT},
    )

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        if asked.get("estimates"):
            asked = {"preset": asked["estimates"]} | asked
        printed = self._cases()[asked["estimates"]].settings if asked.get("estimates") else {}
        moved = any(asked[name] != printed.get(name) for name in asked.keys() & _SLIDERS)
        own: dict[str, Any] = {"estimates": None} if moved else {}
        return super()._resolve(before, asked | own)

    def _population_controls(self) -> list[widgets.Widget]:
        form = self._form
        sliders = [
            form.slider("populations", "Populations", (2, MOST), 1),
            form.slider("correlation", "ρ correlation of their noise", (-0.95, 0.95), 0.05),
            form.slider("a", "a growth rate when rare", (0.05, 2.0), 0.05),
            form.slider("b", "b slope of growth on N", (-0.1, -0.005), 0.005),
            form.slider("sigma2", label("sigma2"), (0.01, 0.5), 0.01),
        ]
        form.controls["b"].widget.readout_format = ".3f"
        return [group("", [self._preset_choice()]), group("Simulated populations", sliders)]

    def _model(self) -> Model:
        """Raises ValueError if the correlation is impossible."""
        if self.estimates:
            return Model("ricker", *map(np.array, JOINT[self.estimates][3:]))
        a, b, sigma2 = np.outer([self.a, self.b, self.sigma2], np.ones(self.populations))
        return Model("ricker", a, b, covariance(sigma2, self.correlation))

    def _names(self) -> Sequence[str]:
        return JOINT[self.estimates].names if self.estimates else [""] * self.populations

    def _origin(self) -> str:
        """To end a caption."""
        own = "Each has the paper's own estimates, and the sliders show their averages."
        return own if self.estimates else ""


class PopulationsPanel(Panel):
    """A line a population, numbered from 1. Its owner calls `say` after `plot`."""

    def __init__(self) -> None:
        super().__init__("series", "Series")
        self.box.add_class("pw-keyed")
        self._lines = [self.trace(look) for look in theme.POPULATIONS[::-1]][::-1]

    def plot(self, years: Indices, logs: Floats, names: Sequence[Any]) -> None:
        """Beyond six populations the looks repeat, and the legend gives numbers alone."""
        charts.frame_years(self, years)
        self.y.hold(charts.LOG_ABUNDANCE, logs)
        numbered = [f"{at}: {name}".removesuffix(": ") for at, name in enumerate(names, 1)]
        for at, line in enumerate(self._lines):
            own = range(at + 1, len(names) + 1, len(self._lines))
            few = len(names) <= len(self._lines)
            line.label = ", ".join(numbered[each - 1][:22] if few else str(each) for each in own)
            charts.lines(line, years, logs.T[at :: len(self._lines)])
        columns = [f"ln {each}" for each in numbered]
        self.table = lambda: pd.DataFrame(logs, pd.Index(years, name="year"), columns)
