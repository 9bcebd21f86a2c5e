"""The autocorrelation: sample against true and fitted, with the nugget."""

from dataclasses import replace

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...core.shared import Floats, autocorrelation
from ...core.state_space.model import Parameters
from ..kit import theme
from ..kit.marks import Trace
from ..kit.notation import ESTIMATOR_NAMES, number, percent
from ..kit.panel import Panel
from .scene import Fitted, Scene

_BAR = 6  # pixels across a nugget


class AcfPanel(Panel):
    def __init__(self, options: list[widgets.Widget]) -> None:
        super().__init__("autocorrelation", "Autocorrelation", options)
        self.chance = self.trace(theme.GUIDE.shaded(), "Could be chance", layer="chance")
        self.stems = self.trace(theme.DATA.solid(1))
        self.fitted_nugget = self.trace(theme.ESTIMATES["ml"].solid(_BAR), layer="fit")
        self.true_nugget = self.trace(theme.TRUTH.solid(_BAR), "Nugget", layer="nugget")
        self.fitted = self.trace(theme.ESTIMATES["ml"], layer="fit")
        self.true = self.trace(theme.TRUTH)
        self.sample = self.trace(theme.DATA, "Sample")
        self._frame(10, partial=False)

    def show(self, scene: Scene, fitted: Fitted | None, partial: bool) -> None:
        last = autocorrelation.default_lags(len(scene.logs))
        truth = _true_counts(scene)
        model = fitted.estimate.model if fitted and self.shows("fit") else None
        curves = {"sample": autocorrelation.sample(scene.logs, last)}
        for name, each in (scene.truth_label.lower(), truth), ("fitted", model):
            if each:
                curves[name] = each.autocorrelation(last)
        if partial:
            curves = {name: autocorrelation.to_partial(acf) for name, acf in curves.items()}

        self._frame(last, partial)
        lags, first = np.arange(last + 1), int(partial)
        chance = 2 / np.sqrt(np.isfinite(scene.logs).sum())
        self.chance.between(self.x.limits, -chance, chance)
        self.stems.uprights(lags[first:], 0, curves["sample"][first:])
        self.sample.draw(lags[first:], curves["sample"][first:])

        look, name = theme.ESTIMATES[scene.method], ESTIMATOR_NAMES[scene.method]
        self.true.restyle(theme.TRUTH, scene.truth_label)
        self.sample.label = "Sample"
        self.fitted.restyle(look, f"{name} fit")
        self.fitted_nugget.restyle(look.solid(_BAR), "" if truth and truth.tau2 else "Nugget")
        aside = 0.016 * last
        true_curve = curves.get(scene.truth_label.lower())
        from_1 = partial or not self.shows("nugget")
        _draw_model(self.true, self.true_nugget, truth, true_curve, from_1, -aside)
        _draw_model(self.fitted, self.fitted_nugget, model, curves.get("fitted"), from_1, aside)

        self.table = lambda: pd.DataFrame(curves, pd.Index(lags, name="lag"))
        if partial:
            self.say(_describe_partial(curves["sample"], chance))
        elif self.shows("nugget") or true_curve is None:
            self.say(_describe(scene, truth, model, curves["sample"]))
        else:
            # Use the counts' colour, or this curve would be mistaken for the true population's.
            self.true.restyle(theme.DATA.solid(2), "In a very long series")
            self.sample.label = "In this series"
            self.say(_describe_plainly(curves["sample"], true_curve))

    def _frame(self, last: int, partial: bool) -> None:
        self.x.fix("Lag (years)", -0.05 * last, 1.03 * last, whole=True)
        self.y.fix("Partial autocorrelation" if partial else "Autocorrelation", -1.05, 1.05)


def _true_counts(scene: Scene) -> Parameters | None:
    """Return the model that gives the counts' true autocorrelation, or None if there is none."""
    scenario = scene.study.scenario
    tau2 = 0.0 if scenario.observation == "poisson" else scenario.model.tau2
    if scenario.model.stability != "stationary" or not (scenario.model.sigma2 or tau2):
        return None
    return replace(scenario.population(), tau2=tau2)


def _draw_model(
    line: Trace, nugget: Trace, model: Parameters | None, curve: Floats | None, from_1: bool,
    aside: float,
) -> None:  # fmt: skip
    """At lag 0 the curve meets the process's share of the variance; the nugget is the rest."""
    if model is None or curve is None:
        line.clear()
        nugget.clear()
        return
    share = np.nan if from_1 else model.process_share()
    line.draw(np.arange(len(curve)), np.append(share, curve[1:]))
    nugget.draw([aside, aside], [share, 1.0] if share < 1 else [np.nan] * 2)


def _describe(
    scene: Scene, truth: Parameters | None, model: Parameters | None, sample: Floats
) -> str:
    words = [f"Log counts one year apart have a correlation of {number(sample[1])}."]
    if np.isnan(sample[1]):
        words = ["No two years in a row were counted."]
    fitted = f" The fit puts that share at {percent(1 - model.process_share())}." if model else ""
    if scene.study.scenario.model.stability != "stationary":
        words.append("With no equilibrium there is no true autocorrelation to draw.")
    elif scene.study.scenario.observation == "poisson":
        words.append("The dashed curve is for the true population. Counting lowers it.")
    elif truth:
        whose = "At the sliders, o" if scene.is_real else "O"
        words.append(
            f"{whose}bservation error makes up {percent(1 - truth.process_share())} of their "
            f"variance (the nugget).{fitted}"
        )
    return " ".join(words)


def _describe_plainly(sample: Floats, true: Floats) -> str:
    """The caption for a reader who has not met the nugget."""
    words = (
        f"At a lag of one year, the autocorrelation is {number(sample[1])} in this series. "
        f"In a very long series it would be {number(true[1])}."
    )
    if true.min() < -0.05:
        words += f" The autocorrelation is most negative at a lag of {true.argmin()} years."
    return words


def _describe_partial(sample: Floats, chance: float) -> str:
    if np.isnan(sample[1:]).all():
        return "The gaps leave too few pairs of counts for a sample partial autocorrelation."
    beyond = [str(lag) for lag in np.flatnonzero(np.abs(sample) > chance)[1:]]
    found = (
        f"Beyond chance (±2/√n): lag{'s' if len(beyond) > 1 else ''} {', '.join(beyond)}."
        if beyond
        else "No lag stands out from chance (±2/√n)."
    )
    return f"{found} With exact counts the true values stop at the lag order; error blurs that."
