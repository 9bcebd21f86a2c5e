"""The series: the true population, the counts, and the smoothed estimate with its band."""

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...core.shared import Floats
from ...core.state_space.model import COEFFICIENTS
from ...core.state_space.peaks import INTERIOR
from ..kit import charts, theme
from ..kit.notation import ESTIMATOR_NAMES, SYMBOLS, Z95, abundance, between, estimate, number
from ..kit.panel import Panel
from .scene import Fitted, Scene

_LOG_RANGE = np.log(1e-4), np.log(1e11)  # of the largest count that the count scale can show


class SeriesPanel(Panel):
    def __init__(self, options: list[widgets.Widget]) -> None:
        super().__init__("series", "Series", options)
        self.level = self.trace(theme.GUIDE, "Equilibrium")
        self.band = self.trace(theme.ESTIMATES["ml"].shaded(), layer="fit")
        self.smoothed = self.trace(theme.ESTIMATES["ml"], layer="fit")
        self.truth = self.trace(theme.TRUTH)
        self.counts = self.trace(theme.DATA, "Counts", layer="counts")

    def show(self, scene: Scene, fitted: Fitted | None, scale: str) -> None:
        curves = _curves(scene, fitted if self.shows("fit") else None)
        story = _describe(scene, fitted) if self.shows("fit") else self._ranges(scene, curves)
        words = [story, scene.zeros_note]
        source = ", from ".join(filter(None, [scene.title, scene.credit]))
        largest = np.fmax.reduce(np.concatenate(list(curves.values())))
        if scale == "count" and not _LOG_RANGE[0] < largest < _LOG_RANGE[1]:
            scale = "log"
            words.append("Such counts fit only on the log scale.")
        shown = {name: np.exp(v) if scale == "count" else v for name, v in curves.items()}

        years, look = scene.years, theme.ESTIMATES[scene.method]
        charts.frame_years(self, years)
        everything = np.concatenate(list(shown.values()))
        if scale == "count":
            self.y.hold("Abundance, N", everything, from_zero=True)
        else:
            self.y.hold(charts.LOG_ABUNDANCE, everything)

        # Where no fit is drawn, there is room for the level that the population returns to.
        model, plain = scene.study.scenario.model, not (self.shows("fit") or scene.is_real)
        level = model.mean if plain and model.stability == "stationary" else np.nan
        with np.errstate(over="ignore"):
            self.level.draw(self.x.limits, [np.exp(level) if scale == "count" else level] * 2)

        nothing = np.full(len(years), np.nan)
        self.counts.look = theme.DATA if len(years) <= 70 else theme.DATA.points(5)
        self.counts.draw(years, shown["observed"])
        self.truth.label = "Estimate at sliders" if scene.is_real else "True population"
        self.truth.draw(years, shown.get("true", shown.get("smoothed_at_sliders", nothing)))
        self.smoothed.restyle(look, f"{ESTIMATOR_NAMES[scene.method]} estimate")
        self.smoothed.draw(years, shown.get("smoothed", nothing))
        self.band.restyle(look.shaded(), "95 % band")
        self.band.between(years, shown.get("low95", nothing), shown.get("high95", nothing))

        self.retitle(scene.headline)
        self.table = lambda: pd.DataFrame(
            {f"ln_{name}": values for name, values in curves.items()} | {"source": source},
            pd.Index(years, name="year"),
        )
        words.append(scene.credit and f"Source: {scene.credit}.")
        self.say(" ".join(filter(None, words)))

    def _ranges(self, scene: Scene, curves: dict[str, Floats]) -> str:
        """The caption when no fit is drawn: how far the population and its counts ranged."""
        words = [_dynamics(scene, with_sum=False)]
        subjects = {"true": "The true population was"}
        if self.shows("counts"):
            subjects["observed"] = "The counts were"
        for name, subject in subjects.items():
            logs = curves.get(name, np.empty(0))
            logs = logs[np.isfinite(logs)]
            if logs.size and logs.max() < _LOG_RANGE[1]:
                ends = (abundance(np.exp(end)) for end in (logs.min(), logs.max()))
                words.append(f"{subject} {between(*ends)} animals.")
        return " ".join(filter(None, words))


def _curves(scene: Scene, fitted: Fitted | None) -> dict[str, Floats]:
    """All that there is to draw, as logs."""
    curves = {"observed": scene.logs}
    if scene.true is not None:
        curves["true"] = np.where(np.abs(scene.true) < 1e300, scene.true, np.nan)
        curves["observed"] = np.where(np.isnan(curves["true"]), np.nan, scene.logs)
    if scene.sliders_fit:
        curves["smoothed_at_sliders"] = scene.sliders_fit[0].smoothed
    if fitted:
        mean, reach = fitted.states.smoothed, Z95 * np.sqrt(fitted.states.smoothed_var)
        curves |= {"smoothed": mean, "low95": mean - reach, "high95": mean + reach}
    return curves


def _describe(scene: Scene, fitted: Fitted | None) -> str:
    if fitted is None:
        return _dynamics(scene) + ("" if scene.obstacle else " Fitting…")
    model, name = fitted.estimate.model, ESTIMATOR_NAMES[scene.method]
    sigma2, tau2 = estimate("sigma2", model.sigma2), estimate("tau2", model.tau2)
    if model.tau2 == 0:
        split = f"{name} finds no observation error, so its estimate follows every count."
    elif model.sigma2 == 0:
        split = f"{name} finds no process noise, so its estimate is a flat line."
    elif _is_noiseless_cycle(fitted):
        split = f"{name} sees a fixed cycle with almost no process noise, a common artefact."
        if INTERIOR in fitted.estimate.peaks.kind:
            split += " Try the interior peak."
    else:
        split = f"{name} estimates σ² = {sigma2} and τ² = {tau2}."
    if not scene.is_real:
        return f"{_dynamics(scene)} {split}"
    if scene.sliders_fit is None:
        return f"{split} The sliders need an equilibrium and some noise to be compared with it."
    loglik, best = scene.sliders_fit[1], fitted.estimate.loglik
    if abs(loglik - best) < 0.005:
        return f"{split} The sliders fit equally well (log-likelihood {number(loglik)})."
    return f"{split} Its log-likelihood is {number(best)}, and the sliders' is {number(loglik)}."


def _is_noiseless_cycle(fitted: Fitted) -> bool:
    model, at_limit = fitted.estimate.model, fitted.estimate.kind == "stationarity_limit"
    return at_limit and model.sigma2 < 0.01 * model.tau2 and min(model.coefs) < 0


def _dynamics(scene: Scene, with_sum: bool = True) -> str:
    if scene.is_real:
        return scene.obstacle
    model = scene.study.scenario.model
    if model.stability == "explosive":
        return "The population runs away: these settings are explosive."
    if model.stability == "unit_root":
        return "Nothing pulls this population back to an equilibrium."
    if abs(model.mean) > 15:
        return f"The population is regulated around ln N = {number(model.mean, 0)}."
    size = np.exp(model.mean)
    shown = f"{size:.2g}" if size < 1 else number(size, 1 if size < 20 else 0)
    level = f"regulated around N = {shown} (ln N = {number(model.mean, 1)})"
    if len(model.coefs) == 1 or not with_sum:
        return f"The population is {level}."
    symbols = " + ".join(SYMBOLS[name] for name in COEFFICIENTS[: len(model.coefs)])
    return f"With {symbols} = {number(sum(model.coefs))}, the population is {level}."
