"""What the explorers of several populations share: simulated ones, and a panel of their series."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...core.joint.covariance import correlations
from ...core.joint.model import Model
from ...core.shared import Floats, Indices
from ...data.printed.joint import JOINT
from . import charts, theme
from .base import Settings
from .controls import group
from .notation import label, number
from .panel import Panel
from .settings import Setting, dragged, one_of, optional, whole, within
from .topic import Preset, Random, presets

MOST = 6
_SLIDERS = {"populations", "correlation", "a", "b", "sigma2"}
_INSIDE = 1e-12  # keeps a correlation off its limits, where the covariance matrix is singular
#: A colour and a line style of its own for each of ten populations.
_LOOKS = [
    *theme.POPULATIONS,
    theme.Look("#8f8f8f", 2.6),
    theme.Look("#9467E0", 2.6, "13 4"),
    theme.Look("#A6761D", 2.6, "2 4"),
    theme.Look("#A3B000", 2.6, "9 3 2 3 2 3"),
]


def in_words(name: Any, most: int = 22) -> str:
    """A column's name for a reader, in at most so many letters: "plot_2" is "Plot 2"."""
    words = str(name).replace("_", " ")
    words = words[:1].upper() + words[1:]
    return words if len(words) <= most else f"{words[: most - 1].rstrip()}…"


def least_correlation(size: int) -> float:
    """The lowest correlation that every pair among this many populations can have."""
    return -1 / (size - 1)


def with_correlation(model: Model, rho: float) -> Model:
    """The model with this correlation in every pair, or with the nearest one that is possible."""
    possible = np.clip(rho, least_correlation(len(model.a)) + _INSIDE, 1 - _INSIDE)
    sds = np.sqrt(np.diag(model.sigma))
    return model._replace(sigma=np.where(np.eye(len(sds)), 1, possible) * np.outer(sds, sds))


def printed_model(name: str) -> Model:
    return Model("ricker", *map(np.array, JOINT[name][3:]))


def mean_correlation(sigma: Floats) -> float:
    return float(correlations(sigma)[np.triu_indices(len(sigma), 1)].mean())


def _printed(name: str) -> Preset:
    """Make the preset for one of the paper's examples. Its sliders show the average estimates."""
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
    a = dragged(0.5, within(0.01, 3), "Intercept: the growth rate of a very small population")
    b = dragged(-0.02, within(-10, -1e-6), "Slope of the growth rate on abundance")
    sigma2 = dragged(0.15, within(0.001, 2), "Variance of the process noise")
    preset = presets(
        synchronous=Preset("Shared weather", {}),
        independent=Preset("Independent", {"correlation": 0.0}),
        seesaw=Preset("Two opposite populations", {"populations": 2, "correlation": -0.8}),
        **{name: _printed(name) for name in JOINT},
    )

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        if asked.get("estimates"):
            asked = {"preset": asked["estimates"]} | asked
        printed = self._cases[asked["estimates"]].settings if asked.get("estimates") else {}
        moved = any(asked[name] != printed.get(name) for name in asked.keys() & _SLIDERS)
        own: dict[str, Any] = {"estimates": None} if moved else {}
        return super()._resolve(before, asked | own)

    def _population_controls(self) -> list[widgets.Widget]:
        form = self._form
        sliders = [
            form.slider("populations", "m number of populations", (2, MOST), 1),
            form.slider("correlation", "ρ correlation of their noise", (-1.0, 1.0), 0.05),
            form.slider("a", label("a"), (0.05, 2.0), 0.05),
            form.slider("b", "b slope of growth on N", (-0.1, -0.005), 0.005),
            form.slider("sigma2", label("sigma2"), (0.01, 0.5), 0.01),
        ]
        form.controls["b"].widget.readout_format = ".3f"
        return [group("", [self._preset_choice()]), group("Simulated populations", sliders)]

    def _model(self) -> Model:
        if self.estimates:
            return printed_model(self.estimates)
        a, b, sigma2 = np.outer([self.a, self.b, self.sigma2], np.ones(self.populations))
        return with_correlation(Model("ricker", a, b, np.diag(sigma2)), self.correlation)

    def _names(self) -> Sequence[str]:
        if self.estimates:
            return JOINT[self.estimates].names
        return [f"Population {at + 1}" for at in range(self.populations)]

    def _origin(self) -> str:
        """Return a sentence for a caption, if the simulation differs from what the sliders show."""
        least = least_correlation(self.populations)
        if self.estimates:
            words = "Each population has its own estimates from the paper."
            staged = "pw-staged" in self._dom_classes
            return words if staged else f"{words} The sliders show their averages."
        if self.correlation >= least:
            return ""
        return (
            f"With {self.populations} populations, ρ cannot be below {number(least)}, so the "
            "figure uses that value."
        )


class PopulationsPanel(Panel):
    """A panel with a line for each of up to ten populations. Call `plot`, and then `say`."""

    def __init__(self) -> None:
        super().__init__("series", "Series")
        self.box.add_class("pw-keyed")
        self.year = self.trace(theme.GUIDE, "Chosen year", layer="year")
        self._lines = [self.trace(look, ghosted=False) for look in _LOOKS[::-1]][::-1]

    def plot(self, years: Indices, logs: Floats, names: Sequence[Any], units: str = "") -> None:
        """The log abundances; or with `units` for the axis, the abundances themselves."""
        charts.frame_years(self, years)
        heights = np.exp(logs) if units else logs
        self.y.hold(units or charts.LOG_ABUNDANCE, heights, from_zero=bool(units))
        for line in self._lines:
            line.clear()
        numbered = list(enumerate(names, 1))
        for line, (at, name), own in zip(self._lines, numbered, heights.T, strict=False):
            line.label = in_words(name, 22 if len(names) <= 4 else 12) or f"Population {at}"
            line.draw(years, own)
        columns = [f"ln {at}: {name}".removesuffix(": ") for at, name in numbered]
        self.table = lambda: pd.DataFrame(logs, pd.Index(years, name="year"), columns)
